//! The pass over the syntax tree: items, statements, and which rule an expression falls under.
//!
//! Generated tokens take the span of the user's token beside them. That makes `Location::caller`
//! name the user's line, but also shows them to rustc's lints, which explains some odd shapes.

mod access;
mod arcs;
mod calls;
mod declarations;
mod effects;
mod items;
mod loops;
mod macro_bodies;
mod macros;
mod names;
mod outside;
mod patterns;
mod place;
mod pointers;
mod references;
mod scope;

pub(crate) use access::is_compound_assignment;

use crate::syntax::{self, expr_attributes, first_span};
use crate::{Config, Facts, roots};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use scope::{Capture, Scope};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Stmt};

pub(crate) struct Rewriter<'a> {
    config: &'a Config,
    facts: &'a Facts,
    function: Function,
    /// Whether `Self` has a `deref` or `index` that must not run twice.
    self_is_effectful: bool,
    /// Whether the `impl` in hand has type parameters.
    impl_is_generic: bool,
    /// Whether it is one of `GlobalAlloc`.
    impl_is_allocator: bool,
}

/// The state of the function that is being rewritten.
#[derive(Default)]
struct Function {
    /// False in constant contexts, where no hook can be called.
    hooked: bool,
    in_unsafe: bool,
    /// Whether its callers choose some of its types.
    is_generic: bool,
    /// Whether the expression in hand ends up in a variable.
    is_stored: bool,
    /// Whether it is the closure that a `spawn` is given.
    is_spawned: bool,
    scope: Scope,
    /// What goes before the current statement.
    statement_hooks: Vec<TokenStream>,
    /// Whether the current statement calls code that may allocate, free or crash.
    statement_calls: bool,
}

