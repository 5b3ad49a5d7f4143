//! Uses of concurrent code that is not instrumented. The runtime refuses to pass a test in which
//! two threads make such a use. With no such code in reach, nothing here adds a hook.

use super::Rewriter;
use super::place::{Place, Root};
use crate::syntax::each_ident;
use proc_macro2::{Ident, TokenStream};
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

    pub(super) fn note_outside_path(&mut self, path: &syn::Path) {
        for segment in &path.segments {
            self.note_outside_name(&segment.ident);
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
    pub(super) fn note_outside_thread_body<'e>(
        &mut self,
        function: &str,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) {
        for argument in arguments
            .into_iter()
            .filter(|_| function.starts_with("spawn"))
        {
            if let Expr::Path(body) = argument
                && let Some(last) = body.path.segments.last()
            {
                self.note_outside("outside_in_new_thread", &last.ident);
            }
        }
    }

    /// The hook that looks at the type of a method's receiver.
    pub(super) fn check_type(&self, place: &Place) -> Option<TokenStream> {
        let types = &self.config.outside.types;
        // A constant may be generic, and a second mention of it would leave its type open.
        if !self.config.outside.is_in_reach || !self.has_twin(place) || place.root == Root::Item {
            return None;
        }
        let table = types.iter().map(|(name, text)| format!("{name}\t{text}\n"));
        let table: String = table.collect();
        let (hook, twin) = (self.hook("outside_type", place.span), &place.twin);
        Some(quote_spanned!(place.span=> #hook(&raw const #twin, #table)))
    }

    /// A closure may run on another thread, and only drop or pass on what it captures.
    pub(super) fn check_captured_type(&self, place: &Place) -> Option<TokenStream> {
        match place.root {
            Root::Local(local) if self.function.scope.is_captured(local) => self.check_type(place),
            _ => None,
        }
    }
}
