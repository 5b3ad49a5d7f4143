//! Code around which a hook must not go, since it would no longer compile or do the same.

/// Not instrumented.
struct Failure;

impl Failure {
    fn raise(&self) -> ! {
        panic!("raised")
    }
}

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::cell::Cell;
    use std::ops::Deref;

    #[test]
    fn a_macro_that_is_a_place() {
        macro_rules! first {
            ($pair:expr) => {
                $pair.0
            };
        }
        let pair = &mut (0, 0);
        first!(pair) += 1;
        let borrowed = &mut first!(pair);
        *borrowed += 1;
        assert_eq!(*pair, (2, 0));
    }

    #[test]
    fn an_unsafe_argument_beside_a_moved_field() {
        macro_rules! declare {
            ($name:ident, $value:expr) => {
                let $name = $value;
            };
        }
        let number = 7;
        let parts = (&raw const number, String::new());
        drop(parts.1);
        declare!(read, unsafe { *parts.0 });
        assert_eq!(read, 7);
    }

    #[test]
    fn a_boxed_closure_that_is_used_up() {
        let text = String::from("once");
        let raw = Box::into_raw(Box::new(move || text));
        assert_eq!(unsafe { (*Box::from_raw(raw))() }, "once");
    }

    #[test]
    #[should_panic = "raised"]
    fn a_method_that_never_returns() {
        let failure = &super::Failure;
        failure.raise()
    }

    #[test]
    #[rustfmt::skip]
    fn a_call_that_begins_with_a_block() {
        let double = |text: &str| { let length = str::len; length }(text) * 2;
        assert_eq!(double("ab"), 4);
    }

    #[test]
    fn a_match_on_what_is_left_of_a_variable_that_was_lent() {
        fn address<T>(value: &T) -> usize {
            std::ptr::from_ref(value).addr()
        }
        let names = [String::from("a"), String::from("b")];
        assert_ne!(address(&names), 0);
        let [first, _] = names;
        let [_, second] = names;
        assert_eq!(first + &second, "ab");
    }

    #[test]
    fn an_arm_that_is_not_compiled() {
        struct Limits {
            low: u8,
        }
        let limits = &Limits { low: 1 };
        match *limits {
            #[cfg(any())]
            Limits { high: 0, .. } => {}
            Limits { low: 1 } => {}
            _ => panic!("no arm fits"),
        }
    }

    #[test]
    fn a_deref_that_the_call_does_not_run() {
        struct Late(Option<Cell<u8>>);
        impl Deref for Late {
            type Target = Cell<u8>;

            fn deref(&self) -> &Cell<u8> {
                self.0.as_ref().unwrap()
            }
        }
        impl Late {
            fn set(&mut self, value: u8) {
                self.0 = Some(value.into());
            }
        }
        let mut late = Late(None);
        late.set(1);
        assert_eq!(late.get(), 1);
    }
}

#[dscheck::test(driver = true)]
fn looking_through_a_borrowed_list_is_still_a_wait() {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    fn any_is_set(flags: &mut [&AtomicBool]) -> bool {
        let mut any = false;
        for flag in flags {
            any |= flag.load(SeqCst);
        }
        any
    }
    let found = dscheck::Checker::new().explore(|| {
        let flag = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| flag.store(true, SeqCst));
            while !any_is_set(&mut [&flag]) {}
        });
    });
    assert_eq!(found.assert_passes().executions(), 1);
}
