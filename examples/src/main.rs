//! Runs the examples of the gallery under dscheck.

mod arguments;
mod example;
mod gallery;
mod selection;

use std::io::{self, Write};
use std::process::ExitCode;

use arguments::Arguments;
use clap::error::ErrorKind;
use dscheck::{Exploration, Verdict};
use selection::Entry;

const NAME_WIDTH: usize = 38;

fn main() -> ExitCode {
    let mut command = arguments::command();
    let arguments = Arguments::from(command.get_matches_mut());
    let entries = selection::select(&arguments.names, &arguments.tags)
        .unwrap_or_else(|problem| command.error(ErrorKind::InvalidValue, problem).exit());
    let surprises = match arguments.list {
        true => list(&entries).map(|()| 0),
        false => run(&entries, &arguments),
    };
    match surprises {
        Ok(0) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}

fn list(entries: &[Entry]) -> io::Result<()> {
    for Entry { name, tags, .. } in entries {
        writeln!(io::stdout(), "{name:NAME_WIDTH$} {}", tags.join(", "))?;
    }
    Ok(())
}

/// Returns how many verdicts were not the expected ones.
fn run(entries: &[Entry], arguments: &Arguments) -> io::Result<usize> {
    let mut surprises = 0;
    for entry in entries {
        for memory in &arguments.memories {
            let checker = arguments.checker.clone().option("memory", memory);
            let found = checker.explore(entry.form.program);
            let expected = entry.form.expected(memory);
            let mut line = format!("{:NAME_WIDTH$} {memory:4} {}", entry.name, summary(&found));
            if found.verdict() != expected {
                surprises += 1;
                line += &format!("  SURPRISE: expected {expected}");
            } else if arguments.self_test {
                continue;
            }
            if found.verdict() != Verdict::Pass && !arguments.quiet {
                line += &format!("\n\n{found}\n");
            }
            writeln!(io::stdout(), "{line}")?;
        }
    }
    Ok(surprises)
}

fn summary(found: &Exploration) -> String {
    let counts = format!("{:14} {:5} executions", found.verdict(), found.executions());
    // The time of a failing search goes mostly into its report.
    if found.verdict() != Verdict::Pass {
        return counts;
    }
    let rate = |count: u64| count as f64 / found.elapsed().as_secs_f64();
    format!(
        "{counts} {:7.0} executions/s {:8.0} operations/s{}",
        rate(found.executions()),
        rate(found.steps()),
        if found.is_complete() {
            ""
        } else {
            "  (not a proof)"
        }
    )
}
