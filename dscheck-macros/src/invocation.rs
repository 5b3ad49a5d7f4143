//! What the compiler's command line says about the crate that is being built.

use dscheck_rewrite::rustc::{self, CommandLine};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static RUSTC: LazyLock<CommandLine> = LazyLock::new(|| {
    let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
    CommandLine::new(words.collect())
});

/// None where the macro does not run in a compiler, as in an editor.
pub fn crate_name() -> Option<&'static str> {
    RUSTC.values("--crate-name").next()
}

pub fn crate_root() -> Option<PathBuf> {
    let mut sources = RUSTC.words.iter().skip(1).filter(|a| a.ends_with(".rs"));
    sources.find(|a| Path::new(a).is_file()).map(PathBuf::from)
}

pub fn edition() -> u16 {
    RUSTC.edition()
}

pub fn builds_tests() -> bool {
    RUSTC.has_harness() || RUSTC.values("--cfg").any(|c| c == "test")
}

/// Clippy builds no program, and should judge the user's code rather than our hooks.
pub fn is_clippy() -> bool {
    let program = RUSTC
        .words
        .first()
        .and_then(|path| Path::new(path).file_stem());
    let emits_code = RUSTC.values("--emit").any(|kinds| kinds.contains("link"));
    program.is_some_and(|name| name == "clippy-driver") && !emits_code
}

/// A folder for generated files that no other build of any crate uses.
pub fn scratch_folder(purpose: &str) -> PathBuf {
    let output = RUSTC.values("--out-dir").next().map(PathBuf::from);
    let folder = output
        .unwrap_or_else(std::env::temp_dir)
        .join(purpose)
        .join(RUSTC.output_stem());
    std::path::absolute(&folder).unwrap_or(folder)
}

/// The names by which the crate may refer to others.
pub fn dependency_names() -> impl Iterator<Item = &'static str> {
    RUSTC.libraries().map(|(name, _)| name)
}

/// A library that the crate depends on, directly or not.
pub struct Dependency {
    pub name: String,
    /// Its source files, the root first.
    pub files: Vec<PathBuf>,
}

/// Finds a library's sources in the list that rustc wrote beside it.
pub fn dependency(name: &str, direct: bool) -> Option<Dependency> {
    let library: PathBuf = match direct {
        true => RUSTC
            .libraries()
            .find(|(known, _)| *known == name)?
            .1
            .into(),
        false => indirect_library(name)?,
    };
    let is_macro = !library
        .extension()
        .is_some_and(|e| e == "rlib" || e == "rmeta");
    let stem = library
        .file_stem()?
        .to_str()?
        .strip_prefix("lib")
        .filter(|_| !is_macro)?;
    let list = std::fs::read_to_string(library.with_file_name(format!("{stem}.d"))).ok()?;
    let mut files = rustc::inputs(&list);
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rs"));
    let name = stem.split('-').next()?.to_string();
    Some(Dependency { name, files })
}

fn indirect_library(name: &str) -> Option<PathBuf> {
    static LIBRARIES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
        let folders = RUSTC
            .values("-L")
            .filter_map(|value| value.strip_prefix("dependency="));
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
