//! Follows the paths that instrumented code mentions, and finds which of the definitions that it
//! reaches hide synchronisation.

use super::module::{Module, Origin};
use super::outline::{Definition, Kind};
use super::resolver::{Resolver, Target};
use super::{Surroundings, std_names};
use crate::invocation;
use crate::twins::Twin;
use dscheck_rewrite::{Outside, is_unmodelled};
use std::collections::{BTreeMap, BTreeSet};

/// A module's path and a name in it.
type Key = (String, String);

/// The definitions of one name that are not instrumented.
#[derive(Default)]
struct Node {
    description: String,
    /// How the names of types show it, if it is a type, a crate or a function, which may have closures.
    type_name: Option<String>,
    has_trait_objects: bool,
    has_function_pointers: bool,
    /// For a trait, its methods in `impl`s for foreign types, whose names show nothing of them.
    methods: Vec<String>,
    is_concurrent: bool,
    uses: Vec<Key>,
    /// The twinned types in its interface.
    interface: BTreeSet<String>,
}

#[derive(Default)]
pub struct Reach {
    resolver: Resolver,
    nodes: BTreeMap<Key, Node>,
    pending: Vec<(Module, String)>,
    /// What the item itself names, by each word that it uses for it.
    named: BTreeSet<(String, Key)>,
    /// The twinned types that the item names.
    std_types: BTreeSet<String>,
    /// The modules of each crate in which `impl`s have been looked for.
    crates: BTreeMap<String, Vec<Module>>,
    found: Surroundings,
}

impl Reach {
    /// Starts from all of an instrumented module. `at_top` is as in [`Twin`].
    pub fn start_in(&mut self, module: &Module, at_top: bool) {
        self.start_at(module, &module.outline.definitions, at_top);
        module
            .children()
            .for_each(|child| self.start_in(&child, false));
    }

    /// Starts from instrumented definitions that stand in the module.
    pub fn start_at(&mut self, module: &Module, definitions: &[Definition], at_top: bool) {
        if !definitions.is_empty() {
            self.found.facts.merge(&module.outline.facts);
            self.reach_traits(module);
        }
        for definition in definitions {
            self.name_paths(module, definition, at_top);
        }
    }

    fn name_paths(&mut self, module: &Module, definition: &Definition, at_top: bool) {
        let imports_std = definition
            .paths
            .iter()
            .any(|path| path.len() > 1 && path[1] == "sync");
        let is_own = |path: &&Vec<String>| definition.declares.contains(&path[0]);
        for path in definition.paths.iter().filter(|path| !is_own(path)) {
            let is_twinned = self.find_twin(module, &path[0], at_top);
            match self.resolver.resolve(module, path) {
                Some(Target::Std { path: full, traced }) => {
                    let mut named = path
                        .iter()
                        .skip_while(|it| matches!(it.as_str(), "self" | "super" | "crate"));
                    let is_swapped = traced
                        || is_twinned
                        || full[0] == path[0]
                        || named.next().is_some_and(|it| it == "std");
                    self.found.outside.is_in_reach |= is_unmodelled(&full);
                    self.names_std(&full, is_swapped);
                }
                Some(target) => {
                    for (word, key) in self.reached(target, path) {
                        self.named.insert((word, key));
                    }
                }
                // Imported where we cannot see, as by a macro: its type must be looked at when the test runs.
                None if std_names::synchronises(&path[0]) && !imports_std => {
                    self.found.outside.is_in_reach = true
                }
                None => {}
            }
        }
    }

    /// A trait in scope is used without being named.
    fn reach_traits(&mut self, module: &Module) {
        let own = module
            .outline
            .definitions
            .iter()
            .filter(|d| d.kind == Kind::Trait);
        let imported = module
            .outline
            .imports
            .iter()
            .map(|(import, _)| &import.name);
        for name in own.map(|d| &d.name).chain(imported) {
            if let Some(Target::Item(home, name)) = self.resolver.member(module, name)
                && home.origin != Origin::Published
                && home.definitions(&name).any(|d| d.kind == Kind::Trait)
            {
                self.reached(Target::Item(home, name.clone()), &[name]);
            }
        }
    }

    fn find_twin(&mut self, module: &Module, name: &str, at_top: bool) -> bool {
        match self.resolver.member(module, name) {
            Some(Target::Std { path, traced })
                if std_names::has_twin(&path)
                    && path != [name]
                    && (!traced || !module.instrumented) =>
            {
                let twin = self.found.twins.entry(name.into());
                twin.or_insert(Twin { path, at_top }).at_top |= at_top;
                true
            }
            _ => false,
        }
    }

    fn names_std(&mut self, path: &[String], is_swapped: bool) {
        let Some(name) = std_names::twin_in(path) else {
            return;
        };
        if is_swapped {
            self.std_types.insert(name.into());
        } else if std_names::synchronises(name) {
            let description =
                format!("std's own `{name}`, which is imported outside the attribute");
            self.found.outside.names.insert(name.into(), description);
        }
    }

