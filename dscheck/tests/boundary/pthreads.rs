//! pthreads' locks, condition variables, once and keys.

/// A mutex in the real heap, as the constructor of a C library may make one.
static mut MADE_AT_START: *mut libc::c_void = std::ptr::null_mut();

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = {
    extern "C" fn construct() {
        unsafe { MADE_AT_START = libc::calloc(1, size_of::<libc::pthread_mutex_t>()) };
    }
    construct
};

#[dscheck::test]
mod checked {
    use std::cell::UnsafeCell;
    use std::ffi::c_void;
    use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
    use std::{mem, ptr, thread};

    use libc::*;

    use crate::both;
    use crate::payload::Payload;

    /// One of libc's objects, of which all zeros are the ordinary kind.
    struct Object<T>(UnsafeCell<T>);

    unsafe impl<T> Sync for Object<T> {}

    impl<T> Object<T> {
        const fn new() -> Self {
            Self(unsafe { mem::zeroed() })
        }

        fn call(&self, function: unsafe extern "C" fn(*mut T) -> c_int) -> c_int {
            unsafe { function(self.0.get()) }
        }
    }

    type Mutex = Object<pthread_mutex_t>;

    impl Mutex {
        fn with<R>(&self, work: impl FnOnce() -> R) -> R {
            assert_eq!(self.call(pthread_mutex_lock), 0);
            let result = work();
            assert_eq!(self.call(pthread_mutex_unlock), 0);
            result
        }

        fn make(&self, kind: c_int) {
            let attributes = Object::<pthread_mutexattr_t>::new();
            unsafe {
                pthread_mutexattr_settype(attributes.0.get(), kind);
                pthread_mutex_init(self.0.get(), attributes.0.get());
            }
        }
    }

    const LONG_AGO: timespec = unsafe { mem::zeroed() };

    #[test]
    fn a_static_mutex_orders_its_holders() {
        static MUTEX: Mutex = Mutex::new();
        let payload = Payload::default();
        let touch = || MUTEX.with(|| payload.touch());
        both(touch, touch);
        assert_eq!(MUTEX.call(pthread_mutex_destroy), 0);
    }

    #[dscheck::test(expect = "panic")]
    fn either_thread_locks_first() {
        let (mutex, count) = (Mutex::new(), AtomicU32::new(0));
        let place = || mutex.with(|| count.fetch_add(1, Relaxed));
        assert_eq!(both(place, place), (0, 1));
    }

    #[dscheck::test(expect = "deadlock")]
    fn opposite_orders_deadlock() {
        let (a, b) = (Mutex::new(), Mutex::new());
        both(|| a.with(|| b.with(|| ())), || b.with(|| a.with(|| ())));
    }

    #[dscheck::test(expect = "panic")]
    fn a_timed_lock_may_time_out() {
        let mutex = Mutex::new();
        let attempt = || match unsafe { pthread_mutex_timedlock(mutex.0.get(), &LONG_AGO) } {
            0 => mutex.call(pthread_mutex_unlock),
            error => error,
        };
        assert_ne!(both(attempt, || mutex.with(|| ())).0, ETIMEDOUT);
    }

    #[test]
    fn polling_under_a_mutex_is_waiting() {
        let (mutex, flag) = (Mutex::new(), AtomicBool::new(false));
        both(
            || while !mutex.with(|| flag.load(Relaxed)) {},
            || mutex.with(|| flag.store(true, Relaxed)),
        );
    }

