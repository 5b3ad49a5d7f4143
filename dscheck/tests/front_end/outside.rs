//! Concurrent code that is not instrumented never gives a pass, and harmless code no alarm.

use crate::failure_of;
use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::thread;

#[derive(Default)]
struct Flag(AtomicBool);

impl Flag {
    fn raise(&self) {
        self.0.store(true, SeqCst);
    }

    fn is_raised(&self) -> bool {
        self.0.load(SeqCst)
    }
}

#[dscheck::test]
#[ignore = "fails, for the next test to read"]
fn one_writer_with_a_reader() {
    let flag = Flag::default();
    thread::scope(|s| {
        s.spawn(|| flag.raise());
        flag.is_raised();
    });
}

#[test]
fn the_report_names_the_type_and_the_remedy() {
    let report = failure_of("outside::one_writer_with_a_reader");
    for part in [
        "untraced",
        "`Flag`",
        "outside.rs:10",
        "#[dscheck::instrument]",
    ] {
        assert!(report.contains(part), "{part} is missing from {report}");
    }
}

static HITS: AtomicU32 = AtomicU32::new(0);

fn hit() {
    HITS.fetch_add(1, SeqCst);
}

fn hit_indirectly() {
    hit();
}

fn bump(counter: &Mutex<u32>) {
    *counter.lock().unwrap() += 1;
}

struct Plain(std::cell::UnsafeCell<u32>);

// SAFETY: it is not; the test below must not pass.
unsafe impl Sync for Plain {}

impl Plain {
    fn set(&self) {
        // SAFETY: as above.
        unsafe { *self.0.get() = 1 };
    }
}

#[dscheck::test(expect = "untraced")]
fn a_static() {
    let child = thread::spawn(|| HITS.store(1, SeqCst));
    HITS.load(SeqCst);
    child.join().unwrap();
}

#[dscheck::test(expect = "untraced")]
fn a_function_that_uses_a_static() {
    let child = thread::spawn(|| (0..2).for_each(|_| hit_indirectly()));
    hit();
    child.join().unwrap();
}

#[dscheck::test(expect = "untraced")]
fn a_function_as_the_body_of_a_thread() {
    thread::spawn(hit).join().unwrap();
}

#[dscheck::test(expect = "untraced")]
fn a_function_that_takes_the_real_type() {
    let counter = Mutex::new(0);
    bump(&counter);
}

#[dscheck::test(expect = "untraced")]
fn a_value_that_is_only_dropped_on_the_other_thread() {
    let flag = Box::new(Flag::default());
    thread::spawn(move || drop(flag)).join().unwrap();
}

#[dscheck::test(expect = "untraced")]
fn a_type_with_plain_memory() {
    let plain = Plain(0.into());
    thread::scope(|s| {
        s.spawn(|| plain.set());
        plain.set();
    });
}

#[dscheck::test(expect = "untraced")]
mod a_module_of_tests {
    use super::*;

    #[test]
    fn with_the_type_in_its_parent() {
        let flags = [Flag::default()];
        thread::scope(|s| {
            s.spawn(|| flags[0].raise());
            flags[0].raise();
        });
    }
}

macro_rules! counter_type {
    ($name:ident) => {
        #[derive(Default)]
        struct $name(AtomicU32);
    };
}
counter_type!(Generated);

#[dscheck::test(expect = "untraced")]
fn a_type_that_a_macro_wrote() {
    let counter = Generated::default();
    thread::scope(|s| drop(s.spawn(|| counter.0.store(1, SeqCst))));
}

trait Raise: Sync {
    fn raise_it(&self);
}

impl Raise for Flag {
    fn raise_it(&self) {
        self.raise();
    }
}

fn erased_flag() -> Box<dyn Raise> {
    Box::new(Flag::default())
}

fn counting_closure() -> impl Fn() -> u32 + Sync {
    let calls = AtomicU32::new(0);
    move || calls.fetch_add(1, SeqCst)
}

#[dscheck::instrument]
fn raise_twice(flag: &impl Raise) {
    thread::scope(|s| {
        s.spawn(|| flag.raise_it());
        flag.raise_it();
    });
}

#[dscheck::test(expect = "untraced")]
fn a_trait_object() {
    let flag = erased_flag();
    thread::scope(|s| drop(s.spawn(|| flag.raise_it())));
}

#[dscheck::test(expect = "untraced")]
fn a_closure() {
    let count = counting_closure();
    thread::scope(|s| drop(s.spawn(|| count() + 1)));
}

#[dscheck::test(expect = "untraced")]
fn a_closure_as_the_body_of_a_thread() {
    let count = counting_closure();
    thread::scope(|s| drop(s.spawn(&count)));
}

#[dscheck::test(expect = "untraced")]
fn a_type_handed_to_generic_code() {
    raise_twice(&Flag::default());
}

struct Table(HashMap<u32, u32>);

impl Table {
    fn load(&self, key: u32) -> u32 {
        double(self.0[&key])
    }
}

fn double(hit: u32) -> u32 {
    hit * 2
}

#[dscheck::test]
fn harmless_helpers_may_be_shared() {
    let (table, total) = (Table(HashMap::from([(1, 2)])), AtomicU32::new(0));
    thread::scope(|s| {
        s.spawn(|| total.fetch_add(table.load(1), SeqCst));
        total.fetch_add(double(1), SeqCst);
    });
    assert_eq!(total.into_inner(), 6);
}

#[dscheck::test]
fn one_thread_may_use_anything() {
    let total = AtomicU32::new(0);
    hit();
    thread::scope(|s| drop(s.spawn(|| total.fetch_add(1, SeqCst))));
    assert_eq!(HITS.load(SeqCst), total.into_inner());
}

#[dscheck::test(expect = "untraced")]
fn a_function_pointer() {
    let pointer: fn() = hit;
    thread::scope(|s| {
        s.spawn(|| (0..1).for_each(|_| pointer()));
        pointer();
    });
}

fn handlers() -> Vec<fn()> {
    vec![hit]
}

#[dscheck::test(expect = "untraced")]
fn a_function_pointer_that_a_helper_gives_out() {
    let table = handlers();
    thread::scope(|s| {
        s.spawn(|| table[0]());
        table[0]();
    });
}

mod scattered {
    use std::thread;

    struct Tickets;

    mod methods {
        use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

        static NEXT: AtomicU32 = AtomicU32::new(0);

        impl super::Tickets {
            pub fn draw(&self) -> u32 {
                NEXT.fetch_add(1, SeqCst)
            }
        }

        pub trait Tally {
            fn tally(self);
        }

        impl Tally for u32 {
            fn tally(self) {
                NEXT.fetch_add(self, SeqCst);
            }
        }
    }

    #[dscheck::test(expect = "untraced")]
    fn an_impl_in_another_module() {
        let tickets = Tickets;
        thread::scope(|s| {
            s.spawn(|| tickets.draw());
            tickets.draw();
        });
    }

    use methods::Tally;

    #[dscheck::test(expect = "untraced")]
    fn a_method_that_a_trait_adds_to_a_foreign_type() {
        thread::scope(|s| {
            s.spawn(|| 1u32.tally());
            2u32.tally();
        });
    }
}
