//! What the passes over tokens share. They work on tokens so as to reach into macros.

use dscheck_rewrite::syntax::{group_of, is_punct, regroup};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

/// What takes the place of the first so many tokens.
pub type Replacement = Option<(usize, TokenStream)>;

/// Offers `rule` each position in turn, as the tokens before it and those from it on. Inner groups
/// come first.
pub fn replace(
    tokens: TokenStream,
    rule: &impl Fn(&[TokenTree], &[TokenTree]) -> Replacement,
) -> TokenStream {
    let descend = |token| match token {
        TokenTree::Group(group) => regroup(&group, replace(group.stream(), rule)).into(),
        other => other,
    };
    let tokens: Vec<TokenTree> = tokens.into_iter().map(descend).collect();
    let (mut out, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        let (before, rest) = tokens.split_at(at);
        at += match rule(before, rest) {
            Some((taken, new)) => {
                out.extend(new);
                taken
            }
            None => {
                out.push(rest[0].clone());
                1
            }
        };
    }
    out.into_iter().collect()
}

/// The name and the arguments, if the tokens begin with a macro's call.
pub fn macro_call(tokens: &[TokenTree]) -> Option<(&Ident, &Group)> {
    match tokens {
        [
            TokenTree::Ident(name),
            bang,
            TokenTree::Group(arguments),
            ..,
        ] if is_punct(Some(bang), '!') => Some((name, arguments)),
        _ => None,
    }
}

/// The brackets, if the tokens begin with an outer attribute.
pub fn attribute(tokens: &[TokenTree]) -> Option<&Group> {
    group_of(tokens.get(1), Delimiter::Bracket).filter(|_| is_punct(tokens.first(), '#'))
}
