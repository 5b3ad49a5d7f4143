//! Packs the sources of the runtime and the loom layer into the binary, which may be used far from any checkout.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

fn main() {
    let folder = |name| PathBuf::from(env::var_os(name).expect("the package names its folder"));
    let runtime = folder("DEP_DSCHECK_RUNTIME_ROOT");
    let first = format!("(\"Cargo.toml\", {:?}.as_bytes()),\n", manifest(&runtime));
    pack(&runtime, &first, "runtime_files.rs");
    pack(&folder("DEP_DSCHECK_LOOM_ROOT"), "", "loom_files.rs");
}

/// Writes a table of the package's sources, after the entries `first`.
fn pack(root: &Path, first: &str, table_file: &str) {
    let mut files = Vec::new();
    for name in ["build.rs", "src"] {
        println!("cargo::rerun-if-changed={}", root.join(name).display());
        list(&root.join(name), &mut files);
    }
    files.sort();
    let mut table = format!("&[{first}");
    for file in &files {
        let name = file.strip_prefix(root).expect("it was found there");
        table += &format!("({name:?}, include_bytes!({file:?})),\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(out.join(table_file), table + "]").expect("OUT_DIR is writable");
}

fn list(path: &Path, files: &mut Vec<PathBuf>) {
    match fs::read_dir(path) {
        Ok(entries) => {
            entries.for_each(|entry| list(&entry.expect("it is readable").path(), files))
        }
        Err(_) => files.push(path.to_owned()),
    }
}

/// A manifest that stands alone, whether or not the runtime's own inherits from a workspace.
fn manifest(root: &Path) -> String {
    let package = describe(&root.join("Cargo.toml"));
    let mut text = String::from("[workspace]\n[package]\n");
    for key in ["name", "version", "edition", "links"] {
        text += &format!("{key} = {}\n", package[key]);
    }
    for dependency in package["dependencies"].as_array().into_iter().flatten() {
        let table = match dependency["kind"].as_str() {
            None => "dependencies",
            Some("build") => "build-dependencies",
            Some(_) => continue,
        };
        let platform = match &dependency["target"] {
            Value::Null => String::new(),
            platform => format!("target.{platform}."),
        };
        text += &format!("[{platform}{table}.{}]\n", dependency["name"]);
        for (key, field) in [
            ("version", "req"),
            ("features", "features"),
            ("optional", "optional"),
            ("default-features", "uses_default_features"),
        ] {
            text += &format!("{key} = {}\n", dependency[field]);
        }
    }
    text += "[features]\n";
    for (feature, implied) in package["features"].as_object().into_iter().flatten() {
        text += &format!("{feature:?} = {implied}\n");
    }
    text + "[profile.optimised]\ninherits = \"release\"\nopt-level = 3\ncodegen-units = 4\n\
            debug = false\ndebug-assertions = false\noverflow-checks = false\n\
            lto = false\npanic = \"unwind\"\n"
}

fn describe(manifest: &Path) -> Value {
    println!("cargo::rerun-if-changed={}", manifest.display());
    let output = Command::new(env::var_os("CARGO").expect("cargo sets it"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .arg("--manifest-path")
        .arg(manifest)
        .output()
        .expect("cargo runs");
    let errors = String::from_utf8_lossy(&output.stderr);
    let metadata: Value = serde_json::from_slice(&output.stdout).expect(&errors);
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let runtime = packages.find(|package| package["name"] == "dscheck-runtime");
    runtime.expect("the manifest is the runtime's").clone()
}
