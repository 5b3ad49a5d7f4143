//! The tree of modules, read file by file as it is needed, and what a path means in it.

use super::outline::{Child, Definition, Marked, Outline};
use crate::invocation;
use std::cell::RefCell;
use std::collections::HashMap;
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
    parent: Option<Rc<Module>>,
    /// As `type_name` spells it; it starts with `::` if the module's place is unknown.
    pub path: String,
    pub file: PathBuf,
    /// Where the files of its children are.
    folder: PathBuf,
    is_inline: bool,
    pub instrumented: bool,
    pub origin: Origin,
}

/// What a path names.
#[derive(Clone)]
pub enum Target {
    /// Something of std, and whether it was reached by a path that the rewriter swaps.
    Std {
        path: Vec<String>,
        traced: bool,
    },
    /// The definitions of this name.
    Item(Module, String),
    Module(Module),
    /// Something in this crate that macros hide.
    Hidden(String),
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

/// Resolves paths well enough to follow imports, renames, globs and re-exports.
#[derive(Default)]
pub struct Resolver {
    /// By module and name. A lookup that is under way finds `None`, which ends a circle of globs.
    members: RefCell<HashMap<(String, String), Option<Target>>>,
}

impl Resolver {
    pub fn resolve(&self, module: &Module, path: &[String]) -> Option<Target> {
        let (first, rest) = path.split_first()?;
        let mut target = self.start(module, first, rest.is_empty())?;
        for segment in rest {
            target = match target {
                Target::Std { mut path, traced } => {
                    path.push(segment.clone());
                    Target::Std { path, traced }
                }
                Target::Module(inner) if segment == "self" => Target::Module(inner),
                Target::Module(inner) if segment == "super" => {
                    self.start(&inner, segment, false)?
                }
                Target::Module(inner) => self.member(&inner, segment).or_else(|| {
                    (inner.origin != Origin::UnderTest)
                        .then(|| Target::Hidden(inner.crate_name().into()))
                })?,
                found => return Some(found),
            };
        }
        Some(target)
    }

    fn start(&self, module: &Module, name: &str, alone: bool) -> Option<Target> {
        let in_module = |module: &Module| Some(Target::Module(module.clone()));
        match name {
            "self" | "crate" | "super" if alone => None,
            "self" => in_module(module),
            "crate" => in_module(module.crate_root()),
            "super" => in_module(module.parent.as_ref()?),
            _ => self.member(module, name).or_else(|| match name {
                _ if alone => self.outer_macro(module, name),
                "std" | "core" | "alloc" => Some(Target::Std {
                    path: vec![name.into()],
                    traced: module.instrumented,
                }),
                _ => dependency(name, module.origin == Origin::UnderTest).map(Target::Module),
            }),
        }
    }

    /// A `macro_rules!` is in scope in the modules below it, with no import.
    fn outer_macro(&self, module: &Module, name: &str) -> Option<Target> {
        let parent = module.parent.as_ref()?;
        match parent.definitions(name).any(|d| d.facts.has_macro(name)) {
            true => Some(Target::Item(Module::clone(parent), name.into())),
            false => self.outer_macro(parent, name),
        }
    }

    /// What the name means among the module's own items and imports.
    pub fn member(&self, module: &Module, name: &str) -> Option<Target> {
        let key = (module.path.clone(), name.to_string());
        if let Some(known) = self.members.borrow().get(&key) {
            return known.clone();
        }
        self.members.borrow_mut().insert(key.clone(), None);
        let found = self.find_member(module, name);
        self.members.borrow_mut().insert(key, found.clone());
        found
    }

    fn find_member(&self, module: &Module, name: &str) -> Option<Target> {
        if module
            .definitions(name)
            .any(|d| d.kind != super::outline::Kind::Impl)
        {
            return Some(Target::Item(module.clone(), name.into()));
        }
        let mut children = module
            .outline
            .children
            .iter()
            .filter(|child| child.name == name);
        if let Some(child) = children.find_map(|child| module.child(child)) {
            return Some(Target::Module(child));
        }
        let imports = |wanted| {
            module
                .outline
                .imports
                .iter()
                .filter(move |(i, _)| i.name == wanted)
        };
        let through = |path: &[String], marked| match self.resolve_import(module, path)? {
            Target::Std { path, traced } => Some(Target::Std {
                path,
                traced: traced || marked == Marked::Yes,
            }),
            other => Some(other),
        };
        let named = imports(name).filter_map(|(import, marked)| through(&import.path, *marked));
        // Of imports under different `cfg`s, such as loom's and std's, std's is the likely one.
        let named = named.min_by_key(|target| !matches!(target, Target::Std { .. }));
        let generated = || {
            let call = module
                .outline
                .definitions
                .iter()
                .find(|d| d.generates.contains(name))?;
            Some(Target::Item(module.clone(), call.name.clone()))
        };
        named.or_else(generated).or_else(|| {
            imports("*").find_map(|(glob, marked)| match through(&glob.path, *marked)? {
                Target::Module(from) => self.member(&from, name),
                Target::Std { mut path, traced } => {
                    super::std_names::has_member(&path, name).then(|| {
                        path.push(name.into());
                        Target::Std { path, traced }
                    })
                }
                _ => None,
            })
        })
    }

    /// In `use super::*` and `use a as b` a single name may be a module or a crate.
    fn resolve_import(&self, module: &Module, path: &[String]) -> Option<Target> {
        match path {
            [name] => self.start(module, name, false),
            _ => self.resolve(module, path),
        }
    }
}

fn dependency(name: &str, direct: bool) -> Option<Module> {
    if name.starts_with(char::is_uppercase) || name.starts_with("dscheck") && !name.contains('_') {
        return None;
    }
    let dependency = invocation::dependency(name, direct)?;
    let root = dependency.files.first()?;
    let is_published = root
        .iter()
        .any(|part| part == "registry" || part == "checkouts");
    let origin = if is_published {
        Origin::Published
    } else {
        Origin::Nearby
    };
    Module::root(root, &dependency.name, origin)
}
