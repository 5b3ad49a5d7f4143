//! A round that changes nothing is a wait, and a round that changes anything is not.

/// Each loop reads the same value again and again, and ends only through some local state. If that
/// state were missed, the loop would be reported as a livelock.
#[dscheck::test]
mod working {
    #![allow(clippy::all, reason = "these are odd on purpose")]

    use std::cell::Cell;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    static NEVER: AtomicBool = AtomicBool::new(false);

    fn idle() -> bool {
        !NEVER.load(SeqCst)
    }

    fn until(mut done: impl FnMut() -> bool) {
        while idle() && !done() {}
    }

    #[test]
    fn counter() {
        let mut rounds = 0;
        while idle() && rounds < 5 {
            rounds += 1;
        }
        assert_eq!(rounds, 5);
    }

    #[test]
    fn either_of_two_locals() {
        let (mut first, mut second) = (0, 0);
        while idle() && second < 3 {
            if first < 3 { first += 1 } else { second += 1 }
        }
        assert_eq!((first, second), (3, 3));
    }

    #[test]
    fn field_of_a_local_and_element_of_an_array() {
        let (mut pair, mut array) = ((0u8, 0u64), [0; 2]);
        while idle() && pair.1 < 3 {
            pair.1 += 1;
        }
        while idle() && array[1] < 3 {
            array[1] += 1;
        }
        let mut own = (0u8, 0u64);
        while idle() && own.1 < 3 {
            own.1 = own.1 + 1;
        }
        assert_eq!((pair.1, array[1], own.1), (3, 3, 3));
    }

    #[test]
    fn list_that_is_extended() {
        let (mut list, mut text) = (Vec::with_capacity(8), String::with_capacity(8));
        while idle() && list.len() < 3 {
            list.extend(Some(0));
        }
        while idle() && text.len() < 3 {
            text.extend(Some('a'));
        }
        assert_eq!((list.len(), text.len()), (3, 3));
    }

    #[test]
    fn heap_of_a_collection() {
        let mut list = vec![0, 0, 0, 1];
        while idle() && list[0] == 0 {
            list.rotate_left(1);
        }
        assert_eq!(list, [1, 0, 0, 0]);
    }

    #[test]
    fn iterator_behind_a_box() {
        let mut numbers: Box<dyn Iterator<Item = u8>> = Box::new(0..4);
        while idle() && numbers.next().is_some() {}
        assert_eq!(numbers.next(), None);
    }

    #[test]
    fn mutable_reference_in_a_callee() {
        fn shrink(list: &mut Vec<u8>) -> bool {
            list.pop().is_some()
        }
        fn bump(number: &mut u8) -> bool {
            *number += 1;
            *number < 4
        }
        let (mut list, mut number) = (vec![1; 4], 0);
        let borrowed = &mut list;
        while idle() && shrink(borrowed) {}
        while idle() && bump(&mut number) {}
        assert_eq!((list.len(), number), (0, 4));
    }

    #[test]
    fn collection_in_a_field() {
        struct Work(Vec<u8>);
        impl Work {
            fn drain(&mut self) {
                while idle() && self.0.pop().is_some() {}
            }
        }
        let mut work = Work(vec![1; 4]);
        work.drain();
        assert!(work.0.is_empty());
    }

    #[test]
    fn variable_captured_by_a_closure() {
        let (mut calls, mut list, cell) = (0, vec![1; 4], Cell::new(0));
        until(|| {
            calls += 1;
            calls == 4
        });
        until(|| list.pop().is_none());
        until(|| cell.replace(cell.get() + 1) == 3);
        assert_eq!((calls, list.len(), cell.get()), (4, 0, 4));
    }

    #[test]
    fn local_that_a_macro_changes() {
        macro_rules! bump {
            ($number:ident) => {
                $number += 1
            };
        }
        let (mut passed, mut seen) = (0, 0);
        macro_rules! bump_seen {
            () => {
                seen += 1
            };
        }
        while idle() && passed < 4 {
            bump!(passed);
        }
        while idle() && seen < 4 {
            bump_seen!();
        }
        assert_eq!((passed, seen), (4, 4));
    }

    #[test]
    fn exchange_through_references() {
        fn pass_along(a: &mut u8, b: &mut u8, c: &mut u8) {
            while idle() && *c == 0 {
                std::mem::swap(b, c);
                std::mem::swap(a, b);
            }
        }
        let (mut a, mut b, mut c) = (1, 0, 0);
        pass_along(&mut a, &mut b, &mut c);
        assert_eq!(c, 1);
    }

    #[test]
    fn locals_that_are_empty_moved_or_borrowed_at_the_head() {
        let (mut text, mut rounds);
        let mut owned = String::new();
        let mut list = (1, Some(Box::new(2)));
        let mut cursor = &mut list.0;
        let mut other = 5;
        drop(owned);
        rounds = 0;
        loop {
            text = rounds.to_string();
            if rounds == 0 {
                cursor = &mut other;
            }
            owned = text.clone();
            drop(owned);
            *cursor += 1;
            rounds += 1;
            if idle() && rounds == 3 {
                break;
            }
            if rounds > 0 {
                cursor = &mut list.0;
            }
            if rounds == 2 {
                break;
            }
        }
        assert_eq!((text.as_str(), other, list.0), ("1", 6, 2));
    }
}

/// Each loop waits for what never comes. Only a loop that is seen to be idle ends as a livelock
/// within so few steps.
#[dscheck::test(expect = "livelock", max_steps = 20)]
mod waiting {
    #![allow(clippy::all, reason = "these are odd on purpose")]

    use std::hint::black_box;
    use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

    static WORD: AtomicU32 = AtomicU32::new(0);

    #[test]
    fn unchanged_value_assigned_again() {
        let mut seen = WORD.load(SeqCst);
        while let Err(now) = WORD.compare_exchange(seen + 1, 2, SeqCst, SeqCst) {
            seen = now;
        }
    }

    #[test]
    fn optional_value_assigned_again() {
        let mut last = None;
        loop {
            let now = WORD.load(SeqCst);
            if now == 1 {
                break;
            }
            last = Some(now);
        }
        black_box(last);
    }

    #[test]
    fn scratch_space_inside_the_round() {
        loop {
            let mut copy = [0; 2];
            copy[0] = WORD.load(SeqCst);
            let mut total = 0;
            for word in copy {
                total += word;
            }
            if total == 1 {
                break;
            }
        }
    }

    #[test]
    fn method_that_takes_mut_self_and_changes_nothing() {
        struct Consumer(&'static AtomicU32, u32);
        impl Consumer {
            fn pop(&mut self) -> Option<u32> {
                let now = self.0.load(SeqCst);
                (now != self.1).then(|| std::mem::replace(&mut self.1, now))
            }
        }
        let mut consumer = Consumer(&WORD, 0);
        while consumer.pop().is_none() {}
    }

    #[test]
    fn captured_variable_assigned_the_same() {
        let mut seen = 0;
        let mut poll = || {
            seen = WORD.load(SeqCst);
            seen == 1
        };
        while !poll() {}
    }

    macro_rules! wait_for_one {
        () => {
            while WORD.load(SeqCst) != 1 {}
        };
    }

    #[test]
    fn list_that_is_extended_by_nothing() {
        let mut list = Vec::new();
        while list.is_empty() {
            list.extend((WORD.load(SeqCst) == 1).then_some(()));
        }
    }

    #[test]
    fn loop_in_a_macro() {
        wait_for_one!();
    }
}
