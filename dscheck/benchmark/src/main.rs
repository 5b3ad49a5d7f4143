//! The figures of `docs/performance.md`.

mod costs;
mod measure;
#[cfg(feature = "peers")]
mod peers;
mod workloads;

use std::process::ExitCode;

use dscheck_runtime::internal::options::{Options, Shard};
use measure::{Measured, search};
use workloads::{ALL, Workload, readers};

fn main() -> ExitCode {
    match std::env::args().nth(1).as_deref() {
        None | Some("rates") => rates(),
        Some("workers") => workers(),
        Some("memory") => memory(),
        Some("costs") => costs::print(),
        Some("shards") => shards(),
        Some(other) => {
            eprintln!(
                "error: `{other}` is not a measurement; they are rates, workers, memory, costs and shards"
            );
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

fn with_jobs(jobs: usize) -> Options {
    Options {
        jobs: Some(jobs),
        ..Options::default()
    }
}

fn cell(number: Option<f64>, decimals: usize) -> String {
    number.map_or_else(String::new, |number| format!("{number:.decimals$}"))
}

fn rates() {
    println!(
        "| Workload | Executions | Blocked | Per second | loom's runs per second | Times loom | Floor, µs | Times the floor |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for workload in ALL {
        // Other work on the machine only ever slows a run down, so the fastest is taken, for loom too.
        let mut runs = [(); 5].map(|()| search(workload.checked, &with_jobs(1)));
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let Measured {
            executions,
            blocked,
            seconds,
            ..
        } = runs[0];
        let (rate, (loom, floor)) = (executions as f64 / seconds, compare(workload));
        let ratio = loom.map(|loom| rate / loom);
        ratios.extend(ratio.filter(|_| workload.in_mean));
        let cells = [
            cell(loom, 0),
            cell(ratio, 1),
            cell(floor.map(|it| it * 1e6), 2),
            cell(floor.map(|it| 1.0 / (it * rate)), 0),
        ];
        println!(
            "| `{}` | {executions} | {blocked} | {rate:.0} | {} |",
            workload.name,
            cells.join(" | ")
        );
    }
    if ratios.is_empty() {
        return println!("\nAdd `--features peers` to run loom and the floor too.");
    }
    let mean = ratios
        .iter()
        .product::<f64>()
        .powf(1.0 / ratios.len() as f64);
    let names: Vec<_> = ALL
        .iter()
        .filter(|it| it.in_mean)
        .map(|it| it.name)
        .collect();
    println!(
        "\nGeometric mean over {}: {mean:.1} times loom",
        names.join(", ")
    );
}

/// loom's runs a second, and the seconds of one run with no checking.
#[cfg(feature = "peers")]
fn compare(workload: &Workload) -> (Option<f64>, Option<f64>) {
    (
        workload.under_loom.map(|program| {
            (0..5)
                .map(|_| peers::loom_rate(program))
                .fold(0.0, f64::max)
        }),
        workload.bare.map(peers::floor),
    )
}

#[cfg(not(feature = "peers"))]
fn compare(_: &Workload) -> (Option<f64>, Option<f64>) {
    (None, None)
}

const SMALL: fn() = || readers::checked::sized(4, 3);
const MEDIUM: fn() = || readers::checked::sized(5, 4);
const LARGE: fn() = || readers::checked::sized(5, 5);

fn workers() {
    let [one, two] = [1, 2].map(|jobs| search(LARGE, &with_jobs(jobs)));
    assert_eq!(one.executions, two.executions);
    let speed_up = one.seconds / two.seconds;
    println!(
        "{} executions: {:.1} s on one worker, {:.1} s on two, {speed_up:.2} times as fast",
        one.executions, one.seconds, two.seconds
    );
}

fn memory() {
    for (program, jobs) in [(SMALL, 1), (LARGE, 1), (MEDIUM, 2), (LARGE, 2)] {
        let Measured {
            executions,
            peak_kib,
            ..
        } = search(program, &with_jobs(jobs));
        println!("{executions} executions, jobs = {jobs}: a peak of {peak_kib} KiB");
    }
}

/// Runs the shards in turn. The speed-up is the whole search's time over the slowest shard's.
fn shards() {
    println!(
        "| Workload | Shards | Executions, whole over largest shard | Time, whole over slowest shard |\n|---|--:|--:|--:|"
    );
    let programs = ALL
        .iter()
        .map(|it| (it.name, it.checked))
        .chain([("readers, larger", MEDIUM)]);
    for (name, program) in programs {
        let whole = search(program, &with_jobs(1));
        for count in [4, 16, 64] {
            let shard = |index| {
                search(
                    program,
                    &Options {
                        shard: Some(Shard { index, count }),
                        ..with_jobs(1)
                    },
                )
            };
            let parts: Vec<_> = (1..=count).map(shard).collect();
            assert_eq!(
                parts.iter().map(|part| part.executions).sum::<u64>(),
                whole.executions,
                "{name}"
            );
            let most =
                |of: fn(&Measured) -> f64| of(&whole) / parts.iter().map(of).fold(0.0, f64::max);
            println!(
                "| `{name}` | {count} | {:.1} | {:.1} |",
                most(|it| it.executions as f64),
                most(|it| it.seconds)
            );
        }
    }
}
