//! The tree of modules, read file by file as it is needed.

use super::outline::{Child, Definition, Marked, Outline};
use crate::invocation;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Where a crate comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    UnderTest,
    /// The package's own library, or a path dependency.
    Nearby,
    Published,
}

#[derive(Clone)]
pub struct Module {
    pub outline: Arc<Outline>,
    pub parent: Option<Rc<Module>>,
    /// As `type_name` spells it; it starts with `::` if the module's place is unknown.
    pub path: String,
    pub file: PathBuf,
    /// Where the files of its children are.
    folder: PathBuf,
    is_inline: bool,
    pub instrumented: bool,
    pub origin: Origin,
}

impl Module {
    pub fn root(file: &Path, name: &str, origin: Origin) -> Option<Module> {
        Some(Module {
            outline: Outline::of_file(file)?,
            parent: None,
            path: name.to_string(),
            file: file.into(),
            folder: file.parent()?.into(),
            is_inline: false,
            instrumented: false,
            origin,
        })
    }

    /// The innermost module around a line, or at worst one that stands for its file.
    pub fn around(file: &Path, line: usize) -> Option<Module> {
        let wanted = file.canonicalize().ok()?;
        let root = invocation::crate_root().zip(invocation::crate_name());
        let root = root.and_then(|(root, name)| Module::root(&root, name, Origin::UnderTest));
        let found = root.and_then(|root| root.find_file(&wanted));
        let mut module = found.or_else(|| Module::root(file, "", Origin::UnderTest))?;
        // An attribute on a module stands above its first line, or at its start.
        let holds = |child: &&Child| *child.lines.start() < line && line <= *child.lines.end();
        while let Some(inner) = module.outline.children.iter().find(holds) {
            module = module.child(inner)?;
        }
        Some(module)
    }

    fn find_file(&self, wanted: &Path) -> Option<Module> {
        if self.file.canonicalize().is_ok_and(|file| file == wanted) {
            return Some(self.clone());
        }
        let leads_there = |child: &&Child| {
            let is_on_the_way =
                |part: &std::ffi::OsStr| Path::new(part).file_stem() == Some(child.name.as_ref());
            child.path_attribute.is_some() || wanted.iter().any(is_on_the_way)
        };
        let mut candidates = self.outline.children.iter().filter(leads_there);
        candidates.find_map(|child| self.child(child)?.find_file(wanted))
    }

    pub fn counts(&self, marked: Marked) -> bool {
        self.instrumented
            || marked == Marked::Yes
            || marked == Marked::InTests && self.origin == Origin::UnderTest
    }

    pub fn child(&self, child: &Child) -> Option<Module> {
        let named = self
            .folder
            .join(child.path_attribute.as_ref().unwrap_or(&child.name));
        let (file, folder) = match (&child.inline, &child.path_attribute) {
            (Some(_), _) => (self.file.clone(), named),
            (None, Some(path)) => {
                let base = if self.is_inline {
                    &self.folder
                } else {
                    self.file.parent()?
                };
                (base.join(path), base.join(path).parent()?.into())
            }
            (None, None) if named.with_extension("rs").is_file() => {
                (named.with_extension("rs"), named)
            }
            (None, None) => (named.join("mod.rs"), named),
        };
        // A `#[path]` under a false `cfg` may lead in a circle.
        if self.path.matches("::").count() > 32 {
            return None;
        }
        Some(Module {
            outline: child.inline.clone().or_else(|| Outline::of_file(&file))?,
            parent: Some(Rc::new(self.clone())),
            path: format!("{}::{}", self.path, child.name),
            file,
            folder,
            is_inline: child.inline.is_some(),
            instrumented: self.counts(child.marked),
            origin: self.origin,
        })
    }

    pub fn children(&self) -> impl Iterator<Item = Module> {
        self.outline
            .children
            .iter()
            .filter_map(|child| self.child(child))
    }

    pub fn definitions(&self, name: &str) -> impl Iterator<Item = &Definition> {
        self.outline
            .definitions
            .iter()
            .filter(move |d| d.name == name)
    }

    pub fn with_descendants(&self) -> Vec<Module> {
        let below = self.children().flat_map(|child| child.with_descendants());
        below.chain([self.clone()]).collect()
    }

    pub fn crate_root(&self) -> &Module {
        self.parent
            .as_ref()
            .map_or(self, |parent| parent.crate_root())
    }

    pub fn crate_name(&self) -> &str {
        &self.crate_root().path
    }
}
