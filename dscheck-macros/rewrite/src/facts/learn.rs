//! Reads the facts out of declarations.

use super::types::{Receiver, is_arc, is_unsized, is_unsized_arc};
use super::{Fact, Facts, ROOTS, Takes, UNMODELLED};
use crate::escapes::{Escapes, Sink};
use crate::nodes::Node;
use crate::syntax::{callee, is_compound_assignment, is_skipped, last_name, segments, type_head};
use crate::tokens::{each_ident, is_punct, mentions};
use crate::{imports, words};
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, ImplItem, Item, Type};

impl Facts {
    /// Learns from items, and from all that is inside them.
    pub fn learn(&mut self, items: &[Item]) {
        for item in items {
            Node::Item(item).walk(&mut |node| {
                self.learn_node(node);
                true
            });
        }
    }

    fn learn_node(&mut self, node: Node) {
        match node {
            Node::Item(item) => self.learn_item(item),
            Node::ImplItem(ImplItem::Fn(function)) if is_skipped(&function.attrs) => {
                self.add(&function.sig.ident, Fact::ChangesUnseen);
            }
            Node::Signature(signature) => self.learn_function(signature),
            Node::Path(path) => {
                let path = segments(path);
                if path.iter().any(|name| name == "Rc") {
                    self.add("Rc", Fact::Named);
                }
                self.learn_path(path);
            }
            Node::Type(ty) => self.unsized_arcs |= is_unsized_arc(ty),
            _ => {}
        }
        if let Node::Item(Item::Fn(syn::ItemFn { sig, block, .. })) = node {
            self.learn_escapes(sig, block);
        } else if let Node::ImplItem(ImplItem::Fn(function)) = node {
            self.learn_escapes(&function.sig, &function.block);
        }
        if let Some(code) = constant_part(node) {
            each_ident(code.to_token_stream(), &mut |word| {
                self.add(&word, Fact::InConstant)
            });
        }
    }

    fn learn_path(&mut self, path: Vec<String>) {
        if path.iter().any(|name| UNMODELLED.contains(&name.as_str())) {
            self.suspect_paths.push(path);
        }
    }

    fn learn_item(&mut self, item: &Item) {
        match item {
            Item::Use(item) => {
                for import in imports::flatten(&item.tree) {
                    self.learn_path(import.path.clone());
                    self.add(&import.name, Fact::Import(import.path));
                }
            }
            Item::Fn(function) if is_skipped(&function.attrs) => {
                self.add(&function.sig.ident, Fact::ChangesUnseen);
            }
            Item::Mod(item) => self.add(&item.ident, Fact::Module),
            Item::Macro(syn::ItemMacro {
                ident: Some(name),
                mac,
                ..
            }) => {
                self.add(name, Fact::Macro(takes(&mac.tokens)));
            }
            Item::Const(item) => self.add(&item.ident, Fact::Constant),
            Item::Static(item) => match item.mutability {
                syn::StaticMutability::Mut(_) => self.add(&item.ident, Fact::MutableStatic),
                _ => self.add(&item.ident, Fact::Static),
            },
            Item::ExternCrate(item) => {
                let alias = item.rename.as_ref().map(|(_, alias)| alias.to_string());
                let root = ROOTS.into_iter().find(|root| item.ident == root);
                self.add(
                    alias.as_ref().unwrap_or(&item.ident.to_string()),
                    Fact::Crate,
                );
                self.root_aliases.extend(alias.zip(root));
            }
            Item::Struct(item) => {
                let is_packed = |it: &syn::Attribute| mentions(it, |word| word == "packed");
                self.add(&item.ident, Fact::Struct);
                if item.fields.iter().any(holds_a_pointer) {
                    self.add(&item.ident, Fact::Passes(Sink::Pointer));
                }
                self.learn_fields(item.fields.iter(), item.attrs.iter().any(is_packed));
            }
            // What an alias stands for is not followed, so it may make an unsized `Arc`.
            Item::Type(alias) => {
                let is_generic = alias.generics.type_params().next().is_some();
                self.unsized_arcs |= is_unsized(&alias.ty) || is_generic && is_arc(&alias.ty);
            }
            Item::Union(item) => self.learn_fields(item.fields.named.iter(), false),
            Item::Enum(item) => item
                .variants
                .iter()
                .for_each(|it| self.add(&it.ident, Fact::Variant)),
            Item::Impl(block) => {
                let Some(name) = type_head(&block.self_ty) else {
                    return;
                };
                if is_projection(block) && Node::Item(item).any(&has_effect) {
                    self.add(&name, Fact::Effectful);
                }
                if let Some((_, path, _)) = &block.trait_ {
                    self.add(&last_name(path), Fact::Of(name.clone()));
                }
                for member in &block.items {
                    if let ImplItem::Fn(method) = member {
                        self.add(&method.sig.ident, Fact::Of(name.clone()));
                    }
                }
            }
            _ => {}
        }
    }

