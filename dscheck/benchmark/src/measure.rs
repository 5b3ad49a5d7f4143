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
    /// Of the process alone, which other work on the machine changes less.
    pub processor_seconds: f64,
    /// Of the process or the largest of its workers.
    pub peak_kib: u64,
}

pub fn search(program: fn(), options: &Options) -> Measured {
    let start = Instant::now();
    let report = in_fork(|| {
        let report = check::run(options, "benchmark", &program, &mut |_| {});
        Report {
            notes: vec![peak_kib().to_string(), processor_seconds().to_string()],
            ..report
        }
    });
    assert_eq!(report.failure, None);
    Measured {
        executions: report.executions,
        blocked: report.blocked,
        seconds: start.elapsed().as_secs_f64(),
        processor_seconds: report.notes[1].parse().expect("a number of seconds"),
        peak_kib: report.notes[0].parse().expect("a number of KiB"),
    }
}

fn usage(whose: libc::c_int) -> libc::rusage {
    // SAFETY: zeroes are a valid `rusage`, and the call writes only to it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(whose, &mut usage);
        usage
    }
}

fn peak_kib() -> i64 {
    let peak = |whose| usage(whose).ru_maxrss;
    peak(libc::RUSAGE_SELF).max(peak(libc::RUSAGE_CHILDREN))
}

fn processor_seconds() -> f64 {
    let usage = usage(libc::RUSAGE_SELF);
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    seconds(usage.ru_utime) + seconds(usage.ru_stime)
}
