//! Whole files in and out, as `cargo dscheck` and `instrument_crate!` use the rewriter.

use dscheck_rewrite::tokens::each_ident;
use dscheck_rewrite::{
    Config, Facts, parse_file, print_on_own_lines, rewrite_file, rewrite_tokens, tokenize,
};
use proc_macro2::TokenStream;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;

fn rewrite_in(edition: u16, source: &str, config: &Config) -> syn::Result<String> {
    let (file, mut facts) = (parse_file(tokenize(source)?, edition)?, Facts::default());
    facts.learn(&file.items);
    Ok(print_on_own_lines(rewrite_file(file, config, &facts)))
}

fn rewrite(source: &str, config: &Config) -> syn::Result<String> {
    rewrite_in(2024, source, config)
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

fn names_by_line(tokens: TokenStream) -> HashSet<(usize, String)> {
    let mut names = HashSet::new();
    each_ident(tokens, &mut |name| {
        names.insert((name.span().start().line, name.to_string()));
    });
    names
}

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|e| e.unwrap().path())
    {
        match path.extension() {
            Some(extension) if extension == "rs" => found.push(path),
            _ => rust_files(&path, found),
        }
    }
}

fn cargo(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO"));
    let output = command.args(arguments.split(' ')).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    String::from_utf8(output.stdout).unwrap()
}

/// Every Rust file, tests and build scripts too, of the published crates that `cargo tree` lists.
fn files_of_dependencies(selection: &str) -> Vec<PathBuf> {
    let tree = cargo(&format!("tree {selection} --prefix none"));
    let folder_name = |line: &str| {
        line.split(' ')
            .take(2)
            .collect::<Vec<_>>()
            .join(" ")
            .replace(" v", "-")
    };
    let crates: HashSet<_> = tree.lines().map(folder_name).collect();
    let metadata = cargo("metadata --format-version 1 --filter-platform host-tuple");
    let manifests = metadata.split("\"manifest_path\":\"").skip(1);
    let mut files = Vec::new();
    for manifest in manifests.filter_map(|rest| rest.split('"').next()) {
        let folder = Path::new(manifest).parent().unwrap();
        if crates.iter().any(|name| folder.ends_with(name)) {
            rust_files(folder, &mut files);
        }
    }
    files
}

#[test]
fn every_file_of_what_a_user_of_dscheck_builds_comes_out_as_rust_on_its_own_lines() {
    rewrite_all(files_of_dependencies("-p dscheck -e no-dev"));
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn so_does_every_file_of_every_dependency_of_the_workspace() {
    rewrite_all(files_of_dependencies("--workspace"));
}

fn rewrite_all(files: Vec<PathBuf>) {
    assert!(files.len() > 100, "found only {} files", files.len());
    let mut problems = Vec::new();
    for file in &files {
        let found = problem_in(&std::fs::read_to_string(file).unwrap());
        problems.extend(found.map(|(line, text)| format!("{}:{line}: {text}", file.display())));
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    assert!(problems.is_empty(), "{problems:#?}");
}

/// A file that syn takes must come out as Rust, with each name on its line. Any other is an error,
/// and its tokens are still rewritten.
fn problem_in(source: &str) -> Option<(usize, String)> {
    let config = Config::new("::runtime");
    let before = tokenize(source).ok()?;
    let Ok(rewritten) = rewrite(source, &config) else {
        rewrite_tokens(before, &config, &Facts::default());
        return syn::parse_file(source)
            .is_ok()
            .then(|| (0, "it is refused".into()));
    };
    let after = tokenize(&rewritten).unwrap();
    if let Err(error) = syn::parse2::<syn::File>(after.clone()) {
        return Some((error.span().start().line, error.to_string()));
    }
    let (before, after) = (names_by_line(before), names_by_line(after));
    let replaced = ["while", "crate", "as", "new"];
    let gone = before.difference(&after);
    gone.filter(|(_, word)| !replaced.contains(&word.as_str()))
        .min()
        .cloned()
}

#[test]
fn edition_2015_may_use_later_keywords_as_names() {
    let config = Config::new("::runtime");
    let source = "fn f(async: &P) -> R { try!(async.get(::std::thread::current())) }";
    let rewritten = squeezed(&rewrite_in(2015, source, &config).unwrap());
    assert!(
        rewritten.contains("r#async.get(::runtime::std::thread::current())"),
        "{rewritten}"
    );
}

#[test]
fn a_byte_order_mark_a_shebang_and_crlf_keep_the_lines() {
    let source =
        "\u{feff}#!/bin/run\r\n\r\nconst TEXT: &str = \"a\r\nb\";\r\nuse std::sync::Mutex;\r\n";
    let rewritten = rewrite(source, &Config::new("::runtime")).unwrap();
    assert_eq!(
        squeezed(rewritten.lines().nth(4).unwrap()),
        "use::runtime::std::sync::Mutex;"
    );
}

#[test]
fn a_function_can_be_left_without_hooks() {
    let mut config = Config::new("::runtime");
    config.lines_without_hooks = vec![2];
    let source = "fn a(p: &P) -> u8 { p.x }\nfn b(p: &P) -> u8 { std::thread::park(); p.x }";
    let rewritten = rewrite(source, &config).unwrap();
    let lines: Vec<_> = rewritten.lines().map(squeezed).collect();
    assert!(
        lines[0].contains("hooks::read(&rawconstp.x)"),
        "{rewritten}"
    );
    assert_eq!(
        lines[1],
        "fnb(p:&P)->u8{::runtime::std::thread::park();p.x}"
    );
}

#[test]
fn atomics_get_no_hook() {
    let source = "fn f(s: &S) { s.next[1].store(s.top.load(Acquire), Ordering::Relaxed) }";
    assert_eq!(
        squeezed(&rewrite(source, &Config::new("::runtime")).unwrap()),
        squeezed(source)
    );
}

#[test]
fn what_is_not_a_file_of_items_is_an_error_and_can_still_have_its_roots_swapped() {
    let (config, facts) = (Config::new("::runtime"), Facts::default());
    assert!(rewrite("fn f( {", &config).is_err());
    assert!(rewrite("std::thread::park()", &config).is_err());
    let tokens = tokenize("std::thread::park()").unwrap();
    let swapped = print_on_own_lines(rewrite_tokens(tokens, &config, &facts));
    assert_eq!(squeezed(&swapped), "::runtime::std::thread::park()");
}
