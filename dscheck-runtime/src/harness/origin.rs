//! Searches that ordinary code starts.

use std::cell::RefCell;
use std::panic::Location;
use std::path::PathBuf;

use super::command::{replay_command, replay_with};
use super::tool::quoted;
use super::{TestSpec, fork, judge, terminal, tool};
use crate::exec::Site;
use crate::explain::Token;
use crate::options::Options;
use crate::report::{Limit, LimitKind, Report, Sources, Text, Verdict};

// Boxed, since every model thread gets a fresh copy of all thread-locals in every execution.
thread_local! {
    static DRIVER: RefCell<Option<Box<TestSpec>>> = const { RefCell::new(None) };
    /// How many searches this thread has run, and their counts and limits together.
    static SEARCHED: RefCell<(u64, Box<Report>)> = RefCell::default();
}

/// Runs `body`, whose searches take their options and files from `spec`. Also gives their counts
/// together, if it started any.
pub(super) fn under_driver<R>(spec: &TestSpec, body: impl FnOnce() -> R) -> (R, Option<Report>) {
    let before = SEARCHED.with_borrow(|(searches, _)| *searches);
    DRIVER.set(Some(Box::new(*spec)));
    let result = body();
    DRIVER.set(None);
    let (searches, total) = SEARCHED.with_borrow(Clone::clone);
    (result, (searches != before).then_some(*total))
}

/// A driver may go on after a search that reached no verdict on its program, but then proves nothing.
/// One that found a bug has its answer.
fn left_unsettled(report: &Report) -> Option<Limit> {
    let verdict = report.verdict;
    let is_open = matches!(
        verdict,
        Verdict::Incomplete | Verdict::Nondeterminism | Verdict::Untraced
    );
    let message = format!("one of its searches was only begun, and ended as `{verdict}`");
    (is_open && report.limits.is_empty()).then(|| Limit::new(LimitKind::Sample, message))
}

/// The call that starts a search.
#[derive(Clone)]
pub struct Origin {
    site: Site,
    driver: Option<TestSpec>,
    /// Test runners name a test's thread after the test.
    thread: String,
}

impl Origin {
    /// The caller.
    #[track_caller]
    pub fn here() -> Origin {
        Origin {
            site: Location::caller(),
            driver: DRIVER.with_borrow(|spec| spec.as_deref().copied()),
            thread: std::thread::current().name().unwrap_or("main").to_owned(),
        }
    }

    /// The arguments of the calling test's attribute.
    pub fn arguments<'a>(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let all: &[(&str, &str)] = self.driver.map_or(&[], |spec| spec.options);
        all.iter().copied()
    }

    /// The name that the next search will have.
    pub(super) fn next_search(&self) -> String {
        let number = SEARCHED.with_borrow(|(searches, _)| searches + 1);
        format!("{}, search {number}", self.thread)
    }

    /// Searches `program` in a fork. A replay token for another search is taken out of `options`.
    pub fn search(&self, options: &mut Options, program: &dyn Fn()) -> Report {
        let name = self.next_search();
        let is_for_another =
            |token: &mut String| Token::decode(token).is_ok_and(|it| !it.is_for(&name));
        options.replay.take_if(is_for_another);
        let mut report = fork::with_progress(&name, options, &|listener| {
            crate::check::run(options, &name, program, listener)
        });
        report.test = name;
        report.limits.extend(tool::untraced());
        self.show_users_lines(&mut report);
        SEARCHED.with_borrow_mut(|(searches, total)| {
            *searches += 1;
            total.executions += report.executions;
            total.blocked += report.blocked;
            total.seconds += report.seconds;
            Limit::gather(&mut total.limits, &report.limits);
            Limit::gather(&mut total.limits, left_unsettled(&report).as_slice());
        });
        report
    }

    /// Steps that we take on the caller's behalf, such as the spawns of a scenario, get its line.
    fn show_users_lines(&self, report: &mut Report) {
        let ours = file!().trim_end_matches("harness/origin.rs").to_owned() + "objects/";
        for location in report.locations_mut() {
            if location.file.starts_with(&ours) {
                *location = self.site.into();
            }
        }
        let sources = self.sources();
        report.take_columns_from(&tool::copies(), &sources);
        report.leave_mirrors(self.driver.map_or(&[], |spec| spec.mirrors), &sources);
    }

    /// The text of a report of this caller's.
    pub fn print(&self, report: &Report, options: &Options) -> String {
        let text = Text {
            report,
            options,
            sources: &self.sources(),
            style: terminal::style(),
        };
        let Some(failure) = &report.failure else {
            return text.pass() + &text.outcomes();
        };
        let command = judge::token(report).map(|token| self.replay_command(token));
        text.failure(failure, None, command.as_deref())
    }

    pub(super) fn sources(&self) -> Sources {
        let by_cargo = || std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        let package = self.driver.map(|spec| spec.manifest_dir.into());
        let package = package.or_else(by_cargo).or(std::env::current_dir().ok());
        Sources::new(package.unwrap_or_default())
    }

    fn replay_command(&self, token: &str) -> String {
        if let Some(spec) = &self.driver {
            return replay_command(spec, token);
        }
        let words = std::env::args_os().map(|word| quoted(&word.to_string_lossy()));
        let again = match self.thread.as_str() {
            "main" => words.collect::<Vec<_>>().join(" "),
            test => format!("cargo test -- --exact {}", quoted(test)),
        };
        replay_with(token, &again)
    }
}
