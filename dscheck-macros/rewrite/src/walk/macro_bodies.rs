//! Code inside macros: the rules of a `macro_rules!`, and the items handed to one such as `cfg_if!`.
//!
//! Each `$variable` is replaced by a placeholder name, and what then parses is rewritten. That is
//! whole functions, and rules that plainly cannot run in a constant.

use super::{Function, Rewriter};
use crate::facts::Fact;
use crate::syntax::last_name;
use crate::tokens::{self, group_of, is_punct, is_word, mentions, regroup, since_last_item};
use crate::words;
use proc_macro2::{Delimiter, Ident, Punct, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, ItemFn};

const PLACEHOLDER: &str = "__dscheck_variable_";

/// Names that show that code runs on a thread, not in the compiler.
const RUNTIME_ONLY: &[&str] = words![load store compare_exchange compare_exchange_weak fetch_add
    fetch_sub spin_loop yield_now lock spawn];

/// Whether the name stands for a `$variable`.
pub(super) fn is_placeholder(name: &str) -> bool {
    name.starts_with(PLACEHOLDER)
}

impl Rewriter<'_> {
    /// Rewrites a macro that stands where an item can.
    pub(super) fn item_macro(&mut self, call: &mut syn::Macro, defined: Option<&Ident>) {
        if !self.config.hooks {
            return;
        }
        let outer = std::mem::take(&mut self.function);
        if call.path.is_ident("macro_rules") {
            let may_be_constant =
                defined.is_none_or(|name| self.facts.is(&name.to_string(), &Fact::InConstant));
            call.tokens = self.rules(call.tokens.clone(), may_be_constant);
        } else if self.facts.takes_items(&last_name(&call.path)) {
            call.tokens = self.functions_in(call.tokens.clone());
        }
        self.function = outer;
    }

    fn rules(&mut self, rules: TokenStream, may_be_constant: bool) -> TokenStream {
        let mut out: Vec<TokenTree> = Vec::new();
        for token in rules {
            out.push(match token {
                TokenTree::Group(body) if is_punct(out.last(), '>') => {
                    let tokens = with_placeholders(body.stream());
                    let code = self.code_of_rule(&tokens, body.span(), may_be_constant);
                    let rewritten = code.unwrap_or_else(|| self.functions_in(tokens));
                    regroup(&body, with_variables(rewritten)).into()
                }
                other => other,
            });
        }
        out.into_iter().collect()
    }

    fn code_of_rule(
        &mut self,
        tokens: &TokenStream,
        span: proc_macro2::Span,
        may_be_constant: bool,
    ) -> Option<TokenStream> {
        let is_runtime = |name: &str| {
            RUNTIME_ONLY.contains(&name)
                || words![unsafe while loop].contains(&name) && !may_be_constant
        };
        let is_item =
            |name: &str| matches!(name, "fn" | "const" | "static" | "macro_rules" | "impl");
        let lines = span.start().line..=span.end().line;
        let is_left_out = self
            .config
            .lines_without_hooks
            .iter()
            .any(|l| lines.contains(l));
        if is_left_out || !mentions(tokens, is_runtime) || mentions(tokens, is_item) {
            return None;
        }
        self.function = Function {
            hooked: true,
            ..Function::default()
        };
        if let Ok(mut expr) = syn::parse2::<Expr>(tokens.clone()) {
            self.place_or_value(&mut expr);
            return Some(expr.into_token_stream());
        }
        let stmts = Block::parse_within.parse2(tokens.clone()).ok()?;
        let mut block = Block {
            brace_token: Default::default(),
            stmts,
        };
        self.visit_block_mut(&mut block);
        let statements = block.stmts;
        Some(quote!(#(#statements)*))
    }

    /// Rewrites the `unsafe` blocks among arguments whose syntax is the macro's own.
    pub(super) fn unsafe_blocks_in(&mut self, arguments: TokenStream) -> TokenStream {
        let leaves_the_call = |name: &str| words![fn const static async move].contains(&name);
        if mentions(&arguments, leaves_the_call) {
            return arguments;
        }
        let mut out: Vec<TokenTree> = Vec::new();
        for token in arguments {
            let token = match token {
                TokenTree::Group(group) if is_word(out.last(), "unsafe") => {
                    self.lone_unsafe_block(group.into())
                }
                TokenTree::Group(group) if !is_punct(out.last(), '!') => {
                    regroup(&group, self.unsafe_blocks_in(group.stream())).into()
                }
                other => other,
            };
            out.push(token);
        }
        out.into_iter().collect()
    }

    /// The macro may declare any of its variables, so it is rewritten with none in scope.
    fn lone_unsafe_block(&mut self, braces: TokenTree) -> TokenTree {
        let Ok(mut block) = syn::parse2::<Block>(braces.clone().into()) else {
            return braces;
        };
        let function = Function {
            hooked: true,
            in_unsafe: true,
            ..Function::default()
        };
        let outer = std::mem::replace(&mut self.function, function);
        self.visit_block_mut(&mut block);
        self.function = outer;
        block
            .into_token_stream()
            .into_iter()
            .next()
            .unwrap_or(braces)
    }

    fn functions_in(&mut self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let (mut out, mut at) = (TokenStream::new(), 0);
        while let Some(token) = tokens.get(at) {
            if let Some(length) = function_at(&tokens, at) {
                out.extend(self.function_in_macro(&tokens[..at], &tokens[at..at + length]));
                at += length;
                continue;
            }
            match token {
                TokenTree::Group(group) if self.may_hold_functions(&tokens[..at]) => {
                    regroup(group, self.functions_in(group.stream())).to_tokens(&mut out);
                }
                _ => token.to_tokens(&mut out),
            }
            at += 1;
        }
        out
    }

    /// Whether the functions in the group that follows are passed on as they are rewritten.
    fn may_hold_functions(&self, before: &[TokenTree]) -> bool {
        match before {
            [.., TokenTree::Ident(name), bang] if is_punct(Some(bang), '!') => {
                self.facts.takes_items(&name.to_string())
            }
            [.., bang, TokenTree::Ident(_)] if is_punct(Some(bang), '!') => false,
            _ => !is_skipped(before),
        }
    }

    fn function_in_macro(&mut self, before: &[TokenTree], tokens: &[TokenTree]) -> TokenStream {
        let tokens: TokenStream = tokens.iter().cloned().collect();
        let qualifiers = || {
            before
                .iter()
                .rev()
                .take(3)
                .take_while(|t| !is_punct(Some(t), ';'))
        };
        // A repetition, such as `$(const)?`, might make it a `const fn`.
        let may_be_const = qualifiers().any(|token| is_word(Some(token), "const"))
            || ['?', '*'].iter().any(|end| is_punct(before.last(), *end))
                && mentions(&qualifiers().cloned().collect::<TokenStream>(), |n| {
                    n.contains("const")
                })
            || before
                .last()
                .is_some_and(|word| word.to_string().contains("const"));
        // Our own attributes will see the function once the macro has written it.
        let is_marked = since_last_item(before)
            .iter()
            .any(|token| mentions(token, |n| n == "dscheck"));
        let Ok(mut function) = crate::parse::<ItemFn>(tokens.clone()) else {
            return tokens;
        };
        if may_be_const || is_marked {
            return tokens;
        }
        let is_unsafe = qualifiers().any(|token| is_word(Some(token), "unsafe"));
        function.sig.unsafety = is_unsafe.then(Default::default);
        self.visit_item_fn_mut(&mut function);
        function.sig.unsafety = None;
        function.into_token_stream()
    }
}

fn is_skipped(before: &[TokenTree]) -> bool {
    let is_skip =
        |t: &TokenTree| mentions(t, |name| name == "dscheck") && mentions(t, |name| name == "skip");
    since_last_item(before).iter().any(is_skip)
}

/// How many tokens the function that starts here has, if one with a body does.
fn function_at(tokens: &[TokenTree], at: usize) -> Option<usize> {
    if !is_word(tokens.get(at), "fn") || !matches!(tokens.get(at + 1), Some(TokenTree::Ident(_))) {
        return None;
    }
    let mut rest = tokens[at..]
        .iter()
        .take_while(|token| !is_punct(Some(token), ';'));
    Some(rest.position(|token| group_of(Some(token), Delimiter::Brace).is_some())? + 1)
}

fn with_placeholders(tokens: TokenStream) -> TokenStream {
    tokens::replace(tokens, &|_, rest| match rest.get(1)? {
        TokenTree::Ident(name)
            if is_punct(rest.first(), '$') && !name.to_string().contains('#') =>
        {
            let placeholder = Ident::new(&format!("{PLACEHOLDER}{name}"), name.span());
            Some((2, placeholder.into_token_stream()))
        }
        _ => None,
    })
}

fn with_variables(tokens: TokenStream) -> TokenStream {
    tokens::replace(tokens, &|_, rest| {
        let TokenTree::Ident(name) = &rest[0] else {
            return None;
        };
        let name = Ident::new(name.to_string().strip_prefix(PLACEHOLDER)?, name.span());
        let mut dollar = Punct::new('$', Spacing::Alone);
        dollar.set_span(name.span());
        Some((1, quote!(#dollar #name)))
    })
}
