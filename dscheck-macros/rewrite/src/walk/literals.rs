//! Struct literals, and the fields that `..base` reads.

use super::arguments::may_synchronise;
use super::place::{Place, Root};
use super::scope::Kind;
use super::{Position, Rewriter, on_line_of};
use crate::facts::Fact;
use crate::nodes::Node;
use crate::syntax::{self, bare, first_span};
use crate::tokens::{first_token_span, relocated};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, ExprStruct};

impl Rewriter<'_> {
    pub(super) fn struct_literal(&mut self, expr: &mut Expr, position: Position) {
        let Expr::Struct(literal) = expr else { return };
        self.note_outside_path(&literal.path);
        // The base is read after the last field that may acquire the right to it.
        let mut fields = literal.fields.iter();
        let last = fields.rposition(|it| {
            it.attrs.is_empty() && may_synchronise(&it.expr) && !may_extend_a_temporary(&it.expr)
        });
        let is_extended = literal
            .fields
            .iter()
            .any(|it| may_extend_a_temporary(&it.expr));
        let waits = literal
            .fields
            .iter()
            .skip(last.map_or(0, |at| at + 1))
            .any(|it| may_synchronise(&it.expr));
        for field in &mut literal.fields {
            match self
                .facts
                .is(&syntax::member(&field.member), &Fact::ArcField)
            {
                true => self.expected_arc(&mut field.expr),
                false => self.value(&mut field.expr, Position::Free),
            }
            if syntax::as_name(&field.expr).is_none() {
                let span = first_token_span(&field.member);
                field.colon_token.get_or_insert(syn::Token![:](span));
            }
        }
        let hooks = self.read_rest(literal);
        if hooks.is_empty() || waits {
            return;
        }
        if let Some(last) = last {
            let value = &mut literal.fields[last].expr;
            let span = first_span(value);
            let (first, hooks) = (self.hook("first", span), on_line_of(hooks, span));
            *value = Expr::Verbatim(quote_spanned!(span=> #first(#value, { #(#hooks;)* })));
        } else if !is_extended || position == Position::Last {
            let hooks = on_line_of(hooks, first_token_span(&literal.path));
            self.before_call(expr, &hooks, position);
        }
    }

    /// `..base` moves only the fields that are left, so it has to stay a place.
    fn read_rest(&mut self, literal: &mut ExprStruct) -> Vec<TokenStream> {
        let Some(base) = &mut literal.rest else {
            return Vec::new();
        };
        let was_split = Vec::from_iter(self.function.scope.locals.iter().map(|it| it.is_split));
        let place = self.enter(base);
        let is_whole =
            !matches!(place.root, Root::Local(at) if was_split[at]) || self.cannot_be_split(&place);
        self.note_split(&place);
        if !is_whole || !self.is_traced(&place) {
            return Vec::new();
        }
        let (span, twin) = (place.span, &place.twin);
        let named = literal
            .fields
            .iter()
            .map(|syn::FieldValue { attrs, member, .. }| {
                let member = relocated(quote!(#member), span);
                let extent =
                    self.on_address("extent", &quote_spanned!(span=> (#twin).#member), span);
                let attributes = relocated(quote!(#(#attrs)*), span);
                quote!(#attributes #extent)
            });
        let (hook, address) = (
            self.hook("read_rest", span),
            self.address_argument(twin, span),
        );
        let call = quote_spanned!(span=> #hook(#address, &mut [#(#named),*]));
        self.attach(base, &place, vec![call])
    }

    /// Whether rustc lets a hook name the place, whatever has been done with its fields.
    fn cannot_be_split(&self, place: &Place) -> bool {
        let Root::Local(at) = place.root else {
            return true;
        };
        let local = &self.function.scope.locals[at];
        local.kind == Kind::Shared || local.is_lent_by_a_call || place.raw
    }
}

/// Whether a `let` would keep a temporary alive for this value, but not for a call that it is given to.
fn may_extend_a_temporary(value: &Expr) -> bool {
    match bare(value) {
        Expr::Reference(borrow) => {
            !super::place::is_place(&borrow.expr) || may_synchronise(&borrow.expr)
        }
        Expr::Cast(cast) => may_extend_a_temporary(&cast.expr),
        Expr::Tuple(syn::ExprTuple { elems, .. })
        | Expr::Array(syn::ExprArray { elems, .. })
        | Expr::Call(syn::ExprCall { args: elems, .. })
            if !matches!(bare(value), Expr::Call(call) if syntax::callee(call).last().is_none_or(|it| it.starts_with(char::is_lowercase))) =>
        {
            elems.iter().any(may_extend_a_temporary)
        }
        Expr::Struct(inner) => inner
            .fields
            .iter()
            .any(|it| may_extend_a_temporary(&it.expr)),
        Expr::Macro(call) => {
            ["pin", "format_args"].contains(&syntax::last_name(&call.mac.path).as_str())
        }
        Expr::Block(_) | Expr::Unsafe(_) | Expr::If(_) | Expr::Match(_) => {
            Node::Expr(value).any(&|node| matches!(node, Node::Expr(Expr::Reference(_))))
        }
        _ => false,
    }
}
