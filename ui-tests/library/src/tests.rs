use std::sync::atomic::{AtomicBool, Ordering};
use std::{any::type_name, process::Command, thread};

fn exchange(ordering: Ordering) {
    let mailbox = crate::mailbox!();
    thread::scope(|s| {
        s.spawn(|| mailbox.send(7, ordering));
        assert_eq!(mailbox.receive(), 7);
    });
}

#[dscheck::test]
fn a_release_store_publishes() {
    exchange(Ordering::Release);
    assert!(crate::MANIFEST.contains("checked-library"));
}

#[test]
#[dscheck::test]
#[ignore = "fails, for the next test to read"]
fn a_relaxed_store_does_not() {
    exchange(Ordering::Relaxed);
}

fn run_again(arguments: &[&str]) -> String {
    let mut binary = Command::new(std::env::current_exe().unwrap());
    String::from_utf8(binary.args(arguments).output().unwrap().stdout).unwrap()
}

#[test]
fn the_bug_is_reported_on_its_lines() {
    let report = run_again(&["--ignored", "--exact", "tests::a_relaxed_store_does_not"]);
    for part in [
        "data_race",
        "src/mailbox/slot.rs:12",
        "src/mailbox/slot.rs:17",
    ] {
        assert!(report.contains(part), "{part} is missing from {report}");
    }
    assert!(!report.contains("dscheck-mirror"), "{report}");
}

#[dscheck::test(driver = true)]
fn a_driver_searches_the_instrumented_library() {
    let found = dscheck::Checker::new().explore(|| exchange(Ordering::Relaxed));
    assert_eq!(found.verdict(), dscheck::Verdict::DataRace);
    let report = found.to_string();
    assert!(report.contains("src/mailbox/slot.rs:12"), "{report}");
    assert!(!report.contains("dscheck-mirror"), "{report}");
}

#[test]
fn other_tests_run_once_on_the_library_as_it_is() {
    assert!(type_name::<AtomicBool>().starts_with("core::"));
    assert!(!run_again(&["--list"]).contains("__dscheck"));
}

#[dscheck::test(expect = "data_race")]
mod in_a_module {
    use super::*;

    #[test]
    fn written_out() {
        exchange(Ordering::Relaxed);
    }

    macro_rules! test_named {
        ($name:ident) => {
            #[test]
            fn $name() {
                exchange(Ordering::Relaxed);
            }
        };
    }
    test_named!(written_by_a_macro);
}

#[dscheck::test]
fn one_thread_needs_no_ordering() {
    let mailbox = crate::mailbox!();
    mailbox.send(7, Ordering::Release);
    assert_eq!(mailbox.receive(), 7);
}

#[test]
fn an_ordering_that_one_test_needs_is_not_called_needless() {
    let advice = |tests: &[&str]| {
        let mut binary = Command::new(std::env::current_exe().unwrap());
        let output = binary.args(tests).env("DSCHECK_ADVICE", "weaken").output();
        let output = output.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let alone = advice(&["needs_no_ordering"]);
    assert!(alone.contains("use `Relaxed` for this store"), "{alone}");
    let both = advice(&["needs_no_ordering", "a_release_store_publishes"]);
    assert!(both.contains("no ordering could be weaker"), "{both}");
}
