//! The flags with which rustc reports every plain access to the runtime's `hooks/compiler/`.

use std::fs::File;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

/// Before the sanitizers' passes come only those that keep every access to memory that another
/// thread could reach: they inline calls, and move locals to registers.
const PIPELINE: &str = "forceattrs rewrite-symbols function(lower-expect,simplifycfg,sroa) \
    cgscc(inline,function(sroa,simplifycfg)) globaldce hwasan tsan-module function(tsan) \
    function(instsimplify,simplifycfg,early-cse,adce)";

const LLVM_ARGUMENTS: &str = "-force-attribute=sanitize_thread -tsan-distinguish-volatile \
    -tsan-instrument-func-entry-exit=0 -tsan-instrument-read-before-write \
    -force-attribute=sanitize_hwaddress -hwasan-instrument-with-calls \
    -hwasan-generate-tags-with-calls -hwasan-globals=0 -hwasan-instrument-atomics=0 \
    -hwasan-instrument-mem-intrinsics=0 -hwasan-instrument-landing-pads=0 \
    -hwasan-instrument-personality-functions=0 -hwasan-record-stack-history=none";

const FLAGS: [&str; 8] = [
    // Below this level a crate calls std's own copies of generic functions, which have no hooks.
    "-Copt-level=2",
    // rustc's own optimiser removes a read whose value is not used.
    "-Zmir-opt-level=0",
    "-Cno-prepopulate-passes",
    "-Ccodegen-units=1",
    "-Clto=off",
    // An access has no line but that of its return address. Variables would slow the build.
    "-Cdebuginfo=limited",
    "-Cstrip=none",
    "-Cforce-unwind-tables=yes",
];

/// A profile's settings that would undo some of [`FLAGS`].
const REPLACED: [&str; 6] = [
    "opt-level",
    "codegen-units",
    "lto",
    "linker-plugin-lto",
    "incremental",
    "strip",
];

/// What the passes need to know of the toolchain and the target.
#[derive(Serialize, Deserialize)]
pub struct Passes {
    /// The file that tells LLVM which functions have stand-ins.
    pub renames: PathBuf,
    /// Whether the lives of locals can be reported without a change to their addresses.
    pub follows_locals: bool,
}

impl Passes {
    /// Replaces the optimisation among rustc's `words`, and keeps the checks that went with it.
    pub fn adjust(&self, words: &mut Vec<String>) {
        let (mut kept, mut settings) = (Vec::new(), Vec::new());
        let mut given = std::mem::take(words).into_iter();
        while let Some(word) = given.next() {
            match word.strip_prefix("-C") {
                Some("") => settings.extend(given.next()),
                Some(setting) => settings.push(setting.to_owned()),
                None if word == "-O" => settings.push("opt-level=3".to_owned()),
                None => kept.push(word),
            }
        }
        let value = |name| settings.iter().rev().find_map(|it| value_of(it, name));
        let is_optimised = value("opt-level").is_some_and(|level| level != "0");
        // rustc's default follows the level. A setting of the profile's comes later, and wins.
        kept.push(format!("-Cdebug-assertions={}", !is_optimised));
        settings.retain(|it| REPLACED.iter().all(|name| value_of(it, name).is_none()));
        kept.extend(settings.iter().map(|setting| format!("-C{setting}")));
        kept.extend(FLAGS.map(String::from));
        kept.push(format!("-Cpasses={PIPELINE}"));
        // rustc splits these at spaces.
        let renames = self.renames.to_str();
        let renames = renames.filter(|path| !path.contains(char::is_whitespace));
        kept.push(format!(
            "-Cllvm-args={LLVM_ARGUMENTS} -hwasan-instrument-stack={} -rewrite-map-file={}",
            self.follows_locals,
            renames.unwrap_or("/dev/stdin")
        ));
        *words = kept;
    }

    /// Gives `rustc` the rest of what its [adjusted](Self::adjust) arguments need for the crate `name`.
    pub fn prepare(&self, rustc: &mut Command, name: &str) -> Result<()> {
        let renames = File::open(&self.renames);
        rustc.stdin(renames.with_context(|| format!("cannot read {}", self.renames.display()))?);
        if std::env::var_os("RUSTC_BOOTSTRAP").is_none_or(|crates| crates != "1") {
            rustc.env("RUSTC_BOOTSTRAP", name);
        }
        Ok(())
    }
}

/// The value of `setting`, if it is for `name`.
fn value_of<'a>(setting: &'a str, name: &str) -> Option<&'a str> {
    let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
    (key.replace('_', "-") == name).then_some(value)
}
