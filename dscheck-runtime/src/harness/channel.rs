//! What passes from the process of a search to the one that started it: a byte to say that the
//! search begins, then its progress, then its report.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;

use super::progress::Meter;
use crate::platform::process::Process;
use crate::report::{Progress, Report, Verdict};
use crate::wire::{receive, send, wire_enum};

/// Runs a search, given where to send its progress.
pub(super) type Search<'a> = &'a dyn Fn(&mut dyn FnMut(Progress)) -> Report;

#[expect(
    clippy::large_enum_variant,
    reason = "messages are few and never stored"
)]
enum Message {
    Progress(Progress),
    Report(Report),
}

wire_enum!(Message { 0 => Progress, 1 => Report, });

/// Runs `search` for the process at the other end of `stream`.
pub(super) fn serve(mut stream: &UnixStream, search: Search) -> io::Result<()> {
    stream.write_all(&[0])?;
    let report = search(&mut |progress| _ = send(stream, &Message::Progress(progress)));
    send(stream, &Message::Report(report))
}

/// Waits for the search to begin. An error if its process has ended instead.
pub(super) fn wait_for_start(process: &Process) -> io::Result<()> {
    (&process.stream).read_exact(&mut [0])
}

/// Waits for the report of a search that has begun, unless `cut_short` makes one of its progress.
pub(super) fn listen(
    process: &Process,
    test: &str,
    mut cut_short: impl FnMut(Progress) -> Option<Report>,
) -> io::Result<Report> {
    let mut meter = Meter::new(test);
    loop {
        match receive(&process.stream)? {
            Message::Progress(progress) => match cut_short(progress) {
                Some(report) => return Ok(report),
                None => meter.update(progress),
            },
            Message::Report(report) => return Ok(report),
        }
    }
}

/// Stands in for the report of a search that has no process.
pub(super) fn could_not_start(error: &io::Error) -> Report {
    let message = format!("could not start a process for the search: {error}");
    Report::failed("", Verdict::Crash, message)
}

/// Stands in for the report that `error` kept from coming.
pub(super) fn without_report(error: &io::Error, mut process: Process) -> Report {
    if let io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut = error.kind() {
        let message =
            "the search ran out of time inside one execution; raise `timeout` if it needs longer";
        return Report::failed("", Verdict::Incomplete, message);
    }
    let status = process.wait().map(|status| format!(" ({status})"));
    let status = status.unwrap_or_default();
    let message = format!("the process that ran the search ended without a report{status}");
    Report::failed("", Verdict::Crash, message)
}
