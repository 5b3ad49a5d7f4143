//! The model of an `Arc`'s counts.
//!
//! The real counts follow: each real operation comes straight after the event that stands for it,
//! if there is one. They are believed only where happens-before leaves them a single value.

use std::panic::Location;

use super::registry::{Entry, Mode};
use crate::exec::{self, Operator, Order, Plain, Site, Step};
use crate::traced::parts::{Lesson, inner, step};

/// Both counts share a word. As in std, the strong references together hold one weak one.
const STRONG: u64 = 1;
const WEAK: u64 = 1 << 32;

#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub strong: usize,
    pub weak: usize,
}

impl Counts {
    pub const UNIQUE: Self = Self { strong: 1, weak: 0 };

    fn encode(self) -> u64 {
        self.strong as u64 * STRONG + (self.weak as u64 + 1) * WEAK
    }

    fn decode(word: u64) -> Self {
        let strong = (word % WEAK) as usize;
        let weak = if strong == 0 {
            0
        } else {
            (word / WEAK - 1) as usize
        };
        Self { strong, weak }
    }

    pub fn is_unique(self) -> bool {
        self.strong == 1 && self.weak == 0
    }
}

/// An `Arc`'s allocation in a checked execution, known by an address in its header.
#[derive(Clone, Copy)]
pub(super) struct Block {
    address: *const u8,
    entry: Option<&'static Entry>,
}

/// An allocation in [`Mode::Full`], about which only events can tell.
#[derive(Clone, Copy)]
pub(super) struct Contended(&'static Entry);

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
        if let Some(block) = Self::of(data)
            && Lesson::ContendedArc.is_known()
        {
            Entry::register(block.address, site, counts.encode());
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
            Some(
                entry @ Entry {
                    mode: Mode::Full, ..
                },
            ) => Some(Contended(entry)),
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
        if block.mode() != Mode::Full {
            block.use_quietly(true, Mode::Full);
        }
        block.contended()
    }

    #[track_caller]
    pub fn add_strong(data: *const u8, real_strong: usize) {
        if let Some(block) = Self::of(data) {
            block.check_alive(real_strong);
            block.add(STRONG, Order::Relaxed, step!("clone"));
        }
    }

    /// Notes that `Arc::new_cyclic` has its value, which upgrades may now see.
    #[track_caller]
    pub fn complete_cycle(data: *const u8) {
        if let Some(block) = Self::of(data) {
            block.add(STRONG, Order::Release, step!("new_cyclic"));
        }
    }

    pub fn add_weak(data: *const u8, step: Step) {
        if let Some(block) = Self::of(data) {
            if block.mode() == Mode::Drops {
                block.escalate(Mode::Full);
            }
            block.add(WEAK, Order::Relaxed, step);
        }
    }

    #[inline(always)]
    fn add(self, amount: u64, order: Order, step: Step) {
        match self.contended() {
            Some(Contended(entry)) => _ = entry.counts.update(Operator::Add, amount, order, step),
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
            Some(
                entry @ Entry {
                    mode: Mode::Full, ..
                },
            ) => {
                return release(entry, STRONG, |before| before % WEAK == STRONG);
            }
            Some(
                entry @ Entry {
                    mode: Mode::Drops, ..
                },
            ) => {
                block.use_quietly(false, Mode::Full);
                // Clones leave the word alone, so drops do too, and the real count says who is last.
                release(entry, 0, |_| real_strong() == 1);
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
            Some(Contended(entry)) => _ = release(entry, WEAK, |before| before == WEAK),
            // Once the value is gone, any weak reference may be the one that frees the block.
            None => block.use_quietly(real_strong == 0, Mode::Full),
        }
    }
}

/// Subtracts with std's orderings: every owner releases, and the last one acquires.
fn release(entry: &Entry, amount: u64, is_last: impl FnOnce(u64) -> bool) -> bool {
    let step = step!("drop", entry.site);
    let last = is_last(
        entry
            .counts
            .update(Operator::Sub, amount, Order::Release, step),
    );
    if last {
        entry
            .counts
            .load(Order::Acquire, inner!("drop", entry.site));
    }
    last
}

impl Contended {
    pub fn load(self, order: Order, step: Step) -> Counts {
        self.0.counts.probe();
        Counts::decode(self.0.counts.load(order, step))
    }

    /// Adds a strong reference unless there is none left.
    pub fn upgrade(self, step: Step) -> bool {
        let counts = &self.0.counts;
        let seen = counts.load(Order::Relaxed, step);
        let add = |word: u64| (!word.is_multiple_of(WEAK)).then_some(word + STRONG);
        counts.try_update(seen, step, add).is_ok()
    }

    /// Gives up the caller's strong reference if it is the only one. The caller then holds the weak
    /// reference that went with it.
    pub fn take_only(self, step: Step) -> bool {
        self.0.counts.probe();
        let take = |word| (word % WEAK == STRONG).then(|| word - STRONG);
        self.0
            .counts
            .try_update(Counts::UNIQUE.encode(), step, take)
            .is_ok()
    }
}
