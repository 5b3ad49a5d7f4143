//! How a step is named in a report.

use std::panic::Location;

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
pub(super) fn site_of(event: &crate::engine::Event) -> Site {
    site_with(event.tag)
}

/// The inverse of [`tag_of`].
pub(super) fn site_with(tag: usize) -> Site {
    // SAFETY: every tag that the executor gives to a search comes from `tag_of`.
    unsafe { &*(tag as *const Location<'static>) }
}
