use std::arch::asm;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*, compiler_fence};

/// Fails unless `fence` orders a store before a load.
fn store_buffering(fence: fn()) {
    static FLAGS: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
    let sees_other = move |me: usize| {
        FLAGS[me].store(true, Relaxed);
        fence();
        FLAGS[1 - me].load(Relaxed)
    };
    let other = std::thread::spawn(move || sees_other(1));
    assert!(sees_other(0) | other.join().unwrap());
}

fn on_a_dummy() {
    let mut word = 0usize;
    unsafe { asm!("lock not qword ptr [{0}]", in(reg) &raw mut word) };
}

#[test]
fn locked_instruction() {
    store_buffering(on_a_dummy);
}

#[test]
fn fence_instruction() {
    store_buffering(|| unsafe { core::arch::asm!("mfence") });
}

#[test]
fn exchange_on_x86() {
    store_buffering(|| {
        if cfg!(target_arch = "x86_64") {
            _ = AtomicU8::new(0).compare_exchange(0, 1, SeqCst, SeqCst);
            compiler_fence(SeqCst);
        }
    });
}

#[test]
fn published_exchange_on_x86() {
    store_buffering(published::after_an_exchange);
}

#[test]
fn published_module_for_x86() {
    store_buffering(published::arch::far_from_an_exchange);
}

#[test]
fn compiler_alone() {
    store_buffering(|| compiler_fence(SeqCst));
}

#[test]
fn harmless_instruction() {
    store_buffering(|| unsafe { asm!("nop") });
}

#[test]
fn atomic_instruction() {
    fn barrier(count: &mut usize) {
        unsafe { asm!("lock inc qword ptr [{0}]", in(reg) count) };
    }
    barrier(&mut 0);
}

#[test]
fn instruction_whose_result_is_used() {
    let mut word = 0usize;
    unsafe { asm!("lock inc qword ptr [{0}]", in(reg) &raw mut word) };
    assert_eq!(word, 1);
}
