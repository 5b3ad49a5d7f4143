//! Real-time order is read off each graph. Here that is compared with trying every interleaving.

use dscheck::{Linearizability, Scenarios};
use fastrand::Rng;

use crate::under;
use words::Words;

/// An access to one of two words: a store of the value, or else a load.
type Access = (usize, Option<u32>);

/// What a call does: its accesses. It returns the sum of what it loaded.
type Body = Vec<Access>;

#[dscheck::instrument]
mod words {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    #[derive(Default)]
    pub struct Words([AtomicU32; 2]);

    impl Words {
        pub fn access(&self, (word, stored): (usize, Option<u32>)) -> u32 {
            match stored {
                Some(value) => self.0[word].store(value, Relaxed),
                None => return self.0[word].load(Relaxed),
            }
            0
        }
    }
}

fn access(memory: &mut [u32; 2], (word, stored): Access) -> u32 {
    let loaded = memory[word];
    memory[word] = stored.unwrap_or(loaded);
    if stored.is_some() { 0 } else { loaded }
}

/// A call, and how far one interleaving has got with it.
#[derive(Clone)]
struct Call {
    thread: usize,
    body: Body,
    /// What the call does in the model.
    meaning: Body,
    /// Whether its body is one atomic block.
    is_block: bool,
    taken: usize,
    result: u32,
    /// The calls that had returned when it began.
    after: Vec<usize>,
}

fn every_interleaving_is_linearizable(calls: &[Call], memory: [u32; 2]) -> bool {
    let returned: Vec<_> = (0..calls.len())
        .filter(|&it| calls[it].taken == calls[it].body.len())
        .collect();
    if returned.len() == calls.len() {
        return has_an_order(calls, &[], [0; 2]);
    }
    (0..3).all(|thread| {
        let is_next = |it: &usize| calls[*it].thread == thread && !returned.contains(it);
        let Some(next) = (0..calls.len()).find(is_next) else {
            return true;
        };
        let (mut calls, mut memory) = (calls.to_vec(), memory);
        let call = &mut calls[next];
        if call.taken == 0 {
            call.after.clone_from(&returned);
        }
        for _ in 0..if call.is_block { call.body.len() } else { 1 } {
            call.result += access(&mut memory, call.body[call.taken]);
            call.taken += 1;
        }
        every_interleaving_is_linearizable(&calls, memory)
    })
}

fn has_an_order(calls: &[Call], done: &[usize], memory: [u32; 2]) -> bool {
    let fits = |(index, call): (usize, &Call)| {
        let mut memory = memory;
        !done.contains(&index)
            && call.after.iter().all(|it| done.contains(it))
            && call
                .meaning
                .iter()
                .map(|&it| access(&mut memory, it))
                .sum::<u32>()
                == call.result
            && has_an_order(calls, &[done, &[index]].concat(), memory)
    };
    done.len() == calls.len() || calls.iter().enumerate().any(fits)
}

fn passes(calls: &[Call], memory: &str) -> bool {
    let mut object = Linearizability::new(Words::default, || [0; 2]);
    let mut threads = [const { Vec::new() }; 3];
    for (call, name) in calls.iter().zip(["a()", "b()", "c()", "d()"]) {
        object = object.operation(
            &name[..1],
            |words| {
                let body = || call.body.iter().map(|&it| words.access(it)).sum::<u32>();
                if call.is_block {
                    dscheck::atomically(body)
                } else {
                    body()
                }
            },
            |model| call.meaning.iter().map(|&it| access(model, it)).sum(),
        );
        threads[call.thread].push(name);
    }
    let scenario = Scenarios::exactly(&[], &threads.each_ref().map(Vec::as_slice), &[]);
    let checker = under(memory).option("advice", "off");
    object.check(&scenario.checker(checker)).failure().is_none()
}

fn call(thread: usize, body: Body, meaning: Body) -> Call {
    Call {
        thread,
        body,
        meaning,
        is_block: false,
        taken: 0,
        result: 0,
        after: Vec::new(),
    }
}

/// Mostly a call means what it does, so that the verdict turns on how calls overlap.
fn random_call(thread: usize, rng: &mut Rng) -> Call {
    let length = rng.usize(1..=2);
    let mut access = |_| (rng.usize(..2), rng.bool().then(|| rng.u32(1..=2)));
    let body: Body = (0..length).map(&mut access).collect();
    let other = vec![access(0)];
    let meaning = if rng.u8(..8) == 0 {
        other
    } else {
        body.clone()
    };
    Call {
        is_block: rng.u8(..5) == 0,
        ..call(thread, body, meaning)
    }
}

#[test]
fn agrees_with_trying_every_interleaving() {
    let mut verdicts = [0, 0];
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let calls = [0, 1, rng.usize(..3), rng.usize(..3)].map(|thread| random_call(thread, rng));
        let expected = every_interleaving_is_linearizable(&calls, [0; 2]);
        assert_eq!(passes(&calls, "sc"), expected, "seed {seed}");
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 8), "{verdicts:?}");
}

#[test]
fn only_real_time_forbids_missing_a_call_that_has_returned() {
    let write = call(0, vec![(0, Some(1))], vec![(0, Some(1))]);
    let read_a_stale_copy = call(1, vec![(1, None)], vec![(0, None)]);
    let calls = [write, read_a_stale_copy];
    assert!(passes(&calls, "rc11"));
    assert!(!passes(&calls, "sc"));
}

#[test]
fn what_follows_the_start_of_an_atomic_block_follows_its_end() {
    let honest = |thread, body: Body| call(thread, body.clone(), body);
    let relay = Call {
        is_block: true,
        ..honest(1, vec![(0, Some(1)), (1, None)])
    };
    let calls = [
        honest(0, vec![(1, Some(1))]),
        relay,
        honest(2, vec![(0, None)]),
    ];
    assert!(passes(&calls, "sc"));
}
