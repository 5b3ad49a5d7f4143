//! Finds a crate's source files, and writes their copies.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Every Rust file in the root's folder and below, and those that a `#[path]` leads to. Going by
/// folder finds the modules that macros declare too.
pub fn read_all(root: &Path) -> io::Result<BTreeMap<PathBuf, String>> {
    let mut sources = BTreeMap::new();
    let mut pending = vec![root.to_path_buf()];
    while let Some(file) = pending.pop() {
        let folder = file.parent().unwrap_or(Path::new("/"));
        let mut found = vec![file.clone()];
        rust_files(folder, &mut found)?;
        for file in found {
            if let (false, Ok(text)) = (sources.contains_key(&file), fs::read_to_string(&file)) {
                pending.extend(named_by_path(&file, &text));
                sources.insert(file, text);
            }
        }
        pending.retain(|file| !sources.contains_key(file) && fs::read_to_string(file).is_ok());
    }
    Ok(sources)
}

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let is_hidden = path
            .file_name()
            .is_some_and(|n| n.as_encoded_bytes().starts_with(b"."));
        let is_foreign = ["Cargo.toml", "CACHEDIR.TAG"]
            .iter()
            .any(|sign| path.join(sign).exists());
        let leads_back = || {
            path.canonicalize()
                .is_ok_and(|real| folder.starts_with(real))
        };
        if path.is_dir() && !is_hidden && !is_foreign && !leads_back() {
            rust_files(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
    Ok(())
}

fn named_by_path(file: &Path, text: &str) -> Vec<PathBuf> {
    let starts = text.split("path").skip(1);
    let quoted = starts.filter_map(|rest| {
        rest.trim_start()
            .strip_prefix('=')?
            .trim_start()
            .strip_prefix('"')
    });
    let names = quoted.filter_map(|rest| Some(rest.split_once('"')?.0));
    let paths = names.filter_map(|name| file.with_file_name(name).canonicalize().ok());
    paths.filter(|path| path.is_file()).collect()
}

/// The copy gets the original's time, or cargo would take it for an edit made during the build.
pub fn write_copy(original: &Path, copy: &Path, text: &str) -> io::Result<()> {
    if fs::read_to_string(copy).is_ok_and(|old| old == text) {
        return Ok(());
    }
    copy.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(copy, text)?;
    let modified = original.metadata()?.modified()?;
    fs::File::options()
        .write(true)
        .open(copy)?
        .set_modified(modified)
}
