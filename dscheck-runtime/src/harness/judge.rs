//! Prints a report and turns it into the test's result.

use std::path::PathBuf;

use super::command::replay_command;
use super::progress::print_uncaptured;
use super::{TestSpec, files, terminal};
use crate::options::Options;
use crate::report::{Report, Sources, Text, Verdict, joined};

/// Prints and stores a checked test's report.
pub(super) fn show(
    spec: &TestSpec,
    options: &Options,
    report: &Report,
    sources: &Sources,
) -> Result<(), String> {
    let text = Text {
        report,
        options,
        sources,
        style: terminal::style(),
    };
    let command = token(report).map(|token| replay_command(spec, token));
    let page = store(spec, &text, command.as_deref());
    let expected = options.expect.unwrap_or(Verdict::Pass);
    match &report.failure {
        Some(failure) => {
            let page = page.as_ref().ok().and_then(Option::as_deref);
            print!("{}", text.failure(failure, page, command.as_deref()));
        }
        None if expected == Verdict::Pass && spec.should_panic.is_none() && !is_quiet() => {
            print_uncaptured(&text.pass());
            print!("{}", text.outcomes());
        }
        None => print!("{}{}", text.pass(), text.outcomes()),
    }
    page.map(drop)
}

/// The token that replays the report's failure, if it has one.
pub(super) fn token(report: &Report) -> Option<&str> {
    let failure = report.failure.as_ref()?;
    Some(failure.replay.as_str()).filter(|token| !token.is_empty())
}

/// Writes the files that were asked for, and returns the page's path if there is one.
pub(super) fn store(
    spec: &TestSpec,
    text: &Text,
    command: Option<&str>,
) -> Result<Option<PathBuf>, String> {
    let Text {
        report,
        options,
        sources,
        ..
    } = *text;
    let is_other_panic =
        |text| report.verdict == Verdict::Panic && !panic_messages(report).contains(text);
    let should_panic = spec.should_panic.filter(|&text| !is_other_panic(text));
    let options = &Options {
        expect: should_panic.map(|_| Verdict::Panic).or(options.expect),
        ..options.clone()
    };
    files::hand_to_tool(spec, options, report, sources);
    let Some(folder) = &options.report_dir else {
        return Ok(None);
    };
    let (json, page) = (
        report.to_json(options, sources),
        report.to_html(sources, command),
    );
    files::write(folder, spec, options, &json, page.as_deref()).map_err(|error| {
        format!("could not write to {folder:?}, the `DSCHECK_REPORT_DIR`: {error}")
    })
}

/// Those of the first panic and of the later ones.
fn panic_messages(report: &Report) -> String {
    let failure = report.failure.iter();
    joined(
        failure.flat_map(|it| std::iter::once(&it.message).chain(&it.notes)),
        "\n",
    )
}

/// Returns or panics as the test is to.
pub(super) fn judge(spec: &TestSpec, options: &Options, report: &Report) {
    let (verdict, expected) = (report.verdict, options.expect.unwrap_or(Verdict::Pass));
    let message = report
        .failure
        .as_ref()
        .map_or("", |failure| &failure.message);
    let is_part = report.shard.as_ref().is_some_and(|shard| !shard.whole)
        && options.shard.is_some_and(|shard| shard.count > 1);
    match (spec.should_panic, verdict) {
        (text, Verdict::Pass) if is_part && (text.is_some() || expected != Verdict::Pass) => {
            print_uncaptured(&format!(
                "note: `{}` expects a failure that this shard did not find; `cargo dscheck merge` says whether another did\n",
                report.test
            ));
            text.into_iter().for_each(panic_quietly);
        }
        // The test harness compares the message with the expected text.
        (Some(_), Verdict::Panic) => panic_quietly(&panic_messages(report)),
        (Some(_), Verdict::Pass) => {}
        (Some(_), _) => refuse(
            spec,
            &format!(
                "`#[should_panic]` needs a panic, but the verdict is `{verdict}`; to expect that, write `#[dscheck::test(expect = \"{verdict}\")]` instead"
            ),
        ),
        (None, _) if report.is_of_bug() => panic_quietly(message),
        (None, _) if verdict == expected => {}
        (None, _) if expected == Verdict::Pass => panic_quietly(message),
        (None, _) => refuse(
            spec,
            &format!("the test expects the verdict `{expected}`, but it is `{verdict}`"),
        ),
    }
}

/// Fails the test for a reason other than its verdict.
pub(super) fn refuse(spec: &TestSpec, problem: &str) {
    println!("error: {problem}");
    // Under `#[should_panic]` it is returning that fails.
    if spec.should_panic.is_none() {
        panic_quietly(problem);
    }
}

/// Skips the panic hook, whose message and backtrace would only point here.
pub(super) fn panic_quietly(message: &str) {
    std::panic::resume_unwind(Box::new(message.to_owned()));
}

pub(super) fn is_quiet() -> bool {
    std::env::args_os().any(|argument| argument == "-q" || argument == "--quiet")
}
