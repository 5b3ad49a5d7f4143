//! What a path means in a module.

use super::module::{Module, Origin};
use super::outline::{Kind, Marked};
use super::std_names;
use crate::invocation;
use dscheck_rewrite::is_unmodelled;
use std::cell::RefCell;
use std::collections::BTreeMap;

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

/// Resolves paths well enough to follow imports, renames, globs and re-exports.
#[derive(Default)]
pub struct Resolver {
    /// By module and name. A lookup that is under way finds `None`, which ends a circle of globs.
    members: RefCell<BTreeMap<(String, String), Option<Target>>>,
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
            _ => self.member(module, name).or_else(|| match alone {
                true => self.outer_macro(module, name),
                // What the root declares by `extern crate` is in scope everywhere.
                false => {
                    let declared = module.crate_root().outline.crates.get(name);
                    library(module, declared.map_or(name, String::as_str))
                }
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
        if module.definitions(name).any(|d| d.kind != Kind::Impl) {
            return Some(Target::Item(module.clone(), name.into()));
        }
        if let Some(declared) = module.outline.crates.get(name) {
            return library(module, declared);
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
                    let has_twin = std_names::has_member(&path, name);
                    path.push(name.into());
                    (has_twin || is_unmodelled(&path)).then_some(Target::Std { path, traced })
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

/// The root of the crate that a module knows by this name.
fn library(module: &Module, name: &str) -> Option<Target> {
    match name {
        "self" => Some(Target::Module(module.crate_root().clone())),
        "std" | "core" | "alloc" => Some(Target::Std {
            path: vec![name.into()],
            traced: module.instrumented,
        }),
        _ => dependency(name, module.origin == Origin::UnderTest).map(Target::Module),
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