    /// Queues what a path leads to, and gives it with the words of the path that may stand for it.
    fn reached(&mut self, target: Target, path: &[String]) -> Vec<(String, Key)> {
        let names = match target {
            Target::Item(module, name) => vec![(module, name)],
            // The prefix of a glob inside a function.
            Target::Module(module) if path.len() > 1 && module.origin == Origin::UnderTest => {
                let names = module.outline.definitions.iter().map(|d| d.name.clone());
                names.map(|name| (module.clone(), name)).collect()
            }
            Target::Hidden(library) => {
                return vec![(path[path.len() - 1].clone(), self.whole_crate(library))];
            }
            _ => Vec::new(),
        };
        let is_glob = names.len() > 1;
        let mut words = Vec::new();
        for (module, name) in names {
            let key = (module.path.clone(), name.clone());
            let is_renamed = !is_glob && !path.contains(&name);
            let word = if is_renamed { &path[0] } else { &name };
            words.push((word.clone(), key.clone()));
            if let std::collections::btree_map::Entry::Vacant(new) = self.nodes.entry(key) {
                new.insert(Node::default());
                self.pending.push((module, name));
            }
        }
        words
    }

    /// Where macros hide a crate's items, its text decides for all of them.
    fn whole_crate(&mut self, library: String) -> Key {
        let key = (String::new(), library.clone());
        self.nodes.entry(key.clone()).or_insert_with(|| {
            let found = invocation::dependency(&library, false);
            let texts = found
                .iter()
                .flat_map(|found| &found.files)
                .flat_map(std::fs::read_to_string);
            let signs = [
                ".compare_exchange",
                ".fetch_add(",
                ".lock()",
                "Ordering::Release",
            ];
            Node {
                description: format!("the crate `{library}`"),
                type_name: Some(library.clone()),
                is_concurrent: { texts }.any(|text| signs.iter().any(|sign| text.contains(sign))),
                ..Node::default()
            }
        });
        key
    }

    fn visit(&mut self, home: &Module, name: &str) -> Node {
        let mut node = Node::default();
        self.found.facts.merge(&home.outline.facts);
        let elsewhere = self.impls_elsewhere(home, name);
        let definitions = home.definitions(name).map(|definition| (home, definition));
        let impls = elsewhere
            .iter()
            .map(|(other, at)| (other, &other.outline.definitions[*at]));
        for (module, definition) in definitions.chain(impls) {
            // Methods in a published crate would lead through most of it; its data tells enough.
            if definition.kind == Kind::Impl
                && module.origin == Origin::Published
                && !definition.has_static
            {
                self.follow_statics(&mut node, module, definition);
            } else if module.counts(definition.marked) {
                self.found.facts.merge(&definition.facts);
                // What it reaches is visited, but does not make it concurrent: its steps are seen.
                self.follow_paths(&mut Node::default(), module, definition);
            } else {
                node.describe(module, definition);
                if matches!(definition.kind, Kind::Type | Kind::Impl | Kind::Function) {
                    node.type_name = Some(format!("{}::{name}", home.path));
                }
                if definition.kind == Kind::Impl && definition.name != name {
                    node.methods.extend(definition.methods.iter().cloned());
                }
                node.interface
                    .extend(self.real_types_in_interface(module, definition));
                self.follow_paths(&mut node, module, definition);
            }
        }
        node.is_concurrent |= shares_plain_memory(home, name);
        node
    }

    fn follow_paths(&mut self, node: &mut Node, module: &Module, definition: &Definition) {
        for path in &definition.paths {
            match self.resolver.resolve(module, path) {
                Some(Target::Std { path, .. }) if is_unmodelled(&path) => {
                    node.is_concurrent = true;
                    self.found.outside.is_in_reach = true;
                }
                Some(Target::Std {
                    path,
                    traced: false,
                }) => {
                    node.is_concurrent |=
                        std_names::twin_in(&path).is_some_and(std_names::synchronises);
                }
                Some(target) => self.add_use(node, target, path),
                None => {}
            }
        }
    }

    fn follow_statics(&mut self, node: &mut Node, module: &Module, definition: &Definition) {
        for path in definition.paths.iter().filter(|path| is_in_capitals(path)) {
            if let Some(target @ Target::Item(..)) = self.resolver.resolve(module, path) {
                self.add_use(node, target, path);
            }
        }
    }

    fn add_use(&mut self, node: &mut Node, target: Target, path: &[String]) {
        node.uses
            .extend(self.reached(target, path).into_iter().map(|(_, key)| key));
    }

