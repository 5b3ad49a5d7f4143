//! Marks the slow path after a failed compare-exchange, so that the runtime can leave out the
//! executions in which it did no more than the fast path would have.
//!
//! The runtime sees what the slow path does to memory, but not to the function's locals, so only
//! one that names none of them is marked.

use dscheck_rewrite::Runtime;
use dscheck_rewrite::syntax::last_name;
use dscheck_rewrite::tokens::{first_token_span, relocated};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprIf, Pat, Stmt, Token, parse_quote_spanned};

pub fn mark(file: &mut syn::File, runtime: &Runtime) {
    Marker {
        runtime,
        shares_self: false,
    }
    .visit_file_mut(file);
}

struct Marker<'a> {
    runtime: &'a Runtime,
    /// Whether `self` is a shared reference.
    shares_self: bool,
}

impl VisitMut for Marker<'_> {
    /// `if exchange.is_ok() { return; } slow path`
    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        let receiver = function.sig.receiver();
        let shares = receiver.is_some_and(|it| it.reference.is_some() && it.mutability.is_none());
        let outer = std::mem::replace(&mut self.shares_self, shares);
        visit_mut::visit_impl_item_fn_mut(self, function);
        if let [Stmt::Expr(Expr::If(test), _), ..] = &function.block.stmts[..]
            && let Some(word) = exchanged(test, "is_ok")
            && matches!(&test.then_branch.stmts[..], [Stmt::Expr(Expr::Return(it), _)] if it.expr.is_none())
        {
            self.enclose(&word, &mut function.block, 1);
        }
        self.shares_self = outer;
    }

    /// `if exchange.is_err() { slow path }`
    fn visit_expr_if_mut(&mut self, test: &mut ExprIf) {
        visit_mut::visit_expr_if_mut(self, test);
        if let Some(word) = exchanged(test, "is_err") {
            self.enclose(&word, &mut test.then_branch, 0);
        }
    }
}

impl Marker<'_> {
    fn enclose(&self, word: &Expr, block: &mut Block, first: usize) {
        let mut names = Vec::from_iter(self.shares_self.then(|| "self".to_owned()));
        let path = &block.stmts[first..];
        if path.is_empty()
            || !is_place(word)
            || !uses_only(word, &names)
            || !path.iter().all(|it| is_contained(it, &mut names))
        {
            return;
        }
        let (start, end) = (first_token_span(&path[0]), block.brace_token.span.close());
        let (at_start, at_end) = (self.runtime.at(start), self.runtime.at(end));
        let (word, path) = (
            relocated(word.to_token_stream(), start),
            block.stmts.split_off(first),
        );
        block.stmts.extend([
            parse_quote_spanned!(start=> #at_start::hooks::begin_detour(&#word);),
            // The destructors of its variables are part of the slow path.
            parse_quote_spanned!(start=> { #(#path)* };),
            parse_quote_spanned!(end=> #at_end::hooks::end_detour();),
        ]);
    }
}

/// The receiver of the compare-exchange of whose result the `if` asks the question.
fn exchanged(test: &ExprIf, question: &str) -> Option<Expr> {
    if let Expr::MethodCall(call) = &*test.cond
        && let Expr::MethodCall(exchange) = &*call.receiver
        && (exchange.method == "compare_exchange" || exchange.method == "compare_exchange_weak")
        && call.method == question
        && test.else_branch.is_none()
    {
        return Some((*exchange.receiver).clone());
    }
    None
}

fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Field(field) => is_place(&field.base),
        _ => matches!(expr, Expr::Path(_)),
    }
}

/// Whether the statement runs to its end and uses no locals but `names`, to which it adds its own.
fn is_contained(statement: &Stmt, names: &mut Vec<String>) -> bool {
    match statement {
        Stmt::Expr(expr, _) => uses_only(expr, names),
        Stmt::Macro(call) => {
            let arguments = call
                .mac
                .parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
            last_name(&call.mac.path)
                .trim_start_matches("debug_")
                .starts_with("assert")
                && arguments.is_ok_and(|all| all.iter().all(|it| uses_only(it, names)))
        }
        Stmt::Local(syn::Local {
            pat: Pat::Ident(name),
            init: Some(init),
            ..
        }) => {
            let contained = uses_only(&init.expr, names);
            names.push(name.ident.to_string());
            contained
        }
        _ => false,
    }
}

fn uses_only(expr: &Expr, names: &[String]) -> bool {
    match expr {
        Expr::Lit(_) => true,
        Expr::Path(path) => {
            let name = last_name(&path.path);
            name.starts_with(char::is_uppercase) || names.contains(&name)
        }
        Expr::Field(field) => uses_only(&field.base, names),
        Expr::MethodCall(call) => {
            uses_only(&call.receiver, names) && call.args.iter().all(|it| uses_only(it, names))
        }
        _ => false,
    }
}
