//! `choose`, `assume`, `stop`, `observe` and `block_on`.

#[dscheck::test]
mod checked {
    #[test]
    fn every_alternative_that_is_assumed() {
        let (number, letter) = (dscheck::choose(1..=3_u64), dscheck::choose(&["a", "b"]));
        dscheck::assume(number != 2);
        if (number, *letter) == (3, "b") {
            dscheck::stop();
        }
        dscheck::observe(number);
        dscheck::observe(letter);
    }

    #[dscheck::test(expect = "untraced")]
    fn no_alternatives_proves_nothing() {
        dscheck::choose(0..0);
    }

    #[test]
    #[should_panic(expected = "more than 65536 alternatives")]
    fn endless_alternatives_are_refused() {
        dscheck::choose(0..);
    }
}

#[test]
fn outside_a_check_the_first_alternative_is_taken() {
    assert_eq!(dscheck::choose(4..9), 4);
    assert_eq!(dscheck::block_on(async { 1 }), 1);
}

#[test]
#[should_panic(expected = "only a checked test can drop an execution")]
fn outside_a_check_a_false_assumption_panics() {
    dscheck::assume(false);
}
