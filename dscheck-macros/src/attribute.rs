//! `#[dscheck::test]`, `#[dscheck::instrument]` and `#[dscheck::skip]`.

use crate::surroundings::{self, Surroundings};
use crate::{invocation, mirror, twins};
use dscheck_rewrite::syntax::{first_token_span, is_punct, regroup};
use dscheck_rewrite::{Config, Harness, InProcess, Runtime, TestOptions, check_tests};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Item, ItemFn, parse_quote, parse_quote_spanned};

pub fn config() -> Config {
    Config::new("::dscheck::__private")
}

pub fn test(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    // A syntax error is left for rustc to report.
    let Ok(mut item) = syn::parse2::<Item>(tokens.clone()) else {
        return tokens;
    };
    let (options, mut errors) = match syn::parse2::<TestOptions>(arguments) {
        Ok(options) => (options, TokenStream::new()),
        Err(error) => (TestOptions::default(), error.into_compile_error()),
    };
    let has_test_above = match &mut item {
        Item::Fn(function) => {
            function.attrs.push(parse_quote!(#[test]));
            has_test_above()
        }
        Item::Mod(module) if module.content.is_some() => false,
        _ => {
            return refused(
                &item,
                "`#[dscheck::test]` goes on a function or an inline module",
            );
        }
    };
    let mut config = config();
    let is_done = options.already_instrumented() || stays_as_written();
    let surroundings = (!is_done).then(|| surroundings_of(&item));
    let harness = Expansion {
        in_process: InProcess {
            runtime: &config.runtime,
            mirrors: mirror::mappings(),
            attribute: Some(quote!(::dscheck::test)),
        },
        refusal: surroundings.as_ref().and_then(|s| s.clash.as_deref()),
        outside_types: surroundings
            .as_ref()
            .filter(|s| s.outside.is_in_reach)
            .map(|s| s.outside.table()),
        has_test_above,
    };
    if let Err(error) = check_tests(&mut item, &options, &harness) {
        errors.extend(error.into_compile_error());
    }
    let item = match surroundings {
        Some(surroundings) if surroundings.clash.is_none() => {
            rewrite(item, &mut config, surroundings)
        }
        _ => without_skips(item.into_token_stream()),
    };
    quote!(#errors #item)
}

pub fn instrument(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(item) = syn::parse2::<Item>(tokens.clone()) else {
        return tokens;
    };
    match syn::parse2::<TestOptions>(arguments.clone()) {
        Ok(marker) if marker.already_instrumented() => tokens,
        _ if !arguments.is_empty() => no_arguments("instrument", &arguments, tokens),
        _ if stays_as_written() => without_skips(tokens),
        _ => {
            let surroundings = surroundings_of(&item);
            rewrite(item, &mut config(), surroundings)
        }
    }
}

pub fn skip(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    match arguments.is_empty() {
        true => tokens,
        false => no_arguments("skip", &arguments, tokens),
    }
}

fn stays_as_written() -> bool {
    invocation::is_clippy() || mirror::is_original()
}

/// Rust allows no attribute macro on a statement, so where nothing is rewritten they must still go.
fn without_skips(tokens: TokenStream) -> TokenStream {
    let mut out: Vec<TokenTree> = Vec::new();
    for token in tokens {
        match token {
            TokenTree::Group(group)
                if is_punct(out.last(), '#')
                    && group.to_string().replace(' ', "").contains("dscheck::skip") =>
            {
                out.pop();
            }
            TokenTree::Group(group) => {
                out.push(regroup(&group, without_skips(group.stream())).into())
            }
            other => out.push(other),
        }
    }
    out.into_iter().collect()
}

/// In the copy of a crate everything around an item is instrumented already.
fn surroundings_of(item: &Item) -> Surroundings {
    match mirror::is_copy() {
        true => Surroundings::default(),
        false => surroundings::of(item),
    }
}

fn rewrite(item: Item, config: &mut Config, surroundings: Surroundings) -> TokenStream {
    let Surroundings {
        mut facts,
        outside,
        twins,
        ..
    } = surroundings;
    let (item, imports_kept) = twins::substitute(item, &twins);
    facts.add_item(&item);
    config.outside = outside;
    let item = dscheck_rewrite::rewrite_item(item, config, &facts);
    quote!(#item #imports_kept)
}

fn no_arguments(name: &str, arguments: &TokenStream, item: TokenStream) -> TokenStream {
    let message =
        format!("`#[dscheck::{name}]` takes no arguments; options go on `#[dscheck::test]`");
    let error = syn::Error::new_spanned(arguments, message).into_compile_error();
    quote!(#error #item)
}

fn refused(item: &Item, message: &str) -> TokenStream {
    let error = syn::Error::new(Span::call_site(), message).into_compile_error();
    quote!(#error #item)
}

/// A `#[test]` above our attribute is expanded before it, so only the source shows it.
fn has_test_above() -> bool {
    let span = proc_macro::Span::call_site();
    let Some(Ok(source)) = span.local_file().map(std::fs::read_to_string) else {
        return false;
    };
    let mut lines: Vec<String> = source.lines().take(span.line()).map(String::from).collect();
    if let Some(last) = lines.last_mut() {
        *last = last.chars().take(span.column().saturating_sub(1)).collect();
    }
    let code = lines
        .iter()
        .map(|line| line.split(" //").next().unwrap_or("").trim());
    let code: String = code.filter(|line| !line.starts_with("//")).collect();
    let mut before = code.trim_end();
    // Inside a `cfg_attr` the span starts within the attribute.
    if !before.ends_with(']')
        && let Some((above, open)) = before.rsplit_once("#[cfg_attr")
        && !open.contains(']')
    {
        before = above.trim_end();
    }
    while let Some((above, attribute)) = before.strip_suffix(']').and_then(|b| b.rsplit_once("#["))
    {
        if attribute.trim() == "test" {
            return true;
        }
        before = above.trim_end();
    }
    false
}

struct Expansion<'a> {
    in_process: InProcess<'a>,
    /// Why the tests cannot be instrumented.
    refusal: Option<&'a str>,
    /// The table of the types in reach that are not instrumented.
    outside_types: Option<String>,
    has_test_above: bool,
}

impl Harness for Expansion<'_> {
    fn runtime(&self) -> &Runtime {
        self.in_process.runtime
    }

    fn finish(&self, test: &mut ItemFn, fields: TokenStream) {
        let span = first_token_span(&test.sig);
        let runtime = self.runtime().at(span);
        if let Some(table) = &self.outside_types {
            let announcement =
                parse_quote_spanned!(span=> #runtime::hooks::announce_outside(#table););
            test.block.stmts.insert(0, announcement);
        }
        if let Some(reason) = self.refusal {
            let refusal = parse_quote_spanned!(span=> #runtime::hooks::refuse(#reason););
            test.block.stmts.insert(0, refusal);
        }
        if mirror::is_copy() {
            return mirror::export_test(test, &fields, &self.in_process);
        }
        match mirror::is_original() {
            true => mirror::call_copy(test),
            false => self.in_process.wrap_body(test, &fields, None),
        }
        if !self.has_test_above {
            self.in_process.mark_as_test(test);
        }
    }

    fn attribute_in_macros(&self, options: &TestOptions) -> Option<TokenStream> {
        self.in_process.attribute_in_macros(options)
    }
}
