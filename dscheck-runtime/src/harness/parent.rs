//! Starts the process for a checked test's search and waits for its report.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::time::{Duration, Instant};

use super::channel::{Search, could_not_start, listen, wait_for_start, without_report};
use super::patience::Patience;
use super::{child, fork};
use crate::options::Options;
use crate::platform::process::Process;
use crate::platform::{files, is_debugged};
use crate::report::Report;

const FORKED: &str = "the test binary could not be run again, as under an emulator, so the search began with the \
    statics as the other tests had left them";

/// The report of one test, from a process of its own.
pub(super) fn in_child(test: &str, options: &Options, search: Search) -> Report {
    let started = Instant::now();
    let mut report = run(test, options, search).unwrap_or_else(|error| could_not_start(&error));
    if report.seconds == 0.0 {
        report.seconds = started.elapsed().as_secs_f64();
    }
    report
}

fn run(test: &str, options: &Options, search: Search) -> io::Result<Report> {
    if options.replay.is_some() && is_debugged() {
        return Err(child::rerun(test)?.replace_this());
    }
    let patience = Patience::new(options);
    let log = files::scratch()?;
    // What a replay prints is for the user.
    let errors = options.replay.is_none().then(|| log.try_clone());
    let rerun = start_again(test, errors.transpose()?, &patience);
    let note = rerun.is_none().then(|| FORKED.to_owned());
    let process = rerun.map_or_else(|| fork::start(search), Ok)?;
    let mut report = supervise(&process, test, &patience).unwrap_or_else(|error| {
        let mut report = without_report(&error, process);
        if let Some(failure) = &mut report.failure {
            failure.output = contents(log).unwrap_or_default();
        }
        report
    });
    report.notes.extend(note);
    Ok(report)
}

/// A new run of the test binary that has begun the search, unless it never gets that far.
fn start_again(test: &str, log: Option<File>, patience: &Patience) -> Option<Process> {
    let process = child::rerun(test).ok()?.start(log).ok()?;
    wait_at_most(&process, patience.first_silence());
    wait_for_start(&process).ok().map(|()| process)
}

fn supervise(process: &Process, test: &str, patience: &Patience) -> io::Result<Report> {
    wait_at_most(process, patience.first_silence());
    listen(process, test, |progress| {
        wait_at_most(process, patience.silence());
        patience.cut_short(progress)
    })
}

fn wait_at_most(process: &Process, time: Option<Duration>) {
    // A system may refuse once the other end has closed, but then no read can wait.
    _ = process.stream.set_read_timeout(time);
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
