//! Tests as they are written for loom.

extern crate dscheck_loom as loom;

mod bounds;
mod loops;
mod memory;
mod primitives;
mod statics;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use loom::sync::Arc;
use loom::thread::{self, JoinHandle};

/// Checks that the model fails, and that the message starts with `verdict` and holds `text`.
#[track_caller]
fn fails(verdict: &str, text: &str, model: impl Fn() + Send + Sync + 'static) {
    let result = catch_unwind(AssertUnwindSafe(|| loom::model(model)));
    let payload = result.expect_err("the model should fail");
    let message = payload.downcast_ref::<String>().unwrap();
    assert!(
        message.starts_with(verdict) && message.contains(text),
        "{message}"
    );
}

/// Runs an ignored test, and gives whether it passed and all that it printed.
fn run(test: &str, variables: &[(&str, &str)]) -> (bool, String) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--include-ignored", "--exact", test]);
    let output = command.envs(variables.iter().copied()).output().unwrap();
    let text = [output.stdout, output.stderr].concat();
    (output.status.success(), String::from_utf8(text).unwrap())
}

/// Shares `value` with a new thread that runs `work` on it.
fn beside<T: 'static>(value: T, work: fn(&T)) -> (Arc<T>, JoinHandle<()>) {
    struct Sent<T>(Arc<T>);
    // SAFETY: a model's threads all run on one real thread, and races are what is being tested.
    unsafe impl<T> Send for Sent<T> {}

    let value = Arc::new(value);
    let sent = Sent(value.clone());
    (value, thread::spawn(move || work(&{ sent }.0)))
}
