//! What published crates do that code written for the attribute does not.

use crate::project::{Project, Ran};

fn project(name: &str, program: &str) -> Project {
    let project = Project::new(name, "");
    project.file("src/lib.rs", &format!("#![cfg(test)] {program}"));
    project
}

#[test]
fn the_futex_call_is_modelled() {
    let ran = project("futex", include_str!("programs/futex.rs")).run("test");
    ran.verdict("wakes_all", "pass")
        .verdict("wakes_too_few", "deadlock")
        .verdict("wakes_too_early", "deadlock")
        .verdict("trusts_one_wait", "panic")
        .verdict("wakes_with_a_negative_number", "deadlock")
        .verdict("wakes_shared_waits_only", "deadlock")
        .verdict("wakes_unseen", "untraced")
        .verdict("sets_errno", "pass")
        .verdict("requeues", "untraced");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn fences_that_are_not_written_as_such_are_known() {
    let manifest = "[dependencies]\npublished = { version = \"1\", registry = \"own\" }";
    let project = Project::new("fences", manifest);
    let registry = r#"
        registries.own.index = "file:///own"
        source.own = { registry = "file:///own", replace-with = "vendored" }
        source.vendored.directory = "vendor"
    "#;
    project
        .file(
            "src/lib.rs",
            concat!("#![cfg(test)] ", include_str!("programs/fences.rs")),
        )
        .file(".cargo/config.toml", registry)
        .package("vendor/published", "published", 2024, "")
        .file("vendor/published/.cargo-checksum.json", r#"{"files":{}}"#)
        .file(
            "vendor/published/src/lib.rs",
            include_str!("programs/published_fences.rs"),
        );
    let ran = project.run("test");
    ran.verdict("locked_instruction", "pass")
        .verdict("fence_instruction", "pass")
        .verdict("exchange_on_x86", "panic")
        .verdict("published_exchange_on_x86", "pass")
        .verdict("published_module_for_x86", "panic")
        .verdict("compiler_alone", "panic")
        .verdict("harmless_instruction", "panic")
        .verdict("atomic_instruction", "untraced")
        .verdict("instruction_whose_result_is_used", "untraced");
}

#[test]
fn the_syntax_and_the_paths_of_2015_are_traced() {
    let project = Project::new("of_2015", "");
    project
        .package(".", "of_2015", 2015, "[workspace]")
        .file("src/lib.rs", include_str!("programs/edition_2015.rs"));
    let ran = project.run("test");
    ran.verdict("races", "data_race")
        .verdict("once", "pass")
        .omits("not traced");
}

#[test]
fn an_unstable_primitive_that_two_threads_use_is_untraced() {
    let project = Project::new("unstable", "");
    project.file("src/lib.rs", include_str!("programs/unstable.rs"));
    let ran = Ran::of(project.dscheck("test").env("RUSTC_BOOTSTRAP", "unstable"));
    ran.verdict("shared_static", "untraced")
        .verdict("shared_channel", "untraced")
        .verdict("on_one_thread", "pass")
        .says("src/lib.rs:10");
}

#[test]
fn a_volatile_race_is_reported_unless_it_is_allowed() {
    let project = project("volatile", include_str!("programs/volatile.rs"));
    let reported = project.run("test");
    reported
        .verdict("peeks", "data_race")
        .says("volatile_races = \"allow\"");
    let allowed = project.run("test --volatile-races allow");
    allowed
        .verdict("peeks", "pass")
        .verdict("peeks_too_late", "use_after_free");
}

#[test]
fn arcs_coerce_and_serve_as_self() {
    let ran = project("arcs", include_str!("programs/arcs.rs")).run("test");
    ran.exits(0).verdict("coerces", "pass").omits("not traced");
}

#[test]
fn a_slow_path_is_left_out_only_if_it_makes_no_difference() {
    let project = project("slow_paths", include_str!("programs/slow_paths.rs"));
    let ran = project.run("test");
    ran.says("needless pass 2 ")
        .verdict("weaker", "data_race")
        .verdict("noticeable", "panic")
        .verdict("destructor", "panic")
        .verdict("wrapper", "panic")
        .verdict("reading", "data_race");
    project
        .run("test needless --strategy random --iterations 50")
        .says("needless pass 50 ");
}
