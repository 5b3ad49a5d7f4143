//! Prints tokens as text in which each stands on the line that its span names.

use proc_macro2::{Delimiter, LineColumn, Spacing, Span, TokenStream, TokenTree};

/// Prints tokens that were parsed from text. A token keeps its column too, unless something was
/// put before it on its line.
pub fn print_on_own_lines(tokens: TokenStream) -> String {
    let mut printer = Printer {
        text: String::new(),
        at: LineColumn { line: 1, column: 0 },
        previous_end: None,
        joined: false,
    };
    printer.stream(tokens);
    printer.text.push('\n');
    printer.text
}

struct Printer {
    text: String,
    at: LineColumn,
    /// Where the last token ended in the source.
    previous_end: Option<LineColumn>,
    /// Whether the last token must touch the next one, as the first half of `::` must.
    joined: bool,
}

impl Printer {
    fn stream(&mut self, tokens: TokenStream) {
        for token in tokens {
            match &token {
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Parenthesis => ("(", ")"),
                        Delimiter::Brace => ("{", "}"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::None => ("", ""),
                    };
                    self.token(open, group.span_open());
                    self.stream(group.stream());
                    self.token(close, group.span_close());
                }
                _ => self.token(&token.to_string(), token.span()),
            }
            self.joined = matches!(token, TokenTree::Punct(p) if p.spacing() == Spacing::Joint);
        }
    }

    fn token(&mut self, text: &str, span: Span) {
        let start = span.start();
        if !std::mem::take(&mut self.joined) {
            self.move_to(start, text);
        }
        self.text.push_str(text);
        match text.rsplit_once('\n') {
            Some((above, last)) => {
                self.at.line += above.matches('\n').count() + 1;
                self.at.column = last.chars().count();
            }
            None => self.at.column += text.chars().count(),
        }
        self.previous_end = Some(span.end());
    }

    fn move_to(&mut self, start: LineColumn, next: &str) {
        while self.at.line < start.line {
            self.text.push('\n');
            self.at.line += 1;
            self.at.column = 0;
        }
        let wanted = match start.line == self.at.line {
            true => start.column.saturating_sub(self.at.column),
            false => 0,
        };
        let touched = self.previous_end == Some(start) && !self.would_merge(next);
        let spaces = wanted.max(usize::from(self.at.column > 0 && !touched));
        self.text.extend(std::iter::repeat_n(' ', spaces));
        self.at.column += spaces;
    }

    /// Generated tokens borrow spans, so spans that touch do not prove that the tokens may.
    fn would_merge(&self, next: &str) -> bool {
        let (Some(left), Some(right)) = (self.text.chars().next_back(), next.chars().next()) else {
            return false;
        };
        let wordy = |c: char| c.is_alphanumeric() || "_\"'#".contains(c);
        let operator = |c: char| "+-*/%^!&|=<>:.".contains(c);
        wordy(left) && wordy(right)
            || operator(left) && operator(right)
            || left.is_ascii_digit() && right == '.' && self.ends_in_number()
    }

    fn ends_in_number(&self) -> bool {
        let word = self.text.rsplit(|c: char| !c.is_alphanumeric() && c != '_');
        word.take(1)
            .any(|w| w.starts_with(|c: char| c.is_ascii_digit()))
    }
}
