//! Puts a finding into words, and picks the lines to blame.

use super::recorded::{Position, Recorded};
use crate::engine::ThreadId;
use crate::exec::{Block, Crash, Finding, Panic, Plain, Site, Touch, TouchKind, Waiter};
use crate::options::Options;
use crate::report::{Blame, Failure, Location, Trace, counted};

/// Faults below this address come from a null pointer and a field's offset.
const NULL_PAGE: usize = 4096;
const MOST_LEAKS: usize = 10;
/// In characters. A thread's name is repeated all over a report.
const LONGEST_NAME: usize = 64;

const VOLATILE: &str = "a volatile access is not atomic, so this is undefined behaviour in Rust. If the race is \
    deliberate and the value is thrown away, as in a seqlock, set the option `volatile_races = \"allow\"`";

const HEAP: &str = "dscheck's limit of about 3 GiB for all that one thread allocates in one execution, \
    freed or not";

fn shortened(name: String) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}...", &name[..end]),
        None => name,
    }
}

/// A failure being written.
pub struct Wording<'a> {
    recorded: &'a Recorded<'a>,
    options: &'a Options,
    pub failure: Failure,
    /// The entries that are the fault itself.
    pub blamed: Vec<usize>,
    /// Entries that a trace would otherwise leave out, but that this one needs.
    pub context: Vec<usize>,
}

