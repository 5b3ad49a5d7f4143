//! Turns test functions into checked tests.

use crate::Runtime;
use crate::options::TestOptions;
use crate::syntax::{bare, is_ours, is_skipped, segments};
use crate::tokens::{self, first_token_span, is_word, regroup};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Attribute, Expr, Item, ItemFn, Meta, Stmt, parse_quote_spanned};

/// Makes checked tests: each stays a `#[test]`, and hands its old body to the runtime.
pub struct Harness<'a> {
    /// Where generated code finds the runtime.
    pub runtime: &'a Runtime,
    /// An expression for `TestSpec::mirrors`.
    pub mirrors: TokenStream,
    /// The path of the attribute that replaces a `#[test]` inside a macro.
    pub attribute: TokenStream,
}

impl Harness<'_> {
    /// Gives `convert` each `#[test]` or `#[dscheck::test]` function in `item`, without those
    /// attributes and with its options.
    ///
    /// # Errors
    /// If a test has a wrong option or signature. The other tests are still converted.
    pub fn each_test(
        &self,
        item: &mut Item,
        options: &TestOptions,
        convert: &dyn Fn(&mut ItemFn, &TestOptions),
    ) -> syn::Result<()> {
        match item {
            Item::Fn(test) if !is_skipped(&test.attrs) && test.attrs.iter().any(marks_a_test) => {
                let options = take_options(&mut test.attrs, options);
                test.attrs.retain(|attribute| !marks_a_test(attribute));
                check_signature(&test.sig)?;
                convert(test, &options?);
            }
            Item::Mod(module) if !is_skipped(&module.attrs) => {
                let options = take_options(&mut module.attrs, options)?;
                let items = module.content.iter_mut().flat_map(|(_, items)| items);
                let errors = items.filter_map(|item| self.each_test(item, &options, convert).err());
                let combined = errors.reduce(|mut all, error| {
                    all.combine(error);
                    all
                });
                return combined.map_or(Ok(()), Err);
            }
            Item::Macro(item) if !is_skipped(&item.attrs) => {
                let (attribute, tokens) = (&self.attribute, item.mac.tokens.clone());
                item.mac.tokens = replace_test_attributes(tokens, &quote!(#attribute(#options)));
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes `test` run its body under the checker, as a test of the given module or its own.
    pub fn wrap_body(
        &self,
        test: &mut ItemFn,
        options: &TestOptions,
        module_path: Option<TokenStream>,
    ) {
        let span = test.sig.ident.span();
        let (runtime, mirrors) = (self.runtime.at(span), &self.mirrors);
        let fields = spec_fields(test, options, self.runtime);
        let module_path =
            module_path.unwrap_or_else(|| quote_spanned!(span=> #runtime::core::module_path!()));
        let output = std::mem::replace(&mut test.sig.output, syn::ReturnType::Default);
        let name = &test.sig.ident;
        let mut inner: ItemFn = parse_quote_spanned!(span=> fn #name() #output {});
        std::mem::swap(&mut inner.block, &mut test.block);
        let call = quote_spanned! {span=>
            #runtime::run_test(
                #runtime::TestSpec { module_path: #module_path, mirrors: #mirrors, #fields },
                #name,
            )
        };
        // The body keeps the test's name, so that a backtrace names it. The call comes first, so
        // that `line!()` is printed on the test's line.
        test.block.stmts = vec![
            Stmt::Expr(Expr::Verbatim(call), Some(syn::Token![;](span))),
            Stmt::Item(Item::Fn(inner)),
        ];
    }

    /// Adds `#[test]`, by a path that no import can shadow.
    pub fn mark_as_test(&self, test: &mut ItemFn) {
        let span = first_token_span(&test.sig);
        let runtime = self.runtime.at(span);
        test.attrs
            .push(parse_quote_spanned!(span=> #[#runtime::core::prelude::v1::test]));
    }
}

fn marks_a_test(attribute: &Attribute) -> bool {
    let path = segments(attribute.path());
    is_ours(attribute, "test")
        || matches!(&path[..], [name] if name == "test")
        || matches!(&path[..], [_, prelude, _, name] if prelude == "prelude" && name == "test")
}

/// Removes each `#[dscheck::test(..)]`, and adds its options to the inherited ones.
fn take_options(attributes: &mut Vec<Attribute>, outer: &TestOptions) -> syn::Result<TestOptions> {
    let mut options = outer.clone();
    let ours: Vec<_> = attributes.extract_if(.., |a| is_ours(a, "test")).collect();
    for attribute in ours {
        if !matches!(attribute.meta, Meta::Path(_)) {
            options.extend(attribute.parse_args()?);
        }
    }
    Ok(options)
}

fn check_signature(signature: &syn::Signature) -> syn::Result<()> {
    let (span, message) = if let Some(keyword) = &signature.asyncness {
        let advice = "a checked test cannot be `async`; write `dscheck::block_on(async { .. })` in \
                      an ordinary function";
        (keyword.span, advice)
    } else if let Some(input) = signature.inputs.first() {
        let advice =
            "a checked test takes no arguments; use `dscheck::choose` to try several values";
        (first_token_span(input), advice)
    } else if let Some(parameter) = signature.generics.type_params().next() {
        let advice = "a checked test cannot be generic; call a generic function from it";
        (parameter.ident.span(), advice)
    } else {
        return Ok(());
    };
    Err(syn::Error::new(span, message))
}

fn spec_fields(test: &ItemFn, options: &TestOptions, runtime: &Runtime) -> TokenStream {
    let span = test.sig.ident.span();
    let runtime = runtime.at(span);
    let name = test.sig.ident.to_string();
    let should_panic = match test.attrs.iter().find_map(expected_panic) {
        Some(text) => quote_spanned!(span=> #runtime::core::option::Option::Some(#text)),
        None => quote_spanned!(span=> #runtime::core::option::Option::None),
    };
    let (names, values): (Vec<_>, Vec<_>) = options.pairs().unzip();
    quote_spanned! {span=>
        name: #name,
        manifest_dir: match #runtime::core::option_env!("CARGO_MANIFEST_DIR") {
            #runtime::core::option::Option::Some(folder) => folder,
            #runtime::core::option::Option::None => ".",
        },
        file: #runtime::core::file!(),
        line: #runtime::core::line!(),
        should_panic: #should_panic,
        options: &[#((#names, #values)),*],
    }
}

/// The text that `#[should_panic]` asks for; empty if any panic will do.
fn expected_panic(attribute: &Attribute) -> Option<String> {
    if !attribute.path().is_ident("should_panic") {
        return None;
    }
    let in_list = attribute.parse_args::<syn::MetaNameValue>().ok();
    let pair = attribute
        .meta
        .require_name_value()
        .ok()
        .or(in_list.as_ref());
    match pair.map(|pair| bare(&pair.value)) {
        Some(Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Str(text),
            ..
        })) => Some(text.value()),
        _ => Some(String::new()),
    }
}

/// Without this, a test that a macro writes in a checked module would pass unchecked.
fn replace_test_attributes(tokens: TokenStream, attribute: &TokenStream) -> TokenStream {
    tokens::replace(tokens, &|_, rest| {
        let brackets = tokens::attribute(rest)?;
        let inside: Vec<_> = brackets.stream().into_iter().collect();
        let (pound, replaced) = (&rest[0], regroup(brackets, attribute.clone()));
        (inside.len() == 1 && is_word(inside.first(), "test"))
            .then(|| (2, quote!(#pound #replaced)))
    })
}
