//! Makes a checked test of each `#[test]`, whether it stands as an item or inside a macro.

use dscheck_rewrite::syntax::last_name;
use dscheck_rewrite::tokens::{
    self, Replacement, group_of, is_punct, is_word, mentions, relocated,
};
use dscheck_rewrite::{Harness, Runtime, TestOptions};
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Item, ItemFn, Stmt, parse_quote_spanned};

/// Takes the place of `#[test]` inside a macro, to carry the options of the modules around it.
const MARKER: &str = "__dscheck_test";
/// Stands for the name of a test inside a macro, which may be a variable.
const NAME: &str = "__dscheck_name";

fn check_tests(item: &mut Item, options: &TestOptions, runtime: &Runtime) -> syn::Result<()> {
    let harness = Harness {
        runtime,
        mirrors: quote!(&[]),
        attribute: Ident::new(MARKER, Span::call_site()).into_token_stream(),
    };
    harness.each_test(item, options, &|test, options| {
        harness.wrap_body(test, options, None);
        harness.mark_as_test(test);
    })
}

/// Converts the tests that are items, before the rewriter sees them.
pub fn check_items(file: &mut syn::File, runtime: &Runtime) {
    // The whole crate is instrumented already.
    file.items.retain(
        |item| !matches!(item, Item::Macro(it) if last_name(&it.mac.path) == "instrument_crate"),
    );
    let mut errors = TokenStream::new();
    for item in &mut file.items {
        let original = item.clone();
        match check_tests(item, &TestOptions::default(), runtime) {
            Ok(()) => {}
            Err(error) if mentions(&original, |word| word == "dscheck") => {
                errors.extend(error.into_compile_error());
            }
            // Its `#[test]` is another crate's macro, which takes functions that ours does not.
            Err(_) => *item = original,
        }
    }
    file.items.push(Item::Verbatim(errors));
}

/// Converts the tests inside macros. One that has no plain shape stays an ordinary test, which the
/// table at the end then says.
pub fn check_the_rest(tokens: TokenStream, runtime: &Runtime) -> TokenStream {
    tokens::replace(tokens, &|before, rest| {
        let options = test_attribute(rest)?;
        let span = rest[0].span();
        let ordinary = || Some((2, quote_spanned!(span=> #[test])));
        check(before, rest, &options, runtime).or_else(ordinary)
    })
}

fn test_attribute(tokens: &[TokenTree]) -> Option<TestOptions> {
    let inside: Vec<_> = tokens::attribute(tokens)?.stream().into_iter().collect();
    match &inside[..] {
        [name] if is_word(Some(name), "test") => Some(TestOptions::default()),
        [name, TokenTree::Group(options)] if is_word(Some(name), MARKER) => {
            syn::parse2(options.stream()).ok()
        }
        _ => None,
    }
}

/// The parts of `#[test] attributes fn name() output { body }`.
struct Shape<'a> {
    attributes: &'a [TokenTree],
    name: &'a [TokenTree],
    output: &'a [TokenTree],
    body: &'a TokenTree,
    length: usize,
}

impl Shape<'_> {
    fn of(tokens: &[TokenTree]) -> Option<Shape<'_>> {
        let find = |from: usize, wanted: &dyn Fn(Option<&TokenTree>) -> bool| {
            (from..tokens.len()).find(|&at| wanted(tokens.get(at)))
        };
        let is_block = |token: Option<&TokenTree>| group_of(token, Delimiter::Brace).is_some();
        let keyword = find(2, &|token| {
            is_word(token, "fn") || is_word(token, "async") || is_block(token)
        })?;
        let inputs = find(keyword, &|token| {
            group_of(token, Delimiter::Parenthesis).is_some()
        })?;
        let body = find(inputs, &is_block)?;
        let (name, output) = (&tokens[keyword + 1..inputs], &tokens[inputs + 1..body]);
        let is_plain = is_word(tokens.get(keyword), "fn")
            && group_of(tokens.get(inputs), Delimiter::Parenthesis)?
                .stream()
                .is_empty()
            && (name.len() == 1 || name.len() == 2 && is_punct(name.first(), '$'))
            && (output.is_empty() || is_punct(output.first(), '-'))
            && !output.iter().any(|token| is_word(Some(token), "fn"));
        is_plain.then(|| Shape {
            attributes: &tokens[2..keyword],
            name,
            output,
            body: &tokens[body],
            length: body + 1,
        })
    }
}

/// The call of the runtime comes from an empty test of the same kind, so that it has one author.
fn check(
    before: &[TokenTree],
    tokens: &[TokenTree],
    options: &TestOptions,
    runtime: &Runtime,
) -> Replacement {
    let Shape {
        attributes,
        name,
        output,
        body,
        length,
    } = Shape::of(tokens)?;
    let span = name.last()?.span();
    let above = before.rchunks_exact(2).map_while(tokens::attribute);
    let below = attributes.chunks_exact(2).map_while(tokens::attribute);
    let known = above
        .chain(below)
        .filter(|it| syn::parse2::<syn::Meta>(it.stream()).is_ok());
    let placeholder = Ident::new(NAME, span);
    let mut model = parse_quote_spanned!(span=> #(# #known)* #[test] fn #placeholder() {});
    check_tests(&mut model, options, runtime).ok()?;
    let Item::Fn(ItemFn { block, .. }) = model else {
        return None;
    };
    let statements = block.stmts.iter().filter(|it| !matches!(it, Stmt::Item(_)));
    let call = relocated(statements.map(ToTokens::to_token_stream).collect(), span);
    let call = tokens::replace(call, &|_, rest| match rest[0].to_string() {
        word if word == NAME => Some((1, quote!(#(#name)*))),
        word if word.trim_matches('"') == NAME => {
            Some((1, quote_spanned!(span=> stringify!(#(#name)*))))
        }
        _ => None,
    });
    let start = tokens[0].span();
    let head = quote_spanned!(start=> #[test] #(#attributes)* fn);
    let inner = quote_spanned!(span=> { #call fn #(#name)*() #(#output)* #body });
    Some((length, quote_spanned!(span=> #head #(#name)*() #inner)))
}
