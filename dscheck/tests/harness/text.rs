use std::path::Path;

use dscheck_runtime::internal::options::{Options, TraceStyle};
use dscheck_runtime::internal::report::{Location, Report, Sources, Step, Style, Text, Wire};

use crate::sample::{FILE, SOURCE, package, race, race_with, scratch};

fn print_as(report: &Report, folder: &Path, trace: TraceStyle, width: usize) -> String {
    let text = Text {
        report,
        options: &Options {
            trace,
            ..Options::default()
        },
        sources: &Sources::new(folder),
        style: Style {
            colour: false,
            width,
        },
    };
    text.failure(report.failure.as_ref().unwrap(), None, None)
}

fn print(report: &Report, folder: &Path) -> String {
    print_as(report, folder, TraceStyle::Columns, 100)
}

#[track_caller]
pub fn assert_has(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "no {piece:?} in:\n{text}");
    }
}

#[test]
fn names_come_from_the_source_and_a_race_names_its_missing_edge() {
    let printed = print(&race(), &package("names", SOURCE));
    let steps = [
        "write *outbox.letter.get()",
        "outbox.ready.store(true, Relaxed)",
        "boîte.ready.load(Relaxed) -> true [from 2]",
    ];
    assert_has(&printed, &steps);
    assert_has(
        &printed,
        &[
            "the missing edge is from step 2 to step 3",
            "this does not release",
        ],
    );
}

#[test]
fn line_ends_and_a_byte_order_mark_change_nothing() {
    let windows = format!("\u{feff}{}", SOURCE.replace('\n', "\r\n"));
    assert_eq!(
        print(&race(), &package("crlf", windows)),
        print(&race(), &package("lf", SOURCE))
    );
}

#[test]
fn a_missing_file_still_gives_lines_labels_and_steps() {
    let printed = print(&race(), &scratch("missing"));
    assert_has(
        &printed,
        &[
            "mailbox.rs:10",
            "mailbox.rs:2",
            "thread 1 writes",
            "static@004.load(Relaxed)",
        ],
    );
}

#[test]
fn a_file_cut_anywhere_or_shifted_still_gives_the_lines() {
    let folder = scratch("changed");
    let bytes = SOURCE.as_bytes();
    for changed in (0..bytes.len()).flat_map(|cut| [&bytes[..cut], &bytes[cut..]]) {
        std::fs::write(folder.join(FILE), changed).unwrap();
        assert_has(&print(&race(), &folder), &["mailbox.rs:10", "mailbox.rs:2"]);
    }
}

#[test]
fn a_mirror_is_mapped_back_to_the_real_file_and_column() {
    let folder = package("mirror", SOURCE);
    std::fs::write(
        folder.join(format!("copy-{FILE}")),
        "\n\noutbox . ready . store ()",
    )
    .unwrap();
    let mut report = race_with(|failure| {
        let file = format!("copy-{FILE}");
        failure.trace.steps[1].location = Some(Location {
            file,
            line: 3,
            column: 18,
        });
    });
    report.leave_mirrors(&[("copy-", "")], &Sources::new(&folder));
    assert_eq!(report, race());
}

#[test]
fn steps_fit_the_width_in_columns_or_else_as_a_log() {
    let folder = package("width", SOURCE);
    for width in 50..120 {
        let printed = print_as(&race(), &folder, TraceStyle::Columns, width);
        let (_, table) = printed.split_once("  step  line").unwrap();
        assert!(
            table.lines().all(|line| line.chars().count() <= width),
            "{width}:\n{printed}"
        );
        assert_eq!(
            table.starts_with("  main"),
            width >= 60,
            "{width}:\n{printed}"
        );
    }
}

#[test]
fn each_thread_has_its_own_log_on_request() {
    let report =
        race_with(|failure| failure.trace.steps[0].function = Some("post::send".to_owned()));
    let printed = print_as(&report, &package("logs", SOURCE), TraceStyle::Threads, 100);
    let (main, child) = printed.split_once("\nthread 1:\n").unwrap();
    assert_has(main, &["\nmain:\n", "boîte.ready.load"]);
    assert_has(child, &["post::send  write *outbox.letter.get()"]);
}

#[test]
fn repeated_rounds_are_folded() {
    let report = race_with(|failure| {
        let steps = &mut failure.trace.steps;
        steps.splice(2..3, vec![steps[2].clone(); 50]);
    });
    let printed = print(&report, &package("fold", SOURCE));
    assert_has(&printed, &["... 48 more rounds ..."]);
    assert_eq!(printed.matches("-> true").count(), 2, "{printed}");
}

#[test]
fn a_long_trace_is_cut_around_what_matters() {
    let filler = |tag: usize| {
        (0..500).map(move |n| Step {
            thread: 1,
            verb: format!("op{tag}_{n}"),
            ..Step::default()
        })
    };
    let report = race_with(|failure| {
        let steps = &mut failure.trace.steps;
        steps[2].reads_from = None;
        steps.splice(1..1, filler(1));
        steps.splice(0..0, filler(0));
    });
    let printed = print(&report, &package("cut", SOURCE));
    assert_has(
        &printed,
        &[
            "op0_499",
            "write *outbox",
            "op1_0",
            "steps not shown",
            "read *boîte",
        ],
    );
    assert!(printed.lines().count() < 100, "{printed}");
}

#[test]
fn the_users_text_cannot_steer_the_terminal() {
    let hostile = "\x1b[2J\r\x07";
    let report = race_with(|failure| {
        failure.message += hostile;
        failure.output += hostile;
        failure.trace.threads[1] = Some(hostile.to_owned());
    });
    let printed = print(&report, &package("control", SOURCE));
    assert!(!printed.contains(['\x1b', '\r', '\x07']), "{printed:?}");
}

#[test]
fn a_report_survives_the_wire_and_a_part_of_one_is_refused() {
    let mut bytes = Vec::new();
    race().put(&mut bytes);
    assert_eq!(Report::take(&mut bytes.as_slice()), Some(race()));
    for cut in 0..bytes.len() {
        assert_eq!(Report::take(&mut &bytes[..cut]), None);
    }
}
