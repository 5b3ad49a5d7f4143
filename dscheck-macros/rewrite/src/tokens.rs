//! Looking at tokens and replacing them. A pass works on tokens so as to reach into macros.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;

/// A list of names as a `&[&str]`.
#[macro_export]
macro_rules! words {
    ($($word:ident)*) => { &[$(stringify!($word)),*] };
}

/// What takes the place of the first so many tokens.
pub type Replacement = Option<(usize, TokenStream)>;

/// Offers `rule` each position in turn, as the tokens before it and those from it on. Inner groups
/// come first.
pub fn replace(
    tokens: TokenStream,
    rule: &dyn Fn(&[TokenTree], &[TokenTree]) -> Replacement,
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

/// A group with the delimiter and span of `group`, around other tokens.
pub fn regroup(group: &Group, tokens: TokenStream) -> Group {
    // A made group has one span, from which its two delimiters take their ends.
    let mut made = Group::new(group.delimiter(), tokens);
    made.set_span(group.span());
    made
}

/// Moves tokens to one line, so that a copy of them does not push what follows off its own.
pub fn relocated(tokens: TokenStream, span: Span) -> TokenStream {
    let relocate = |token: TokenTree| {
        let mut token = match token {
            TokenTree::Group(group) => regroup(&group, relocated(group.stream(), span)).into(),
            other => other,
        };
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_iter().map(relocate).collect()
}

/// Whether the token is this punctuation character.
pub fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

/// Whether the token is this identifier or keyword.
pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(name)) if name == word)
}

/// The token as a group, if it has this delimiter.
pub fn group_of(token: Option<&TokenTree>, delimiter: Delimiter) -> Option<&Group> {
    match token {
        Some(TokenTree::Group(group)) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

/// Whether the tokens begin with `::`.
pub fn starts_with_colons(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(a), TokenTree::Punct(b), ..]
        if a.as_char() == ':' && b.as_char() == ':' && a.spacing() == proc_macro2::Spacing::Joint)
}

/// Whether the tokens end in `::`.
pub fn ends_with_colons(tokens: &[TokenTree]) -> bool {
    starts_with_colons(&tokens[tokens.len().saturating_sub(2)..])
}

/// Calls `visit` on every identifier, at any depth.
pub fn each_ident(tokens: TokenStream, visit: &mut dyn FnMut(Ident)) {
    for token in tokens {
        match token {
            TokenTree::Ident(name) => visit(name),
            TokenTree::Group(group) => each_ident(group.stream(), visit),
            _ => {}
        }
    }
}

/// Whether any identifier in the node passes the test.
pub fn mentions(node: &dyn ToTokens, mut test: impl FnMut(&str) -> bool) -> bool {
    let mut found = false;
    each_ident(node.to_token_stream(), &mut |name| {
        found = found || test(&name.to_string());
    });
    found
}

/// The tokens since the end of the last item or statement.
pub fn since_last_item(before: &[TokenTree]) -> &[TokenTree] {
    let is_end = |it| is_punct(Some(it), ';') || group_of(Some(it), Delimiter::Brace).is_some();
    &before[before.iter().rposition(is_end).map_or(0, |end| end + 1)..]
}

/// The span of a node's first token.
pub fn first_token_span(node: &dyn ToTokens) -> Span {
    match node.to_token_stream().into_iter().next() {
        Some(TokenTree::Group(group)) => group.span_open(),
        Some(token) => token.span(),
        None => Span::call_site(),
    }
}
