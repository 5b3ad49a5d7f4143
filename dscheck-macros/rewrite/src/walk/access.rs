//! The uses of a place: as a value, borrowed, assigned or compared.

use super::place::{Place, Root, is_place};
use super::{Position, Rewriter, names, on_line_of, precede};
use crate::nodes::Node;
use crate::syntax::{bare, first_span, is_compound_assignment};
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::{BinOp, Expr};

fn is_comparison(operator: &BinOp) -> bool {
    use BinOp::*;
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

/// Makes `expr` into `(before.., expr, after..).n`. Unlike a block, this runs the hooks that come
/// after it while its temporaries, such as a guard, are still alive.
pub(super) fn surround(expr: &mut Expr, before: &[TokenStream], after: &[TokenStream]) {
    if before.is_empty() && after.is_empty() {
        return;
    }
    let span = first_span(expr);
    let index = before.len() as u32;
    let position = syn::Index { index, span };
    *expr = Expr::Verbatim(quote_spanned!(span=> (#(#before,)* #expr, #(#after),*).#position));
}

impl Rewriter<'_> {
    pub(super) fn read(&mut self, expr: &mut Expr, position: Position) {
        let hooks = self.hooks_of_read(expr);
        precede(expr, &hooks, position);
    }

    fn hooks_of_read(&mut self, expr: &mut Expr) -> Vec<TokenStream> {
        let place = self.enter(expr);
        self.note_outside_value(expr);
        let mut hooks = self.trace(&place, "read");
        hooks.extend(self.check_captured_type(&place));
        let hooks = self.attach(expr, &place, hooks);
        self.trace_once(expr, &place, "read_ref");
        hooks
    }

    /// For a place that cannot be written twice: passes a reference to it through the hook.
    fn trace_once(&self, expr: &mut Expr, place: &Place, hook: &str) {
        if !place.whole && !place.packed && self.is_reachable(place) {
            self.through_reference(expr, place, hook);
        }
    }

    fn through_reference(&self, expr: &mut Expr, place: &Place, hook: &str) {
        let writes = matches!(hook, "write_ref" | "unique_ref");
        let mutable = writes.then(|| syn::Token![mut](place.span));
        let hook = self.hook(hook, place.span);
        let call = quote_spanned!(place.span=> #hook(&#mutable #expr));
        // Whoever prints the parent has to see the `*`.
        *expr = Expr::Unary(syn::ExprUnary {
            attrs: Vec::new(),
            op: syn::UnOp::Deref(syn::Token![*](place.span)),
            expr: Box::new(Expr::Verbatim(call)),
        });
    }

    pub(super) fn borrow(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Reference(borrow) = expr else {
            return;
        };
        let target = &mut *borrow.expr;
        if !is_place(target) {
            return self.borrowed_value(target);
        }
        let is_range = matches!(bare(target), Expr::Index(i) if matches!(*i.index, Expr::Range(_)));
        let place = self.enter(target);
        let unique = borrow.mutability.is_some();
        let mut hooks = match unique {
            true => self.trace(&place, "unique"),
            false if self.is_cell_field(&place) => Vec::new(),
            false => self.trace(&place, "shared"),
        };
        if unique {
            self.note_lent(&place);
        }
        hooks.extend(self.check_captured_type(&place));
        let hooks = self.attach(target, &place, hooks);
        match unique {
            _ if is_range => {}
            true => self.trace_once(target, &place, "unique_ref"),
            false => self.trace_once(target, &place, "shared_ref"),
        }
        precede(expr, &hooks, position);
    }

    /// `&call()` may coerce by `Deref`, so what is expected of it must not reach a generic hook
    /// around the call. A tuple's field is told nothing, and lives as long.
    fn borrowed_value(&mut self, value: &mut Expr) {
        let is_call = matches!(bare(value), Expr::MethodCall(_));
        let span = first_span(value);
        self.value(value, Position::Operand);
        if is_call && matches!(bare(value), Expr::Verbatim(_)) {
            *value = Expr::Verbatim(quote_spanned!(span=> (#value,).0));
        }
    }

    /// Whether the place is an atomic, a lock or an `UnsafeCell`: borrowing one touches nothing.
    pub(super) fn is_cell_field(&self, place: &Place) -> bool {
        // Any tuple has a field `0`, so only on `self` is it known to be a declared one.
        let is_of_self = place.steps == 1
            && matches!(place.root, Root::Local(at) if self.function.scope.locals[at].name == "self");
        let field = place.last_field.as_deref();
        let declared = field.filter(|name| is_of_self || !name.starts_with(char::is_numeric));
        declared.is_some_and(|field| self.facts.field_is(field, names::is_cell_type))
    }

    /// Rewrites an argument that a macro borrows.
    pub(super) fn borrowed_by_macro(&mut self, expr: &mut Expr) {
        if !is_place(expr) {
            return self.value(expr, Position::Free);
        }
        let place = self.enter(expr);
        if self.is_reachable(&place) {
            self.through_reference(expr, &place, "shared_ref");
        }
    }

    pub(super) fn cast(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Cast(cast) = expr else { return };
        if self.is_arc_cast(cast) {
            return self.arc_cast(expr);
        }
        match (&mut *cast.expr, &*cast.ty) {
            (Expr::Reference(borrow), syn::Type::Ptr(_)) => self.address_only(&mut borrow.expr),
            // The cast only reborrows a `&mut`, which a block around the operand would move.
            (operand, syn::Type::Ptr(_)) if is_place(operand) => {
                let hooks = self.hooks_of_read(operand);
                precede(expr, &hooks, position);
            }
            _ => self.value(&mut cast.expr, Position::Operand),
        }
    }

    pub(super) fn assignment(&mut self, expr: &mut Expr) {
        let Expr::Assign(assign) = expr else { return };
        if !is_place(&assign.left) {
            let source = self.enter(&mut assign.right);
            let skips = |part| matches!(part, Node::Expr(Expr::Infer(_) | Expr::Range(_)));
            let before = match Node::Expr(&assign.left).any(&skips) {
                true => Vec::new(),
                false => self.attach(&mut assign.right, &source, self.trace(&source, "read")),
            };
            let after = self.destructured(&mut assign.left);
            return surround(expr, &on_line_of(before, first_span(expr)), &after);
        }
        self.value(&mut assign.right, Position::Free);
        let after = self.written(&mut assign.left);
        surround(expr, &[], &after);
    }

    /// The hooks that follow `(a, b.c) = ..`.
    fn destructured(&mut self, target: &mut Expr) -> Vec<TokenStream> {
        let parts: Vec<&mut Expr> = match target {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
            Expr::Array(array) => array.elems.iter_mut().collect(),
            Expr::Call(call) => call.args.iter_mut().collect(),
            Expr::Struct(fields) => fields.fields.iter_mut().map(|f| &mut f.expr).collect(),
            _ if is_place(target) => return self.written(target),
            _ => Vec::new(),
        };
        parts
            .into_iter()
            .flat_map(|p| self.destructured(p))
            .collect()
    }

    /// The hooks that go after a write to a place.
    fn written(&mut self, target: &mut Expr) -> Vec<TokenStream> {
        let place = self.enter(target);
        let after = self.attach(target, &place, self.trace(&place, "write"));
        self.trace_once(target, &place, "write_ref");
        after
    }

    pub(super) fn binary(&mut self, expr: &mut Expr) {
        let Expr::Binary(binary) = expr else { return };
        let (before, after) = if is_compound_assignment(&binary.op) {
            self.value(&mut binary.right, Position::Free);
            (Vec::new(), self.written(&mut binary.left))
        } else if is_comparison(&binary.op) {
            (
                self.compared(&mut binary.left),
                self.compared(&mut binary.right),
            )
        } else {
            let operands = [&binary.left, &binary.right].map(|side| self.read_through(side));
            self.value(&mut binary.left, Position::Operand);
            self.value(&mut binary.right, Position::Operand);
            for (side, hook) in [&mut binary.left, &mut binary.right]
                .into_iter()
                .zip(operands)
            {
                precede(side, hook.as_slice(), Position::Operand);
            }
            return;
        };
        surround(expr, &before, &after);
    }

    /// The operands of a comparison are borrowed, and may be unsized.
    fn compared(&mut self, operand: &mut Expr) -> Vec<TokenStream> {
        let place = self.enter(operand);
        let mut hooks = self.trace(&place, "shared");
        hooks.extend(self.read_through(operand));
        let hooks = self.attach(operand, &place, hooks);
        self.trace_once(operand, &place, "shared_ref");
        hooks
    }
}
