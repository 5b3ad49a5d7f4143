//! Finds the expression at a line and column.
//!
//! This reads brackets, words and dots and nothing more, so it copes with any text. Where it is
//! unsure it answers `None`, and the report falls back on addresses and whole lines.

use std::ops::Range;
use std::rc::Rc;

use crate::report::{Location, joined};

/// Names longer than this are cut in the middle.
const LONGEST_NAME: usize = 40;

/// A position in a file's text.
pub(in crate::report) struct Spot {
    /// The whole file.
    pub text: Rc<str>,
    line: Range<usize>,
    /// `None` if the column is unknown or the line no longer has it.
    at: Option<usize>,
}

impl Spot {
    pub(super) fn new(text: Rc<str>, location: &Location) -> Option<Spot> {
        let mut lines = text.split_inclusive('\n');
        let before = lines.by_ref().take(location.line.checked_sub(1)? as usize);
        let start: usize = before.map(str::len).sum();
        let line = lines.next()?.trim_end();
        let column = location.column.checked_sub(1);
        let at = column.and_then(|column| line.char_indices().nth(column as usize));
        let at = at.map(|(offset, _)| start + offset);
        let line = start..start + line.len();
        Some(Spot { text, line, at })
    }

    /// What to underline: the expression as far as it is on this line, or else the line.
    pub fn span(&self) -> Range<usize> {
        let whole = self.line.end - self.text[self.line.clone()].trim_start().len()..self.line.end;
        let Some(at) = self.at else { return whole };
        let span = match self.receiver() {
            Some(receiver) => receiver.start..call_end(&self.text, at),
            None => expression_around(&self.text, at),
        };
        let span = span.start.max(whole.start)..span.end.min(whole.end);
        if span.is_empty() { whole } else { span }
    }

    /// The object of the call here: `self.head` for `self.head.load(..)` or `T::load(&self.head)`.
    pub fn object(&self) -> Option<String> {
        let first_argument = || {
            let at = self.at?;
            let is_path = self.text[at..path_end(&self.text, at)].contains("::");
            self.arguments()?.into_iter().next().filter(|_| is_path)
        };
        self.name(self.receiver().or_else(first_argument)?)
    }

    /// The place that a plain access here reads or writes.
    pub fn accessed(&self) -> Option<String> {
        let at = self.at?;
        let whole = || expression_around(&self.text, at);
        let is_call = call_end(&self.text, at) > word_end(&self.text, at);
        match self.receiver() {
            Some(receiver) if !is_call => self.name(receiver.start..word_end(&self.text, at)),
            Some(receiver) => self.name(receiver),
            None => self.object().or_else(|| self.name(whole())),
        }
    }

    /// Each argument of the call here.
    pub fn arguments(&self) -> Option<Vec<Range<usize>>> {
        let open = path_end(&self.text, self.at?);
        self.text[open..].starts_with('(').then_some(())?;
        let close = group_end(&self.text, open)? - 1;
        let (mut arguments, mut start, mut at) = (Vec::new(), open + 1, open + 1);
        while at <= close {
            match self.text.as_bytes()[at] {
                b'(' | b'[' | b'{' => at = group_end(&self.text, at)? - 1,
                byte if byte == b',' || at == close => {
                    arguments.push(trimmed(&self.text, start..at));
                    start = at + 1;
                }
                _ => {}
            }
            at += 1;
        }
        arguments.retain(|argument| !argument.is_empty());
        Some(arguments)
    }

    /// The word that starts here.
    pub fn word(&self) -> &str {
        self.at
            .map_or("", |at| &self.text[at..word_end(&self.text, at)])
    }

    /// The word here, and how many times it stands earlier in the line.
    pub(super) fn word_and_rank(&self) -> Option<(String, usize)> {
        let (at, word) = (self.at?, self.word());
        let rank = self.occurrences(word).position(|start| start == at)?;
        Some((word.to_owned(), rank))
    }

    /// The column of that occurrence of a word in this line.
    pub(super) fn column_of(&self, word: &str, rank: usize) -> Option<u32> {
        let start = self.occurrences(word).nth(rank)?;
        u32::try_from(self.text[self.line.start..start].chars().count() + 1).ok()
    }

    fn occurrences(&self, word: &str) -> impl Iterator<Item = usize> {
        let found = self.text[self.line.clone()].match_indices(word);
        let starts = found.map(|(offset, _)| self.line.start + offset);
        starts.filter(move |&start| {
            let end = start + word.len();
            !word.is_empty()
                && word_start(&self.text, end) == start
                && word_end(&self.text, start) == end
        })
    }

    /// What stands before the dot, if this is a method or a field.
    fn receiver(&self) -> Option<Range<usize>> {
        let end = before_dot(&self.text, self.at?)?;
        let mut start = operand_start(&self.text, end)?;
        while let Some(earlier) = before_dot(&self.text, start) {
            start = operand_start(&self.text, earlier)?;
        }
        Some(start..end)
    }

