//! The options that take one of a few words.

use super::keywords;

keywords! {
    /// Which stores a load may read.
    pub enum Memory {
        /// The model of Rust and C++20, without load buffering.
        Rc11 = "rc11",
        /// Sequential consistency: every load reads the latest store.
        Sc = "sc",
        /// Total store order: one store buffer for each thread.
        Tso = "tso",
        /// Partial store order: one store buffer for each thread and location.
        Pso = "pso",
    }
}

keywords! {
    /// How executions are picked.
    pub enum Strategy {
        /// Every distinct execution, once.
        Exhaustive = "exhaustive",
        /// A seeded sample.
        Random = "random",
        /// A seeded sample with random priorities and a few priority changes.
        Pct = "pct",
    }
}

keywords! {
    /// Which equivalent interleavings an exhaustive search skips.
    pub enum Reduction {
        /// All of them.
        Optimal = "optimal",
        /// Those that sleep sets rule out.
        SleepSets = "sleep_sets",
        /// None.
        None = "none",
    }
}

keywords! {
    /// Which orders of the stores to one location count as different executions.
    pub enum Coherence {
        /// Every order.
        Exact = "exact",
        /// Only orders that a load can tell apart.
        Observed = "observed",
    }
}

keywords! {
    /// What a race on a volatile access means.
    pub enum VolatileRaces {
        /// It is a data race like any other.
        Report = "report",
        /// It is deliberate.
        Allow = "allow",
    }
}

keywords! {
    /// Which advice on orderings is worked out.
    pub enum AdviceMode {
        /// For a failure, a smallest strengthening that makes the test pass.
        Fix = "fix",
        /// That, and for a pass each ordering that could be weaker.
        Weaken = "weaken",
        /// None.
        Off = "off",
    }
}

keywords! {
    /// How the steps of a failing execution are printed.
    pub enum TraceStyle {
        /// One column for each thread, or the log where those do not fit.
        Columns = "columns",
        /// One line for each step.
        Log = "log",
        /// One log for each thread, with function names.
        Threads = "threads",
    }
}

keywords! {
    /// How a search ended. It prints as the word that `expect` takes, such as `data_race`.
    #[non_exhaustive]
    pub enum Verdict {
        /// No execution that was explored failed.
        Pass = "pass",
        /// A thread panicked and nobody handled it, or the test returned an error.
        Panic = "panic",
        /// Two accesses to plain memory, one of them a write, were unordered.
        DataRace = "data_race",
        /// Threads are blocked for good.
        Deadlock = "deadlock",
        /// A wait loop can never end.
        Livelock = "livelock",
        /// Memory was used after it was freed.
        UseAfterFree = "use_after_free",
        /// Memory was freed twice.
        DoubleFree = "double_free",
        /// Memory was neither freed nor reachable at the end.
        Leak = "leak",
        /// An abort, a fault or a stack overflow.
        Crash = "crash",
        /// The search ran into a limit.
        Incomplete = "incomplete",
        /// The program did not repeat itself.
        Nondeterminism = "nondeterminism",
        /// The program did something that the checker cannot see.
        Untraced = "untraced",
        /// Memory was used beyond the ends of its allocation.
        OutOfBounds = "out_of_bounds",
        /// A value was read from allocated memory that nothing had written.
        Uninitialised = "uninitialised",
    }
}
