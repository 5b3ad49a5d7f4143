//! What stable Rust allows only of std's own `Arc`: coercing it to `Arc<dyn T>` or `Arc<[T]>`, and
//! taking it as `self`. At those places the traced `Arc` is unwrapped to std's and wrapped again.
//! A place that is missed is a compile error, never a wrong verdict.

use super::place::{held, is_place};
use super::scope::Kind;
use super::{Position, Rewriter, names};
use crate::facts::{self, Fact, Receiver};
use crate::syntax::{self, bare, callee, first_span};
use crate::tokens::{is_punct, mentions, regroup, starts_with_colons};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::{Block, Expr, ExprCall, ExprCast, ExprMethodCall, Signature, Type};

impl Rewriter<'_> {
    fn arcs_need_help(&self) -> bool {
        !self.config.native_arc
    }

    /// The program may have an `Arc` of its own. That can be no receiver, but neither can it coerce.
    fn coerces_arcs(&self) -> bool {
        self.facts.unsized_arcs && self.arcs_need_help() && !self.facts.is("Arc", &Fact::Struct)
    }

    /// Whether the value may be an `Arc` whose type does not depend on what is expected of it.
    pub(super) fn may_be_sized_arc(&self, value: &Expr) -> bool {
        let is_arc_type = |name: &str| name == "Arc" || name == "Weak";
        self.coerces_arcs()
            && match value {
                Expr::MethodCall(call) => {
                    call.method == "clone"
                        || self.facts.is(&call.method.to_string(), &Fact::ReturnsArc)
                }
                Expr::Call(call) => match &callee(call)[..] {
                    [.., ty, name] if is_arc_type(ty) => name == "clone" || name == "downgrade",
                    [.., name] => self.facts.is(name, &Fact::ReturnsArc),
                    [] => false,
                },
                Expr::Field(field) => self
                    .facts
                    .field_is(&syntax::member(&field.member), is_arc_type),
                _ => self
                    .function
                    .scope
                    .local_of(value)
                    .is_some_and(|l| l.kind == Kind::Arc),
            }
    }

    /// Lets a value coerce as std's `Arc` or `Weak` would. Values of other types pass unchanged.
    pub(super) fn coerce_arc(&self, value: &mut Expr) {
        let span = first_span(value);
        let (held, converter) = (held(span), self.converter(span));
        let kind = Ident::new("__dscheck_kind", span);
        *value = Expr::Verbatim(quote_spanned! {span=>
            match (#value,) { (#held,) => {
                let #kind = #converter;
                let #held = #kind.unwrap(#held);
                #kind.wrap(#held)
            }}
        });
    }

    /// Rewrites the value of a `let`.
    pub(super) fn initialiser(&mut self, value: &mut Expr, ty: Option<&Type>) {
        match ty.is_some_and(facts::is_arc) {
            true => self.expected_arc(value),
            false => self.value(value, Position::Free),
        }
    }

    /// Rewrites a value in a place that is declared as an `Arc`.
    pub(super) fn expected_arc(&mut self, value: &mut Expr) {
        let needs_coercion = self.needs_coercion(value);
        self.value(value, Position::Free);
        if needs_coercion {
            self.coerce_arc(value);
        }
    }

    fn needs_coercion(&self, value: &Expr) -> bool {
        self.coerces_arcs() && has_a_type_of_its_own(value) && !self.may_be_sized_arc(value)
    }

    pub(super) fn tail_needs_coercion(&self, signature: &Signature, body: &Block) -> bool {
        matches!(&signature.output, syn::ReturnType::Type(_, ty) if facts::is_unsized_arc(ty))
            && self.function.hooked
            && matches!(body.stmts.last(), Some(syn::Stmt::Expr(tail, None)) if self.needs_coercion(tail))
    }

    pub(super) fn is_arc_cast(&self, cast: &ExprCast) -> bool {
        let is_inferred =
            matches!(*cast.ty, Type::Infer(_)) && self.kind_of(&cast.expr) == Kind::Arc;
        self.coerces_arcs() && (facts::is_arc(&cast.ty) || is_inferred)
    }

    /// `e as Arc<dyn T>` becomes `identity::<Arc<dyn T>>(e)`, which tells `e` what is expected.
    pub(super) fn arc_cast(&mut self, expr: &mut Expr) {
        let Expr::Cast(ExprCast {
            expr: value, ty, ..
        }) = expr
        else {
            return;
        };
        let span = first_span(value);
        self.initialiser(value, Some(ty));
        let then = self.hook("then", span);
        *expr = Expr::Verbatim(quote_spanned!(span=> #then::<#ty>((), #value)));
    }

    pub(super) fn arc_call(&self, call: &mut ExprCall, path: &[String]) {
        let (Some(name), true) = (path.last(), self.arcs_need_help()) else {
            return;
        };
        if let [.., owner, _] = path {
            if owner == "Arc" && name == "new" && self.coerces_arcs() {
                return self.new_arc(call);
            }
            if self.only_arc_receiver(name).is_some()
                && let Some(first) = call.args.first_mut()
            {
                self.unwrap_arc_argument(first);
            }
        }
    }

    /// `Arc::new(x)` becomes `Arc::__adopt(std::sync::Arc::new(x))`, whose argument can coerce.
    fn new_arc(&self, call: &mut ExprCall) {
        let Expr::Path(function) = &mut *call.func else {
            return;
        };
        let segments = &mut function.path.segments;
        if segments.iter().any(|segment| !segment.arguments.is_none()) {
            return;
        }
        let Some(last) = segments.last_mut() else {
            return;
        };
        let span = last.ident.span();
        last.ident = Ident::new("__adopt", span);
        let (std_arc, arguments) = (self.hook("StdArc", span), std::mem::take(&mut call.args));
        call.args.push(Expr::Verbatim(
            quote_spanned!(span=> #std_arc::new(#arguments)),
        ));
    }

    /// How the methods of this name take an `Arc` as `self`, if all of them do.
    fn only_arc_receiver(&self, method: &str) -> Option<Receiver> {
        let mut methods = self
            .facts
            .receivers(method)
            .filter(|it| *it != Receiver::None);
        let first = methods.next()?;
        let is_by_arc = matches!(first, Receiver::Arc | Receiver::ArcReference);
        (is_by_arc && methods.all(|it| it == first)).then_some(first)
    }

    pub(super) fn takes_arc_receiver(&self, call: &ExprMethodCall) -> Option<Receiver> {
        let name = call.method.to_string();
        let receivers = self.facts.receivers(&name);
        let mut by_arc = receivers.filter(|r| matches!(r, Receiver::Arc | Receiver::ArcReference));
        let receiver = by_arc.next().filter(|_| self.arcs_need_help())?;
        let is_sure = self.only_arc_receiver(&name).is_some() && !names::is_common_method(&name);
        (is_sure || self.kind_of(bare(&call.receiver)) == Kind::Arc).then_some(receiver)
    }

    /// Gives a method that takes an `Arc` as `self` std's `Arc`.
    pub(super) fn unwrap_arc(&self, receiver: &mut Expr, how: Receiver) {
        let span = first_span(receiver);
        let is_borrowed = matches!(self.kind_of(receiver), Kind::Shared | Kind::Unique);
        let borrow =
            (how == Receiver::ArcReference && !is_borrowed).then(|| quote_spanned!(span=> &));
        let unwrapped = self.unwrapped(quote_spanned!(span=> #borrow #receiver), span);
        *receiver = Expr::Verbatim(quote_spanned!(span=> (#unwrapped)));
    }

    fn unwrap_arc_argument(&self, argument: &mut Expr) {
        let unwrapped = self.unwrapped(argument.to_token_stream(), first_span(argument));
        *argument = Expr::Verbatim(unwrapped);
    }

    fn unwrapped(&self, value: TokenStream, span: Span) -> TokenStream {
        let (held, converter) = (held(span), self.converter(span));
        quote_spanned!(span=> match (#value,) { (#held,) => { #converter.unwrap(#held) } })
    }

    /// What turns the held value into std's pointer and back, if it is a traced one.
    fn converter(&self, span: Span) -> TokenStream {
        let held = held(span);
        let address = quote_spanned!(span=> &raw const #held);
        self.probe(&address, quote_spanned!(span=> shared_pointer()), span)
    }

    /// `self: Arc<Self>` becomes std's `Arc`, which the body wraps again under another name.
    pub(super) fn arc_receiver(&self, signature: &mut Signature, body: Option<&mut Block>) {
        let how = Receiver::of(signature);
        let Some(syn::FnArg::Receiver(receiver)) = signature.inputs.first_mut() else {
            return;
        };
        if how == Receiver::Value
            && self.arcs_need_help()
            && mentions(&receiver.ty, |name| name == "Arc")
        {
            return refuse_receiver(receiver, body);
        }
        let (wrap, written) = match (how, &mut *receiver.ty) {
            _ if !self.arcs_need_help() => return,
            (Receiver::Arc, ty) => ("__wrap", ty),
            (Receiver::ArcReference, Type::Reference(to)) => ("__wrap_ref", &mut *to.elem),
            _ => return,
        };
        let span = receiver.self_token.span;
        let std_arc = self.hook("StdArc", span);
        let written = std::mem::replace(
            written,
            Type::Verbatim(quote_spanned!(span=> #std_arc<Self>)),
        );
        let Some(body) = body else { return };
        let (mutability, wrap) = (receiver.mutability.take(), Ident::new(wrap, span));
        let (name, old) = (Ident::new(SELF, span), &receiver.self_token);
        let statements = &body.stmts;
        let renamed = rename_self(quote_spanned!(span=> #(#statements)*));
        let all = quote_spanned!(span=> let #mutability #name = <#written>::#wrap(#old); #renamed);
        body.stmts = vec![syn::Stmt::Item(syn::Item::Verbatim(all))];
    }
}

fn refuse_receiver(receiver: &mut syn::Receiver, body: Option<&mut Block>) {
    let message = "dscheck cannot trace an `Arc` inside another receiver type; \
                   take it as an ordinary parameter, such as `this: Pin<Arc<Self>>`";
    let error = syn::Error::new_spanned(&receiver.ty, message).into_compile_error();
    *receiver.ty = match body {
        Some(body) => {
            body.stmts = vec![syn::Stmt::Expr(Expr::Verbatim(error), None)];
            syn::parse_quote!(&Self)
        }
        None => Type::Verbatim(error),
    };
}

/// Whether the type of a value is settled without looking at what is expected of it.
fn has_a_type_of_its_own(value: &Expr) -> bool {
    match bare(value) {
        Expr::MethodCall(call) if call.method == "unwrap" || call.method == "expect" => {
            has_a_type_of_its_own(&call.receiver)
        }
        Expr::Try(attempt) => has_a_type_of_its_own(&attempt.expr),
        Expr::MethodCall(call) => names::gives_an_element(&call.method.to_string()),
        Expr::Call(call) => matches!(&*call.func, Expr::Path(function)
            if function.path.segments.iter().any(|it| it.ident == "Arc" && !it.arguments.is_none())),
        other => is_place(other),
    }
}

const SELF: &str = "__dscheck_self";

fn rename_self(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut in_item = false;
    let rename = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Ident(word) if word == "impl" || word == "trait" || word == "use" => {
            in_item = !is_punct(at.checked_sub(1).map(|before| &tokens[before]), '>');
            token.clone()
        }
        TokenTree::Punct(end) if end.as_char() == ';' => {
            in_item = false;
            token.clone()
        }
        TokenTree::Group(group) if in_item => {
            in_item = group.delimiter() != proc_macro2::Delimiter::Brace;
            token.clone()
        }
        TokenTree::Group(group) => regroup(group, rename_self(group.stream())).into(),
        TokenTree::Ident(word) if word == "self" && !starts_with_colons(&tokens[at + 1..]) => {
            Ident::new(SELF, word.span()).into()
        }
        _ => token.clone(),
    };
    tokens.iter().enumerate().map(rename).collect()
}
