//! A search that an ordinary test starts on a closure, and that fails the test if it finds a bug.

use std::path::PathBuf;

use super::command::replay_with;
use super::tool::quoted;
use super::{Origin, TestSpec, files, judge, print_uncaptured, terminal, tool};
use crate::options::{Options, Verdict};
use crate::report::Text;

/// Searches `program`, prints and stores the report, and panics unless the verdict is `pass`.
/// `note` is asked after the search for something to add to the report.
#[track_caller]
pub fn check_ported(mut options: Options, program: &dyn Fn(), note: &dyn Fn() -> Option<String>) {
    options.ported = true;
    let origin = Origin::here();
    let name = origin.next_search();
    let spec = spec(&name);
    files::mark_begun(&spec, &name, &options);
    let mut report = origin.search(&mut options, program);
    report.notes.extend(note());
    let sources = origin.sources();
    let text = Text {
        report: &report,
        options: &options,
        sources: &sources,
        style: terminal::style(),
    };
    let command = judge::token(&report).map(replay);
    let page = judge::store(&spec, &text, command.as_deref());
    let page = page.unwrap_or_else(|problem| panic!("{problem}"));
    let Some(failure) = &report.failure else {
        if !judge::is_quiet() {
            print_uncaptured(&text.pass());
        }
        return print!("{}", text.outcomes());
    };
    let shown = text.failure(failure, page.as_deref(), command.as_deref());
    match report.verdict {
        // `#[should_panic]` would hide that nothing was found.
        Verdict::Untraced | Verdict::Incomplete | Verdict::Nondeterminism => {
            print_uncaptured(&shown);
        }
        _ => print!("{shown}"),
    }
    judge::panic_quietly(&format!("{}: {}", report.verdict, failure.message));
}

/// The flags and features of the build are not known here, so without the tool it names the binary.
fn replay(token: &str) -> String {
    let binary = std::env::current_exe().unwrap_or_default();
    let run = tool::command().map_or_else(|| quoted(&binary.to_string_lossy()), |it| it + " --");
    let filter = match std::thread::current().name() {
        None | Some("main") => String::new(),
        Some(test) => format!(" --exact {}", quoted(test)),
    };
    replay_with(token, &(run + &filter))
}

/// As much as names the report's files.
#[track_caller]
fn spec(search: &str) -> TestSpec {
    let site = std::panic::Location::caller();
    let binary = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    let binary = binary.file_name().unwrap_or_default().to_string_lossy();
    let target = binary.rsplit_once('-').map_or(&*binary, |(name, _)| name);
    let package = std::env::var("CARGO_MANIFEST_DIR").unwrap_or_default();
    TestSpec {
        module_path: target.to_owned().leak(),
        name: search.to_owned().leak(),
        manifest_dir: package.leak(),
        file: site.file(),
        line: site.line(),
        should_panic: None,
        options: &[],
        mirrors: &[],
    }
}
