//! One execution, step by step. Threads, steps and allocations are named by their index.

/// A place in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    /// The path as the compiler gave it.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1; 0 if it is not known.
    pub column: u32,
}

impl From<&std::panic::Location<'_>> for Location {
    fn from(site: &std::panic::Location<'_>) -> Self {
        Location {
            file: site.file().to_owned(),
            line: site.line(),
            column: site.column(),
        }
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A call that led to a step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Caller {
    /// The function that made the call.
    pub function: String,
    /// The line of the call.
    pub location: Location,
}

/// The kinds of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Region {
    /// Nothing that the checker knows, such as a number cast to a pointer.
    #[default]
    Unknown,
    /// A static.
    Static,
    /// The stack of the thread `Place::owner`.
    Stack,
    /// A thread-local of the thread `Place::owner`.
    ThreadLocal,
    /// The allocation `Place::owner`.
    Heap,
}

/// An address and what is there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The address itself.
    pub address: u64,
    /// The kind of memory.
    pub region: Region,
    /// A thread or an index into [`Trace::allocations`], as the region says.
    pub owner: usize,
    /// How far into an allocation the address is.
    pub offset: u64,
}

/// A block of the heap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Allocation {
    /// Its size in bytes.
    pub size: u64,
    /// The thread that made it.
    pub thread: usize,
    /// The user's line that made it.
    pub location: Option<Location>,
}

/// A value that a step read or wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// An unsigned integer.
    Unsigned(u64),
    /// A signed integer.
    Signed(i64),
    /// A flag.
    Bool(bool),
    /// A pointer, null if its address is 0.
    Pointer(Place),
}

/// What a step does, apart from how it is called.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StepKind {
    /// An atomic read, a failed compare-exchange too.
    #[default]
    Load,
    /// An atomic write.
    Store,
    /// An atomic read and write in one.
    Update,
    /// A fence.
    Fence,
    /// Starts the thread `Step::other_thread`.
    Spawn,
    /// Waits for the thread `Step::other_thread`.
    Join,
    /// Picks an alternative.
    Choice,
    /// A read of plain memory.
    Read,
    /// A write of plain memory.
    Write,
    /// Allocates `Step::place`.
    Allocate,
    /// Frees `Step::place`.
    Free,
    /// The buffered store `Step::reads_from` becomes visible to other threads.
    Commit,
    /// The thread panics or crashes.
    Fail,
    /// Stands for the middle of a trace that is too long to keep.
    Gap,
}

/// One thing that one thread did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// The thread.
    pub thread: usize,
    /// What it does.
    pub kind: StepKind,
    /// What the user calls it: `lock`, `fetch_add`.
    pub verb: String,
    /// Where it is.
    pub location: Option<Location>,
    /// The function that it is in.
    pub function: Option<String>,
    /// The user's calls that led here, innermost first.
    pub callers: Vec<Caller>,
    /// The ordering as it is written in Rust, if the user wrote one.
    pub ordering: Option<String>,
    /// What it accesses.
    pub place: Option<Place>,
    /// The value that it read.
    pub read: Option<Value>,
    /// The value that it wrote.
    pub written: Option<Value>,
    /// How it went, if its values do not say: `fails spuriously`.
    pub remark: Option<String>,
    /// It read a value that no step had written.
    pub reads_initial: bool,
    /// The step whose value it read, if that is in the trace.
    pub reads_from: Option<usize>,
    /// If the read is stale, the latest earlier step that had overwritten the value.
    pub newer_store: Option<usize>,
    /// The steps of other threads that it synchronises with.
    pub synchronises_with: Vec<usize>,
    /// The thread that it spawns or joins.
    pub other_thread: Option<usize>,
    /// It took over from a thread that could have gone on.
    pub preempts: bool,
    /// The thread waits here for good.
    pub blocked: bool,
    /// It is part of the finding: a racing access, the failed assertion.
    pub blamed: bool,
}

/// The steps of one execution, in the order in which they are shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The name of each thread, if it has one. The main thread is 0.
    pub threads: Vec<Option<String>>,
    /// The steps.
    pub steps: Vec<Step>,
    /// The blocks that the steps mention.
    pub allocations: Vec<Allocation>,
    /// How many steps were left out because they cannot have led to the failure.
    pub omitted: usize,
}

impl Trace {
    /// The threads that have a step, in order.
    pub(super) fn active_threads(&self) -> Vec<usize> {
        let mut threads = Vec::new();
        for step in &self.steps {
            if let Err(place) = threads.binary_search(&step.thread) {
                threads.insert(place, step.thread);
            }
        }
        threads
    }

    /// What a report calls a thread: `main`, `thread 2` or `thread 2 (writer)`.
    pub fn thread_name(&self, thread: usize) -> String {
        match (thread, self.threads.get(thread)) {
            (0, _) => "main".to_owned(),
            (_, Some(Some(name))) => format!("thread {thread} ({name})"),
            _ => format!("thread {thread}"),
        }
    }
}
