//! A round that changes something in code with no hooks is no wait.

use std::cell::Cell;

/// A back-off that is not instrumented.
#[derive(Default)]
struct Backoff(Cell<u8>);

impl Backoff {
    fn snooze(&self) -> bool {
        self.0.replace(self.0.get() + 1) == 2
    }

    fn wait(&mut self) -> bool {
        self.snooze()
    }
}

/// Each loop ends only by what its rounds change, and would be a livelock if that were missed.
#[dscheck::test]
mod working {
    #![allow(clippy::all, reason = "these are odd on purpose")]

    use std::cell::RefCell;
    use std::fmt::Write;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    use std::sync::{Arc, Mutex};

    use super::Backoff;

    fn idle() -> bool {
        static NEVER: AtomicBool = AtomicBool::new(false);
        !NEVER.load(SeqCst)
    }

    macro_rules! increment {
        ($place:expr) => {
            $place += 1
        };
    }

    #[derive(Default)]
    struct Tries(usize, String);

    impl Tries {
        const fn in_a_const_fn(&mut self) -> bool {
            self.0 += 1;
            self.0 == 3
        }

        #[dscheck::skip]
        fn skipped(&mut self) -> bool {
            self.0 += 1;
            self.0 == 3
        }

        fn in_a_macro(&mut self) -> bool {
            increment!(self.0);
            self.0 == 3
        }

        fn in_write(&mut self) -> bool {
            write!(self.1, ".").is_ok() && self.1.len() == 3
        }

        fn victim(&mut self) -> usize {
            self.0 += 1;
            self.0
        }

        /// These two only share their names with methods of other crates.
        fn pop(&self) {}
        fn fill(&self) {}
    }

    #[test]
    fn a_type_that_is_not_instrumented() {
        fn snooze(backoff: &Backoff) -> bool {
            backoff.snooze()
        }
        let first = Backoff::default();
        while idle() && !first.snooze() {}
        let second = Backoff::default();
        while idle() && !snooze(&second) {}
        let mut third = Backoff::default();
        while idle() && !third.wait() {}
        assert_eq!([first, second, third].map(|it| it.0.get()), [3; 3]);
    }

    #[test]
    fn a_macro_in_a_method() {
        let mut tries = Tries(0, String::with_capacity(8));
        while idle() && !tries.in_a_macro() {}
        while idle() && !tries.in_write() {}
        assert_eq!((tries.0, tries.1.len()), (3, 3));
    }

    #[test]
    fn a_const_fn_and_a_skipped_one() {
        let mut tries = Tries::default();
        while idle() && !tries.in_a_const_fn() {}
        tries.0 = 0;
        while idle() && !tries.skipped() {}
        assert_eq!(tries.0, 3);
    }

    #[test]
    fn a_macro_in_a_closure_or_on_a_reference() {
        let mut pair = (0, 0);
        let (first, _) = &mut pair;
        while idle() && *first < 3 {
            increment!(*first);
        }
        let mut calls = 0;
        let mut is_done = || {
            increment!(calls);
            calls == 3
        };
        while idle() && !is_done() {}
        assert_eq!((pair.0, calls), (3, 3));
    }

    #[test]
    fn a_method_on_what_a_call_lends() {
        let mut lock = Mutex::new(vec![1, 2, 3]);
        while idle() && lock.get_mut().unwrap().pop().is_some() {}
        let mut shared = Arc::new(vec![1, 2, 3]);
        while idle() && Arc::make_mut(&mut shared).pop().is_some() {}
        assert!(lock.into_inner().unwrap().is_empty() && shared.is_empty());
    }

    #[test]
    fn a_borrowed_ref_cell_and_a_slice_that_moves() {
        let cell = RefCell::new(vec![1, 2, 3]);
        let mut borrowed = cell.borrow_mut();
        while idle() && borrowed.pop().is_some() {}
        let mut rest: &[u8] = &[1, 2, 3];
        while idle() && rest.split_off_first().is_some() {}
        assert!(borrowed.is_empty() && rest.is_empty());
    }

    #[test]
    fn a_borrowed_iterator() {
        fn has_next(numbers: &mut impl Iterator) -> bool {
            for _ in numbers {
                return true;
            }
            false
        }
        let (mut first, mut second) = (0..3, 0..6);
        let (one, other) = (&mut first, &mut second);
        while idle() && has_next(one) {}
        while idle() && other.filter(|it| it % 2 == 0).next().is_some() {}
        assert!(first.is_empty() && second.is_empty());
    }

    #[test]
    fn another_crates_method_with_a_name_of_ours() {
        Tries::default().pop();
        Tries::default().fill();
        let mut list = vec![1, 2, 3];
        let borrowed = &mut list;
        while idle() && Vec::pop(borrowed).is_some() {}
        assert!(list.is_empty());

        let mut random = fastrand::Rng::with_seed(1);
        let mut is_done = || {
            let mut byte = [0];
            random.fill(&mut byte);
            byte[0] < 32
        };
        while idle() && !is_done() {}
    }

    #[test]
    fn the_index_of_a_poll_that_finds_nothing() {
        let (mut tries, mut slots) = (Tries::default(), [None, None, None, None, Some(1)]);
        while idle() && slots[tries.victim()].take().is_none() {}
        assert_eq!(tries.0, 4);
    }
}
