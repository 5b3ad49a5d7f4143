//! The arguments of a call, and the accesses that have to wait for them.

use super::{Position, Rewriter, names, precede};
use crate::nodes::Node;
use crate::syntax::{as_name, callee, first_span};
use crate::tokens::mentions;
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::punctuated::{Iter, IterMut, Punctuated};
use syn::{Expr, Token};

pub(super) type Arguments = Punctuated<Expr, Token![,]>;

/// For each argument, the hook that it passes through with the parked accesses of its call.
#[derive(Default)]
pub(super) struct Deferral(Vec<Option<&'static str>>);

impl Deferral {
    /// The accesses follow the last argument that may acquire the right to them.
    pub(super) fn of(arguments: Iter<Expr>) -> Deferral {
        let hook = |argument| may_synchronise(argument).then_some("keep");
        let mut hooks = Vec::from_iter(arguments.map(hook));
        if let Some(last) = hooks.iter_mut().flatten().last() {
            *last = "late";
        }
        Deferral(hooks)
    }

    /// The accesses are made only if the argument at this position is no ordering.
    pub(super) fn until_ordering(arguments: Iter<Expr>, position: usize) -> Deferral {
        let hook = |argument| may_synchronise(argument).then_some("keep");
        let mut hooks = Vec::from_iter(arguments.take(position).map(hook));
        hooks.push(Some("unless_ordering"));
        Deferral(hooks)
    }

    /// For a method that pointers or cells have, whose arguments may say what else it touches.
    pub(super) fn of_probed(method: &str, arguments: Iter<Expr>) -> Deferral {
        Deferral(match method {
            "swap" => vec![Some("swapped")],
            "write_bytes" => vec![Some("keep"), Some("counted")],
            _ if method.starts_with("copy_") => vec![Some("copied"), Some("counted")],
            _ => return Deferral::of(arguments),
        })
    }

    pub(super) fn parks(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }
}

impl Rewriter<'_> {
    /// Rewrites the arguments of a call of the named function, or of a constructor. Gives the hooks
    /// that go before the call.
    pub(super) fn arguments(
        &mut self,
        arguments: &mut Arguments,
        function: Option<&str>,
    ) -> Vec<TokenStream> {
        let unknown = function.filter(|name| !self.is_instrumented(name));
        let count = arguments.len();
        let mut before_call = Vec::new();
        for position in 0..count {
            let argument = &mut arguments[position];
            let variable = as_name(argument).cloned();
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
            let hooks = Vec::from_iter(through.into_iter().chain(body));
            if hooks.is_empty() {
                continue;
            }
            // In `f(r, r.len())` a block around the first `r` would borrow it too early.
            let is_used_again = variable.is_some_and(|name| {
                let mut later = arguments.iter().skip(position + 1);
                later.any(|it| mentions(it, |word| name == word))
            });
            match is_used_again {
                true => before_call.extend(hooks),
                false => precede(&mut arguments[position], &hooks, Position::Free),
            }
        }
        before_call
    }

    pub(super) fn defer(&self, arguments: IterMut<Expr>, deferral: &Deferral) {
        for (argument, hook) in arguments.zip(&deferral.0) {
            let Some(hook) = hook else { continue };
            let span = first_span(argument);
            let (hook, parked) = (self.hook(hook, span), self.bare_hook("parked", span));
            *argument = Expr::Verbatim(quote_spanned!(span=> #hook(#parked, #argument)));
        }
    }
}

/// Whether evaluating an argument may call something, and it can pass through a generic function.
pub(super) fn may_synchronise(argument: &Expr) -> bool {
    let mut calls = false;
    Node::Expr(argument).walk(&mut |node| {
        calls |= match node {
            Node::Expr(Expr::MethodCall(_) | Expr::Await(_)) => true,
            Node::Expr(Expr::Call(call)) => !callee(call)
                .last()
                .is_some_and(|it| it.starts_with(char::is_uppercase)),
            _ => false,
        };
        !calls && !matches!(node, Node::Expr(Expr::Closure(_)))
    });
    calls
}
