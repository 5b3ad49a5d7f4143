//! A failure put into words, for the text report and the page alike.

mod lines;
mod names;
mod race;
mod rows;
mod waits;

use super::{Blame, Caller, Failure, Location, Sources, Trace, Verdict, counted};
pub(super) use lines::{Line, Tone};
pub(super) use names::Names;
pub(super) use rows::{Row, rows};

/// A failure, with names from the source and with what its trace says about the cause.
pub(super) struct Story<'a> {
    pub trace: &'a Trace,
    pub names: Names<'a>,
    /// The failure's own lines, then those of the cause.
    pub blames: Vec<Blame>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
}

impl<'a> Story<'a> {
    pub fn new(verdict: Verdict, failure: &'a Failure, sources: &Sources) -> Story<'a> {
        let mut story = Story {
            trace: &failure.trace,
            names: Names::new(&failure.trace, sources),
            blames: failure.locations.clone(),
            notes: failure.notes.clone(),
            help: failure.help.clone(),
        };
        match verdict {
            Verdict::DataRace => story.explain_race(),
            Verdict::Deadlock | Verdict::Livelock => story.explain_waits(),
            _ => {}
        }
        story
    }

    /// Shows a step's line beside the blamed ones.
    fn point_at(&mut self, index: usize, label: String) {
        let step = &self.trace.steps[index];
        let Some(location) = step.location.clone() else {
            return;
        };
        let blame = Blame {
            location,
            label,
            ..Blame::default()
        };
        if !self.blames.contains(&blame) {
            self.blames.push(blame);
        }
    }

    /// The name of the thread that took a step.
    fn who(&self, index: usize) -> String {
        self.trace.thread_name(self.trace.steps[index].thread)
    }
}

impl Blame {
    /// The user's line that called this one, if this one is in a library.
    pub(super) fn outside_call(&self) -> Option<Blame> {
        Some(Blame {
            location: outside_caller(&self.location, &self.callers)?
                .location
                .clone(),
            label: "called from here".to_owned(),
            ..Blame::default()
        })
    }
}

/// The nearest call from another file: the user's line, for a step inside a library.
fn outside_caller<'a>(at: &Location, callers: &'a [Caller]) -> Option<&'a Caller> {
    let outermost = &callers.last()?.location.file;
    let in_outermost = |caller: &&Caller| caller.location.file == *outermost;
    callers
        .iter()
        .find(in_outermost)
        .filter(|_| at.file != *outermost)
}

/// A location without its folders: `queue.rs:41`, or `rtrb/lib.rs:41` in a dependency.
pub(super) fn brief(location: &Location) -> String {
    let name = location.file.rsplit('/').next().unwrap_or_default();
    match dependency(&location.file) {
        Some(package) => format!("{package}/{name}:{}", location.line),
        None => format!("{name}:{}", location.line),
    }
}

/// The package's name, for a file in a folder such as `/../rtrb-0.3.0/src`. Only the files outside
/// the workspace have absolute paths.
fn dependency(file: &str) -> Option<&str> {
    let (package, _) = file.strip_prefix('/')?.rsplit_once("/src/")?;
    let folder = package.rsplit('/').next()?;
    let starts_version = |at: &usize| {
        folder[at + 1..]
            .split_once('.')
            .is_some_and(|(major, _)| major.parse::<u64>().is_ok())
    };
    let mut hyphens = folder.match_indices('-').map(|(at, _)| at);
    Some(
        hyphens
            .find(starts_version)
            .map_or(folder, |at| &folder[..at]),
    )
}
