//! Three threads each send four boxed messages down one channel.

workload! {
    use sync::mpsc::channel;

    pub fn main() {
        let (sender, receiver) = channel();
        let send_some = |me: u32| {
            let sender = sender.clone();
            thread::spawn(move || (0..4).for_each(|_| sender.send(Box::new(me)).unwrap()))
        };
        let handles = [1, 2, 3].map(send_some);
        let sum: u32 = (0..12).map(|_| *receiver.recv().unwrap()).sum();
        handles.into_iter().for_each(|h| h.join().unwrap());
        assert_eq!(sum, 24);
    }
}
