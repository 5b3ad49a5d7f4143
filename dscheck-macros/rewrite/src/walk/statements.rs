//! Blocks and statements, and the hooks that go before a whole statement.

use super::lives::Lives;
use super::{Position, Rewriter, hook_statement, on_line_of};
use crate::roots;
use crate::syntax::{self, expr_attributes};
use crate::tokens::relocated;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Stmt, visit_mut};

impl Rewriter<'_> {
    pub(super) fn block(&mut self, block: &mut Block) {
        let locals = self.function.scope.enter_block();
        for mut statement in std::mem::take(&mut block.stmts) {
            let first = statement_attributes(&mut statement)
                .and_then(|a| a.first().map(|a| a.pound_token.span));
            let span = first.unwrap_or_else(|| syntax::statement_span(&statement));
            let attributes = statement_attributes(&mut statement).into_iter().flatten();
            let conditions = attributes.filter(|attribute| attribute.path().is_ident("cfg"));
            let conditions = relocated(quote!(#(#conditions)*), span);
            let first = self.function.scope.locals.len();
            let mut hooks = self.as_statement(span, |this| this.statement(&mut statement));
            let lives = match &statement {
                Stmt::Local(local) if self.reports_accesses() => self.lives_of_let(first, local),
                _ => Lives::default(),
            };
            hooks.extend(on_line_of(lives.before, span));
            let conditional = |hook| hook_statement(quote!(#conditions #hook));
            block.stmts.extend(hooks.into_iter().map(conditional));
            block.stmts.push(statement);
            block.stmts.extend(lives.after.into_iter().map(conditional));
        }
        self.function.scope.leave_block(locals);
    }

    /// Rewrites a statement that starts at `span`, and gives the hooks to put before it.
    pub(super) fn as_statement(
        &mut self,
        span: Span,
        rewrite: impl FnOnce(&mut Self),
    ) -> Vec<TokenStream> {
        let outer_hooks = std::mem::take(&mut self.function.statement_hooks);
        let outer_calls = std::mem::take(&mut self.function.statement_calls);
        rewrite(self);
        let hooks = std::mem::replace(&mut self.function.statement_hooks, outer_hooks);
        let calls = std::mem::replace(&mut self.function.statement_calls, outer_calls);
        let hooks = on_line_of(hooks, span).into_iter();
        hooks
            .chain(calls.then(|| self.bare_hook("mark", span)))
            .collect()
    }

    fn statement(&mut self, statement: &mut Stmt) {
        let attributes = statement_attributes(statement);
        if let Some(attributes) = attributes.filter(|a| syntax::is_skipped(a)) {
            attributes.retain(|attribute| !syntax::may_be_ours(attribute, &["skip"]));
            return self.skip_statement(statement);
        }
        match statement {
            Stmt::Local(local) if self.reports_accesses() => self.let_statement(local),
            Stmt::Macro(call) if self.reports_accesses() => {
                let hooks = self.macro_call(&mut call.mac);
                self.function.statement_hooks.extend(hooks);
            }
            Stmt::Expr(expr, _) => self.value(expr, Position::Last),
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn skip_statement(&mut self, statement: &mut Stmt) {
        let tokens = statement.to_token_stream();
        if let Stmt::Local(local) = statement {
            self.declare(&local.pat, None);
        }
        *statement = Stmt::Item(syn::Item::Verbatim(roots::untouched(tokens)));
    }
}

fn statement_attributes(statement: &mut Stmt) -> Option<&mut Vec<syn::Attribute>> {
    match statement {
        Stmt::Local(local) => Some(&mut local.attrs),
        Stmt::Macro(call) => Some(&mut call.attrs),
        Stmt::Expr(expr, _) => expr_attributes(expr),
        Stmt::Item(_) => None,
    }
}
