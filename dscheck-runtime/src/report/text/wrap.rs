//! Breaks text into lines that fit a width.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::style::printable;
use crate::report::joined;
use crate::report::story::{Line, Tone};

/// How far the later lines of a cell are indented.
const HANG: &str = "  ";

pub(super) fn width_of(line: &Line) -> usize {
    let widths = line.iter().map(|(_, text)| text.width() + 1);
    widths.sum::<usize>().saturating_sub(1)
}

/// Breaks a sentence at spaces.
pub(super) fn paragraph(text: &str, width: usize) -> String {
    let lines = printable(text);
    let lines = lines.lines().flat_map(|line| pieces(line, width, false));
    joined(lines, "\n")
}

/// Breaks a cell between its parts where it can, and inside a part where it must.
pub(super) fn cell(parts: &Line, width: usize) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for (tone, text) in parts {
        let text = printable(text).replace(['\n', '\t'], " ");
        let fits_alone = lines.is_empty() && text.width() <= width;
        let room = if fits_alone {
            width
        } else {
            width.saturating_sub(HANG.len())
        };
        for piece in pieces(&text, room, true) {
            append(&mut lines, *tone, piece, width);
        }
    }
    lines
}

fn append(lines: &mut Vec<Line>, tone: Tone, piece: String, width: usize) {
    match lines.last_mut() {
        Some(line) if width_of(line) + 1 + piece.width() <= width => line.push((tone, piece)),
        Some(_) => lines.push(vec![(tone, format!("{HANG}{piece}"))]),
        None => lines.push(vec![(tone, piece)]),
    }
}

fn pieces(mut text: &str, width: usize, split_words: bool) -> Vec<String> {
    let mut pieces = Vec::new();
    while text.width() > width {
        let Some(end) = break_point(text, width, split_words) else {
            break;
        };
        pieces.push(text[..end].trim_end().to_owned());
        text = text[end..].trim_start();
    }
    pieces.push(text.to_owned());
    pieces
}

fn break_point(text: &str, width: usize, split_words: bool) -> Option<usize> {
    let mut used = 0;
    let (limit, _) = text.char_indices().find(|&(at, character)| {
        used += character.width().unwrap_or(0);
        used > width && at > 0
    })?;
    let (head, tail) = text.split_at(limit);
    let last = |pattern| head.rfind(pattern).filter(|&at| at > 0);
    let space = if tail.starts_with(' ') {
        Some(limit)
    } else {
        last(" ")
    };
    match split_words {
        true => last(" -> ").or(space).or(last(".")).or(Some(limit)),
        false => space.or(tail.find(' ').map(|at| limit + at)),
    }
}
