//! Sorts the command line into our options and cargo's arguments.

use std::iter::Peekable;

use anyhow::{Result, bail};
use dscheck_runtime::internal::harness::tool::quoted;

use super::settings;
use crate::plan::Settings;

/// The flags of `cargo test` that take a value.
const WITH_VALUE: &str = "-p --package --exclude --bin --example --test --bench -F --features -j \
    --profile --target --target-dir --manifest-path --message-format --color --config -Z";

/// The flags of `cargo test` that select targets.
const TARGETS: &str =
    "--lib --bins --bin --examples --example --tests --test --benches --bench --all-targets";

#[derive(Default)]
pub struct Arguments {
    pub options: Settings,
    /// Cargo's flags, each with its value.
    flags: Vec<(String, Option<String>)>,
    filters: Vec<String>,
    for_tests: Vec<String>,
}

impl Arguments {
    pub fn parse(words: &[String]) -> Result<Arguments> {
        let mut parsed = Arguments::default();
        let mut words = words.iter().cloned().peekable();
        while let Some(word) = words.next() {
            match word.as_str() {
                "--" => parsed.for_tests.extend(&mut words),
                "--doc" => {
                    bail!("doctests cannot be checked; put the code in a `#[test]` function")
                }
                flag if flag.starts_with('-') => parsed.flag(flag, &mut words)?,
                _ => parsed.filters.push(word),
            }
        }
        Ok(parsed)
    }

    fn flag(
        &mut self,
        word: &str,
        rest: &mut Peekable<impl Iterator<Item = String>>,
    ) -> Result<()> {
        let (flag, joined) = split_flag(word);
        let name = flag.strip_prefix("--").unwrap_or(flag).replace('-', "_");
        if flag == "--strict" && joined.is_some() {
            bail!("`--strict` takes no value");
        }
        if !settings::is_option(&name) {
            let value = joined.or_else(|| is_one_of(flag, WITH_VALUE).then(|| rest.next())?);
            self.flags.push((flag.to_owned(), value));
            return Ok(());
        }
        if flag.contains('_') {
            bail!("write `{flag}` as `{}`", flag.replace('_', "-"));
        }
        // Taken for a test's name, `false` would select nothing, and that would pass.
        let is_truth = |word: &String| word.to_ascii_lowercase().parse::<bool>().is_ok();
        let value = match name.as_str() {
            "leaks" => joined
                .or_else(|| rest.next_if(is_truth))
                .or(Some("true".to_owned())),
            _ => joined.or_else(|| rest.next()),
        };
        let here = std::env::current_dir()?;
        let value = settings::validate(&name, &value.unwrap_or_default(), flag, &here)?;
        self.options.insert(name, value);
        Ok(())
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|(name, _)| name == flag)
    }

    pub fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        let flags = self.flags.iter().filter(move |(name, _)| name == flag);
        flags.filter_map(|(_, value)| value.as_deref())
    }

    /// Those of cargo's flags that are named in the list.
    pub fn only(&self, list: &str) -> Vec<String> {
        self.words(|flag| is_one_of(flag, list))
    }

    fn words(&self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let flags = self.flags.iter().filter(|(flag, _)| wanted(flag));
        let words = flags.flat_map(|(flag, value)| std::iter::once(flag).chain(value));
        words.cloned().collect()
    }

    /// What follows `cargo test`, but for the target and its folder.
    pub fn for_cargo(&self) -> Vec<String> {
        let mut words = self.words(|flag| {
            !is_one_of(
                flag,
                "--target --target-dir --locked --no-fail-fast --loom --strict",
            )
        });
        // The table is of every test.
        words.push("--no-fail-fast".to_owned());
        words.extend(self.filters.iter().cloned());
        words.push("--".to_owned());
        words.extend(self.for_tests.iter().cloned());
        words
    }

    /// A shell command that builds in the same way, and runs only the given target.
    pub fn command_for(&self, target: &[String]) -> String {
        let mut words = self.words(|flag| !is_one_of(flag, TARGETS));
        words.extend_from_slice(target);
        let words: Vec<_> = words.iter().map(|word| quoted(word)).collect();
        format!("cargo dscheck test {}", words.join(" "))
    }
}

fn is_one_of(flag: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == flag)
}

/// A flag and the value that is joined to it, as in `--test=queue` and `-pqueue`.
fn split_flag(word: &str) -> (&str, Option<String>) {
    let short = word.split_at_checked(2);
    let short = short.filter(|(flag, value)| is_one_of(flag, WITH_VALUE) && !value.is_empty());
    let short = short.map(|(flag, value)| (flag, value.trim_start_matches('=')));
    match short.or_else(|| word.split_once('=')) {
        Some((flag, value)) => (flag, Some(value.to_owned())),
        None => (word, None),
    }
}
