//! The page: one HTML file that draws a failure from data embedded in it.

use std::collections::HashSet;

use super::json::{Json, object};
use super::story::{Row, Story, brief, rows};
use super::{Blame, Failure, Location, Report, Sources, StepKind};
use crate::options::Keyword;

/// The most rows that the page draws.
const MOST_ROWS: usize = 2000;
/// How many lines of source are embedded on each side of a line that the page shows.
const CONTEXT: u32 = 5;

impl Report {
    /// The page for this report, if it has a failure.
    pub fn to_html(&self, sources: &Sources, replay_command: Option<&str>) -> Option<String> {
        let failure = self.failure.as_ref()?;
        let data = page_data(self, failure, sources, replay_command);
        Some(format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            script = include_str!("page.js"),
            data = data,
        ))
    }
}

fn page_data(report: &Report, failure: &Failure, sources: &Sources, replay: Option<&str>) -> Json {
    let story = Story::new(report.verdict, failure, sources);
    let trace = &failure.trace;
    let all: Vec<usize> = (0..trace.steps.len()).collect();
    let rows = rows(&trace.steps, &all, MOST_ROWS);
    let lane = |thread: usize| object! { thread: thread, name: trace.thread_name(thread) };
    let mut help = story.help.clone();
    if let Some(advice) = &report.advice {
        help.push(advice.summary.clone());
        for change in &advice.changes {
            help.push(format!("{}: {}", change.location, change.describe()));
        }
    }
    object! {
        test: &report.test,
        verdict: report.verdict.word(),
        message: &failure.message,
        cost: failure.cost(),
        blames: Json::array(story.blames.iter().map(blame)),
        notes: Json::array(story.notes.iter().chain(&report.notes)),
        help: Json::array(help),
        lanes: Json::array(trace.active_threads().into_iter().map(lane)),
        rows: Json::array(rows.iter().map(|&it| row(it, &story))),
        legend: Json::array(story.names.legend()),
        source: Json::array(source_lines(&story, sources)),
        output: &failure.output,
        replay: replay,
    }
}

fn location(at: &Location) -> Json {
    object! { file: &at.file, line: at.line, brief: brief(at) }
}

fn blame(blame: &Blame) -> Json {
    object! { at: location(&blame.location), label: &blame.label, primary: blame.primary }
}

fn row(row: Row, story: &Story) -> Json {
    let Row::Step(index) = row else {
        return object! { gap: row.gap() };
    };
    let step = &story.trace.steps[index];
    let parts = story.line(index).into_iter();
    let callers = step.callers.iter();
    let is_word = matches!(
        step.kind,
        StepKind::Load | StepKind::Store | StepKind::Update
    );
    // A load tells the value of a variable only until someone stores to it.
    let initial = step
        .read
        .filter(|_| step.reads_initial && step.newer_store.is_none());
    let value = step.written.or(initial).filter(|_| is_word);
    let variable = step.place.zip(value).map(|(place, value)| {
        object! {
            address: place.address.to_string(),
            name: story.names.quoted(index).replace('`', ""),
            value: story.names.value(value),
        }
    });
    object! {
        index: index,
        thread: step.thread,
        parts: Json::array(parts.map(|(tone, text)| object! { tone: tone.word(), text: text })),
        at: step.location.as_ref().map(location),
        within: step.function.as_ref(),
        callers: Json::array(callers.map(|it| format!("{} at {}", it.function, brief(&it.location)))),
        readsFrom: step.reads_from,
        missed: step.newer_store,
        syncs: Json::array(step.synchronises_with.iter().copied()),
        spawns: step.other_thread.filter(|_| step.kind == StepKind::Spawn),
        joins: step.other_thread.filter(|_| step.kind == StepKind::Join && !step.blocked),
        blamed: step.blamed || step.blocked,
        variable: variable,
    }
}

/// The lines around each step and each blamed line, each once.
fn source_lines(story: &Story, sources: &Sources) -> Vec<Json> {
    let steps = story.trace.steps.iter();
    let steps = steps.filter_map(|step| step.location.as_ref());
    let (mut files, mut shown) = (Vec::new(), HashSet::new());
    for at in steps.chain(story.blames.iter().map(|blame| &blame.location)) {
        if !files.contains(&&at.file) {
            files.push(&at.file);
        }
        for number in at.line.saturating_sub(CONTEXT)..=at.line.saturating_add(CONTEXT) {
            shown.insert((&at.file, number));
        }
    }
    let mut lines = Vec::new();
    for file in files {
        let text = sources.text(file).unwrap_or_default();
        for (number, line) in (1_u32..).zip(text.lines()) {
            if shown.contains(&(file, number)) {
                lines.push(object! { file: file, line: number, text: line });
            }
        }
    }
    lines
}
