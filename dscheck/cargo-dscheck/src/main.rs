//! `cargo dscheck`: checks a package and its dependencies as they are published.
//!
//! One binary plays three parts. The *driver* is what the user runs: it builds the runtime and
//! starts `cargo test`. Cargo then calls it back as the *wrapper* around rustc, which compiles an
//! instrumented copy of each crate, and as the *runner* of each test binary.

mod driver;
mod instrument;
mod merge;
mod outcome;
mod passes;
mod plan;
mod process;
mod runner;
mod unit;
mod wrapper;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::{Result, bail};

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    dispatch(&arguments).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}

fn dispatch(arguments: &[OsString]) -> Result<ExitCode> {
    match arguments {
        [first, rest @ ..] if first == "dscheck" => subcommand(rest),
        [first, binary, rest @ ..] if first == plan::RUNNER_ARGUMENT => runner::run(binary, rest),
        // Cargo calls it as rustdoc too, which cannot be made to instrument anything.
        [flag, ..] if plan::Build::is_set() && flag.as_encoded_bytes().starts_with(b"-") => {
            eprintln!("note: doctests were left out, since they cannot be checked");
            Ok(ExitCode::SUCCESS)
        }
        [_, ..] if plan::Build::is_set() => wrapper::run(arguments),
        _ => subcommand(arguments),
    }
}

fn subcommand(arguments: &[OsString]) -> Result<ExitCode> {
    let arguments = process::as_text(arguments)?;
    let (name, rest) = match arguments.split_first() {
        Some((name, rest)) => (name.as_str(), rest),
        None => ("help", &[][..]),
    };
    let mut flags = rest.iter().take_while(|argument| *argument != "--");
    let asks_for_help = flags.any(|flag| flag == "--help" || flag == "-h");
    match name {
        "test" if !asks_for_help => return driver::test(rest),
        "merge" if !asks_for_help => return merge::run(rest),
        "test" | "merge" | "help" | "--help" | "-h" => print!("{}", include_str!("help.txt")),
        "--version" | "-V" => println!("cargo-dscheck {}", env!("CARGO_PKG_VERSION")),
        _ => bail!("`{name}` is not a command of `cargo dscheck`; `cargo dscheck help` lists them"),
    }
    Ok(ExitCode::SUCCESS)
}
