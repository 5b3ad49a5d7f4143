//! The configuration of a search, and starting one.

use std::fmt::Display;
use std::io::{self, Seek};
use std::panic::Location;
use std::time::Instant;

use super::{Exploration, guard};
use crate::exec;
use crate::harness::Origin;
use crate::options::{AdviceMode, Options, Verdict};
use crate::platform::files;
use crate::report::{Limit, Report};

/// Searches a closure, and returns what it found as an [`Exploration`].
///
/// Call it from a test marked `#[dscheck::test(driver = true)]`, or from any other instrumented
/// function that is not itself being checked.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    arguments: Vec<(String, String)>,
    keeps_list: bool,
    /// Stands in for the option `timeout`, where several searches share that.
    deadline: Option<Instant>,
}

/// How much is worked out beyond the verdict and the counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Explained,
    VerdictOnly,
}

impl Checker {
    /// A checker with the options of the calling test, or else of the environment.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Sets an option, by the name and value that `#[dscheck::test]` takes. A later call wins.
    ///
    /// # Panics
    /// If the name or the value is not valid. The message lists the valid ones.
    #[must_use]
    #[track_caller]
    pub fn option(mut self, name: &str, value: impl Display) -> Checker {
        assert!(
            !matches!(name, "expect" | "driver"),
            "`{name}` is an option of `#[dscheck::test]` only; a `Checker` returns its verdict, which you can assert on"
        );
        assert!(
            name != "checkpoint",
            "a `Checker` keeps no checkpoint; put a long search under `#[dscheck::test]`"
        );
        let value = value.to_string();
        if let Err(error) = Options::default().set(name, &value) {
            panic!("{error}");
        }
        self.arguments.push((name.to_owned(), value));
        self
    }

    /// Keeps a line for every execution, which [`Exploration::list`] returns.
    #[must_use]
    pub fn keep_list(mut self) -> Checker {
        self.keeps_list = true;
        self
    }

    /// Runs `program` once for each execution, until one fails or none is left.
    ///
    /// The search runs in a copy of this process, so its only result is the value returned.
    /// `program` may read what it captures, but must create what it changes.
    ///
    /// # Panics
    /// Inside a checked execution, and where the verdict would be `untraced`, as it is for a
    /// `program` that is not instrumented.
    #[track_caller]
    pub fn explore<F: Fn() + Sync>(&self, program: F) -> Exploration {
        let site = Location::caller();
        let guarded = || {
            program();
            guard::require_a_trace(site);
            if size_of::<F>() != 0 {
                guard::refuse_captured_writes(site);
            }
        };
        self.search(&guarded, Detail::Explained)
    }

    /// A checker whose searches all end by `deadline`.
    pub(crate) fn until(self, deadline: Option<Instant>) -> Checker {
        Checker { deadline, ..self }
    }

    #[track_caller]
    pub(crate) fn search(&self, program: &dyn Fn(), detail: Detail) -> Exploration {
        let mut options = self.options();
        if detail == Detail::VerdictOnly {
            (options.explain, options.advice) = (false, AdviceMode::Off);
        }
        let origin = Origin::here();
        if let Some(deadline) = self.deadline {
            options.timeout = Some(deadline - Instant::now());
        }
        let search = |options: &mut Options| match options.timeout {
            Some(left) if left.is_zero() => Report {
                limits: vec![Limit::time()],
                ..Report::stopped(options, 0)
            },
            _ => origin.search(options, program),
        };
        let (report, list) = match self.keeps_list {
            true => with_list(&mut options, search).map_or_else(
                |error| panic!("could not keep the list of executions: {error}"),
                |(report, list)| (report, Some(list)),
            ),
            false => (search(&mut options), None),
        };
        let found = Exploration::new(report, options, origin, list);
        assert!(
            found.verdict() != Verdict::Untraced,
            "dscheck cannot check this program\n{found}"
        );
        found
    }

    #[track_caller]
    pub(crate) fn options(&self) -> Options {
        assert!(
            !exec::active(),
            "a search cannot start inside a checked execution; write `#[dscheck::test(driver = true)]` on this test, \
             which instruments it and leaves the searching to it"
        );
        let own = self.arguments.iter();
        let own = own.map(|(name, value)| (name.as_str(), value.as_str()));
        let arguments: Vec<_> = Origin::here().arguments().chain(own).collect();
        match Options::resolve(&arguments) {
            // A value that is returned stands for the whole search.
            Ok(options) => Options {
                shard: None,
                checkpoint: None,
                ..options
            },
            Err(error) => panic!("{error}"),
        }
    }
}

/// The list goes through a file of our own, since another search may write the one that `options` name.
fn with_list(
    options: &mut Options,
    search: impl FnOnce(&mut Options) -> Report,
) -> io::Result<(Report, Vec<String>)> {
    let mut scratch = files::scratch()?;
    let named = options.list.replace(files::path_of(&scratch));
    let report = search(options);
    scratch.rewind()?;
    let text = io::read_to_string(scratch)?;
    if let Some(path) = named {
        std::fs::write(path, &text)?;
    }
    let after_header = text.lines().skip(1);
    Ok((report, after_header.map(str::to_owned).collect()))
}
