use std::cell::UnsafeCell;
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Arc, Mutex, mpsc};
use std::{ptr, thread};

struct Racy<T>(UnsafeCell<T>);

unsafe impl<T> Sync for Racy<T> {}

impl<T> Racy<T> {
    fn get(&self) -> *mut T {
        self.0.get()
    }
}

/// Nothing orders the two closures.
fn side_by_side<T>(value: T, write: impl FnOnce(&mut T) + Send, read: impl FnOnce(*const T)) {
    let shared = Racy(UnsafeCell::new(value));
    thread::scope(|scope| {
        scope.spawn(|| write(unsafe { &mut *shared.get() }));
        read(shared.get());
    });
}

#[test]
fn inside_std() {
    side_by_side(
        vec![3, 1, 2],
        |numbers| numbers.sort_unstable(),
        |numbers| _ = black_box(unsafe { &*numbers }.iter().sum::<i32>()),
    );
}

#[test]
fn unused_read() {
    side_by_side(0, |it| *it = 1, |it| _ = unsafe { it.read() });
}

#[test]
fn odd_size() {
    side_by_side([0u8; 3], |it| it[2] = 1, |it| _ = black_box(unsafe { *it }));
}

#[test]
fn compared() {
    side_by_side([0u8; 32], |it| it[9] = 1, |it| _ = black_box(unsafe { *it == [2; 32] }));
}

#[test]
fn formatted() {
    side_by_side(0u64, |it| *it = 1, |it| _ = format!("{:x}", unsafe { &*it }));
}

#[test]
fn cloned_text() {
    let clone = |text: *const String| _ = unsafe { &*text }.clone();
    side_by_side("A".to_owned(), |text| text.make_ascii_lowercase(), clone);
}

#[test]
fn only_borrowed() {
    side_by_side((0, 0), |it| it.0 = 1, |it| _ = black_box(unsafe { &*it }.1));
}

#[test]
fn primitives_are_no_data() {
    let (shared, (sender, receiver)) = (Arc::new(Mutex::new(vec![0])), mpsc::channel());
    for _ in 0..2 {
        let (shared, sender) = (shared.clone(), sender.clone());
        thread::spawn(move || {
            shared.lock().unwrap().push(1);
            println!("{:?}", thread::current().id());
            sender.send(Arc::downgrade(&shared)).unwrap();
        });
    }
    assert_eq!(receiver.iter().take(2).count(), 2);
}

#[test]
fn local_out_of_scope() {
    let (published, is_gone) = (AtomicPtr::new(ptr::null_mut()), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            if is_gone.load(Acquire) {
                black_box::<u64>(unsafe { *published.load(Relaxed) });
            }
        });
        {
            let mut local = 7;
            published.store(&raw mut local, Relaxed);
        }
        is_gone.store(true, Release);
    });
}

#[test]
fn unwritten_element() {
    let mut numbers = Vec::<u32>::with_capacity(2);
    numbers.push(1);
    unsafe { numbers.set_len(2) };
    black_box(numbers[1] / 2);
}

#[test]
fn unwritten_byte() {
    let bytes = Box::<[u8]>::new_uninit_slice(16);
    black_box(unsafe { bytes[11].assume_init_read() });
}

#[test]
fn unwritten_but_only_copied() {
    let (slot, mut empty) = (Box::<u64>::new_uninit(), Box::new(None::<u64>));
    black_box::<MaybeUninit<u64>>(*slot);
    assert_eq!(black_box(&mut empty).take(), None);
    for byte in 0..=u8::MAX {
        let mut bytes = black_box(vec![byte]);
        bytes.reserve(8);
        assert_eq!(bytes[0], byte);
        bytes.extend([byte; 3]);
        assert_eq!(bytes, [byte; 4]);
    }
}

#[test]
fn real_atomic() {
    // The rewriter cannot see that the macro's argument is a path.
    macro_rules! counter {
        ($root:ident) => {
            static COUNT: ::$root::sync::atomic::AtomicU8 = ::$root::sync::atomic::AtomicU8::new(0);
        };
    }
    counter!(std);
    thread::scope(|scope| {
        scope.spawn(|| COUNT.fetch_add(1, Relaxed));
        COUNT.load(Relaxed);
    });
}

#[test]
fn overflow_is_still_checked() {
    black_box(black_box(u8::MAX) + 1);
}
