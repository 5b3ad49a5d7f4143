//! Exact numbers of executions under the bounds and reductions, as the manual gives them.

use dscheck_runtime::internal::report::Verdict;

use crate::checked::report;

#[dscheck::instrument]
mod programs {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::thread;

    static CELLS: [AtomicUsize; 4] = [const { AtomicUsize::new(0) }; 4];

    fn each(count: usize, body: impl Fn(usize) + Sync) {
        let body = &body;
        thread::scope(|threads| {
            for place in 0..count {
                threads.spawn(move || body(place));
            }
        });
    }

    fn bump(cell: &AtomicUsize) {
        cell.store(cell.load(SeqCst) + 1, SeqCst);
    }

    pub fn counter(threads: usize) {
        each(threads, |_| bump(&CELLS[0]));
    }

    pub fn ring_buffer() {
        let [head, tail, slots @ ..] = &CELLS;
        each(2, |role| {
            for item in 0..3 {
                if role == 0 {
                    while item - head.load(SeqCst) == 2 {}
                    slots[item % 2].store(item, SeqCst);
                    tail.store(item + 1, SeqCst);
                } else {
                    while tail.load(SeqCst) == item {}
                    assert_eq!(slots[item % 2].load(SeqCst), item);
                    head.store(item + 1, SeqCst);
                }
            }
        });
    }

    pub fn ticket_lock() {
        let [next, serving, data, _] = &CELLS;
        each(3, |_| {
            let ticket = next.fetch_add(1, SeqCst);
            while serving.load(SeqCst) != ticket {}
            bump(data);
            serving.store(ticket + 1, SeqCst);
        });
    }

    pub fn message_passing() {
        let [data, flag, ..] = &CELLS;
        each(2, |role| match role {
            0 => (data.store(1, SeqCst), flag.store(1, SeqCst)).1,
            _ => assert!(flag.load(SeqCst) <= data.load(SeqCst)),
        });
    }

    fn add(rounds: usize, between: fn()) {
        for _ in 0..rounds {
            CELLS[0].fetch_add(1, Relaxed);
            between();
        }
    }

    pub fn adders(threads: usize, between: fn()) {
        each(threads, |_| add(4, between));
    }

    pub fn alike_adders() {
        dscheck::alike(3, || add(4, || {}));
        assert_eq!(CELLS[0].load(Relaxed), 12);
    }

    pub fn alike_tickets() {
        dscheck::observe(dscheck::alike(4, || CELLS[0].fetch_add(1, Relaxed)));
    }

    pub fn writers() {
        each(3, |place| {
            (0..2).for_each(|_| CELLS[0].store(place, Relaxed))
        });
        dscheck::observe(CELLS[0].load(Relaxed));
    }
}

#[test]
fn the_table_of_reductions_is_right() {
    let rows: [(&str, fn()); 5] = [
        ("Shared counter, 2 threads", || programs::counter(2)),
        ("Shared counter, 4 threads", || programs::counter(4)),
        ("Ring buffer, 3 items in 2 slots", programs::ring_buffer),
        ("Ticket lock, 3 threads", programs::ticket_lock),
        ("Message passing", programs::message_passing),
    ];
    let mut table = String::new();
    for (name, program) in rows {
        let counts = ["none", "sleep_sets", "optimal"].map(|reduction| {
            let report = report(&[("memory", "sc"), ("reduction", reduction)], program);
            assert!(report.is_complete(), "{name}: {:?}", report.failure);
            match reduction {
                "sleep_sets" => format!("{} (+{})", report.executions, report.blocked),
                _ => report.executions.to_string(),
            }
        });
        table += &format!("| {name} | {} |\n", counts.join(" | "));
    }
    assert!(
        table.contains("2 threads | 6 |") && table.contains("4 threads | 2520 |"),
        "{table}"
    );
    assert!(
        include_str!("../../../docs/searching.md").contains(&table),
        "the table is now\n{table}"
    );
}

#[test]
fn interleavings_need_sequential_consistency() {
    let report = report(&[("reduction", "none")], programs::message_passing);
    assert!(
        report
            .failure
            .unwrap()
            .message
            .contains("add `memory = \"sc\"`")
    );
}

#[test]
fn a_bound_says_whether_it_cut_anything() {
    let bounded = |bound, between| {
        report(&[("memory", "sc"), ("preemptions", bound)], || {
            programs::adders(2, between)
        })
    };
    let cut = bounded("1", || {});
    assert_eq!((cut.verdict, cut.is_complete()), (Verdict::Pass, false));
    assert!(
        cut.executions < 70
            && cut.limits[0]
                .to_string()
                .contains("`preemptions = 1` left out"),
        "{cut:?}"
    );
    for whole in [bounded("6", || {}), bounded("0", dscheck::preemption_point)] {
        assert_eq!(
            (whole.executions, whole.is_complete(), whole.notes),
            (70, true, vec![])
        );
    }
}

#[test]
fn alike_threads_divide_the_executions_by_their_orders() {
    let adders = report(&[], programs::alike_adders);
    assert_eq!((adders.executions, adders.is_complete()), (5775, true));
    assert!(adders.blocked < 100, "{} runs were wasted", adders.blocked);
    let tickets = report(&[], programs::alike_tickets);
    assert_eq!(
        (tickets.executions, tickets.outcomes[0].value.as_str()),
        (1, "[0, 1, 2, 3]")
    );
}

#[test]
fn observed_coherence_runs_fewer_orders_of_stores() {
    let [exact, observed] = ["exact", "observed"]
        .map(|coherence| report(&[("coherence", coherence)], programs::writers));
    assert_eq!((exact.executions, observed.executions), (90, 9));
    assert_eq!((observed.outcomes.len(), observed.is_complete()), (3, true));
}
