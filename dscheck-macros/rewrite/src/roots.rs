//! Swaps the root of `std`, `core` and `alloc` paths for the facades. This works on tokens, so it
//! reaches macro arguments and `macro_rules!` bodies.

use crate::facts::Fact;
use crate::imports::{self, Import};
use crate::tokens::{
    ends_with_colons, first_token_span, group_of, is_punct, is_word, mentions, regroup,
    starts_with_colons,
};
use crate::{Facts, Runtime, words};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::{UseName, UsePath, UseRename, UseTree, parse_quote_spanned};

const UNTOUCHED: &str = "__dscheck_untouched";

/// The modules of `core` and `alloc` that the facades replace.
const TRACED_MODULES: [&str; 3] = ["sync", "hint", "task"];

/// Marks tokens for [`swap`] to pass on as they are.
pub(crate) fn untouched(tokens: TokenStream) -> TokenStream {
    let marker = Ident::new(UNTOUCHED, proc_macro2::Span::call_site());
    quote!(#marker { #tokens })
}

/// Writes `use self::{std::sync::Once, ..}` as whole paths, since only the start of one can be swapped.
pub(crate) fn unnest(tree: &mut UseTree, facts: &Facts) {
    let is_indirect = |import: &Import| {
        let own = import
            .path
            .iter()
            .take_while(|name| facts.leads_to_own_module(name))
            .count();
        own > 0
            && import
                .path
                .get(own)
                .is_some_and(|name| facts.is_linked_root(name))
    };
    if imports::flatten(tree).iter().any(is_indirect) {
        let paths = whole_paths(tree);
        *tree = parse_quote_spanned!(first_token_span(tree)=> {#(#paths),*});
    }
}

fn whole_paths(tree: &UseTree) -> Vec<TokenStream> {
    match tree {
        UseTree::Group(group) => group.items.iter().flat_map(whole_paths).collect(),
        UseTree::Path(UsePath {
            ident,
            colon2_token,
            tree,
        }) => {
            let rests = whole_paths(tree).into_iter();
            rests
                .map(|rest| quote!(#ident #colon2_token #rest))
                .collect()
        }
        UseTree::Name(UseName { ident }) | UseTree::Rename(UseRename { ident, .. })
            if ident == "self" =>
        {
            vec![quote_spanned!(ident.span()=> {#tree})]
        }
        _ => vec![quote!(#tree)],
    }
}

pub(crate) fn swap(tokens: TokenStream, runtime: &Runtime, facts: &Facts) -> TokenStream {
    let swapped = Swapper { runtime, facts }.stream(tokens.clone(), Within::Code);
    swapped.unwrap_or(tokens)
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    /// The braces of `use {..}`.
    RootGroup,
    /// The braces of `use path::{..}`, where no path starts.
    NestedGroup,
}

struct Swapper<'a> {
    runtime: &'a Runtime,
    facts: &'a Facts,
}

impl Swapper<'_> {
    /// None if nothing changes, which spares building most groups again.
    fn stream(&self, tokens: TokenStream, within: Within) -> Option<TokenStream> {
        let (mut tokens, mut changed) = (Vec::from_iter(tokens).into_iter(), false);
        let mut out: Vec<TokenTree> = Vec::with_capacity(tokens.len());
        while let Some(token) = tokens.next() {
            let is_replaced = match &token {
                TokenTree::Group(group) => self.group(group, within, &mut out),
                TokenTree::Ident(name) if within != Within::NestedGroup => {
                    self.name(name, tokens.as_slice(), within, &mut out)
                }
                _ => false,
            };
            match is_replaced {
                true => changed = true,
                false => out.push(token),
            }
        }
        changed.then(|| out.into_iter().collect())
    }

    /// Adds what replaces the group to `out`, and says whether anything does.
    fn group(&self, group: &Group, within: Within, out: &mut Vec<TokenTree>) -> bool {
        if group.delimiter() == Delimiter::Brace && is_word(out.last(), UNTOUCHED) {
            out.pop();
            out.extend(group.stream());
            return true;
        }
        if is_quoted(out) {
            return false;
        }
        let inside = self.stream(group.stream(), inside_group(group, out, within));
        inside
            .map(|inside| out.push(regroup(group, inside).into()))
            .is_some()
    }

    /// The same for a name.
    fn name(
        &self,
        name: &Ident,
        rest: &[TokenTree],
        within: Within,
        out: &mut Vec<TokenTree>,
    ) -> bool {
        let is_path = starts_with_colons(rest);
        if !is_path && !matches!(rest.first(), Some(TokenTree::Ident(_))) {
            return false;
        }
        let text = name.to_string();
        let Some(root) = self.facts.root_named(&text) else {
            return false;
        };
        let start = self.path_start(&text, out).filter(|&start| match is_path {
            true => self.leads_to_traced(root, &text, rest.get(2)),
            false => {
                is_renaming_import(&out[..start], rest, within)
                    && (root != "alloc" || self.facts.is_only_a_crate(&text))
            }
        });
        let Some(start) = start else { return false };
        out.truncate(start);
        let (runtime, root) = (self.runtime.at(name.span()), Ident::new(root, name.span()));
        out.extend(quote_spanned!(name.span()=> #runtime::#root));
        true
    }

    /// Where the path starts in `before`, if the name that follows is its root.
    fn path_start(&self, name: &str, before: &[TokenTree]) -> Option<usize> {
        let end = before.len();
        if !ends_with_colons(before) {
            return (!is_punct(before.last(), '$')).then_some(end);
        }
        // `extern crate std;` gives it a name in a module, to which any path may lead.
        let mut start = end;
        while ends_with_colons(&before[..start]) {
            match before[..start - 2].last() {
                Some(TokenTree::Ident(word)) if !may_precede_a_path(word) => {
                    if !self.facts.leads_to_own_module(&word.to_string())
                        || !self.facts.is_linked_root(name)
                    {
                        return None;
                    }
                    start -= 3;
                }
                _ => return Some(start - 2),
            }
        }
        match is_punct(before[..start].last(), '$') {
            true => is_word(before.get(start), "crate").then(|| start - 1),
            false => Some(start),
        }
    }

    /// `core` and `alloc` are common names for other things, so they are swapped only where needed.
    fn leads_to_traced(&self, root: &str, written: &str, next: Option<&TokenTree>) -> bool {
        let own_module = self.facts.is(written, &Fact::Module);
        match next {
            Some(TokenTree::Punct(punct)) if punct.as_char() == '<' => false,
            _ if root == "std" && !own_module => true,
            Some(TokenTree::Ident(module)) => {
                TRACED_MODULES.iter().any(|traced| module == traced)
                    || root == "std" && module == "thread"
            }
            Some(TokenTree::Group(group)) => mentions(group, |word| {
                TRACED_MODULES.contains(&word) || word == "thread"
            }),
            _ => root == "core" && !own_module,
        }
    }
}

fn may_precede_a_path(word: &Ident) -> bool {
    let keywords = words![use as in for impl dyn mut const let return break if else match while move
        where pub unsafe];
    keywords.contains(&word.to_string().as_str())
}

/// `use std as x;`
fn is_renaming_import(before: &[TokenTree], rest: &[TokenTree], within: Within) -> bool {
    is_word(rest.first(), "as") && (is_word(before.last(), "use") || within == Within::RootGroup)
}

fn inside_group(group: &Group, before: &[TokenTree], within: Within) -> Within {
    if group.delimiter() != Delimiter::Brace && !ends_with_colons(before) {
        return within;
    }
    let colons = ends_with_colons(before);
    let keyword = before.len().checked_sub(if colons { 3 } else { 1 });
    match (is_word(keyword.map(|at| &before[at]), "use"), colons) {
        (true, _) => Within::RootGroup,
        (false, true) => Within::NestedGroup,
        (false, false) => within,
    }
}

/// Whether the next group is the inside of an attribute or of `stringify!`.
fn is_quoted(before: &[TokenTree]) -> bool {
    let second_last = before.len().checked_sub(2).map(|at| &before[at]);
    let repetition = group_of(second_last, Delimiter::Parenthesis).is_some();
    is_punct(before.last(), '#') && !repetition
        || is_punct(before.last(), '!') && is_word(second_last, "stringify")
}