    #[test]
    fn the_kind_says_what_a_second_lock_does() {
        let (mutex, payload) = (Mutex::new(), Payload::default());
        mutex.make(PTHREAD_MUTEX_RECURSIVE);
        let twice = || mutex.with(|| (mutex.with(|| ()), payload.touch()));
        both(twice, twice);
        mutex.make(PTHREAD_MUTEX_ERRORCHECK);
        assert_eq!(mutex.call(pthread_mutex_unlock), EPERM);
        mutex.with(|| {
            assert_eq!(mutex.call(pthread_mutex_lock), EDEADLK);
            assert_eq!(mutex.call(pthread_mutex_trylock), EBUSY);
            assert_eq!(mutex.call(pthread_mutex_destroy), EBUSY);
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn destroying_a_mutex_that_is_in_use_is_a_race() {
        let mutex = Mutex::new();
        let attempt = || {
            (
                mutex.call(pthread_mutex_lock),
                mutex.call(pthread_mutex_unlock),
            )
        };
        both(attempt, || mutex.call(pthread_mutex_destroy));
    }

    /// One thread sets a flag and signals, and the other does `wait` under the mutex.
    fn signalled<R>(wait: impl FnOnce(&AtomicBool, &dyn Fn(Option<&timespec>) -> c_int) -> R) -> R {
        let (mutex, condition) = (Mutex::new(), Object::<pthread_cond_t>::new());
        let ready = AtomicBool::new(false);
        let sleep = |deadline: Option<&timespec>| unsafe {
            match deadline {
                Some(deadline) => {
                    pthread_cond_timedwait(condition.0.get(), mutex.0.get(), deadline)
                }
                None => pthread_cond_wait(condition.0.get(), mutex.0.get()),
            }
        };
        both(
            || mutex.with(|| wait(&ready, &sleep)),
            || {
                mutex.with(|| ready.store(true, Relaxed));
                condition.call(pthread_cond_signal)
            },
        )
        .0
    }

    #[test]
    fn a_wait_in_a_loop_ends() {
        signalled(|ready, sleep| {
            while !ready.load(Relaxed) {
                assert_eq!(sleep(None), 0);
            }
        });
    }

    #[dscheck::test(expect = "deadlock")]
    fn a_signal_may_come_before_the_wait() {
        signalled(|_, sleep| _ = sleep(None));
    }

    #[dscheck::test(expect = "panic")]
    fn a_wait_may_end_spuriously() {
        assert!(signalled(
            |ready, sleep| ready.load(Relaxed) || sleep(None) == 0 && ready.load(Relaxed)
        ));
    }

    #[dscheck::test(expect = "panic")]
    fn a_wait_may_time_out() {
        assert_ne!(signalled(|_, sleep| sleep(Some(&LONG_AGO))), ETIMEDOUT);
    }

    #[test]
    fn a_reader_may_read_again_ahead_of_a_writer() {
        let (lock, payload) = (Object::<pthread_rwlock_t>::new(), Payload::default());
        let (read, unlock) = (
            || lock.call(pthread_rwlock_rdlock),
            || lock.call(pthread_rwlock_unlock),
        );
        both(
            || (read(), read(), unlock(), payload.touch(), unlock()),
            || (lock.call(pthread_rwlock_wrlock), payload.touch(), unlock()),
        );
    }

    #[dscheck::test(expect = "data_race")]
    fn readers_do_not_exclude_each_other() {
        let (lock, payload) = (Object::<pthread_rwlock_t>::new(), Payload::default());
        let touch = || {
            lock.call(pthread_rwlock_rdlock);
            payload.touch();
            lock.call(pthread_rwlock_unlock)
        };
        both(touch, touch);
    }

    #[test]
    fn once_runs_once_and_before_every_return() {
        static ONCE: Object<pthread_once_t> = Object::new();
        static RUNS: AtomicU32 = AtomicU32::new(0);
        extern "C" fn initialise() {
            RUNS.fetch_add(1, Relaxed);
        }
        let runs = || {
            unsafe { pthread_once(ONCE.0.get(), initialise) };
            RUNS.load(Relaxed)
        };
        assert_eq!(both(runs, runs), (1, 1));
    }

    #[test]
    fn each_thread_has_its_own_value_and_destroys_it() {
        static DESTROYED: AtomicU32 = AtomicU32::new(0);
        extern "C" fn destroy(value: *mut c_void) {
            DESTROYED.fetch_add(value.addr() as u32, Relaxed);
        }
        let mut key = 0;
        assert_eq!(unsafe { pthread_key_create(&mut key, Some(destroy)) }, 0);
        let set = move |value| unsafe {
            assert!(pthread_getspecific(key).is_null());
            pthread_setspecific(key, ptr::without_provenance(value));
        };
        set(1);
        let children = [2, 4].map(|value| thread::spawn(move || set(value)));
        children.into_iter().for_each(|it| it.join().unwrap());
        assert_eq!(DESTROYED.load(Relaxed), 6);
        assert_eq!(unsafe { pthread_getspecific(key) }.addr(), 1);
    }

    #[dscheck::test(expect = "untraced")]
    fn a_shared_semaphore_has_no_model() {
        let semaphore = Object::<sem_t>::new();
        unsafe { sem_init(semaphore.0.get(), 0, 1) };
        let pass = || (semaphore.call(sem_wait), semaphore.call(sem_post));
        both(pass, pass);
    }

    #[test]
    fn the_system_call_is_a_process_wide_fence() {
        let (fast, slow) = (AtomicBool::new(false), AtomicBool::new(false));
        let (first, second) = both(
            || {
                slow.store(true, Relaxed);
                unsafe { syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) };
                fast.load(Relaxed)
            },
            || {
                fast.store(true, Relaxed);
                std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
                slow.load(Relaxed)
            },
        );
        assert!(first || second);
    }

    #[test]
    fn a_mutex_from_before_is_free_again_after_an_abandoned_execution() {
        let mutex = unsafe { &*super::MADE_AT_START.cast::<Mutex>() };
        mutex.with(|| dscheck::assume(dscheck::choose(0..3) == 1));
    }

    #[test]
    fn threads_have_ids_of_their_own() {
        let id = || unsafe { (gettid(), syscall(SYS_gettid)) };
        let (mine, theirs) = both(id, id);
        assert_ne!(mine.0, theirs.0);
        assert_eq!((i64::from(mine.0), mine), (mine.1, id()));
    }
}
