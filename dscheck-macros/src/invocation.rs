//! What the compiler's command line says about the crate that is being built.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static ARGUMENTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    // Cargo passes a long command line as a file with one argument on each line.
    let expand = |argument: String| match argument.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(String::from).collect(),
        _ => vec![argument],
    };
    arguments.flat_map(expand).collect()
});

/// Each value of a flag, written as `--flag value` or `--flag=value`.
fn values(flag: &str) -> impl Iterator<Item = &'static str> {
    ARGUMENTS
        .iter()
        .enumerate()
        .filter_map(move |(at, argument)| match argument.strip_prefix(flag)? {
            "" => ARGUMENTS.get(at + 1).map(String::as_str),
            joined => joined.strip_prefix('='),
        })
}

/// None where the macro does not run in a compiler, as in an editor.
pub fn crate_name() -> Option<&'static str> {
    values("--crate-name").next()
}

pub fn crate_root() -> Option<PathBuf> {
    let mut sources = ARGUMENTS.iter().skip(1).filter(|a| a.ends_with(".rs"));
    sources.find(|a| Path::new(a).is_file()).map(PathBuf::from)
}

pub fn edition() -> u16 {
    let given = values("--edition")
        .next()
        .and_then(|year| year.parse().ok());
    given.unwrap_or(2015)
}

pub fn builds_tests() -> bool {
    ARGUMENTS.iter().any(|argument| argument == "--test") || values("--cfg").any(|c| c == "test")
}

/// Clippy builds no program, and should judge the user's code rather than our hooks.
pub fn is_clippy() -> bool {
    let program = ARGUMENTS
        .first()
        .and_then(|path| Path::new(path).file_stem());
    let emits_code = values("--emit").any(|kinds| kinds.contains("link"));
    program.is_some_and(|name| name == "clippy-driver") && !emits_code
}

/// A folder for generated files that no other build of any crate uses.
pub fn scratch_folder(purpose: &str) -> PathBuf {
    let output = values("--out-dir").next().map(PathBuf::from);
    let suffix = values("-C").find_map(|option| option.strip_prefix("extra-filename="));
    let name = [crate_name().unwrap_or("crate"), suffix.unwrap_or("")].concat();
    let folder = output
        .unwrap_or_else(std::env::temp_dir)
        .join(purpose)
        .join(name);
    std::path::absolute(&folder).unwrap_or(folder)
}

/// The names by which the crate may refer to others.
pub fn dependency_names() -> impl Iterator<Item = &'static str> {
    values("--extern").filter_map(|value| Some(value.split_once('=')?.0))
}

/// A library that the crate depends on, directly or not.
pub struct Dependency {
    pub name: String,
    /// Its source files, the root first.
    pub files: Vec<PathBuf>,
}

/// Finds a library's sources in the list that rustc wrote beside it.
pub fn dependency(name: &str, direct: bool) -> Option<Dependency> {
    let library = match direct {
        true => values("--extern")
            .find_map(|v| v.strip_prefix(name)?.strip_prefix('='))?
            .into(),
        false => indirect_library(name)?,
    };
    let library: PathBuf = library;
    let is_macro = !library
        .extension()
        .is_some_and(|e| e == "rlib" || e == "rmeta");
    let stem = library
        .file_stem()?
        .to_str()?
        .strip_prefix("lib")
        .filter(|_| !is_macro)?;
    let list = std::fs::read_to_string(library.with_file_name(format!("{stem}.d"))).ok()?;
    let sources = list.lines().filter_map(|line| line.strip_suffix(".rs:"));
    let files = sources.map(|path| format!("{}.rs", path.replace("\\ ", " ")).into());
    let name = stem.split('-').next()?.to_string();
    Some(Dependency {
        name,
        files: files.collect(),
    })
}

fn indirect_library(name: &str) -> Option<PathBuf> {
    static LIBRARIES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
        let folders = values("-L").filter_map(|value| value.strip_prefix("dependency="));
        let entries = folders.flat_map(std::fs::read_dir).flatten().flatten();
        let paths = entries.map(|entry| entry.path());
        paths
            .filter(|p| p.extension().is_some_and(|e| e == "rmeta"))
            .collect()
    });
    let prefix = format!("lib{name}-");
    let is_it = |path: &&PathBuf| {
        path.file_name()
            .is_some_and(|f| f.to_string_lossy().starts_with(&prefix))
    };
    LIBRARIES.iter().find(is_it).cloned()
}

/// Runs `read` with tokens of proc-macro2's own, which know their lines in the text that they are
/// parsed from. The compiler's would all stand at the macro's call. None of them may escape.
pub fn with_own_tokens<T: Send>(read: impl FnOnce() -> T) -> T {
    struct Restore;
    impl Drop for Restore {
        fn drop(&mut self) {
            proc_macro2::fallback::unforce();
        }
    }
    let _restore = Restore;
    proc_macro2::fallback::force();
    read()
}
