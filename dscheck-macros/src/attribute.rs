//! `#[dscheck::test]`, `#[dscheck::instrument]` and `#[dscheck::skip]`.

use crate::surroundings::{self, Surroundings};
use crate::{invocation, mirror, test_above, twins};
use dscheck_rewrite::tokens::{self, first_token_span, mentions, relocated};
use dscheck_rewrite::{Config, Constants, Harness, TestOptions};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, Item, ItemFn, Stmt, parse_quote};

pub fn config() -> Config {
    Config::new("::dscheck::__private")
}

pub fn test(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    // A syntax error is left for rustc to report.
    let Ok(mut item) = dscheck_rewrite::parse::<Item>(tokens.clone()) else {
        return tokens;
    };
    let (options, mut errors) = match syn::parse2::<TestOptions>(arguments) {
        Ok(options) => (options, TokenStream::new()),
        Err(error) => (TestOptions::default(), error.into_compile_error()),
    };
    let has_test_above = match &mut item {
        Item::Fn(function) => {
            function.attrs.push(parse_quote!(#[test]));
            test_above::is_written()
        }
        Item::Mod(module) if module.content.is_some() => false,
        _ => {
            let message = "`#[dscheck::test]` goes on a function or an inline module";
            let error = syn::Error::new(Span::call_site(), message).into_compile_error();
            return quote!(#error #tokens);
        }
    };
    let is_done = options.already_instrumented() || stays_as_written();
    let surroundings = (!is_done).then(|| surroundings_of(&item, &tokens));
    if let Err(error) = check_tests(&mut item, &options, surroundings.as_ref(), has_test_above) {
        errors.extend(error.into_compile_error());
    }
    let item = match surroundings {
        Some(surroundings) if surroundings.clash.is_none() => rewrite(item, surroundings),
        _ => without_skips(item.into_token_stream()),
    };
    quote!(#errors #item)
}

fn check_tests(
    item: &mut Item,
    options: &TestOptions,
    surroundings: Option<&Surroundings>,
    has_test_above: bool,
) -> syn::Result<()> {
    let harness = Harness {
        runtime: &config().runtime,
        mirrors: mirror::mappings(),
        attribute: quote!(::dscheck::test),
    };
    let (is_copy, is_original) = (mirror::is_copy(), mirror::is_original());
    // An `unsafe impl` is never run, so only its tokens show it.
    let has_unsafe = surroundings.is_some() && mentions(&*item, |word| word == "unsafe");
    harness.each_test(item, options, &|test, options| {
        if has_unsafe {
            begin_with(test, &harness, quote!(note_unsafe()));
        }
        if let Some(surroundings) = surroundings {
            announce(test, surroundings, &harness);
        }
        if is_copy {
            return mirror::export_test(test, options, &harness);
        }
        match is_original {
            true => mirror::call_copy(test),
            false => harness.wrap_body(test, options, None),
        }
        if !has_test_above {
            harness.mark_as_test(test);
        }
    })
}

/// Has the test begin by telling the runtime of the code in reach that is not instrumented.
fn announce(test: &mut ItemFn, surroundings: &Surroundings, harness: &Harness) {
    if surroundings.outside.is_in_reach {
        let table = surroundings.outside.table();
        begin_with(test, harness, quote!(announce_outside(#table)));
    }
    if let Some(clash) = &surroundings.clash {
        begin_with(test, harness, quote!(refuse(#clash)));
    }
}

fn begin_with(test: &mut ItemFn, harness: &Harness, hook: TokenStream) {
    let span = first_token_span(&test.sig);
    let (runtime, hook) = (harness.runtime.at(span), relocated(hook, span));
    let call = Expr::Verbatim(quote_spanned!(span=> #runtime::hooks::#hook));
    let statement = Stmt::Expr(call, Some(syn::Token![;](span)));
    test.block.stmts.insert(0, statement);
}

pub fn instrument(arguments: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(item) = dscheck_rewrite::parse::<Item>(tokens.clone()) else {
        return tokens;
    };
    match syn::parse2::<TestOptions>(arguments.clone()) {
        Ok(marker) if marker.already_instrumented() => tokens,
        _ if !arguments.is_empty() => no_arguments("instrument", &arguments, tokens),
        _ if stays_as_written() => without_skips(tokens),
        _ => {
            let surroundings = surroundings_of(&item, &tokens);
            rewrite(item, surroundings)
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
    tokens::replace(tokens, &|_, rest| {
        let text = tokens::attribute(rest)?.to_string().replace(' ', "");
        text.contains("dscheck::skip")
            .then(|| (2, TokenStream::new()))
    })
}

/// In the copy of a crate everything around an item is instrumented already.
fn surroundings_of(item: &Item, tokens: &TokenStream) -> Surroundings {
    match mirror::is_copy() {
        true => Surroundings::default(),
        false => surroundings::of(item, tokens),
    }
}

fn rewrite(item: Item, surroundings: Surroundings) -> TokenStream {
    let Surroundings {
        mut facts,
        outside,
        twins,
        ..
    } = surroundings;
    let (item, imports_kept) = twins::substitute(item, &twins);
    facts.learn(std::slice::from_ref(&item));
    let config = Config {
        outside,
        constants: Some(Constants::of_item(&item, surroundings::constants_of_crate)),
        ..config()
    };
    let item = dscheck_rewrite::rewrite_item(item, &config, &facts);
    quote!(#item #imports_kept)
}

fn no_arguments(name: &str, arguments: &TokenStream, item: TokenStream) -> TokenStream {
    let message =
        format!("`#[dscheck::{name}]` takes no arguments; options go on `#[dscheck::test]`");
    let error = syn::Error::new_spanned(arguments, message).into_compile_error();
    quote!(#error #item)
}
