//! Items: which are rewritten, and the start of each function.

use super::{Function, Rewriter, hook_statement, names};
use crate::options::INSTRUMENTED;
use crate::roots;
use crate::syntax::{
    is_ours, is_skipped, item_attributes, last_name, may_be_ours, mentions, type_head,
};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, FnArg, ImplItem, Item, Meta, Signature, TraitItem};

impl Rewriter<'_> {
    pub(super) fn item(&mut self, item: &mut Item) {
        if item_attributes(item).is_some_and(|attributes| !prepare(attributes)) {
            return *item = Item::Verbatim(roots::untouched(item.to_token_stream()));
        }
        if let Item::Macro(definition) = item {
            if let Some(name) = &definition.ident {
                self.function.scope.local_macros.push(name.to_string());
            }
            return self.item_macro(&mut definition.mac, definition.ident.as_ref());
        }
        let effectful = match item {
            Item::Impl(item) => type_head(&item.self_ty),
            _ => None,
        };
        let effectful = effectful.is_some_and(|name| self.facts.is_effectful(&name));
        let outer_self = std::mem::replace(&mut self.self_is_effectful, effectful);
        let is_generic =
            matches!(item, Item::Impl(item) if item.generics.type_params().next().is_some());
        let outer_generic = std::mem::replace(&mut self.impl_is_generic, is_generic);
        let is_allocator = matches!(item, Item::Impl(syn::ItemImpl { trait_: Some((_, name, _)), .. })
            if last_name(name) == "GlobalAlloc");
        let outer_allocator = std::mem::replace(&mut self.impl_is_allocator, is_allocator);
        let outer = std::mem::take(&mut self.function);
        visit_mut::visit_item_mut(self, item);
        self.impl_is_allocator = outer_allocator;
        self.function = outer;
        (self.self_is_effectful, self.impl_is_generic) = (outer_self, outer_generic);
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
        let function = Function {
            hooked: signature.constness.is_none() && self.wants_hooks(signature, body),
            in_unsafe: signature.unsafety.is_some(),
            is_generic: self.impl_is_generic
                || signature.generics.type_params().next().is_some()
                || mentions(&signature.inputs, |word| word == "impl"),
            ..Function::default()
        };
        let outer = std::mem::replace(&mut self.function, function);
        self.function.scope.find_exposed(body);
        for input in &signature.inputs {
            match input {
                FnArg::Receiver(receiver) => self.declare_self(receiver),
                FnArg::Typed(input) => self.declare_typed(input, None),
            }
        }
        let coerces_tail = self.tail_needs_coercion(signature, body);
        self.visit_block_mut(body);
        if let (true, Some(syn::Stmt::Expr(tail, None))) = (coerces_tail, body.stmts.last_mut()) {
            self.coerce_arc(tail);
        }
        let entry = self.entry_hooks(signature, body.brace_token.span.open());
        body.stmts
            .splice(0..0, entry.into_iter().map(hook_statement));
        self.arc_receiver(signature, Some(body));
        self.function = outer;
    }

    fn entry_hooks(&self, signature: &Signature, span: Span) -> Vec<TokenStream> {
        let mut hooks = Vec::new();
        if self.impl_is_allocator {
            let unchecked = self.hook("Unchecked", span);
            hooks.push(quote_spanned!(span=> let __dscheck_unchecked = #unchecked::begin()));
        }
        let Some(receiver) = signature.receiver().filter(|_| self.function.hooked) else {
            return hooks;
        };
        if names::is_poll(&signature.ident.to_string()) {
            hooks.push(self.bare_hook("own_poll", span));
        }
        if receiver.reference.is_some()
            && receiver.mutability.is_some()
            && signature.asyncness.is_none()
        {
            let name = Ident::new("self", receiver.self_token.span.located_at(span));
            hooks.push(self.on_address("received", &quote_spanned!(span=> *#name), span));
        }
        hooks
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
        if !may_be_ours(attribute, &["test", "instrument"]) {
            continue;
        }
        let marked = match &attribute.meta {
            Meta::List(list) if !is_ours(attribute, "test") && list.path.is_ident("cfg_attr") => {
                let (path, inside) = (&list.path, mark_instrumented(list.tokens.clone()));
                quote!(#path(#inside))
            }
            meta => mark_instrumented(meta.to_token_stream()),
        };
        if let Ok(meta) = syn::parse2(marked) {
            attribute.meta = meta;
        }
    }
    true
}

/// Adds the marker to the arguments of each `dscheck::test` and `dscheck::instrument`.
fn mark_instrumented(tokens: TokenStream) -> TokenStream {
    let mut out: Vec<TokenTree> = Vec::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let after_ours = crate::syntax::is_word(out.iter().nth_back(2), "dscheck");
        let marker = Ident::new(INSTRUMENTED, token.span());
        let is_attribute = matches!(&token, TokenTree::Ident(name) if name != "skip");
        out.push(token);
        if after_ours && is_attribute {
            let arguments = match tokens.next_if(|next| matches!(next, TokenTree::Group(_))) {
                Some(TokenTree::Group(group)) => group.stream(),
                _ => TokenStream::new(),
            };
            out.extend(quote!((#marker, #arguments)));
        }
    }
    out.into_iter().collect()
}
