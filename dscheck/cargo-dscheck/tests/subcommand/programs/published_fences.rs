use std::sync::atomic::{AtomicU8, Ordering::SeqCst, compiler_fence};

pub fn after_an_exchange() {
    if cfg!(target_arch = "x86_64") {
        _ = AtomicU8::new(0).compare_exchange(0, 1, SeqCst, SeqCst);
        compiler_fence(SeqCst);
    }
}

#[cfg(target_arch = "x86_64")]
pub mod arch {
    use super::*;

    pub fn claim(flag: &AtomicU8) -> bool {
        flag.compare_exchange(0, 1, SeqCst, SeqCst).is_ok()
    }

    pub fn far_from_an_exchange() {
        compiler_fence(SeqCst);
    }
}
