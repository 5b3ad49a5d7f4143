//! The arguments of `#[dscheck::test(..)]`, checked while compiling.

use crate::syntax::bare;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Expr, Lit, Token};

/// The argument by which the rewriter tells a nested attribute that its item is already done.
pub(crate) const INSTRUMENTED: &str = "__instrumented";

/// What an option takes.
#[derive(Clone, Copy)]
enum Takes {
    Word(&'static str),
    Number { least: u64 },
    NumberOrNone,
    SecondsOrNone,
    Path,
}

const VERDICTS: &str = "pass panic data_race deadlock livelock use_after_free double_free leak \
                        crash incomplete nondeterminism untraced out_of_bounds uninitialised";

const OPTIONS: &[(&str, Takes)] = &[
    ("memory", Takes::Word("rc11 sc tso pso")),
    ("strategy", Takes::Word("exhaustive random pct")),
    ("iterations", Takes::Number { least: 1 }),
    ("seed", Takes::Number { least: 0 }),
    ("preemptions", Takes::NumberOrNone),
    ("rounds", Takes::Number { least: 1 }),
    ("max_steps", Takes::Number { least: 1 }),
    ("timeout", Takes::SecondsOrNone),
    ("jobs", Takes::Number { least: 1 }),
    ("leaks", Takes::Word("false true")),
    ("expect", Takes::Word(VERDICTS)),
    ("spurious", Takes::Number { least: 0 }),
    ("stack", Takes::Number { least: 1 }),
    ("reduction", Takes::Word("optimal sleep_sets none")),
    ("coherence", Takes::Word("exact observed")),
    ("volatile_races", Takes::Word("report allow")),
    ("advice", Takes::Word("fix weaken off")),
    ("trace", Takes::Word("columns log threads")),
    ("list", Takes::Path),
    ("checkpoint", Takes::Path),
    ("driver", Takes::Word("false true")),
];

impl Takes {
    fn accepts(self, text: &str) -> bool {
        let none = text.eq_ignore_ascii_case("none");
        match self {
            Takes::Word(words) => words.split(' ').any(|word| text.eq_ignore_ascii_case(word)),
            Takes::Number { least } => text.parse().is_ok_and(|number: u64| number >= least),
            Takes::NumberOrNone => none || text.parse::<u64>().is_ok(),
            Takes::SecondsOrNone => none || text.parse().is_ok_and(|seconds: f64| seconds > 0.0),
            Takes::Path => !text.is_empty(),
        }
    }

    fn describe(self) -> String {
        match self {
            Takes::Word(words) => format!("one of {}", listed(words.split(' '))),
            Takes::Number { least } => format!("a whole number, {least} or more"),
            Takes::NumberOrNone => "a whole number, 0 or more, or \"none\"".into(),
            Takes::SecondsOrNone => "a number of seconds above 0, or \"none\"".into(),
            Takes::Path => "a path in quotes".into(),
        }
    }
}

fn listed<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let quoted: Vec<_> = words.map(|word| format!("`{word}`")).collect();
    quoted.join(", ")
}

/// Valid options, each with its value as text.
#[derive(Clone, Default)]
pub struct TestOptions {
    pairs: Vec<(&'static str, String)>,
    instrumented: bool,
}

impl TestOptions {
    /// The names and values.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.pairs.iter().map(|(name, value)| (*name, &**value))
    }

    /// Whether the item under the attribute has been through the rewriter.
    pub fn already_instrumented(&self) -> bool {
        self.instrumented
    }

    /// Adds options that win over these.
    pub(crate) fn extend(&mut self, inner: TestOptions) {
        let replaced = |name: &str| inner.pairs().any(|(other, _)| other == name);
        self.pairs.retain(|(name, _)| !replaced(name));
        self.pairs.extend(inner.pairs);
    }

    fn parse_one(&mut self, input: ParseStream) -> syn::Result<()> {
        let written: Ident = input.parse().map_err(|error| {
            syn::Error::new(
                error.span(),
                "expected an option, such as `memory = \"sc\"`",
            )
        })?;
        if written == INSTRUMENTED {
            self.instrumented = true;
            return Ok(());
        }
        let error = |message: String| Err(syn::Error::new(written.span(), message));
        let Some(&(name, takes)) = OPTIONS.iter().find(|(name, _)| written == name) else {
            let valid = listed(OPTIONS.iter().map(|(name, _)| *name));
            return error(format!(
                "`{written}` is not an option of dscheck; the valid names are {valid}"
            ));
        };
        if self.pairs().any(|(earlier, _)| earlier == name) {
            return error(format!("`{name}` is given twice"));
        }
        if input.parse::<Option<Token![=]>>()?.is_none() {
            let valid = takes.describe();
            return error(format!("write `{name} = ..`; it takes {valid}"));
        }
        self.pairs.push((name, value(input, name, takes)?));
        Ok(())
    }
}

fn value(input: ParseStream, name: &str, takes: Takes) -> syn::Result<String> {
    let value: Expr = input.parse()?;
    let text = match bare(&value) {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Str(text) => Some(text.value()),
            Lit::Int(number) => Some(number.base10_digits().to_string()),
            Lit::Float(number) => Some(number.base10_digits().to_string()),
            Lit::Bool(flag) => Some(flag.value.to_string()),
            _ => None,
        },
        _ => None,
    };
    let problem = match text {
        Some(text) if takes.accepts(&text) => return Ok(text),
        Some(_) => "this is not a valid value for",
        None => "write a string, a number, `true` or `false` as the value of",
    };
    let message = format!("{problem} `{name}`; it takes {}", takes.describe());
    Err(syn::Error::new_spanned(value, message))
}

impl Parse for TestOptions {
    fn parse(input: ParseStream) -> syn::Result<TestOptions> {
        let mut options = TestOptions::default();
        while !input.is_empty() {
            options.parse_one(input)?;
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(options)
    }
}

impl ToTokens for TestOptions {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (name, value) in self.pairs() {
            let name = Ident::new(name, Span::call_site());
            tokens.extend(quote!(#name = #value,));
        }
    }
}
