//! Variables that may be references. Naming one in a hook must not change what a closure captures,
//! and handing one to std is a use of its target.

use super::place::{Place, Root};
use super::scope::{Capture, Kind};
use super::{Rewriter, names};
use crate::syntax::as_name;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;

impl Rewriter<'_> {
    /// How a closure borrows the place, if that is a whole variable that may be a reference.
    pub(super) fn borrowed_variable(&self, place: &Place) -> Option<Capture> {
        let (Root::Local(index), 0) = (place.root, place.steps) else {
            return None;
        };
        let scope = &self.function.scope;
        let capture = scope.capture_of(index).filter(|it| *it != Capture::Move);
        capture.filter(|_| {
            matches!(
                scope.locals[index].kind,
                Kind::Unknown | Kind::Named | Kind::Shared | Kind::Unique
            )
        })
    }

    /// Whether the place starts from a variable that is declared as a `&mut`.
    pub(super) fn is_unique_reference(&self, place: &Place) -> bool {
        matches!(place.root, Root::Local(at) if self.function.scope.locals[at].kind == Kind::Unique)
    }

    /// A pointer to the place or, if it is a reference in a closure, to its target.
    pub(super) fn address(&self, place: &Place) -> TokenStream {
        let (span, twin) = (place.span, &place.twin);
        let Some(capture) = self.borrowed_variable(place) else {
            return quote_spanned!(span=> &raw const #twin);
        };
        match capture {
            _ if self.is_unique_reference(place) => quote_spanned!(span=> &raw const *#twin),
            Capture::Spawned => {
                self.receiver_hook(quote_spanned!(span=> #twin.__dscheck_target()), span)
            }
            _ => self.receiver_hook(quote_spanned!(span=> #twin.__dscheck_address()), span),
        }
    }

    /// A call of one of the methods of `hooks::receivers`.
    pub(super) fn receiver_hook(&self, call: TokenStream, span: Span) -> TokenStream {
        let traits = self.hook("receivers", span);
        quote_spanned!(span=> { use #traits::*; #call })
    }

    /// The hook for calling a method on a variable, which uses its target if it is a reference.
    /// `waits` says that an argument may yet acquire the right to write.
    pub(super) fn called_on_variable(
        &self,
        place: &Place,
        method: &str,
        waits: bool,
    ) -> Option<TokenStream> {
        let (Root::Local(index), 0) = (place.root, place.steps) else {
            return None;
        };
        let local = &self.function.scope.locals[index];
        let may_refer = matches!(local.kind, Kind::Unknown | Kind::Shared | Kind::Unique);
        let how = if self.is_instrumented(method) {
            "Reports"
        } else if names::changes_receiver(method) && !waits {
            "Writes"
        } else {
            "Reads"
        };
        (may_refer && local.name != "self").then(|| self.referent(index, how, place.span))?
    }

    /// The hook for an operand that is a variable declared as a reference.
    pub(super) fn read_through(&self, operand: &Expr) -> Option<TokenStream> {
        let name = as_name(operand)?;
        self.read_through_name(name, name.span())
    }

    pub(super) fn read_through_name(&self, name: &Ident, span: Span) -> Option<TokenStream> {
        let index = self.function.scope.find(name)?;
        let is_reference = matches!(
            self.function.scope.locals[index].kind,
            Kind::Shared | Kind::Unique
        );
        is_reference.then(|| self.referent(index, "Reads", span))?
    }

    /// The hook for a use of the target of a variable, if rustc finds that it is a reference.
    pub(super) fn referent(&self, index: usize, how: &str, span: Span) -> Option<TokenStream> {
        let scope = &self.function.scope;
        if scope
            .capture_of(index)
            .is_some_and(|it| it != Capture::Move)
        {
            return None;
        }
        let (mut name, probe) = (scope.locals[index].name.clone(), self.hook("Probe", span));
        name.set_span(name.span().located_at(span));
        let (module, how) = (self.hook("receivers", span), Ident::new(how, span));
        let call = quote_spanned!(span=> (&&#probe(&raw const #name)).referent(#module::Use::#how));
        Some(self.receiver_hook(call, span))
    }
}
