//! Order of evaluation, borrows, moves and inference stay as they were.

#[dscheck::test]
mod kept {
    #![allow(clippy::all, reason = "these are odd on purpose")]

    use std::cell::{Cell, RefCell, UnsafeCell};
    use std::collections::HashMap;
    use std::num::Wrapping;
    use std::ops::{Deref, DerefMut};
    use std::sync::Mutex;

    struct Logged<'a>(&'a RefCell<Vec<&'static str>>, &'static str);

    impl Drop for Logged<'_> {
        fn drop(&mut self) {
            self.0.borrow_mut().push(self.1);
        }
    }

    struct Pair<A, B> {
        left: A,
        right: B,
    }

    fn pair<A, B>(left: A, right: B) -> Box<Pair<A, B>> {
        Box::new(Pair { left, right })
    }

    #[test]
    fn a_cast_to_a_pointer_only_reborrows() {
        fn address(pair: &mut Pair<&mut u8, u8>) -> *mut u8 {
            pair.left as *mut u8
        }
        let mut value = 1;
        let mut pair = pair(&mut value, 0);
        assert_eq!(address(&mut pair), &raw mut *pair.left);
    }

    #[test]
    fn a_borrowed_call_still_coerces_by_deref() {
        let pair = pair(RefCell::new(vec![1]), String::from("text"));
        Vec::push(&mut pair.left.borrow_mut(), 2);
        let text: &str = &pair.right.to_uppercase();
        assert_eq!((Vec::len(&pair.left.borrow()), text), (2, "TEXT"));
    }

    #[test]
    fn the_value_is_evaluated_before_the_place_and_each_only_once() {
        let order = RefCell::new(Vec::new());
        let step = |name, value| {
            order.borrow_mut().push(name);
            value
        };
        let mut numbers = vec![0, 0];
        numbers[step("index", 1)] = step("value", 7);
        numbers[step("index", 1)] += step("value", 1);
        assert_eq!(numbers[step("read", 1)], 8);
        assert_eq!(
            *order.borrow(),
            ["value", "index", "value", "index", "read"]
        );
    }

    #[test]
    fn temporaries_live_as_long_as_they_did() {
        let log = RefCell::new(Vec::new());
        {
            let extended = &pair(Logged(&log, "extended"), 1).right;
            let holder = pair(vec![0], 0);
            let sum = holder
                .left
                .get(Logged(&log, "argument").1.len() - 8)
                .map(|n| {
                    log.borrow_mut().push("closure");
                    n + extended
                });
            assert_eq!(sum, Some(1));
        }
        assert_eq!(*log.borrow(), ["closure", "argument", "extended"]);
    }

    #[test]
    fn fields_move_and_are_filled_again_one_at_a_time() {
        let mut both = pair(String::from("a"), String::from("b"));
        let left = both.left;
        both.left = left + "c";
        let right = both.right;
        assert_eq!((both.left, right), ("ac".into(), "b".into()));
    }

    #[test]
    fn a_pattern_may_pass_over_what_is_moved_or_borrowed() {
        let mut nested = pair((String::from("a"), 1), (2, 3));
        let moved = nested.left.0;
        let (_, one) = nested.left;
        let borrowed = &mut nested.right.0;
        let (_, three) = nested.right;
        *borrowed += one + three;
        assert_eq!((moved.as_str(), nested.right.0), ("a", 6));
    }

    #[test]
    fn mutable_references_are_reborrowed_and_values_coerce() {
        fn bump(number: &mut u32) {
            *number += 1;
        }
        let (mut a, mut b) = (0, 0);
        let holder = pair(&mut a, [&mut b]);
        bump(holder.left);
        bump(holder.left);
        bump(holder.right[0]);
        bump(holder.right[0]);
        let wide = pair(&[1, 2, 3], 0);
        let slice: &[u8] = wide.left;
        assert_eq!((a, b, slice.len()), (2, 2, 3));
    }

    #[test]
    fn two_phase_borrows_still_work() {
        let mut holder = pair(vec![1], vec![Wrapping(250u8), Wrapping(10)]);
        holder.left.push(holder.left.len());
        let mut pair = [holder.right[0], holder.right[1]];
        let pair = &mut pair;
        pair[0] += pair[1];
        assert_eq!((holder.left.len(), pair[0].0), (2, 4));
    }

    #[test]
    fn closures_capture_single_fields() {
        let mut both = Pair {
            left: vec![1],
            right: vec![2],
        };
        let mut grow = || both.left.push(3);
        both.right.push(4);
        grow();
        assert_eq!((both.left, both.right), (vec![1, 3], vec![2, 4]));
    }

    #[test]
    fn packed_fields_and_unions_are_never_borrowed() {
        #[repr(C, packed)]
        struct Packed {
            tag: u8,
            word: u32,
            words: [u16; 2],
        }
        union Either {
            number: u32,
            bytes: [u8; 4],
        }
        let packed = &mut Packed {
            tag: 1,
            word: 2,
            words: [3, 4],
        };
        let index = usize::from(packed.tag);
        packed.word += 1;
        packed.words[index] = packed.words[0];
        let raw: *const Packed = packed;
        let mut either = Box::new(Either { number: 0 });
        either.number = u32::MAX;
        // SAFETY: the pointer is to a live value, and all bytes of the union are set.
        let (word, byte) = unsafe { ((*raw).word.pow(2), either.bytes[0]) };
        assert_eq!((word, { packed.words }, byte), (9, [3, 3], 255));
    }

    #[test]
    fn a_box_can_be_moved_out_of_in_unsafe_code() {
        struct Token(u8);
        impl Token {
            fn spend(self) -> u8 {
                self.0
            }
        }
        unsafe fn spend_both(first: Box<Token>, second: Box<String>) -> usize {
            usize::from((*first).spend()) + (*second).into_bytes().len()
        }
        // SAFETY: the function asks for nothing.
        let spent = unsafe { spend_both(Box::new(Token(2)), Box::new("a".into())) };
        assert_eq!(spent, 3);
    }

    #[test]
    fn constants_of_any_spelling_keep_their_fields() {
        #[allow(non_upper_case_globals)]
        const origin: (u8, u8) = (1, 2);
        const TABLE: [u8; second(&origin) as usize] = [5, 6];
        const fn second(pair: &(u8, u8)) -> u8 {
            let mut total = 0;
            while total < pair.1 {
                total += 1;
            }
            total
        }
        assert_eq!(origin.0 + TABLE[1] + const { origin.1 }, 9);
    }

    struct Counting {
        reads: Cell<u32>,
        writes: u32,
        inner: Pair<u32, Vec<u32>>,
    }

    impl Deref for Counting {
        type Target = Pair<u32, Vec<u32>>;
        fn deref(&self) -> &Self::Target {
            self.reads.set(self.reads.get() + 1);
            &self.inner
        }
    }

    impl DerefMut for Counting {
        fn deref_mut(&mut self) -> &mut Self::Target {
            self.writes += 1;
            &mut self.inner
        }
    }

    #[test]
    fn a_deref_with_effects_runs_as_often_as_it_did() {
        let inner = Pair {
            left: 0,
            right: Vec::new(),
        };
        let mut counting = Counting {
            reads: Cell::new(0),
            writes: 0,
            inner,
        };
        counting.left = 1;
        counting.right.push(2);
        let through: &Counting = &counting;
        assert!(through.left == 1 && (*through).right.len() == 1);
        assert_eq!((counting.reads.get(), counting.writes), (2, 2));
    }

    #[test]
    fn any_index_type_serves() {
        let (text, range, key) = (String::from("abcd"), 1..3, String::from("k"));
        let map = HashMap::from([(key.clone(), 3)]);
        let part = &text[range];
        assert_eq!((part, map[&key], &text[..1]), ("bc", 3, "a"));
    }

    #[test]
    fn places_stand_in_any_position() {
        let both = pair(2u8, Some(3u8));
        let mut total = 0;
        for step in 0..both.left {
            total += step;
        }
        let Some(three) = both.right else {
            unreachable!()
        };
        if both.left > 5 {
            unreachable!()
        } else if let Some(right) = both.right
            && let 2 = both.left
            && right == three
        {
            total += match both.right {
                Some(n) if both.left < n => -(both.left as i8),
                _ => 0,
            }
            .unsigned_abs();
        }
        let Pair { left, .. } = Pair {
            left: both.left,
            ..*both
        };
        assert_eq!(total + left, 5);
        assert!(matches!(both.right, Some(3)), "{}", both.left);
    }

    #[test]
    fn a_guard_outlives_the_write_that_it_protects() {
        let (lock, cell) = (Mutex::new(4), UnsafeCell::new(0));
        // SAFETY: nothing else uses the cell.
        unsafe { *cell.get() = *lock.lock().unwrap() };
        let (mut a, mut both) = (0, pair(0, 0));
        (a, both.left) = (a + 1, cell.into_inner());
        assert_eq!((a, both.left), (1, 4));
    }

    #[test]
    #[should_panic(expected = "assertion failed: both.left == std::cmp::max(1, 2)")]
    fn an_assertion_quotes_what_was_written() {
        let both = pair(1, 2);
        assert!(both.left == std::cmp::max(1, 2));
    }

    #[test]
    fn statements_keep_their_conditions_and_can_be_skipped() {
        let mut both = pair(Vec::new(), 0);
        #[cfg(any())]
        both.left.push(missing);
        #[cfg(test)]
        both.left.push(1);
        #[dscheck::skip]
        let real = std::any::type_name::<std::sync::Mutex<()>>();
        #[dscheck::skip]
        both.left.push(2);
        assert!(real.starts_with("std::"));
        assert_eq!(both.left, [1, 2]);
    }

    #[test]
    fn futures_stay_send() {
        fn needs_send(_: impl Future + Send) {}
        let mut both = pair(vec![1], 0);
        needs_send(async {
            while both.right < 2 {
                both.left.push(async { 1 }.await);
                both.right += async { 1 }.await;
            }
        });
        assert_eq!(both.right, 0);
    }
}

#[dscheck::test]
#[forbid(unsafe_code)]
mod without_unsafe {
    #[test]
    fn hooks_need_no_unsafe() {
        let mut pair = Box::new((vec![1], std::cell::Cell::new(0)));
        while let Some(number) = pair.0.pop() {
            pair.1.set(number);
        }
        assert_eq!(pair.1.get(), 1);
    }
}

#[dscheck::test]
fn an_element_of_a_constant_array_is_promoted() {
    let second: &'static u8 = &[1, 2][1];
    assert_eq!(*second, 2);
}
