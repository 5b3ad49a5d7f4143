//! Reads source of any edition. syn knows only the syntax of the later ones.

use crate::tokens::{self, ends_with_colons, is_punct, is_word, regroup};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::Parse;

/// Parses tokens, in which an `Fn` trait object may lack its `dyn`.
///
/// # Errors
/// If they are not a `T`.
pub fn parse<T: Parse>(mut tokens: TokenStream) -> syn::Result<T> {
    loop {
        let error = match syn::parse2(tokens.clone()) {
            Ok(parsed) => return Ok(parsed),
            Err(error) => error,
        };
        tokens = with_dyn(tokens, &error).ok_or(error)?;
    }
}

/// Adds `dyn` to the type at whose parameters the parser stopped, if that is where it did. Only the
/// parser knows whether `Fn(..)` stands where a type does.
fn with_dyn(tokens: TokenStream, error: &syn::Error) -> Option<TokenStream> {
    let mut tokens = Vec::from_iter(tokens);
    let stop = error.span().start();
    for at in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[at] else {
            continue;
        };
        let span = group.span();
        if span.start() == stop
            && let Some(start) = start_of_bare_object(&tokens[..at])
        {
            tokens.insert(start, Ident::new("dyn", tokens[start].span()).into());
        } else if let Some(inside) = with_dyn(group.stream(), error) {
            tokens[at] = regroup(group, inside).into();
        } else {
            continue;
        }
        return Some(tokens.into_iter().collect());
    }
    None
}

/// Where the path of an `Fn` trait starts, if the tokens end in one that has no `dyn`.
fn start_of_bare_object(tokens: &[TokenTree]) -> Option<usize> {
    let is_one_of = |token, words: &[&str]| words.iter().any(|word| is_word(token, word));
    if !is_one_of(tokens.last(), &["Fn", "FnMut", "FnOnce"]) {
        return None;
    }
    let mut start = tokens.len() - 1;
    while ends_with_colons(&tokens[..start]) {
        start -= 2;
        let before = tokens[..start].last();
        let is_lifetime = is_punct(tokens[..start].iter().nth_back(1), '\'');
        if matches!(before, Some(TokenTree::Ident(_)))
            && !is_lifetime
            && !is_one_of(before, &["mut", "const", "for", "as", "dyn"])
        {
            start -= 1;
        }
    }
    if is_punct(tokens[..start].last(), '>') {
        start = tokens[..start]
            .iter()
            .rposition(|it| is_word(Some(it), "for"))?;
    }
    (!is_word(tokens[..start].last(), "dyn")).then_some(start)
}

/// Parses the tokens of a source file of the given edition.
///
/// # Errors
/// If they are not a list of items.
pub fn parse_file(tokens: TokenStream, edition: u16) -> syn::Result<syn::File> {
    parse(match edition {
        2015 => escape_later_keywords(tokens),
        _ => tokens,
    })
}

/// Splits a source file, which may have a byte-order mark or a `#!` line, into tokens.
///
/// # Errors
/// If the text is not made of Rust tokens.
pub fn tokenize(source: &str) -> syn::Result<TokenStream> {
    let source = source.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let shebang = source
        .strip_prefix("#!")
        .is_some_and(|rest| !rest.trim_start().starts_with('['));
    let start = match shebang {
        true => source.find('\n').unwrap_or(source.len()),
        false => 0,
    };
    Ok(source[start..].parse()?)
}

fn escape_later_keywords(tokens: TokenStream) -> TokenStream {
    tokens::replace(tokens, &|_, rest| match &rest[0] {
        TokenTree::Ident(name) if name == "async" || name == "await" || name == "try" => {
            let escaped = Ident::new_raw(&name.to_string(), name.span());
            Some((1, escaped.into_token_stream()))
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use quote::ToTokens;

    #[test]
    fn dyn_is_added_to_types_and_to_nothing_else() {
        let sources = [
            "type A = @FnMut(u8) -> u8 + Send;",
            "struct A<'a>(Vec<Box<@Fn()>>, &'a @::std::ops::Fn(&@Fn()), *const @ops::Fn());",
            "struct A(Box<@for<'b> Fn(&'b u8)>);",
            "fn a<F: Fn(u8) + Send>(_: &mut (@FnMut() + Send)) where F: Send + FnOnce() {}",
            "impl A for @Fn() {}",
            "fn a() -> Box<@Fn() -> Box<@Fn()>> { let b: &@Fn() = Kind::Fn(c as Box<@Fn()>); Box::<@Fn()>::from(b) }",
        ];
        for source in sources {
            let [bare, wanted] =
                ["", "dyn "].map(|word| source.replace('@', word).parse().unwrap());
            let parsed =
                super::parse::<syn::File>(bare).unwrap_or_else(|error| panic!("{source}: {error}"));
            let wanted = syn::parse2::<syn::File>(wanted).unwrap();
            assert_eq!(
                parsed.to_token_stream().to_string(),
                wanted.to_token_stream().to_string()
            );
        }
    }
}
