//! The shadow against a plain list of uses, and its size.

use std::panic::Location;

use fastrand::Rng;

use super::*;
use crate::exec::step::Site;

const BASE: usize = 0x7000_0000;

fn write(start: usize, size: usize, site: Site) -> Record {
    Record {
        start,
        end: start + size,
        kind: Kind::Plain(Plain::Write),
        thread: ThreadId::MAIN,
        sequence: 1,
        site: Some(site),
        type_name: "",
    }
}

fn sites() -> [Site; 2] {
    [Location::caller(), Location::caller()]
}

fn add(shadow: &mut Shadow, new: &Record) {
    let precedence = |old: &Record| match old.thread == new.thread {
        true => Precedence::InLane,
        false => Precedence::Unseen,
    };
    shadow.add(new, new.end, precedence, |_, _| None::<()>);
}

/// All that tells uses apart but their address, and then that.
type Key = ((usize, bool, u32, u32, Option<Site>), usize);

fn key(record: &Record) -> Key {
    let (size, reads) = (
        record.end - record.start,
        record.kind == Kind::Plain(Plain::Read),
    );
    let (thread, sequence) = (record.thread.0, record.sequence);
    ((size, reads, thread, sequence, record.site), record.start)
}

/// What is found is in `uses`, and each of those in the range is found, or one like it before it.
fn compare(shadow: &Shadow, uses: &[Record], start: usize, end: usize) {
    let overlapping = uses.iter().filter(|it| it.start < end && start < it.end);
    let (expected, mut found): (Vec<_>, _) = (overlapping.map(key).collect(), Vec::new());
    shadow.find(start, end, |_, record| {
        found.push(key(record));
        None::<()>
    });
    assert!(found.iter().all(|it| expected.contains(it)));
    for (rest, address) in expected {
        let is_before = |it: &Key| it.1 <= address && (address - it.1).is_multiple_of(rest.0);
        assert!(found.iter().any(|it| it.0 == rest && is_before(it)));
    }
}

#[test]
fn it_holds_exactly_the_last_uses_through_changes_and_their_undoing() {
    for seed in 0..30 {
        let mut random = Rng::with_seed(seed);
        let (mut shadow, mut uses) = (Shadow::new(), Vec::<Record>::new());
        let (mut versions, mut thread, mut sequence) = (Vec::new(), ThreadId::MAIN, 1);
        let room = [100, 400, 40_000][seed as usize % 3];
        let range = |random: &mut Rng| {
            let size = [1, 1, 3, 4, 8, 24, 100, 300, 20_000][random.usize(..9)];
            let align = [1, size][random.usize(..2)];
            (BASE + random.usize(..room) / align * align, size)
        };
        for _ in 0..600 {
            match random.u32(..40) {
                0 => versions.push((shadow.version(), uses.clone())),
                1 if !versions.is_empty() => {
                    versions.truncate(random.usize(..versions.len()) + 1);
                    let (version, then) = versions.last().unwrap();
                    shadow.go_back(*version);
                    uses.clone_from(then);
                }
                2 | 3 => (thread, sequence) = (ThreadId(random.u32(..3)), sequence + 1),
                4 => {
                    for later in 1..=4 {
                        let (start, size) = range(&mut random);
                        let mut new = write(start, size, sites()[0]);
                        (new.thread, new.sequence) = (thread, sequence + later);
                        add(&mut shadow, &new);
                    }
                    shadow.forget(thread, sequence);
                }
                _ => {
                    let (start, size) = range(&mut random);
                    let mut new = write(start, size, sites()[random.usize(..2)]);
                    new.kind = Kind::Plain([Plain::Read, Plain::Write][random.usize(..2)]);
                    (new.thread, new.sequence) = (thread, sequence);
                    add(&mut shadow, &new);
                    let identity = |it: &Record| (it.start, it.end, it.kind, it.thread);
                    uses.retain(|old| identity(old) != identity(&new));
                    uses.push(new);
                }
            }
            let (start, size) = range(&mut random);
            compare(&shadow, &uses, start, start + size);
        }
    }
}

fn bytes_used(shadow: &Shadow) -> usize {
    size_of_val(shadow.buckets.as_slice())
        + size_of_val(shadow.entries.as_slice())
        + size_of_val(shadow.saved.as_slice())
        + size_of_val(shadow.steps.as_slice())
}

#[test]
fn buffers_cost_at_most_twice_their_size_in_any_order() {
    const LENGTH: usize = 1 << 12;
    let orders: [fn(usize) -> usize; 3] = [|it| it, |it| LENGTH - 1 - it, |it| it * 77 % LENGTH];
    for size in [1, 3, 8, 24, 100, 1000] {
        for order in orders {
            let mut shadow = Shadow::new();
            for index in (0..LENGTH).map(order) {
                for (buffer, site) in sites().into_iter().enumerate() {
                    let start = BASE + (buffer * LENGTH + index) * size;
                    add(&mut shadow, &write(start, size, site));
                }
            }
            let used = bytes_used(&shadow);
            assert!(
                used <= 2 * (2 * LENGTH * size),
                "{used} for elements of {size}"
            );
        }
    }
}

#[test]
fn a_line_does_not_gather_entries_from_steps_or_threads_that_follow_each_other() {
    let mut shadow = Shadow::new();
    for round in 0..100 {
        for offset in 0..64 {
            let mut new = write(BASE + offset, 1, sites()[0]);
            (new.thread, new.sequence) = (ThreadId(round / 2), round);
            shadow.add(&new, new.end, |_| Precedence::InLane, |_, _| None::<()>);
        }
    }
    assert_eq!(shadow.entries.len(), 2);
}
