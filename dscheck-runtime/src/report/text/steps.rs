//! Prints the steps of an execution: in columns, as one log, or as a log for each thread.

use super::Style;
use super::style::printable;
use super::table::Table;
use crate::options::TraceStyle;
use crate::report::joined;
use crate::report::story::{Line, Row, Story, Tone, brief, rows};

/// The most rows that are printed unasked, and when a log is asked for.
const SHORT: usize = 60;
const LONG: usize = 1000;

fn cell(tone: Tone, text: impl Into<String>) -> Line {
    vec![(tone, text.into())]
}

/// Lays out the steps of one story.
pub(super) struct Steps<'a> {
    story: &'a Story<'a>,
    threads: Vec<usize>,
    /// The file of every step, if they are all in one.
    pub only_file: Option<&'a str>,
}

impl<'a> Steps<'a> {
    pub fn new(story: &'a Story<'a>) -> Steps<'a> {
        let steps = story.trace.steps.iter();
        let mut files = steps.filter_map(|step| Some(step.location.as_ref()?.file.as_str()));
        Steps {
            story,
            threads: story.trace.active_threads(),
            only_file: files.next().filter(|&first| files.all(|it| it == first)),
        }
    }

    pub fn print(&self, form: TraceStyle, style: Style) -> String {
        let steps = &self.story.trace.steps;
        let all: Vec<usize> = (0..steps.len()).collect();
        match form {
            TraceStyle::Columns => {
                let rows = rows(steps, &all, SHORT);
                let columns = self.columns(&rows);
                let fit = columns.fits(style.width);
                if fit { columns } else { self.log(&rows) }.print(style)
            }
            TraceStyle::Log => self.log(&rows(steps, &all, LONG)).print(style),
            TraceStyle::Threads => {
                let logs = self
                    .threads
                    .iter()
                    .map(|&thread| self.thread_log(thread, style));
                joined(logs, "\n")
            }
        }
    }

    fn columns(&self, rows: &[Row]) -> Table {
        let names = self
            .threads
            .iter()
            .map(|&thread| self.story.trace.thread_name(thread));
        self.table(rows, names.collect(), 0, &|row| {
            let column = self
                .threads
                .iter()
                .position(|&it| Some(it) == self.thread(row));
            let mut cells = vec![Line::new(); column.unwrap_or(0)];
            cells.push(self.content(row));
            cells
        })
    }

    fn log(&self, rows: &[Row]) -> Table {
        self.table(rows, vec!["thread".to_owned()], 1, &|row| {
            let name = self
                .thread(row)
                .map(|thread| self.story.trace.thread_name(thread));
            vec![
                cell(Tone::Plain, name.unwrap_or_default()),
                self.content(row),
            ]
        })
    }

    fn thread_log(&self, thread: usize, style: Style) -> String {
        let steps = &self.story.trace.steps;
        let own: Vec<usize> = (0..steps.len())
            .filter(|&at| steps[at].thread == thread)
            .collect();
        let table = self.table(
            &rows(steps, &own, LONG),
            vec!["function".to_owned()],
            0,
            &|row| {
                let function = match row {
                    Row::Step(index) => steps[index].function.clone(),
                    _ => None,
                };
                vec![
                    cell(Tone::Quiet, function.unwrap_or_default()),
                    self.content(row),
                ]
            },
        );
        let name = printable(&self.story.trace.thread_name(thread));
        format!(
            "{}\n{}",
            style.paint(Tone::Heading, &format!("{name}:")),
            table.print(style)
        )
    }

    /// A table with each step's number and line, then `cells`, of which `fixed` keep their width.
    fn table(
        &self,
        rows: &[Row],
        titles: Vec<String>,
        fixed: usize,
        cells: &dyn Fn(Row) -> Vec<Line>,
    ) -> Table {
        let mut header = vec![cell(Tone::Heading, "step"), cell(Tone::Heading, "line")];
        let fixed = header.len() + fixed;
        for title in titles {
            header.push(cell(Tone::Heading, title));
        }
        let mut table = vec![header];
        for &row in rows {
            let mut all = self.margin(row);
            all.append(&mut cells(row));
            table.push(all);
        }
        Table { rows: table, fixed }
    }

    fn margin(&self, row: Row) -> Vec<Line> {
        let Row::Step(index) = row else {
            return vec![Line::new(); 2];
        };
        let line = self.story.trace.steps[index]
            .location
            .as_ref()
            .map(|at| match self.only_file {
                Some(_) => format!("{:>4}", at.line),
                None => brief(at),
            });
        vec![
            cell(Tone::Quiet, format!("{:>4}", index + 1)),
            cell(Tone::Quiet, line.unwrap_or_default()),
        ]
    }

    fn thread(&self, row: Row) -> Option<usize> {
        match row {
            Row::Step(index) => Some(self.story.trace.steps[index].thread),
            Row::Folded { thread, .. } => Some(thread),
            Row::Cut(_) => None,
        }
    }

    fn content(&self, row: Row) -> Line {
        match row {
            Row::Step(index) => self.story.line(index),
            _ => cell(Tone::Quiet, row.gap()),
        }
    }
}
