//! What channels order, and which results they may give.

#[dscheck::test]
mod checked {
    use crate::payload::Payload;
    use std::sync::atomic::{AtomicBool, Ordering::*};
    use std::sync::mpsc::{self, TryRecvError};
    use std::thread;
    use std::time::Duration;

    #[test]
    fn three_threads_send() {
        let (sender, receiver) = mpsc::channel();
        thread::scope(|scope| {
            for me in 0..3 {
                let sender = &sender;
                scope.spawn(move || sender.send(me).unwrap());
            }
            dscheck::observe(receiver.iter().take(3).collect::<Vec<_>>());
        });
    }

    #[test]
    fn sends_and_disconnection_happen_before_the_receiver() {
        let (first, second) = (&Payload::default(), &Payload::default());
        let (sender, receiver) = mpsc::channel();
        thread::scope(|scope| {
            let other = sender.clone();
            scope.spawn(move || (first.touch(), sender.send(())));
            scope.spawn(move || (second.touch(), drop(other)));
            receiver.recv().unwrap();
            first.touch();
            receiver.recv().unwrap_err();
            second.touch();
        });
    }

    #[dscheck::test(expect = "data_race")]
    fn senders_do_not_synchronise() {
        let (payload, sent) = (Payload::default(), AtomicBool::new(false));
        let (sender, _receiver) = mpsc::channel();
        thread::scope(|scope| {
            scope.spawn(|| (payload.touch(), sender.send(()), sent.store(true, Relaxed)));
            if sent.load(Relaxed) {
                sender.send(()).unwrap();
                payload.touch();
            }
        });
    }

    #[test]
    fn making_room_happens_before_the_send_ends() {
        let (bound, payload) = (dscheck::choose(0..3), Payload::default());
        let (sender, receiver) = mpsc::sync_channel(bound);
        thread::scope(|scope| {
            scope.spawn(|| {
                (0..=bound).for_each(|_| sender.send(()).unwrap());
                payload.touch();
            });
            payload.touch();
            receiver.recv().unwrap();
        });
    }

    #[test]
    fn a_finished_send_is_never_missed() {
        let (sent, (sender, receiver)) = (AtomicBool::new(false), mpsc::channel());
        thread::scope(|scope| {
            scope.spawn(|| sender.send(1));
            scope.spawn(|| (sender.send(2), sent.store(true, Release)));
            if sent.load(Acquire) {
                assert!(receiver.try_recv().is_ok());
            }
        });
    }

    #[test]
    fn polling_is_waiting() {
        let (sender, receiver) = mpsc::sync_channel(1);
        thread::spawn(move || {
            for number in 0..2 {
                while sender.try_send(number).is_err() {}
            }
        });
        while receiver.recv_timeout(Duration::from_secs(1)).is_err() {}
        while receiver.try_recv() != Err(TryRecvError::Disconnected) {}
    }

    #[test]
    fn a_rendezvous_needs_both_sides() {
        let (sender, receiver) = mpsc::sync_channel(0);
        thread::scope(|scope| {
            let child = scope.spawn(|| sender.try_send(()).is_ok());
            let received = receiver.recv_timeout(Duration::from_secs(1)).is_ok();
            dscheck::observe((child.join().unwrap(), received));
        });
    }

    #[test]
    fn try_send_reaches_a_blocked_receiver() {
        let (sender, receiver) = mpsc::sync_channel(0);
        thread::spawn(move || while sender.try_send(1).is_err() {});
        assert_eq!(receiver.iter().collect::<Vec<_>>(), [1]);
    }

    #[dscheck::test(expect = "deadlock")]
    fn a_full_channel_blocks() {
        let (sender, _receiver) = mpsc::sync_channel(1);
        sender.send(1).unwrap();
        sender.send(2).unwrap();
    }

    #[dscheck::test(expect = "deadlock")]
    fn a_forgotten_sender_keeps_the_receiver_waiting() {
        let (_sender, receiver) = mpsc::channel::<()>();
        for () in receiver {}
    }

    #[dscheck::test(leaks = true)]
    fn unreceived_messages_do_not_leak() {
        let (sender, receiver) = mpsc::sync_channel(1);
        let child = thread::spawn(move || (0..2).for_each(|n| drop(sender.send(Box::new(n)))));
        drop(receiver);
        child.join().unwrap();
    }
}
