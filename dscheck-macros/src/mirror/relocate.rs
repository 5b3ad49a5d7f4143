//! Makes the text of a crate work as a module of that same crate.

use super::MODULE;
use dscheck_rewrite::syntax::last_name;
use dscheck_rewrite::tokens::{
    group_of, is_punct, is_word, mentions, regroup, relocated, starts_with_colons,
};
use dscheck_rewrite::words;
use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::path::Path;
use syn::Item;

/// Lints that the copy would repeat, or that its being private and full of hooks would set off.
const LINTS: &[&str] = words![warnings unused dead_code deprecated unreachable_pub missing_docs
    missing_debug_implementations unused_qualifications unused_results
    unused_extern_crates trivial_casts redundant_imports];

/// Attributes that mean something only once in a program, or that turn lints on again.
const DROPPED: &[&str] = words![no_mangle export_name global_allocator panic_handler used link_section
    macro_export deny warn forbid expect doc];

/// Takes out each `#[macro_export]` macro, to be defined at the top of the copy's root instead.
pub fn take_exported_macros<'a>(files: impl Iterator<Item = &'a mut syn::File>) -> TokenStream {
    fn take(items: &mut Vec<Item>, taken: &mut TokenStream) {
        let exports = |it: &syn::Attribute| it.path().is_ident("macro_export");
        let is_exported =
            |it: &mut Item| matches!(it, Item::Macro(m) if m.attrs.iter().any(exports));
        for item in items.extract_if(.., is_exported) {
            let Item::Macro(syn::ItemMacro { attrs, ident, .. }) = &item else {
                continue;
            };
            let conditions = attrs.iter().filter(|a| a.path().is_ident("cfg"));
            let conditions = quote!(#(#conditions)*);
            let home = quote::format_ident!("__dscheck_macro_{}", taken.to_string().len());
            // A glob clashes with no other item of the same name.
            taken.extend(quote! {
                #item
                #conditions mod #home { pub(crate) use #ident; }
                #conditions pub(crate) use #home::*;
            });
        }
        for item in items {
            if let Item::Mod(syn::ItemMod {
                content: Some((_, items)),
                ..
            }) = item
            {
                take(items, taken);
            }
        }
    }
    let mut taken = TokenStream::new();
    files.for_each(|file| take(&mut file.items, &mut taken));
    relocated(taken, Span::call_site())
}

/// Removes what only a crate's root may hold. Gives the lints that the crate lets us allow.
pub fn make_root_a_module(root: &mut syn::File, exported: &TokenStream) -> Vec<&'static str> {
    let attributes = std::mem::take(&mut root.attrs);
    root.items.retain(
        |item| !matches!(item, Item::Macro(m) if last_name(&m.mac.path) == "instrument_crate"),
    );
    for item in &mut root.items {
        if let Item::ExternCrate(item) = item {
            item.attrs
                .retain(|attribute| !mentions(attribute, |word| word == "macro_use"));
        }
    }
    let macros = syn::parse2::<syn::File>(exported.clone()).map(|file| file.items);
    root.items.splice(0..0, macros.unwrap_or_default());
    let forbidding = attributes
        .iter()
        .filter(|a| mentions(*a, |word| word == "forbid"));
    let forbidding: TokenStream = forbidding.map(ToTokens::to_token_stream).collect();
    let is_forbidden = |lint: &str| {
        mentions(&forbidding, |word| {
            word == lint || lint == "unused" && word.starts_with("unused")
        })
    };
    LINTS
        .iter()
        .copied()
        .filter(|lint| !is_forbidden(lint))
        .collect()
}

/// Points `crate::` and included files the right way, and leaves out the tests that are not checked.
pub fn into_module(tokens: TokenStream, file: &Path) -> TokenStream {
    relocate(tokens, file, false)
}

fn relocate(tokens: TokenStream, file: &Path, in_checked: bool) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let (mut out, mut checked, mut at) = (TokenStream::new(), false, 0);
    while let Some(token) = tokens.get(at) {
        let attributes = leading_attributes(&tokens[at..]);
        if !attributes.is_empty() {
            checked = attributes.iter().any(|a| {
                mentions(&a.inside, |word| word == "dscheck")
                    && mentions(&a.inside, |word| word == "test")
            });
            for attribute in attributes {
                at += attribute.tokens.len();
                out.extend(attribute.in_copy(checked, in_checked));
            }
            continue;
        }
        match token {
            TokenTree::Ident(name) if name == "crate" && starts_with_colons(&tokens[at + 1..]) => {
                let module = Ident::new(MODULE, name.span());
                out.extend(quote_spanned!(name.span()=> #name::#module));
            }
            TokenTree::Group(group) => {
                let included = included_file(&tokens[..at], group, file);
                let inside = included
                    .unwrap_or_else(|| relocate(group.stream(), file, in_checked || checked));
                checked &= group.delimiter() != Delimiter::Brace;
                regroup(group, inside).to_tokens(&mut out);
            }
            _ => token.to_tokens(&mut out),
        }
        at += 1;
    }
    out
}

struct Attribute<'a> {
    tokens: &'a [TokenTree],
    inside: TokenStream,
}

fn leading_attributes(mut tokens: &[TokenTree]) -> Vec<Attribute<'_>> {
    let mut attributes = Vec::new();
    while is_punct(tokens.first(), '#') {
        let length = if is_punct(tokens.get(1), '!') { 3 } else { 2 };
        let Some(group) = group_of(tokens.get(length - 1), Delimiter::Bracket) else {
            break;
        };
        attributes.push(Attribute {
            tokens: &tokens[..length],
            inside: group.stream(),
        });
        tokens = &tokens[length..];
    }
    attributes
}

impl Attribute<'_> {
    fn in_copy(&self, on_checked: bool, in_checked: bool) -> TokenStream {
        let inside: Vec<_> = self.inside.clone().into_iter().collect();
        let path = inside
            .iter()
            .take_while(|t| matches!(t, TokenTree::Ident(_)) || is_punct(Some(t), ':'));
        let name = path.last().map(ToString::to_string).unwrap_or_default();
        let is_dropped = |name: &str| DROPPED.contains(&name);
        let is_test = matches!(
            &*name,
            "test" | "bench" | "rstest" | "test_case" | "quickcheck"
        ) && !is_word(inside.first(), "dscheck");
        // A `#[$variable]` in a macro must stay, or its repetition would be empty.
        let has_variable = self.inside.to_string().contains('$');
        match &*name {
            _ if is_test && on_checked => TokenStream::new(),
            _ if is_test && !in_checked => quote_spanned!(self.tokens[0].span()=> #[cfg(any())]),
            "unsafe" if mentions(&self.inside, is_dropped) => TokenStream::new(),
            name if is_dropped(name) && !has_variable => TokenStream::new(),
            _ => self.tokens.iter().cloned().collect(),
        }
    }
}

/// The argument of `include_str!` and its like as an absolute path: only Rust files are copied.
fn included_file(before: &[TokenTree], arguments: &Group, file: &Path) -> Option<TokenStream> {
    let [.., TokenTree::Ident(name), bang] = before else {
        return None;
    };
    if !is_punct(Some(bang), '!') || !name.to_string().starts_with("include") {
        return None;
    }
    let written: syn::LitStr = syn::parse2(arguments.stream()).ok()?;
    let stays =
        name == "include" && written.value().ends_with(".rs") && !written.value().starts_with("..");
    let mut path = Literal::string(&file.with_file_name(written.value()).to_string_lossy());
    path.set_span(written.span());
    (!stays).then(|| path.into_token_stream())
}
