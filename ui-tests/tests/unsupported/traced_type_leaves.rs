// A traced type handed to code that is not instrumented.

fn peek(lock: &std::sync::Mutex<u8>) -> u8 {
    *lock.lock().unwrap()
}

#[dscheck::instrument]
pub fn start() -> u8 {
    peek(&std::sync::Mutex::new(0))
}

fn main() {}
