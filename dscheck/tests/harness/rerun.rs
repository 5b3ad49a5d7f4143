//! Runs this binary's fixtures as a user would, and collects what they print and write.

use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde_json::Value;

pub struct Run {
    pub status: Option<i32>,
    pub printed: String,
    pub folder: PathBuf,
}

/// The command for the fixtures with these names or paths, in an environment with no options.
pub fn command(fixtures: &[&str]) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    // Wide enough that no sentence is broken.
    command.env_clear().env("COLUMNS", "300");
    command.args(["--ignored", "--exact"]);
    command.args(fixtures.iter().map(|name| match name.contains("::") {
        true => name.to_string(),
        false => format!("fixtures::cases::{name}"),
    }));
    command
}

pub fn run(fixture: &str, environment: &[(&str, &str)]) -> Run {
    run_all(&[fixture], environment)
}

pub fn run_all(fixtures: &[&str], environment: &[(&str, &str)]) -> Run {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let name = format!(
        "{}-{}",
        std::thread::current().name().unwrap(),
        RUNS.fetch_add(1, Relaxed)
    );
    let folder = crate::sample::scratch(&name).join("made/on/demand");
    let mut command = command(fixtures);
    command
        .env("DSCHECK_REPORT_DIR", &folder)
        .envs(environment.iter().copied());
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    Run {
        status: output.status.code(),
        printed,
        folder,
    }
}

impl Run {
    pub fn files(&self, extension: &str) -> Vec<PathBuf> {
        let paths = self
            .folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .filter(|path| path.extension().unwrap() == extension)
            .collect()
    }

    pub fn json(&self) -> Value {
        let [path] = &self.files("json")[..] else {
            panic!("not one report:\n{}", self.printed)
        };
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
    }

    #[track_caller]
    pub fn assert(&self, status: i32, pieces: &[&str]) -> &Run {
        assert_eq!(self.status, Some(status), "{}", self.printed);
        crate::text::assert_has(&self.printed, pieces);
        self
    }
}
