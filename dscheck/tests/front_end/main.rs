//! The rewriter and its hooks, through the attributes.

// Instrumenting must add no warning.
#![deny(warnings)]

mod allocator;
mod answered_rounds;
mod arcs;
mod attributes;
mod captures;
mod coercions;
mod constants;
mod derives;
mod idle_rounds;
mod imports;
mod kept_references;
mod laps;
mod large_statics;
mod lives;
mod loops;
mod memory;
mod outside;
mod polls;
mod races;
mod references;
mod rounds;
mod semantics;
mod shared_beginnings;
mod sharing;
mod unhookable;
mod unseen_changes;
mod updates;
mod wrapped_data;

/// What an ignored test of this binary prints when it is run, and fails.
fn failure_of(test: &str) -> String {
    let binary = std::env::current_exe().unwrap();
    let mut command = std::process::Command::new(binary);
    let run = command
        .args(["--ignored", "--exact", test])
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert_eq!(run.status.code(), Some(101), "{printed}");
    printed.split_whitespace().collect::<Vec<_>>().join(" ")
}
