//! A panic in dscheck's own code is a verdict that does not blame the test.

use dscheck_runtime::internal::options::Options;
use dscheck_runtime::internal::report::Verdict;
use dscheck_runtime::internal::{check, harness};

use crate::text::assert_has;

#[dscheck::instrument]
fn has_no_end() {
    for _ in 0..60 {
        dscheck::choose(0..2);
    }
}

#[test]
fn a_panic_in_the_search_ends_it_with_what_to_report() {
    for jobs in ["1", "2"] {
        let options = Options::resolve_in([], &[("jobs", jobs)]).unwrap();
        // The listener runs in the middle of the search, as dscheck's own code does.
        let search = || {
            check::run(&options, "test", &has_no_end, &mut |_| {
                panic!("out of order")
            })
        };
        let report = harness::in_fork(search);
        assert_eq!(report.verdict, Verdict::Incomplete);
        let failure = report.failure.unwrap();
        let place = concat!("out of order, at ", file!());
        assert_has(&failure.message, &["this is a bug in dscheck", place]);
        assert_has(&failure.help[0], &["please report it", "rustc -vV"]);
        assert!(failure.locations.is_empty());
    }
}
