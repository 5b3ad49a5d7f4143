// The attributes say what they go on.

#[dscheck::test]
struct NotATest;

#[dscheck::test]
async fn asynchronous() {}

#[dscheck::test]
fn with_an_argument(_threads: usize) {}

#[dscheck::test]
fn generic<T>() {}

mod inner {
    dscheck::instrument_crate!();
}

fn main() {}
