//! How a report travels from the process of a search to that of its test.

use super::{
    Advice, Allocation, Blame, Caller, Failure, Limit, LimitKind, Location, News, OrderingChange,
    Outcome, Place, Progress, Region, Report, ShardResult, Step, StepKind, Trace, Value, Verdict,
};
use crate::options::Keyword;
use crate::wire::{Wire, wire_enum, wire_structs};

impl Wire for Verdict {
    fn put(&self, out: &mut Vec<u8>) {
        (*self as usize).put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Verdict::ALL.get(usize::take(bytes)?).copied()
    }
}

/// A variant that is missing from a list here does not compile.
macro_rules! wire_variants {
    ($($type:ident { $($variant:ident)+ })+) => {$(
        impl Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                let ($($type::$variant)|+) = self;
                out.push(*self as u8);
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                let number = *bytes.split_off_first()?;
                [$($type::$variant),+].iter().copied().find(|&it| it as u8 == number)
            }
        }
    )+};
}

wire_variants! {
    LimitKind { Rounds Preemptions Sample Shard Time Trusted }
    Region { Unknown Static Stack ThreadLocal Heap }
    StepKind { Load Store Update Fence Spawn Join Choice Read Write Allocate Free Commit Fail Gap }
}

wire_enum!(News { 0 => Progress, 1 => Interim, });
wire_enum!(Value { 0 => Unsigned, 1 => Signed, 2 => Bool, 3 => Pointer, });

wire_structs! {
    Report { test verdict limits saw_all_accesses executions blocked steps seconds outcomes notes failure advice shard }
    Limit { kind message locations }
    ShardResult { search cut whole }
    Outcome { value count schedule }
    Failure { message locations notes help trace output schedule preemptions replay }
    Blame { location label primary callers }
    Advice { summary changes rejected }
    OrderingChange { location verb on_failure from to }
    Progress { executions limits estimate error }
    Location { file line column }
    Caller { function location }
    Place { address region owner offset }
    Allocation { size thread location }
    Trace { threads steps allocations omitted }
    Step {
        thread kind verb location function callers ordering place read written remark reads_initial reads_from
        newer_store synchronises_with other_thread preempts blocked blamed
    }
}
