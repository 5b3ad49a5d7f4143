//! The compiler reports each plain access.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::project::Project;

const PROGRAM: &str = include_str!("programs/accesses.rs");

/// How a report names the line that holds `text`.
fn line_of(text: &str) -> String {
    let line = PROGRAM.lines().position(|line| line.contains(text));
    format!("src/lib.rs:{}:", line.unwrap() + 1)
}

#[test]
fn the_compiler_reports_accesses_wherever_they_are() {
    let project = Project::new("accesses", "");
    project.file("src/lib.rs", &format!("#![cfg(test)] {PROGRAM}"));
    let ran = project.run("test --report-dir reports");
    ran.verdict("inside_std", "data_race")
        .says(&line_of("sort_unstable"))
        .says(&line_of("sum::<i32>"))
        .verdict("unused_read", "data_race")
        .verdict("odd_size", "data_race")
        .verdict("compared", "data_race")
        .verdict("formatted", "data_race")
        .verdict("cloned_text", "data_race")
        .verdict("only_borrowed", "pass")
        .verdict("primitives_are_no_data", "pass")
        .verdict("local_out_of_scope", "use_after_free")
        .verdict("unwritten_element", "uninitialised")
        .verdict("unwritten_byte", "uninitialised")
        .verdict("unwritten_but_only_copied", "pass")
        .verdict("real_atomic", "untraced")
        .verdict("overflow_is_still_checked", "panic")
        .omits("only the plain accesses");
    assert!(
        project
            .report("only_borrowed")
            .contains(r#""accesses": "all""#)
    );
}
