//! Memory that std touches for the program, through a reference or a pointer that it is given.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        reason = "these are written as users write"
    )]

    use std::cell::UnsafeCell;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::thread;

    struct Shared<T>(UnsafeCell<T>);
    unsafe impl<T> Sync for Shared<T> {}
    impl<T> Shared<T> {
        fn new(value: T) -> Self {
            Shared(UnsafeCell::new(value))
        }

        fn get(&self) -> *mut T {
            self.0.get()
        }
    }

    #[dscheck::test(expect = "use_after_free")]
    fn a_formatted_reference() {
        let p = Box::into_raw(Box::new(5u32));
        let r = unsafe { &*p };
        drop(unsafe { Box::from_raw(p) });
        let text = format!("{r}");
        assert!(!text.is_empty());
    }

    #[dscheck::test(expect = "use_after_free")]
    fn an_operand() {
        let p = Box::into_raw(Box::new(5u32));
        let r = unsafe { &*p };
        drop(unsafe { Box::from_raw(p) });
        let sum = r + 1;
        assert!(sum > 0);
    }

    #[dscheck::test(expect = "use_after_free")]
    fn an_argument() {
        let p = Box::into_raw(Box::new(*b"abc"));
        let r = unsafe { &*p };
        drop(unsafe { Box::from_raw(p) });
        let _v = Vec::from(r);
    }

    #[dscheck::test(expect = "data_race")]
    fn a_whole_value_that_is_written_after_its_only_field() {
        struct Inner(#[allow(dead_code)] u32);
        struct Outer(Inner);
        let shared = Shared::new(Outer(Inner(0)));
        thread::scope(|s| {
            s.spawn(|| _ = std::hint::black_box(unsafe { &*shared.get() }));
            let p = shared.get();
            unsafe { (*p).0 = Inner(1) };
            unsafe { *p = Outer(Inner(2)) };
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn a_receiver() {
        let v = Shared::new(Vec::new());
        let f = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| {
                let r = unsafe { &mut *v.get() };
                f.store(true, Release);
                r.push(1);
            });
            if f.load(Acquire) {
                unsafe { (*v.get()).len() };
            }
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn a_reference_that_is_swapped() {
        let n = Shared::new(0);
        let f = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| {
                let r = unsafe { &mut *n.get() };
                f.store(true, Release);
                std::mem::swap(&mut 1, r);
            });
            if f.load(Acquire) {
                let _seen = unsafe { *n.get() };
            }
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn the_count_of_an_rc_that_is_cloned_by_its_path() {
        use std::rc::Rc;
        let shared = &Shared::new(Rc::new(1));
        let clone = || drop(Rc::clone(unsafe { &*shared.get() }));
        thread::scope(|s| {
            s.spawn(clone);
            clone();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn a_slice_from_raw_parts() {
        let buf = Shared::new([0u8; 4]);
        thread::scope(|s| {
            s.spawn(|| unsafe { (*buf.get())[2] = 1 });
            let view = unsafe { std::slice::from_raw_parts(buf.get() as *const u8, 4) };
            let _sum: u8 = view.iter().sum();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn a_mutable_slice_from_raw_parts() {
        let buf = Shared::new(vec![0u8; 4]);
        let p = unsafe { (*buf.get()).as_mut_ptr() } as usize;
        thread::scope(|s| {
            s.spawn(|| unsafe {
                std::slice::from_raw_parts_mut(p as *mut u8, 2).copy_from_slice(&[1, 2])
            });
            let _byte = unsafe { *(p as *const u8).add(1) };
        });
    }

    #[test]
    fn slices_that_do_not_overlap() {
        let mut v = vec![0u8; 4];
        let p = v.as_mut_ptr() as usize;
        thread::scope(|s| {
            for i in 0..2 {
                s.spawn(move || unsafe {
                    std::slice::from_raw_parts_mut((p as *mut u8).add(2 * i), 2).fill(1)
                });
            }
        });
        assert_eq!(v, [1; 4]);
    }

    #[dscheck::test(expect = "data_race")]
    fn the_methods_that_copy() {
        let buf = Shared::new([0u8; 4]);
        thread::scope(|s| {
            s.spawn(|| unsafe {
                buf.get()
                    .cast::<u8>()
                    .copy_from_nonoverlapping([1, 2, 3].as_ptr(), 3)
            });
            let mut out = [0u8; 1];
            unsafe { buf.get().cast::<u8>().add(2).copy_to(out.as_mut_ptr(), 1) };
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn the_method_that_fills() {
        let buf = Shared::new([0u32; 4]);
        thread::scope(|s| {
            s.spawn(|| unsafe { buf.get().cast::<u32>().write_bytes(1, 4) });
            unsafe { (*buf.get())[3] };
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn a_derived_clone() {
        #[derive(Clone)]
        struct Cfg {
            n: u32,
            name: String,
        }
        let c = Shared::new(Cfg {
            n: 1,
            name: String::new(),
        });
        thread::scope(|s| {
            s.spawn(|| unsafe { (*c.get()).n = 2 });
            let copy = unsafe { (*c.get()).clone() };
            assert!(copy.name.is_empty());
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn the_count_of_an_rc() {
        struct Bad(std::rc::Rc<u32>);
        unsafe impl Send for Bad {}
        let a = std::rc::Rc::new(1);
        let b = Bad(a.clone());
        let t = thread::spawn(move || {
            let b = b;
            let c = b.0.clone();
            *c
        });
        let _d = a.clone();
        t.join().unwrap();
    }

    #[dscheck::test(expect = "data_race")]
    fn an_access_that_a_macro_wrote() {
        macro_rules! bump {
            ($c:expr) => {
                unsafe { *$c.get() += 1 }
            };
        }
        let n = Shared::new(0);
        thread::scope(|s| {
            s.spawn(|| bump!(n));
            bump!(n);
        });
    }

    #[test]
    fn looking_through_a_mutable_reference_is_no_write() {
        fn check(v: &mut [u32]) {
            let view = &*v;
            thread::scope(|s| {
                s.spawn(move || view[0]);
            });
            let shared: &[u32] = v;
            thread::scope(|s| {
                s.spawn(|| shared[0]);
            });
        }
        fn outer(v: &mut [u32]) {
            let w = &*v;
            let p = w.as_ptr() as usize;
            let t = thread::spawn(move || unsafe { *(p as *const u32) });
            let _ = v.split_last();
            let _ = v.chunks_exact(1).count();
            t.join().unwrap();
        }
        check(&mut [1]);
        outer(&mut [1]);
    }
}
