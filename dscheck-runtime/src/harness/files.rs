//! Writes a test's JSON report and page into the report folder.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{TestSpec, tool};
use crate::options::Options;
use crate::report::{Report, Sources, Verdict};

/// File systems allow 255 bytes; the rest is for the suffixes.
const LONGEST_NAME: usize = 160;

/// Leaves the report for `cargo dscheck`, if that runs the test.
pub(super) fn hand_to_tool(spec: &TestSpec, options: &Options, report: &Report, sources: &Sources) {
    let Some(folder) = tool::results() else {
        return;
    };
    // Without it the tool shows the test as not checked.
    _ = write(
        &folder,
        spec,
        options,
        &report.to_json(options, sources),
        None,
    );
}

/// Stands in for the report until the test ends, so that a killed run leaves neither no trace of the
/// test nor an earlier run's pass.
pub(super) fn mark_begun(spec: &TestSpec, test: &str, options: &Options) {
    let Some(folder) = &options.report_dir else {
        return;
    };
    let why = "the test has not ended: it is still running, or was killed";
    let report = Report::failed(test, Verdict::Incomplete, why);
    let json = report.to_json(options, &Sources::new(spec.manifest_dir));
    // The real report will meet the same error, and show it.
    _ = write(folder, spec, options, &json, None);
}

/// Writes both files, or removes the page of an earlier run if there is none now.
/// Returns the page's path.
pub(super) fn write(
    folder: &Path,
    spec: &TestSpec,
    options: &Options,
    json: &str,
    page: Option<&str>,
) -> io::Result<Option<PathBuf>> {
    fs::create_dir_all(folder)?;
    let stem = stem(spec, options);
    replace(&folder.join(format!("{stem}.json")), json)?;
    let path = folder.join(format!("{stem}.html"));
    match page {
        Some(page) => replace(&path, page)
            .and_then(|()| std::path::absolute(path))
            .map(Some),
        None if path.exists() => fs::remove_file(path).map(|()| None),
        None => Ok(None),
    }
}

/// A readable name, and a hash that keeps apart the tests whose names it confuses.
fn stem(spec: &TestSpec, options: &Options) -> String {
    let path = format!("{}::{}", spec.module_path, spec.name).replace("::", ".");
    let safe = |it: char| {
        if it.is_ascii_alphanumeric() || it == '.' {
            it
        } else {
            '_'
        }
    };
    let name: String = path.chars().map(safe).take(LONGEST_NAME).collect();
    let mut hasher = DefaultHasher::new();
    (spec.manifest_dir, spec.file, &path).hash(&mut hasher);
    let shard = options
        .shard
        .map(|shard| format!("-shard-{}-of-{}", shard.index, shard.count));
    format!(
        "{name}-{:08x}{}",
        hasher.finish() as u32,
        shard.unwrap_or_default()
    )
}

/// A reader never sees half a file.
fn replace(path: &Path, contents: &str) -> io::Result<()> {
    let partial = path.with_extension(format!("{}.partial", std::process::id()));
    fs::write(&partial, contents)?;
    fs::rename(partial, path)
}