    fn learn_fields(&mut self, fields: syn::punctuated::Iter<syn::Field>, packed: bool) {
        for (position, field) in fields.enumerate() {
            let name = field.ident.as_ref();
            let name = name.map_or_else(|| position.to_string(), ToString::to_string);
            let mut names = vec![type_head(&field.ty).unwrap_or_default()];
            each_ident(field.ty.to_token_stream(), &mut |word| {
                names.push(word.to_string())
            });
            self.add(&name, Fact::Field(names));
            if is_unsized_arc(&field.ty) {
                self.add(&name, Fact::ArcField);
            }
            if holds_a_pointer(field) && field.ident.is_some() {
                self.add(&name, Fact::Passes(Sink::Pointer));
            }
            if packed {
                self.add(&name, Fact::PackedField);
            }
        }
    }

    fn learn_escapes(&mut self, signature: &syn::Signature, body: &syn::Block) {
        let escapes = Escapes::of(Node::Block(body));
        let is_reference = |node| matches!(node, Node::Type(Type::Reference(_)));
        for input in &signature.inputs {
            let (name, ty) = match input {
                syn::FnArg::Receiver(receiver) => ("self".to_string(), &*receiver.ty),
                syn::FnArg::Typed(input) => match &*input.pat {
                    syn::Pat::Ident(name) => (name.ident.to_string(), &*input.ty),
                    _ => continue,
                },
            };
            if matches!(ty, Type::Ptr(_)) {
                self.add(&signature.ident, Fact::Passes(Sink::Pointer));
            } else if Node::Type(ty).any(&is_reference) {
                for sink in escapes.sinks(&name, false) {
                    self.add(&signature.ident, Fact::Passes(sink.clone()));
                }
            }
        }
    }

    fn learn_function(&mut self, signature: &syn::Signature) {
        let name = signature.ident.to_string();
        self.add(&name, Fact::Function(Receiver::of(signature)));
        match &signature.output {
            syn::ReturnType::Type(_, ty) if is_arc(ty) => self.add(&name, Fact::ReturnsArc),
            syn::ReturnType::Type(_, ty) if matches!(**ty, Type::Reference(_)) => {
                self.add(&name, Fact::ReturnsReference);
            }
            _ => {}
        }
        for (from_end, input) in (1..).zip(signature.inputs.iter().rev()) {
            if matches!(input, syn::FnArg::Typed(input) if is_unsized_arc(&input.ty)) {
                self.add(&name, Fact::ArcParameter(from_end));
            }
        }
        let is_unique =
            |node| matches!(node, Node::Type(Type::Reference(it)) if it.mutability.is_some());
        if signature.constness.is_some() && Node::Signature(signature).any(&is_unique) {
            self.add(&name, Fact::ChangesUnseen);
        }
    }
}

