//! Makes a module of each sample in the manual that has a checked test.
//!
//! rustdoc compiles the other samples, but drops the body of a `#[test]` unread.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=../docs");
    println!("cargo::rerun-if-changed=../README.md");
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let pages = fs::read_dir("../docs")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut modules = String::new();
    for page in pages
        .chain(["../README.md".into()])
        .filter(|page| page.extension().is_some_and(|it| it == "md"))
    {
        add_samples(&page, &out, &mut modules);
    }
    fs::write(out.join("samples.rs"), modules).unwrap();
}

fn add_samples(page: &Path, out: &Path, modules: &mut String) {
    let (text, stem) = (
        fs::read_to_string(page).unwrap(),
        page.file_stem().unwrap().to_string_lossy(),
    );
    for (number, block) in text.split("```").skip(1).step_by(2).enumerate() {
        let (kind, code) = block.split_once('\n').unwrap_or_default();
        if !matches!(kind, "rust" | "rust,no_run") || !code.contains("#[dscheck::test") {
            continue;
        }
        let name = format!("{}_{number}", stem.to_lowercase().replace('-', "_"));
        let lines: Vec<_> = code
            .lines()
            .map(|line| line.strip_prefix("# ").unwrap_or(line))
            .collect();
        let file = out.join(format!("{name}.rs"));
        fs::write(&file, lines.join("\n")).unwrap();
        let module = format!("#[path = {file:?}] mod {name};");
        // A test inside a function is compiled, but not run.
        match kind {
            "rust" => writeln!(modules, "{module}").unwrap(),
            _ => writeln!(modules, "fn {name}() {{ {module} }}").unwrap(),
        }
    }
}
