//! Compile errors, ours and rustc's. `TRYBUILD=overwrite cargo test -p ui-tests` records them anew.

use std::fs;

#[test]
fn errors_are_as_recorded() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/compile_errors/*.rs");
    cases.compile_fail("tests/unsupported/*.rs");
}

#[test]
fn the_manual_shows_each_unsupported_pattern() {
    let page = include_str!("../../docs/unsupported-patterns.md");
    for entry in fs::read_dir("tests/unsupported").unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "rs") {
            let case = fs::read_to_string(&path).unwrap();
            let code = &case[case.find("\n\n").unwrap()..case.rfind("fn main").unwrap()];
            assert!(
                page.contains(code.trim()),
                "{} is not shown",
                path.display()
            );
        }
    }
}
