everywhere! {
    use std::sync::Arc;
    use std::sync::mpsc::*;
    use std::thread;
    use std::time::Duration;

    #[test]
    fn unbounded() {
        let (sender, receiver): (Sender<u8>, Receiver<u8>) = channel();
        assert_eq!(format!("{sender:?} {receiver:?}"), "Sender { .. } Receiver { .. }");
        assert_eq!(receiver.try_recv(), Err(TryRecvError::Empty));
        assert_eq!(receiver.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Timeout));
        (1..=3).for_each(|number| sender.clone().send(number).unwrap());
        drop(sender);
        assert_eq!(receiver.try_recv(), Ok(1));
        assert_eq!(receiver.recv_timeout(Duration::ZERO), Ok(2));
        assert_eq!(receiver.recv(), Ok(3));
        assert_eq!(receiver.recv(), Err(RecvError));
        assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected));
        assert_eq!(receiver.recv_timeout(Duration::MAX), Err(RecvTimeoutError::Disconnected));
    }

    #[test]
    fn bounded() {
        let (sender, receiver): (SyncSender<u8>, _) = sync_channel(2);
        assert_eq!((sender.send(1), sender.clone().try_send(2)), (Ok(()), Ok(())));
        assert_eq!(sender.try_send(3), Err(TrySendError::Full(3)));
        assert_eq!(receiver.recv(), Ok(1));
        assert_eq!(sender.try_send(4), Ok(()));
        drop(receiver);
        assert_eq!(sender.try_send(5), Err(TrySendError::Disconnected(5)));
        assert_eq!(sender.send(6), Err(SendError(6)));
    }

    #[test]
    fn a_blocked_sender_gets_its_message_back() {
        for bound in 0..2 {
            let (sender, receiver) = sync_channel(bound);
            (0..bound).for_each(|_| sender.send(0).unwrap());
            let child = thread::spawn(move || sender.send(7));
            drop(receiver);
            assert_eq!(child.join().unwrap(), Err(SendError(7)));
        }
    }

    #[test]
    fn the_receiver_drops_what_is_left() {
        let (sender, receiver) = channel();
        let message = Arc::new(());
        sender.send(message.clone()).unwrap();
        drop(receiver);
        assert_eq!(Arc::strong_count(&message), 1);
    }

    #[test]
    fn iterators() {
        let (sender, receiver) = channel();
        (1..=4).for_each(|number| sender.send(number).unwrap());
        drop(sender);
        let (mut blocking, mut polling): (Iter<'_, u8>, TryIter<'_, u8>) =
            (receiver.iter(), receiver.try_iter());
        assert_eq!((blocking.next(), polling.next()), (Some(1), Some(2)));
        assert_eq!(format!("{blocking:?}"), "Iter { rx: Receiver { .. } }");
        assert_eq!(IntoIterator::into_iter(&receiver).next(), Some(3));
        let rest: IntoIter<u8> = receiver.into_iter();
        assert_eq!(rest.collect::<Vec<_>>(), [4]);
    }
}