    /// The `impl`s of a type that stand in other modules of its crate; for a trait, its `impl`s for
    /// types that the crate does not define. Each is a module and the index of a definition.
    fn impls_elsewhere(&mut self, home: &Module, name: &str) -> Vec<(Module, usize)> {
        if home.origin == Origin::Published || !name.starts_with(char::is_uppercase) {
            return Vec::new();
        }
        let root = home.crate_root();
        let modules = self
            .crates
            .entry(root.path.clone())
            .or_insert_with(|| root.with_descendants());
        let is_wanted = |module: &Module, written: &[String]| {
            written.last().is_some_and(|last| last == name)
                && matches!(self.resolver.resolve(module, written), Some(Target::Item(found, _)) if found.path == home.path)
        };
        let mut found = Vec::new();
        for module in modules.iter() {
            for (at, definition) in module.outline.definitions.iter().enumerate() {
                let of_type = module.path != home.path && is_wanted(module, &definition.self_type);
                let of_trait = is_wanted(module, &definition.implements)
                    && !matches!(
                        self.resolver.resolve(module, &definition.self_type),
                        Some(Target::Item(..))
                    );
                if of_type || of_trait {
                    found.push((module.clone(), at));
                }
            }
        }
        found
    }

    fn real_types_in_interface(&self, module: &Module, definition: &Definition) -> Vec<String> {
        let targets = definition
            .interface
            .iter()
            .filter_map(|p| self.resolver.resolve(module, p));
        let real = targets.filter_map(|target| match target {
            Target::Std {
                path,
                traced: false,
            } => std_names::twin_in(&path).map(String::from),
            _ => None,
        });
        real.filter(|_| module.origin != Origin::Published)
            .collect()
    }

    pub fn finish(mut self) -> Surroundings {
        while let Some((module, name)) = self.pending.pop() {
            let node = self.visit(&module, &name);
            self.nodes.insert((module.path, name), node);
        }
        self.spread_concurrency();
        for (word, key) in &self.named {
            let node = &self.nodes[key];
            if node.is_concurrent {
                self.found
                    .outside
                    .names
                    .insert(word.clone(), node.description.clone());
            }
            if let Some(shared) = node.interface.intersection(&self.std_types).next() {
                let clash = format!(
                    "{}, which is written for std's own `{shared}`",
                    node.description
                );
                self.found.clash.get_or_insert(clash);
            }
        }
        let outside = &mut self.found.outside;
        for node in self.nodes.values().filter(|node| node.is_concurrent) {
            node.add_to(outside);
        }
        outside.is_in_reach |= !outside.names.is_empty();
        self.found
    }

    /// Whatever uses concurrent code is concurrent.
    fn spread_concurrency(&mut self) {
        loop {
            let is_concurrent = |key: &Key| self.nodes[key].is_concurrent;
            let quiet = self.nodes.iter().filter(|(_, node)| !node.is_concurrent);
            let users = quiet.filter(|(_, node)| node.uses.iter().any(is_concurrent));
            let users: Vec<Key> = users.map(|(key, _)| key.clone()).collect();
            if users.is_empty() {
                return;
            }
            for key in users {
                self.nodes
                    .entry(key)
                    .and_modify(|node| node.is_concurrent = true);
            }
        }
    }
}

impl Node {
    /// Adds the ways by which a value's type or a method's name may lead here.
    fn add_to(&self, outside: &mut Outside) {
        outside.is_in_reach = true;
        let types = [
            self.has_trait_objects.then_some("dyn"),
            self.has_function_pointers.then_some("fn"),
            self.type_name.as_deref(),
        ];
        for name in types.into_iter().flatten() {
            outside.types.insert(name.into(), self.description.clone());
        }
        for method in &self.methods {
            outside
                .methods
                .insert(method.clone(), self.description.clone());
        }
    }

    fn describe(&mut self, module: &Module, definition: &Definition) {
        self.has_trait_objects |=
            definition.has_trait_objects && module.origin != Origin::Published;
        self.has_function_pointers |=
            definition.has_function_pointers && module.origin != Origin::Published;
        self.is_concurrent |= definition.is_mutable_static;
        if self.description.is_empty() {
            let name = definition.name.split(' ').next().unwrap_or_default();
            let (file, line) = (module.file.display(), definition.line);
            self.description = match module.origin {
                Origin::UnderTest => format!("`{name}` ({file}:{line})"),
                Origin::Nearby => format!(
                    "`{name}` of the crate `{}` ({file}:{line})",
                    module.crate_name()
                ),
                Origin::Published => format!("`{name}` of the crate `{}`", module.crate_name()),
            };
        }
    }
}

/// Whether a type promises to be `Sync` over cells or pointers, and has code without hooks.
fn shares_plain_memory(module: &Module, name: &str) -> bool {
    let any = |test: &dyn Fn(&Definition) -> bool| module.definitions(name).any(test);
    // Published collections are full of pointers, and change nothing through `&self`.
    let pointers_count = module.origin != Origin::Published;
    any(&|d| d.is_sync_impl)
        && any(&|d| d.has_cell || d.has_pointer && pointers_count)
        && any(&|d| {
            d.kind == Kind::Impl
                && !d.is_sync_impl
                && !module.counts(d.marked)
                && d.has_unsafe_block
        })
}

/// Whether a path ends in the name of a static or a constant.
fn is_in_capitals(path: &[String]) -> bool {
    path.last()
        .is_some_and(|name| name.len() > 1 && !name.contains(char::is_lowercase))
}
