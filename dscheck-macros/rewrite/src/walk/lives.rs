//! The life of a variable that a raw pointer may reach. Its `let` writes it, and the end of its
//! scope frees it.

use super::Rewriter;
use super::scope::Kind;
use crate::syntax::{bare, segments};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::Expr;

/// The statements around a declaration.
#[derive(Default)]
pub(super) struct Lives {
    /// A guard is declared before its variable, so that the variable's own `drop` comes first. That
    /// may be what waits for the other threads.
    pub(super) before: Vec<TokenStream>,
    pub(super) after: Vec<TokenStream>,
}

impl Rewriter<'_> {
    /// Whether a raw pointer to a local may be made, here or by a function that it is lent to.
    pub(super) fn is_exposed(&self, local: usize) -> bool {
        let scope = &self.function.scope;
        // A hook that names it would change what a closure borrows.
        scope.locals[local].is_pointed_to
            || scope.locals[local].escapes && !scope.is_captured(local)
    }

    /// Works out which of the locals from `first` on are exposed.
    pub(super) fn find_exposed(&mut self, first: usize) {
        for local in &mut self.function.scope.locals[first..] {
            let (escapes, name) = (&self.function.escapes, local.name.to_string());
            let is_pointer = matches!(
                local.kind,
                Kind::Shared | Kind::Unique | Kind::Arc | Kind::Owner
            );
            local.is_pointed_to = escapes.is_pointed_to(&name);
            local.escapes = !is_pointer && self.facts.makes_a_pointer(escapes.sinks(&name, true));
        }
    }

    /// The hooks for the locals from `first` on, which a `let` has just declared.
    pub(super) fn lives_of_let(&self, first: usize, declaration: &syn::Local) -> Lives {
        let Some(syn::LocalInit { expr: value, .. }) = &declaration.init else {
            return Lives::default();
        };
        let spans = [declaration.let_token.span, declaration.semi_token.span];
        let is_whole = matches!(&declaration.pat, syn::Pat::Ident(name) if name.by_ref.is_none());
        // The variable is only a pointer to a temporary, which lives as long.
        let is_pinned = matches!(bare(value), Expr::Macro(call) if self.is_std_pin(&call.mac.path));
        let mut lives = Lives::default();
        for (at, local) in self.function.scope.locals.iter().enumerate().skip(first) {
            let sinks = || self.function.escapes.sinks(&local.name.to_string(), false);
            if is_pinned && is_whole && self.facts.makes_a_pointer(sinks()) {
                self.add_life(&mut lives, at, "begin_pinned", spans);
            } else if self.is_exposed(at) {
                self.add_life(&mut lives, at, "begin", spans);
            }
        }
        lives
    }

    /// The statements that begin a function's body.
    pub(super) fn lives_of_parameters(&self, span: Span) -> Vec<TokenStream> {
        let mut lives = Lives::default();
        for at in (0..self.function.scope.locals.len()).filter(|at| self.is_exposed(*at)) {
            self.add_life(&mut lives, at, "begin_parameter", [span; 2]);
        }
        [lives.before, lives.after].concat()
    }

    fn is_std_pin(&self, path: &syn::Path) -> bool {
        self.facts
            .std_function(&segments(path), "pin")
            .is_some_and(|name| name == "pin")
    }

    fn add_life(&self, lives: &mut Lives, local: usize, begin: &str, [start, end]: [Span; 2]) {
        let mut name = self.function.scope.locals[local].name.clone();
        name.set_span(name.span().located_at(end));
        let guard = |span| format_ident!("__dscheck_life_{local}", span = start.located_at(span));
        let (life, declared) = (self.hook("Life", start), guard(start));
        lives
            .before
            .push(quote_spanned!(start=> let mut #declared = #life::here()));
        let (guard, begin) = (guard(end), format_ident!("{begin}", span = end));
        lives
            .after
            .push(quote_spanned!(end=> #guard.#begin(&raw const #name)));
    }
}
