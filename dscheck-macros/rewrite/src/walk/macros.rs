//! Macro calls. The arguments of std's macros are expressions with a known use, and so are those of
//! some of the program's own.

use super::arguments::Arguments;
use super::{Position, Rewriter, on_line_of};
use crate::facts::Takes;
use crate::syntax::{as_name, last_name};
use crate::tokens::{each_ident, first_token_span, mentions};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, Pat, Token};

/// How a macro of std uses its arguments.
#[derive(Clone, Copy, PartialEq)]
enum Uses {
    /// Borrows each, as the format macros and `assert_eq!` do.
    Borrows,
    /// Takes a condition, then a message.
    Asserts,
    /// Calls a method of the first, then formats.
    Writes,
    Values,
    /// Matches the first against a pattern.
    Matches,
    /// Evaluates nothing, or only an address.
    Nothing,
}

fn uses(call: &Macro) -> Option<Uses> {
    let root = &call.path.segments.first()?.ident;
    if call.path.segments.len() > 1 && !["std", "core", "alloc", "ptr"].iter().any(|r| root == r) {
        return None;
    }
    Some(match last_name(&call.path).trim_start_matches("debug_") {
        "assert" => Uses::Asserts,
        "assert_eq" | "assert_ne" | "format" | "format_args" | "print" | "println" | "eprint"
        | "eprintln" | "panic" | "unreachable" | "todo" | "unimplemented" => Uses::Borrows,
        "write" | "writeln" => Uses::Writes,
        "vec" | "pin" | "r#try" | "ready" => Uses::Values,
        "matches" => Uses::Matches,
        "addr_of" | "addr_of_mut" | "stringify" | "cfg" | "concat" | "env" | "line" | "file" => {
            Uses::Nothing
        }
        _ => return None,
    })
}

/// Whether the macro is known to expand to a value, not to a place.
pub(crate) fn is_a_value(call: &Macro) -> bool {
    uses(call).is_some() && !last_name(&call.path).starts_with("format_args")
}

