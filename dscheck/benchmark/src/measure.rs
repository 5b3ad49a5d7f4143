//! Times one search, in a process of its own.

use std::time::Instant;

use dscheck_runtime::internal::check;
use dscheck_runtime::internal::harness::in_fork;
use dscheck_runtime::internal::options::Options;
use dscheck_runtime::internal::report::Report;

pub struct Measured {
    pub executions: u64,
    pub blocked: u64,
    /// From the start of the process to its end.
    pub seconds: f64,
    pub peak_kib: u64,
}

pub fn search(program: fn(), options: &Options) -> Measured {
    let start = Instant::now();
    let report = in_fork(|| {
        let report = check::run(options, "benchmark", &program, &mut |_| {});
        Report {
            notes: Vec::from_iter(peak_kib()),
            ..report
        }
    });
    assert_eq!(report.failure, None);
    Measured {
        executions: report.executions,
        blocked: report.blocked,
        seconds: start.elapsed().as_secs_f64(),
        peak_kib: report.notes[0].parse().expect("a number of KiB"),
    }
}

fn peak_kib() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM:"))?;
    line.split_whitespace().nth(1).map(str::to_owned)
}
