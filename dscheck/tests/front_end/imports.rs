//! However a name of std is reached, it is the traced one.

use std::any::type_name;

/// Skipped, so that it names the real crate and raises no alarm.
#[dscheck::skip]
fn is_traced<T>() -> bool {
    type_name::<T>().starts_with("dscheck")
}

#[dscheck::test]
mod inside {
    extern crate alloc;

    use super::is_traced;
    use core::sync::atomic::{self as atomics, AtomicU8 as Byte};
    use std as standard;
    use std::sync::*;
    #[rustfmt::skip]
    use {std::thread::Thread, ::std::sync::mpsc::Sender};

    type Alias = ::std::sync::RwLock<u8>;

    macro_rules! in_a_body {
        ($name:ident) => {
            is_traced::<std::sync::atomic::$name>()
        };
    }

    #[test]
    fn groups_globs_renames_aliases_and_macros() {
        assert!(is_traced::<Byte>() && is_traced::<atomics::AtomicBool>());
        assert!(is_traced::<Mutex<u8>>() && is_traced::<Alias>());
        assert!(is_traced::<Thread>() && is_traced::<Sender<u8>>());
        assert!(is_traced::<standard::sync::Once>() && is_traced::<alloc::sync::Arc<u8>>());
        assert!(in_a_body!(AtomicI16));
        assert!(!is_traced::<std::vec::Vec<u8>>());
    }

    mod linked {
        pub extern crate core as base;
        pub extern crate std;

        pub use self::std::sync::Once;
        pub use self::{
            base::sync::atomic::AtomicI8,
            std::sync::{self, Barrier},
        };
    }

    #[test]
    fn paths_through_a_module_that_declares_the_crate() {
        assert!(is_traced::<linked::Once>() && is_traced::<linked::AtomicI8>());
        assert!(is_traced::<linked::Barrier>() && is_traced::<linked::sync::Condvar>());
        assert!(is_traced::<linked::std::sync::Mutex<u8>>());
        assert!(is_traced::<self::alloc::sync::Weak<u8>>());
        assert!(is_traced::<self::linked::base::sync::atomic::AtomicU8>());
    }

    #[test]
    fn other_things_called_alloc_and_core_are_left_alone() {
        use std::alloc::{self, Layout};
        let core = Layout::new::<u8>();
        // SAFETY: the layout has a size, and the block is freed with it.
        unsafe { alloc::dealloc(alloc::alloc(core), core) };
        assert_eq!(core.size(), 1);
    }
}

mod around {
    use super::is_traced;
    use std::sync::atomic::*;
    use std::sync::{self, Arc as Shared};
    use std::thread;

    #[dscheck::test]
    fn a_function_sees_the_imports_of_its_module() {
        let thread = thread::spawn(|| fence(Ordering::SeqCst));
        thread.join().unwrap();
        assert!(is_traced::<AtomicU32>() && is_traced::<Shared<u8>>());
        assert!(is_traced::<sync::Mutex<u8>>());
    }

    #[dscheck::instrument]
    struct Single(AtomicU8);

    #[dscheck::test]
    fn so_does_any_other_item() {
        let single = Single(AtomicU8::new(3));
        assert_eq!(single.0.load(Ordering::SeqCst), 3);
    }

    #[test]
    fn ordinary_tests_keep_std() {
        assert!(!is_traced::<AtomicU32>());
    }

    #[dscheck::test]
    mod nested {
        use super::*;

        #[test]
        fn a_module_sees_them_through_a_glob() {
            assert!(is_traced::<AtomicU32>() && is_traced::<thread::Thread>());
        }
    }
}

mod declared_around {
    extern crate core as base;
    extern crate std;

    use self::std::sync::Once;
    use super::is_traced;

    #[dscheck::test]
    fn a_function_sees_the_crates_that_its_module_declares() {
        assert!(is_traced::<Once>() && is_traced::<base::sync::atomic::AtomicU8>());
        assert!(is_traced::<self::std::sync::Barrier>());
    }
}