impl Rewriter<'_> {
    /// Rewrites the arguments of a macro, and gives the hooks that go before it.
    pub(super) fn macro_call(&mut self, call: &mut Macro) -> Vec<TokenStream> {
        let name = last_name(&call.path);
        self.note_outside_path(&call.path);
        self.function.statement_calls |= !name.contains("assert");
        let is_local = self.function.scope.local_macros.contains(&name);
        let is_users = is_local || self.facts.has_macro(&name);
        let mut hooks = Vec::new();
        let rewritten = match uses(call).filter(|_| !is_users) {
            Some(Uses::Nothing) => return hooks,
            Some(Uses::Matches) => self.matches_arguments(call, &mut hooks),
            Some(Uses::Values) => self.value_arguments(call),
            Some(uses) => self.format_arguments(call, uses, &mut hooks),
            None => None,
        };
        match rewritten {
            Some(tokens) => call.tokens = tokens,
            None => self.other_macro(call, &name),
        }
        on_line_of(hooks, first_token_span(&call.path))
    }

    fn other_macro(&mut self, call: &mut Macro, name: &str) {
        self.unknown_tokens(call.tokens.clone());
        let takes = |what| call.path.segments.len() == 1 && self.facts.macro_takes(name, what);
        if takes(Takes::Fragments) {
            call.tokens = self.unsafe_blocks_in(call.tokens.clone());
        } else if takes(Takes::Expressions)
            && let Some(mut arguments) = parse_list(call)
        {
            arguments.iter_mut().for_each(|it| self.place_or_value(it));
            call.tokens = arguments.into_token_stream();
        }
    }

    fn unknown_tokens(&mut self, tokens: TokenStream) {
        each_ident(tokens, &mut |name| {
            self.note_outside_name(&name);
            if let Some(local) = self.function.scope.find(&name) {
                self.function.scope.locals[local].is_split = true;
            }
        });
    }

    fn value_arguments(&mut self, call: &Macro) -> Option<TokenStream> {
        let repeated =
            |input: ParseStream| Ok((input.parse()?, input.parse::<Token![;]>()?, input.parse()?));
        if let Ok((mut value, semicolon, mut count)) = repeated.parse2(call.tokens.clone()) {
            self.value(&mut value, Position::Free);
            self.value(&mut count, Position::Free);
            return Some(quote!(#value #semicolon #count));
        }
        let mut arguments = parse_list(call)?;
        for argument in &mut arguments {
            self.value(argument, Position::Free);
        }
        Some(arguments.into_token_stream())
    }

    fn matches_arguments(
        &mut self,
        call: &Macro,
        hooks: &mut Vec<TokenStream>,
    ) -> Option<TokenStream> {
        let split = |input: ParseStream| Ok((input.parse()?, input.parse::<TokenStream>()?));
        let (mut subject, pattern): (Expr, _) = split.parse2(call.tokens.clone()).ok()?;
        // A binding in the pattern may move out of the place, which a reference would forbid.
        let binds = mentions(&pattern, |name| {
            name.starts_with(char::is_lowercase) && name != "true" && name != "false"
        });
        let before_guard = |input: ParseStream| {
            input.parse::<Token![,]>()?;
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            input.parse::<TokenStream>().map(|_| pattern)
        };
        let parsed = before_guard.parse2(pattern.clone()).ok();
        let has_parts = matches!(parsed, Some(Pat::Tuple(_) | Pat::Struct(_)));
        if binds || has_parts {
            hooks.extend(self.matched(&mut subject, &[&parsed?]));
            self.unknown_tokens(pattern.clone());
        } else {
            hooks.extend(parsed.and_then(|it| self.matched_through(&subject, &[&it])));
            self.borrowed_by_macro(&mut subject);
        }
        Some(quote!(#subject #pattern))
    }

    /// The hooks for the references that an argument, one of `all`, is or names between braces.
    fn formatted_through(&self, argument: &Expr, all: &Arguments) -> Vec<TokenStream> {
        let Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Str(text),
            ..
        }) = argument
        else {
            return Vec::from_iter(self.read_through(argument));
        };
        let pattern = text.value().replace("{{", "");
        let names = pattern
            .split('{')
            .skip(1)
            .filter_map(|rest| rest.split(['}', ':']).next());
        let names = names.filter_map(|name| syn::parse_str(name).ok());
        let is_given = |name: &Ident| {
            all.iter()
                .any(|it| matches!(it, Expr::Assign(named) if as_name(&named.left) == Some(name)))
        };
        names
            .filter(|name| !is_given(name))
            .filter_map(|name| self.read_through_name(&name, text.span()))
            .collect()
    }

    fn format_arguments(
        &mut self,
        call: &Macro,
        uses: Uses,
        hooks: &mut Vec<TokenStream>,
    ) -> Option<TokenStream> {
        let mut arguments = parse_list(call)?;
        let name = last_name(&call.path);
        if name == "format" || name.contains("print") || uses == Uses::Writes {
            let formatted = arguments.iter().skip(usize::from(uses == Uses::Writes));
            hooks.extend(formatted.flat_map(|it| self.formatted_through(it, &arguments)));
        } else if name.starts_with("assert_") {
            let compared = arguments.iter().take(2);
            hooks.extend(compared.filter_map(|it| self.read_through(it)));
        }
        let alone = arguments.len() == 1;
        for (position, argument) in arguments.iter_mut().enumerate() {
            match (argument, uses, position) {
                (condition, Uses::Asserts, 0) => self.value(condition, Position::Free),
                (target, Uses::Writes, 0) => {
                    let place = self.enter(target);
                    if place.may_go_via(target) {
                        self.go_via(target, "via", place.span);
                    }
                }
                (Expr::Assign(named), ..) => self.borrowed_by_macro(&mut named.right),
                // Before the 2021 edition a lone argument of `panic!` is a value, its payload.
                (payload, Uses::Asserts, 1) => self.address_only(payload),
                (payload, ..) if alone => self.address_only(payload),
                (argument, ..) => self.borrowed_by_macro(argument),
            }
        }
        if uses != Uses::Asserts || !alone {
            return Some(arguments.into_token_stream());
        }
        // `assert!` would quote the rewritten condition.
        let (condition, span) = (&arguments[0], first_token_span(&call.path));
        let mut original: Vec<_> = call.tokens.clone().into_iter().collect();
        let original = match arguments.trailing_punct() {
            true => original.drain(..original.len() - 1).collect(),
            false => call.tokens.clone(),
        };
        let runtime = self.config.runtime.at(span);
        let text = quote_spanned!(span=> #runtime::core::stringify!(#original));
        Some(quote_spanned!(span=> #condition, "assertion failed: {}", #text))
    }
}

fn parse_list(call: &Macro) -> Option<Arguments> {
    call.parse_body_with(Punctuated::parse_terminated).ok()
}
