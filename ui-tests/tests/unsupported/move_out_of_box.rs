// A by-value method on `*boxed` in unsafe code.

pub struct Job(String);

impl Job {
    pub unsafe fn run(self) {}
}

#[dscheck::instrument]
pub fn finish(make: fn() -> Box<Job>) {
    let boxed = make();
    unsafe { (*boxed).run() }
}

fn main() {}
