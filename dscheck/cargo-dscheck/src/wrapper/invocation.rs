//! One command line that cargo gives rustc.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process;

#[derive(Clone)]
pub struct Invocation {
    /// The compiler, after any wrappers of the user's.
    program: Vec<OsString>,
    /// The arguments, but for the root file and `--emit`.
    arguments: Vec<String>,
    emit: String,
    pub name: String,
    pub root: PathBuf,
}

impl Invocation {
    /// None unless cargo compiles a crate for the test's own target. Build scripts, proc macros,
    /// their dependencies and the compiler runs that probe for features are none of our business.
    pub fn of_target_crate(wrapper: Option<&Path>, words: &[OsString]) -> Option<Invocation> {
        let mut program = process::as_text(words).ok()?;
        program = program.into_iter().flat_map(expand_argument_file).collect();
        let start = program.iter().position(|word| word == "--crate-name")?;
        let mut arguments = program.split_off(start);
        let name = arguments.get(1)?.clone();
        let root = (2..arguments.len()).find(|&at| !arguments[at].starts_with('-'))?;
        let root = arguments.remove(root).into();
        let emit = arguments
            .iter()
            .position(|it| it.starts_with("--emit=dep-info,"))?;
        let emit = arguments.remove(emit).replace("dep-info,", "");
        let wrapper = wrapper.into_iter().map(OsString::from);
        let program = wrapper.chain(program.into_iter().map(OsString::from));
        let invocation = Invocation {
            program: program.collect(),
            arguments,
            emit,
            name,
            root,
        };
        let is_cargos = env::var("CARGO_CRATE_NAME").is_ok_and(|name| name == invocation.name);
        (is_cargos && invocation.values("--target").next().is_some()).then_some(invocation)
    }

    /// Each value of a flag, written as `--flag value` or `--flag=value`.
    fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        let words = self.arguments.iter().enumerate();
        words.filter_map(move |(at, word)| match word.strip_prefix(flag)? {
            "" => self.arguments.get(at + 1).map(String::as_str),
            joined => joined.strip_prefix('='),
        })
    }

    pub fn edition(&self) -> u16 {
        let year = self.values("--edition").next();
        year.and_then(|year| year.parse().ok()).unwrap_or(2015)
    }

    pub fn in_edition(&self, year: u16) -> Invocation {
        let mut other = self.clone();
        other.arguments.retain(|it| !it.starts_with("--edition="));
        other.add([format!("--edition={year}")]);
        other
    }

    pub fn has_harness(&self) -> bool {
        self.arguments.iter().any(|argument| argument == "--test")
    }

    pub fn libraries(&self) -> Vec<PathBuf> {
        let named = self.values("--extern").filter_map(|it| it.split_once('='));
        named.map(|(_, path)| path.into()).collect()
    }

    /// A path in the output folder, named after this crate as rustc names its own.
    fn beside_output(&self, prefix: &str, suffix: &str) -> PathBuf {
        let folder = Path::new(self.values("--out-dir").next().unwrap_or("."));
        let extra = self
            .values("-C")
            .find_map(|it| it.strip_prefix("extra-filename="));
        folder.join([prefix, &self.name, extra.unwrap_or(""), suffix].concat())
    }

    /// The executable, or the library without its extension.
    pub fn output(&self) -> PathBuf {
        let is_library = self.values("--crate-type").any(|kind| kind != "bin");
        self.beside_output(if is_library { "lib" } else { "" }, "")
    }

    pub fn dependency_file(&self) -> PathBuf {
        self.beside_output("", ".d")
    }

    /// A folder that is this crate's alone.
    pub fn scratch(&self) -> PathBuf {
        self.beside_output("", ".dscheck")
    }

    pub fn add(&mut self, arguments: impl IntoIterator<Item = String>) {
        self.arguments.extend(arguments);
    }

    /// Compiles `root` in place of the crate's own, to all that cargo wants but the list of inputs.
    pub fn compile(&self, root: &Path) -> Command {
        self.emitting(root, &self.emit)
    }

    pub fn as_written(&self) -> Command {
        self.emitting(&self.root, &format!("{},dep-info", self.emit))
    }

    pub fn emitting(&self, root: &Path, emit: &str) -> Command {
        let mut command = Command::new(&self.program[0]);
        command.args(&self.program[1..]).args(&self.arguments);
        command.arg(root).arg(emit);
        command
    }
}

/// Cargo passes a long command line as a file with one argument on each line.
fn expand_argument_file(word: String) -> Vec<String> {
    match word.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(String::from).collect(),
        _ => vec![word],
    }
}
