//! Uses of concurrent code that is not instrumented. One thread may use it freely; once two do,
//! they may be synchronising where the checker cannot see, and a pass would prove nothing.

use super::type_names;
use crate::exec;
use std::any::type_name;
use std::panic::Location;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One more than the index of the thread that has used such code. Like every static, it starts
/// afresh in each execution; and whether two threads set it does not depend on their order.
static USER: AtomicUsize = AtomicUsize::new(0);

/// This thread uses the described code.
#[track_caller]
pub fn outside(description: &str) {
    if is_second_user() {
        outside_in_new_thread(description);
    }
}

/// This thread uses one of std's unstable primitives, which have no traced twins.
#[track_caller]
pub fn unmodelled(name: &str) {
    if is_second_user() {
        let message = format!(
            "more than one thread uses std's unstable `{name}`, which dscheck does not model. \
             Use a stable primitive of `std::sync` in its place"
        );
        exec::untraced(message, Some(Location::caller()));
    }
}

fn is_second_user() -> bool {
    exec::active() && {
        let me = exec::current().index() + 1;
        ![0, me].contains(&USER.swap(me, Relaxed))
    }
}

/// A new thread is given the described code to run.
#[track_caller]
pub fn outside_in_new_thread(description: &str) {
    stop(format!(
        "more than one thread uses code that is not instrumented: {description}"
    ));
}

/// The code that a function pointer may lead to.
static POINTED_TO: OnceLock<&str> = OnceLock::new();

/// The described code is used as a value, and so may become a function pointer.
pub fn outside_value(description: &'static str) {
    if exec::active() {
        POINTED_TO.get_or_init(|| description);
    }
}

/// The test cannot be instrumented without the described code.
#[track_caller]
pub fn refuse(description: &str) {
    stop(format!(
        "the test uses code that is not instrumented: {description}"
    ));
}

/// Inline assembly with an atomic instruction is about to run.
#[track_caller]
pub fn atomic_assembly() {
    if exec::active() {
        let message = "the test runs inline assembly that accesses memory atomically, which dscheck \
                       cannot see. Turn on the crate's portable form, often `--cfg miri` in RUSTFLAGS";
        exec::untraced(message.to_owned(), Some(Location::caller()));
    }
}

#[track_caller]
fn stop(problem: String) {
    let remedy = "dscheck cannot see its atomics, locks or memory. Put `#[dscheck::instrument]` on \
                  it or on its module, or `#[cfg(test)] dscheck::instrument_crate!();` at the top of \
                  the crate that holds both it and the test. For code in another crate, run \
                  `cargo dscheck test`";
    if exec::active() {
        exec::untraced(format!("{problem}. {remedy}"), Some(Location::caller()));
    }
}

/// This thread uses a value. Each line of `table` is the name of a type that is not instrumented,
/// a tab, and its description.
#[inline(always)]
#[track_caller]
pub fn outside_type<T: ?Sized>(_: *const T, table: &str) {
    look_up(type_name::<T>(), table);
}

/// The test's table, for generic code that other attributes have instrumented.
static ANNOUNCED: OnceLock<&str> = OnceLock::new();

/// A test begins that can reach the types in `table`.
pub fn announce_outside(table: &'static str) {
    if exec::active() {
        ANNOUNCED.get_or_init(|| table);
    }
}

/// This thread uses a value whose type a caller chose.
#[inline(always)]
#[track_caller]
pub fn generic_type<T: ?Sized>(_: *const T) {
    look_up_announced(type_name::<T>());
}

#[inline]
#[track_caller]
fn look_up_announced(name: &str) {
    if let Some(table) = ANNOUNCED.get() {
        look_up(name, table);
    }
}

/// A new thread is given this value to run.
#[track_caller]
pub fn outside_thread_body<T: ?Sized>(_: *const T, table: &str) {
    if let Some(description) = described(type_name::<T>(), table) {
        outside_in_new_thread(description);
    }
}

#[track_caller]
fn look_up(name: &str, table: &str) {
    if !exec::active() {
        return;
    }
    if let Some(description) = described(name, table) {
        outside(description);
    } else if let Some(primitive) = type_names::unstable_primitive(name) {
        unmodelled(primitive);
    } else if let Some(primitive) = type_names::real_primitive(name) {
        outside(&format!(
            "std's own `{primitive}`, declared outside the instrumented code"
        ));
    }
}

fn described<'a>(name: &str, table: &'a str) -> Option<&'a str> {
    if type_names::mentions(name, "fn")
        && let Some(description) = POINTED_TO.get()
    {
        return Some(description);
    }
    let mut rows = table.lines().filter_map(|line| line.split_once('\t'));
    rows.find_map(|(wanted, text)| type_names::mentions(name, wanted).then_some(text))
}
