//! The ways to abandon an execution, or a trial within one.

use std::any::Any;

use super::Executor;
use crate::engine::{Action, EventId, ThreadId};
use crate::exec::finding::{Crash, Ending, Finding, Panic};
use crate::exec::memory::Checked;
use crate::exec::panics::panic_message;
use crate::exec::recording::{Happening, record};
use crate::exec::spinning::RunAgain;
use crate::exec::step::{Pending, site_of};
use crate::platform::context::go_home;
use crate::platform::interpose::divert;
use crate::report::Location;

/// Why an execution was abandoned.
pub(super) enum Stop {
    Ended(Ending),
    RunAgain,
    /// dscheck's own code has panicked, with this message.
    OwnPanic(String),
}

/// The parts of an executor that say where the program's memory is.
macro_rules! program {
    ($executor:expr) => {
        &mut $crate::exec::spinning::Program {
            threads: &mut $executor.threads,
            memory: &mut $executor.memory,
            image: &mut $executor.process.image,
            ledger: &$executor.process.ledger,
        }
    };
}
pub(super) use program;

impl Executor {
    /// Abandons every thread where it is. With no `stop`, their states say how the execution ended.
    pub(super) fn abandon(&mut self, stop: Option<Stop>) -> ! {
        self.stop = stop;
        // SAFETY: the executor's code calls this only where its parts are in order, and holds no lock.
        unsafe { go_home() }
    }

    pub(super) fn end(&mut self, ending: Ending) -> ! {
        self.abandon(Some(Stop::Ended(ending)))
    }

    /// Ends the execution with a finding.
    #[cold]
    pub(in crate::exec) fn fail(&mut self, finding: Finding) -> ! {
        if matches!(finding, Finding::Crash { .. } | Finding::Untraced { .. }) {
            self.record(Happening::End);
        }
        self.end(Ending::Failed(Box::new(finding)))
    }

    #[inline(always)]
    pub(super) fn or_fail<T>(&mut self, checked: Checked<T>) -> T {
        match checked {
            Ok(value) => value,
            Err(finding) => self.fail(*finding),
        }
    }

    #[inline(always)]
    pub(super) fn or_run_again<T>(&mut self, result: Result<T, RunAgain>) -> T {
        match result {
            Ok(value) => value,
            Err(RunAgain) => self.abandon(Some(Stop::RunAgain)),
        }
    }

    /// Begins the whole search again, now knowing `key`.
    pub(in crate::exec) fn learn(&mut self, key: u64) -> ! {
        assert!(
            !self.facts.knows(key),
            "learning a fact twice would restart for ever"
        );
        self.facts.0.push(key);
        self.end(Ending::Restart)
    }

    /// If an alternative is running, gives it up: what it asks for could not be undone.
    #[inline(always)]
    pub(super) fn refuse_trial(&mut self) {
        if self.spinning.is_in_trial() {
            self.give_up_alternative();
        }
    }

    #[cold]
    fn give_up_alternative(&mut self) -> ! {
        let next = self.spinning.continue_trial(program!(self), None);
        divert(true);
        // SAFETY: the thread's stack has just been put back, and nothing of the executor's is halfway.
        unsafe { next.resume() }
    }

    /// Notes what the running thread has just done, if the execution is recorded.
    #[inline(always)]
    pub(super) fn record(&mut self, what: Happening) {
        if let Some(entries) = &mut self.recording {
            record(entries, self.threads.current, what);
        }
    }

    #[cold]
    pub(super) fn crash(&mut self, cause: Crash) -> ! {
        let (thread, site) = (self.threads.current, self.threads.running().site);
        self.fail(Finding::Crash {
            thread,
            site,
            cause,
        })
    }

    #[cold]
    pub(in crate::exec) fn untraced(&mut self, message: &str) -> ! {
        let site = self.threads.running().site;
        self.fail(Finding::Untraced {
            message: message.to_owned(),
            site,
        })
    }

    /// The thread of the event `expected` has done something else.
    #[cold]
    pub(super) fn diverge(&mut self, expected: EventId, found: &Pending) -> ! {
        let in_program = |action: &Action| !matches!(action, Action::Finish);
        let event = &self.graph[expected];
        self.fail(Finding::Diverged {
            thread: event.thread,
            expected: in_program(&event.action).then(|| site_of(event)),
            found: in_program(&found.action).then_some(found.step.site),
        })
    }

    pub(super) fn note_panic(&mut self, message: String, location: Option<Location>) {
        self.record(Happening::Panic(self.panics.0.len()));
        self.panics.0.push(Panic {
            thread: self.threads.current,
            message,
            location,
        });
    }

    pub(in crate::exec) fn main_panicked(&mut self, payload: &(dyn Any + Send)) -> ! {
        let message = panic_message(payload);
        if self.panics.is_unrecorded(message) {
            self.note_panic(message.unwrap_or("Box<dyn Any>").to_owned(), None);
        }
        self.fail(Finding::Panic(
            self.panics.chain(&self.threads, ThreadId::MAIN),
        ))
    }
}
