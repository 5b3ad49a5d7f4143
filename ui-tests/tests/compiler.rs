//! Compile errors, ours and rustc's. `TRYBUILD=overwrite cargo test -p ui-tests` records them anew.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn cases_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
}

/// With the component `rust-src`, rustc quotes the lines of std that it points to.
fn rustc_quotes_std() -> bool {
    let output = Command::new("rustc").arg("--print=sysroot").output();
    let sysroot = String::from_utf8(output.unwrap().stdout).unwrap();
    Path::new(sysroot.trim()).join("lib/rustlib/src").exists()
}

#[test]
fn errors_are_as_recorded() {
    let (cases, quotes_std) = (trybuild::TestCases::new(), rustc_quotes_std());
    for case in cases_in("tests/compile_errors").chain(cases_in("tests/unsupported")) {
        let recorded = fs::read_to_string(case.with_extension("stderr")).unwrap_or_default();
        if quotes_std && recorded.contains("$RUST/") {
            eprintln!("not compared, as rust-src is installed: {}", case.display());
        } else {
            cases.compile_fail(case);
        }
    }
}

#[test]
fn the_manual_shows_each_unsupported_pattern() {
    let page = include_str!("../../docs/unsupported-patterns.md");
    for path in cases_in("tests/unsupported") {
        let case = fs::read_to_string(&path).unwrap();
        let code = &case[case.find("\n\n").unwrap()..case.rfind("fn main").unwrap()];
        assert!(
            page.contains(code.trim()),
            "{} is not shown",
            path.display()
        );
    }
}
