//! The words for one step.

use super::{Story, brief, outside_caller};
use crate::options::keywords;
use crate::report::{Step, StepKind, joined};

keywords! {
    /// How much attention a piece of text asks for.
    pub enum Tone {
        /// What a step does.
        Plain = "plain",
        /// Background.
        Quiet = "quiet",
        /// A likely cause: a stale read, a preemption.
        Suspect = "suspect",
        /// The finding itself.
        Fault = "fault",
        /// A heading.
        Heading = "heading",
    }
}

/// What a step does, then remarks on it.
pub type Line = Vec<(Tone, String)>;

impl Story<'_> {
    pub fn line(&self, index: usize) -> Line {
        let step = &self.trace.steps[index];
        let tone = if step.blamed || step.blocked {
            Tone::Fault
        } else {
            Tone::Plain
        };
        let caller = step
            .location
            .as_ref()
            .and_then(|at| outside_caller(at, &step.callers));
        let caller = caller.map(|caller| format!("called from {}", brief(&caller.location)));
        let remarks = [
            (Tone::Plain, step.remark.clone()),
            (Tone::Quiet, self.names.which(index)),
            (Tone::Quiet, self.origin(step)),
            (Tone::Suspect, self.staleness(step)),
            (
                Tone::Fault,
                step.blocked.then(|| "waits forever".to_owned()),
            ),
            (Tone::Suspect, step.preempts.then(|| "preempts".to_owned())),
            (Tone::Quiet, caller),
        ];
        let mut line = vec![(tone, self.action(index))];
        for (tone, remark) in &remarks {
            if let Some(text) = remark {
                line.push((*tone, format!("[{text}]")));
            }
        }
        line
    }

    /// The step much as it is written in Rust, with its values: `head.load(Acquire) -> #1`.
    fn action(&self, index: usize) -> String {
        let step = &self.trace.steps[index];
        let verb = &step.verb;
        let target = self.names.target(index);
        let read = step.read.map(|value| self.names.value(value));
        let written = step.written.map(|value| self.names.value(value));
        let result = match (&read, &written) {
            (Some(read), Some(written)) => format!(" -> {read}, writes {written}"),
            (Some(read), None) => format!(" -> {read}"),
            (None, _) => String::new(),
        };
        let stored = written.filter(|_| read.is_none());
        let arguments = joined(stored.iter().chain(&step.ordering), ", ");
        match (step.kind, target, step.other_thread) {
            (_, _, Some(other)) => format!("{verb} {}", self.trace.thread_name(other)),
            (StepKind::Load | StepKind::Store | StepKind::Update, Some(target), _) => {
                format!("{target}.{verb}({arguments}){result}")
            }
            (StepKind::Commit, Some(target), _) => format!("{verb} {target} = {arguments}"),
            (_, Some(target), _) => format!("{verb} {target}"),
            (_, None, _) if arguments.is_empty() => format!("{verb}{result}"),
            (_, None, _) => format!("{verb}({arguments}){result}"),
        }
    }

    fn origin(&self, step: &Step) -> Option<String> {
        let synchronised = joined(step.synchronises_with.iter().map(|it| it + 1), ", ");
        let source = step.reads_from.map(|source| (source + 1).to_string());
        let is_read = matches!(step.kind, StepKind::Load | StepKind::Update) && step.read.is_some();
        match source {
            Some(source) if step.kind == StepKind::Commit => Some(format!("buffered at {source}")),
            Some(source) if is_read && source == synchronised => {
                Some(format!("from {source}, syncs"))
            }
            Some(source) if is_read && synchronised.is_empty() => Some(format!("from {source}")),
            Some(source) if is_read => Some(format!("from {source}, syncs with {synchronised}")),
            None if is_read && step.reads_initial => Some("initial".to_owned()),
            _ if synchronised.is_empty() || step.kind == StepKind::Join => None,
            _ => Some(format!("syncs with {synchronised}")),
        }
    }

    fn staleness(&self, step: &Step) -> Option<String> {
        let newer = step.newer_store?;
        if step.kind == StepKind::Store {
            return Some(format!("STALE: takes effect before step {}", newer + 1));
        }
        let value = self.trace.steps.get(newer)?.written;
        Some(match value.map(|value| self.names.value(value)) {
            Some(value) => format!("STALE: step {} wrote {value}", newer + 1),
            None => format!("STALE: misses step {}", newer + 1),
        })
    }
}
