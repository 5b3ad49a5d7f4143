//! Starts the process for a search and waits for its report.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;

use std::process::{ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::channel::Message;
use super::progress::Meter;
use super::{child, tool};
use crate::options::{AdviceMode, Options};
use crate::platform::process::die_with;
use crate::platform::{debugger, files};
use crate::report::receive;
use crate::report::{Progress, Report, Verdict};

/// How long after its timeout a search may stay silent before it is killed.
const GRACE: Duration = Duration::from_secs(30);

/// The report of one test, from a process of its own.
pub(super) fn in_child(test: &str, options: &Options) -> Report {
    let started = Instant::now();
    let mut report = run_child(test, options).unwrap_or_else(|error| could_not_start(&error));
    if report.seconds == 0.0 {
        report.seconds = started.elapsed().as_secs_f64();
    }
    report
}

fn run_child(test: &str, options: &Options) -> io::Result<Report> {
    let mut command = child::command(test)?;
    if options.replay.is_some() && debugger::is_attached() {
        return Err(command.exec());
    }
    let (ours, theirs) = UnixStream::pair()?;
    let is_bounded = options.replay.is_none() && options.advice != AdviceMode::Weaken;
    let silence = options
        .timeout
        .filter(|_| is_bounded)
        .map(|timeout| timeout + GRACE);
    ours.set_read_timeout(silence.or(tool::first_word_within(options).filter(|_| is_bounded)))?;
    let mut log = files::scratch()?;
    command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null());
    if options.replay.is_none() {
        command.stderr(log.try_clone()?);
    }
    let parent = std::process::id();
    // SAFETY: the closure only makes system calls, as code between `fork` and `exec` must.
    unsafe { command.pre_exec(move || die_with(parent)) };
    let mut process = command.spawn()?;
    // The command holds the child's end of the channel, which would hide the child's death.
    drop(command);

    let (started, mut is_cut_short) = (Instant::now(), false);
    let received = listen(&ours, test, |progress| {
        _ = ours.set_read_timeout(silence);
        let report = tool::cut_short(options, progress, started.elapsed());
        is_cut_short = report.is_some();
        report
    });
    if is_cut_short || received.as_ref().is_err_and(is_timeout) {
        process.kill()?;
    }
    let status = process.wait();
    Ok(received.unwrap_or_else(|error| {
        let mut report = without_report(&error, status.ok());
        if let Some(failure) = &mut report.failure {
            failure.output = contents(&mut log).unwrap_or_default();
        }
        report
    }))
}

/// Waits for the report, unless `cut_short` makes one of the progress so far.
pub(super) fn listen(
    stream: &UnixStream,
    test: &str,
    mut cut_short: impl FnMut(Progress) -> Option<Report>,
) -> io::Result<Report> {
    let mut meter = Meter::new(test);
    loop {
        match receive(stream)? {
            Message::Progress(progress) => match cut_short(progress) {
                Some(report) => return Ok(report),
                None => meter.update(progress),
            },
            Message::Report(report) => return Ok(report),
        }
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut
    )
}

pub(super) fn could_not_start(error: &io::Error) -> Report {
    let message = format!("could not start a process for the search: {error}");
    Report::failed("", Verdict::Crash, message)
}

pub(super) fn without_report(error: &io::Error, status: Option<ExitStatus>) -> Report {
    if is_timeout(error) {
        let message =
            "the search ran out of time inside one execution; raise `timeout` if it needs longer";
        return Report::failed("", Verdict::Incomplete, message);
    }
    let status = status
        .map(|status| format!(" ({status})"))
        .unwrap_or_default();
    let message = format!("the process that ran the search ended without a report{status}");
    Report::failed("", Verdict::Crash, message)
}

fn contents(file: &mut File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
