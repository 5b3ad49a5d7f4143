//! Changes that the race detector need not see, but a loop must: a round that changes nothing is
//! taken for a wait. A loop hashes the locals that it changes itself. Every change that such a
//! hash cannot show gets a hook here.

use super::place::{Place, Root};
use super::scope::{Capture, Kind};
use super::{Rewriter, names};
use crate::facts::{Fact, Receiver};
use crate::syntax::first_span;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::Expr;

impl Rewriter<'_> {
    /// The hooks before and after a write to a local that no other thread can reach, or to a field
    /// of one. `reads` says that the write also reads the old value.
    pub(super) fn local_written(
        &mut self,
        index: usize,
        place: &Place,
        reads: bool,
    ) -> (Vec<TokenStream>, Vec<TokenStream>) {
        let scope = &mut self.function.scope;
        let local = &mut scope.locals[index];
        let holds_a_value = reads || local.declared_with_value && !local.maybe_moved;
        let (is_scalar, is_mutable) = (local.kind == Kind::Scalar, local.mutable);
        local.initialised = true;
        if !is_mutable || !scope.is_outer(index) {
            return (Vec::new(), Vec::new());
        }
        let (span, twin) = (place.span, &place.twin);
        if place.steps == 0 {
            scope.note_change(index);
            if !scope.is_captured(index) {
                let check = (!is_scalar).then(|| self.on_address("assigned", twin, span));
                return (Vec::new(), check.into_iter().collect());
            }
        }
        if !holds_a_value || !place.whole {
            return (Vec::new(), vec![self.progress(place)]);
        }
        let before = self.on_address("before_change", twin, span);
        (
            vec![before],
            vec![self.on_address("after_change", twin, span)],
        )
    }

    fn progress(&self, place: &Place) -> TokenStream {
        self.bare_hook("progress", place.span)
    }

    /// The hook for adding any number of elements to a local. A list's own bytes tell if it grew.
    pub(super) fn appended_to(&mut self, place: &Place, method: &str) -> Option<TokenStream> {
        let (Root::Local(index), "extend" | "extend_from_slice") = (place.root, method) else {
            return None;
        };
        let scope = &mut self.function.scope;
        let is_hashed =
            scope.locals[index].mutable && scope.is_outer(index) && !scope.is_captured(index);
        (is_hashed && place.steps == 0).then(|| scope.note_change(index))?;
        Some(self.on_address("appended_to", &place.twin, place.span))
    }

    /// The hook for a `&mut` of a place that is not traced.
    pub(super) fn lent_mutably(&mut self, place: &Place) -> Option<TokenStream> {
        let Root::Local(index) = place.root else {
            return None;
        };
        let is_own =
            !self.is_reachable(place) || self.function.scope.locals[index].kind == Kind::Aggregate;
        let scope = &mut self.function.scope;
        scope.locals[index].lent = true;
        scope.locals[index].stored |= self.function.is_stored && !place.derefs;
        if is_own && !scope.is_outer(index) {
            return None;
        }
        if place.steps > 0 || scope.is_captured(index) {
            return Some(self.progress(place));
        }
        scope.note_change(index);
        Some(self.on_address("lent", &place.twin, place.span))
    }

    /// The hook that watches the bytes of the receiver of a method that may have no hooks.
    pub(super) fn watch(&self, place: &Place, method: &str) -> Option<TokenStream> {
        let Root::Local(index) = place.root else {
            return None;
        };
        let scope = &self.function.scope;
        let is_known_type = matches!(scope.locals[index].kind, Kind::Scalar | Kind::Arc);
        if !place.whole
            || !self.has_twin(place)
            || place.packed
            || is_known_type && place.steps == 0
        {
            return None;
        }
        let (span, runtime) = (place.span, self.config.runtime.at(place.span));
        let changes = names::changes_receiver(method) || method == "next";
        let in_wait = scope.outlives_a_wait(index);
        let is_method = self.facts.receivers(method).any(|it| it != Receiver::None);
        let home = match self.is_instrumented(method) {
            true if self.config.whole_program => return None,
            // A type of another crate may have a method of the same name.
            true if is_method && (changes || in_wait) => {
                quote_spanned!(span=> #runtime::core::module_path!())
            }
            true if is_method => return None,
            // Other hooks take it for a change already.
            false if changes => return None,
            _ if names::leaves_receiver_alone(method) && !in_wait => return None,
            _ => quote_spanned!(span=> ""),
        };
        Some(self.probe(
            &self.address(place),
            quote_spanned!(span=> watch(#home)),
            span,
        ))
    }

    /// The hook for a variable that is handed to code with no hooks, if it is declared as a `&mut`.
    pub(super) fn handed_on(&mut self, variable: &mut Expr, function: &str) -> Option<TokenStream> {
        let local = self.function.scope.local_of(variable)?;
        let place = (local.kind == Kind::Unique).then(|| self.enter(variable))?;
        self.may_change(&place, function)
    }

    /// The hook for iterating a variable, which lasts if it is a `&mut` to an iterator.
    pub(super) fn advanced(&self, variable: &Expr) -> Option<TokenStream> {
        let (scope, span) = (&self.function.scope, first_span(variable));
        let index = scope.index_of(variable)?;
        match (scope.locals[index].kind, scope.is_captured(index)) {
            (Kind::Unique, true) => Some(self.bare_hook("progress", span)),
            (Kind::Unique | Kind::Unknown, false) => {
                Some(self.on_address("advanced", &variable.to_token_stream(), span))
            }
            _ => None,
        }
    }

    /// Whether a method of this name is sure to borrow its receiver mutably.
    fn takes_mut_self(&self, method: &str) -> bool {
        let is_known = self.facts.has_function(method) || names::changes_receiver(method);
        is_known && !self.facts.is(method, &Fact::WithoutMutSelf)
    }

    /// The hook for handing the place to a function that may take it by `&mut`.
    pub(super) fn may_change(&self, place: &Place, function: &str) -> Option<TokenStream> {
        let hook = match place.root {
            Root::Local(index) => {
                let local = &self.function.scope.locals[index];
                let outer = self.function.scope.is_outer(index);
                match local.kind {
                    Kind::Shared | Kind::Arc if !place.raw => return None,
                    Kind::Scalar if place.steps == 0 => return None,
                    _ if place.steps > 0 && !self.is_own_field(place) => "may_change",
                    _ if local.mutable && outer => "may_change",
                    Kind::Aggregate if place.steps == 0 => return None,
                    Kind::Owner if !local.mutable => return None,
                    _ => "may_change_through",
                }
            }
            Root::Value if place.steps > 0 => "may_change",
            Root::Value if place.is_lent => "may_change_through",
            Root::MutableStatic => "may_change",
            Root::Item if names::changes_a_thread_local(function) => {
                return Some(self.progress(place));
            }
            _ => return None,
        };
        if !self.has_twin(place) {
            return None;
        }
        let instrumented = self.is_instrumented(function);
        let (span, twin) = (place.span, &place.twin);
        let (hook, address) = match self.borrowed_variable(place) {
            Some(_) if self.is_unique_reference(place) => ("may_change", self.address(place)),
            Some(capture)
                if hook == "may_change_through"
                    && (capture == Capture::Spawned || self.takes_mut_self(function)) =>
            {
                let call = quote_spanned!(span=> #twin.__dscheck_may_change(#instrumented));
                return Some(self.receiver_hook(call, span));
            }
            _ => (hook, self.address(place)),
        };
        let hook = self.hook(hook, span);
        Some(quote_spanned!(span=> #hook(#address, #instrumented)))
    }
}
