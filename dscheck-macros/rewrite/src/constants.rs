//! What the compiler may need while it evaluates constants, which therefore cannot take hooks.
//!
//! A `const fn` gets hooks by losing its `const`, and a derived `PartialEq` by being written out,
//! after which no constant of its type can be a pattern. This goes by names, and errs towards
//! leaving both as they are.

use crate::imports;
use crate::nodes::Node;
use crate::syntax::{is_skipped, last_name};
use crate::tokens::{each_ident, group_of, is_punct, mentions};
use crate::walk::is_a_value;
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::{HashMap, HashSet};
use syn::{Attribute, Block, Expr, ImplItem, Item, Signature, TraitItem, Type, Visibility};

/// The names that the constants of some code depend on.
#[derive(Clone, Default)]
pub struct Constants {
    /// Functions that a constant calls.
    calls: Needs,
    /// Types that the value of a constant may contain.
    types: Needs,
    /// How many `const fn`s have each name.
    functions: HashMap<String, usize>,
    /// The functions and types that other code can name.
    exported: HashSet<String>,
}

#[derive(Clone, Default)]
struct Needs {
    direct: HashSet<String>,
    /// For each name, those that cannot do without it.
    users: HashMap<String, HashSet<String>>,
}

impl Needs {
    fn add(&mut self, user: &Ident, names: Vec<String>) {
        for name in names {
            self.users.entry(name).or_default().insert(user.to_string());
        }
    }

    fn users(&self, name: &str) -> impl Iterator<Item = &str> {
        self.users
            .get(name)
            .into_iter()
            .flatten()
            .map(String::as_str)
    }

    fn has(&self, name: &str) -> bool {
        let (mut seen, mut pending) = (HashSet::from([name]), vec![name]);
        while let Some(name) = pending.pop() {
            if self.direct.contains(name) {
                return true;
            }
            pending.extend(self.users(name).filter(|user| seen.insert(user)));
        }
        false
    }
}