    fn name(&self, span: Range<usize>) -> Option<String> {
        let text = self.text[span]
            .trim_start_matches("&mut ")
            .trim_start_matches('&');
        let code = text.lines().filter_map(|line| line.split("//").next());
        let name = joined(code.flat_map(str::split_whitespace), " ").replace(" .", ".");
        let offset = |position| name.char_indices().nth(position).map(|(at, _)| at);
        match name.chars().count() {
            0 => None,
            1..=LONGEST_NAME => Some(name),
            length => {
                let head = &name[..offset(LONGEST_NAME / 3)?];
                let tail = &name[offset(length - LONGEST_NAME / 2)?..];
                Some(format!("{head}…{tail}"))
            }
        }
    }
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn word_start(text: &str, end: usize) -> usize {
    text[..end].trim_end_matches(is_word).len()
}

fn word_end(text: &str, start: usize) -> usize {
    text.len() - text[start..].trim_start_matches(is_word).len()
}

fn path_end(text: &str, start: usize) -> usize {
    let mut end = word_end(text, start);
    while text[end..].starts_with("::") {
        end = word_end(text, end + 2);
    }
    end
}

fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let start = span.end - text[span.clone()].trim_start().len();
    start..start + text[span].trim().len()
}

/// The end of what stands before the `.` that precedes `at`, skipping comments in a chain.
fn before_dot(text: &str, at: usize) -> Option<usize> {
    let mut before = text[..at].trim_end_matches([' ', '\t']).strip_suffix('.')?;
    if before.ends_with('.') {
        return None;
    }
    while before.trim_end_matches([' ', '\t']).ends_with('\n') {
        before = before.trim_end();
        let line = before.rfind('\n').map_or(0, |newline| newline + 1);
        match before[line..].find("//") {
            Some(comment) => before = &before[..line + comment],
            None => break,
        }
    }
    Some(before.trim_end().len())
}

/// The start of the path, call, index or block that ends at `end`.
fn operand_start(text: &str, end: usize) -> Option<usize> {
    let mut start = end;
    loop {
        match text.as_bytes()[..start].last() {
            Some(b')' | b']') => start = group_start(text, start)?,
            Some(b'}') => return group_start(text, start),
            Some(b'?') => start -= 1,
            _ => break,
        }
    }
    start = word_start(text, start);
    while text[..start].ends_with("::") {
        start = word_start(text, start - 2);
    }
    (start < end).then_some(start)
}

/// How many bytes it takes for the first of these brackets to be matched.
fn balanced_length(mut bytes: impl Iterator<Item = u8>) -> Option<usize> {
    let (mut depth, mut in_string) = (0_isize, false);
    let last = bytes.position(|byte| {
        match byte {
            b'"' => in_string = !in_string,
            b'(' | b'[' | b'{' if !in_string => depth += 1,
            b')' | b']' | b'}' if !in_string => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    last.map(|last| last + 1)
}

fn group_start(text: &str, end: usize) -> Option<usize> {
    balanced_length(text[..end].bytes().rev()).map(|length| end - length)
}

fn group_end(text: &str, open: usize) -> Option<usize> {
    balanced_length(text[open..].bytes()).map(|length| open + length)
}

/// The end of the path at `start`, with the arguments and indexes that follow it.
fn call_end(text: &str, start: usize) -> usize {
    let mut end = path_end(text, start);
    if ["!(", "![", "!{"]
        .iter()
        .any(|open| text[end..].starts_with(open))
    {
        return group_end(text, end + 1).unwrap_or(end);
    }
    while text[end..].starts_with(['(', '[']) {
        let Some(after) = group_end(text, end) else {
            break;
        };
        end = after;
    }
    end
}

/// The expression whose first word is at `word`, with its derefs: `(*node).next` for `node`.
fn expression_around(text: &str, word: usize) -> Range<usize> {
    let mut span = word..expression_end(text, word);
    loop {
        let before = &text[..span.start];
        let in_brackets = before
            .strip_suffix('(')
            .filter(|outside| !outside.ends_with(is_word));
        match in_brackets {
            _ if before.ends_with('*') => span.start -= 1,
            Some(outside) if text[span.end..].starts_with(").") => {
                span = outside.len()..expression_end(text, outside.len())
            }
            _ => return span,
        }
    }
}

/// The end of the chain of fields and calls at `start`.
fn expression_end(text: &str, start: usize) -> usize {
    let operand = text[start..]
        .trim_start_matches("&mut ")
        .trim_start_matches(['&', '*']);
    let mut end = call_end(text, text.len() - operand.len());
    while text[end..]
        .strip_prefix('.')
        .is_some_and(|rest| rest.starts_with(is_word))
    {
        end = call_end(text, end + 1);
    }
    end
}
