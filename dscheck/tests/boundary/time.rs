//! Clocks follow happens-before, and nothing else.

#[dscheck::test]
mod checked {
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    use std::thread::sleep;
    use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

    use crate::both;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn time_does_not_go_back_across_a_lock() {
        let last = Mutex::new(Instant::now());
        let stamp = |delay| {
            sleep(delay);
            let mut last = last.lock().unwrap();
            let before = *last;
            sleep(SECOND);
            *last = Instant::now();
            assert!(*last - before >= SECOND);
        };
        both(|| stamp(Duration::ZERO), || stamp(60 * SECOND));
    }

    #[test]
    fn a_thread_that_is_not_ordered_does_not_move_the_clock() {
        let (start, word) = (Instant::now(), AtomicU64::new(0));
        both(
            || {
                word.load(Relaxed);
                assert!(start.elapsed() < SECOND);
            },
            || {
                sleep(60 * SECOND);
                word.store(1, Relaxed);
            },
        );
        assert!(start.elapsed() >= 60 * SECOND);
    }

    #[test]
    fn a_sleep_until_a_deadline_ends_there() {
        let start = SystemTime::now();
        let deadline = libc::timespec {
            tv_sec: start.duration_since(UNIX_EPOCH).unwrap().as_secs() as i64 + 3,
            tv_nsec: 0,
        };
        let (clock, flags) = (libc::CLOCK_REALTIME, libc::TIMER_ABSTIME);
        assert_eq!(
            unsafe { libc::clock_nanosleep(clock, flags, &deadline, std::ptr::null_mut()) },
            0
        );
        assert!((2 * SECOND..4 * SECOND).contains(&start.elapsed().unwrap()));
    }
}
