//! Data that is reached through a guard, a wrapper of std's, or a macro's own syntax.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
    use std::hint::black_box;
    use std::mem::{ManuallyDrop, MaybeUninit};
    use std::ops::Deref;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::thread;

    use crate::sharing::side_by_side;

    /// Its guard gives a `&`, as a reentrant lock's does.
    struct Lock<T> {
        held: AtomicBool,
        orders: bool,
        value: T,
    }
    unsafe impl<T> Sync for Lock<T> {}

    struct Guard<'a, T>(&'a Lock<T>);

    impl<T> Deref for Guard<'_, T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.0.value
        }
    }

    impl<T> Drop for Guard<'_, T> {
        fn drop(&mut self) {
            let order = if self.0.orders { Release } else { Relaxed };
            self.0.held.store(false, order);
        }
    }

    fn locked_twice<T>(value: T, orders: bool, body: fn(Guard<T>)) {
        let held = AtomicBool::new(false);
        let lock = &Lock {
            held,
            orders,
            value,
        };
        let run = move || {
            while lock.held.swap(true, Acquire) {}
            body(Guard(lock));
        };
        thread::scope(|scope| {
            scope.spawn(run);
            run();
        });
    }

    macro_rules! under_both_locks {
        ($($name:ident: $value:expr, $body:expr;)*) => {$(
            mod $name {
                use super::*;

                #[dscheck::test]
                fn passes_if_the_lock_orders() {
                    locked_twice($value, true, $body);
                }

                #[dscheck::test(expect = "data_race")]
                fn races_if_not() {
                    locked_twice($value, false, $body);
                }
            }
        )*};
    }

    fn bump(guard: Guard<Cell<u8>>) {
        guard.set(guard.get() + 1);
    }

    fn push(guard: Guard<RefCell<Vec<u8>>>) {
        guard.borrow_mut().push(1);
    }

    fn fill(guard: Guard<Box<OnceCell<bool>>>) {
        guard.get_or_init(|| true);
    }

    under_both_locks! {
        a_cell: Cell::new(0), bump;
        a_ref_cell: RefCell::default(), push;
        a_boxed_once_cell: Box::default(), fill;
    }

    #[test]
    fn a_full_once_cell_is_only_read() {
        locked_twice(Box::new(OnceCell::from(true)), false, fill);
    }

    #[test]
    fn a_cell_that_fills_a_borrowed_value_may_be_written() {
        side_by_side(
            ManuallyDrop::new(UnsafeCell::new(String::new())),
            |cell| unsafe { _ = black_box(&*cell) },
            |cell| unsafe { *(&**cell).get() = String::new() },
        );
    }

    #[test]
    fn patterns_read_only_the_fields_that_they_name() {
        side_by_side(
            (0u8, 0u8),
            |pair| unsafe { (*pair).0 = 1 },
            |pair| unsafe {
                assert!(matches!(*pair, (_, 0)));
                match *pair {
                    (_, 0) => {}
                    (_, 1) => panic!("one"),
                    _ => panic!("more"),
                }
            },
        );
    }

    #[dscheck::test(expect = "data_race")]
    mod racing {
        use super::*;

        #[derive(Default)]
        struct Name(#[allow(dead_code)] String);

        #[test]
        fn a_value_and_its_maybe_uninit() {
            side_by_side(
                MaybeUninit::new(Name::default()),
                |slot| unsafe { _ = (*slot).write(Name::default()) },
                |slot| unsafe { _ = black_box(&*slot.cast::<Name>()) },
            );
        }

        #[test]
        fn a_manually_drop_and_its_value() {
            side_by_side(
                ManuallyDrop::new(Name::default()),
                |slot| unsafe { _ = black_box(&mut **slot) },
                |slot| unsafe { _ = black_box(&*slot) },
            );
        }

        #[test]
        fn a_string_and_its_newtype() {
            side_by_side(
                Name::default(),
                |name| unsafe { *name = Name::default() },
                |name| unsafe { _ = black_box(&(*name).0) },
            );
        }

        #[test]
        fn a_field_in_a_later_arm() {
            side_by_side(
                (0u8, 0u8),
                |pair| unsafe { (*pair).0 = 1 },
                |pair| unsafe {
                    match *pair {
                        (_, 1) => {}
                        (2, _) => panic!("two"),
                        _ => {}
                    }
                },
            );
        }

        #[test]
        fn a_closure_that_changes_itself() {
            unsafe fn call<F: FnMut() -> u8>(closure: *mut F) {
                unsafe { (*closure)() };
            }
            let mut calls = 0;
            let count = move || {
                calls += 1;
                calls
            };
            side_by_side(count, call, call);
        }

        macro_rules! with {
            ($pointer:expr, |$name:ident| $body:block) => {{
                let $name = $pointer;
                $body
            }};
        }

        #[test]
        fn a_block_that_is_given_to_a_macro() {
            let write = |number: *mut u8| with!(number, |it| { unsafe { *it = 1 } });
            side_by_side(0, write, write);
        }
    }
}
