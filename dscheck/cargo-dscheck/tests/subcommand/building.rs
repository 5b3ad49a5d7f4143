//! Packages of every shape are instrumented as they are, and left as they are.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::project::{LOST_UPDATE, Project, Ran};

const LOSES: &str = "#[test] fn loses() { assert_eq!(counter::add_twice(), 2); }";

fn with_counter(name: &str, more: &str) -> Project {
    let project = Project::new(
        name,
        &format!("[dependencies]\ncounter.path = \"counter\"\n{more}"),
    );
    project.package("counter", "counter", 2021, "");
    project
        .file("counter/src/lib.rs", LOST_UPDATE)
        .file("src/lib.rs", LOSES);
    project
}

#[test]
fn only_an_edit_leads_to_a_rebuild_and_no_file_of_the_users_changes() {
    let project = with_counter("rebuilds", "");
    let first = project.run("test");
    first.exits(101).verdict("loses", "panic").says("lib.rs:5");
    let lock = project.read("Cargo.lock");
    project.run("test").exits(101).omits("Compiling");
    assert_eq!(project.read("counter/src/lib.rs"), LOST_UPDATE);
    assert!(!project.root.join("target").exists());

    let fixed = "COUNT.fetch_add(1, SeqCst)";
    let fixed = LOST_UPDATE.replace("COUNT.store(COUNT.load(SeqCst) + 1, SeqCst)", fixed);
    project.file("counter/src/lib.rs", &fixed);
    project
        .run("test")
        .exits(0)
        .says("loses pass 2")
        .says("s complete");

    let manifest = project.read("counter/Cargo.toml").replace("1.0.0", "1.0.1");
    project.file("counter/Cargo.toml", &manifest);
    project
        .run("test")
        .exits(2)
        .says("Cargo.lock is out of date");
    assert_eq!(project.read("Cargo.lock"), lock);
}

#[test]
fn code_is_found_wherever_it_comes_from() {
    let dependencies =
        "[dependencies]\nold.path = \"old\"\nbare.path = \"bare\"\necho.path = \"echo\"";
    let project = Project::new("shapes", dependencies);
    let old = LOST_UPDATE.replace("std::thread", "::std::thread");
    let build = format!(
        r#"fn main() {{
            let out = std::thread::spawn(|| std::env::var("OUT_DIR")).join().unwrap().unwrap();
            std::fs::write(out + "/made.rs", {LOST_UPDATE:?}).unwrap();
        }}"#
    );
    project
        .package("old", "old", 2015, "")
        .file("old/src/lib.rs", "#![deny(warnings)] mod async; pub use async::*;")
        .file("old/src/async.rs", &old)
        .package("bare", "bare", 2018, "")
        .file(
            "bare/src/lib.rs",
            "#![no_std] #![forbid(unsafe_code)]
            use core::sync::atomic::{AtomicU8, Ordering::SeqCst};
            pub static COUNT: AtomicU8 = AtomicU8::new(0);
            pub fn add() { COUNT.store(COUNT.load(SeqCst) + 1, SeqCst) }",
        )
        .package("echo", "echo", 2021, "[lib]\nproc-macro = true\ntest = false")
        .file(
            "echo/src/lib.rs",
            "use proc_macro::TokenStream as Tokens;
            #[proc_macro] pub fn echo(tokens: Tokens) -> Tokens { tokens }
            #[proc_macro] pub fn hidden(_: Tokens) -> Tokens { \"#[test] fn hidden() {}\".parse().unwrap() }",
        )
        .file("build.rs", &build)
        .file("elsewhere/moved.rs", &format!("\u{feff}{}", LOST_UPDATE.replace('\n', "\r\n")))
        .file("src/included.in", LOST_UPDATE)
        .file(
            "src/lib.rs",
            r#"#[path = "../elsewhere/moved.rs"] pub mod moved;
            pub mod included { include!("included.in"); }
            pub mod made { include!(concat!(env!("OUT_DIR"), "/made.rs")); }
            macro_rules! tests { ($($name:ident: $module:ident,)*) => {$(
                #[test] fn $name() { assert_eq!($module::add_twice(), 2); }
            )*}}
            tests!(in_2015: old, by_path: moved, by_include: included, from_build_script: made,);
            echo::echo! { #[test] #[should_panic(expected = "left")] fn in_proc_macro() { assert_eq!(old::add_twice(), 2); } }
            echo::hidden!();
            #[test] fn without_std() {
                std::thread::scope(|scope| { scope.spawn(bare::add); bare::add() });
                assert_eq!(bare::COUNT.load(std::sync::atomic::Ordering::SeqCst), 2);
            }
            #[test] fn sees_its_own_text() {
                assert_eq!(file!(), "src/lib.rs");
                assert!(include_str!("../elsewhere/moved.rs").contains(" use std::sync"));
            }
            #[test] #[ignore] fn left_out() {}"#,
        );
    let ran = project.run("test");
    for test in "in_2015 by_path by_include from_build_script in_proc_macro without_std".split(' ')
    {
        ran.verdict(test, "panic");
    }
    ran.verdict("sees_its_own_text", "pass")
        .verdict("hidden", "not checked");
    ran.says("moved.rs:5")
        .says("in_proc_macro - should panic ... ok");
    ran.omits("left_out not checked").omits("not traced");
}

