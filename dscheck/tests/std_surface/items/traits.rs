everywhere! {
    use std::cell::Cell;
    use std::marker::PhantomPinned;
    use std::panic::{RefUnwindSafe, UnwindSafe};
    use std::rc::Rc;
    use std::sync::atomic::{AtomicPtr, AtomicU8};
    use std::sync::mpsc::{IntoIter, Iter, Receiver, Sender, SyncSender};
    use std::sync::*;
    use std::thread::{Builder, JoinHandle, Scope, ScopedJoinHandle, Thread, ThreadId};

    /// An inherent constant hides the trait's, but only where its bound holds.
    struct Probe<T>(T);

    trait Lacks {
        const SEND: &str = "";
        const SYNC: &str = "";
        const UNPIN: &str = "";
        const UNWIND: &str = "";
        const REF: &str = "";
    }

    impl<T> Lacks for Probe<T> {}
    impl<T: Send> Probe<T> { const SEND: &str = "send "; }
    impl<T: Sync> Probe<T> { const SYNC: &str = "sync "; }
    impl<T: Unpin> Probe<T> { const UNPIN: &str = "unpin "; }
    impl<T: UnwindSafe> Probe<T> { const UNWIND: &str = "unwind "; }
    impl<T: RefUnwindSafe> Probe<T> { const REF: &str = "ref "; }

    macro_rules! check {
        ($expected:literal: $($type:ty),*) => {$({
            type P = Probe<$type>;
            let found = [P::SEND, P::SYNC, P::UNPIN, P::UNWIND, P::REF].concat();
            assert_eq!(found.trim_end(), $expected, "{}", stringify!($type));
        })*};
    }

    #[test]
    fn auto_traits() {
        check!("send sync unpin unwind ref": AtomicU8, AtomicPtr<u8>, Mutex<Cell<u8>>, RwLock<u8>,
            Condvar, Barrier, Once, OnceLock<u8>, LazyLock<u8>, Arc<PhantomPinned>, Weak<u8>,
            Sender<Cell<u8>>, SyncSender<Cell<u8>>, Thread, ThreadId, Builder);
        check!("send unpin unwind ref": RwLock<Cell<u8>>, Receiver<u8>, IntoIter<u8>);
        check!("sync unpin unwind ref": MutexGuard<'static, u8>, RwLockReadGuard<'static, u8>,
            RwLockWriteGuard<'static, u8>);
        check!("unpin unwind ref": Mutex<Rc<u8>>, Sender<Rc<u8>>, Iter<'static, u8>,
            MutexGuard<'static, Cell<u8>>, RwLockWriteGuard<'static, Cell<u8>>);
        check!("send sync unpin": JoinHandle<Cell<u8>>, JoinHandle<PhantomPinned>,
            ScopedJoinHandle<'static, Cell<u8>>);
        check!("send sync unpin ref": Scope<'static, 'static>);
        check!("send unpin unwind": OnceLock<Cell<u8>>);
        check!("send sync unwind ref": Mutex<PhantomPinned>, OnceLock<PhantomPinned>);
        check!("unpin": Arc<Cell<u8>>, Weak<Cell<u8>>, RwLockReadGuard<'static, Cell<u8>>);
    }
}
