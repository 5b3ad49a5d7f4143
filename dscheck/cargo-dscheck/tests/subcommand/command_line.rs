//! Options, selecting tests, replay, and the closing table.

use crate::project::{LOST_UPDATE, Project, Ran};

const STORE_BUFFERING: &str = "
    use std::sync::atomic::{AtomicBool, Ordering::{Acquire, Release}};
    static FLAGS: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
    fn sees_other(me: usize) -> bool {
        FLAGS[me].store(true, Release);
        FLAGS[1 - me].load(Acquire)
    }
    #[test] fn buffers() {
        let other = std::thread::spawn(|| sees_other(1));
        assert!(sees_other(0) | other.join().unwrap());
    }";

#[test]
fn a_flag_wins_over_the_environment_and_that_over_the_manifest() {
    let project = Project::new("defaults", "[package.metadata.dscheck]\nmemory = \"sc\"");
    project.file("src/lib.rs", STORE_BUFFERING);
    let under_rc11 = |arguments| Ran::of(project.dscheck(arguments).env("DSCHECK_MEMORY", "rc11"));
    project
        .run("test")
        .exits(0)
        .says("buffers pass 3")
        .says("doctests were left out");
    under_rc11("test")
        .exits(101)
        .says("SeqCst")
        .omits("Compiling");
    under_rc11("test --memory=sc --report-dir out").exits(0);
    assert_eq!(project.root.join("out").read_dir().unwrap().count(), 1);
    project
        .run("test --strategy pct --iterations 9")
        .says("buffers pass 9")
        .says("s limits: sample");
}

#[test]
fn cargos_arguments_select_tests_and_the_printed_command_replays() {
    let project = Project::new("selects", "[features]\nextra = []");
    project
        .file("src/lib.rs", "#[test] fn in_library() {}")
        .file(
            "tests/weak-memory.rs",
            &format!("#![cfg(feature = \"extra\")] {STORE_BUFFERING}"),
        );
    project
        .run("test --lib")
        .exits(0)
        .verdict("in_library", "pass");
    let ran = project.run("test -Fextra buff");
    ran.exits(101).omits("in_library");
    let line = ran
        .text
        .lines()
        .find_map(|line| line.split_once("DSCHECK_REPLAY="));
    let (token, command) = line.unwrap().1.split_once(" cargo dscheck ").unwrap();
    assert_eq!(
        command,
        "test -F extra --test weak-memory -- --exact buffers"
    );
    let by_flag = command.replacen("test", &format!("test --replay {token}"), 1);
    project.run(&by_flag).exits(101).says("buffers panic 1 ");
}

#[test]
fn leaks_is_a_flag_with_or_without_a_value() {
    let project = Project::new("leaks", "");
    project.file(
        "src/lib.rs",
        "#[test] fn forgets() { std::hint::black_box(Box::leak(Box::new(7u64))); }",
    );
    project
        .run("test --leaks forgets")
        .verdict("forgets", "leak");
    project.run("test --leaks false").verdict("forgets", "pass");
}

#[test]
fn advice_lists_an_ordering_that_no_test_needs() {
    let project = Project::new("advises", "");
    let test = "#[test] fn counts() { assert!(add_twice() > 0); }";
    project.file("src/lib.rs", &format!("{LOST_UPDATE}{test}"));
    project
        .run("test --advice weaken")
        .exits(0)
        .says("src/lib.rs:5")
        .says("Relaxed");
}

#[test]
fn a_stress_test_is_told_to_be_sampled() {
    let project = Project::new("stress", "");
    project.file(
        "src/lib.rs",
        "use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
        #[test] fn hammers() {
            let count = AtomicU32::new(0);
            let hammer = || for _ in 0..200 { count.fetch_add(1, Relaxed); };
            std::thread::scope(|scope| for _ in 0..4 { scope.spawn(hammer); });
            assert_eq!(count.into_inner(), 800);
        }",
    );
    let ran = project.run("test --jobs 1");
    ran.exits(101)
        .verdict("hammers", "incomplete")
        .says("far too large")
        .says("--strategy random");
    project
        .run("test --strategy random --iterations 20")
        .exits(0)
        .says("hammers pass 20");
}

#[test]
#[ignore = "takes a minute and over a gigabyte"]
fn an_execution_too_wide_to_follow_is_refused_before_memory_runs_out() {
    let project = Project::new("wide", "");
    project.file(
        "src/lib.rs",
        "use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
        #[test] fn crowds() {
            let count = AtomicU32::new(0);
            let hammer = || for _ in 0..1000 { count.fetch_add(1, Relaxed); };
            std::thread::scope(|scope| for _ in 0..1000 { scope.spawn(hammer); });
        }",
    );
    project
        .run("test --jobs 1")
        .verdict("crowds", "incomplete")
        .says("--strategy random");
    let ran = project.run("test --jobs 1 --strategy random");
    ran.verdict("crowds", "incomplete")
        .says("fewer threads or fewer rounds");
}

