//! Where rustc's errors point.

use std::path::PathBuf;

use serde_json::Value;

/// One error, as the lines that it blames: the primary ones first, each followed by the macro
/// calls that led to it.
pub type Blamed = Vec<(PathBuf, usize)>;

/// Reads diagnostics that were printed as JSON.
pub fn read(diagnostics: &[u8]) -> Vec<Blamed> {
    let lines = diagnostics.split(|&byte| byte == b'\n');
    let parsed = lines.filter_map(|line| serde_json::from_slice::<Value>(line).ok());
    let errors = parsed.filter(|diagnostic| diagnostic["level"] == "error");
    errors
        .map(|error| blamed(&error))
        .filter(|lines| !lines.is_empty())
        .collect()
}

fn blamed(error: &Value) -> Blamed {
    let mut spans: Vec<_> = error["spans"].as_array().into_iter().flatten().collect();
    spans.sort_by_key(|span| span["is_primary"] != true);
    let with_calls =
        |span| std::iter::successors(Some(span), |it: &&Value| it["expansion"].get("span"));
    let line = |span: &Value| {
        let file = span["file_name"].as_str()?;
        Some((file.into(), span["line_start"].as_u64()? as usize))
    };
    spans
        .into_iter()
        .flat_map(with_calls)
        .filter_map(line)
        .collect()
}