impl Constants {
    /// Those of an item under an attribute. `whole_crate` gives those of all the code that can name
    /// the item, itself included, or `None` if that is not known.
    pub fn of_item<'a>(
        item: &Item,
        whole_crate: impl FnOnce() -> Option<&'a Constants>,
    ) -> Constants {
        let mut own = Constants::default();
        own.learn(std::slice::from_ref(item));
        let members = match item {
            Item::Mod(_) => Vec::new(),
            Item::Fn(function) => vec![function.sig.ident.to_string()],
            Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. }) => vec![ident.to_string()],
            _ => own.functions.keys().cloned().collect(),
        };
        own.exported.extend(members);
        let has_candidate = !own.functions.is_empty() || mentions(item, |it| it == "PartialEq");
        let all = (has_candidate && !own.exported.is_empty())
            .then(whole_crate)
            .flatten();
        for name in &own.exported {
            let is_called = |all: &Constants| {
                let is_elsewhere = |user| {
                    all.functions.get(user) != own.functions.get(user)
                        || !all.functions.contains_key(user)
                };
                all.calls.direct.contains(name) || all.calls.users(name).any(is_elsewhere)
            };
            if all.is_none_or(is_called) {
                own.calls.direct.insert(name.clone());
            }
            if all.is_none_or(|all| all.types.has(name)) {
                own.types.direct.insert(name.clone());
            }
        }
        own
    }

    /// Learns from items, and from all that is inside them.
    pub fn learn(&mut self, items: &[Item]) {
        for item in items {
            Node::Item(item).walk(&mut |node| {
                self.learn_node(node);
                true
            });
        }
    }

    /// Learns from code that cannot be parsed, and so may make a constant of anything that it names.
    pub fn learn_tokens(&mut self, tokens: &TokenStream) {
        self.calls.direct.extend(names(tokens));
        self.types.direct.extend(names(tokens));
    }

    /// Whether this `const fn` is called only when the program runs, and has something to hook.
    pub(crate) fn only_runs_later(&self, signature: &Signature, body: &Block) -> bool {
        may_reach_shared_memory(signature, body) && !self.calls.has(&signature.ident.to_string())
    }

    pub(crate) fn may_be_in_a_pattern(&self, type_name: &Ident) -> bool {
        self.types.has(&type_name.to_string())
    }

    fn learn_node(&mut self, node: Node) {
        match node {
            Node::Item(item) => self.learn_item(item),
            Node::ImplItem(ImplItem::Fn(it)) => {
                self.learn_function(&it.attrs, &it.vis, &it.sig, &it.block)
            }
            Node::ImplItem(ImplItem::Type(it)) => {
                self.exported.insert(it.ident.to_string());
                self.types.add(&it.ident, names(&it.ty));
            }
            Node::Expr(Expr::Const(block)) => self.evaluates(block),
            Node::Expr(Expr::Repeat(array)) => self.evaluates(&array.len),
            Node::Type(Type::Array(array)) => self.evaluates(&array.len),
            Node::Path(path) if mentions_braces(path) => self.evaluates(path),
            Node::Macro(call) => {
                let is_plain = is_a_value(call)
                    && !call.tokens.to_string().contains(';')
                    && !mentions(&call.tokens, |it| it == "const");
                if !is_plain && last_name(&call.path) != "format_args" {
                    self.learn_tokens(&call.tokens);
                }
            }
            _ => {}
        }
    }

    fn learn_item(&mut self, item: &Item) {
        match item {
            Item::Fn(it) => self.learn_function(&it.attrs, &it.vis, &it.sig, &it.block),
            Item::Const(it) => self.learn_constant(&it.ty, &it.expr),
            Item::Static(it) => self.evaluates(&it.expr),
            Item::Struct(it) => self.learn_type(&it.vis, &it.ident, item),
            Item::Union(it) => self.learn_type(&it.vis, &it.ident, item),
            Item::Type(it) => self.learn_type(&it.vis, &it.ident, item),
            Item::Enum(it) => {
                self.learn_type(&it.vis, &it.ident, item);
                for (_, value) in it.variants.iter().filter_map(|it| it.discriminant.as_ref()) {
                    self.evaluates(value);
                }
            }
            Item::Use(it) => {
                for import in imports::flatten(&it.tree) {
                    let original = import
                        .path
                        .last()
                        .filter(|last| **last != import.name && import.name != "*");
                    self.calls.direct.extend(original.cloned());
                    self.types.direct.extend(original.cloned());
                }
            }
            Item::Trait(it) => {
                for member in &it.items {
                    if let TraitItem::Const(constant) = member {
                        self.learn_constant(&constant.ty, member);
                    }
                }
            }
            Item::Impl(syn::ItemImpl { attrs, .. }) | Item::Mod(syn::ItemMod { attrs, .. })
                if is_skipped(attrs) =>
            {
                self.learn_tokens(&item.to_token_stream());
            }
            Item::Impl(it) => {
                for member in &it.items {
                    let ImplItem::Const(constant) = member else {
                        continue;
                    };
                    self.learn_constant(&constant.ty, &constant.expr);
                    if mentions(&constant.ty, |name| name == "Self") {
                        self.types.direct.extend(names(&it.self_ty));
                    }
                }
            }
            _ => {}
        }
    }

    fn learn_function(
        &mut self,
        attributes: &[Attribute],
        visibility: &Visibility,
        signature: &Signature,
        body: &Block,
    ) {
        if signature.constness.is_none() {
            return;
        }
        *self
            .functions
            .entry(signature.ident.to_string())
            .or_default() += 1;
        self.export(visibility, &signature.ident);
        self.calls
            .add(&signature.ident, called(body.to_token_stream()));
        // One that stays `const` can call only others that do.
        if is_skipped(attributes) || !may_reach_shared_memory(signature, body) {
            self.evaluates(body);
        }
    }

    fn learn_constant(&mut self, ty: &Type, value: &dyn ToTokens) {
        self.types.direct.extend(names(ty));
        self.evaluates(value);
    }

    fn learn_type(&mut self, visibility: &Visibility, name: &Ident, definition: &Item) {
        self.export(visibility, name);
        self.types.add(name, names(definition));
    }

    fn export(&mut self, visibility: &Visibility, name: &Ident) {
        if !matches!(visibility, Visibility::Inherited) {
            self.exported.insert(name.to_string());
        }
    }

    fn evaluates(&mut self, code: &dyn ToTokens) {
        self.calls.direct.extend(called(code.to_token_stream()));
    }
}

/// A constructor does not, and is what a constant that a procedural macro writes is likely to call.
fn may_reach_shared_memory(signature: &Signature, body: &Block) -> bool {
    let is_pointer = |node| matches!(node, Node::Type(Type::Reference(_) | Type::Ptr(_)));
    let takes_pointer = Node::Signature(signature).any(&is_pointer)
        && !mentions(&signature.output, |it| it == "Self");
    signature.unsafety.is_some() || takes_pointer || mentions(body, |it| it == "unsafe")
}

/// Whether a path has an argument such as `{ size() }`.
fn mentions_braces(path: &syn::Path) -> bool {
    path.segments.iter().any(|it| !it.arguments.is_none())
        && Node::Path(path).any(&|node| matches!(node, Node::Block(_)))
}

fn names(code: &dyn ToTokens) -> Vec<String> {
    let mut found = Vec::new();
    each_ident(code.to_token_stream(), &mut |name| {
        found.push(name.to_string())
    });
    found
}

/// The names that are followed by arguments, and all that a macro is given.
fn called(code: TokenStream) -> Vec<String> {
    let (tokens, mut found) = (Vec::from_iter(code), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        let has_arguments = group_of(tokens.get(at + 1), Delimiter::Parenthesis).is_some()
            || is_punct(tokens.get(at + 3), '<');
        match token {
            TokenTree::Group(_) if is_punct(tokens[..at].last(), '!') => found.extend(names(token)),
            TokenTree::Group(group) => found.extend(called(group.stream())),
            TokenTree::Ident(name) if has_arguments => found.push(name.to_string()),
            _ => {}
        }
    }
    found
}
