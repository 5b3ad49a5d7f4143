//! An attribute is not shown the `use` lines around its item. So where the item relies on one for
//! a name of std, the name is written out in full, and the rewriter then swaps its root.

use dscheck_rewrite::syntax::item_attributes;
use dscheck_rewrite::tokens::{
    ends_with_colons, group_of, is_punct, is_word, regroup, starts_with_colons,
};
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::BTreeMap;
use syn::{Item, parse_quote};

/// A name that an import outside the item gives to something of std.
pub struct Twin {
    pub path: Vec<String>,
    /// Whether the item's own module has the name, rather than only one nested in it.
    pub at_top: bool,
}

/// The item with its twins written out, and items to put beside it that keep their imports used.
pub fn substitute(item: Item, twins: &BTreeMap<String, Twin>) -> (Item, TokenStream) {
    if twins.is_empty() {
        return (item, TokenStream::new());
    }
    let mut item = syn::parse2(replace(item.to_token_stream(), twins)).unwrap_or(item);
    let names = twins.iter().filter(|(_, twin)| twin.at_top);
    let names = names.map(|(name, _)| Ident::new(name, Span::call_site()));
    let kept: Item = parse_quote!(#[allow(unused_imports)] use self::{#(#names as _),*};);
    match &mut item {
        // A function may stand in an `impl`, where no `use` can stand beside it.
        Item::Fn(function) => function.block.stmts.insert(0, syn::Stmt::Item(kept)),
        Item::Mod(syn::ItemMod {
            attrs,
            content: Some((_, items)),
            ..
        }) => {
            attrs.push(parse_quote!(#[allow(unused_imports)]));
            items.push(kept);
        }
        other => {
            let attributes = item_attributes(other).into_iter().flatten();
            let conditions = attributes.filter(|attribute| attribute.path().is_ident("cfg"));
            let kept = quote!(#(#conditions)* #kept);
            return (item, kept);
        }
    }
    (item, TokenStream::new())
}

fn replace(tokens: TokenStream, twins: &BTreeMap<String, Twin>) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut out: Vec<TokenTree> = Vec::with_capacity(tokens.len());
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..at], &tokens[at + 1..]);
        match token {
            TokenTree::Group(group)
                if !ends_with_colons(before) && !is_punct(before.last(), '#') =>
            {
                out.push(regroup(group, replace(group.stream(), twins)).into());
            }
            TokenTree::Ident(name) => match twins.get(&name.to_string()) {
                Some(twin) if starts_a_path(name, before, after) => {
                    let segments = twin.path.iter().map(|s| Ident::new(s, name.span()));
                    out.extend(quote_spanned!(name.span()=> #(#segments)::*));
                }
                _ => out.push(token.clone()),
            },
            _ => out.push(token.clone()),
        }
    }
    out.into_iter().collect()
}

fn starts_a_path(name: &Ident, before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_member = is_punct(before.last(), '.') && !is_punct(before.iter().nth_back(1), '.');
    let is_declared = ["fn", "as", "mod"]
        .iter()
        .any(|word| is_word(before.last(), word));
    let is_lower_case = name.to_string().starts_with(char::is_lowercase);
    if is_member || ends_with_colons(before) || is_punct(before.last(), '$') {
        return false;
    }
    // A lower-case name on its own may be a local or a field, such as `thread`.
    !is_lower_case
        || starts_with_colons(after)
        || !is_declared && group_of(after.first(), Delimiter::Parenthesis).is_some()
}
