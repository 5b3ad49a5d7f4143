/// An empty mailbox.
#[macro_export]
macro_rules! mailbox {
    () => {
        $crate::Mailbox::default()
    };
}

macro_rules! flag {
    () => {
        core::sync::atomic::AtomicBool
    };
}
