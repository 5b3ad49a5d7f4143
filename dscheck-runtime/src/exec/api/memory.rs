//! Uses of memory, and of the system, that are no events.

use crate::engine::EventId;
use crate::exec::executor::{active, enter, enter_even_in_trial, in_place, with_thread};
use crate::exec::finding::Plain;
use crate::exec::step::Site;
use crate::platform::code::reports_accesses;
use crate::platform::interpose::Host;
use crate::platform::resource::{Resource, Use};

/// Checks a plain access against those before it. Does nothing if not active.
#[inline(always)]
pub fn plain(kind: Plain, address: *const u8, size: usize, type_name: &'static str, site: Site) {
    if active() && size != 0 {
        check(kind, false, address as usize, size, type_name, site);
    }
}

/// As [`plain`], for a volatile access.
pub fn volatile(kind: Plain, address: *const u8, size: usize, type_name: &'static str, site: Site) {
    if active() && size != 0 {
        check(kind, true, address as usize, size, type_name, site);
    }
}

#[inline(never)]
fn check(
    kind: Plain,
    is_volatile: bool,
    address: usize,
    size: usize,
    name: &'static str,
    site: Site,
) {
    // A borrow only stands in for the accesses that the rewriter cannot see.
    if matches!(kind, Plain::Shared | Plain::Unique) && reports_accesses() {
        return;
    }
    let is_checked = in_place(
        #[inline(always)]
        |executor| executor.note_plain(kind, site).then_some(()),
    );
    if is_checked.is_some() {
        return;
    }
    enter_even_in_trial(
        #[inline(always)]
        move |executor| executor.on_plain((kind, is_volatile), address, (size, name), site),
    );
}

/// Records a use of `address` that is no event. False if happens-before does not order it with an
/// earlier one, and one of the two is exclusive.
pub fn in_order(address: *const u8, exclusive: bool) -> bool {
    in_place(|executor| executor.is_checked().then_some(())).is_some()
        || enter_even_in_trial(|executor| executor.in_order(address as usize, exclusive))
}

/// Records a use of something of the system's, which owns no memory. The verdict is `untraced` if
/// happens-before does not order it with one that it conflicts with.
pub fn share(resource: Resource, how: Use) {
    enter(|executor| executor.share(resource, how));
}

/// The address and the width of the last word that the running thread has used and that holds `address`.
pub fn word_around(address: usize) -> Option<(usize, u8)> {
    enter_even_in_trial(|executor| {
        let (last, graph) = (executor.threads.running().last, &executor.graph);
        let event = |id: EventId| id.exists().then(|| &graph[id]);
        let events = std::iter::successors(event(last), |it| event(it.previous));
        let accesses = events.filter(|it| it.location.exists());
        accesses
            .map(|it| {
                (
                    graph[it.location].word.address,
                    graph[it.location].word.width,
                )
            })
            .find(|&(start, width)| address.wrapping_sub(start) < width.into())
    })
}

/// The program has `unsafe` code, of whose accesses the rewriter may miss some. Does nothing if not active.
#[inline(always)]
pub fn note_unsafe() {
    with_thread(|thread| thread.has_unsafe_code = true);
}

/// The execution has a leak unless the block at `address` is freed. Does nothing if not active.
pub fn must_free(address: *const u8) {
    if active() {
        enter(|executor| executor.memory.must_free.push(address.addr()));
    }
}

/// Runs `free`, which takes no step, and checks what it frees for races even in a ported program.
pub fn with_checked_frees(free: impl FnOnce()) {
    if !active() {
        return free();
    }
    enter(|executor| executor.memory.checks_frees = true);
    free();
    enter(|executor| executor.memory.checks_frees = !executor.config.ported);
}
