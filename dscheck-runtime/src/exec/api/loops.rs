//! What the program and its primitives say about loops.

use std::time::Duration;

use crate::exec::executor::{Executor, active, enter_even_in_trial, switch, with_thread};
use crate::exec::spinning::Spinning;
use crate::exec::step::Site;

/// A round of the loop at `site` begins. Does nothing if not active.
#[cfg_attr(not(compiler_hooks), inline)]
#[cfg_attr(compiler_hooks, inline(never))]
pub fn round(site: Site) {
    with_thread(|thread| (thread.site, thread.loop_site) = (Some(site), Some(site)));
    count_round();
}

/// A loop with no step has no other place at which its state could be compared.
#[inline(always)]
fn count_round() {
    let number = with_thread(|thread| {
        let rounds = &mut thread.activity.rounds_without_step;
        *rounds = rounds.wrapping_add(1);
        *rounds
    });
    if matches!(number, Some(number) if Spinning::compares_round(number)) {
        compare_state();
    }
}

#[cold]
#[inline(never)]
fn compare_state() {
    switch(Executor::on_round_without_step);
}

/// A hint or a yield. It is no event. Does nothing if not active.
#[inline(always)]
pub fn pause() {
    if active() {
        enter_even_in_trial(Executor::pause);
        count_round();
    }
}

/// A [`pause`] that moves the thread's clock on.
pub fn sleep(time: Duration) {
    enter_even_in_trial(|executor| executor.sleep(time));
    count_round();
}

/// The running thread has done something that others can notice, and that no word shows. So the round
/// in hand is not idle. Does nothing if not active.
#[inline]
pub fn progress() {
    with_thread(|thread| thread.activity.note_effect());
}

/// The running thread's next step begins a round like its last, whatever it has changed of its own.
pub fn repeat_round() {
    with_thread(|thread| thread.activity.repeats = thread.activity.sequence + 1);
}

/// The running thread is about to look at the word of a lock or a count without waiting for it, and so
/// can tell that another holds it for a moment.
pub fn probe(word: *const u8) {
    enter_even_in_trial(|executor| executor.probe(word.addr()));
}
