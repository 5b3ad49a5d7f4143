//! Places. The rewriter has no types, so it never changes what kind of expression a place is: it
//! writes the place a second time, as the argument of a hook that stands beside the first.

use super::macro_bodies::is_placeholder;
use super::scope::{Capture, Kind};
use super::{Position, Rewriter};
use crate::facts::Fact;
use crate::syntax::{self, as_name, bare, first_span, last_name};
use crate::tokens::{mentions, relocated};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Expr, UnOp};

/// What a place starts from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Root {
    Local(usize),
    MutableStatic,
    /// A constant or another static, whose address cannot always be taken.
    Item,
    /// A call or another value, which must run only once.
    Value,
    /// A macro, which might be a place or a value.
    Opaque,
}

pub(super) struct Place {
    pub(super) root: Root,
    pub(super) span: Span,
    /// The place again, or its longest prefix that may be evaluated twice.
    pub(super) twin: TokenStream,
    /// Whether the twin is all of the place.
    pub(super) whole: bool,
    /// How many fields, indexes and `*` follow the root.
    pub(super) steps: usize,
    pub(super) derefs: bool,
    pub(super) is_in_static: bool,
    /// Whether it follows what may be a raw pointer.
    pub(super) raw: bool,
    /// Whether evaluating it runs a `deref` or an `index` that has effects.
    pub(super) effectful: bool,
    pub(super) packed: bool,
    /// Whether the first step needs no hook: the root is an array that is written out, or the guard
    /// of a std lock, which traces its own `deref`.
    is_first_step_free: bool,
    pub(super) last_field: Option<String>,
    /// Hooks for the pointers that are read on the way.
    pointer_reads: Vec<TokenStream>,
}

impl Place {
    /// Whether rustc may be asked if a method borrows `expr`, which this describes, mutably. That
    /// replaces it with a reference, so it is kept to places behind raw pointers.
    pub(super) fn may_go_via(&self, expr: &Expr) -> bool {
        self.raw && is_place(expr) && !self.packed && !self.effectful
    }
}

pub(super) fn is_place(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => true,
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        _ => false,
    }
}

fn base_mut(place: &mut Expr) -> &mut Expr {
    match place {
        Expr::Paren(syn::ExprParen { expr: base, .. })
        | Expr::Group(syn::ExprGroup { expr: base, .. })
        | Expr::Field(syn::ExprField { base, .. })
        | Expr::Index(syn::ExprIndex { expr: base, .. })
        | Expr::Unary(syn::ExprUnary { expr: base, .. }) => base,
        _ => unreachable!("only a projection has a base"),
    }
}

fn root_mut(place: &mut Expr) -> &mut Expr {
    match is_place(place) && !matches!(place, Expr::Path(_)) {
        true => root_mut(base_mut(place)),
        false => place,
    }
}

fn last_line(place: &Expr) -> usize {
    let last = match place {
        Expr::Unary(deref) => return last_line(&deref.expr),
        Expr::Field(field) => field.member.to_token_stream(),
        _ => place.to_token_stream(),
    };
    last.into_iter()
        .last()
        .map_or(0, |token| token.span().end().line)
}

/// Whether an index can be evaluated twice, and cannot be changed by a write to its place.
fn is_simple_index(index: &Expr) -> bool {
    match bare(index) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(field) => is_simple_index(&field.base),
        Expr::Cast(cast) => is_simple_index(&cast.expr),
        Expr::Reference(borrow) => borrow.mutability.is_none() && is_simple_index(&borrow.expr),
        Expr::Unary(unary) => is_simple_index(&unary.expr),
        Expr::Binary(binary) => {
            !syntax::is_compound_assignment(&binary.op)
                && is_simple_index(&binary.left)
                && is_simple_index(&binary.right)
        }
        _ => false,
    }
}

/// The name under which a value is held while a hook looks at it.
pub(super) fn held(span: Span) -> Ident {
    Ident::new("__dscheck_held", span)
}

