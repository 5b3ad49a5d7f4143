//! Turns a thread's step into an event: from the graph while that lasts, then from the search.

use super::memory::RawWord;
use super::step::{Pending, site_of, tag_of};
use super::thread::State;
use super::{Answer, Executor, Finding, Site};
use crate::engine::{Action, EventId, LocationId, Request, Word};

/// Each step has clocks with an entry for each thread.
const MOST_CLOCK_ENTRIES: usize = 100_000_000;

impl Executor {
    /// Waits for the running thread's turn and takes its step.
    #[inline(never)]
    pub(super) fn perform(&mut self, pending: &Pending) -> EventId {
        self.perform_inline(pending)
    }

    #[inline(always)]
    pub(super) fn perform_inline(&mut self, pending: &Pending) -> EventId {
        let thread = self.thread();
        thread.site = Some(pending.step.site);
        if thread.wait.has_answers()
            && let Some(event) = self.answer_again(pending)
        {
            return event;
        }
        loop {
            if self.cursor < self.graph.len() {
                if self.graph[EventId(self.cursor as u32)].thread.0 == self.current.0 {
                    return self.take_next_event(pending);
                }
            } else if self.has_turn(pending) {
                self.extend(pending);
                continue;
            }
            self.thread().pending = *pending;
            self.hand_over();
        }
    }

    #[cold]
    fn too_wide(&mut self) -> ! {
        self.fail(Finding::Limit(format!(
            "an execution with {} threads is longer than {} steps, and would take over a gigabyte to follow; \
             give the test fewer threads or fewer rounds",
            self.threads.len(),
            self.graph.len(),
        )))
    }

    fn extend(&mut self, pending: &Pending) {
        let (thread, site) = (self.current, pending.step.site);
        self.watchdog.stepped();
        self.end_probe();
        if self.graph.len() >= self.config.max_steps {
            let in_loop = self.thread().wait.site;
            self.fail(Finding::TooLong {
                thread,
                site,
                in_loop,
            });
        }
        if self.graph.len() * self.graph.lanes() > MOST_CLOCK_ENTRIES {
            self.too_wide();
        }
        let mut request = Request {
            thread,
            action: pending.action,
            location: LocationId::NONE,
            word: Word::NONE,
            tag: tag_of(site),
            digest: pending.digest,
        };
        if let Action::Access(_) = pending.action {
            (request.location, request.word) = self.history_of(pending);
        }
        let may_wait = self.thread().wait.possible;
        if !self.search.extend(&mut self.graph, &request, may_wait) {
            self.fail(Finding::Diverged {
                thread,
                expected: None,
                found: Some(site),
            });
        }
    }

    #[inline(always)]
    fn take_next_event(&mut self, pending: &Pending) -> EventId {
        let id = EventId(self.cursor as u32);
        if self.graph[id].digest != pending.digest {
            self.diverge(id, Some(pending));
        }
        self.cursor += 1;
        self.pass(id);
        if self.recording.is_some() {
            self.record_event(id, pending);
        }
        let event = &self.graph[id];
        let (is_new, blocks) = (!self.trail.covers(id.index()), event.blocked);
        if event.location.exists() {
            let (first, written) = (
                !event.previous_access.exists(),
                (event.writes && event.latest).then_some(event.written),
            );

            if first {
                self.begin_history(id, pending);
            }
            if is_new {
                self.check_atomic(id, pending);
            }
            if let Some(value) = written {
                pending.word.write(value);
            }
        }
        if is_new {
            self.trail.extend(id, &self.graph[id], &self.shadow);
        }
        if blocks {
            self.thread().pending = *pending;
            self.stop(State::Blocked);
        }
        id
    }

    /// Takes a step that the [trail](super::memory::Trail) covers, if it needs nothing but its answer.
    #[inline(always)]
    pub(super) fn repeat(&mut self, digest: u32, word: RawWord, site: Site) -> Option<Answer> {
        if !self.trail.covers(self.cursor) {
            return None;
        }
        let id = EventId(self.cursor as u32);
        let event = &self.graph[id];
        let is_routine = event.previous_access.exists() && !event.blocked && event.variant == 0;
        if event.digest != digest
            || event.thread.0 != self.current.0
            || !is_routine
            || self.this_thread().wait.is_echoing()
        {
            return None;
        }
        let answer = Answer {
            value: event.value,
            wrote: event.writes,
        };
        if event.writes && event.latest {
            word.write(event.written);
        }
        self.pass(id);
        self.thread().site = Some(site);
        self.cursor += 1;
        Some(answer)
    }

    /// Moves the running thread past its event `id`.
    #[inline(always)]
    pub(super) fn pass(&mut self, id: EventId) {
        let event = &self.graph[id];
        let (sequence, changes_memory) = (event.sequence, event.changes_memory());
        let thread = self.thread();
        (thread.last, thread.activity.sequence) = (id, sequence);
        if changes_memory {
            thread.activity.writes += 1;
            thread.wait.possible = false;
        }
    }

    #[cold]
    pub(super) fn diverge(&mut self, expected: EventId, found: Option<&Pending>) -> ! {
        let in_program = |action: &Action| !matches!(action, Action::Finish);
        let event = &self.graph[expected];
        let (thread, expected) = (
            event.thread,
            in_program(&event.action).then(|| site_of(event)),
        );
        let found = found
            .filter(|found| in_program(&found.action))
            .map(|found| found.step.site);
        self.fail(Finding::Diverged {
            thread,
            expected,
            found,
        })
    }
}
