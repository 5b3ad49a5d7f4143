//! A reference that is used after the right to use it has been given away.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::cell::{Cell, UnsafeCell};
    use std::hint::black_box;
    use std::mem::MaybeUninit;
    use std::ptr::NonNull;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::thread;

    struct Slot<T>(UnsafeCell<T>, AtomicBool);
    unsafe impl<T> Sync for Slot<T> {}

    impl<T: Copy> Slot<T> {
        /// Runs `early` beside a thread that reads the slot, or `writes` it, once it is handed over.
        fn run(value: T, writes: bool, early: impl Fn(&Self)) {
            let slot = &Slot(value.into(), false.into());
            let late = || match writes {
                true => unsafe { *slot.0.get() = black_box(*slot.0.get()) },
                false => _ = black_box(unsafe { *slot.0.get() }),
            };
            thread::scope(|scope| {
                scope.spawn(|| slot.1.load(Acquire).then(late));
                early(slot);
            });
        }

        fn borrow_it(&self) -> &T {
            unsafe { &*self.0.get() }
        }

        /// It has the name of a method of `Option`.
        fn take(&self) {
            self.1.store(true, Release);
        }
    }

    #[dscheck::test(expect = "data_race")]
    mod racing {
        use super::*;

        #[test]
        fn a_method_of_std_named_as_one_of_the_programs() {
            Slot::run(Some(1), false, |slot| {
                let value = unsafe { &mut *slot.0.get() };
                slot.take();
                value.take();
            });
        }

        #[test]
        fn replace() {
            Slot::run(Some(1), false, |slot| {
                let value = unsafe { &mut *slot.0.get() };
                slot.take();
                value.replace(2);
            });
        }

        #[test]
        fn write() {
            Slot::run(MaybeUninit::new(1), false, |slot| {
                let value = unsafe { &mut *slot.0.get() };
                slot.take();
                value.write(2);
            });
        }

        #[test]
        fn swap() {
            Slot::run([1, 2], false, |slot| {
                let value = unsafe { &mut *slot.0.get() };
                slot.take();
                value.swap(0, 1);
            });
        }

        #[test]
        fn a_variant() {
            Slot::run(Some(1), true, |slot| {
                let value = slot.borrow_it();
                slot.take();
                if let Some(_) = value {}
            });
        }

        #[test]
        fn a_variant_in_matches() {
            Slot::run(Some(1), true, |slot| {
                let value = slot.borrow_it();
                slot.take();
                black_box(matches!(value, Some(1)));
            });
        }

        #[test]
        fn a_tuple() {
            Slot::run((1, 2), true, |slot| {
                let value = unsafe { &*slot.0.get() };
                slot.take();
                let &(_first, _) = value;
            });
        }

        #[test]
        fn an_assertion() {
            Slot::run(1, true, |slot| {
                let value = slot.borrow_it();
                slot.take();
                assert_ne!(value, &0);
            });
        }

        #[test]
        fn a_loop() {
            Slot::run([1, 2], true, |slot| {
                let values = slot.borrow_it();
                slot.take();
                for _ in values {}
            });
        }
    }

    #[dscheck::test(expect = "use_after_free")]
    fn one_from_as_ref_that_is_formatted() {
        use std::fmt::Write;
        let pointer = NonNull::from(Box::leak(Box::new(7u64)));
        let value = unsafe { pointer.as_ref() };
        drop(unsafe { Box::from_raw(pointer.as_ptr()) });
        write!(String::new(), "{value}").unwrap();
    }

    #[test]
    fn replacing_in_a_string_or_a_cell_is_no_write_of_the_whole() {
        let (text, cell) = (&mut String::from("a"), &mut Cell::new(1));
        let shared = &*text;
        thread::scope(|scope| {
            scope.spawn(move || shared.len());
            assert_eq!(text.replace("a", "b"), "b");
        });
        assert_eq!(cell.replace(2), 1);
    }

    #[test]
    fn a_method_of_the_program_with_a_shared_receiver_is_no_write() {
        struct Counter<F>(AtomicBool, F);
        impl<F: Fn() -> bool> Counter<F> {
            fn push(&self) {
                self.0.store(self.1(), Release);
            }
        }
        trait Set {
            fn insert(&self);
        }
        impl Set for [AtomicBool] {
            fn insert(&self) {
                self[0].store(true, Release);
            }
        }
        let (counter, set) = (
            Box::leak(Box::new(Counter(false.into(), || true))),
            vec![AtomicBool::new(false)].leak(),
        );
        let (their_counter, their_set) = (&*counter, &*set);
        let other = thread::spawn(move || (their_counter.push(), their_set.insert()));
        counter.push();
        set.insert();
        other.join().unwrap();
    }

    #[test]
    fn a_later_argument_may_use_it_again() {
        let mut maybe = Some(1);
        let number = maybe.as_mut().unwrap();
        assert_eq!(std::mem::replace(number, *number + 1), 1);
        let list = &mut vec![1, 2][..];
        <[u8]>::rotate_left(list, list.len() - 1);
        assert_eq!(list, [2, 1]);
    }

    #[test]
    fn a_function_named_as_one_of_stds_settles_no_type() {
        fn parse(text: &str) -> &str {
            text.trim()
        }
        let number = parse(" 3 ").parse().unwrap();
        assert_eq!(number, 3u32);
        let _: u32 = number;
    }

    #[test]
    fn the_arguments_of_write_last_and_may_hide_a_variable() {
        struct Later(String);
        impl Later {
            async fn write_fmt(&mut self, text: std::fmt::Arguments<'_>) {
                self.0 = text.to_string();
            }
        }
        let (mut list, mut out) = (vec![1], Later(String::new()));
        let first = &list[0];
        assert_eq!(*first, 1);
        list.insert(0, 2);
        dscheck::block_on(async {
            let three = &3;
            write!(out, "{three}").await;
        });
        assert_eq!(format!("{}{first}", out.0, first = list[0]), "32");
    }

    #[test]
    fn an_only_variant_may_be_matched_twice() {
        enum Only {
            Pair { a: u8, b: u8 },
        }
        let only = &mut Only::Pair { a: 1, b: 2 };
        let Only::Pair { a, .. } = only;
        let Only::Pair { b, .. } = only;
        std::mem::swap(a, b);
        assert_eq!((*a, *b), (2, 1));
    }

    #[test]
    fn patterns_may_take_a_value_apart_piece_by_piece() {
        let mut pair = (String::new(), String::new());
        let both = &mut pair;
        let first = &mut both.0;
        let (_, second) = both;
        std::mem::swap(first, second);
        let (sender, receiver) = std::sync::mpsc::channel();
        let take = || {
            let message = receiver.recv().unwrap();
            match message {
                Some(number) => number,
                None => 0,
            }
        };
        sender.send(Some(3)).unwrap();
        assert_eq!(take(), 3);
    }
}
