//! The source rewriter of dscheck, shared by the attributes and by `cargo dscheck`.
//!
//! It works on syntax alone, in two passes. The first walks the syntax tree and puts hooks beside
//! plain accesses and loops. The second swaps the root of each `std`, `core` and `alloc` path for
//! a facade with traced types; it works on tokens, so it reaches into macros too.
//!
//! Use the crate `dscheck`. This one may change in any release.

mod checked;
mod config;
mod constants;
mod escapes;
mod facts;
pub mod imports;
mod nodes;
mod options;
mod parse;
mod print;
mod roots;
pub mod rustc;
pub mod syntax;
pub mod tokens;
mod walk;

pub use checked::Harness;
pub use config::{Config, Outside, Runtime};
pub use constants::Constants;
pub use facts::{Facts, is_unmodelled};
pub use options::TestOptions;
pub use parse::{parse, parse_file, tokenize};
pub use print::print_on_own_lines;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit_mut::VisitMut;

/// Instruments one item. Its tokens keep their spans.
pub fn rewrite_item(mut item: syn::Item, config: &Config, facts: &Facts) -> TokenStream {
    walk::Rewriter::new(config, facts).visit_item_mut(&mut item);
    rewrite_tokens(item.into_token_stream(), config, facts)
}

/// Instruments a file. Its tokens keep their spans. `facts` should cover every file of the crate.
pub fn rewrite_file(mut file: syn::File, config: &Config, facts: &Facts) -> TokenStream {
    let mut rewriter = walk::Rewriter::new(config, facts);
    file.items
        .iter_mut()
        .for_each(|item| rewriter.visit_item_mut(item));
    rewrite_tokens(file.into_token_stream(), config, facts)
}

/// Gives any tokens traced atomics, locks and threads, but no hooks on plain accesses or loops.
pub fn rewrite_tokens(tokens: TokenStream, config: &Config, facts: &Facts) -> TokenStream {
    roots::swap(tokens, &config.runtime, facts)
}
