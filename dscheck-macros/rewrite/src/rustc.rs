//! What the compiler's command line and its list of inputs say about a crate.

use std::path::PathBuf;

/// The arguments of one run of rustc.
#[derive(Clone)]
pub struct CommandLine {
    /// Each argument.
    pub words: Vec<String>,
}

impl CommandLine {
    /// Reads any `@file`: cargo passes a long command line so, with one argument on each line.
    pub fn new(given: Vec<String>) -> CommandLine {
        let mut words = Vec::new();
        for word in given {
            match word.strip_prefix('@').map(std::fs::read_to_string) {
                Some(Ok(text)) => words.extend(text.lines().map(String::from)),
                _ => words.push(word),
            }
        }
        CommandLine { words }
    }

    /// Each value of a flag, written as `--flag value` or `--flag=value`.
    pub fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        let words = self.words.iter().enumerate();
        words.filter_map(move |(at, word)| match word.strip_prefix(flag)? {
            "" => self.words.get(at + 1).map(String::as_str),
            joined => joined.strip_prefix('='),
        })
    }

    /// The year of the crate's edition.
    pub fn edition(&self) -> u16 {
        let year = self.values("--edition").next();
        year.and_then(|year| year.parse().ok()).unwrap_or(2015)
    }

    /// Whether libtest is to run the crate's tests.
    pub fn has_harness(&self) -> bool {
        self.words.iter().any(|word| word == "--test")
    }

    /// The libraries that the crate uses, each as its name there and its path.
    pub fn libraries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values("--extern").filter_map(|it| it.split_once('='))
    }

    /// The crate's name with the suffix that sets this build's files apart.
    pub fn output_stem(&self) -> String {
        let name = self.values("--crate-name").next();
        let suffix = self
            .values("-C")
            .find_map(|it| it.strip_prefix("extra-filename="));
        [name.unwrap_or("crate"), suffix.unwrap_or("")].concat()
    }
}

/// The files in a `.d` list, the root first. Each has a rule there with nothing after the colon.
pub fn inputs(list: &str) -> Vec<PathBuf> {
    let rules = list.lines().filter(|line| !line.starts_with('#'));
    let files = rules.filter_map(|rule| rule.strip_suffix(':'));
    files.map(|file| file.replace("\\ ", " ").into()).collect()
}
