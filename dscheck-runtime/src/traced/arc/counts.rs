//! The model of an `Arc`'s counts.
//!
//! The real counts follow: each real operation comes straight after the event that stands for it,
//! if there is one. They are believed only where happens-before leaves them a single value.

use std::panic::Location;

use super::contended::{Contended, release};
use super::registry::{Entry, Mode};
use crate::exec::{self, Order, Plain, Site, Step};
use crate::traced::parts::{Lesson, step};

#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub strong: usize,
    pub weak: usize,
}

impl Counts {
    pub const UNIQUE: Self = Self { strong: 1, weak: 0 };
}

/// An `Arc`'s allocation in a checked execution, known by an address in its header.
#[derive(Clone, Copy)]
pub(super) struct Block {
    address: *const u8,
    entry: Option<&'static Entry>,
}

impl Block {
    /// The block that holds `data`, unless this is no checked execution or `Weak::new` made it.
    #[inline(always)]
    pub fn of(data: *const u8) -> Option<Self> {
        if !exec::active() || data as usize == usize::MAX {
            return None;
        }
        // The data's own address may be past the end of the block.
        let address = (data as usize - size_of::<usize>()) as *const u8;
        let entry = match Lesson::ContendedArc.is_known() {
            true => Entry::find(address),
            false => None,
        };
        Some(Self { address, entry })
    }

    /// Notes that the caller has made the block.
    #[track_caller]
    pub fn create(data: *const u8, counts: Counts) {
        Self::create_at(data, counts, Location::caller());
    }

    pub fn create_at(data: *const u8, counts: Counts, site: Site) {
        Self::claim_counts(data);
        if let Some(block) = Self::of(data)
            && Lesson::ContendedArc.is_known()
        {
            Entry::register(block.address, site, counts);
        }
    }

    /// The real counts are real atomics, which threads may share since this model follows them.
    pub fn claim_counts(data: *const u8) {
        if let Some(block) = Self::of(data) {
            exec::compiled::set_aside(block.address, size_of::<[usize; 2]>());
        }
    }

    /// Whether the block should be registered and is not, having been made by untraced code.
    pub fn is_stranger(data: *const u8) -> bool {
        Self::of(data).is_some_and(|block| block.entry.is_none() && Lesson::ContendedArc.is_known())
    }

    #[inline(always)]
    fn mode(self) -> Mode {
        match self.entry {
            Some(entry) => entry.mode,
            None => Mode::Quiet,
        }
    }

    #[inline(always)]
    fn contended(self) -> Option<Contended> {
        match self.entry {
            Some(entry) if entry.mode >= Mode::Full => Some(Contended(entry)),
            _ => None,
        }
    }

    /// Records an eventless use, or restarts the search in mode `otherwise` if its order matters.
    #[inline(always)]
    fn use_quietly(self, exclusive: bool, otherwise: Mode) {
        if !exec::in_order(self.address, exclusive) {
            self.escalate(otherwise);
        }
    }

    #[cold]
    fn escalate(self, mode: Mode) -> ! {
        Lesson::ContendedArc.require();
        match self.entry {
            Some(entry) => entry.escalate(mode),
            None => exec::untraced(
                "threads share an `Arc` that was made by code that is not instrumented: \
                 put #[dscheck::instrument] on the code that makes it"
                    .to_owned(),
                None,
            ),
        }
    }

    /// A count of zero under a strong reference means that the reference was forged or doubled.
    #[inline(always)]
    #[track_caller]
    fn check_alive(self, real_strong: usize) {
        if real_strong == 0 {
            exec::plain(Plain::Write, self.address, 1, "Arc", Location::caller());
        }
    }

    /// Prepares to read the counts. With `None` the real ones are right.
    pub fn inspect(data: *const u8) -> Option<Contended> {
        let block = Self::of(data)?;
        if block.mode() < Mode::Full {
            block.use_quietly(true, Mode::Full);
        }
        block.contended()
    }

    #[track_caller]
    pub fn add_strong(data: *const u8, real_strong: usize) {
        if let Some(block) = Self::of(data) {
            block.check_alive(real_strong);
            block.add(Order::Relaxed, step!("clone"));
        }
    }

    /// Notes that `Arc::new_cyclic` has its value, which upgrades may now see.
    #[track_caller]
    pub fn complete_cycle(data: *const u8) {
        if let Some(block) = Self::of(data) {
            block.add(Order::Release, step!("new_cyclic"));
        }
    }

    pub fn add_weak(data: *const u8, order: Order, step: Step) {
        let Some(block) = Self::of(data) else { return };
        match block.contended() {
            Some(counts) => counts.add_weak(order, step),
            None if block.mode() == Mode::Drops => block.escalate(Mode::Full),
            None => block.use_quietly(false, Mode::Full),
        }
    }

    #[inline(always)]
    fn add(self, order: Order, step: Step) {
        match self.contended() {
            Some(counts) => counts.add_strong(order, step),
            None => self.use_quietly(false, Mode::Full),
        }
    }

    /// Gives up a strong reference. Returns true if the caller must also give up the weak one that
    /// the strong ones held, after the value is gone.
    #[track_caller]
    pub fn drop_strong(data: *const u8, real_strong: &dyn Fn() -> usize, has_weak: bool) -> bool {
        let Some(block) = Self::of(data) else {
            return false;
        };
        let count = real_strong();
        block.check_alive(count);
        match block.entry {
            Some(entry) if entry.mode >= Mode::Full => return Contended(entry).drop_strong(),
            Some(entry) if entry.mode == Mode::Drops => {
                block.use_quietly(false, Mode::Full);
                // Clones leave the word alone, so drops do too, and the real count says who is last.
                release(&entry.strong, 0, entry.site, |_| real_strong() == 1);
            }
            _ if count == 1 => {
                block.use_quietly(true, Mode::Drops);
                // A `Weak` that goes while the value is being dropped must not free the block.
                return has_weak;
            }
            _ => block.use_quietly(false, Mode::Full),
        }
        false
    }

    pub fn drop_weak(data: *const u8, real_strong: usize) {
        let Some(block) = Self::of(data) else { return };
        match block.contended() {
            Some(counts) => counts.drop_weak(),
            // Once the value is gone, any weak reference may be the one that frees the block.
            None => block.use_quietly(real_strong == 0, Mode::Full),
        }
    }
}
