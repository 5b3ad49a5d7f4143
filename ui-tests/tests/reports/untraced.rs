//! A real thread is never a pass, and the report names the code that starts it.

fn start_helper() {
    std::thread::spawn(|| {}).join().unwrap();
}

#[dscheck::test]
#[ignore = "recorded"]
fn case() {
    start_helper();
}
