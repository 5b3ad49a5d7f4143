//! Fourteen threads on SeqCst cells, where a DPOR that is not optimal starts many useless runs.

workload! {
    use sync::Arc;
    use sync::atomic::{AtomicUsize, Ordering::SeqCst};

    const WRITERS: usize = 13;

    pub fn main() {
        let cells: Arc<Vec<_>> = Arc::new((0..=WRITERS).map(|_| AtomicUsize::new(0)).collect());
        let handles: Vec<_> = (0..=WRITERS)
            .map(|me| {
                let cells = cells.clone();
                thread::spawn(move || {
                    if me == 0 {
                        let mut at = WRITERS;
                        while cells[at].load(SeqCst) != 0 {
                            at -= 1;
                        }
                    } else {
                        cells[me].store(cells[me - 1].load(SeqCst) + 1, SeqCst);
                    }
                })
            })
            .collect();
        handles.into_iter().for_each(|h| h.join().unwrap());
    }
}
