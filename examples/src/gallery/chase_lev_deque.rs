//! Chase and Lev's work-stealing deque, with a fixed buffer. Its owner pushes and takes at the bottom,
//! and thieves steal at the top.
//!
//! The owner claims a task by lowering `bottom` and then reads `top`; a thief reads the two the other
//! way round. That is store buffering, so without `SeqCst` fences both can get the same task.

use dscheck::Verdict;

use crate::example::{Example, Form};

#[dscheck::instrument]
mod program {
    use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
    use std::sync::atomic::{AtomicIsize, AtomicU32, fence};
    use std::thread;

    const CAPACITY: usize = 4;

    #[derive(Default)]
    struct Deque {
        top: AtomicIsize,
        bottom: AtomicIsize,
        tasks: [AtomicU32; CAPACITY],
    }

    impl Deque {
        fn slot(&self, index: isize) -> &AtomicU32 {
            &self.tasks[index as usize % CAPACITY]
        }

        fn wins(&self, top: isize) -> bool {
            self.top
                .compare_exchange(top, top + 1, SeqCst, Relaxed)
                .is_ok()
        }

        fn push(&self, task: u32) {
            let bottom = self.bottom.load(Relaxed);
            assert!(bottom - self.top.load(Acquire) < CAPACITY as isize, "full");
            self.slot(bottom).store(task, Relaxed);
            // A fence, since a thief may read one of the later, relaxed stores in `take`.
            fence(Release);
            self.bottom.store(bottom + 1, Relaxed);
        }

        fn take(&self, strength: Ordering) -> Option<u32> {
            let bottom = self.bottom.load(Relaxed) - 1;
            self.bottom.store(bottom, Relaxed);
            fence(strength);
            let top = self.top.load(Relaxed);
            if top < bottom {
                return Some(self.slot(bottom).load(Relaxed));
            }
            // The last task goes to whoever moves `top`.
            let task = (top == bottom && self.wins(top)).then(|| self.slot(bottom).load(Relaxed));
            self.bottom.store(bottom + 1, Relaxed);
            task
        }

        fn steal(&self, strength: Ordering) -> Option<u32> {
            let top = self.top.load(Acquire);
            fence(strength);
            if top >= self.bottom.load(Acquire) {
                return None;
            }
            let task = self.slot(top).load(Relaxed);
            self.wins(top).then_some(task)
        }
    }

    pub fn seq_cst_fences() {
        each_task_runs_once(SeqCst);
    }

    pub fn acq_rel_fences() {
        each_task_runs_once(AcqRel);
    }

    fn each_task_runs_once(strength: Ordering) {
        let deque = Deque::default();
        let got = thread::scope(|scope| {
            let thief = scope.spawn(|| [deque.steal(strength), deque.steal(strength)]);
            deque.push(1);
            deque.push(2);
            [
                [deque.take(strength), deque.take(strength)],
                thief.join().unwrap(),
            ]
        });
        let mut tasks: Vec<_> = got.into_iter().flatten().flatten().collect();
        tasks.sort();
        assert_eq!(tasks, [1, 2], "a task was lost or ran twice");
    }
}

pub const EXAMPLE: Example = Example {
    name: "chase_lev_deque",
    tags: &["queue", "lock-free", "ordering"],
    forms: &[
        Form::correct("seq_cst_fences", program::seq_cst_fences),
        Form::broken(
            "acq_rel_fences",
            program::acq_rel_fences,
            Verdict::Panic,
            &["rc11", "tso", "pso"],
        ),
    ],
};
