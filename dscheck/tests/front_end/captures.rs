//! Hooks leave what a closure captures as it was, so it may outlive a variable that is a reference.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicU32};
    use std::sync::{Mutex, OnceLock};
    use std::thread;

    #[test]
    fn a_reference_from_a_loop() {
        let flags = [AtomicBool::new(false), AtomicBool::new(false)];
        thread::scope(|s| {
            for flag in &flags {
                s.spawn(|| flag.store(true, Relaxed));
            }
        });
        assert!(flags.iter().all(|f| f.load(Relaxed)));
    }

    #[test]
    fn a_method_of_the_program() {
        struct C(AtomicU32);
        impl C {
            fn bump(&self) {
                self.0.fetch_add(1, Relaxed);
            }
            fn add(&mut self) {
                *self.0.get_mut() += 1
            }
        }

        let mut cs = vec![C(AtomicU32::new(0)), C(AtomicU32::new(0))];
        thread::scope(|s| {
            for c in &cs {
                s.spawn(|| c.bump());
            }
        });
        thread::scope(|s| {
            for c in &mut cs {
                s.spawn(|| c.add());
            }
        });
        assert!(cs.iter().all(|c| c.0.load(Relaxed) == 2));
    }

    #[test]
    fn mutable_chunks() {
        let mut data = vec![1, 2, 3, 4];
        thread::scope(|s| {
            for chunk in data.chunks_mut(2) {
                s.spawn(|| chunk.reverse());
            }
        });
        thread::scope(|s| {
            for chunk in data.chunks_mut(2) {
                s.spawn(|| {
                    for x in chunk.iter_mut() {
                        *x += 1
                    }
                });
            }
        });
        thread::scope(|s| {
            for chunk in data.chunks_mut(2) {
                s.spawn(|| chunk[0] += chunk.len());
            }
        });
        let total: usize = thread::scope(|s| {
            data.chunks(2)
                .map(|c| s.spawn(|| c.iter().sum::<usize>()))
                .collect::<Vec<_>>()
                .into_iter()
                .map(|h| h.join().unwrap())
                .sum()
        });
        assert_eq!(total, 18);
    }

    #[test]
    fn parameters() {
        fn start<'s, T: Send + Default>(
            s: &'s thread::Scope<'s, '_>,
            m: &'s Mutex<Vec<T>>,
            out: &'s mut Vec<u8>,
            f: &'s (impl Fn() + Sync),
            o: &'s OnceLock<u8>,
        ) {
            s.spawn(|| m.lock().unwrap().push(T::default()));
            s.spawn(|| out.push(1));
            s.spawn(|| f());
            s.spawn(|| o.set(1));
        }

        let (m, mut out, o) = (Mutex::new(Vec::<u8>::new()), vec![], OnceLock::new());
        let f = || ();
        thread::scope(|s| start(s, &m, &mut out, &f, &o));
        assert_eq!(out, [1]);
    }

    #[test]
    fn self_and_returned_closures() {
        struct Pool {
            n: AtomicU32,
            names: Vec<String>,
        }
        impl Pool {
            fn work(&self) {
                self.n.fetch_add(1, Relaxed);
            }
            fn launch<'s>(&'s self, s: &'s thread::Scope<'s, '_>) {
                s.spawn(|| self.work());
                s.spawn(|| self.names.len());
            }
            fn getter(&self) -> impl Fn() -> u32 + '_ {
                || self.n.load(Relaxed)
            }
        }
        fn lens<'a>(v: &'a Vec<u8>) -> impl Fn() -> Option<&'a u8> {
            || v.get(0)
        }

        let p = Pool {
            n: AtomicU32::new(0),
            names: vec![],
        };
        thread::scope(|s| p.launch(s));
        assert_eq!(p.getter()(), 1);
        assert_eq!(lens(&vec![1])(), Some(&1));
    }

    #[test]
    fn closures_that_are_stored_or_boxed() {
        struct W {
            id: usize,
            seen: Vec<usize>,
        }
        impl W {
            fn run(&mut self, c: &std::sync::atomic::AtomicUsize) {
                self.seen.push(c.fetch_add(self.id, Relaxed))
            }
        }
        let c = std::sync::atomic::AtomicUsize::new(0);
        let mut ws: Vec<_> = (1..3).map(|id| W { id, seen: vec![] }).collect();
        let mut outs = [0, 0];
        let mut opts = [Some(1), None];
        let cells = [Mutex::new(1)];
        thread::scope(|s| {
            ws.iter_mut().for_each(|w| {
                s.spawn(|| w.run(&c));
            });
            for o in &mut outs {
                s.spawn(|| *o = 1);
            }
            for o in &mut opts {
                s.spawn(|| o.take());
            }
            for m in &cells {
                thread::Builder::new()
                    .spawn_scoped(s, || *m.lock().unwrap() += 1)
                    .unwrap();
            }
        });
        thread::scope(|s| {
            for w in &mut ws {
                let job = || w.seen.clear();
                s.spawn(job);
            }
        });
        thread::scope(|s| {
            for w in &mut ws {
                let job = || w.run(&c);
                s.spawn(job);
            }
        });
        let mut lists = [vec![1], vec![2]];
        let jobs: Vec<Box<dyn FnMut() + Send + '_>> = lists
            .iter_mut()
            .map(|l| Box::new(|| l.push(1)) as _)
            .collect();
        drop(jobs);
    }
}
