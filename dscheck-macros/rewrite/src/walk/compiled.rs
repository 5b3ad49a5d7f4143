//! The few hooks that code needs when the compiler reports its plain accesses.

use super::{Rewriter, hook_statement};
use syn::{Expr, visit_mut};

impl Rewriter<'_> {
    pub(super) fn without_accesses(&mut self, expr: &mut Expr) {
        if matches!(expr, Expr::Const(_)) {
            return;
        }
        if let Expr::Repeat(repeat) = expr {
            return self.without_accesses(&mut repeat.expr);
        }
        let outer = self.function.in_unsafe;
        self.function.in_unsafe |= matches!(expr, Expr::Unsafe(_));
        // It may be one of libc's, which has no other way to know its caller's line.
        self.function.statement_calls |= self.function.in_unsafe && matches!(expr, Expr::Call(_));
        visit_mut::visit_expr_mut(self, expr);
        self.function.in_unsafe = outer;
        let (span, body) = match expr {
            Expr::Loop(it) => (it.loop_token.span, &mut it.body),
            Expr::While(it) => (it.while_token.span, &mut it.body),
            Expr::ForLoop(it) => (it.for_token.span, &mut it.body),
            _ => return,
        };
        let round = hook_statement(self.bare_hook("round", span));
        body.stmts.insert(0, round);
    }
}
