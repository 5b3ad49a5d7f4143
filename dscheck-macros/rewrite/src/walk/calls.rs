//! Calls of functions and methods.

use super::place::{Place, Root, is_place};
use super::scope::Kind;
use super::{Position, Rewriter, names, precede};
use crate::facts::Receiver;
use crate::syntax::{bare, callee, first_span};
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Expr, ExprMethodCall, Token};

type Arguments = Punctuated<Expr, Token![,]>;

impl Rewriter<'_> {
    pub(super) fn call(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Call(call) = expr else { return };
        let path = callee(call);
        let name = path.last().map_or("", String::as_str);
        // A callee may be a closure that is only borrowed, so it stays a place.
        let function = self.enter(&mut call.func);
        let mut hooks = Vec::new();
        if matches!(function.root, Root::Local(_)) {
            hooks.extend(self.check_type(&function));
            hooks.extend(self.check_generic_type(&function));
        }
        self.note_outside_thread_body(name, &call.args);
        if let Some("swap" | "replace" | "take") = self.facts.std_function(&path, "mem").as_deref()
        {
            hooks.extend(self.exchanged(&call.args));
        }
        if names::allocates_or_frees(&path) {
            hooks.push(self.bare_hook("mark", first_span(&call.func)));
        } else {
            self.function.statement_calls |=
                !name.starts_with(char::is_uppercase) && self.facts.receivers(name).is_empty();
        }
        let is_constructor = name.starts_with(char::is_uppercase) || name == "drop";
        self.arguments(&mut call.args, (!is_constructor).then_some(name));
        if let ("repeat_with", Some(Expr::Closure(round))) = (name, call.args.first_mut()) {
            let hook = self.bare_hook("may_repeat", first_span(&call.func));
            precede(&mut round.body, &[hook], Position::Last);
        }
        self.arc_call(call, &path);
        self.pointer_function(call, &path);
        self.slice_function(expr, &path);
        self.before_call(expr, &hooks, position);
    }

    /// `mem::swap` and its like write through their arguments, and are not instrumented.
    fn exchanged(&self, arguments: &Arguments) -> Option<TokenStream> {
        let is_plain_local = |argument: &Expr| match bare(argument) {
            Expr::Reference(borrow) => {
                let local = crate::syntax::as_name(&borrow.expr);
                let local = local.and_then(|name| self.function.scope.find(name));
                local.is_some_and(|local| !self.function.scope.is_outer(local))
            }
            _ => false,
        };
        let span = first_span(arguments.first()?);

        (!arguments.iter().all(is_plain_local)).then(|| self.bare_hook("progress", span))
    }

    fn arguments(&mut self, arguments: &mut Arguments, function: Option<&str>) {
        let is_unknown = |function: &&str| {
            !self.config.whole_program && self.facts.receivers(function).is_empty()
        };
        let unknown = function.filter(is_unknown);
        let count = arguments.len();
        for (position, argument) in arguments.iter_mut().enumerate() {
            // Code that has no hooks may write through a `&mut` that it is handed.
            let local = self.function.scope.local_of(argument);
            let change = match (unknown, local.map(|local| local.kind)) {
                (Some(function), Some(Kind::Unique)) => {
                    let place = self.enter(argument);
                    self.may_change(&place, function)
                }
                _ => None,
            };
            let body = function.and_then(|function| self.check_thread_body(function, argument));
            let looks = unknown.filter(|name| !names::only_keeps_an_address(name));
            let through = looks.and_then(|_| self.read_through(argument));
            self.function.is_spawned = matches!(argument, Expr::Closure(_))
                && function.is_some_and(|name| name.starts_with("spawn"));
            match function.is_some_and(|name| self.facts.takes_unsized_arc(name, count - position))
            {
                true => self.expected_arc(argument),
                false => self.value(argument, Position::Free),
            }
            let hooks = Vec::from_iter(through.into_iter().chain(change.or(body)));
            precede(argument, &hooks, Position::Free);
        }
    }

    /// Runs hooks before a call. Only in last place may it become a block, which would end the
    /// temporaries among its arguments early.
    fn before_call(&self, call: &mut Expr, hooks: &[TokenStream], position: Position) {
        if position == Position::Last || hooks.is_empty() {
            return precede(call, hooks, position);
        }
        let span = first_span(call);
        let then = self.hook("then", span);
        *call = Expr::Verbatim(quote_spanned!(span=> #then({ #(#hooks;)* }, #call)));
    }

    pub(super) fn method_call(&mut self, expr: &mut Expr, position: Position) {
        let Expr::MethodCall(call) = expr else { return };
        let name = call.method.to_string();
        let waits = call.args.iter().rposition(may_synchronise);
        self.function.statement_calls |= !names::is_atomic_call(call) && !name.starts_with("is_");
        let unwraps = self.takes_arc_receiver(call);
        let place = self.enter(&mut call.receiver);
        if names::consumes_receiver(&name) || self.facts.receivers(&name).contains(&Receiver::Value)
        {
            self.function.scope.note_move(&call.receiver);
        }
        let via = self.goes_via(call, &place);
        let probe = self.probe_receiver(call, &place, waits.is_some());
        let parks = waits.filter(|_| via || probe.is_some());
        let polls = waits.is_none() && names::is_poll_call(call);
        let mut hooks = Vec::from_iter(polls.then(|| self.bare_hook("before_poll", place.span)));
        hooks.extend(self.receiver_hooks(call, &place, via));
        let transfer = self.probe_transfer(call, &place);
        let transfers = transfer.is_some();
        hooks.extend(transfer);
        hooks.extend(self.check_type(&place).into_iter().chain(probe));
        hooks.extend(self.check_method(&name, place.span));
        if !self.touches_nothing(call, &place) {
            hooks.extend(self.check_generic_type(&place));
            hooks.extend(self.called_on_variable(&place, &name, waits.is_some()));
        }
        let hooks = self.attach(&mut call.receiver, &place, hooks);
        if via {
            let via = self.hook(
                if parks.is_some() { "via_later" } else { "via" },
                place.span,
            );
            let receiver = &call.receiver;
            *call.receiver =
                Expr::Verbatim(quote_spanned!(place.span=> (**#via(&raw const #receiver))));
        }
        if let Some(receiver) = unwraps {
            self.unwrap_arc(&mut call.receiver, receiver);
        }
        self.note_outside_thread_body(&name, &call.args);
        self.arguments(&mut call.args, Some(&name));
        if let Some(argument) = parks {
            self.fire_after(&mut call.args[argument]);
        }
        if transfers {
            self.transfer_arguments(call);
        }
        if polls {
            let polled = self.hook("polled", place.span);
            *expr = Expr::Verbatim(quote_spanned!(place.span=> #polled(#expr)));
        }
        self.before_call(expr, &hooks, position);
    }

    fn receiver_hooks(
        &mut self,
        call: &ExprMethodCall,
        place: &Place,
        via: bool,
    ) -> Vec<TokenStream> {
        let name = call.method.to_string();
        if via || self.touches_nothing(call, place) {
            return Vec::new();
        }
        let reads_all = self.is_derived_clone(call, place);
        let mut hooks = self.trace(place, if reads_all { "read" } else { "shared" });
        if !names::leaves_receiver_alone(&name) && !names::is_atomic_call(call) {
            hooks.extend(
                self.appended_to(place, &name)
                    .or_else(|| self.may_change(place, &name)),
            );
            if let Root::Local(local) = place.root {
                let local = &mut self.function.scope.locals[local];
                local.lent |= local.mutable && place.steps == 0;
            }
        }
        hooks
    }

    /// Whether the call only finds the receiver's address: any access is then traced by the callee.
    fn touches_nothing(&self, call: &ExprMethodCall, place: &Place) -> bool {
        let field = place.last_field.as_deref();
        let via_pointer = field.is_some_and(|f| self.facts.field_is(f, names::is_pointer_type));
        names::only_takes_an_address(&call.method.to_string())
            || names::is_atomic_call(call) && !via_pointer
            || self.is_cell_field(place) && call.method != "get_mut"
    }

    /// Whether to let rustc say if the method borrows its receiver mutably. That replaces the
    /// receiver with a reference, so it is kept to places behind raw pointers.
    fn goes_via(&self, call: &ExprMethodCall, place: &Place) -> bool {
        let name = call.method.to_string();
        let receivers = self.facts.receivers(&name);
        let by_value = [Receiver::Value, Receiver::Arc]
            .iter()
            .any(|r| receivers.contains(r));
        place.raw
            && is_place(&call.receiver)
            && !(place.packed || place.effectful || by_value || names::consumes_receiver(&name))
            && !self.touches_nothing(call, place)
            && !self.is_derived_clone(call, place)
    }

    /// A `clone` that is derived or std's has no hooks, and reads all of its receiver.
    fn is_derived_clone(&self, call: &ExprMethodCall, place: &Place) -> bool {
        place.raw
            && call.method == "clone"
            && !self.config.whole_program
            && self.facts.receivers("clone").is_empty()
    }

    /// The access to a receiver happens after the arguments, which may acquire it first. So it is
    /// parked, and this argument fires it.
    fn fire_after(&self, argument: &mut Expr) {
        let span = first_span(argument);
        let (late, parked) = (self.hook("late", span), self.hook("parked", span));
        *argument = Expr::Verbatim(quote_spanned!(span=> #late(#parked(), #argument)));
    }
}

/// Whether evaluating an argument may call something, and it can pass through a generic function.
fn may_synchronise(argument: &Expr) -> bool {
    struct Calls(bool);
    impl Visit<'_> for Calls {
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Closure(_) => {}
                Expr::MethodCall(_) | Expr::Await(_) => self.0 = true,
                Expr::Call(call)
                    if !callee(call)
                        .last()
                        .is_some_and(|n| n.starts_with(char::is_uppercase)) =>
                {
                    self.0 = true;
                }
                _ => syn::visit::visit_expr(self, expr),
            }
        }
    }
    let mut calls = Calls(false);
    calls.visit_expr(argument);
    calls.0
}