fn holds_a_pointer(field: &syn::Field) -> bool {
    matches!(field.ty, Type::Ptr(_)) || mentions(&field.ty, |name| name == "NonNull")
}

/// The part of a node that the compiler may have to evaluate.
fn constant_part<'a>(node: Node<'a>) -> Option<&'a dyn ToTokens> {
    match node {
        Node::Item(Item::Fn(function)) if function.sig.constness.is_some() => Some(function),
        // One with attributes may be exported, so its own name counts too.
        Node::Item(Item::Macro(call)) if call.attrs.is_empty() => Some(&call.mac.tokens),
        Node::Item(item @ (Item::Const(_) | Item::Static(_) | Item::Enum(_) | Item::Macro(_))) => {
            Some(item)
        }
        Node::ImplItem(ImplItem::Fn(function)) if function.sig.constness.is_none() => None,
        Node::ImplItem(item) => Some(item),
        Node::Expr(Expr::Const(block)) => Some(block),
        Node::Expr(Expr::Repeat(array)) => Some(&array.len),
        Node::Type(Type::Array(array)) => Some(&array.len),
        _ => None,
    }
}

fn takes(rules: &TokenStream) -> Takes {
    let text = rules.to_string().replace(' ', "");
    // An argument might end up in a closure, in a constant, in another function or as text.
    let moves_code = |word: &str| {
        words![async const static fn stringify assert debug_assert dbg].contains(&word)
    };
    // A rule is a matcher, the two characters of `=>`, a body and a semicolon.
    let matchers = || rules.clone().into_iter().step_by(5);
    let mut bodies = rules.clone().into_iter().skip(3).step_by(5);
    if text.contains(":item)") {
        Takes::Items
    } else if bodies.any(|body| body.to_string().contains('|')) || mentions(rules, moves_code) {
        Takes::Anything
    } else if matchers().all(|matcher| matches_only_expressions(&matcher)) {
        Takes::Expressions
    } else if text.contains(":tt") || matchers().any(|it| mentions(&it, |word| word == "unsafe")) {
        Takes::Anything
    } else {
        Takes::Fragments
    }
}

fn matches_only_expressions(matcher: &TokenTree) -> bool {
    let TokenTree::Group(matcher) = matcher else {
        return false;
    };
    let tokens = Vec::from_iter(matcher.stream());
    tokens.iter().enumerate().all(|(at, token)| {
        let follows = |character| is_punct(tokens[..at].last(), character);
        match token {
            TokenTree::Group(_) => follows('$') && matches_only_expressions(token),
            TokenTree::Ident(word) => follows('$') || follows(':') && word == "expr",
            TokenTree::Punct(punct) => "$:,*+?".contains(punct.as_char()),
            TokenTree::Literal(_) => false,
        }
    })
}

fn is_projection(block: &syn::ItemImpl) -> bool {
    let name = block.trait_.as_ref().map(|(_, path, _)| last_name(path));
    matches!(
        name.as_deref(),
        Some("Deref" | "DerefMut" | "Index" | "IndexMut")
    )
}

/// Whether it is anything but the arithmetic of finding an address.
fn has_effect(node: Node) -> bool {
    let only_finds = |name: &str| {
        let starts = words![as_ get_unchecked assume_init_ from_raw_parts is_];
        let names = words![get get_mut get_ref deref deref_mut index index_mut add offset cast len
            unwrap expect unwrap_unchecked transmute];
        starts.iter().any(|start| name.starts_with(start)) || names.contains(&name)
    };
    match node {
        Node::Expr(Expr::MethodCall(call)) => !only_finds(&call.method.to_string()),
        Node::Expr(Expr::Call(call)) => !callee(call).last().is_some_and(|it| only_finds(it)),
        Node::Expr(Expr::Assign(_)) => true,
        Node::Expr(Expr::Binary(binary)) => is_compound_assignment(&binary.op),
        _ => false,
    }
}
