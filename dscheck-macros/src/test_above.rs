//! A `#[test]` above our attribute is expanded before it, so only the source shows it.

/// Whether the attribute that is being expanded has one.
pub fn is_written() -> bool {
    let span = proc_macro::Span::call_site();
    let Some(Ok(source)) = span.local_file().map(std::fs::read_to_string) else {
        return false;
    };
    let mut lines: Vec<String> = source.lines().take(span.line()).map(String::from).collect();
    if let Some(last) = lines.last_mut() {
        *last = last.chars().take(span.column().saturating_sub(1)).collect();
    }
    let code = lines
        .iter()
        .map(|line| line.split(" //").next().unwrap_or("").trim());
    let code: String = code.filter(|line| !line.starts_with("//")).collect();
    let mut before = code.trim_end();
    // Inside a `cfg_attr` the span starts within the attribute.
    if !before.ends_with(']')
        && let Some((above, open)) = before.rsplit_once("#[cfg_attr")
        && !open.contains(']')
    {
        before = above.trim_end();
    }
    while let Some((above, attribute)) = before.strip_suffix(']').and_then(|b| b.rsplit_once("#["))
    {
        if attribute.trim() == "test" {
            return true;
        }
        before = above.trim_end();
    }
    false
}
