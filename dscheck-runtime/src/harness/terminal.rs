//! What the terminal and the environment ask of printed text.

use std::io::IsTerminal;

use crate::platform::files::terminal_width;
use crate::report::Style;

const DEFAULT_WIDTH: usize = 100;
const NARROWEST: usize = 40;

/// The style for this process's terminal and environment.
pub fn style() -> Style {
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
    let width = asked.or_else(terminal_width).unwrap_or(DEFAULT_WIDTH);
    Style {
        colour,
        width: width.max(NARROWEST),
    }
}
