//! The instrumented copy of one crate. Each file is at its absolute path below the copy's folder,
//! so that relative paths in `mod`, `#[path]` and `include!` still lead to the right place.

mod foreign;
mod includes;
mod source;
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use dscheck_rewrite::{Config, Facts};

use crate::process::write_if_changed;
pub use includes::FOLDER_VARIABLE;
use source::Source;

/// The name under which every crate is given the runtime.
pub const RUNTIME_CRATE: &str = "__dscheck";

pub struct Mode {
    pub edition: u16,
    pub has_tests: bool,
    /// Whether it comes from a registry or a repository, and so is not the user's own.
    pub is_published: bool,
    pub native_arc: bool,
    /// False where the compiler reports them.
    pub rewrites_accesses: bool,
}

pub struct CrateCopy {
    folder: PathBuf,
    working: PathBuf,
    /// The files are named as rustc names them: perhaps relative to its working folder.
    root: PathBuf,
    sources: BTreeMap<PathBuf, Source>,
    facts: Facts,
    config: Config,
    mode: Mode,
}

impl CrateCopy {
    /// Reads the crate's `files`, and copies those that are not code.
    pub fn read(
        folder: &Path,
        root: &Path,
        files: BTreeSet<PathBuf>,
        mode: Mode,
    ) -> Result<CrateCopy> {
        let mut config = Config::new(&format!("::{RUNTIME_CRATE}::__private"));
        config.native_arc = mode.native_arc;
        config.whole_program = true;
        config.accesses = mode.rewrites_accesses;
        let mut copy = CrateCopy {
            folder: folder.to_owned(),
            working: env::current_dir()?,
            root: root.to_owned(),
            sources: BTreeMap::new(),
            facts: Facts::default(),
            config,
            mode,
        };
        let mut contents = BTreeMap::new();
        for file in files.into_iter().filter(|file| file.is_file()) {
            let bytes = fs::read(&file).with_context(|| format!("cannot read {file:?}"))?;
            contents.insert(file, bytes);
        }
        for (file, bytes) in &contents {
            let is_code = file == root || includes::is_code(file, contents.values());
            let text = str::from_utf8(bytes).ok().filter(|_| is_code);
            match text.and_then(|text| Source::parse(text, copy.mode.edition)) {
                Some(source) => {
                    source.tell(&mut copy.facts);
                    copy.sources.insert(file.clone(), source);
                }
                None => copy.put(file, bytes)?,
            }
        }
        Ok(copy)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn root(&self) -> PathBuf {
        self.place_of(&self.root)
    }

    /// The folders that stand for `/` and for rustc's working folder.
    pub fn folders(&self) -> [PathBuf; 2] {
        [self.folder.clone(), self.place_of(Path::new(""))]
    }

    /// How rustc is to name the copy's files so that they have their real names. A later one wins.
    pub fn prefixes(&self) -> impl Iterator<Item = (PathBuf, &str)> {
        let count = if self.root.is_relative() { 2 } else { 1 };
        self.folders().into_iter().zip(["/", ""]).take(count)
    }

    /// However many `..` the path has, this is inside the copy.
    fn place_of(&self, file: &Path) -> PathBuf {
        let mut inside = PathBuf::new();
        for component in self.working.join(file).components() {
            match component {
                Component::Normal(name) => inside.push(name),
                Component::ParentDir => _ = inside.pop(),
                _ => {}
            }
        }
        self.folder.join(inside)
    }

    fn put(&self, file: &Path, contents: &[u8]) -> Result<()> {
        // The way to `a/../b.rs` leads through `a`.
        for folder in file.ancestors().skip(1) {
            fs::create_dir_all(self.place_of(folder))?;
        }
        write_if_changed(&self.place_of(file), contents)
    }

    /// Writes each file of code that has changed since the last time.
    pub fn write(&mut self) -> Result<()> {
        for (file, source) in self.sources.iter().filter(|(_, source)| source.is_stale) {
            let real = self.working.join(file);
            let mut text = source.instrument(&real, &self.config, &self.facts, &self.mode);
            if *file == self.root {
                // In the 2015 edition, `::name` starts at the crate's root.
                text += &format!("extern crate {RUNTIME_CRATE};\n");
            }
            self.put(file, text.as_bytes())?;
        }
        self.sources.values_mut().for_each(|it| it.is_stale = false);
        Ok(())
    }

    /// Takes the hooks out of the first function that has any and holds one of the lines.
    /// False if there is none.
    pub fn spare_one_of(&mut self, lines: &[(PathBuf, usize)]) -> bool {
        lines.iter().any(|(named, line)| {
            let place = self.place_of(named);
            let file = self
                .sources
                .keys()
                .find(|it| self.place_of(it) == place)
                .cloned();
            let source = file.and_then(|file| self.sources.get_mut(&file));
            source.is_some_and(|source| source.spare(*line))
        })
    }

    /// Takes out every hook. False if that has been done before.
    pub fn spare_all(&mut self) -> bool {
        self.sources.values_mut().for_each(|it| it.is_stale = true);
        std::mem::take(&mut self.config.hooks)
    }

    /// What is not traced, for a person.
    pub fn gaps(&self) -> Vec<String> {
        let what = match self.config.accesses {
            true => "plain accesses and loops",
            false => "loops",
        };
        let hooks = |place: String| format!("{what} in {place}");
        if !self.config.hooks {
            return vec![hooks(format!("the whole crate of {}", self.root.display()))];
        }
        let sources = self.sources.iter();
        sources
            .flat_map(|(file, source)| source.gaps(file))
            .map(hooks)
            .collect()
    }
}
