//! A step that a thread wants to take, and how a report names it.

use std::panic::Location;

use crate::engine::{Action, Event, Op};

/// A place in the user's source.
pub type Site = &'static Location<'static>;

/// What a report calls a step.
#[derive(Debug)]
pub struct Label {
    /// `lock`, `fetch_add`.
    pub verb: &'static str,
    /// How its values are printed.
    pub shown: Shown,
}

/// How a step's values are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Shown {
    Unsigned,
    Signed,
    Bool,
    Pointer,
    NoValue,
    /// An inner step of a primitive, left out of reports unless it blocks.
    Hidden,
}

impl Label {
    /// Whether the step is on a word of a lock, a channel or another primitive, and not on an atomic
    /// of the program's own.
    #[inline(always)]
    pub(super) fn is_of_primitive(&self) -> bool {
        matches!(self.shown, Shown::NoValue | Shown::Hidden)
    }
}

/// Where a step is and what it is called.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The user's call.
    pub site: Site,
    /// Its name.
    pub label: &'static Label,
}

/// A site in the form in which events carry it.
#[inline(always)]
pub(super) fn tag_of(site: Site) -> usize {
    site as *const Location<'static> as usize
}

/// The site of one of the executor's events.
pub(super) fn site_of(event: &Event) -> Site {
    site_with(event.tag)
}

/// The inverse of [`tag_of`].
pub(super) fn site_with(tag: usize) -> Site {
    // SAFETY: every tag that the executor gives to a search comes from `tag_of`.
    unsafe { &*(tag as *const Location<'static>) }
}

/// The word that a step accesses.
#[derive(Clone, Copy)]
pub struct RawWord {
    pub address: usize,
    pub width: u8,
}

impl RawWord {
    /// That of a step that accesses none.
    pub const NONE: RawWord = RawWord {
        address: 0,
        width: 0,
    };

    #[inline(always)]
    pub fn read(self) -> u64 {
        // SAFETY: `access` requires an aligned word of this width. A fault is reported as a crash.
        unsafe {
            match self.width {
                8.. => *(self.address as *const u64),
                4.. => *(self.address as *const u32) as u64,
                2.. => *(self.address as *const u16) as u64,
                _ => *(self.address as *const u8) as u64,
            }
        }
    }

    #[inline(always)]
    pub fn write(self, value: u64) {
        // SAFETY: as for `read`.
        unsafe {
            match self.width {
                8.. => *(self.address as *mut u64) = value,
                4.. => *(self.address as *mut u32) = value as u32,
                2.. => *(self.address as *mut u16) = value as u16,
                _ => *(self.address as *mut u8) = value as u8,
            }
        }
    }
}

/// A step that a thread wants to take.
#[derive(Clone, Copy)]
pub struct Pending {
    pub action: Action,
    pub word: RawWord,
    pub step: Step,
    /// See [`Request::digest`](crate::engine::Request::digest).
    pub digest: u32,
}

impl Pending {
    /// Inlined, since most of the digest is then worked out by the compiler.
    #[inline(always)]
    pub fn new(action: Action, word: RawWord, step: Step) -> Pending {
        let (kind, first, second) = match action {
            Action::Access(Op::Load { order }) | Action::Fence(order) => (order as u64, 0, 0),
            Action::Access(Op::Store { value, order }) => (8 + order as u64, value, 0),
            Action::Access(Op::Update {
                operator,
                operand,
                order,
            }) => (16 + order as u64, operand, operator as u64),
            Action::Access(Op::CompareExchange {
                expected,
                new,
                success,
                ..
            }) => (24 + success as u64, expected, new),
            Action::Access(Op::Claim { busy, add, .. }) => (32, busy, add),
            Action::Access(Op::Await { mask, .. }) => (33, mask, 0),
            Action::Spawn(other) | Action::Join(other) => (34, other.index() as u64, 0),
            Action::Choose { alternatives, .. } => (35, alternatives as u64, 0),
            _ => (36, 0, 0),
        };
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let place = (tag_of(step.site) as u64).wrapping_mul(ODD) ^ word.address as u64 ^ kind << 56;
        let values = second.wrapping_mul(ODD) ^ first;
        let digest = ((place.wrapping_mul(ODD) ^ values).wrapping_mul(ODD) >> 32) as u32;
        Pending {
            action,
            word,
            step,
            digest,
        }
    }

    /// A step that accesses no word.
    #[inline(always)]
    pub fn without_word(action: Action, step: Step) -> Pending {
        Pending::new(action, RawWord::NONE, step)
    }

    #[track_caller]
    pub fn finish() -> Pending {
        const LABEL: Label = Label {
            verb: "finish",
            shown: Shown::Hidden,
        };
        Pending::without_word(
            Action::Finish,
            Step {
                site: Location::caller(),
                label: &LABEL,
            },
        )
    }
}
