//! Variables that may be references. Naming one in a hook must not change what a closure captures,
//! and handing one to std is a use of its target.

use super::place::{Place, Root};
use super::scope::{Capture, Kind};
use super::{Rewriter, names};
use crate::syntax::{as_name, segments};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::{Expr, ExprMethodCall, Pat};

impl Rewriter<'_> {
    /// How a closure borrows the place, if that is a whole variable that may be a reference.
    pub(super) fn borrowed_variable(&self, place: &Place) -> Option<Capture> {
        let (Root::Local(index), 0) = (place.root, place.steps) else {
            return None;
        };
        let scope = &self.function.scope;
        let capture = scope.capture_of(index).filter(|it| *it != Capture::Move);
        capture.filter(|_| {
            matches!(
                scope.locals[index].kind,
                Kind::Unknown | Kind::Named | Kind::Shared | Kind::Unique
            )
        })
    }

    /// Whether the place starts from a variable that is declared as a `&mut`.
    pub(super) fn is_unique_reference(&self, place: &Place) -> bool {
        matches!(place.root, Root::Local(at) if self.function.scope.locals[at].kind == Kind::Unique)
    }

    /// A pointer to the place or, if it is a reference in a closure, to its target.
    pub(super) fn address(&self, place: &Place) -> TokenStream {
        let (span, twin) = (place.span, &place.twin);
        let Some(capture) = self.borrowed_variable(place) else {
            return self.address_argument(twin, span);
        };
        match capture {
            _ if self.is_unique_reference(place) => quote_spanned!(span=> &raw const *#twin),
            Capture::Spawned => {
                self.receiver_hook(quote_spanned!(span=> #twin.__dscheck_target()), span)
            }
            _ => self.receiver_hook(quote_spanned!(span=> #twin.__dscheck_address()), span),
        }
    }

    /// A call of one of the methods of `hooks::receivers`.
    pub(super) fn receiver_hook(&self, call: TokenStream, span: Span) -> TokenStream {
        let traits = self.hook("receivers", span);
        quote_spanned!(span=> { use #traits::*; #call })
    }

    /// The hook for calling a method on a variable, which uses its target if it is a reference.
    /// `waits` says that an argument may yet acquire the right to write.
    pub(super) fn called_on_variable(
        &self,
        place: &Place,
        call: &ExprMethodCall,
        waits: bool,
    ) -> Option<TokenStream> {
        let (Root::Local(index), 0) = (place.root, place.steps) else {
            return None;
        };
        let local = &self.function.scope.locals[index];
        let may_refer = matches!(local.kind, Kind::Unknown | Kind::Shared | Kind::Unique);
        let method = call.method.to_string();
        let how = match waits {
            false if names::changes_receiver(&method) => "Writes",
            false if names::changes_a_collection(&method, call.args.len()) => "WritesCollections",
            _ => "Reads",
        };
        let instrumented = self.is_instrumented(&method);
        (may_refer && local.name != "self")
            .then(|| self.referent(index, how, instrumented, place.span))?
    }

    /// The hook for matching a variable that is declared as a reference.
    pub(super) fn matched_through(
        &self,
        scrutinee: &Expr,
        patterns: &[&Pat],
    ) -> Option<TokenStream> {
        // Naming the variable is an error while a part of it is moved or mutably borrowed.
        let is_shared = self.function.scope.local_of(scrutinee)?.kind == Kind::Shared;
        let looks = |pattern: &&Pat| needs_the_whole(pattern, is_shared, patterns.len() > 1);
        patterns
            .iter()
            .any(looks)
            .then(|| self.read_through(scrutinee))?
    }

    /// The hook for an operand that is a variable declared as a reference.
    pub(super) fn read_through(&self, operand: &Expr) -> Option<TokenStream> {
        let name = as_name(operand)?;
        self.read_through_name(name, name.span())
    }

    /// Where the declaration shows nothing, rustc may not know the type yet, and the probe would
    /// settle it as a reference.
    pub(super) fn read_through_name(&self, name: &Ident, span: Span) -> Option<TokenStream> {
        let index = self.function.scope.find(name)?;
        let local = &self.function.scope.locals[index];
        let is_reference =
            matches!(local.kind, Kind::Shared | Kind::Unique) || local.is_lent_by_a_call;
        is_reference.then(|| self.referent(index, "Reads", false, span))?
    }

    /// The hook for a use of the target of a variable, if rustc finds that it is a reference.
    pub(super) fn referent(
        &self,
        index: usize,
        how: &str,
        instrumented: bool,
        span: Span,
    ) -> Option<TokenStream> {
        let scope = &self.function.scope;
        if scope
            .capture_of(index)
            .is_some_and(|it| it != Capture::Move)
        {
            return None;
        }
        let (mut name, probe) = (scope.locals[index].name.clone(), self.hook("Probe", span));
        name.set_span(name.span().located_at(span));
        let (module, how) = (self.hook("receivers", span), Ident::new(how, span));
        let call = quote_spanned!(span=> (&&#probe(&raw const #name)).referent(#module::Use::#how, #instrumented));
        Some(self.receiver_hook(call, span))
    }
}

/// Whether the pattern looks at its value as a whole, or else at `parts_too` of it.
fn needs_the_whole(pattern: &Pat, parts_too: bool, is_one_of_several: bool) -> bool {
    let is_variant = |path: &syn::Path| match &segments(path)[..] {
        // The pattern of an enum's only variant does not look at the tag.
        [.., owner, _] => is_one_of_several && owner.starts_with(char::is_uppercase),
        [name] => ["Some", "Ok", "Err"].contains(&name.as_str()),
        [] => false,
    };
    match pattern {
        Pat::Or(any) => any
            .cases
            .iter()
            .any(|it| needs_the_whole(it, parts_too, true)),
        Pat::Paren(syn::PatParen { pat, .. }) | Pat::Type(syn::PatType { pat, .. }) => {
            needs_the_whole(pat, parts_too, is_one_of_several)
        }
        Pat::Ident(binding) => match &binding.subpat {
            Some((_, inner)) => needs_the_whole(inner, parts_too, is_one_of_several),
            None => binding.ident.to_string().starts_with(char::is_uppercase),
        },
        Pat::Struct(syn::PatStruct { path, .. })
        | Pat::TupleStruct(syn::PatTupleStruct { path, .. }) => parts_too || is_variant(path),
        Pat::Tuple(_) | Pat::Slice(_) | Pat::Reference(_) => parts_too,
        Pat::Lit(_) | Pat::Range(_) | Pat::Path(_) => true,
        _ => false,
    }
}
