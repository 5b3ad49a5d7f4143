//! Two threads each push two values on crossbeam's bounded queue while a third pops.

#[test]
fn array_queue() {
    let queue = crossbeam_queue::ArrayQueue::new(4);
    let mut popped = Vec::new();
    std::thread::scope(|scope| {
        for first in [1, 3] {
            let queue = &queue;
            scope.spawn(move || (first..first + 2).for_each(|value| queue.push(value).unwrap()));
        }
        popped.extend(queue.pop());
    });
    popped.extend(queue);
    popped.sort_unstable();
    assert_eq!(popped, [1, 2, 3, 4]);
}
