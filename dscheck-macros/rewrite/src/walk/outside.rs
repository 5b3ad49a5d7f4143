//! Uses of concurrent code that is not instrumented. The runtime refuses to pass a test in which
//! two threads make such a use. With no such code in reach, nothing here adds a hook.

use super::Rewriter;
use super::arguments::Arguments;
use super::place::{Place, Root};
use crate::syntax::{first_span, segments};
use crate::tokens::{each_ident, first_token_span};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Expr;

impl Rewriter<'_> {
    pub(super) fn note_outside_name(&mut self, name: &Ident) {
        self.note_outside("outside", name);
    }

    fn note_outside(&mut self, hook: &str, name: &Ident) {
        let names = &self.config.outside.names;
        let known = (!names.is_empty()).then(|| names.get(&name.to_string()));
        if let Some(description) = known.flatten()
            && self.function.scope.find(name).is_none()
        {
            let hook = self.hook(hook, name.span());
            let call = quote_spanned!(name.span()=> #hook(#description));
            self.function.statement_hooks.push(call);
        }
    }

    /// The hook for a call of a method that a trait without hooks adds to a foreign type.
    pub(super) fn check_method(&self, method: &str, span: Span) -> Option<TokenStream> {
        let description = self.config.outside.methods.get(method)?;
        let hook = self.hook("outside", span);
        Some(quote_spanned!(span=> #hook(#description)))
    }

    pub(super) fn note_outside_path(&mut self, path: &syn::Path) {
        for segment in &path.segments {
            self.note_outside_name(&segment.ident);
        }
        // A single name is a variable, or stands in a pattern.
        if self.checks_types && path.segments.len() > 1 && self.facts.is_unmodelled(&segments(path))
        {
            let span = first_token_span(path);
            let (hook, name) = (self.hook("unmodelled", span), segments(path).join("::"));
            self.function
                .statement_hooks
                .push(quote_spanned!(span=> #hook(#name)));
        }
    }

    /// A function that is named and not called may become a function pointer.
    pub(super) fn note_outside_value(&mut self, value: &Expr) {
        if let Expr::Path(value) = value
            && value
                .path
                .segments
                .last()
                .is_some_and(|last| last.ident.to_string().starts_with(char::is_lowercase))
        {
            for segment in &value.path.segments {
                self.note_outside("outside_value", &segment.ident);
            }
        }
    }

    pub(super) fn note_outside_type(&mut self, ty: &syn::Type) {
        if !self.config.outside.names.is_empty() {
            each_ident(ty.to_token_stream(), &mut |name| {
                self.note_outside_name(&name)
            });
        }
    }

    /// In `spawn(worker)` it is the new thread that uses `worker`.
    pub(super) fn note_outside_thread_body(&mut self, function: &str, arguments: &Arguments) {
        for argument in arguments.iter().filter(|_| function.starts_with("spawn")) {
            if let Expr::Path(body) = argument
                && let Some(last) = body.path.segments.last()
            {
                self.note_outside("outside_in_new_thread", &last.ident);
            }
        }
    }

    /// The hook that looks at the type of a method's receiver.
    pub(super) fn check_type(&self, place: &Place) -> Option<TokenStream> {
        // A constant may be generic, and a second mention of it would leave its type open.
        let may_be_constant = place.root == Root::Item && !place.is_in_static;
        if !self.checks_types || !self.has_twin(place) || may_be_constant {
            return None;
        }
        let table = self.config.outside.table();
        let (hook, address) = (self.hook("outside_type", place.span), self.address(place));
        Some(quote_spanned!(place.span=> #hook(#address, #table)))
    }

    /// In `spawn(body)` it is the new thread that uses the variable `body`.
    pub(super) fn check_thread_body(&self, function: &str, argument: &Expr) -> Option<TokenStream> {
        if !self.checks_types || !function.starts_with("spawn") {
            return None;
        }
        let body = match argument {
            Expr::Reference(borrow) => &borrow.expr,
            other => other,
        };
        self.function.scope.local_of(body)?;
        let (span, table) = (first_span(body), self.config.outside.table());
        let hook = self.hook("outside_thread_body", span);
        Some(quote_spanned!(span=> #hook(&raw const #body, #table)))
    }

    /// Generic code may be handed a type that only the test knows to be outside.
    pub(super) fn check_generic_type(&self, place: &Place) -> Option<TokenStream> {
        let is_open =
            self.function.is_generic && !self.config.whole_program && self.has_twin(place);
        let from_caller = matches!(place.root, Root::Local(_)) && place.twin.to_string() != "self";
        (is_open && from_caller).then(|| {
            let (hook, address) = (self.hook("generic_type", place.span), self.address(place));
            quote_spanned!(place.span=> #hook(#address))
        })
    }

    /// A closure may run on another thread, and only drop or pass on what it captures.
    pub(super) fn check_captured_type(&self, place: &Place) -> Option<TokenStream> {
        match place.root {
            Root::Local(local) if self.function.scope.is_captured(local) => self.check_type(place),
            _ => None,
        }
    }
}