/// The value, after hooks that name it as [`held`]. Its temporaries live as long as they did.
pub(super) fn holding(value: &Expr, hooks: &[TokenStream], span: Span) -> TokenStream {
    let held = held(span);
    quote_spanned!(span=> match (#value,) { (#held,) => { #(#hooks;)* #held } })
}

impl Rewriter<'_> {
    /// Describes a place, and rewrites the values inside it. Any other expression is a root.
    pub(super) fn enter(&mut self, expr: &mut Expr) -> Place {
        let mut place = self.describe(expr);
        if place.steps > usize::from(place.derefs) {
            self.note_split(&place);
        }
        if place.steps > 0 && last_line(expr) != place.span.start().line {
            place.twin = relocated(place.twin, place.span);
            for read in &mut place.pointer_reads {
                *read = relocated(std::mem::take(read), place.span);
            }
        }
        place
    }

    fn describe(&mut self, expr: &mut Expr) -> Place {
        if !is_place(expr) || matches!(expr, Expr::Path(_)) {
            return self.root(expr);
        }
        let mut place = self.describe(base_mut(expr));
        let (span, base) = (place.span, place.twin.clone());
        let twin = match expr {
            Expr::Field(field) => {
                let (dot, member) = (&field.dot_token, &field.member);
                self.step_to_field(&mut place, syntax::member(member));
                quote_spanned!(span=> #base #dot #member)
            }
            Expr::Index(index) => {
                let again = self.index_again(&index.index, span);
                self.value(&mut index.index, Position::Free);
                self.step(&mut place);
                place.whole &= again.is_some();
                quote_spanned!(span=> #base[#again])
            }
            Expr::Unary(deref) => {
                self.step_through_pointer(&mut place, &deref.expr);
                quote_spanned!(span=> *#base)
            }
            // Parentheses, which matter only after a `*`.
            _ if place.derefs && place.last_field.is_none() => quote_spanned!(span=> (#base)),
            _ => base,
        };
        if place.whole {
            place.twin = twin;
        }
        place
    }

    fn root(&mut self, expr: &mut Expr) -> Place {
        let span = first_span(expr);
        let is_first_step_free =
            is_std_guard(expr) || matches!(bare(expr), Expr::Array(_) | Expr::Repeat(_));
        let (root, twin) = match expr {
            Expr::Path(path) => {
                let local = path.path.get_ident();
                match local.and_then(|name| self.function.scope.find(name)) {
                    Some(local) => (Root::Local(local), expr.to_token_stream()),
                    None => self.item_root(path, span),
                }
            }
            _ => {
                let root = match bare(expr) {
                    Expr::Macro(call) if !super::macros::is_a_value(&call.mac) => Root::Opaque,
                    _ => Root::Value,
                };
                self.value(expr, Position::Operand);
                (root, held(span).into_token_stream())
            }
        };
        let effectful = matches!(root, Root::Local(at) if self.function.scope.locals[at].effectful);
        Place {
            root,
            span,
            twin,
            whole: true,
            steps: 0,
            derefs: false,
            is_in_static: matches!(expr, Expr::Path(it) if self.facts.is_static(&last_name(&it.path))),
            raw: root == Root::MutableStatic,
            effectful,
            packed: false,
            is_first_step_free,
            last_field: None,
            pointer_reads: Vec::new(),
        }
    }

    fn item_root(&mut self, path: &syn::ExprPath, span: Span) -> (Root, TokenStream) {
        self.note_outside_path(&path.path);
        let name = last_name(&path.path);
        if self.facts.is_mutable_static(&name) && self.function.in_unsafe {
            (Root::MutableStatic, path.to_token_stream())
        } else if is_placeholder(&name) {
            // It may be any expression of the macro's caller.
            (Root::Opaque, TokenStream::new())
        } else if name.starts_with(char::is_lowercase) && path.path.get_ident().is_some() {
            // In a macro it may be a variable, of which other parts are moved or borrowed.
            (Root::Item, path.to_token_stream())
        } else {
            (Root::Item, quote_spanned!(span=> (*&#path)))
        }
    }

    fn step(&self, place: &mut Place) {
        let field = place.last_field.take();
        place.effectful |= field.is_some_and(|field| self.facts.field_is_effectful(&field));
        place.steps += 1;
    }

    fn step_to_field(&self, place: &mut Place, field: String) {
        // A field of `self` in its own `impl` is found without the `deref`.
        if place.steps == 0
            && place.twin.to_string() == "self"
            && self.facts.field_is(&field, |_| true)
        {
            place.effectful = false;
        }
        self.step(place);
        place.packed |= self.facts.is(&field, &Fact::PackedField);
        place.last_field = Some(field);
    }

    fn step_through_pointer(&self, place: &mut Place, pointer: &Expr) {
        let is_safe = match self.function.scope.local_of(pointer) {
            Some(local) => !matches!(local.kind, Kind::Unknown | Kind::Named | Kind::Scalar),
            None => false,
        };
        let is_safe = is_safe
            || as_name(pointer).is_some_and(|name| name == "self")
            || place.steps == 0 && place.root == Root::Value && is_owner(pointer);
        if self.function.in_unsafe && !is_safe {
            if place.steps > 0 && self.is_traced(place) {
                let read = self.on_address("shared", &place.twin, place.span);
                place.pointer_reads.push(read);
            }
            place.raw = true;
        }
        self.step(place);
        place.packed = false;
        place.derefs = true;
    }

    /// The index as a twin may evaluate it, if it may.
    fn index_again(&self, index: &Expr, span: Span) -> Option<TokenStream> {
        if !is_simple_index(index)
            || matches!(self.kind_of(index), Kind::Named | Kind::Aggregate)
            || mentions(index, is_placeholder)
        {
            return None;
        }
        // A range in a variable is not `Copy`.
        let may_move = is_place(index) && self.kind_of(index) != Kind::Scalar;
        let is_packed = matches!(bare(index), Expr::Field(field)
            if self.facts.is(&syntax::member(&field.member), &Fact::PackedField));
        if !may_move || is_packed {
            return Some(index.to_token_stream());
        }
        let again = self.hook("again", span);
        Some(quote_spanned!(span=> #again(&#index)))
    }

    /// Whether a hook may stand beside the place.
    pub(super) fn has_twin(&self, place: &Place) -> bool {
        place.root != Root::Opaque && !(place.effectful && place.steps > 0)
    }

    /// Whether another thread might reach the place, and a hook can name it.
    pub(super) fn is_traced(&self, place: &Place) -> bool {
        place.whole && self.has_twin(place) && self.is_reachable(place)
    }

    pub(super) fn is_reachable(&self, place: &Place) -> bool {
        match place.root {
            Root::Local(local) => {
                let own = place.steps == 0 || self.is_own_field(place);
                // It lies in a closure, which two threads may call.
                let scope = &self.function.scope;
                let is_state =
                    scope.locals[local].mutable && scope.capture_of(local) == Some(Capture::Move);
                !own || is_state || self.is_exposed(local)
            }
            Root::MutableStatic => true,
            Root::Item => place.raw,
            Root::Value | Root::Opaque => place.steps > usize::from(place.is_first_step_free),
        }
    }

    /// Whether the place lies in a local itself, to which nobody else holds a reference.
    pub(super) fn is_own_field(&self, place: &Place) -> bool {
        let Root::Local(local) = place.root else {
            return false;
        };
        let local = &self.function.scope.locals[local];
        local.kind == Kind::Aggregate && !local.lent && place.steps == 1 && !place.derefs
    }

    /// A part of the place may be moved or borrowed from here on.
    pub(super) fn note_split(&mut self, place: &Place) {
        if let Root::Local(local) = place.root {
            self.function.scope.locals[local].is_split = true;
        }
    }

    /// A `&mut` to the place may be kept from here on.
    pub(super) fn note_lent(&mut self, place: &Place) {
        if let Root::Local(local) = place.root {
            let local = &mut self.function.scope.locals[local];
            local.lent |= local.mutable;
        }
    }

    /// A call of the named hook on the place, if it is traced.
    pub(super) fn trace(&self, place: &Place, hook: &str) -> Vec<TokenStream> {
        let traced = self.is_traced(place);
        let call = traced.then(|| self.on_address(hook, &place.twin, place.span));
        call.into_iter().collect()
    }

    /// Gives back the hooks to put beside the place. Those of a place over a value go inside it
    /// instead, where the value is evaluated once and its temporaries live as long as they did.
    pub(super) fn attach(
        &self,
        expr: &mut Expr,
        place: &Place,
        hooks: Vec<TokenStream>,
    ) -> Vec<TokenStream> {
        let hooks = [place.pointer_reads.clone(), hooks].concat();
        if place.root != Root::Value || hooks.is_empty() {
            return hooks;
        }
        let (root, span) = (root_mut(expr), place.span);
        let value = match &*root {
            Expr::Paren(inner) => &inner.expr,
            other => other,
        };
        let holding = holding(value, &hooks, span);
        *root = Expr::Verbatim(quote_spanned!(span=> (#holding)));
        Vec::new()
    }

    /// Rewrites a place of which only the address is taken.
    pub(super) fn address_only(&mut self, expr: &mut Expr) {
        self.enter(expr);
    }

    /// Rewrites an expression that a macro may use as a place or as a value.
    pub(super) fn place_or_value(&mut self, expr: &mut Expr) {
        match is_place(expr) && self.config.accesses {
            true => self.address_only(expr),
            false => self.value(expr, Position::Free),
        }
    }
}

/// `m.lock().unwrap()`
fn is_std_guard(value: &Expr) -> bool {
    matches!(value, Expr::MethodCall(call) if call.method == "unwrap"
        && matches!(&*call.receiver, Expr::MethodCall(inner) if inner.method == "lock"))
}

/// Whether a value is a `Box` or a guard, going by the call that makes it.
fn is_owner(value: &Expr) -> bool {
    match bare(value) {
        Expr::Call(call) => {
            matches!(&syntax::callee(call)[..], [.., ty, name] if ty == "Box" && name != "into_raw")
        }
        Expr::MethodCall(call) if call.method == "unwrap" => is_owner(&call.receiver),
        Expr::MethodCall(call) => call.method == "lock" || call.method == "borrow_mut",
        _ => false,
    }
}