impl<'a> Wording<'a> {
    pub fn of(finding: &Finding, recorded: &'a Recorded, options: &'a Options) -> Wording<'a> {
        let trace = Trace {
            threads: recorded
                .executor
                .thread_names()
                .into_iter()
                .map(|it| it.map(shortened))
                .collect(),
            ..Trace::default()
        };
        let failure = Failure {
            trace,
            ..Failure::default()
        };
        let mut wording = Wording {
            recorded,
            options,
            failure,
            blamed: Vec::new(),
            context: Vec::new(),
        };
        wording.failure.message = wording.describe(finding);
        // A program that was told of the failure may have failed by it in a way of its own.
        if let Some((touch, size)) = recorded.executor.refused_allocation()
            && !wording.failure.message.contains(HEAP)
        {
            let name = wording.name(touch.thread);
            let note = format!("{name} was refused {size} bytes, which is past {HEAP}");
            wording.failure.notes.push(note);
        }
        wording
    }

    fn describe(&mut self, finding: &Finding) -> String {
        match finding {
            Finding::Panic(panics) => self.panics(panics),
            Finding::Race { earlier, later } => self.race(earlier, later),
            Finding::UseAfterFree { block, used } => {
                self.after_free(block, used, "uses memory that has been freed")
            }
            Finding::DoubleFree { block, again } => {
                self.after_free(block, again, "frees memory for the second time")
            }
            Finding::Dangling { ended, used } => self.dangling(ended.as_ref(), used),
            Finding::OutOfBounds { block, used } => self.out_of_bounds(block, used),
            Finding::Uninitialised { block, used } => self.uninitialised(block.as_ref(), used),
            Finding::Stuck(waiters) => self.stuck(waiters),
            Finding::Leak(blocks) => self.leak(blocks),
            Finding::Crash {
                thread,
                site,
                cause,
            } => self.crash(*thread, *site, *cause),
            Finding::TooLong {
                thread,
                site,
                in_loop,
            } => self.too_long(*thread, site, *in_loop),
            Finding::Silent { thread, site } => self.silent(*thread, *site),
            Finding::Diverged {
                thread,
                expected,
                found,
            } => self.diverged(*thread, *expected, *found),
            Finding::Untraced { message, site } => self.untraced(message, *site),
            Finding::Limit(message) => message.clone(),
        }
    }

    fn name(&self, thread: ThreadId) -> String {
        self.failure.trace.thread_name(thread.index())
    }

    /// Keeps an entry in the trace, as the fault itself if it is `primary`.
    fn show(&mut self, entry: Option<usize>, primary: bool) {
        match primary {
            true => self.blamed.extend(entry),
            false => self.context.extend(entry),
        }
    }

    fn point(&mut self, position: Position, label: String, primary: bool) {
        let Position {
            location, callers, ..
        } = position;
        self.failure
            .locations
            .extend(location.map(|location| Blame {
                location,
                label,
                primary,
                callers,
            }));
    }

    fn point_at_site(&mut self, site: Option<Site>, label: String, primary: bool) {
        self.point(
            self.recorded.at(None, site.map(Location::from)),
            label,
            primary,
        );
    }

    fn point_at_touch(&mut self, touch: &Touch, primary: bool) {
        let entry = self.recorded.entry_of_touch(touch);
        self.show(entry, primary);
        let label = format!("{} {} here", self.name(touch.thread), does(touch.kind));
        self.point(
            self.recorded.position_of_touch(entry, touch),
            label,
            primary,
        );
    }

    /// Points at where the execution ended. Without debug information, only its last step is known.
    fn point_at_end(&mut self, thread: ThreadId, last_seen: Option<Site>, action: &str) {
        let entry = self.recorded.entry_of_end();
        self.show(entry, true);
        let position = self.recorded.near(entry, last_seen);
        let place = if position.function.is_some() {
            "here"
        } else {
            "here or soon after"
        };
        self.point(
            position,
            format!("{} {action} {place}", self.name(thread)),
            true,
        );
    }

    fn help(&mut self, text: impl Into<String>) {
        self.failure.help.push(text.into());
    }

    fn panics(&mut self, panics: &[Panic]) -> String {
        for (rank, panic) in panics.iter().enumerate() {
            let (entry, name) = (self.recorded.entry_of_panic(panic), self.name(panic.thread));
            self.show(entry, rank == 0);
            let label = format!("{name} {}panics here", if rank == 0 { "" } else { "then " });
            self.point(
                self.recorded.at(entry, panic.location.clone()),
                label,
                rank == 0,
            );
            if panic.message != panics[0].message {
                self.failure
                    .notes
                    .push(format!("{name} then panics: {}", panic.message));
            }
        }
        panics
            .first()
            .map(|panic| panic.message.clone())
            .unwrap_or_default()
    }

    fn race(&mut self, earlier: &Touch, later: &Touch) -> String {
        let executor = self.recorded.executor;
        if executor.is_volatile(earlier) || executor.is_volatile(later) {
            self.help(VOLATILE);
        }
        self.point_at_touch(later, true);
        self.point_at_touch(earlier, true);
        format!(
            "{} {} memory that {} {}, and nothing orders the two",
            self.name(later.thread),
            does(later.kind),
            self.name(earlier.thread),
            does(earlier.kind)
        )
    }

    fn after_free(&mut self, block: &Block, touch: &Touch, action: &str) -> String {
        self.point_at_touch(touch, true);
        if let Some(freed) = &block.freed {
            self.point_at_touch(freed, true);
        }
        self.point_at_touch(&block.allocated, false);
        format!("{} {action}", self.name(touch.thread))
    }

    fn dangling(&mut self, ended: Option<&Touch>, used: &Touch) -> String {
        self.point_at_touch(used, true);
        ended.inspect(|ended| self.point_at_touch(ended, true));
        let owner = self.recorded.executor.place_of(used.address).owner;
        format!(
            "{} {} a local of {} whose life has ended",
            self.name(used.thread),
            does(used.kind),
            self.name(ThreadId(owner as u32))
        )
    }

    fn out_of_bounds(&mut self, block: &Block, used: &Touch) -> String {
        self.point_at_touch(used, true);
        self.point_at_touch(&block.allocated, false);
        format!(
            "{} {} outside an allocation of {}, from offset {}",
            self.name(used.thread),
            does(used.kind),
            counted(block.size as u64, "byte"),
            used.address.wrapping_sub(block.start()) as isize
        )
    }

    fn uninitialised(&mut self, block: Option<&Block>, used: &Touch) -> String {
        self.point_at_touch(used, true);
        block.inspect(|block| self.point_at_touch(&block.allocated, false));
        format!(
            "{} reads a value that nothing has written",
            self.name(used.thread)
        )
    }

    fn stuck(&mut self, waiters: &[Waiter]) -> String {
        for waiter in waiters {
            let name = self.name(waiter.thread);
            let label = match (waiter.call, waiter.joins) {
                (_, Some(other)) => format!("{name} waits here for {}", self.name(other)),
                (Some(call), _) => format!("{name} is blocked in `{}`", call.label.verb),
                (None, _) => format!("{name} spins here"),
            };
            for &site in &waiter.sites {
                let event = waiter
                    .events
                    .iter()
                    .find(|&&id| self.recorded.executor.site_of(id) == site);
                let entry = event.and_then(|&id| self.recorded.entry_of_event(id));
                self.point(
                    self.recorded.at(entry, Some(site.into())),
                    label.clone(),
                    waiter.joins.is_none(),
                );
            }
        }
        match waiters.iter().find(|waiter| waiter.call.is_none()) {
            Some(spinner) => format!(
                "{} spins in a loop that nothing can end",
                self.name(spinner.thread)
            ),
            None => "every thread that is left is blocked".to_owned(),
        }
    }

    fn leak(&mut self, blocks: &[Block]) -> String {
        for block in blocks.iter().take(MOST_LEAKS) {
            self.point_at_touch(&block.allocated, true);
        }
        let bytes = blocks.iter().map(|block| block.size as u64).sum();
        let how = match self.options.ported {
            true => "not freed when the last thread ended",
            false => "neither freed nor reachable from a static or a thread-local",
        };
        format!(
            "the test leaks {} in {}: {how}",
            counted(bytes, "byte"),
            counted(blocks.len() as u64, "allocation")
        )
    }

    fn crash(&mut self, thread: ThreadId, site: Option<Site>, cause: Crash) -> String {
        let action = match cause {
            Crash::StackOverflow => {
                let size = self.options.stack;
                self.help(format!("each thread has {size} MiB of stack; if the depth is meant, raise the option `stack`"));
                "overflows its stack".to_owned()
            }
            Crash::Fault {
                signal: signal @ "SIGSEGV",
                address: ..NULL_PAGE,
            } => format!("follows a null pointer ({signal})"),
            Crash::Fault {
                signal: signal @ ("SIGSEGV" | "SIGBUS"),
                address,
            } => format!("touches the invalid address {address:#x} ({signal})"),
            Crash::Fault { signal, .. } => format!("is killed by {signal}"),
            Crash::Abort => "aborts the process".to_owned(),
            Crash::OutOfMemory(size) => {
                self.help("give the test smaller buffers, or have it reuse them");
                self.point_at_end(thread, site, "allocates");
                let name = self.name(thread);
                return format!("{name} cannot allocate {size} bytes, which is past {HEAP}");
            }
            Crash::Exit(status) => format!("exits the process with status {status}"),
            Crash::InvalidFree(_) => "frees an address at which no allocation starts".to_owned(),
        };
        self.point_at_end(thread, site, "crashes");
        format!("{} {action}", self.name(thread))
    }

    fn too_long(&mut self, thread: ThreadId, site: Site, in_loop: Option<Site>) -> String {
        let name = self.name(thread);
        self.point_at_site(in_loop, format!("{name} was in this loop"), true);
        self.point_at_site(
            Some(site),
            "and about to take this step".to_owned(),
            in_loop.is_none(),
        );
        self.help("if the loop does end, raise the option `max_steps`; if it waits, keep its rounds from changing anything");
        format!(
            "an execution is longer than {}",
            counted(self.options.max_steps as u64, "step")
        )
    }

    fn silent(&mut self, thread: ThreadId, site: Option<Site>) -> String {
        self.point_at_end(thread, site, "is");
        self.point_at_site(site, "its last traced line".to_owned(), false);
        self.help("it is in an endless loop, or waits for something that dscheck cannot see; instrument the code that it waits in");
        format!(
            "{} goes on for seconds without a traced step",
            self.name(thread)
        )
    }

    fn diverged(
        &mut self,
        thread: ThreadId,
        expected: Option<Site>,
        found: Option<Site>,
    ) -> String {
        let name = self.name(thread);
        if expected == found {
            self.point_at_site(
                found,
                format!("{name} took this step with another value or address"),
                true,
            );
        } else {
            let now = if expected.is_some() {
                "now"
            } else {
                "had ended before, but now"
            };
            let then = if found.is_some() {
                "before"
            } else {
                "before, but not now"
            };
            self.point_at_site(found, format!("{name} {now} takes this step"), true);
            self.point_at_site(expected, format!("{name} took this step {then}"), true);
        }
        self.help("the test must depend on nothing but its threads: look for files, sockets, process ids and hardware clocks");
        "the program did something else when it was run again in the same way".to_owned()
    }

    fn untraced(&mut self, message: &str, site: Option<Site>) -> String {
        let entry = self.recorded.entry_of_end();
        self.show(entry, true);
        let position = self.recorded.near(entry, site);
        let is_elsewhere = position
            .location
            .as_ref()
            .zip(site)
            .is_some_and(|(at, site)| at.line != site.line());
        let label = position
            .function
            .as_ref()
            .map_or("here or soon after".to_owned(), |it| {
                format!("here, in `{it}`")
            });
        self.point(position, label, true);
        self.point_at_site(
            site.filter(|_| is_elsewhere),
            "the last line that was traced".to_owned(),
            false,
        );
        message.to_owned()
    }
}

fn does(kind: TouchKind) -> &'static str {
    match kind {
        TouchKind::Plain(Plain::Read) => "reads",
        TouchKind::Plain(Plain::Write) => "writes",
        TouchKind::Plain(Plain::Shared) => "borrows",
        TouchKind::Plain(Plain::Unique) => "mutably borrows",
        TouchKind::AtomicRead => "atomically reads",
        TouchKind::AtomicWrite => "atomically writes",
        TouchKind::Allocate => "allocates",
        TouchKind::Free => "frees",
    }
}
