//! Colour and width of the printed report.

use std::io::IsTerminal;

use crate::platform::files::terminal_width;
use crate::report::story::Tone;

/// How text is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// Whether to use colour.
    pub colour: bool,
    /// The width to fit, in columns.
    pub width: usize,
}

impl Style {
    const DEFAULT_WIDTH: usize = 100;
    const NARROWEST: usize = 40;

    /// The style for this process's terminal and environment.
    pub fn detect() -> Style {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let colour = match variable("CARGO_TERM_COLOR").as_deref() {
            Some("always") => true,
            Some("never") => false,
            _ => {
                let refused =
                    variable("NO_COLOR").is_some() || variable("TERM").as_deref() == Some("dumb");
                !refused && std::io::stdout().is_terminal()
            }
        };
        let asked = variable("COLUMNS").and_then(|columns| columns.parse().ok());
        let width = asked
            .or_else(terminal_width)
            .unwrap_or(Style::DEFAULT_WIDTH);
        Style {
            colour,
            width: width.max(Style::NARROWEST),
        }
    }

    pub(super) fn paint(self, tone: Tone, text: &str) -> String {
        let code = match tone {
            Tone::Plain => return text.to_owned(),
            _ if !self.colour || text.is_empty() => return text.to_owned(),
            Tone::Quiet => "2",
            Tone::Suspect => "1;33",
            Tone::Fault => "1;91",
            Tone::Heading => "1",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

/// The user's text with control characters spelled out, so that it cannot steer the terminal.
pub(super) fn printable(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        match character {
            '\n' | '\t' => safe.push(character),
            _ if character.is_control() => safe.extend(character.escape_default()),
            _ => safe.push(character),
        }
    }
    safe
}
