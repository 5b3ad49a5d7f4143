//! A scratch package, and what a run on it gives.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// Two threads that each add one, but not in one step.
pub const LOST_UPDATE: &str = "
    use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
    static COUNT: AtomicU8 = AtomicU8::new(0);
    pub fn add_twice() -> u8 {
        let add = || COUNT.store(COUNT.load(SeqCst) + 1, SeqCst);
        let other = std::thread::spawn(add);
        add();
        other.join().unwrap();
        COUNT.load(SeqCst)
    }
";

pub struct Project {
    pub root: PathBuf,
}

impl Project {
    /// A workspace whose root is the package `name`, in a folder with a space in its name.
    pub fn new(name: &str, manifest: &str) -> Project {
        let root = Path::new(SCRATCH).join("two words").join(name);
        _ = fs::remove_dir_all(&root);
        let project = Project { root };
        project.package(".", name, 2024, &format!("{manifest}\n[workspace]\n"));
        project
    }

    pub fn package(&self, folder: &str, name: &str, edition: u16, more: &str) -> &Project {
        let head =
            format!("[package]\nname = \"{name}\"\nversion = \"1.0.0\"\nedition = \"{edition}\"");
        self.file(&format!("{folder}/Cargo.toml"), &format!("{head}\n{more}"))
    }

    pub fn file(&self, path: &str, text: &str) -> &Project {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    /// The JSON report of `test`, in the folder `reports`.
    pub fn report(&self, test: &str) -> String {
        let files = fs::read_dir(self.root.join("reports")).unwrap();
        let paths = files.map(|file| file.unwrap().path());
        let reports = paths.filter(|path| path.extension().is_some_and(|it| it == "json"));
        let mut texts = reports.map(|path| fs::read_to_string(path).unwrap());
        let name = format!(r#""test": "{test}", "verdict""#);
        texts.find(|text| text.contains(&name)).unwrap()
    }

    /// All projects share a target folder, so that the runtime is built once.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.root).env("NO_COLOR", "1");
        command.env("CARGO_TERM_COLOR", "never");
        command.env("CARGO_TARGET_DIR", Path::new(SCRATCH).join("shared target"));
        command
    }

    pub fn dscheck(&self, arguments: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_cargo-dscheck"));
        command.arg("dscheck").args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.dscheck(arguments))
    }
}

pub struct Ran {
    status: Option<i32>,
    pub text: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        Ran {
            status: output.status.code(),
            text: String::from_utf8([output.stderr, output.stdout].concat()).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Ran {
        assert_eq!(self.status, Some(status), "{}", self.text);
        self
    }

    /// Spaces and line breaks count as alike.
    fn has(&self, wanted: &str) -> bool {
        let words: Vec<_> = self.text.split_whitespace().collect();
        words.join(" ").contains(wanted)
    }

    #[track_caller]
    pub fn says(&self, wanted: &str) -> &Ran {
        assert!(self.has(wanted), "no `{wanted}` in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub fn omits(&self, unwanted: &str) -> &Ran {
        assert!(!self.has(unwanted), "`{unwanted}` in:\n{}", self.text);
        self
    }

    /// Asserts on a row of the closing table.
    #[track_caller]
    pub fn verdict(&self, test: &str, verdict: &str) -> &Ran {
        self.says(&format!(" {test} {verdict} "))
    }
}