/// Where an expression stands, which decides what may replace it.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// Its temporaries die when it ends, so a block around it changes nothing.
    Last,
    /// An argument, an initialiser and the like: parentheses here draw a warning.
    Free,
    /// Beside an operator, where a block needs parentheses.
    Operand,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(config: &'a Config, facts: &'a Facts) -> Rewriter<'a> {
        Rewriter {
            config,
            facts,
            function: Function::default(),
            self_is_effectful: false,
            impl_is_generic: false,
            impl_is_allocator: false,
        }
    }

    /// The path of a hook.
    fn hook(&self, name: &str, span: Span) -> TokenStream {
        let (runtime, name) = (self.config.runtime.at(span), Ident::new(name, span));
        quote_spanned!(span=> #runtime::hooks::#name)
    }

    /// A call of a hook that takes nothing.
    fn bare_hook(&self, name: &str, span: Span) -> TokenStream {
        let hook = self.hook(name, span);
        quote_spanned!(span=> #hook())
    }

    /// A call of a hook on the address of a place.
    fn on_address(&self, name: &str, place: &TokenStream, span: Span) -> TokenStream {
        let hook = self.hook(name, span);
        quote_spanned!(span=> #hook(&raw const #place))
    }

    /// Rewrites an expression that is used as a value.
    fn value(&mut self, expr: &mut Expr, position: Position) {
        if !self.function.hooked {
            return visit_mut::visit_expr_mut(self, expr);
        }
        let attributes = match expr {
            Expr::Assign(_) | Expr::Binary(_) | Expr::Cast(_) => None,
            _ => expr_attributes(expr).filter(|a| a.iter().all(is_outer)),
        };
        let attributes = attributes.map(std::mem::take).unwrap_or_default();
        let coerces = position != Position::Operand && self.may_be_sized_arc(expr);
        self.apply_rule(expr, position);
        if coerces {
            self.coerce_arc(expr);
        }
        if !attributes.is_empty() {
            *expr = Expr::Verbatim(quote!(#(#attributes)* #expr));
        }
    }

    fn apply_rule(&mut self, expr: &mut Expr, position: Position) {
        match expr {
            Expr::Paren(inner) => self.value(&mut inner.expr, Position::Free),
            Expr::Group(inner) => self.value(&mut inner.expr, position),
            _ if place::is_place(expr) => self.read(expr, position),
            Expr::Reference(_) => self.borrow(expr, position),
            Expr::RawAddr(address) => self.address_only(&mut address.expr),
            Expr::Assign(_) => self.assignment(expr),
            Expr::Binary(_) => self.binary(expr),
            Expr::Cast(_) => self.cast(expr, position),
            Expr::Call(_) => self.call(expr, position),
            Expr::MethodCall(_) => self.method_call(expr, position),
            Expr::Macro(call) => {
                let hooks = self.formatted_references(&call.mac);
                self.macro_call(&mut call.mac);
                precede(expr, &hooks, position);
            }
            Expr::If(_) => self.branch(expr, position),
            Expr::Match(_) => self.matching(expr, position),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.any_loop(expr, position),
            Expr::Closure(closure) => self.closure(closure),
            Expr::Async(block) => {
                self.capturing(block.capture, |this| this.visit_block_mut(&mut block.block));
            }
            Expr::Unsafe(block) => {
                let outer = std::mem::replace(&mut self.function.in_unsafe, true);
                self.visit_block_mut(&mut block.block);
                self.function.in_unsafe = outer;
            }
            _ => self.without_a_rule(expr),
        }
    }

    fn without_a_rule(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Unary(syn::ExprUnary { expr: operand, .. })
            | Expr::Try(syn::ExprTry { expr: operand, .. })
            | Expr::Await(syn::ExprAwait { base: operand, .. }) => {
                self.value(operand, Position::Operand);
            }
            Expr::Range(range) => {
                for end in range.start.iter_mut().chain(&mut range.end) {
                    self.value(end, Position::Operand);
                }
            }
            Expr::Struct(literal) => self.struct_literal(literal),
            Expr::Repeat(repeat) => self.value(&mut repeat.expr, Position::Free),
            Expr::Const(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        if matches!(
            expr,
            Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) | Expr::Try(_)
        ) {
            self.function.scope.note_jump();
        }
    }

    fn struct_literal(&mut self, literal: &mut syn::ExprStruct) {
        self.note_outside_path(&literal.path);
        for field in &mut literal.fields {
            match self.facts.holds_unsized_arc(&names::member(&field.member)) {
                true => self.expected_arc(&mut field.expr),
                false => self.value(&mut field.expr, Position::Free),
            }
            if syntax::as_name(&field.expr).is_none() {
                let span = syntax::first_token_span(&field.member);
                field.colon_token.get_or_insert(syn::Token![:](span));
            }
        }
        // `..base` moves only the fields that are left, so it has to stay a place.
        if let Some(base) = &mut literal.rest {
            self.address_only(base);
            self.function.scope.note_move(base);
        }
    }

    fn closure(&mut self, closure: &mut syn::ExprClosure) {
        self.capturing(closure.capture, |this| {
            for input in &closure.inputs {
                this.declare(input, None);
            }
            let span = first_span(&closure.body);
            let hooks =
                this.as_statement(span, |this| this.value(&mut closure.body, Position::Last));
            precede(&mut closure.body, &hooks, Position::Last);
        });
    }

    /// Rewrites code that runs later, and sees the locals around it as captured.
    fn capturing(&mut self, moves: Option<syn::Token![move]>, rewrite: impl FnOnce(&mut Self)) {
        let capture = match (moves, std::mem::take(&mut self.function.is_spawned)) {
            (Some(_), _) => Capture::Move,
            (None, true) => Capture::Spawned,
            (None, false) => Capture::Borrow,
        };
        self.function.scope.enter_closure(capture);
        rewrite(self);
        self.function.scope.leave();
    }

    /// Rewrites a statement that starts at `span`, and gives the hooks to put before it.
    fn as_statement(&mut self, span: Span, rewrite: impl FnOnce(&mut Self)) -> Vec<TokenStream> {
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
            Stmt::Local(local) if self.function.hooked => self.let_statement(local),
            Stmt::Macro(call) if self.function.hooked => {
                let hooks = self.formatted_references(&call.mac);
                self.function.statement_hooks.extend(hooks);
                self.macro_call(&mut call.mac);
            }
            Stmt::Expr(expr, _) => self.value(expr, Position::Last),
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn skip_statement(&mut self, statement: &mut Stmt) {
        let tokens = statement.to_token_stream();
        // It has no hooks, so if it can reach anything to write, a loop must assume that it does.
        let mut may_write = false;
        syntax::each_ident(tokens.clone(), &mut |name| {
            may_write |= name == "unsafe" || self.function.scope.find(&name).is_some();
        });
        if may_write && self.function.hooked {
            self.function.scope.note_unknown_change();
            let progress = self.bare_hook("progress", syntax::statement_span(statement));
            self.function.statement_hooks.push(progress);
        }
        if let Stmt::Local(local) = statement {
            self.declare(&local.pat, None);
        }
        *statement = Stmt::Item(syn::Item::Verbatim(roots::untouched(tokens)));
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.value(expr, Position::Free);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let locals = self.function.scope.enter_block();
        for mut statement in std::mem::take(&mut block.stmts) {
            let first = statement_attributes(&mut statement)
                .and_then(|a| a.first().map(|a| a.pound_token.span));
            let span = first.unwrap_or_else(|| syntax::statement_span(&statement));
            let attributes = statement_attributes(&mut statement).into_iter().flatten();
            let conditions = attributes.filter(|attribute| attribute.path().is_ident("cfg"));
            let conditions = syntax::relocated(quote!(#(#conditions)*), span);
            let hooks = self.as_statement(span, |this| this.statement(&mut statement));
            let conditional = |hook| hook_statement(quote!(#conditions #hook));
            block.stmts.extend(hooks.into_iter().map(conditional));
            block.stmts.push(statement);
        }

        self.function.scope.leave_block(locals);
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        self.item(item);
    }

    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        self.function_body(&mut function.sig, Some(&mut function.block));
    }

    fn visit_impl_item_mut(&mut self, item: &mut syn::ImplItem) {
        self.impl_item(item);
    }

    fn visit_trait_item_mut(&mut self, item: &mut syn::TraitItem) {
        self.trait_item(item);
    }

    // Expressions in these are constants.
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
    fn visit_pat_mut(&mut self, _: &mut syn::Pat) {}
    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

fn statement_attributes(statement: &mut Stmt) -> Option<&mut Vec<syn::Attribute>> {
    match statement {
        Stmt::Local(local) => Some(&mut local.attrs),
        Stmt::Macro(call) => Some(&mut call.attrs),
        Stmt::Expr(expr, _) => expr_attributes(expr),
        Stmt::Item(_) => None,
    }
}

fn is_outer(attribute: &syn::Attribute) -> bool {
    matches!(attribute.style, syn::AttrStyle::Outer)
}

/// Hooks that go before `span` must not stand on a later line, or they would drag it along.
fn on_line_of(hooks: Vec<TokenStream>, span: Span) -> Vec<TokenStream> {
    let place = |hook| match syntax::first_token_span(&hook).start().line > span.start().line {
        true => syntax::relocated(hook, span),
        false => hook,
    };
    hooks.into_iter().map(place).collect()
}

fn hook_statement(hook: TokenStream) -> Stmt {
    let span = syntax::first_token_span(&hook);
    Stmt::Expr(Expr::Verbatim(hook), Some(syn::Token![;](span)))
}

/// Makes `expr` into `{ hooks; expr }`. A block's tail is still moved, reborrowed and coerced as
/// it was, and still extends the life of a temporary that it borrows.
fn precede(expr: &mut Expr, hooks: &[TokenStream], position: Position) {
    if hooks.is_empty() {
        return;
    }
    let span = first_span(expr);
    let block = quote_spanned!(span=> { #(#hooks;)* #expr });
    *expr = Expr::Verbatim(match position {
        Position::Operand => quote_spanned!(span=> (#block)),
        _ => block,
    });
}
