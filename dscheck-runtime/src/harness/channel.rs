//! What passes from the process of a search to the one that started it: a byte to say that the
//! search begins, then its news, then its report.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use super::patience::Patience;
use super::progress::Meter;
use crate::platform::process::{Process, readable};
use crate::report::{News, Report, Verdict};
use crate::wire::{receive, send, wire_enum};

const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// Enough for the next piece of a message that has begun.
const SHORTEST_WAIT: Duration = Duration::from_millis(50);

/// Runs a search, given where to send its news.
pub(super) type Search<'a> = &'a dyn Fn(&mut dyn FnMut(News)) -> Report;

enum Message {
    News(News),
    Report(Report),
}

wire_enum!(Message { 0 => News, 1 => Report, });

/// Runs `search` for the process at the other end of `stream`.
pub(super) fn serve(mut stream: &UnixStream, search: Search) -> io::Result<()> {
    stream.write_all(&[0])?;
    let report = search(&mut |news| _ = send(stream, &Message::News(news)));
    send(stream, &Message::Report(report))
}

/// Waits for the search to begin. An error if its process has ended instead.
pub(super) fn wait_for_start(process: &Process) -> io::Result<()> {
    (&process.stream).read_exact(&mut [0])
}

/// Waits until `process` speaks or ends, but not past `end`. Neither does the next read.
pub(super) fn wait_until(process: &Process, end: Option<Instant>) {
    // A socket's own timeout can be late by an eighth of its length.
    while let Some(left) = end.and_then(|end| end.checked_duration_since(Instant::now())) {
        if !readable([&process.stream].into_iter(), left.min(LONGEST_WAIT)).is_empty() {
            break;
        }
    }
    let left = |end: Instant| (end - Instant::now()).max(SHORTEST_WAIT);
    // A system may refuse once the other end has closed, but then no read can wait.
    _ = process.stream.set_read_timeout(end.map(left));
}

/// Waits for the report of a search that has begun, and ends the search if `patience` runs out first.
/// The error stands in for the report of a process that died.
pub(super) fn listen(
    mut process: Process,
    test: &str,
    patience: &Patience,
) -> Result<Report, Box<Report>> {
    let started = Instant::now();
    let timed = |report| Report {
        seconds: started.elapsed().as_secs_f64(),
        ..report
    };
    let (mut meter, mut last) = (Meter::new(test), None);
    loop {
        wait_until(&process, patience.end(started, last.is_some()));
        match receive(&process.stream) {
            Ok(Message::Report(report)) => return Ok(report),
            Ok(Message::News(news)) => {
                if let News::Progress(progress) = &news {
                    if let Some(report) = patience.cut_short(progress, started.elapsed()) {
                        return Ok(timed(report));
                    }
                    meter.update(progress);
                }
                last = Some(news);
            }
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut
                ) =>
            {
                return Ok(timed(patience.at_end(last)));
            }
            Err(_) => return Err(Box::new(timed(without_report(&mut process)))),
        }
    }
}

/// Stands in for the report of a search that has no process.
pub(super) fn could_not_start(error: &io::Error) -> Report {
    let message = format!("could not start a process for the search: {error}");
    Report::failed("", Verdict::Incomplete, message)
}

/// The program's faults and aborts are caught, so it can end the process only by going round libc's `exit`.
fn without_report(process: &mut Process) -> Report {
    let status = process.wait();
    let (verdict, cause) = match status.map(|it| it.signal()) {
        Some(None) => (Verdict::Crash, "the test ended it"),
        Some(Some(libc::SIGSEGV | libc::SIGBUS | libc::SIGILL | libc::SIGABRT)) => (
            Verdict::Incomplete,
            "unless memory ran out or the test overwrote dscheck's, this is a bug in dscheck; please report it with \
             this message and the test",
        ),
        _ => (
            Verdict::Incomplete,
            "it was killed, perhaps for want of memory, so not every execution was checked",
        ),
    };
    let status = status.map(|it| format!(" ({it})")).unwrap_or_default();
    let message =
        format!("the process that ran the search ended without a report{status}: {cause}");
    Report::failed("", verdict, message)
}
