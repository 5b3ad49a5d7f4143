//! Reads options from an attribute's arguments and from the environment.

use std::ffi::OsString;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::{Keyword, Options, Shard};

const PREFIX: &str = "DSCHECK_";

/// An unknown option or a value that it does not take. The text lists the valid ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OptionError(String);

impl fmt::Display for OptionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for OptionError {}

/// Where an option is written.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Attribute,
    Environment,
}

impl Source {
    fn spell(self, name: &str) -> String {
        match self {
            Source::Attribute => name.to_owned(),
            Source::Environment => format!("{PREFIX}{}", name.to_ascii_uppercase()),
        }
    }

    fn takes(self, name: &str) -> bool {
        match name {
            "expect" | "driver" => self == Source::Attribute,
            "replay" | "shard" | "report_dir" => self == Source::Environment,
            _ => true,
        }
    }
}

/// A value, or a description of the valid ones.
type Parsed<T> = Result<T, String>;

/// Lists each option once, by the field that it sets and the parser of its value.
macro_rules! settings {
    ($($field:ident: $parse:expr,)+) => {
        const NAMES: &[&str] = &[$(stringify!($field)),+];

        fn assign(options: &mut Options, name: &str, text: &str) -> Option<Parsed<()>> {
            match name {
                $(stringify!($field) => {
                    Some($parse(text).map(|value| options.$field = value.into()))
                })+
                _ => None,
            }
        }
    };
}

settings! {
    memory: word::<super::Memory>,
    strategy: word::<super::Strategy>,
    iterations: positive::<u64>,
    seed: number::<u64>,
    preemptions: |text| unless_none(text, number::<usize>),
    rounds: |text| positive::<u64>(text).map(|it| u32::try_from(it).unwrap_or(u32::MAX)),
    max_steps: positive::<usize>,
    timeout: |text| unless_none(text, seconds),
    jobs: positive::<usize>,
    leaks: boolean,
    expect: word::<super::Verdict>,
    spurious: number::<usize>,
    stack: positive::<usize>,
    reduction: word::<super::Reduction>,
    coherence: word::<super::Coherence>,
    volatile_races: word::<super::VolatileRaces>,
    advice: word::<super::AdviceMode>,
    trace: word::<super::TraceStyle>,
    list: path,
    checkpoint: path,
    driver: boolean,
    replay: |text: &str| Parsed::Ok(text.to_ascii_lowercase()),
    shard: shard,
    report_dir: path,
}

impl Options {
    /// The options of a test with these attribute arguments, in this process's environment.
    /// A later argument wins over an earlier one, and any over the environment.
    pub fn resolve(arguments: &[(&str, &str)]) -> Result<Options, OptionError> {
        Options::resolve_in(std::env::vars_os(), arguments)
    }

    /// As [`Options::resolve`], in the given environment.
    pub fn resolve_in(
        environment: impl IntoIterator<Item = (OsString, OsString)>,
        arguments: &[(&str, &str)],
    ) -> Result<Options, OptionError> {
        let mut options = Options::default();
        for (variable, value) in environment {
            options.set_variable(&variable.to_string_lossy(), value)?;
        }
        for (name, value) in arguments {
            options.set(name, value)?;
        }
        Ok(options)
    }

    /// The names of the options that the environment can set.
    pub fn environment_names() -> impl Iterator<Item = &'static str> {
        NAMES
            .iter()
            .copied()
            .filter(|name| Source::Environment.takes(name))
    }

    /// Sets one option as an argument of the attribute would.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), OptionError> {
        self.set_from(Source::Attribute, name, value.trim())
    }

    fn set_variable(&mut self, variable: &str, value: OsString) -> Result<(), OptionError> {
        if !variable.starts_with(PREFIX) {
            return Ok(());
        }
        match value.to_str().map(str::trim) {
            Some("") => Ok(()),
            Some(text) => self.set_from(Source::Environment, variable, text),
            None => Err(OptionError(format!(
                "the value of `{variable}` is not UTF-8"
            ))),
        }
    }

    fn set_from(&mut self, source: Source, written: &str, text: &str) -> Result<(), OptionError> {
        let mut names = NAMES.iter().copied();
        let name = names.find(|name| source.takes(name) && source.spell(name) == written);
        match name.and_then(|name| assign(self, name, text)) {
            Some(Ok(())) => Ok(()),
            Some(Err(valid)) => Err(OptionError(format!(
                "{text:?} is not a valid value for `{written}`; it takes {valid}"
            ))),
            None => Err(unknown_name(source, written)),
        }
    }
}

fn unknown_name(source: Source, written: &str) -> OptionError {
    let (other, place) = match source {
        Source::Attribute => (Source::Environment, "the environment variable"),
        Source::Environment => (Source::Attribute, "the attribute's argument"),
    };
    let problem = match NAMES.iter().find(|name| source.spell(name) == written) {
        Some(name) => format!("can only be set as {place} `{}`", other.spell(name)),
        None => "is not an option of dscheck".to_owned(),
    };
    let valid = NAMES.iter().filter(|name| source.takes(name));
    let valid = listed(valid.map(|name| source.spell(name)));
    OptionError(format!(
        "`{written}` {problem}; the valid names are {valid}"
    ))
}

fn listed(items: impl Iterator<Item = impl fmt::Display>) -> String {
    let mut list = String::new();
    for item in items {
        let comma = if list.is_empty() { "" } else { ", " };
        list += &format!("{comma}`{item}`");
    }
    list
}

fn word<K: Keyword>(text: &str) -> Parsed<K> {
    let valid = || format!("one of {}", listed(K::ALL.iter().map(|k| k.word())));
    K::from_word(text).ok_or_else(valid)
}

fn boolean(text: &str) -> Parsed<bool> {
    let parsed = text.to_ascii_lowercase().parse();
    parsed.map_err(|_| "one of `false`, `true`".to_owned())
}

fn number<N: FromStr>(text: &str) -> Parsed<N> {
    let parsed = text.replace('_', "").parse();
    parsed.map_err(|_| "a whole number, 0 or more".to_owned())
}

fn positive<N: FromStr + Default + PartialEq>(text: &str) -> Parsed<N> {
    let parsed = number(text).ok().filter(|value| *value != N::default());
    parsed.ok_or_else(|| "a whole number, 1 or more".to_owned())
}

fn seconds(text: &str) -> Parsed<Duration> {
    let value = number::<f64>(text).ok().filter(|&value| value > 0.0);
    // The limit keeps `Instant + timeout` from overflowing.
    let duration = value.map(|value| Duration::from_secs_f64(value.min(f64::from(u32::MAX))));
    duration.ok_or_else(|| "a number of seconds above 0".to_owned())
}

/// `none` lets a test lift a bound that its module or the environment sets.
fn unless_none<T>(text: &str, parse: fn(&str) -> Parsed<T>) -> Parsed<Option<T>> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    }
    parse(text).map(Some).map_err(|valid| valid + ", or `none`")
}

fn path(text: &str) -> Parsed<std::path::PathBuf> {
    match text {
        "" => Err("a path".to_owned()),
        _ => Ok(text.into()),
    }
}

fn shard(text: &str) -> Parsed<Shard> {
    let parsed = text.split_once('/').and_then(|(index, count)| {
        let (index, count) = (positive(index.trim()).ok()?, positive(count.trim()).ok()?);
        (index <= count).then_some(Shard { index, count })
    });
    parsed.ok_or_else(|| "`i/n` with i from 1 to n, such as `2/4`".to_owned())
}
