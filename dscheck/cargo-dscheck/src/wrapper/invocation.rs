//! One command line that cargo gives rustc.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use dscheck_rewrite::rustc::CommandLine;

use crate::process;

#[derive(Clone)]
pub struct Invocation {
    /// The compiler, after any wrappers of the user's.
    program: Vec<OsString>,
    /// The arguments, but for the root file and `--emit`.
    pub arguments: CommandLine,
    emit: String,
    pub name: String,
    pub root: PathBuf,
}

impl Invocation {
    /// None unless cargo compiles a crate for the test's own target. Build scripts, proc macros,
    /// their dependencies and the compiler runs that probe for features are none of our business.
    pub fn of_target_crate(wrapper: Option<&Path>, words: &[OsString]) -> Option<Invocation> {
        let mut program = CommandLine::new(process::as_text(words).ok()?).words;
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
            arguments: CommandLine { words: arguments },
            emit,
            name,
            root,
        };
        let is_cargos = env::var("CARGO_CRATE_NAME").is_ok_and(|name| name == invocation.name);
        (is_cargos && invocation.arguments.values("--target").next().is_some())
            .then_some(invocation)
    }

    pub fn in_edition(&self, year: u16) -> Invocation {
        let mut other = self.clone();
        other
            .arguments
            .words
            .retain(|it| !it.starts_with("--edition="));
        other.add([format!("--edition={year}")]);
        other
    }

    /// A path in the output folder, named after this crate as rustc names its own.
    fn beside_output(&self, prefix: &str, suffix: &str) -> PathBuf {
        let folder = Path::new(self.arguments.values("--out-dir").next().unwrap_or("."));
        folder.join([prefix, &self.arguments.output_stem(), suffix].concat())
    }

    /// The executable, or the library without its extension.
    pub fn output(&self) -> PathBuf {
        let is_library = self
            .arguments
            .values("--crate-type")
            .any(|kind| kind != "bin");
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
        self.arguments.words.extend(arguments);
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
        command.args(&self.program[1..]).args(&self.arguments.words);
        command.arg(root).arg(emit);
        command
    }
}
