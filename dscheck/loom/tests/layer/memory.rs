//! Cells, leaks and statics.

use loom::alloc::{self, Layout, Track};
use loom::cell::{Cell, UnsafeCell};
use loom::sync::Arc;
use loom::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use loom::sync::atomic::{AtomicBool, AtomicUsize};
use loom::thread;

use crate::{beside, fails};

fn pass_a_message(order: Ordering) {
    let shared = (Cell::new(0), AtomicBool::new(false));
    let (shared, _) = beside(shared, |(data, ready)| {
        data.set(7);
        ready.store(true, Release);
    });
    if shared.1.load(order) {
        assert_eq!(shared.0.get(), 7);
    }
}

#[test]
fn a_cell_needs_an_ordering() {
    loom::model(|| pass_a_message(Acquire));
    fails("data_race", "", || pass_a_message(Relaxed));
}

#[test]
fn an_empty_cell_is_checked_too() {
    fails("data_race", "", || {
        let (cell, _) = beside(UnsafeCell::new(()), |cell| cell.with_mut(|_| ()));
        cell.with(|_| ());
    });
}

#[test]
fn a_pointer_uses_its_cell_until_it_is_dropped() {
    fails("panic", "another pointer", || {
        let cell = UnsafeCell::new(1);
        let _reader = cell.get();
        cell.with_mut(|_| ());
    });
    fails("", "", || {
        let shared = (UnsafeCell::new(0), AtomicBool::new(false));
        let (shared, _) = beside(shared, |(cell, done)| {
            let _writer = cell.get_mut();
            done.store(true, Release);
        });
        if shared.1.load(Acquire) {
            shared.0.with(|_| ());
        }
    });
}

#[test]
fn an_unsynchronised_load_races_with_a_store() {
    fails("data_race", "", || {
        let (word, _) = beside(AtomicUsize::new(0), |word| word.store(1, Release));
        // SAFETY: it is not, which the model finds.
        unsafe { word.unsync_load() };
    });
}

#[test]
fn what_is_tracked_must_be_freed() {
    let layout = Layout::new::<u64>();
    fails("leak", "", || std::mem::forget(Arc::new(())));
    fails("leak", "", || std::mem::forget(Track::new(())));
    fails("leak", "8 bytes", move || {
        // SAFETY: the layout is not empty.
        _ = unsafe { alloc::alloc(layout) }
    });
    loom::model(move || {
        let shared: Arc<[u8]> = Arc::from_std(std::sync::Arc::new([1, 2]));
        thread::spawn(move || assert_eq!(Track::new(shared).into_inner()[1], 2));
        // SAFETY: it is freed as it was allocated.
        unsafe { alloc::dealloc(alloc::alloc_zeroed(layout), layout) };
        Box::leak(Box::new(1));
    });
}

#[test]
fn dealloc_races_with_an_unordered_use() {
    fails("data_race", "", || {
        let layout = Layout::new::<AtomicBool>();
        // SAFETY: zero is `false`. The free is not ordered after the store, which the model finds.
        unsafe {
            let flag = &*alloc::alloc_zeroed(layout).cast::<AtomicBool>();
            thread::spawn(|| flag.store(true, Relaxed));
            while !flag.load(Relaxed) {}
            alloc::dealloc(std::ptr::from_ref(flag).cast_mut().cast(), layout);
        }
    });
}

#[test]
fn the_arc_of_std_may_free_on_any_thread() {
    loom::model(|| {
        let ours = std::sync::Arc::new(Box::new(AtomicUsize::new(0)));
        let theirs = ours.clone();
        thread::spawn(move || theirs.fetch_add(1, Relaxed));
        assert!(ours.fetch_add(1, Relaxed) < 2);
    });
}

loom::lazy_static! {
    static ref USES: Arc<AtomicUsize> = Arc::new(AtomicUsize::new(0));
    /// Its `get` is the vector's.
    pub(crate) static ref DIGITS: Vec<u8> = vec![1, 2];
}

loom::thread_local!(static OWN: Cell<u8> = Cell::new(0));

#[test]
fn statics_start_fresh_and_are_dropped() {
    loom::model(|| {
        let work = || {
            assert_eq!(OWN.with(|own| own.replace(1)), 0);
            assert_eq!(DIGITS.get(1), Some(&2));
            USES.fetch_add(1, Relaxed)
        };
        let other = thread::spawn(work);
        assert_eq!(work() + other.join().unwrap(), 1);
    });
}

#[test]
fn results_gathered_for_after_the_model_are_refused() {
    let seen = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let (reader, writer) = (seen.clone(), seen.clone());
    loom::model(move || assert!(reader.lock().unwrap().is_empty()));
    fails("untraced", "made outside", move || {
        writer.lock().unwrap().push(1);
    });
}
