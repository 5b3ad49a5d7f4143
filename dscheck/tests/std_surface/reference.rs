//! The channel's model beside a channel that is plainly right, running the same small programs.

#[dscheck::test(memory = "sc", spurious = 0)]
mod checked {
    use std::collections::VecDeque;
    use std::sync::mpsc::{self, TrySendError};
    use std::sync::{Condvar, Mutex};
    use std::thread;

    const CAPACITY: usize = 1;

    /// Two threads send once each, while this one receives twice or less and hangs up. Each call
    /// either blocks or tries.
    fn run(
        send: impl Fn(u8, bool) -> Result<(), TrySendError<u8>> + Sync,
        mut receive: impl FnMut(Option<bool>) -> Option<u8>,
    ) {
        let blocks = [(); 2].map(|()| dscheck::choose([false, true]));
        let receives = dscheck::choose([&[][..], &[false], &[true], &[true, false]]);
        thread::scope(|scope| {
            let first = scope.spawn(|| send(1, blocks[0]));
            let second = scope.spawn(|| send(2, blocks[1]));
            let received: Vec<_> = receives.iter().map(|&block| receive(Some(block))).collect();
            receive(None);
            let sent = [first, second].map(|sender| format!("{:?}", sender.join().unwrap()));
            dscheck::observe((blocks, receives, received, sent));
        });
    }

    #[test]
    fn modelled() {
        let (sender, receiver) = mpsc::sync_channel(CAPACITY);
        let mut receiver = Some(receiver);
        let send = |message, block| match block {
            true => Ok(sender.send(message)?),
            false => sender.try_send(message),
        };
        run(send, |block| match block {
            Some(true) => receiver.as_ref()?.recv().ok(),
            Some(false) => receiver.as_ref()?.try_recv().ok(),
            None => receiver.take().and(None),
        });
    }

    #[test]
    fn plain() {
        let (state, changed) = (Mutex::new(Some(VecDeque::new())), Condvar::new());
        let lock_unless = |block: bool, length: usize| {
            let must_wait = |queue: &mut Option<VecDeque<u8>>| {
                block && queue.as_ref().is_some_and(|queue| queue.len() == length)
            };
            let guard = changed
                .wait_while(state.lock().unwrap(), must_wait)
                .unwrap();
            changed.notify_all();
            guard
        };
        let send = |message, block| {
            let mut guard = lock_unless(block, CAPACITY);
            let queue = guard.as_mut().ok_or(TrySendError::Disconnected(message))?;
            if queue.len() == CAPACITY {
                return Err(TrySendError::Full(message));
            }
            queue.push_back(message);
            Ok(())
        };
        run(send, |block| match block {
            Some(block) => lock_unless(block, 0).as_mut()?.pop_front(),
            None => lock_unless(false, 0).take().and(None),
        });
    }
}
