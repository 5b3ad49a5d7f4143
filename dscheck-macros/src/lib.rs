//! The attributes of dscheck. Use them through the `dscheck` crate, which documents them.

mod attribute;
mod files;
mod invocation;
mod mirror;
mod surroundings;
mod test_above;
mod twins;

use proc_macro::TokenStream;

/// Makes a function a checked test, or instruments an inline module and checks its `#[test]`s.
///
/// It takes options such as `#[dscheck::test(memory = "sc", preemptions = 2)]`.
#[proc_macro_attribute]
pub fn test(arguments: TokenStream, item: TokenStream) -> TokenStream {
    attribute::test(arguments.into(), item.into()).into()
}

/// Instruments an item or an inline module, and adds no test.
///
/// Outside a checked test the code behaves as it did before.
#[proc_macro_attribute]
pub fn instrument(arguments: TokenStream, item: TokenStream) -> TokenStream {
    attribute::instrument(arguments.into(), item.into()).into()
}

/// Leaves an item or a statement of instrumented code as it is written.
#[proc_macro_attribute]
pub fn skip(arguments: TokenStream, item: TokenStream) -> TokenStream {
    attribute::skip(arguments.into(), item.into()).into()
}

/// Lets the checked tests of a crate see all of its files instrumented.
///
/// Write `#[cfg(test)] dscheck::instrument_crate!();` at the top of `lib.rs`. The crate's other
/// tests and its ordinary build are untouched.
#[proc_macro]
pub fn instrument_crate(arguments: TokenStream) -> TokenStream {
    let expansion = mirror::instrument_crate(arguments.into());
    expansion
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
