//! Loops tell the runtime about each round, so that it can tell waiting from working.

use super::scope::{Frame, Kind, Mention};
use super::{Position, Rewriter, hook_statement, precede};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::Expr;
use syn::visit_mut::VisitMut;

impl Rewriter<'_> {
    pub(super) fn any_loop(&mut self, expr: &mut Expr, position: Position) {
        let span = match expr {
            Expr::Loop(endless) => self.endless_loop(endless),
            Expr::ForLoop(counted) => self.for_loop(counted),
            _ => self.while_loop(expr),
        };
        let (state, rounds) = (state(span), self.hook("Rounds", span));
        let declaration = quote_spanned!(span=> let mut #state = #rounds::new());
        precede(expr, &[declaration], position);
    }

    fn endless_loop(&mut self, endless: &mut syn::ExprLoop) -> Span {
        let span = endless.loop_token.span;
        self.function.scope.enter_loop(true);
        self.visit_block_mut(&mut endless.body);
        let round = self.leave_loop(span);
        endless.body.stmts.insert(0, hook_statement(round));
        span
    }

    fn for_loop(&mut self, counted: &mut syn::ExprForLoop) -> Span {
        let span = counted.for_token.span;
        let round = match crate::syntax::bare(&counted.expr) {
            Expr::Range(range) if range.end.is_none() => numbered_round(span),
            _ => counted_round(span),
        };
        let mut hooks = Vec::from_iter(self.read_through(&counted.expr));
        hooks.extend(self.advanced(&counted.expr));
        self.value(&mut counted.expr, Position::Free);
        precede(&mut counted.expr, &hooks, Position::Free);
        self.function.scope.enter_loop(false);
        self.function.scope.note_jump();
        self.declare(&counted.pat, None);
        self.visit_block_mut(&mut counted.body);
        self.function.scope.leave();
        counted.body.stmts.insert(0, hook_statement(round));
        span
    }

    /// A `while` becomes a `loop`, since the round begins before the condition.
    fn while_loop(&mut self, expr: &mut Expr) -> Span {
        let Expr::While(mut conditional) = std::mem::replace(expr, Expr::PLACEHOLDER) else {
            unreachable!("the other loops have their own rules")
        };
        let span = conditional.while_token.span;
        self.function.scope.enter_loop(true);
        let hooks = self.condition(&mut conditional.cond);
        self.function.scope.note_jump();
        self.visit_block_mut(&mut conditional.body);
        let round = self.leave_loop(span);
        let syn::ExprWhile {
            mut attrs,
            label,
            cond,
            body,
            ..
        } = conditional;
        // Printed through syn, which knows when a condition needs parentheses.
        let test = Expr::If(syn::ExprIf {
            attrs: Vec::new(),
            if_token: syn::Token![if](span),
            cond,
            then_branch: body,
            else_branch: None,
        });
        let body = quote_spanned!(span=> { #round; #(#hooks;)* #test else { break } });
        attrs.retain(super::is_outer);
        *expr = Expr::Verbatim(quote_spanned!(span=> #(#attrs)* #label loop #body));
        span
    }

    /// The call that begins each round.
    fn leave_loop(&mut self, span: Span) -> TokenStream {
        let frame = self.function.scope.leave();
        let mut hash = quote_spanned!(span=> 0);
        for &index in &frame.changed {
            match self.state_at_head(&frame, index) {
                AtHead::Dead => {}
                AtHead::Unknown => return numbered_round(span),
                AtHead::Readable => {
                    let mut name = self.function.scope.locals[index].name.clone();
                    name.set_span(name.span().located_at(span));
                    let mix = self.hook("mix", span);
                    hash = quote_spanned!(span=> #mix(#hash, &raw const #name));
                }
            }
        }
        let state = state(span);
        match frame.changes_unknown {
            true => numbered_round(span),
            false => quote_spanned!(span=> #state.round(#hash)),
        }
    }

    /// Whether rustc lets the head of the loop read a local: it might be uninitialised, moved or
    /// borrowed there.
    fn state_at_head(&self, frame: &Frame, index: usize) -> AtHead {
        let scope = &self.function.scope;
        let local = &scope.locals[index];
        let never_moved =
            local.kind == Kind::Scalar || !local.maybe_moved && !scope.is_outer(index);
        match frame.first_mentions.get(&index) {
            _ if local.conditional || local.stored => AtHead::Unknown,
            Some(Mention::Read) => AtHead::Readable,
            Some(Mention::Overwritten) => AtHead::Dead,
            // The first round finds it empty, so rustc has proved that no round reads an old value.
            _ if !frame.initialised[index] => AtHead::Dead,
            _ if never_moved && !local.lent && local.declared_with_value => AtHead::Readable,
            _ => AtHead::Unknown,
        }
    }
}

enum AtHead {
    Readable,
    /// What it holds at the head is never used.
    Dead,
    Unknown,
}

fn state(span: Span) -> Ident {
    Ident::new("__dscheck_rounds", span)
}

fn numbered_round(span: Span) -> TokenStream {
    let state = state(span);
    quote_spanned!(span=> #state.numbered_round())
}

fn counted_round(span: Span) -> TokenStream {
    let state = state(span);
    quote_spanned!(span=> #state.counted_round())
}