#[test]
fn bad_input_is_refused_with_what_would_be_valid() {
    let project = Project::new("refuses", "");
    project.file("src/lib.rs", "");
    for (arguments, message) in [
        (
            "test --memory arm",
            "\"arm\" is not a valid value for `--memory`; it takes one of `rc11`",
        ),
        ("test --seed", "`--seed` needs a value"),
        ("test --max_steps 9", "as `--max-steps`"),
        ("test --doc", "doctests cannot be checked"),
        (
            "test --manifest-path nowhere/Cargo.toml",
            "nowhere/Cargo.toml",
        ),
        ("tset", "`tset` is not a command"),
    ] {
        project.run(arguments).exits(2).says(message);
    }
    Ran::of(project.dscheck("test").env("DSCHECK_MEMROY", "sc"))
        .exits(2)
        .says("`DSCHECK_MEMORY`");
    for (entry, message) in [
        (
            "memroy = \"sc\"",
            "`memroy` is not an option of dscheck; the valid names are `skip`, `memory`",
        ),
        ("max-steps = 0", "not a valid value for `max-steps`"),
        ("shard = \"1/2\"", "give it as `--shard`"),
        ("skip = \"log\"", "`skip` takes a list"),
    ] {
        let project = Project::new("refuses", &format!("[package.metadata.dscheck]\n{entry}"));
        let ran = project.file("src/lib.rs", "").run("test");
        ran.exits(2)
            .says("[package.metadata.dscheck]")
            .says(message);
    }
}

#[test]
fn the_help_names_every_option() {
    let ran = Project::new("helps", "").run("test --help");
    for name in dscheck_runtime::internal::options::Options::environment_names() {
        ran.says(&format!("--{} ", name.replace('_', "-")));
    }
}

/// The attribute has a table of its own, since a proc macro that used the runtime would build it twice.
#[test]
fn the_attribute_and_the_runtime_list_the_same_options_and_words() {
    use dscheck_runtime::internal::options::Options;

    let quoted = |error: String| -> std::collections::BTreeSet<_> {
        let (_, valid) = error.rsplit_once(';').unwrap();
        let words = valid.split('`').skip(1).step_by(2);
        words
            .filter(|word| *word != "none")
            .map(String::from)
            .collect()
    };
    let both = |name: &str| {
        let parsed = syn::parse_str::<dscheck_rewrite::TestOptions>(&format!("{name} = \"?\""));
        let of_attribute = parsed.err().map(|error| quoted(error.to_string()));
        let set = Options::default().set(name, "?");
        assert_eq!(
            of_attribute,
            set.err().map(|error| quoted(error.to_string())),
            "{name}"
        );
        of_attribute
    };
    let names = both("unknown").unwrap();
    assert!(names.contains("memory"));
    names.iter().for_each(|name| drop(both(name)));
}

#[test]
fn strict_takes_only_complete_passes() {
    let project = Project::new("strict", "[[test]]\nname = \"bare\"\nharness = false");
    project
        .file(
            "src/lib.rs",
            &format!("{LOST_UPDATE} #[test] fn adds() {{ add_twice(); }}"),
        )
        .file("tests/bare.rs", "fn main() {}");
    project
        .run("test --lib --strict")
        .exits(0)
        .says("s complete");
    let sample = "test --lib --strategy random --iterations 5";
    project.run(sample).exits(0).says("limits: sample");
    project
        .run(&format!("{sample} --strict"))
        .exits(101)
        .says("no complete pass of `adds`");
    project.run("test").exits(0).says("not checked");
    project
        .run("test --strict")
        .exits(101)
        .says("no complete pass of `(the whole binary)`");
    project
        .run("test --lib --strict misspelt")
        .exits(101)
        .says("no test was checked");
}

#[test]
fn a_crate_that_is_skipped_is_a_limit() {
    let manifest =
        "[dependencies]\nidle.path = \"idle\"\n[package.metadata.dscheck]\nskip = [\"idle\"]";
    let project = Project::new("untraced", manifest);
    project
        .package("idle", "idle", 2024, "")
        .file("idle/src/lib.rs", "pub fn idle() {}")
        .file("src/lib.rs", "#[test] fn idles() { idle::idle(); }");
    project
        .run("test --lib")
        .exits(0)
        .says("limits: trusted")
        .says("can go unseen (all of `idle`");
}

#[test]
fn a_copied_shard_report_is_called_a_copy() {
    let project = Project::new("copied", "");
    project.file(
        "src/lib.rs",
        &format!("{LOST_UPDATE} #[test] fn adds() {{ add_twice(); }}"),
    );
    for shard in ["1/2", "2/2"] {
        project
            .run(&format!("test --lib --report-dir reports --shard {shard}"))
            .says("limits: shard");
    }
    project
        .run("merge reports")
        .exits(0)
        .says("which is all there are");
    let folder = project.root.join("reports");
    let report = folder.read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::copy(report, folder.join("copy.json")).unwrap();
    project
        .run("merge reports")
        .exits(2)
        .says("is there twice")
        .says("copy.json");
}
