//! How the attributes combine with each other and with those of `#[test]`.

#[dscheck::instrument]
mod litmus {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    /// Fails under `rc11` and passes under `sc`.
    pub fn store_buffering() {
        let (x, y) = (AtomicBool::new(false), AtomicBool::new(false));
        let raise_then_look = |mine: &AtomicBool, theirs: &AtomicBool| {
            mine.store(true, Relaxed);
            theirs.load(Relaxed)
        };
        std::thread::scope(|s| {
            let child = s.spawn(|| raise_then_look(&x, &y));
            assert!(
                raise_then_look(&y, &x) | child.join().unwrap(),
                "neither saw the other"
            );
        });
    }

    #[dscheck::test(expect = "panic")]
    fn a_test_may_stand_in_an_instrumented_module() {
        store_buffering();
    }

    pub fn sum_in_threads(numbers: &[u32]) -> u32 {
        let total = std::sync::Mutex::new(0);
        std::thread::scope(|s| {
            for number in numbers {
                s.spawn(|| *total.lock().unwrap() += *number);
            }
        });
        total.into_inner().unwrap()
    }
}

#[test]
fn instrumented_code_works_outside_a_checked_test() {
    assert_eq!(litmus::sum_in_threads(&[1, 2, 3]), 6);
}

#[test]
#[dscheck::test(expect = "panic")]
fn below_test() {
    litmus::store_buffering();
}

#[dscheck::test]
#[test]
#[should_panic(expected = "neither saw")]
fn above_test() {
    litmus::store_buffering();
}

#[dscheck::test(expect = "panic")]
fn an_error_fails() -> Result<(), std::num::ParseIntError> {
    "x".parse::<u8>().map(drop)
}

#[dscheck::test(memory = "sc")]
mod options {
    use super::litmus::store_buffering;

    #[test]
    fn come_from_the_module() {
        store_buffering();
    }

    #[dscheck::test(memory = "rc11", expect = "panic")]
    fn of_the_test_win() {
        store_buffering();
    }
}

#[dscheck::test(expect = "panic")]
mod generated {
    macro_rules! test_named {
        ($name:ident) => {
            #[test]
            fn $name() {
                super::litmus::store_buffering();
            }
        };
    }
    test_named!(a_test_that_a_macro_writes_is_checked);
}

#[test]
fn each_test_is_listed_once() {
    let mut binary = std::process::Command::new(std::env::current_exe().unwrap());
    let listed = binary
        .args(["--list", "attributes::"])
        .output()
        .unwrap()
        .stdout;
    let listed = String::from_utf8(listed).unwrap();
    for name in ["below_test", "above_test", "of_the_test_win"] {
        assert_eq!(listed.matches(name).count(), 1, "{listed}");
    }
}
