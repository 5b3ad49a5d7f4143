//! The pass over the syntax tree: its state, and which rule an expression falls under.
//!
//! Generated tokens take the span of the user's token beside them. That makes `Location::caller`
//! name the user's line, but also shows them to rustc's lints, which explains some odd shapes.

mod access;
mod arcs;
mod arguments;
mod calls;
mod compiled;
mod declarations;
mod derives;
mod items;
mod literals;
mod lives;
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
mod statements;

pub(crate) use macros::is_a_value;

use crate::escapes::Escapes;
use crate::syntax::{expr_attributes, first_span};
use crate::tokens::{first_token_span, relocated};
use crate::{Config, Facts};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use scope::{Capture, Scope};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Stmt};

pub(crate) struct Rewriter<'a> {
    config: &'a Config,
    facts: &'a Facts,
    /// Whether values may be of types whose synchronisation is not traced.
    checks_types: bool,
    function: Function,
    enclosing: Impl,
}

/// What is known of the `impl` in hand.
#[derive(Default)]
struct Impl {
    /// Whether `Self` has a `deref` or `index` that must not run twice.
    is_effectful: bool,
    is_generic: bool,
    /// Whether it is one of `GlobalAlloc`.
    is_allocator: bool,
}

/// The state of the function that is being rewritten.
#[derive(Default)]
struct Function {
    /// False in constant contexts, where no hook can be called.
    hooked: bool,
    /// Whether this is the value of a constant or a static, where closures can have hooks.
    is_initialiser: bool,
    in_unsafe: bool,
    /// Whether its callers choose some of its types.
    is_generic: bool,
    /// Whether it is the closure that a `spawn` is given.
    is_spawned: bool,
    scope: Scope,
    escapes: Escapes,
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
            checks_types: config.outside.is_in_reach || facts.names_unmodelled(),
            function: Function::default(),
            enclosing: Impl::default(),
        }
    }

    /// Whether the plain accesses of the code in hand get hooks.
    fn reports_accesses(&self) -> bool {
        self.function.hooked && self.config.accesses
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
        let (hook, address) = (self.hook(name, span), self.address_argument(place, span));
        quote_spanned!(span=> #hook(#address))
    }

    /// The address of a place, as the argument of a hook.
    fn address_argument(&self, place: &impl ToTokens, span: Span) -> TokenStream {
        // rustc denies `&raw` through a `Deref` behind a raw pointer, where the program's `&` is fine.
        let allow = (self.function.in_unsafe)
            .then(|| quote_spanned!(span=> #[allow(dangerous_implicit_autorefs)]));
        quote_spanned!(span=> #allow &raw const #place)
    }

    /// A block that calls a probe, whose method rustc picks by the type behind `address`.
    fn probe(&self, address: &TokenStream, call: TokenStream, span: Span) -> TokenStream {
        let (traits, probe) = (self.hook("probes", span), self.hook("Probe", span));
        quote_spanned!(span=> { use #traits::*; (&&#probe(#address)).#call })
    }

    /// Rewrites an expression that is used as a value.
    fn value(&mut self, expr: &mut Expr, position: Position) {
        if !self.function.hooked {
            return match expr {
                Expr::Closure(_) if self.function.is_initialiser => self.constant_closure(expr),
                _ => visit_mut::visit_expr_mut(self, expr),
            };
        }
        if !self.config.accesses {
            return self.without_accesses(expr);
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
            Expr::Struct(_) => self.struct_literal(expr, position),
            Expr::Call(_) => self.call(expr, position),
            Expr::MethodCall(_) => self.method_call(expr, position),
            Expr::Macro(call) => {
                let mut hooks = self.macro_call(&mut call.mac);
                // It may be a place, which nothing can be put around.
                if position != Position::Last && !macros::is_a_value(&call.mac) {
                    self.function.statement_hooks.append(&mut hooks);
                }
                self.before_call(expr, &hooks, position);
            }
            Expr::If(_) => self.branch(expr, position),
            Expr::Match(_) => self.matching(expr, position),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.any_loop(expr),
            Expr::Closure(closure) => self.closure(closure),
            Expr::Async(block) => {
                let moves = block.capture.is_some();
                self.capturing(moves, |this| this.visit_block_mut(&mut block.block));
            }
            Expr::Unsafe(block) => {
                let outer = std::mem::replace(&mut self.function.in_unsafe, true);
                self.visit_block_mut(&mut block.block);
                self.function.in_unsafe = outer;
                // `cargo dscheck` has said why it uses the rewriter.
                if !self.config.whole_program {
                    let note = self.bare_hook("note_unsafe", block.block.brace_token.span.open());
                    block.block.stmts.insert(0, hook_statement(note));
                }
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
            Expr::Repeat(repeat) => self.value(&mut repeat.expr, Position::Free),
            Expr::Const(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn closure(&mut self, closure: &mut syn::ExprClosure) {
        self.capturing(closure.capture.is_some(), |this| {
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
    fn capturing(&mut self, moves: bool, rewrite: impl FnOnce(&mut Self)) {
        let capture = match (moves, std::mem::take(&mut self.function.is_spawned)) {
            (true, _) => Capture::Move,
            (false, true) => Capture::Spawned,
            (false, false) => Capture::Borrow,
        };
        self.function.scope.enter_closure(capture);
        rewrite(self);
        self.function.scope.leave_closure();
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.value(expr, Position::Free);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.block(block);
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

fn is_outer(attribute: &syn::Attribute) -> bool {
    matches!(attribute.style, syn::AttrStyle::Outer)
}

/// Hooks that go before `span` must not stand on a later line, or they would drag it along.
fn on_line_of(hooks: Vec<TokenStream>, span: Span) -> Vec<TokenStream> {
    let place = |hook| match first_token_span(&hook).start().line > span.start().line {
        true => relocated(hook, span),
        false => hook,
    };
    hooks.into_iter().map(place).collect()
}

fn hook_statement(hook: TokenStream) -> Stmt {
    let span = first_token_span(&hook);
    Stmt::Expr(Expr::Verbatim(hook), Some(syn::Token![;](span)))
}

/// Makes `expr` into `{ hooks; expr }`. A block's tail is still moved, reborrowed and coerced as
/// it was, and still extends the life of a temporary that it borrows.
fn precede(expr: &mut Expr, hooks: &[TokenStream], position: Position) {
    if hooks.is_empty() {
        return;
    }
    let span = first_span(expr);
    // As a statement, syn gives it the parentheses that `{ a }(b)` needs there.
    let tail = Stmt::Expr(std::mem::replace(expr, Expr::PLACEHOLDER), None);
    let block = quote_spanned!(span=> { #(#hooks;)* #tail });
    *expr = Expr::Verbatim(match position {
        Position::Operand => quote_spanned!(span=> (#block)),
        _ => block,
    });
}
