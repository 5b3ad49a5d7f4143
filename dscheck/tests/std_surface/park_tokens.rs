//! std parks inside its own blocking calls, which uses up the thread's token.

#[dscheck::test]
mod checked {
    use std::sync::mpsc::{channel, sync_channel};
    use std::thread;
    use std::time::Duration;

    /// Parks after `call`, with a token from before it.
    fn parks_after(call: impl FnOnce()) {
        thread::current().unpark();
        call();
        thread::park();
    }

    #[dscheck::test(expect = "deadlock")]
    mod loses_its_token {
        use super::*;

        #[test]
        fn in_recv() {
            let (sender, receiver) = channel();
            thread::spawn(move || _ = sender.send(()));
            parks_after(|| receiver.recv().unwrap());
        }

        #[test]
        fn in_a_timeout() {
            let (_sender, receiver) = channel::<()>();
            parks_after(|| _ = receiver.recv_timeout(Duration::from_secs(1)));
        }

        #[test]
        fn in_send() {
            let (sender, receiver) = sync_channel(0);
            thread::spawn(move || _ = receiver.recv());
            parks_after(|| sender.send(()).unwrap());
        }

        #[test]
        fn at_the_end_of_a_scope() {
            parks_after(|| thread::scope(|scope| _ = scope.spawn(|| ())));
        }
    }

    #[test]
    fn a_call_that_need_not_wait_leaves_it() {
        let (sender, receiver) = sync_channel(1);
        parks_after(|| {
            sender.send(()).unwrap();
            receiver.recv().unwrap();
            receiver.recv_timeout(Duration::ZERO).unwrap_err();
            thread::scope(|scope| scope.spawn(|| ()).join().unwrap());
        });
    }
}
