//! Whole files in and out, as `cargo dscheck` and `instrument_crate!` use the rewriter.

use dscheck_rewrite::syntax::each_ident;
use dscheck_rewrite::{Config, Facts, parse_file, rewrite_file, swap_roots_only, tokenize};
use proc_macro2::TokenStream;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;

fn rewrite(source: &str, config: &Config) -> syn::Result<String> {
    let mut facts = Facts::default();
    facts.add_file(&parse_file(source, config.edition)?);
    rewrite_file(source, config, &facts)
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

fn files_of_dependencies(package: &str) -> Vec<PathBuf> {
    let cargo = |arguments: &str| {
        let output = Command::new(env!("CARGO"))
            .args(arguments.split(' '))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    };
    let tree = cargo(&format!("tree -p {package} -e normal --prefix none"));
    let crates: HashSet<_> = tree
        .lines()
        .map(|line| line.replacen(" v", "-", 1))
        .collect();
    let metadata = cargo("metadata --format-version 1 --filter-platform host-tuple");
    let manifests = metadata.split("\"manifest_path\":\"").skip(1);
    let mut files = Vec::new();
    for manifest in manifests.filter_map(|rest| rest.split('"').next()) {
        let folder = Path::new(manifest).parent().unwrap();
        if crates.iter().any(|name| folder.ends_with(name)) {
            rust_files(&folder.join("src"), &mut files);
        }
    }
    files
}

#[test]
fn every_file_of_the_rewriters_dependencies_comes_out_as_rust_on_its_own_lines() {
    rewrite_all(files_of_dependencies("dscheck-rewrite"));
}

#[test]
#[ignore = "takes a minute without optimisation"]
fn so_does_every_file_that_a_user_of_dscheck_builds() {
    rewrite_all(files_of_dependencies("dscheck"));
}

fn rewrite_all(files: Vec<PathBuf>) {
    assert!(files.len() > 50, "found only {} files", files.len());
    let config = Config::new("::runtime");
    let mut moved = Vec::new();
    for file in files {
        let (source, name) = (std::fs::read_to_string(&file).unwrap(), file.display());
        let rewritten = rewrite(&source, &config).unwrap_or_else(|error| panic!("{name}: {error}"));
        let (before, after) = (tokenize(&source).unwrap(), tokenize(&rewritten).unwrap());
        if let Err(error) = syn::parse2::<syn::File>(after.clone()) {
            panic!("{name}:{}: {error}", error.span().start().line);
        }
        let (before, after) = (names_by_line(before), names_by_line(after));

        let replaced = ["while", "crate", "as", "new"];
        let gone = before
            .difference(&after)
            .filter(|(_, word)| !replaced.contains(&word.as_str()));
        moved.extend(
            gone.min()
                .map(|(line, word)| format!("{name}:{line}: {word}")),
        );
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    assert!(moved.is_empty(), "{moved:#?}");
}

#[test]
fn edition_2015_may_use_later_keywords_as_names() {
    let mut config = Config::new("::runtime");
    config.edition = 2015;
    let source = "fn f(async: &P) -> R { try!(async.get(::std::thread::current())) }";
    let rewritten = squeezed(&rewrite(source, &config).unwrap());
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
    assert!(rewrite_file("fn f( {", &config, &facts).is_err());
    assert!(rewrite_file("std::thread::park()", &config, &facts).is_err());
    let swapped = swap_roots_only("std::thread::park()", &config, &facts).unwrap();
    assert_eq!(squeezed(&swapped), "::runtime::std::thread::park()");
}
