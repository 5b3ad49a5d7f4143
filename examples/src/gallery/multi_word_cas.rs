//! A compare-and-swap of several words at once, which no processor has.
//!
//! `dscheck::atomically` makes one step of it, so an algorithm that builds on it can be checked before
//! it is written. Here two threads move a coin between purses, and an invariant counts the coins in
//! every state. Comparing and then storing word by word lets it see a coin in transit.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::SeqCst;
    use std::thread;

    /// Each word, with its expected and its new value.
    type Changes<'a> = [(&'a AtomicU32, u32, u32)];

    fn compare_and_store(changes: &Changes) -> bool {
        let matches = changes
            .iter()
            .all(|(word, expected, _)| word.load(SeqCst) == *expected);
        if matches {
            changes
                .iter()
                .for_each(|(word, _, new)| word.store(*new, SeqCst));
        }
        matches
    }

    pub fn atomically() {
        move_coins(|changes| dscheck::atomically(|| compare_and_store(changes)));
    }

    pub fn word_by_word() {
        move_coins(compare_and_store);
    }

    fn move_coins(compare_and_swap: fn(&Changes) -> bool) {
        let purses = [1, 1, 0].map(AtomicU32::new);
        let move_coin = |from: &AtomicU32, to: &AtomicU32| loop {
            let (had, has) = (from.load(SeqCst), to.load(SeqCst));
            if compare_and_swap(&[(from, had, had - 1), (to, has, has + 1)]) {
                break;
            }
        };
        let coins = || purses.iter().map(|it| it.load(SeqCst)).sum::<u32>();
        dscheck::with_invariant(
            || assert_eq!(coins(), 2, "coins appeared or vanished"),
            || {
                thread::scope(|scope| {
                    scope.spawn(|| move_coin(&purses[0], &purses[2]));
                    move_coin(&purses[1], &purses[2]);
                });
            },
        );
    }
}

pub const EXAMPLE: Example = Example {
    name: "multi_word_cas",
    tags: &["specification"],
    forms: &[
        Form::correct("atomically", program::atomically),
        Form::broken(
            "word_by_word",
            program::word_by_word,
            Verdict::Panic,
            EVERY_MODEL,
        ),
    ],
};
