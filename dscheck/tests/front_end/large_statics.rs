//! Large statics are reset a page at a time, which a program cannot tell.

#[dscheck::test]
mod programs {
    use std::sync::atomic::AtomicU8;
    use std::sync::atomic::Ordering::Relaxed;
    use std::thread;

    const LENGTH: usize = 1 << 20;
    static ZEROED: [AtomicU8; LENGTH] = [const { AtomicU8::new(0) }; LENGTH];
    static INITIALISED: [AtomicU8; LENGTH] = [const { AtomicU8::new(7) }; LENGTH];

    #[test]
    fn each_execution_finds_them_as_they_were() {
        let place = dscheck::choose(0..8) * LENGTH / 8;
        for earlier in (0..=place).step_by(LENGTH / 8) {
            assert_eq!(ZEROED[earlier].swap(1, Relaxed), 0);
            assert_eq!(INITIALISED[earlier].swap(1, Relaxed), 7);
        }
    }

    fn waits(flags: [&AtomicU8; 2]) {
        thread::scope(|scope| {
            scope.spawn(|| while flags[0].load(Relaxed) != 1 && flags[1].load(Relaxed) != 1 {});
            scope.spawn(|| flags[1].store(1, Relaxed));
        });
    }

    #[dscheck::test(driver = true)]
    fn a_wait_is_searched_alike_when_it_is_the_first_to_touch_its_pages() {
        let counts = |program: fn()| {
            let found = dscheck::Checker::new().explore(program);
            (found.verdict(), found.executions(), found.blocked())
        };
        assert_eq!(
            counts(|| {
                for page in 1..4 {
                    waits([&ZEROED[page << 17], &ZEROED[(page << 17) + (1 << 16)]]);
                }
            }),
            counts(|| (1..4).for_each(|_| waits([&AtomicU8::new(0), &AtomicU8::new(0)])))
        );
    }
}
