//! Prints the steps of an execution: in columns, as one log, or as a log for each thread.

use std::collections::BTreeSet;

use super::style::printable;
use super::{Style, wrap};
use crate::options::TraceStyle;
use crate::report::story::{Line, Row, Story, Tone, brief, rows};

/// The most rows that are printed unasked, and when a log is asked for.
const SHORT: usize = 60;
const LONG: usize = 1000;
/// A thread's column is never squeezed below this.
const NARROWEST: usize = 22;
const GAP: usize = 2;

/// Rows of cells. The first `fixed` columns keep their width; the others share what is left.
struct Table {
    rows: Vec<Vec<Line>>,
    fixed: usize,
}

impl Table {
    /// The width of each column, and whether they fit.
    fn widths(&self, width: usize) -> (Vec<usize>, bool) {
        let widest = |column: usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(wrap::width_of).max().unwrap_or(0)
        };
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut widths: Vec<usize> = (0..columns).map(widest).collect();
        while widths.iter().map(|it| it + GAP).sum::<usize>() > width {
            match widths[self.fixed..].iter_mut().max() {
                Some(widest) if *widest > NARROWEST => *widest -= 1,
                _ => return (widths, false),
            }
        }
        (widths, true)
    }

    fn print(&self, style: Style) -> String {
        let (widths, _) = self.widths(style.width);
        let mut out = String::new();
        for row in &self.rows {
            let wrapped = row
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| wrap::cell(cell, width));
            let cells: Vec<_> = wrapped.collect();
            for depth in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
                let mut text = String::new();
                for (cell, width) in cells.iter().zip(&widths) {
                    let line = cell.get(depth).cloned().unwrap_or_default();
                    let painted: Vec<_> = line
                        .iter()
                        .map(|(tone, part)| style.paint(*tone, part))
                        .collect();
                    let padding = width.saturating_sub(wrap::width_of(&line));
                    text += &format!("{:GAP$}{}{:padding$}", "", painted.join(" "), "");
                }
                out += text.trim_end();
                out.push('\n');
            }
        }
        out
    }
}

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
        let steps = &story.trace.steps;
        let threads: BTreeSet<_> = steps.iter().map(|step| step.thread).collect();
        let locations = steps.iter().filter_map(|step| step.location.as_ref());
        let files: BTreeSet<_> = locations.map(|at| at.file.as_str()).collect();
        Steps {
            story,
            threads: threads.into_iter().collect(),
            only_file: files.first().copied().filter(|_| files.len() == 1),
        }
    }

    pub fn print(&self, form: TraceStyle, style: Style) -> String {
        let steps = &self.story.trace.steps;
        let all: Vec<usize> = (0..steps.len()).collect();
        match form {
            TraceStyle::Columns => {
                let rows = rows(steps, &all, SHORT);
                let columns = self.columns(&rows);
                let (_, fit) = columns.widths(style.width);
                if fit { columns } else { self.log(&rows) }.print(style)
            }
            TraceStyle::Log => self.log(&rows(steps, &all, LONG)).print(style),
            TraceStyle::Threads => {
                let logs = self
                    .threads
                    .iter()
                    .map(|&thread| self.thread_log(thread, style));
                logs.collect::<Vec<_>>().join("\n")
            }
        }
    }

    fn columns(&self, rows: &[Row]) -> Table {
        let names = self
            .threads
            .iter()
            .map(|&thread| self.story.trace.thread_name(thread));
        self.table(rows, names.collect(), 0, |row| {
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
        self.table(rows, vec!["thread".to_owned()], 1, |row| {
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
            |row| {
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
        cells: impl Fn(Row) -> Vec<Line>,
    ) -> Table {
        let titles = ["step".to_owned(), "line".to_owned()]
            .into_iter()
            .chain(titles);
        let header = titles.map(|title| cell(Tone::Heading, title)).collect();
        let body = rows
            .iter()
            .map(|&row| [self.margin(row), cells(row)].concat());
        Table {
            rows: std::iter::once(header).chain(body).collect(),
            fixed: 2 + fixed,
        }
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
