//! What declarations say about names. The rewriter has no types, so it goes by these.

mod learn;
mod types;

pub(crate) use types::{Receiver, is_arc, is_unsized_arc};

use crate::escapes::Sink;
use crate::words;
use std::collections::HashMap;

/// Facts about the names in some instrumented code, best a whole crate.
#[derive(Default)]
pub struct Facts {
    by_name: HashMap<String, Vec<Fact>>,
    /// `extern crate alloc as heap` gives `heap` and `alloc`.
    root_aliases: Vec<(String, &'static str)>,
    /// The paths that have the name of an unstable primitive in them.
    suspect_paths: Vec<Vec<String>>,
    /// Whether an `Arc` or `Weak` of a trait object or slice is named anywhere.
    pub(crate) unsized_arcs: bool,
}

/// What one declaration of a name says. Others of the same name may say the opposite.
#[derive(Clone, PartialEq)]
pub(crate) enum Fact {
    /// It is imported from this path. The name of a glob is `*`.
    Import(Vec<String>),
    /// It stands in a path. Only `Rc` is looked for.
    Named,
    Module,
    /// It is declared by `extern crate`.
    Crate,
    Struct,
    Variant,
    /// A trait or a method that the type of this name has.
    Of(String),
    /// A type whose `deref` or `index` does more than find an address, so must not run twice.
    Effectful,
    Constant,
    Static,
    MutableStatic,
    /// It stands in a constant, a `const fn` or a macro, where a macro may have to be constant too.
    InConstant,
    /// A field, with the names in its type, the outermost first.
    Field(Vec<String>),
    PackedField,
    /// A field that is an unsized `Arc`.
    ArcField,
    Function(Receiver),
    /// A function that may change what it is handed, and gets no hooks.
    ChangesUnseen,
    /// A function that gives this an address that it is handed. A field or a constructor that
    /// holds a raw pointer does so too.
    Passes(Sink),
    ReturnsArc,
    ReturnsReference,
    /// A function that takes an unsized `Arc` at this position, counted from the end, from 1.
    ArcParameter(usize),
    Macro(Takes),
}

/// What a `macro_rules!` takes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Takes {
    /// Whole items.
    Items,
    /// Only expressions, which it evaluates where it is called.
    Expressions,
    /// Other pieces of syntax too, but no bare tokens. It runs their code where it is called.
    Fragments,
    Anything,
}

/// The unstable primitives in `std::sync`.
const UNMODELLED: &[&str] =
    words![ReentrantLock mpmc oneshot nonpoison poison UniqueArc Atomic AtomicI128 AtomicU128];

const ROOTS: [&str; 3] = ["std", "core", "alloc"];

impl Facts {
    /// Learns what another knows.
    pub fn merge(&mut self, other: &Facts) {
        for (name, facts) in &other.by_name {
            facts.iter().for_each(|fact| self.add(name, fact.clone()));
        }
        self.root_aliases.extend_from_slice(&other.root_aliases);
        self.suspect_paths.extend_from_slice(&other.suspect_paths);
        self.unsized_arcs |= other.unsized_arcs;
    }

    fn add(&mut self, name: &(impl ToString + ?Sized), fact: Fact) {
        let known = self.by_name.entry(name.to_string()).or_default();
        if !known.contains(&fact) {
            known.push(fact);
        }
    }

