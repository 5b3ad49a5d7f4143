//! What differs between systems. `.ci/run` runs these, and those of processes and findings, with
//! the runtime's feature `portable` too.

use std::process::Command;

use crate::rerun::{command, run};
use crate::text::assert_has;

/// The status and the output of a fixture whose process is the dynamic loader's. As under an
/// emulator, running "this executable" again does not run the test.
fn under_the_loader(fixture: &str) -> (Option<i32>, String) {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let mut paths = maps.split_whitespace();
    let loader = paths.find(|path| path.contains("/ld-")).unwrap();
    let plain = command(&[fixture]);
    let mut command = Command::new(loader);
    command.env_clear().env("COLUMNS", "300");
    command.arg(plain.get_program()).args(plain.get_args());
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code(), printed)
}

#[test]
fn a_binary_that_cannot_be_run_again_is_forked_and_says_so() {
    const NOTE: &str = "could not be run again";
    let (status, printed) = under_the_loader("observes");
    assert_has(&printed, &["passed: 4 executions", NOTE]);
    assert_eq!(status, Some(0));
    let (status, printed) = under_the_loader("lost_update");
    assert_has(&printed, &["error[panic]: lost \"one\"", NOTE]);
    assert_eq!(status, Some(101));
    assert!(!run("observes", &[]).printed.contains(NOTE));
}

/// A lock as std has them where there is no futex: pthreads', in the heap. It is not instrumented.
struct RealMutex(Box<[u64; 8]>);

unsafe extern "C" {
    fn pthread_mutex_lock(mutex: *const u64) -> i32;
    fn pthread_mutex_unlock(mutex: *const u64) -> i32;
}

impl RealMutex {
    fn new() -> RealMutex {
        RealMutex(Box::default())
    }

    fn with(&self, work: impl FnOnce()) {
        // SAFETY: in glibc all zeros are an unlocked mutex.
        assert_eq!(unsafe { pthread_mutex_lock(self.0.as_ptr()) }, 0);
        work();
        // SAFETY: this thread holds it.
        assert_eq!(unsafe { pthread_mutex_unlock(self.0.as_ptr()) }, 0);
    }
}

#[dscheck::test]
mod only_portable {
    use super::RealMutex;

    #[dscheck::test(driver = true)]
    #[ignore = "needs the feature `portable`"]
    fn a_real_lock_is_free_again_after_an_abandoned_execution() {
        let mutex = RealMutex::new();
        let found = dscheck::Checker::new().explore(|| {
            mutex.with(|| ());
            mutex.with(|| dscheck::assume(dscheck::choose(0..3) == 1));
        });
        assert_eq!(found.verdict(), dscheck::Verdict::Pass);
        assert_eq!((found.executions(), found.blocked()), (1, 2));
    }

    #[dscheck::test(expect = "untraced")]
    #[ignore = "needs the feature `portable`"]
    fn a_wait_for_a_real_lock_is_noticed() {
        let mutex = RealMutex::new();
        std::thread::scope(|scope| {
            mutex.with(|| scope.spawn(|| mutex.with(|| ())).join().unwrap());
        });
    }
}
