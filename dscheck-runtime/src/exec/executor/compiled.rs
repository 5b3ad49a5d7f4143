//! Passes what the compiler reports on to the parts that care.

use super::Executor;
use super::memory::now;
use crate::exec::finding::{Finding, Plain, Touch, TouchKind};
use crate::exec::recording::Happening;

const REAL_ATOMIC: &str = "threads share one of std's own atomics, locks or `Arc`s, which dscheck cannot follow: the \
    rewriter did not see its path, as in code that a proc macro writes or that `#[dscheck::skip]` leaves alone. Name its \
    type in ordinary source, or give the macro a path to it";

/// One plain access.
pub struct Compiled {
    pub kind: Plain,
    pub address: usize,
    pub size: usize,
    /// `None` if the hook cannot tell.
    pub is_volatile: Option<bool>,
    /// It is a load of bytes that nothing has written.
    pub is_unwritten: bool,
    /// The address to which its hook returns.
    pub code: usize,
}

impl Executor {
    #[inline(always)]
    pub(in crate::exec) fn on_compiled(&mut self, access: &Compiled) {
        let thread = self.threads.running();
        if thread.slot.stack().contains(&access.address) {
            if self.is_private(access.address + access.size) && !access.is_unwritten {
                return;
            }
        } else if access.kind == Plain::Write {
            thread.activity.wrote_plain = thread.activity.sequence + 1;
        }
        let (bytes, writes) = (
            access.address..access.address + access.size,
            access.kind == Plain::Write,
        );
        (self.spinning).note_access(self.threads.running(), bytes, writes);
        if !self.is_checked() {
            self.check_compiled(access);
        }
    }

    /// Whether what the running thread does to its stack below `end` needs no record. If another
    /// thread goes there after all, the execution is run again, which a planned one cannot be.
    #[inline(always)]
    fn is_private(&self, end: usize) -> bool {
        self.memory.is_private(self.threads.current, end) && !self.scheduler.is_planned
    }

    #[inline(never)]
    fn check_compiled(&mut self, access: &Compiled) {
        let Compiled { address, size, .. } = *access;
        let touch = Touch {
            site: None,
            ..now!(self).touch(TouchKind::Plain(access.kind), address)
        };
        let cares = self.config.allows_volatile_races || self.recording.is_some();
        let is_volatile =
            cares && (access.is_volatile).unwrap_or_else(|| self.code.is_volatile(access.code));
        let may_race = self.may_race(&touch, is_volatile);
        let mut checked = self.check_stack(&touch).and_then(|()| {
            self.memory
                .check_plain(&now!(self), &touch, (size, ""), may_race)
        });
        if checked.is_err() && self.memory.is_set_aside(address) {
            checked = Ok(());
        }
        if checked.is_ok() && access.is_unwritten && self.code.needs_value(access.code, size) {
            checked = Err(Box::new(Finding::Uninitialised {
                block: self.memory.block_at(address).copied(),
                used: touch,
            }));
        }
        self.record_if_wanted(touch, size, checked.is_err());
        self.or_fail(checked);
    }

    /// There are too many of these to walk the stack for each.
    #[inline(always)]
    fn record_if_wanted(&mut self, touch: Touch, size: usize, has_failed: bool) {
        if has_failed || self.watched.take_if(|it| it.is_at(&touch)).is_some() {
            self.record(Happening::Memory(touch, size));
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn begin_local(&mut self, address: usize, size: usize) {
        if !self.is_private(address + size) && !self.spinning.is_in_trial() {
            self.memory
                .begin_local(self.threads.current, address..address + size);
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn end_local(&mut self, address: usize, size: usize) {
        if self.is_private(address + size) || self.spinning.is_in_trial() {
            return;
        }
        let now = now!(self);
        let end = Touch {
            site: None,
            ..now.touch(TouchKind::Free, address)
        };
        let checked = self
            .memory
            .end_local(&now, &end, size, self.replay.is_checked());
        self.record_if_wanted(end, size, checked.is_err());
        self.or_fail(checked);
    }

    pub(in crate::exec) fn on_real_atomic(&mut self, address: usize, writes: bool) {
        if !self.is_checked()
            && !self.memory.is_set_aside(address)
            && !self.in_order(address, writes)
        {
            self.untraced(REAL_ATOMIC);
        }
    }
}
