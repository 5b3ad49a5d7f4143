//! To a test in `tests/` the library is another crate, and not instrumented.

use checked_library::Mailbox;
use std::sync::atomic::Ordering::Relaxed;

#[dscheck::test(expect = "untraced")]
fn sharing_its_type_is_no_pass() {
    let mailbox = Mailbox::default();
    mailbox.send(7, Relaxed);
    std::thread::scope(|s| drop(s.spawn(|| mailbox.receive())));
}

#[dscheck::test]
fn its_harmless_items_raise_no_alarm() {
    let child = std::thread::spawn(|| checked_library::checked_library_version());
    assert_eq!(
        child.join().unwrap(),
        checked_library::checked_library_version()
    );
}

#[dscheck::test(expect = "untraced")]
fn sharing_a_static_inside_its_function_is_no_pass() {
    let child = std::thread::spawn(|| checked_library::ticket() + 1);
    assert_ne!(child.join().unwrap(), checked_library::ticket() + 1);
}
