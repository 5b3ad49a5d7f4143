//! Starts the process for a checked test's search and waits for its report.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::time::{Duration, Instant};

use super::channel::{Search, could_not_start, listen, wait_for_start, wait_until};
use super::patience::Patience;
use super::{child, fork};
use crate::options::Options;
use crate::platform::process::Process;
use crate::platform::{files, is_debugged};
use crate::report::Report;

/// A busy machine may take longer to start a process than a short `timeout` gives the search.
const TO_START: Duration = Duration::from_secs(30);

const FORKED: &str = "the test binary could not be run again, as under an emulator, so the search began with the \
    statics as the other tests had left them";

/// The report of one test, from a process of its own.
pub(super) fn in_child(test: &str, options: &Options, search: Search) -> Report {
    run(test, options, search).unwrap_or_else(|error| could_not_start(&error))
}

fn run(test: &str, options: &Options, search: Search) -> io::Result<Report> {
    if options.replay.is_some() && is_debugged() {
        return Err(child::rerun(test)?.replace_this());
    }
    let patience = Patience::of_test(options);
    let log = files::scratch()?;
    // What a replay prints is for the user.
    let errors = options.replay.is_none().then(|| log.try_clone());
    let rerun = start_again(test, errors.transpose()?, &patience);
    let note = rerun.is_none().then(|| FORKED.to_owned());
    let process = rerun.map_or_else(|| fork::start(search), Ok)?;
    let mut report = listen(process, test, &patience).unwrap_or_else(|mut report| {
        if let Some(failure) = &mut report.failure {
            failure.output = contents(log).unwrap_or_default();
        }
        *report
    });
    report.notes.extend(note);
    Ok(report)
}

/// A new run of the test binary that has begun the search, unless it never gets that far.
fn start_again(test: &str, log: Option<File>, patience: &Patience) -> Option<Process> {
    let process = child::rerun(test).ok()?.start(log).ok()?;
    wait_until(&process, patience.end(Instant::now() + TO_START, false));
    wait_for_start(&process).ok().map(|()| process)
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
