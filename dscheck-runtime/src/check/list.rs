//! The option `list`: a line for every execution.
//!
//! A line depends only on the execution's graph, not on addresses, source lines or the order in
//! which threads ran, so the lists of two searches can be compared.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::engine::{Action, Event, Graph, LocationId, ThreadId};
use crate::exec::Executor;

const HEADER: &str = "# dscheck executions, format 1";

/// The list of a search in progress. The first error ends the writing, and `finish` returns it.
pub struct List {
    path: PathBuf,
    file: io::Result<BufWriter<File>>,
}

impl List {
    /// Replaces the file at `path`.
    pub fn create(path: &Path) -> List {
        let start = |file| {
            let mut file = BufWriter::new(file);
            writeln!(file, "{HEADER}").map(|()| file)
        };
        List {
            path: path.to_owned(),
            file: File::create(path).and_then(start),
        }
    }

    /// Adds the execution that `executor` has just run. False if the list cannot be written.
    pub fn add(&mut self, executor: &Executor, failed: bool) -> bool {
        let mut line = describe(executor);
        let mut outcome = String::new();
        if failed {
            line += " fails";
        } else if executor.outcome(&mut outcome) {
            _ = write!(line, " => {}", outcome.replace('\n', "\\n"));
        }
        if let Ok(Err(error)) = self.file.as_mut().map(|file| writeln!(file, "{line}")) {
            self.file = Err(error);
        }
        self.file.is_ok()
    }

    pub fn finish(self) -> Result<(), String> {
        let (flushed, path) = (self.file.and_then(|mut file| file.flush()), self.path);
        flushed.map_err(|error| format!("could not write to {path:?}, the option `list`: {error}"))
    }
}

/// `main: spawn, join, load a1; 1: store a1`, where `a1` is the first store to the first location.
fn describe(executor: &Executor) -> String {
    let graph = executor.graph();
    let events = &graph.events()[..executor.steps_run()];
    let mut locations = Vec::new();
    let threads = executor.thread_paths().filter_map(|(id, path)| {
        let steps = steps_of(id, events, graph, &mut locations);
        (!steps.is_empty()).then(|| format!("{}: {}", thread_name(path), steps.join(", ")))
    });
    threads.collect::<Vec<_>>().join("; ")
}

fn steps_of(
    thread: ThreadId,
    events: &[Event],
    graph: &Graph,
    locations: &mut Vec<LocationId>,
) -> Vec<String> {
    let own = events.iter().filter(|event| event.thread == thread);
    own.filter_map(|event| match event.action {
        Action::Access(_) => Some(access(event, graph, locations)),
        Action::Choose { .. } => Some(format!("choose {}", event.variant)),
        Action::Fence(_) => Some("fence".to_owned()),
        Action::Spawn(_) => Some("spawn".to_owned()),
        Action::Join(_) => Some("join".to_owned()),
        _ => None,
    })
    .collect()
}

fn access(event: &Event, graph: &Graph, locations: &mut Vec<LocationId>) -> String {
    let known = locations.iter().position(|&it| it == event.location);
    let index = known.unwrap_or_else(|| {
        locations.push(event.location);
        locations.len() - 1
    });
    let (verb, rank) = match (event.reads, event.writes) {
        (true, true) => ("update", event.rank),
        (false, true) => ("store", event.rank),
        _ if event.variant != 0 => ("fail spuriously at", graph.rank(event.source)),
        _ => ("load", graph.rank(event.source)),
    };
    format!("{verb} {}{rank}", letters(index))
}

/// `a` to `z`, then `aa`.
fn letters(index: usize) -> String {
    let before = (index / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'a' + (index % 26) as u8))
}

/// `2.1` is the first child of main's second.
fn thread_name(path: &[u32]) -> String {
    let places: Vec<_> = path.iter().map(|place| (place + 1).to_string()).collect();
    match path {
        [] => "main".to_owned(),
        _ => places.join("."),
    }
}
