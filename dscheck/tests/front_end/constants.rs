//! A `const fn` gets hooks, and whatever a constant needs stays as the compiler needs it.

#[dscheck::instrument]
mod library {
    #![allow(clippy::undocumented_unsafe_blocks, reason = "it races on purpose")]

    #[derive(Debug, PartialEq)]
    pub struct Pair(pub u8, pub u8);

    #[derive(Debug, PartialEq)]
    pub struct Inner(pub u8);

    impl Pair {
        pub const fn peek_left(&self) -> u8 {
            self.0
        }

        pub const fn sum_of_both(&self) -> u8 {
            self.0 + self.peek_right()
        }

        const fn peek_right(&self) -> u8 {
            self.1
        }

        pub const fn for_a_length(&self) -> usize {
            self.0 as usize
        }

        pub const fn for_a_macro(&self) -> u8 {
            self.0
        }

        pub const fn for_another_const_fn(&self) -> u8 {
            self.0
        }
    }

    pub const unsafe fn poke_left(pair: *mut Pair) {
        unsafe { (*pair).0 = 1 };
    }
}

use library::{Inner, Pair};

#[derive(PartialEq)]
struct Outer(Inner);

const fn not_instrumented(pair: &Pair) -> u8 {
    pair.for_another_const_fn()
}

#[test]
fn constants_outside_the_attribute_still_compile() {
    const SUM: u8 = Pair(1, 2).sum_of_both();
    const WRAPPED: Outer = Outer(Inner(4));
    thread_local!(static LOCAL: u8 = const { Pair(5, 0).for_a_macro() });
    let array = [0; Pair(2, 0).for_a_length()];
    assert_eq!((SUM, array.len(), LOCAL.with(|it| *it)), (3, 2, 5));
    assert_eq!(not_instrumented(&Pair(6, 0)), 6);
    assert!(matches!(Outer(Inner(4)), WRAPPED));
}

#[dscheck::test]
fn constants_inside_it_do_too() {
    #[derive(PartialEq)]
    struct Level(u8);
    impl Level {
        const TOP: Self = Self(9);

        const fn number(&self) -> usize {
            self.0 as usize
        }
    }
    struct Sized<const N: usize>;
    let _ = Sized::<{ Level::TOP.number() }>;
    assert!(matches!(Level(9), Level::TOP));
}

#[dscheck::test(expect = "data_race")]
fn a_const_fn_reads_and_writes() {
    // SAFETY: none; they race on purpose.
    let peek = |pair: *mut Pair| _ = Pair::peek_left(unsafe { &*pair });
    crate::sharing::side_by_side(Pair(0, 0), library::poke_left, peek);
}
