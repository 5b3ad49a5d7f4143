//! Each round of a loop begins with a hook.

use super::{Position, Rewriter, hook_statement, precede};
use quote::quote_spanned;
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, Stmt};

impl Rewriter<'_> {
    pub(super) fn any_loop(&mut self, expr: &mut Expr) {
        let locals = self.function.scope.enter_block();
        let (span, body) = match expr {
            Expr::Loop(endless) => {
                self.visit_block_mut(&mut endless.body);
                (endless.loop_token.span, &mut endless.body)
            }
            Expr::ForLoop(counted) => {
                let hook = self.read_through(&counted.expr);
                self.value(&mut counted.expr, Position::Free);
                precede(&mut counted.expr, hook.as_slice(), Position::Free);
                self.declare(&counted.pat, None);
                self.visit_block_mut(&mut counted.body);
                (counted.for_token.span, &mut counted.body)
            }
            _ => {
                let endless = self.while_loop(expr);
                (endless.loop_token.span, &mut endless.body)
            }
        };
        body.stmts
            .insert(0, hook_statement(self.bare_hook("round", span)));
        self.function.scope.leave_block(locals);
    }

    /// A `while` becomes a `loop`, since the round begins before the condition.
    fn while_loop<'e>(&mut self, expr: &'e mut Expr) -> &'e mut syn::ExprLoop {
        let Expr::While(mut conditional) = std::mem::replace(expr, Expr::PLACEHOLDER) else {
            unreachable!("the other loops have their own rules")
        };
        let span = conditional.while_token.span;
        let hooks = self.condition(&mut conditional.cond);
        self.visit_block_mut(&mut conditional.body);
        // Printed through syn, which knows when a condition needs parentheses.
        let test = Expr::If(syn::ExprIf {
            attrs: Vec::new(),
            if_token: syn::Token![if](span),
            cond: conditional.cond,
            then_branch: conditional.body,
            else_branch: None,
        });
        let round = Expr::Verbatim(quote_spanned!(span=> #(#hooks;)* #test else { break }));
        conditional.attrs.retain(super::is_outer);
        *expr = Expr::Loop(syn::ExprLoop {
            attrs: conditional.attrs,
            label: conditional.label,
            loop_token: syn::Token![loop](span),
            body: Block {
                brace_token: syn::token::Brace(span),
                stmts: vec![Stmt::Expr(round, None)],
            },
        });
        let Expr::Loop(endless) = expr else {
            unreachable!("it has just been made one")
        };
        endless
    }
}
