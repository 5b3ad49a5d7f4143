//! Items: which are rewritten, and the start of each function.

use super::{Function, Impl, Position, Rewriter, hook_statement};
use crate::escapes::Escapes;
use crate::nodes::Node;
use crate::options::INSTRUMENTED;
use crate::syntax::{is_skipped, item_attributes, last_name, may_be_ours, type_head};
use crate::tokens::{self, is_word, mentions};
use crate::{Constants, roots};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, FnArg, ImplItem, Item, Signature, TraitItem};

impl Rewriter<'_> {
    pub(super) fn item(&mut self, item: &mut Item) {
        if item_attributes(item).is_some_and(|attributes| !prepare(attributes)) {
            return *item = Item::Verbatim(roots::untouched(item.to_token_stream()));
        }
        if let Item::Use(import) = item {
            return roots::unnest(&mut import.tree, self.facts);
        }
        if let Item::Macro(definition) = item {
            if let Some(name) = &definition.ident {
                self.function.scope.local_macros.push(name.to_string());
            }
            return self.item_macro(&mut definition.mac, definition.ident.as_ref());
        }
        let enclosing = match item {
            Item::Impl(block) => self.describe_impl(block),
            _ => Impl::default(),
        };
        let function = Function {
            is_initialiser: self.config.hooks && matches!(item, Item::Const(_) | Item::Static(_)),
            ..Function::default()
        };
        let outer_impl = std::mem::replace(&mut self.enclosing, enclosing);
        let outer = std::mem::replace(&mut self.function, function);
        visit_mut::visit_item_mut(self, item);
        (self.enclosing, self.function) = (outer_impl, outer);
        if self.config.hooks && self.config.constants.is_some() {
            // They come first, since a printed copy cannot go back to the line of a derive.
            let impls = self.written_out_derives(item);
            if !impls.is_empty() {
                *item = Item::Verbatim(quote!(#(#impls)* #item));
            }
        }
    }

    fn describe_impl(&self, block: &syn::ItemImpl) -> Impl {
        let name = block.trait_.as_ref().map(|(_, path, _)| last_name(path));
        Impl {
            is_effectful: type_head(&block.self_ty).is_some_and(|it| self.facts.is_effectful(&it)),
            is_generic: block.generics.type_params().next().is_some(),
            is_allocator: name.is_some_and(|name| name == "GlobalAlloc"),
        }
    }

    /// A closure in a constant runs later, as a function does.
    pub(super) fn constant_closure(&mut self, closure: &mut Expr) {
        let function = Function {
            hooked: true,
            is_generic: self.enclosing.is_generic,
            ..Function::default()
        };
        let outer = std::mem::replace(&mut self.function, function);
        self.function.escapes = Escapes::of(Node::Expr(closure));
        self.value(closure, Position::Free);
        self.function = outer;
    }

    pub(super) fn impl_item(&mut self, item: &mut ImplItem) {
        let attributes = match item {
            ImplItem::Fn(item) => &mut item.attrs,
            ImplItem::Const(item) => &mut item.attrs,
            ImplItem::Type(item) => &mut item.attrs,
            ImplItem::Macro(item) => &mut item.attrs,
            _ => return,
        };
        if !prepare(attributes) {
            *item = ImplItem::Verbatim(roots::untouched(item.to_token_stream()));
        } else if let ImplItem::Fn(function) = item {
            self.function_body(&mut function.sig, Some(&mut function.block));
        } else if let ImplItem::Macro(item) = item {
            self.item_macro(&mut item.mac, None);
        } else if let ImplItem::Const(constant) = item {
            self.function.is_initialiser = self.config.hooks;
            self.value(&mut constant.expr, Position::Free);
            self.function.is_initialiser = false;
        }
    }

    pub(super) fn trait_item(&mut self, item: &mut TraitItem) {
        let TraitItem::Fn(function) = item else {
            return;
        };
        if prepare(&mut function.attrs) {
            self.function_body(&mut function.sig, function.default.as_mut());
        } else {
            *item = TraitItem::Verbatim(roots::untouched(item.to_token_stream()));
        }
    }

    pub(super) fn function_body(&mut self, signature: &mut Signature, body: Option<&mut Block>) {
        let Some(body) = body else {
            return self.arc_receiver(signature, None);
        };
        let only_runs_later = |constants: &Constants| constants.only_runs_later(signature, body);
        if signature.constness.is_some()
            && self.config.constants.as_ref().is_some_and(only_runs_later)
        {
            signature.constness = None;
        }
        let function = Function {
            hooked: signature.constness.is_none() && self.wants_hooks(signature, body),
            in_unsafe: signature.unsafety.is_some(),
            is_generic: self.enclosing.is_generic
                || signature.generics.type_params().next().is_some()
                || mentions(&signature.inputs, |word| word == "impl"),
            ..Function::default()
        };
        let outer = std::mem::replace(&mut self.function, function);
        self.function.escapes = Escapes::of(Node::Block(body));
        for input in &signature.inputs {
            match input {
                FnArg::Receiver(receiver) => self.declare_self(receiver),
                FnArg::Typed(input) => self.declare_typed(input, None),
            }
        }
        let lives = self.lives_of_parameters(body.brace_token.span.open());
        let coerces_tail = self.tail_needs_coercion(signature, body);
        self.visit_block_mut(body);
        if let (true, Some(syn::Stmt::Expr(tail, None))) = (coerces_tail, body.stmts.last_mut()) {
            self.coerce_arc(tail);
        }
        if self.reports_accesses() {
            body.stmts
                .splice(0..0, lives.into_iter().map(hook_statement));
        }
        if self.enclosing.is_allocator {
            let span = body.brace_token.span.open();
            let unchecked = self.hook("Unchecked", span);
            let begin = quote_spanned!(span=> let __dscheck_unchecked = #unchecked::begin());
            body.stmts.insert(0, hook_statement(begin));
        }
        self.arc_receiver(signature, Some(body));
        self.function = outer;
    }

    fn wants_hooks(&self, signature: &Signature, body: &Block) -> bool {
        let spans = |line: &usize| {
            let last = body.brace_token.span.close().end().line;
            (signature.fn_token.span.start().line..=last).contains(line)
        };
        self.config.hooks && !self.config.lines_without_hooks.iter().any(spans)
    }
}

/// Keeps our own attributes from rewriting their item again. False if it is to be skipped.
fn prepare(attributes: &mut Vec<Attribute>) -> bool {
    if is_skipped(attributes) {
        return false;
    }
    for attribute in attributes {
        if may_be_ours(attribute, &["test", "instrument"])
            && let Ok(meta) = syn::parse2(mark_instrumented(attribute.meta.to_token_stream()))
        {
            attribute.meta = meta;
        }
    }
    true
}

/// Adds the marker to the arguments of each `dscheck::test` and `dscheck::instrument`.
fn mark_instrumented(tokens: TokenStream) -> TokenStream {
    tokens::replace(tokens, &|before, rest| {
        let name = rest.first();
        if !is_word(before.iter().nth_back(2), "dscheck")
            || !is_word(name, "test") && !is_word(name, "instrument")
        {
            return None;
        }
        let marker = Ident::new(INSTRUMENTED, rest[0].span());
        let (length, arguments) = match rest.get(1) {
            Some(TokenTree::Group(group)) => (2, group.stream()),
            _ => (1, TokenStream::new()),
        };
        Some((length, quote!(#name(#marker, #arguments))))
    })
}