#[test]
fn a_function_that_cannot_take_hooks_goes_without_and_is_named() {
    let project = Project::new("fallback", "");
    project.file(
        "src/lib.rs",
        "use std::num::Wrapping;
        pub fn awkward(sums: &mut [Wrapping<u8>], pick: fn() -> usize) {
            sums[pick()] += sums[0];
        }
        static mut PLAIN: u8 = 0;
        fn bump() { unsafe { PLAIN += 1 } }
        #[test] fn races() { std::thread::scope(|scope| { scope.spawn(bump); bump() }); }",
    );
    // This switches off most of what LLVM's pass does, so the rewriter has to stand in.
    let flags = "-Cllvm-args=-tsan-instrument-memory-accesses=0";
    let mut command = project.dscheck("test --report-dir reports");
    let ran = Ran::of(command.env("RUSTFLAGS", flags));
    let report = project.report("races");
    assert!(report.contains(r#""accesses": "rewritten""#), "{report}");
    ran.verdict("races", "data_race")
        .says("only the plain accesses that the source shows are checked")
        .says("`awkward` at src/lib.rs:2")
        .omits("`bump` at");
}

#[test]
fn the_users_own_error_is_shown_on_their_own_text() {
    let project = Project::new("broken", "");
    project.file(
        "src/lib.rs",
        "pub fn get(pair: &(u8, u8)) -> bool { pair.0 }",
    );
    let ran = project.run("test");
    ran.exits(101)
        .says("mismatched types")
        .says("-> bool { pair.0 }")
        .omits("__dscheck");
}

#[test]
fn a_skipped_crate_is_left_alone_and_named() {
    let project = with_counter("skips", "[package.metadata.dscheck]\nskip = [\"counter\"]");
    let ran = project.run("test");
    ran.verdict("loses", "untraced")
        .says("all of `counter`, which `skip` names");
}

#[test]
fn the_users_wrapper_and_flags_still_apply() {
    let project = with_counter("wrapped", "[profile.release]\nopt-level = 1");
    let wrapper = project.root.join("wrapper");
    project.file("wrapper", "#!/bin/sh\nexec \"$@\" --cfg wrapped\n");
    project.file(
        "src/lib.rs",
        &format!("#[cfg(all(wrapped, flagged, not(debug_assertions)))] {LOSES}"),
    );
    fs::set_permissions(&wrapper, fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = project.dscheck("test --release");
    command
        .env("RUSTC_WRAPPER", wrapper)
        .env("RUSTFLAGS", "--cfg flagged");
    Ran::of(&mut command).verdict("loses", "panic");
}

#[test]
fn tests_that_carry_the_attribute_keep_their_options() {
    let dscheck = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
    let project = Project::new(
        "attributes",
        &format!("[dev-dependencies]\ndscheck.path = {dscheck:?}"),
    );
    project.file(
        "src/lib.rs",
        &format!(
            r#"#[cfg(test)] dscheck::instrument_crate!();
            #[cfg_attr(test, dscheck::instrument)] pub mod counter {{ {LOST_UPDATE} }}
            #[cfg(test)] #[dscheck::test(expect = "panic")]
            fn expected() {{ assert_eq!(counter::add_twice(), 2); }}
            #[cfg(test)] #[dscheck::test(strategy = "random", iterations = 7)]
            mod sampled {{ #[test] fn seven() {{ dscheck::observe(crate::counter::add_twice()); }} }}
            #[test] fn chooses() {{ dscheck::choose(0..3); }}"#
        ),
    );
    let ran = project.run("test");
    ran.exits(0)
        .verdict("expected", "panic (expected)")
        .says("sampled::seven pass 7")
        .says("chooses pass 3");
}
