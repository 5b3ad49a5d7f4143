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
    /// Of the process or the largest of its workers.
    pub peak_kib: u64,
}

pub fn search(program: fn(), options: &Options) -> Measured {
    let start = Instant::now();
    let report = in_fork(|| {
        let report = check::run(options, "benchmark", &program, &mut |_| {});
        Report {
            notes: vec![peak_kib().to_string()],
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

fn peak_kib() -> i64 {
    let peak = |whose| {
        // SAFETY: zeroes are a valid `rusage`, and the call writes only to it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(whose, &mut usage);
            usage
        };
        usage.ru_maxrss
    };
    peak(libc::RUSAGE_SELF).max(peak(libc::RUSAGE_CHILDREN))
}
