//! The table at the end of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::outcome::{Checked, Outcome, beside_expected};

type Row = [String; 5];

const NOT_CHECKED: &str = "not checked";

const UNCHECKED: &str = "note: a test that is `not checked` ran once, as an ordinary test. That happens when a proc macro\n\
    writes its `#[test]`, or when the binary has no test harness. Call its code from a plain `#[test]` function.\n";
const TOO_LARGE: &str =
    "help: a test that is too large to search can be sampled: add `--strategy random`\n";
const TOO_LONG: &str = "help: where a sample is `incomplete`, one execution is too long: give the test fewer rounds,\n\
    as many crates do under `RUSTFLAGS=\"--cfg miri\"`, or raise `--max-steps` and `--timeout`\n";

/// Nothing if no test ran.
pub fn render(outcomes: &[Outcome], workspace: &Path) -> String {
    let rows: Vec<Vec<Row>> = outcomes.iter().map(rows).collect();
    if rows.iter().all(Vec::is_empty) {
        return String::new();
    }
    let header = ["test", "verdict", "executions", "time", "search"].map(String::from);
    let all = || rows.iter().flatten();
    let widths = std::array::from_fn(|column| {
        let cells = all()
            .chain([&header])
            .map(|row| row[column].chars().count());
        cells.max().unwrap_or(0)
    });
    let mut text = format!("\n{}", line(&header, widths));
    for (outcome, rows) in outcomes.iter().zip(&rows).filter(|it| !it.1.is_empty()) {
        let root = outcome
            .root
            .strip_prefix(workspace)
            .unwrap_or(&outcome.root);
        text += &format!("{}\n", root.display());
        text.extend(rows.iter().map(|row| line(row, widths)));
    }
    text + "\n" + &totals(all()) + &remarks(outcomes)
}

/// Why the run does not satisfy `--strict`, if it does not.
pub fn strict_objection(outcomes: &[Outcome]) -> Option<String> {
    let checked = outcomes.iter().flat_map(|outcome| &outcome.checked);
    let unsettled = checked.clone().filter(|report| !report.is_settled());
    let unchecked = outcomes.iter().flat_map(|outcome| &outcome.unchecked);
    let names = unsettled.map(|report| &report.test).chain(unchecked);
    let names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    match (names.is_empty(), checked.count()) {
        (true, 0) => Some("no test was checked".to_owned()),
        (true, _) => None,
        (false, _) => Some(format!("there is no complete pass of {}", names.join(", "))),
    }
}

fn rows(outcome: &Outcome) -> Vec<Row> {
    let checked = outcome.checked.iter().map(|report| {
        [
            format!("  {}", report.test),
            verdict(report),
            report.executions.to_string(),
            format!("{:.2} s", report.seconds),
            coverage(report),
        ]
    });
    let unchecked = outcome.unchecked.iter();
    let unchecked =
        unchecked.map(|name| [&format!("  {name}"), NOT_CHECKED, "-", "-", "-"].map(String::from));
    checked.chain(unchecked).collect()
}

fn verdict(report: &Checked) -> String {
    beside_expected(&report.verdict, report.expect.as_deref())
}

fn coverage(report: &Checked) -> String {
    let kinds: BTreeSet<_> = report.limits.iter().map(|it| it.kind.as_str()).collect();
    match report.verdict.as_str() {
        _ if report.complete => "complete".to_owned(),
        "pass" => format!("limits: {}", Vec::from_iter(kinds).join(", ")),
        "incomplete" if ran_out_of_time(report) => "too large".to_owned(),
        "incomplete" => "unfinished".to_owned(),
        _ => "stopped at the failure".to_owned(),
    }
}

fn ran_out_of_time(report: &Checked) -> bool {
    report.limits.iter().any(|limit| limit.kind == "time")
}

fn is_sample(report: &Checked) -> bool {
    report.strategy != "exhaustive"
}

fn line([test, verdict, count, time, search]: &Row, [a, b, c, d, _]: [usize; 5]) -> String {
    format!("{test:a$}  {verdict:b$}  {count:>c$}  {time:>d$}  {search}\n")
}

fn totals<'a>(rows: impl Iterator<Item = &'a Row>) -> String {
    let mut counts = BTreeMap::new();
    for [_, verdict, ..] in rows {
        *counts.entry((verdict != "pass", verdict)).or_insert(0) += 1;
    }
    let part = |((_, verdict), count)| format!("{count} {verdict}");
    let parts: Vec<_> = counts.into_iter().map(part).collect();
    format!("dscheck: {}\n", parts.join(", "))
}

fn remarks(outcomes: &[Outcome]) -> String {
    let mut text = String::new();
    let gaps: BTreeSet<_> = outcomes.iter().flat_map(|outcome| &outcome.gaps).collect();
    if !gaps.is_empty() {
        text += "note: these are not traced, so a bug in them can go unseen:\n";
        text.extend(gaps.iter().map(|gap| format!("  {gap}\n")));
    }
    if outcomes.iter().any(|outcome| !outcome.unchecked.is_empty()) {
        text += UNCHECKED;
    }
    let checked = outcomes.iter().flat_map(|outcome| &outcome.checked);
    let limits = checked.clone().flat_map(|report| &report.limits);
    let cuts = limits.filter(|limit| limit.kind == "rounds");
    let cuts =
        cuts.map(|limit| format!("note: {}\n", limit.message.replace(char::is_control, " ")));
    text.extend(cuts.collect::<BTreeSet<_>>());
    let incomplete = checked.filter(|report| report.verdict == "incomplete");
    let help = incomplete.filter_map(|report| match is_sample(report) {
        true => Some(TOO_LONG),
        false => ran_out_of_time(report).then_some(TOO_LARGE),
    });
    text.extend(help.collect::<BTreeSet<_>>());
    text
}
