//! Calls of functions and methods.

use super::arguments::{Arguments, Deferral, may_synchronise};
use super::place::{Place, Root};
use super::scope::Kind;
use super::{Position, Rewriter, names, precede};
use crate::facts::{Fact, Receiver};
use crate::syntax::{as_name, bare, callee, first_span, last_name};
use crate::tokens::relocated;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Expr, ExprMethodCall};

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
        if function.may_go_via(&call.func) && !self.may_be_boxed(&call.func) {
            self.go_via(&mut call.func, "via", function.span);
        }
        self.note_outside_thread_body(name, &call.args);
        if let Some(which @ ("swap" | "replace" | "take")) =
            self.facts.std_function(&path, "mem").as_deref()
        {
            let references = if which == "swap" { 2 } else { 1 };
            hooks.extend(self.exchanged_references(&call.args, references));
        }
        if names::allocates_or_frees(&path) {
            hooks.push(self.bare_hook("mark", first_span(&call.func)));
        } else {
            self.function.statement_calls |=
                !name.starts_with(char::is_uppercase) && !self.facts.has_function(name);
        }
        let is_constructor = name.starts_with(char::is_uppercase) || name == "drop";
        let probe = self.probe_first_argument(call, &path);
        let of_std = match &path[..] {
            [.., owner, _]
                if names::is_collection(owner) && !self.facts.is(owner, &Fact::Struct) =>
            {
                self.is_instrumented(name)
                    .then(|| format!("{owner}::{name}"))
            }
            _ => None,
        };
        let function = (!is_constructor).then(|| of_std.as_deref().unwrap_or(name));
        hooks.extend(self.arguments(&mut call.args, function));
        if let Some((probe, deferral)) = probe {
            self.hold_first_argument(call, probe, &deferral);
        }
        self.arc_call(call, &path);
        self.pointer_function(call, &path);
        self.slice_function(expr, &path);
        self.before_call(expr, &hooks, position);
    }

    /// Whether a callee is `*boxed`, out of which a call may move, for all that the source shows.
    fn may_be_boxed(&self, callee: &Expr) -> bool {
        let Expr::Unary(deref) = bare(callee) else {
            return false;
        };
        match bare(&deref.expr) {
            Expr::MethodCall(call) => call.method != "get" && call.method != "as_ptr",
            pointer => self.kind_of(pointer) != Kind::Scalar,
        }
    }

    /// The writes of such a function through its first arguments, where those are variables.
    fn exchanged_references(&self, arguments: &Arguments, references: usize) -> Vec<TokenStream> {
        let written = |argument: &Expr| {
            let local = self.function.scope.index_of(argument)?;
            self.referent(local, "Writes", false, first_span(argument))
        };
        // The last argument of `replace` is a value, which may yet acquire the right to write.
        match arguments.iter().any(may_synchronise) {
            true => Vec::new(),
            false => arguments
                .iter()
                .take(references)
                .filter_map(written)
                .collect(),
        }
    }

    /// Whether a function of this name may have hooks of its own. One of std's is named by a path.
    pub(super) fn is_instrumented(&self, function: &str) -> bool {
        (self.config.whole_program && !function.contains(':') || self.facts.has_function(function))
            && !self.facts.is(function, &Fact::ChangesUnseen)
    }

    /// Runs hooks before a call. Only in last place may it become a block, which would end the
    /// temporaries among its arguments early.
    pub(super) fn before_call(&self, call: &mut Expr, hooks: &[TokenStream], position: Position) {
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
        let waits = call.args.iter().any(may_synchronise);
        self.function.statement_calls |= !self.is_atomic_call(call) && !name.starts_with("is_");
        let unwraps = self.takes_arc_receiver(call);
        let place = self.enter(&mut call.receiver);
        let via = self.goes_via(call, &place);
        let touch = self.touch_of_method(call, &place);
        let ordering = self.possible_ordering(call, &place);
        let deferral = match (&touch, ordering) {
            (Some(_), _) => Deferral::of_probed(&name, call.args.iter()),
            (None, Some(position)) if via => Deferral::until_ordering(call.args.iter(), position),
            (None, None) if via => Deferral::of(call.args.iter()),
            (None, _) => Deferral::default(),
        };
        let probe =
            touch.map(|it| self.probe_touch(&it, &self.address(&place), &deferral, place.span));
        let mut hooks = self.receiver_hooks(call, &place, via);
        if !self.touches_nothing(call, &place) {
            hooks.extend(self.check_generic_type(&place));
            hooks.extend(self.called_on_variable(&place, call, waits));
        }
        if let (Some(position), false) = (ordering, hooks.is_empty()) {
            let (span, test) = (place.span, self.hook("is_ordering", place.span));
            let argument = relocated(call.args[position].to_token_stream(), span);
            hooks = vec![quote_spanned!(span=> if !#test(&#argument) { #(#hooks;)* })];
        }
        hooks.extend(self.check_type(&place).into_iter().chain(probe));
        hooks.extend(self.check_method(&name, place.span));
        let mut hooks = self.attach(&mut call.receiver, &place, hooks);
        if via {
            let hook = if deferral.parks() { "via_later" } else { "via" };
            self.go_via(&mut call.receiver, hook, place.span);
        }
        if let Some(receiver) = unwraps {
            self.unwrap_arc(&mut call.receiver, receiver);
        }
        self.note_outside_thread_body(&name, &call.args);
        hooks.extend(self.arguments(&mut call.args, Some(&name)));
        self.defer(call.args.iter_mut(), &deferral);
        self.before_call(expr, &hooks, position);
    }

    /// Whether this is an operation of an atomic: it has such a name, and an ordering is written out.
    pub(super) fn is_atomic_call(&self, call: &ExprMethodCall) -> bool {
        let position = names::position_of_ordering(&call.method.to_string(), call.args.len());
        let Some(Expr::Path(ordering)) = position.map(|at| bare(&call.args[at])) else {
            return false;
        };
        let name = last_name(&ordering.path);
        names::is_ordering(&name) && !self.facts.is(&name, &Fact::Constant)
    }

    /// The position of a variable or a constant whose type tells whether the call is an atomic's.
    fn possible_ordering(&self, call: &ExprMethodCall, place: &Place) -> Option<usize> {
        let position = names::position_of_ordering(&call.method.to_string(), call.args.len())?;
        let name = as_name(&call.args[position])?;
        let is_constant = !name.to_string().contains(char::is_lowercase);
        let is_named = is_constant || self.function.scope.find(name).is_some();
        (is_named && !self.is_pointer_field(place)).then_some(position)
    }

    /// Whether a call on the place reads a pointer first.
    fn is_pointer_field(&self, place: &Place) -> bool {
        let field = place.last_field.as_deref();
        field.is_some_and(|field| self.facts.field_is(field, names::is_pointer_type))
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
        let hooks = self.trace(place, if reads_all { "read" } else { "shared" });
        if place.steps == 0 && !names::leaves_receiver_alone(&name) && !self.is_atomic_call(call) {
            self.note_lent(place);
        }
        hooks
    }

    /// Whether the call only finds the receiver's address: any access is then traced by the callee.
    fn touches_nothing(&self, call: &ExprMethodCall, place: &Place) -> bool {
        names::only_takes_an_address(&call.method.to_string())
            || self.is_atomic_call(call) && !self.is_pointer_field(place)
            || self.is_cell_field(place) && call.method != "get_mut"
    }

    /// Whether to let rustc say if the method borrows its receiver mutably.
    fn goes_via(&self, call: &ExprMethodCall, place: &Place) -> bool {
        let name = call.method.to_string();
        let by_value = |receiver| matches!(receiver, Receiver::Value | Receiver::Arc);
        place.may_go_via(&call.receiver)
            && !self.facts.receivers(&name).any(by_value)
            && !names::consumes_receiver(&name)
            && !self.touches_nothing(call, place)
            && !self.is_derived_clone(call, place)
    }

    pub(super) fn go_via(&self, receiver: &mut Expr, hook: &str, span: Span) {
        let (via, address) = (self.hook(hook, span), self.address_argument(receiver, span));
        *receiver = Expr::Verbatim(quote_spanned!(span=> (**#via(#address))));
    }

    /// A `clone` that is derived or std's has no hooks, and reads all of its receiver.
    fn is_derived_clone(&self, call: &ExprMethodCall, place: &Place) -> bool {
        place.raw && call.method == "clone" && !self.is_instrumented("clone")
    }
}
