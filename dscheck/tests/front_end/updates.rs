//! `..base` reads the fields that are not named, and no others.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most are races on purpose"
    )]

    use crate::sharing::side_by_side;
    use std::hint::black_box;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Release};

    #[derive(Default)]
    struct Limits {
        burst: u8,
        rate: u32,
        name: String,
    }

    fn set_rate(limits: *mut Limits) {
        unsafe { (*limits).rate = 1 };
    }

    #[dscheck::test(expect = "data_race")]
    mod racing {
        use super::*;

        #[test]
        fn behind_a_pointer() {
            side_by_side(Limits::default(), set_rate, |p| {
                let name = String::new();
                black_box(unsafe { Limits { name, ..*p } });
            });
        }

        #[test]
        fn behind_a_reference() {
            fn renamed(base: &Limits) -> Limits {
                Limits {
                    burst: base.burst + 1,
                    name: String::new(),
                    ..*base
                }
            }
            side_by_side(Limits::default(), set_rate, |p| _ = renamed(unsafe { &*p }));
        }
    }

    #[test]
    fn a_named_field_is_not_read() {
        side_by_side(Limits::default(), set_rate, |p| {
            black_box(unsafe {
                Limits {
                    rate: 2,
                    name: String::new(),
                    ..*p
                }
            });
        });
    }

    #[test]
    fn the_rest_is_read_after_a_field_that_acquires_it() {
        static READY: AtomicBool = AtomicBool::new(false);
        fn wait() -> String {
            dscheck::assume(READY.load(Acquire));
            String::new()
        }
        let write = |p| {
            set_rate(p);
            READY.store(true, Release);
        };
        side_by_side(Limits::default(), write, |p| {
            assert_eq!(unsafe { Limits { name: wait(), ..*p } }.rate, 1);
        });
    }

    #[test]
    fn the_base_may_be_partly_moved_or_borrowed() {
        let boxed = Box::new(Limits::default());
        let name = boxed.name;
        let mut whole = Limits { name, ..*boxed };
        let unique = &mut whole;
        let name = &mut unique.name;
        let copy = Limits {
            name: String::new(),
            ..*unique
        };
        name.push('a');
        assert_eq!((copy.rate, whole.name.len()), (0, 1));
    }

    #[test]
    fn a_temporary_in_a_field_lives_on() {
        struct View<'a> {
            text: &'a String,
            width: u8,
        }
        let base = &View {
            text: &String::new(),
            width: 3,
        };
        let view = View {
            text: &"kept".to_owned(),
            ..*base
        };
        assert_eq!((view.text.len(), view.width), (4, 3));
    }
}
