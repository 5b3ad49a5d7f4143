//! The uses of a place: as a value, borrowed, assigned, compared, or matched against a pattern.

use super::place::{Place, Root, is_place};
use super::scope::Mention;
use super::{Position, Rewriter, names, precede};
use crate::syntax::{as_name, bare, first_span, last_name};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, Pat};

pub(crate) fn is_compound_assignment(operator: BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}

fn is_comparison(operator: BinOp) -> bool {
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
        let place = self.enter(expr);
        self.function.scope.note_move(expr);
        let mut hooks = self.trace(&place, "read");
        hooks.extend(self.check_captured_type(&place));
        let hooks = self.attach(expr, &place, hooks);
        self.trace_once(expr, &place, "read_ref", quote!(&));
        precede(expr, &hooks, position);
    }

    /// For a place that cannot be written twice: passes a reference to it through the hook.
    fn trace_once(&self, expr: &mut Expr, place: &Place, hook: &str, borrow: TokenStream) {
        if !place.whole && !place.packed && self.is_reachable(place) {
            self.through_reference(expr, place, hook, borrow);
        }
    }

    fn through_reference(&self, expr: &mut Expr, place: &Place, hook: &str, borrow: TokenStream) {
        let hook = self.hook(hook, place.span);
        let through = quote_spanned!(place.span=> *#hook(#borrow #expr));
        // Not `Verbatim`, so that whoever prints the parent still sees a `*`.
        *expr = syn::parse2(through.clone()).unwrap_or(Expr::Verbatim(through));
    }

    pub(super) fn borrow(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Reference(borrow) = expr else {
            return;
        };
        let target = &mut *borrow.expr;
        if !is_place(target) {
            return self.value(target, Position::Operand);
        }
        let is_range = matches!(bare(target), Expr::Index(i) if matches!(*i.index, Expr::Range(_)));
        let place = self.enter(target);
        let unique = borrow.mutability.is_some();
        let mut hooks = match unique {
            true => self.trace(&place, "unique"),
            false if self.is_cell_field(&place) => Vec::new(),
            false => self.trace(&place, "shared"),
        };
        if unique && !self.is_traced(&place) {
            hooks.extend(self.lent_mutably(&place));
        }
        hooks.extend(self.check_captured_type(&place));
        let hooks = self.attach(target, &place, hooks);
        match unique {
            _ if is_range => {}
            true => self.trace_once(target, &place, "unique_ref", quote!(&mut)),
            false => self.trace_once(target, &place, "shared_ref", quote!(&)),
        }
        precede(expr, &hooks, position);
    }

    /// Whether the place is an atomic, a lock or an `UnsafeCell`: borrowing one touches nothing.
    pub(super) fn is_cell_field(&self, place: &Place) -> bool {
        let field = place.last_field.as_deref();
        field.is_some_and(|field| self.facts.field_is(field, names::is_cell_type))
    }

    /// Rewrites an argument that a macro borrows.
    pub(super) fn borrowed_by_macro(&mut self, expr: &mut Expr) {
        if !is_place(expr) {
            return self.value(expr, Position::Free);
        }
        let place = self.enter(expr);
        if self.is_reachable(&place) {
            self.through_reference(expr, &place, "shared_ref", quote!(&));
        }
    }

    pub(super) fn cast(&mut self, expr: &mut Expr) {
        let Expr::Cast(cast) = expr else { return };
        if self.is_arc_cast(cast) {
            return self.arc_cast(expr);
        }
        match (&mut *cast.expr, &*cast.ty) {
            (Expr::Reference(borrow), syn::Type::Ptr(_)) => self.address_only(&mut borrow.expr),
            _ => self.value(&mut cast.expr, Position::Operand),
        }
    }

    pub(super) fn assignment(&mut self, expr: &mut Expr) {
        let Expr::Assign(assign) = expr else { return };
        if !is_place(&assign.left) {
            self.address_only(&mut assign.right);
            self.function.scope.note_move(&assign.right);
            let after = self.destructured(&mut assign.left);
            return surround(expr, &[], &after);
        }
        let outer = std::mem::replace(&mut self.function.is_stored, true);
        self.value(&mut assign.right, Position::Free);
        self.function.is_stored = outer;
        if let Some(local) = as_name(&assign.left).and_then(|name| self.function.scope.find(name)) {
            self.function.scope.note_mention(local, Mention::Assigned);
        }
        let (before, after) = self.written(&mut assign.left, false);
        surround(expr, &before, &after);
    }

    /// The hooks that follow `(a, b.c) = ..`.
    fn destructured(&mut self, target: &mut Expr) -> Vec<TokenStream> {
        let parts: Vec<&mut Expr> = match target {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
            Expr::Array(array) => array.elems.iter_mut().collect(),
            Expr::Call(call) => call.args.iter_mut().collect(),
            Expr::Struct(fields) => fields.fields.iter_mut().map(|f| &mut f.expr).collect(),
            _ if is_place(target) => {
                if let Some(local) = as_name(target).and_then(|n| self.function.scope.find(n)) {
                    self.function.scope.note_mention(local, Mention::Assigned);
                }
                return self.written_without_before(target);
            }
            _ => Vec::new(),
        };
        parts
            .into_iter()
            .flat_map(|p| self.destructured(p))
            .collect()
    }

    fn written_without_before(&mut self, target: &mut Expr) -> Vec<TokenStream> {
        let span = first_span(target);
        let (before, after) = self.written(target, false);

        match before.is_empty() {
            true => after,
            false => vec![self.bare_hook("progress", span)],
        }
    }

    /// The hooks that go before and after a write to a place.
    fn written(&mut self, target: &mut Expr, reads: bool) -> (Vec<TokenStream>, Vec<TokenStream>) {
        let place = self.enter(target);
        if let Root::Local(local) = place.root
            && !self.is_reachable(&place)
        {
            return self.local_written(local, &place, reads);
        }
        let mut hooks = self.trace(&place, "write");
        if hooks.is_empty() && place.whole && self.is_reachable(&place) {
            // The write has no twin, but a loop must still learn of it.
            hooks.push(self.bare_hook("progress", place.span));
        }
        let after = self.attach(target, &place, hooks);
        self.trace_once(target, &place, "write_ref", quote!(&mut));
        (Vec::new(), after)
    }

    pub(super) fn binary(&mut self, expr: &mut Expr) {
        let Expr::Binary(binary) = expr else { return };
        let (before, after) = if is_compound_assignment(binary.op) {
            self.value(&mut binary.right, Position::Free);
            self.written(&mut binary.left, true)
        } else if is_comparison(binary.op) {
            (
                self.compared(&mut binary.left),
                self.compared(&mut binary.right),
            )
        } else {
            self.value(&mut binary.left, Position::Operand);
            if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) {
                self.function.scope.note_jump();
            }
            return self.value(&mut binary.right, Position::Operand);
        };
        surround(expr, &before, &after);
    }

    /// The operands of a comparison are borrowed, and may be unsized.
    fn compared(&mut self, operand: &mut Expr) -> Vec<TokenStream> {
        let place = self.enter(operand);
        let hooks = self.trace(&place, "shared");
        let hooks = self.attach(operand, &place, hooks);
        self.trace_once(operand, &place, "shared_ref", quote!(&));
        hooks
    }

    /// The hooks that go before a `match` or `let` on this expression. Binding modes need the
    /// place as it is.
    fn matched(&mut self, scrutinee: &mut Expr, patterns: &[&Pat]) -> Vec<TokenStream> {
        if !is_place(scrutinee) {
            self.value(scrutinee, Position::Free);
            return Vec::new();
        }
        let place = self.enter(scrutinee);
        let mut binds = Binds::default();
        patterns.iter().for_each(|pattern| binds.visit_pat(pattern));
        if binds.anything {
            self.function.scope.note_move(scrutinee);
        }
        let hook = if binds.uniquely { "unique" } else { "shared" };
        let mut hooks = match patterns {
            _ if !self.is_traced(&place) => Vec::new(),
            [pattern] => self.parts_matched(pattern, &place.twin, hook, &place),
            _ => self.trace(&place, hook),
        };
        if binds.uniquely && !self.is_traced(&place) {
            hooks.extend(self.lent_mutably(&place));
        }
        self.attach(scrutinee, &place, hooks)
    }

    /// Hooks only the fields that a pattern names, as the others may be moved or borrowed.
    fn parts_matched(
        &self,
        pattern: &Pat,
        twin: &TokenStream,
        hook: &str,
        place: &Place,
    ) -> Vec<TokenStream> {
        let span = place.span;
        let parts: Vec<(syn::Member, &Pat)> = match pattern {
            Pat::Wild(_) | Pat::Rest(_) => Vec::new(),
            Pat::Type(typed) => return self.parts_matched(&typed.pat, twin, hook, place),
            Pat::Tuple(tuple) if !tuple.elems.iter().rev().skip(1).any(is_rest) => {
                let position = |index| syn::Member::Unnamed(syn::Index { index, span });
                (0..).map(position).zip(&tuple.elems).collect()
            }
            Pat::Struct(fields)
                if fields.path.segments.len() == 1
                    && self.facts.types.contains(&last_name(&fields.path)) =>
            {
                let fields = fields.fields.iter();
                fields
                    .map(|field| (field.member.clone(), &*field.pat))
                    .collect()
            }
            _ => return vec![self.on_address(hook, twin, span)],
        };
        let hooks = parts.into_iter().flat_map(|(mut member, pattern)| {
            if let syn::Member::Named(name) = &mut member {
                name.set_span(name.span().located_at(span));
            }
            // The pattern may look through a reference, behind which nothing is written.
            let hook = if Binds::of(pattern).uniquely {
                hook
            } else {
                "shared"
            };
            self.parts_matched(
                pattern,
                &quote_spanned!(span=> (#twin).#member),
                hook,
                place,
            )
        });
        hooks.collect()
    }

    pub(super) fn let_statement(&mut self, local: &mut syn::Local) {
        let mut declared = None;
        if let Some(initialiser) = &mut local.init {
            declared = Some(self.declared_by_value(&initialiser.expr));
            let (pattern, ty) = match &local.pat {
                Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
                pattern => (pattern, None),
            };
            let by_value = matches!(pattern, Pat::Ident(name) if name.by_ref.is_none());
            if let Some(ty) = ty {
                self.note_outside_type(ty);
            }
            if by_value && initialiser.diverge.is_none() {
                let is_borrow = matches!(bare(&initialiser.expr), Expr::Reference(_));
                let outer = std::mem::replace(&mut self.function.is_stored, is_borrow);
                self.initialiser(&mut initialiser.expr, ty);
                self.function.is_stored = outer;
            } else {
                let hooks = self.matched(&mut initialiser.expr, &[pattern]);

                self.function.statement_hooks.extend(hooks);
            }
            if let Some((_, otherwise)) = &mut initialiser.diverge {
                self.value(otherwise, Position::Free);
            }
        }
        let first = self.function.scope.locals.len();
        self.declare(&local.pat, declared);
        for binding in &mut self.function.scope.locals[first..] {
            binding.declared_with_value = local.init.is_some();
            binding.initialised = local.init.is_some();
            binding.conditional = local.attrs.iter().any(|a| a.path().is_ident("cfg"));
        }
    }

    /// Rewrites the condition of an `if` or `while`, and gives the hooks that go before it.
    pub(super) fn condition(&mut self, condition: &mut Expr) -> Vec<TokenStream> {
        match condition {
            Expr::Let(test) => {
                let hooks = self.matched(&mut test.expr, &[&test.pat]);
                self.declare(&test.pat, None);
                hooks
            }
            Expr::Binary(chain) if has_let(&chain.left) || has_let(&chain.right) => {
                let first = self.link(&mut chain.left);
                let later = self.link(&mut chain.right);
                if !later.is_empty() {
                    let span = crate::syntax::first_token_span(&chain.op);
                    let (left, operator) = (&chain.left, chain.op);
                    let link = quote_spanned!(span=> #left #operator { #(#later;)* true });
                    *chain.left = Expr::Verbatim(link);
                }
                first
            }
            _ => {
                self.value(condition, Position::Free);
                Vec::new()
            }
        }
    }

    fn link(&mut self, link: &mut Expr) -> Vec<TokenStream> {
        if has_let(link) {
            return self.condition(link);
        }
        self.value(link, Position::Operand);
        Vec::new()
    }

    pub(super) fn branch(&mut self, expr: &mut Expr, position: Position) {
        let Expr::If(branch) = expr else { return };
        let locals = self.function.scope.enter_block();
        let hooks = self.condition(&mut branch.cond);
        self.visit_block_mut(&mut branch.then_branch);
        self.function.scope.locals.truncate(locals);
        if let Some((_, otherwise)) = &mut branch.else_branch {
            let span = first_span(otherwise);
            self.value(otherwise, Position::Last);
            // `else` takes only an `if` or a block.
            if let Expr::Verbatim(block) = &**otherwise {
                let stmts = vec![syn::Stmt::Expr(Expr::Verbatim(block.clone()), None)];
                let brace_token = syn::token::Brace(span);
                let block = syn::Block { brace_token, stmts };
                **otherwise = Expr::Block(syn::ExprBlock {
                    attrs: Vec::new(),
                    label: None,
                    block,
                });
            }
        }
        self.function.scope.leave_block(locals);
        precede(expr, &hooks, position);
    }

    pub(super) fn matching(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Match(matching) = expr else { return };
        let patterns: Vec<&Pat> = matching.arms.iter().map(|arm| &arm.pat).collect();
        let hooks = self.matched(&mut matching.expr, &patterns);
        for arm in &mut matching.arms {
            let locals = self.function.scope.enter_block();
            self.declare(&arm.pat, None);
            if let Some((_, guard)) = &mut arm.guard {
                self.condition(guard);
            }
            self.value(&mut arm.body, Position::Last);
            self.function.scope.leave_block(locals);
        }
        precede(expr, &hooks, position);
    }
}

fn is_rest(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Rest(_))
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(chain) if matches!(chain.op, BinOp::And(_)) => {
            has_let(&chain.left) || has_let(&chain.right)
        }
        _ => false,
    }
}

/// What patterns bind.
#[derive(Default)]
struct Binds {
    anything: bool,
    uniquely: bool,
}

impl Binds {
    fn of(pattern: &Pat) -> Binds {
        let mut binds = Binds::default();
        binds.visit_pat(pattern);
        binds
    }
}

impl Visit<'_> for Binds {
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.anything |= binding.by_ref.is_none();
        self.uniquely |= binding.by_ref.is_some() && binding.mutability.is_some();
        syn::visit::visit_pat_ident(self, binding);
    }
}
