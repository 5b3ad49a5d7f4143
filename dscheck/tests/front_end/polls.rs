//! Polling under a lock is a wait, and working under one is not.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::cell::{Cell, UnsafeCell};
    use std::collections::{HashMap, VecDeque};
    use std::mem;
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::sync::{Mutex, RwLock};
    use std::thread;
    use std::time::Duration;

    #[test]
    fn a_field() {
        struct St {
            q: VecDeque<u32>,
            polls_done: bool,
        }

        let m = Mutex::new(St {
            q: VecDeque::new(),
            polls_done: false,
        });
        thread::scope(|s| {
            s.spawn(|| m.lock().unwrap().q.push_back(1));
            while m.lock().unwrap().q.pop_front().is_none() {}
        });
        assert!(!m.lock().unwrap().polls_done);
    }

    #[test]
    fn a_field_through_a_named_guard() {
        struct St {
            q: Vec<u32>,
            closed: bool,
        }
        struct Q(Mutex<St>);
        impl Q {
            fn pop(&self) -> Option<u32> {
                loop {
                    let mut g = self.0.lock().unwrap();
                    if let Some(x) = g.q.pop() {
                        return Some(x);
                    }
                    if g.closed {
                        return None;
                    }
                    drop(g);
                    thread::yield_now();
                }
            }
        }

        let q = Q(Mutex::new(St {
            q: vec![],
            closed: false,
        }));
        thread::scope(|s| {
            s.spawn(|| {
                q.0.lock().unwrap().q.push(1);
                q.0.lock().unwrap().closed = true;
            });
            assert_eq!(q.pop(), Some(1));
            assert_eq!(q.pop(), None);
        });
    }

    #[test]
    fn a_method_of_the_program() {
        struct Ring {
            items: VecDeque<u32>,
        }
        impl Ring {
            fn try_pop(&mut self) -> Option<u32> {
                self.items.pop_front()
            }
            fn try_push(&mut self, x: u32) -> bool {
                if self.items.len() == 1 {
                    return false;
                }
                self.items.push_back(x);
                true
            }
        }

        let m = Mutex::new(Ring {
            items: VecDeque::new(),
        });
        thread::scope(|s| {
            s.spawn(|| {
                for i in 0..2 {
                    while !m.lock().unwrap().try_push(i) {
                        thread::yield_now()
                    }
                }
            });
            for i in 0..2 {
                let x = loop {
                    if let Some(x) = m.lock().unwrap().try_pop() {
                        break x;
                    }
                };
                assert_eq!(x, i);
            }
        });
    }

    #[test]
    fn a_map() {
        let m = Mutex::new(HashMap::new());
        thread::scope(|s| {
            s.spawn(|| {
                m.lock().unwrap().insert(1, "x");
            });
            let v = loop {
                if let Some(v) = m.lock().unwrap().remove(&1) {
                    break v;
                }
                thread::sleep(Duration::from_millis(1));
            };
            assert_eq!(v, "x");
        });
    }

    #[test]
    fn a_write_lock() {
        let m = RwLock::new(None);
        thread::scope(|s| {
            s.spawn(|| *m.write().unwrap() = Some(1));
            while m.write().unwrap().take().is_none() {
                std::hint::spin_loop()
            }
        });
    }

    #[test]
    fn a_hand_made_lock() {
        struct Spin<T> {
            l: AtomicBool,
            v: UnsafeCell<T>,
        }
        unsafe impl<T: Send> Sync for Spin<T> {}
        struct G<'a, T>(&'a Spin<T>);
        impl<T> Spin<T> {
            fn lock(&self) -> G<'_, T> {
                while self.l.swap(true, Acquire) {
                    std::hint::spin_loop()
                }
                G(self)
            }
        }
        impl<T> std::ops::Deref for G<'_, T> {
            type Target = T;
            fn deref(&self) -> &T {
                unsafe { &*self.0.v.get() }
            }
        }
        impl<T> std::ops::DerefMut for G<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                unsafe { &mut *self.0.v.get() }
            }
        }
        impl<T> Drop for G<'_, T> {
            fn drop(&mut self) {
                self.0.l.store(false, Release)
            }
        }

        let q = Spin {
            l: AtomicBool::new(false),
            v: UnsafeCell::new(Vec::new()),
        };
        thread::scope(|s| {
            s.spawn(|| q.lock().push(1));
            while q.lock().pop().is_none() {
                thread::yield_now()
            }
        });
    }

    #[dscheck::test(expect = "livelock")]
    fn a_slot_that_stays_empty() {
        struct St {
            slot: Option<u32>,
        }

        let m = Mutex::new(St { slot: None });
        thread::scope(|s| {
            s.spawn(|| m.lock().unwrap().slot.is_some());
            while m.lock().unwrap().slot.take().is_none() {}
        });
    }

    #[test]
    fn taking_a_whole_batch() {
        let m = Mutex::new(Vec::new());
        thread::scope(|s| {
            s.spawn(|| m.lock().unwrap().push(1));
            loop {
                let batch = mem::take(&mut *m.lock().unwrap());
                if !batch.is_empty() {
                    break;
                }
            }
        });
    }

    #[test]
    fn counting_the_tries() {
        let m = Mutex::new(false);
        thread::scope(|s| {
            s.spawn(|| *m.lock().unwrap() = true);
            let mut tries = 0u64;
            while !*m.lock().unwrap() {
                tries += 1;
                thread::sleep(Duration::from_millis(tries.min(9)));
            }
        });
    }

    #[test]
    fn keeping_the_last_state() {
        #[derive(Clone, Copy, PartialEq)]
        enum S {
            Idle,
            Busy(u32),
            Done { v: u64 },
        }
        let m = Mutex::new(S::Idle);
        thread::scope(|s| {
            s.spawn(|| {
                *m.lock().unwrap() = S::Busy(1);
                *m.lock().unwrap() = S::Done { v: 2 }
            });
            let mut last = *m.lock().unwrap();
            while !matches!(last, S::Done { .. }) {
                thread::yield_now();
                last = *m.lock().unwrap();
            }
        });
    }

    #[test]
    fn draining_and_then_waiting() {
        let m = Mutex::new((vec![], false, 0u64));
        thread::scope(|s| {
            s.spawn(|| {
                m.lock().unwrap().0.extend([1; 5]);
                m.lock().unwrap().1 = true
            });
            loop {
                let mut g = m.lock().unwrap();
                g.2 += 1;
                if g.0.pop().is_none() && g.1 {
                    break;
                }
            }
        });
        assert!(m.lock().unwrap().0.is_empty());
    }

    #[dscheck::test(expect = "panic")]
    fn giving_up_in_the_end() {
        let m = Mutex::new(false);
        thread::scope(|s| {
            s.spawn(|| *m.lock().unwrap() = true);
            let mut tries = 0;
            while !*m.lock().unwrap() {
                tries += 1;
                assert!(tries < 100);
            }
        });
    }

    #[dscheck::test(expect = "panic")]
    fn draining_is_work() {
        struct St {
            q: Vec<u32>,
        }

        let m = Mutex::new(St {
            q: vec![1, 1, 1, 1, 1, 1, 1, 1],
        });
        while m.lock().unwrap().q.pop().is_some() {}
        assert!(!m.lock().unwrap().q.is_empty());
    }

    #[dscheck::test(expect = "panic")]
    fn a_pop_that_works_and_finds_nothing() {
        struct Slow {
            wait: u32,
        }
        impl Slow {
            fn pop(&mut self) -> Option<u32> {
                if self.wait > 0 {
                    self.wait -= 1;
                    None
                } else {
                    Some(1)
                }
            }
        }
        let m = Mutex::new(Slow { wait: 5 });
        while m.lock().unwrap().pop().is_none() {}
        assert_eq!(m.lock().unwrap().wait, 1);
    }

    #[test]
    fn a_change_on_the_heap_is_work() {
        struct R(VecDeque<u8>);
        impl R {
            fn turn(&mut self) -> bool {
                self.0.rotate_left(1);
                self.0[0] == 9
            }
        }
        let m = Mutex::new(R(VecDeque::from([1, 2, 3, 4, 5, 6, 9])));
        while !m.lock().unwrap().turn() {}
    }

    #[dscheck::test(expect = "panic")]
    fn a_thread_local_count_is_work() {
        thread_local! { static N: Cell<u8> = Cell::new(0) }
        let f = AtomicBool::new(false);
        while !f.load(Relaxed) {
            N.set(N.get() + 1);
            if N.get() == 5 {
                f.store(true, Relaxed)
            }
        }
        assert_eq!(N.get(), 4);
    }

    #[test]
    fn an_open_range() {
        let f = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| f.store(true, Release));
            for _ in 0.. {
                if f.load(Acquire) {
                    break;
                }
            }
        });
    }

    #[test]
    fn an_endless_iterator() {
        let f = AtomicU32::new(0);
        thread::scope(|s| {
            s.spawn(|| f.store(7, Release));
            let v = std::iter::repeat_with(|| f.load(Acquire))
                .find(|&v| v != 0)
                .unwrap();
            assert_eq!(v, 7);
        });
    }

    #[dscheck::test(expect = "panic")]
    fn news_renews_the_rounds_of_a_shortened_loop() {
        let m = Mutex::new(vec![]);
        thread::scope(|s| {
            s.spawn(|| {
                for i in 0..5 {
                    m.lock().unwrap().push(i)
                }
            });
            let (mut got, mut batches) = (0, 0);
            while got < 5 {
                let b = mem::take(&mut *m.lock().unwrap());
                got += b.len();
                batches += usize::from(!b.is_empty());
            }
            assert!(batches < 5);
        });
    }

    #[test]
    fn two_that_count_side_by_side() {
        let m = Mutex::new((false, 0u64));
        thread::scope(|s| {
            for _ in 0..2 {
                s.spawn(|| {
                    loop {
                        let mut g = m.lock().unwrap();
                        g.1 += 1;
                        if g.0 {
                            break;
                        }
                    }
                });
            }
            m.lock().unwrap().0 = true
        });
    }
}
