//! The printed report.

mod snippets;
mod steps;
mod style;
mod table;
mod wrap;

use std::path::Path;

use super::story::{Story, Tone};
use super::{Advice, Failure, Report, Sources, counted, joined};
use crate::options::{Options, Strategy};
use snippets::Snippets;
use steps::Steps;
pub use style::Style;
use style::printable;

/// How many outcomes and allocations, and how many of the program's last lines of output, are printed.
const MOST_OUTCOMES: usize = 20;
const MOST_ALLOCATIONS: usize = 20;
const MOST_OUTPUT_LINES: usize = 200;

/// Prints one report.
pub struct Text<'a> {
    /// What was found.
    pub report: &'a Report,
    /// How it was searched for.
    pub options: &'a Options,
    /// The user's files.
    pub sources: &'a Sources,
    /// Colour and width.
    pub style: Style,
}

impl Text<'_> {
    /// How much a passing test covered, and what it did not.
    pub fn pass(&self) -> String {
        let out = format!(
            "dscheck: {} passed: {}\n",
            printable(&self.report.test),
            self.coverage()
        );
        out + &self.notes()
    }

    /// Each outcome with its count and a schedule that gives it.
    pub fn outcomes(&self) -> String {
        let outcomes = &self.report.outcomes;
        if outcomes.is_empty() {
            return String::new();
        }
        let mut out = self.heading(&format!("{}:", counted(outcomes.len() as u64, "outcome")));
        for outcome in outcomes.iter().take(MOST_OUTCOMES) {
            let schedule = outcome
                .schedule
                .as_ref()
                .map(|it| format!(", such as {}", abridged(it)));
            let count = counted(outcome.count, "execution");
            let detail = format!("({count}{})", schedule.unwrap_or_default());
            out += &format!(
                "  {}  {}\n",
                printable(&outcome.value),
                self.style.paint(Tone::Quiet, &detail)
            );
        }
        if outcomes.len() > MOST_OUTCOMES {
            out += &format!("  and {} more\n", outcomes.len() - MOST_OUTCOMES);
        }
        out
    }

    /// The finding, the steps that led to it, advice, and the command that replays it.
    pub fn failure(
        &self,
        failure: &Failure,
        page: Option<&Path>,
        replay_command: Option<&str>,
    ) -> String {
        let story = Story::new(self.report.verdict, failure, self.sources);
        let sections = [
            Some(
                self.snippets()
                    .finding(self.report.verdict, &failure.message, &story),
            ),
            self.execution(failure, &story),
            self.output(failure),
            self.advice(),
            Some(self.footer(failure, page, replay_command)),
        ];
        joined(sections.iter().flatten(), "\n")
    }

    fn snippets(&self) -> Snippets<'_> {
        Snippets {
            sources: self.sources,
            style: self.style,
        }
    }

    fn heading(&self, text: &str) -> String {
        self.style
            .paint(Tone::Heading, &wrap::paragraph(text, self.style.width))
            + "\n"
    }

    fn coverage(&self) -> String {
        let executions = counted(self.report.executions, "execution");
        let coverage = match &self.report.limits[..] {
            [] => ", which is all there are".to_owned(),
            limits => format!(
                "; this is not a proof: {}",
                printable(&joined(limits, "; "))
            ),
        };
        format!("{executions} under {}{coverage}", self.options.memory)
    }

    fn notes(&self) -> String {
        let note =
            |text: &String| wrap::paragraph(&format!("note: {text}"), self.style.width) + "\n";
        joined(self.report.notes.iter().map(note), "")
    }

    fn advice(&self) -> Option<String> {
        Some(self.snippets().advice(self.report.advice.as_ref()?))
    }

    fn execution(&self, failure: &Failure, story: &Story) -> Option<String> {
        failure.trace.steps.first()?;
        let steps = Steps::new(story);
        let file = steps.only_file.map(|file| format!(", in {file}"));
        let mut out = self.heading(&format!(
            "the execution ({}){}:",
            failure.cost(),
            file.unwrap_or_default()
        ));
        out += &steps.print(self.options.trace, self.style);
        let mut remarks = story.names.legend();
        remarks.truncate(MOST_ALLOCATIONS);
        if let omitted @ 1.. = failure.trace.omitted as u64 {
            remarks.push(format!(
                "left out, as unrelated: {}",
                counted(omitted, "step")
            ));
        }
        for line in remarks {
            out += &format!("  {}\n", self.style.paint(Tone::Quiet, &printable(&line)));
        }
        Some(out)
    }

    fn output(&self, failure: &Failure) -> Option<String> {
        let lines: Vec<&str> = failure.output.lines().collect();
        lines.first()?;
        let mut out = self.heading("the program's output:");
        let hidden = lines.len().saturating_sub(MOST_OUTPUT_LINES);
        if hidden > 0 {
            out += &format!("  ... {} not shown ...\n", counted(hidden as u64, "line"));
        }
        for line in &lines[hidden..] {
            out += &format!("  {}\n", printable(line));
        }
        Some(out)
    }

    fn footer(
        &self,
        failure: &Failure,
        page: Option<&Path>,
        replay_command: Option<&str>,
    ) -> String {
        let mut out = self.notes();
        if !failure.schedule.is_empty() {
            out += &format!("schedule: {}\n", abridged(&failure.schedule));
        }
        if self.report.executions > 0 && self.options.replay.is_none() {
            let executions = counted(self.report.executions, "execution");
            out += &match self.options.strategy {
                Strategy::Exhaustive => {
                    format!("searched: {executions} under {}\n", self.options.memory)
                }
                sampler => format!(
                    "searched: {executions} under {}, by {sampler} with seed {}\n",
                    self.options.memory, self.options.seed
                ),
            };
        }
        if let Some(page) = page {
            out += &format!("page:     {}\n", printable(&page.to_string_lossy()));
        }
        if let Some(command) = replay_command {
            out += &format!("replay:   {command}\n");
        }
        out
    }
}

impl Advice {
    /// The changes, as suggestions on the source.
    pub fn to_text(&self, sources: &Sources, style: Style) -> String {
        Snippets { sources, style }.advice(self)
    }
}

/// A schedule with long runs of steps counted: `S0-{500}` for 500 dashes.
fn abridged(schedule: &str) -> String {
    const LONGEST_RUN: usize = 20;
    const MOST_RUNS: usize = 80;
    let runs = schedule
        .as_bytes()
        .chunk_by(|a, b| (*a == b'-') == (*b == b'-'));
    let shorten = |run: &[u8]| match run {
        [b'-', ..] if run.len() > LONGEST_RUN => format!("-{{{}}}", run.len()),
        _ => String::from_utf8_lossy(run).into_owned(),
    };
    let parts: Vec<String> = runs.map(shorten).collect();
    if parts.len() <= MOST_RUNS {
        return parts.concat();
    }
    let (head, tail) = (
        &parts[..MOST_RUNS / 2],
        &parts[parts.len() - MOST_RUNS / 2..],
    );
    format!("{} ... {}", head.concat(), tail.concat())
}
