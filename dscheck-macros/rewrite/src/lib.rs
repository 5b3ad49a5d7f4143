//! The source rewriter of dscheck, shared by the attributes and by `cargo dscheck`.
//!
//! It works on syntax alone, in two passes. The first walks the syntax tree and puts hooks beside
//! plain accesses and loops. The second swaps the root of each `std`, `core` and `alloc` path for
//! a facade with traced types; it works on tokens, so it reaches into macros too.

mod checked;
mod config;
mod facts;
pub mod imports;
mod options;
mod print;
mod roots;
pub mod syntax;
mod walk;

pub use checked::{Harness, InProcess, check_tests};
pub use config::{Config, Outside, Runtime};
pub use facts::Facts;
pub use options::TestOptions;
pub use print::print_on_own_lines;

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::VisitMut;

/// Instruments one item. Its tokens keep their spans.
pub fn rewrite_item(mut item: syn::Item, config: &Config, facts: &Facts) -> TokenStream {
    walk::Rewriter::new(config, facts).visit_item_mut(&mut item);
    roots::swap(item.into_token_stream(), &config.runtime, facts)
}

/// Instruments a parsed file. Its tokens keep their spans.
pub fn rewrite_syntax(mut file: syn::File, config: &Config, facts: &Facts) -> TokenStream {
    walk::Rewriter::new(config, facts).visit_file_mut(&mut file);
    roots::swap(file.into_token_stream(), &config.runtime, facts)
}

/// Instruments a source file, and keeps each of its tokens on the line where it stood.
///
/// `facts` should cover every file of the crate.
///
/// # Errors
/// If the text is not a Rust file of items. [`swap_roots_only`] still works on any valid tokens.
pub fn rewrite_file(source: &str, config: &Config, facts: &Facts) -> syn::Result<String> {
    let file = parse_file(source, config.edition)?;
    Ok(print_on_own_lines(rewrite_syntax(file, config, facts)))
}

/// Gives a source file traced atomics, locks and threads, but no hooks on plain accesses or loops.
///
/// # Errors
/// If the text is not made of Rust tokens.
pub fn swap_roots_only(source: &str, config: &Config, facts: &Facts) -> syn::Result<String> {
    let tokens = roots::swap(tokenize(source)?, &config.runtime, facts);
    Ok(print_on_own_lines(tokens))
}

/// Parses a source file of the given edition, which may have a byte-order mark or a `#!` line.
///
/// # Errors
/// If the text is not a Rust file of items.
pub fn parse_file(source: &str, edition: u16) -> syn::Result<syn::File> {
    let tokens = tokenize(source)?;
    syn::parse2(if edition == 2015 {
        escape_later_keywords(tokens)
    } else {
        tokens
    })
}

/// Splits a source file into tokens.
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
    let escape = |token| match token {
        TokenTree::Ident(name) if name == "async" || name == "await" || name == "try" => {
            Ident::new_raw(&name.to_string(), name.span()).into()
        }
        TokenTree::Group(group) => {
            let escaped: Group = syntax::regroup(&group, escape_later_keywords(group.stream()));
            escaped.into()
        }
        other => other,
    };
    tokens.into_iter().map(escape).collect()
}
