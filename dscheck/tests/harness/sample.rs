//! A report made by hand, for testing how reports are drawn.

use std::path::{Path, PathBuf};

use dscheck_runtime::internal::report::{
    Blame, Failure, Location, Place, Region, Report, Step, StepKind, Trace, Value, Verdict,
};

pub const FILE: &str = "mailbox.rs";
pub const SOURCE: &str = "\
fn send(outbox: &Mailbox) {
    unsafe { *outbox.letter.get() = 7 };
    outbox.ready.store(true, Relaxed);
}
fn receive(boîte: &Mailbox) {
    if boîte // the flag
        .ready
        .load(Relaxed)
    {
        print(\"手紙\", unsafe { *boîte.letter.get() });
    }
}
";

/// An empty folder that no other test uses.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("harness")
        .join(name);
    _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// A folder in which [`FILE`] has these contents.
pub fn package(name: &str, source: impl AsRef<[u8]>) -> PathBuf {
    let folder = scratch(name);
    std::fs::write(folder.join(FILE), source).unwrap();
    folder
}

fn at(line: u32, column: u32) -> Location {
    Location {
        file: FILE.to_owned(),
        line,
        column,
    }
}

fn access(thread: usize, kind: StepKind, location: Location) -> Step {
    let is_plain = matches!(kind, StepKind::Read | StepKind::Write);
    let address = if is_plain { 0x1000 } else { 0x1004 };
    Step {
        thread,
        kind,
        verb: format!("{kind:?}").to_lowercase(),
        location: Some(location),
        ordering: (!is_plain).then(|| "Relaxed".to_owned()),
        place: Some(Place {
            address,
            region: Region::Static,
            ..Place::default()
        }),
        blamed: is_plain,
        ..Step::default()
    }
}

/// The race in [`SOURCE`].
pub fn race() -> Report {
    let set = Some(Value::Bool(true));
    let steps = vec![
        access(1, StepKind::Write, at(2, 14)),
        Step {
            written: set,
            ..access(1, StepKind::Store, at(3, 18))
        },
        Step {
            read: set,
            reads_from: Some(1),
            ..access(0, StepKind::Load, at(8, 10))
        },
        access(0, StepKind::Read, at(10, 30)),
    ];
    let blame = |location, label: &str| Blame {
        location,
        label: label.to_owned(),
        primary: true,
        callers: Vec::new(),
    };
    let failure = Failure {
        message: "a data race".to_owned(),
        locations: vec![
            blame(at(10, 30), "main reads"),
            blame(at(2, 14), "thread 1 writes"),
        ],
        trace: Trace {
            threads: vec![None, None],
            steps,
            ..Trace::default()
        },
        ..Failure::default()
    };
    Report {
        verdict: Verdict::DataRace,
        failure: Some(failure),
        ..Report::default()
    }
}

/// The race, with its failure changed.
pub fn race_with(change: impl FnOnce(&mut Failure)) -> Report {
    let mut report = race();
    change(report.failure.as_mut().unwrap());
    report
}
