//! Cells of text in columns that fit a width.

use super::{Style, wrap};
use crate::report::joined;
use crate::report::story::Line;

/// A column that may wrap is never squeezed below this.
const NARROWEST: usize = 22;
const GAP: usize = 2;

/// Rows of cells. The first `fixed` columns keep their width; the others share what is left.
pub(super) struct Table {
    pub rows: Vec<Vec<Line>>,
    pub fixed: usize,
}

impl Table {
    pub fn fits(&self, width: usize) -> bool {
        self.widths(width).1
    }

    /// The width of each column, and whether they fit.
    fn widths(&self, width: usize) -> (Vec<usize>, bool) {
        let mut widths = Vec::new();
        for row in &self.rows {
            widths.resize(widths.len().max(row.len()), 0);
            for (widest, cell) in widths.iter_mut().zip(row) {
                *widest = wrap::width_of(cell).max(*widest);
            }
        }
        while widths.iter().map(|it| it + GAP).sum::<usize>() > width {
            match widths[self.fixed..].iter_mut().max() {
                Some(widest) if *widest > NARROWEST => *widest -= 1,
                _ => return (widths, false),
            }
        }
        (widths, true)
    }

    pub fn print(&self, style: Style) -> String {
        let (widths, _) = self.widths(style.width);
        let mut out = String::new();
        for row in &self.rows {
            let (mut cells, mut height) = (Vec::new(), 0);
            for (cell, &width) in row.iter().zip(&widths) {
                let lines = wrap::cell(cell, width);
                height = height.max(lines.len());
                cells.push((lines, width));
            }
            for depth in 0..height {
                let line = |(lines, width): &(Vec<Line>, usize)| {
                    padded(lines.get(depth).unwrap_or(&Line::new()), *width, style)
                };
                out += joined(cells.iter().map(line), "").trim_end();
                out.push('\n');
            }
        }
        out
    }
}

fn padded(line: &Line, width: usize, style: Style) -> String {
    let painted = line.iter().map(|(tone, part)| style.paint(*tone, part));
    let padding = width.saturating_sub(wrap::width_of(line));
    format!("{:GAP$}{}{:padding$}", "", joined(painted, " "), "")
}
