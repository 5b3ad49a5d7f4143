//! An `Arc` coerces wherever a declaration shows that it must.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Arc, Mutex, Weak};
    use std::thread;

    #[test]
    fn to_parameters_and_fields() {
        trait Sink: Send + Sync {
            fn put(&self);
        }
        #[derive(Default)]
        struct A(AtomicU32);
        impl Sink for A {
            fn put(&self) {
                self.0.fetch_add(1, Relaxed);
            }
        }
        struct Bus {
            subs: Mutex<Vec<Weak<dyn Sink>>>,
            cb: Arc<dyn Fn(u8) -> u8 + Send + Sync>,
        }
        fn erase<T: Sink + 'static>(v: Vec<Arc<T>>) -> Vec<Arc<dyn Sink>> {
            v.into_iter().map(|a| a as Arc<dyn Sink>).collect()
        }
        fn take(_: Arc<dyn Sink>) {}
        let a = Arc::new(A::default());
        let bus = Bus {
            subs: Mutex::default(),
            cb: Arc::new(|x| x + 1),
        };
        let d: Arc<dyn Sink> = a.clone();
        bus.subs.lock().unwrap().push(Arc::downgrade(&d));
        let w: Weak<dyn Sink> = Arc::<A>::downgrade(&a);
        drop(w);
        let all = erase(vec![a.clone()]);
        let s: Arc<str> = "x".into();
        let sl: Arc<[u8]> = Arc::new([1, 2]);
        let c: Arc<[u8]> = (0..2).collect();
        for x in vec![a.clone()] {
            take(x)
        }
        if let Some(x) = Some(a.clone()) {
            take(x)
        }
        take(Arc::<A>::default());
        take(Arc::<A>::new(A::default()));
        take(Arc::downgrade(&a).upgrade().unwrap());
        thread::scope(|t| {
            t.spawn(|| all[0].put());
            for w in bus.subs.lock().unwrap().iter() {
                w.upgrade().unwrap().put()
            }
        });
        assert_eq!((bus.cb)(s.len() as u8 + sl[0] + c[1]), 4);
    }

    #[test]
    fn through_an_alias() {
        type Shared<T> = Arc<Mutex<T>>;
        trait Log: Send {
            fn log(&mut self);
        }
        impl Log for Vec<u8> {
            fn log(&mut self) {
                self.push(1)
            }
        }
        fn run(l: Shared<dyn Log>) {
            thread::spawn(move || l.lock().unwrap().log())
                .join()
                .unwrap()
        }
        let v = Arc::new(Mutex::new(vec![]));
        run(v.clone());
        assert_eq!(v.lock().unwrap().len(), 1);
    }
}

#[dscheck::instrument]
fn first(numbers: Vec<std::sync::Arc<u8>>) -> std::sync::Arc<dyn std::fmt::Debug> {
    numbers.into_iter().next().unwrap()
}

#[dscheck::test]
fn to_a_result() {
    assert_eq!(format!("{:?}", first(vec![1.into()])), "1");
}
