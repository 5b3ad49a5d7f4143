//! Places that are matched against patterns: in `let`, `if let`, `while let` and `match`.

use super::place::{Place, Root, is_place};
use super::{Position, Rewriter, on_line_of, precede};
use crate::facts::Fact;
use crate::syntax::{bindings, first_span, last_name};
use crate::tokens::{first_token_span, relocated};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, Pat};

impl Rewriter<'_> {
    /// The hooks that go before a `match` or `let` on this expression. Binding modes need the
    /// place as it is.
    pub(super) fn matched(&mut self, scrutinee: &mut Expr, patterns: &[&Pat]) -> Vec<TokenStream> {
        if !is_place(scrutinee) {
            self.value(scrutinee, Position::Free);
            return Vec::new();
        }
        let place = self.enter(scrutinee);
        // Other parts of a variable that is split may be moved, and then no hook can name it.
        let is_whole = match place.root {
            Root::Local(at) if place.steps == 0 => {
                let local = &self.function.scope.locals[at];
                !local.is_split || local.is_pointed_to
            }
            _ => true,
        };
        self.note_split(&place);
        let uniquely = patterns.iter().any(|pattern| binds_uniquely(pattern));
        let hook = if uniquely { "unique" } else { "shared" };
        let mut hooks = match patterns {
            _ if !self.is_traced(&place) => Vec::new(),
            _ if !is_whole && !patterns.iter().all(|it| self.names_its_parts(it)) => Vec::new(),
            [pattern] => self.parts_matched(pattern, &place.twin, hook, &place),
            _ if patterns.iter().all(|it| self.names_its_parts(it)) => {
                let parts = |it: &&Pat| self.parts_matched(it, &place.twin, hook, &place);
                patterns.iter().flat_map(parts).collect()
            }
            _ => self.trace(&place, hook),
        };
        hooks.extend(self.matched_through(scrutinee, patterns));
        if uniquely {
            self.note_lent(&place);
        }
        self.attach(scrutinee, &place, hooks)
    }

    /// Whether the pattern looks at no more of its value than fields that can be named.
    fn names_its_parts(&self, pattern: &Pat) -> bool {
        match pattern {
            Pat::Tuple(tuple) => !tuple.elems.iter().rev().skip(1).any(is_rest),
            Pat::Struct(syn::PatStruct { path, .. }) => {
                let is = |fact| self.facts.is(&last_name(path), fact);
                path.segments.len() == 1 && is(&Fact::Struct) && !is(&Fact::Variant)
            }
            _ => matches!(pattern, Pat::Wild(_)),
        }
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
        let parts: Vec<(TokenStream, &Pat)> = match pattern {
            Pat::Wild(_) | Pat::Rest(_) => Vec::new(),
            Pat::Type(typed) => return self.parts_matched(&typed.pat, twin, hook, place),
            Pat::Tuple(tuple) if self.names_its_parts(pattern) => {
                let position = |index| syn::Index { index, span }.into_token_stream();
                (0..).map(position).zip(&tuple.elems).collect()
            }
            Pat::Struct(fields) if self.names_its_parts(pattern) => {
                let fields = fields.fields.iter();
                fields
                    .map(|field| (relocated(field.member.to_token_stream(), span), &*field.pat))
                    .collect()
            }
            _ => return vec![self.on_address(hook, twin, span)],
        };
        let hooks = parts.into_iter().flat_map(|(member, pattern)| {
            // The pattern may look through a reference, behind which nothing is written.
            let hook = if binds_uniquely(pattern) {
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
                self.initialiser(&mut initialiser.expr, ty);
            } else {
                let hooks = self.matched(&mut initialiser.expr, &[pattern]);
                self.function.statement_hooks.extend(hooks);
            }
            if let Some((_, otherwise)) = &mut initialiser.diverge {
                self.value(otherwise, Position::Free);
            }
        }
        self.declare(&local.pat, declared);
    }

    /// Rewrites the condition of an `if` or `while`, and gives the hooks that go before it.
    pub(super) fn condition(&mut self, condition: &mut Expr) -> Vec<TokenStream> {
        match condition {
            Expr::Let(test) => {
                let hooks = self.matched(&mut test.expr, &[&test.pat]);
                let hooks = on_line_of(hooks, test.let_token.span);
                self.declare(&test.pat, None);
                hooks
            }
            Expr::Binary(chain) if has_let(&chain.left) || has_let(&chain.right) => {
                let first = self.link(&mut chain.left);
                let later = self.link(&mut chain.right);
                if !later.is_empty() {
                    let span = first_token_span(&chain.op);
                    let (left, operator) = (&chain.left, &chain.op);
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
        let mut patterns: Vec<&Pat> = matching.arms.iter().map(|arm| &arm.pat).collect();
        // An arm under `cfg` may name fields that do not exist, so then the whole value gets the hook.
        let whole = Pat::Verbatim(TokenStream::new());
        let is_conditional = matching.arms.iter().any(|arm| !arm.attrs.is_empty());
        patterns.extend(is_conditional.then_some(&whole));
        let hooks = on_line_of(
            self.matched(&mut matching.expr, &patterns),
            matching.match_token.span,
        );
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

/// Whether the pattern has a `ref mut`.
fn binds_uniquely(pattern: &Pat) -> bool {
    bindings(pattern)
        .iter()
        .any(|it| it.by_ref.is_some() && it.mutability.is_some())
}
