//! Two people meet at a door. Each steps up, and waits until the other is out of the way.
//!
//! If both have stepped up, both spin for ever. One of them has to step back while it waits.

use dscheck::Verdict;

use crate::example::{EVERY_MODEL, Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::SeqCst;
    use std::{hint, thread};

    fn insist(me: &AtomicBool, other: &AtomicBool) {
        me.store(true, SeqCst);
        while other.load(SeqCst) {
            hint::spin_loop();
        }
        me.store(false, SeqCst);
    }

    fn give_way(me: &AtomicBool, other: &AtomicBool) {
        me.store(true, SeqCst);
        if other.load(SeqCst) {
            me.store(false, SeqCst);
            while other.load(SeqCst) {
                hint::spin_loop();
            }
        }
        me.store(false, SeqCst);
    }

    pub fn one_steps_back() {
        meet(give_way);
    }

    pub fn both_insist() {
        meet(insist);
    }

    fn meet(manners: fn(&AtomicBool, &AtomicBool)) {
        let at_door = [AtomicBool::new(false), AtomicBool::new(false)];
        thread::scope(|scope| {
            scope.spawn(|| insist(&at_door[0], &at_door[1]));
            manners(&at_door[1], &at_door[0]);
        });
    }
}

pub const EXAMPLE: Example = Example {
    name: "livelock",
    tags: &["basics", "blocking"],
    forms: &[
        Form::correct("one_steps_back", program::one_steps_back),
        Form::broken(
            "both_insist",
            program::both_insist,
            Verdict::Livelock,
            EVERY_MODEL,
        ),
    ],
};