    fn about(&self, name: &str) -> std::slice::Iter<'_, Fact> {
        self.by_name.get(name).map_or(&[][..], Vec::as_slice).iter()
    }

    pub(crate) fn is(&self, name: &str, fact: &Fact) -> bool {
        self.about(name).as_slice().contains(fact)
    }

    /// Which of `std`, `core` and `alloc` the name stands for at the start of a path.
    pub(crate) fn root_named(&self, name: &str) -> Option<&'static str> {
        let alias = self
            .root_aliases
            .iter()
            .find(|(alias, _)| alias == name && name != "std");
        alias
            .map(|(_, root)| *root)
            .or_else(|| ROOTS.into_iter().find(|root| *root == name))
    }

    /// Whether a module may have `std`, `core` or `alloc` as a member of this name.
    pub(crate) fn is_linked_root(&self, name: &str) -> bool {
        let is_declared = name == "std"
            || self.is(name, &Fact::Crate)
            || self.imports(name).any(|path| path == [name]);
        is_declared && self.root_named(name).is_some() && !self.is(name, &Fact::Module)
    }

    /// Whether the name is a crate's, and no module or import has it.
    pub(crate) fn is_only_a_crate(&self, name: &str) -> bool {
        self.is(name, &Fact::Crate)
            && !self.is(name, &Fact::Module)
            && self.imports(name).next().is_none()
    }

    pub(crate) fn leads_to_own_module(&self, segment: &str) -> bool {
        matches!(segment, "self" | "super" | "crate") || self.is(segment, &Fact::Module)
    }

    /// Whether the code names one of std's primitives that have no traced twin.
    pub(crate) fn names_unmodelled(&self) -> bool {
        self.suspect_paths
            .iter()
            .any(|path| self.is_unmodelled(path))
    }

    /// Whether the path leads to one of those.
    pub(crate) fn is_unmodelled(&self, path: &[String]) -> bool {
        let Some((first, rest)) = path.split_first() else {
            return false;
        };
        let imported = self.imports(first).map(|it| [it, rest].concat());
        let is_own = self.is(first, &Fact::Struct) || self.is(first, &Fact::Module);
        let globs = self
            .imports("*")
            .filter(|_| !is_own && self.imports(first).next().is_none());
        let mut meanings = imported
            .chain(globs.map(|it| [it, path].concat()))
            .chain([path.to_vec()]);
        meanings.any(|full| is_unmodelled(&full))
    }

    /// Whether an address that is given to these may become a raw pointer.
    pub(crate) fn makes_a_pointer<'a>(&'a self, mut sinks: Vec<&'a Sink>) -> bool {
        let mut at = 0;
        while let Some(&sink) = sinks.get(at) {
            let callee = match sink {
                Sink::Pointer => return true,
                Sink::Callee(name) => name,
                Sink::Variable(_) => "",
            };
            for fact in self.about(callee) {
                match fact {
                    Fact::Passes(next) if !sinks.contains(&next) => sinks.push(next),
                    _ => {}
                }
            }
            at += 1;
        }
        false
    }

    /// Whether the path of a derive names std's, as far as the imports show.
    pub(crate) fn is_of_std(&self, path: &[String]) -> bool {
        let is_root = |name: &String| ROOTS.contains(&name.as_str());
        let mut imports = self.imports(&path[0]).peekable();
        match imports.peek() {
            None => path.len() == 1 || is_root(&path[0]),
            Some(_) => imports.all(|import| import.first().is_some_and(is_root)),
        }
    }

    pub(crate) fn uses_rc(&self) -> bool {
        self.is("Rc", &Fact::Named) || self.imports("Rc").next().is_some()
    }

    /// Whether a `macro_rules!` of this name is defined.
    pub fn has_macro(&self, name: &str) -> bool {
        self.about(name).any(|fact| matches!(fact, Fact::Macro(_)))
    }

    /// Whether a macro passes on the functions that it is given, whatever their bodies are like.
    pub(crate) fn takes_items(&self, name: &str) -> bool {
        name.starts_with("cfg_") || self.macro_takes(name, Takes::Items)
    }

    /// Whether a macro of this name is defined, and each takes this.
    pub(crate) fn macro_takes(&self, name: &str, wanted: Takes) -> bool {
        let differs = |fact: &Fact| matches!(fact, Fact::Macro(takes) if *takes != wanted);
        self.has_macro(name) && !self.about(name).any(differs)
    }

    pub(crate) fn takes_unsized_arc(&self, function: &str, from_end: usize) -> bool {
        self.unsized_arcs && self.is(function, &Fact::ArcParameter(from_end))
    }

    pub(crate) fn is_static(&self, name: &str) -> bool {
        self.is(name, &Fact::Static) && !self.is(name, &Fact::Constant)
    }

    pub(crate) fn is_mutable_static(&self, name: &str) -> bool {
        self.is(name, &Fact::MutableStatic) && !self.is(name, &Fact::Constant)
    }

    pub(crate) fn has_function(&self, name: &str) -> bool {
        self.receivers(name).next().is_some()
    }

    /// How the functions of this name take `self`.
    pub(crate) fn receivers(&self, function: &str) -> impl Iterator<Item = Receiver> {
        self.about(function).filter_map(|fact| match fact {
            Fact::Function(receiver) => Some(*receiver),
            _ => None,
        })
    }

    fn field_types(&self, field: &str) -> impl Iterator<Item = &Vec<String>> {
        self.about(field).filter_map(|fact| match fact {
            Fact::Field(names) => Some(names),
            _ => None,
        })
    }

    /// Whether a field of this name is declared, and the outermost type of each passes the test.
    pub(crate) fn field_is(&self, field: &str, test: fn(&str) -> bool) -> bool {
        let mut types = self.field_types(field).peekable();
        types.peek().is_some() && types.all(|names| test(&names[0]))
    }

    pub(crate) fn is_effectful(&self, type_name: &str) -> bool {
        self.is(type_name, &Fact::Effectful) || matches!(type_name, "LazyLock" | "Lazy")
    }

    pub(crate) fn field_is_effectful(&self, field: &str) -> bool {
        self.field_types(field)
            .flatten()
            .any(|ty| self.is_effectful(ty))
    }

    /// The types with a `deref` that has effects, or that a call of this method does not run.
    pub(crate) fn unfit_to_deref(&self, method: &str) -> Vec<String> {
        let types = self.about("Deref").filter_map(|fact| match fact {
            Fact::Of(name) => Some(name.clone()),
            _ => None,
        });
        let is_unfit =
            |name: &String| self.is_effectful(name) || self.is(method, &Fact::Of(name.clone()));
        types.filter(is_unfit).collect()
    }

    fn imports(&self, name: &str) -> impl Iterator<Item = &[String]> {
        self.about(name).filter_map(|fact| match fact {
            Fact::Import(path) => Some(&path[..]),
            _ => None,
        })
    }

    /// The function's name, if `path` names one in the std module `module`.
    pub(crate) fn std_function(&self, path: &[String], module: &str) -> Option<String> {
        let (first, rest) = path.split_first()?;
        let mut meanings: Vec<_> = self.imports(first).map(|it| [it, rest].concat()).collect();
        if meanings.is_empty() {
            meanings.push(path.to_vec());
        }
        let shadowed = rest.is_empty() && self.is(first, &Fact::Function(Receiver::None));
        let is_glob_of_it = |glob: &[String]| matches!(glob, [_, from] if from == module);
        meanings.into_iter().find_map(|full| match &full[..] {
            [root, from, name] if from == module && (root == "std" || root == "core") => {
                (!shadowed).then(|| name.clone())
            }
            [from, name] if from == module && !self.is(module, &Fact::Module) => Some(name.clone()),
            [name] if !shadowed && self.imports("*").any(is_glob_of_it) => Some(name.clone()),
            _ => None,
        })
    }
}

/// Whether a path, from its root on, leads to one of std's unstable primitives. They have no traced
/// twins, since the runtime is stable Rust and cannot name them.
pub fn is_unmodelled(path: &[String]) -> bool {
    matches!(path, [root, module, rest @ ..] if ROOTS.contains(&root.as_str())
        && module == "sync"
        && rest.iter().take(2).any(|name| UNMODELLED.contains(&name.as_str())))
}
