//! Makes included code come from the copy, and included data from the original.

use std::path::Path;

use dscheck_rewrite::tokens::{self, Replacement, regroup, relocated};
use proc_macro2::{Group, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

/// Holds the copy's folder while rustc runs. A macro that includes a file may be expanded in any
/// crate, so the folder cannot be written into it.
pub const FOLDER_VARIABLE: &str = "__DSCHECK_COPY";

/// Whether a file is Rust, going by its name and by how the crate's files mention it.
pub fn is_code<'a>(file: &Path, mut all: impl Iterator<Item = &'a Vec<u8>>) -> bool {
    let name = format!("{}\"", file.file_name().unwrap_or_default().display());
    let mounts = |line: &str| {
        let before = line.split_once(&name).map_or("", |(before, _)| before);
        before.contains("include!") || before.contains("#[path")
    };
    file.extension().is_some_and(|extension| extension == "rs")
        || all.any(|bytes| str::from_utf8(bytes).is_ok_and(|text| text.lines().any(mounts)))
}

/// `file` is the absolute path of the original.
pub fn redirect(tokens: TokenStream, file: &Path) -> TokenStream {
    tokens::replace(tokens, &|_, rest| redirect_call(rest, file))
}

fn redirect_call(tokens: &[TokenTree], file: &Path) -> Replacement {
    let (name, arguments) = tokens::macro_call(tokens)?;
    let new = match name.to_string().as_str() {
        "include" => in_copy(arguments)?,
        "include_str" | "include_bytes" => in_original(arguments, file)?,
        _ => return None,
    };
    let (bang, arguments) = (&tokens[1], regroup(arguments, new));
    Some((3, quote!(#name #bang #arguments)))
}

/// An absolute path, such as one into `OUT_DIR`, would lead out of the copy.
fn in_copy(arguments: &Group) -> Option<TokenStream> {
    let path = arguments.stream();
    let is_absolute = match syn::parse2::<syn::LitStr>(path.clone()) {
        Ok(literal) => literal.value().starts_with('/'),
        Err(_) => starts_with_variable(path.clone()),
    };
    let span = arguments.span_open();
    let folder = relocated(quote!(env!(#FOLDER_VARIABLE)), span);
    is_absolute.then(|| quote_spanned!(span=> concat!(#folder, #path)))
}

/// Whether the expression is `env!(..)` or `concat!(env!(..), ..)`, however those are qualified.
fn starts_with_variable(path: TokenStream) -> bool {
    let path: Vec<_> = path.into_iter().collect();
    let first = path
        .iter()
        .position(|token| matches!(token, TokenTree::Punct(it) if "!,".contains(it.as_char())));
    let call = first.and_then(|bang| tokens::macro_call(&path[bang.checked_sub(1)?..]));
    call.is_some_and(|(name, arguments)| {
        name == "env" || name == "concat" && starts_with_variable(arguments.stream())
    })
}

/// The copy of a `.rs` file is instrumented, which is not what `include_str!` asks for.
fn in_original(arguments: &Group, file: &Path) -> Option<TokenStream> {
    let written: syn::LitStr = syn::parse2(arguments.stream()).ok()?;
    let original = file.with_file_name(written.value());
    let mut path = Literal::string(original.to_str()?);
    path.set_span(written.span());
    original.is_file().then(|| path.into_token_stream())
}
