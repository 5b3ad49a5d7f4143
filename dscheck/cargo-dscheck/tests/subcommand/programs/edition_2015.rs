mod lazy {
    extern crate std;

    pub use self::std::sync::Once;
}

type Job = FnMut(u8) -> u8 + Send;

pub struct Jobs<'a>(Vec<Box<Job>>, &'a ::std::ops::Fn(&Fn()), Box<for<'b> Fn(&'b u8)>);

pub fn describe<F: Fn(u8)>(_: F, _: &dyn std::fmt::Debug, _: &mut (FnMut() + Send)) {}

static mut COUNT: u8 = 0;

fn on_two_threads(job: &(Fn() + Sync)) {
    ::std::thread::scope(|scope| {
        scope.spawn(job);
        job();
    });
}

#[test]
fn races() {
    on_two_threads(&|| unsafe { COUNT += 1 });
}

#[test]
fn once() {
    let once = lazy::Once::new();
    on_two_threads(&|| {
        once.call_once(|| unsafe { COUNT = 1 });
        assert!(unsafe { COUNT } == 1);
    });
}
