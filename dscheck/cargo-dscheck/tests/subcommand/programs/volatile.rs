static mut DATA: u8 = 0;

#[test]
fn peeks() {
    std::thread::scope(|scope| {
        scope.spawn(|| unsafe { DATA = 1 });
        _ = unsafe { (&raw const DATA).read_volatile() };
    });
}

#[test]
fn peeks_too_late() {
    let gone = Box::into_raw(Box::new(1u8));
    unsafe {
        drop(Box::from_raw(gone));
        std::ptr::read_volatile(gone);
    }
}
