//! Turns test functions into checked tests.

use crate::Runtime;
use crate::options::TestOptions;
use crate::syntax::{group_of, is_ours, is_punct, is_skipped, is_word, regroup};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::{Attribute, Item, ItemFn, Meta, parse_quote_spanned};

/// Decides what a checked test function becomes.
pub trait Harness {
    /// Where generated code finds the runtime.
    fn runtime(&self) -> &Runtime;

    /// Changes `test`, given the fields of its `TestSpec` but for `module_path` and `mirrors`.
    fn finish(&self, test: &mut ItemFn, fields: TokenStream);

    /// The attribute, without `#[]`, that replaces a `#[test]` inside a macro.
    fn attribute_in_macros(&self, options: &TestOptions) -> Option<TokenStream>;
}

/// The ordinary harness: the function stays a `#[test]`, and hands its old body to the runtime.
pub struct InProcess<'a> {
    /// Where generated code finds the runtime.
    pub runtime: &'a Runtime,
    /// An expression for `TestSpec::mirrors`.
    pub mirrors: TokenStream,
    /// The path of the `test` attribute, if the crate can name it.
    pub attribute: Option<TokenStream>,
}

impl InProcess<'_> {
    /// Makes `test` run its body under the checker, as a test of the given module or its own.
    pub fn wrap_body(
        &self,
        test: &mut ItemFn,
        fields: &TokenStream,
        module_path: Option<TokenStream>,
    ) {
        let span = test.sig.ident.span();
        let (runtime, mirrors) = (self.runtime.at(span), &self.mirrors);
        let module_path =
            module_path.unwrap_or_else(|| quote_spanned!(span=> #runtime::core::module_path!()));
        let output = std::mem::replace(&mut test.sig.output, syn::ReturnType::Default);
        let (name, body) = (&test.sig.ident, &test.block);
        let mut inner: ItemFn = parse_quote_spanned!(span=> fn #name() #output {});
        inner.block = body.clone();
        // The body keeps the test's name, so that a backtrace names it. The call comes first, so
        // that `line!()` is printed on the test's line.
        *test.block = parse_quote_spanned!(span=> {
            #runtime::run_test(
                #runtime::TestSpec { module_path: #module_path, mirrors: #mirrors, #fields },
                #name,
            );
        });
        test.block.stmts.push(syn::Stmt::Item(Item::Fn(inner)));
    }

    /// Adds `#[test]`, by a path that no import can shadow.
    pub fn mark_as_test(&self, test: &mut ItemFn) {
        let span = crate::syntax::first_token_span(&test.sig);
        let runtime = self.runtime.at(span);
        test.attrs
            .push(parse_quote_spanned!(span=> #[#runtime::core::prelude::v1::test]));
    }
}

impl Harness for InProcess<'_> {
    fn runtime(&self) -> &Runtime {
        self.runtime
    }

    fn finish(&self, test: &mut ItemFn, fields: TokenStream) {
        self.wrap_body(test, &fields, None);
        self.mark_as_test(test);
    }

    fn attribute_in_macros(&self, options: &TestOptions) -> Option<TokenStream> {
        let attribute = self.attribute.as_ref()?;
        Some(quote!(#attribute(#options)))
    }
}

/// Makes a checked test of each `#[test]` or `#[dscheck::test]` function in `item`.
///
/// # Errors
/// If a test has a wrong option or signature. The other tests are still converted.
pub fn check_tests(
    item: &mut Item,
    options: &TestOptions,
    harness: &dyn Harness,
) -> syn::Result<()> {
    match item {
        Item::Fn(test) if !is_skipped(&test.attrs) && test.attrs.iter().any(marks_a_test) => {
            let options = take_options(&mut test.attrs, options);
            test.attrs.retain(|attribute| !marks_a_test(attribute));
            check_signature(&test.sig)?;
            let fields = spec_fields(test, &options?, harness.runtime());
            harness.finish(test, fields);
            Ok(())
        }
        Item::Mod(module) if !is_skipped(&module.attrs) => {
            let options = take_options(&mut module.attrs, options)?;
            let items = module.content.iter_mut().flat_map(|(_, items)| items);
            let errors = items.filter_map(|item| check_tests(item, &options, harness).err());
            let combined = errors.reduce(|mut all, error| {
                all.combine(error);
                all
            });
            combined.map_or(Ok(()), Err)
        }
        Item::Macro(item) if !is_skipped(&item.attrs) => {
            if let Some(attribute) = harness.attribute_in_macros(options) {
                item.mac.tokens = replace_test_attributes(item.mac.tokens.clone(), &attribute);
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

fn marks_a_test(attribute: &Attribute) -> bool {
    let path = crate::syntax::segments(attribute.path());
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
    let (span, message) = if let Some(keyword) = signature.asyncness {
        let advice = "a checked test cannot be `async`; write `dscheck::block_on(async { .. })` in \
                      an ordinary function";
        (keyword.span, advice)
    } else if let Some(input) = signature.inputs.first() {
        let advice =
            "a checked test takes no arguments; use `dscheck::choose` to try several values";
        (crate::syntax::first_token_span(input), advice)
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
    let value = match &attribute.meta {
        Meta::NameValue(pair) => Some(pair.value.clone()),
        _ => attribute
            .parse_args::<syn::MetaNameValue>()
            .ok()
            .map(|pair| pair.value),
    };
    match value.as_ref().map(crate::syntax::bare) {
        Some(syn::Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Str(text),
            ..
        })) => Some(text.value()),
        _ => Some(String::new()),
    }
}

/// Without this, a test that a macro writes in a checked module would pass unchecked.
fn replace_test_attributes(tokens: TokenStream, attribute: &TokenStream) -> TokenStream {
    let mut out: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            out.push(token);
            continue;
        };
        let inside: Vec<_> = group.stream().into_iter().collect();
        let is_test = is_punct(out.last(), '#')
            && group_of(Some(&token), Delimiter::Bracket).is_some()
            && inside.len() == 1
            && is_word(inside.first(), "test");
        let stream = match is_test {
            true => attribute.clone(),
            false => replace_test_attributes(group.stream(), attribute),
        };
        out.push(regroup(group, stream).into());
    }
    out.into_iter().collect()
}
