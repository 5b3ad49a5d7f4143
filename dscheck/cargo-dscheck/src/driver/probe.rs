//! Tries on the toolchain at hand whether rustc reports plain accesses, which it does not promise.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use cargo_config2::Config;
use dscheck_runtime::hooks::compiler::precompiled;

use crate::passes::Passes;
use crate::plan::Build;
use crate::process;

const CRATE: &str = "probe";

/// Code of each kind, and a hook that it must come to call.
const SAMPLES: [(&str, &str); 9] = [
    ("unsafe fn unused(it: *const u16) { *it; }", "__tsan_read2"),
    (
        "fn generic(it: &mut Vec<u32>) { it.push(1) }",
        "__tsan_write4",
    ),
    ("fn odd(it: &[u8; 3]) -> [u8; 3] { *it }", "__hwasan_loadN"),
    (
        "fn copy(it: &[u8; 99]) -> [u8; 99] { *it }",
        "__tsan_memcpy",
    ),
    (
        "fn equal(a: &str, b: &str) -> bool { a == b }",
        "__dscheck_memcmp",
    ),
    (
        "fn shown(it: &u8) -> String { format!(\"{it}\") }",
        "\"dscheck: ",
    ),
    (
        "unsafe fn volatile(it: *const u8) -> u8 { it.read_volatile() }",
        "__tsan_volatile_read1",
    ),
    (
        "fn atomic(it: &std::sync::atomic::AtomicU8) { it.swap(1, std::sync::atomic::Ordering::SeqCst); }",
        "__tsan_atomic8_exchange",
    ),
    ("fn local(take: fn(&u8), it: u8) { take(&it) }", LOCALS),
];
const LOCALS: &str = "__hwasan_tag_memory";

struct Toolchain<'a> {
    rustc: PathBuf,
    target: &'a str,
    flags: Vec<String>,
    folder: &'a Path,
}

/// The passes, or why there can be none. A success is kept in `folder` until a tool changes.
pub fn passes(folder: &Path, build: &Build, config: &Config, target: &str) -> Result<Passes> {
    if !target.contains("linux") {
        bail!("the target is not Linux");
    }
    if !build.skipped.is_empty() {
        bail!("it would not leave out the generic code of the packages that `skip` names");
    }
    if !build.runtime.native_arc {
        bail!("this toolchain takes no unstable flag");
    }
    let toolchain = Toolchain {
        rustc: config.build.rustc.clone().unwrap_or("rustc".into()),
        target,
        flags: config.rustflags(target)?.unwrap_or_default().flags,
        folder,
    };
    let passes = Passes {
        renames: folder.join("renames.yaml"),
        follows_locals: target.starts_with("x86_64"),
    };
    fs::create_dir_all(folder)?;
    let lock = fs::File::create(folder.join("lock"))?;
    // Where the file system has no locks, cargo does without them too.
    _ = lock.lock();
    let (record, key) = (
        folder.join("passed"),
        format!("{:?}", (build.stamps, &toolchain.flags)),
    );
    if !fs::read_to_string(&record).is_ok_and(|old| old == key) {
        process::write_if_changed(&passes.renames, toolchain.renames()?.as_bytes())?;
        toolchain.try_samples(&passes)?;
        fs::write(record, key)?;
    }
    Ok(passes)
}

impl Toolchain<'_> {
    /// Each precompiled function's symbol and its stand-in's, as LLVM's `rewrite-symbols` takes them.
    fn renames(&self) -> Result<String> {
        let pointer = |(index, path)| {
            format!("#[no_mangle] pub static mut F{index}: *const () = {path} as *const ();\n")
        };
        let paths = precompiled().map(|function| function.path);
        let code = self.compile(&String::from_iter(paths.enumerate().map(pointer)), None)?;
        let mut pairs = vec![("memcmp", "__dscheck_memcmp"), ("bcmp", "__dscheck_bcmp")];
        for (index, function) in precompiled().enumerate() {
            let symbol = symbol_in(&code, &format!("F{index}"));
            // One that is compiled anew for each crate has hooks of its own.
            let is_declared = |symbol: &&str| {
                let mut lines = code.lines();
                lines.any(|line| line.starts_with("declare ") && line.contains(symbol))
            };
            pairs.extend(symbol.filter(is_declared).zip(Some(function.stand_in)));
        }
        let entry = |(from, to)| format!("function: {{ source: {from:?}, target: {to:?} }}\n");
        Ok(pairs.into_iter().map(entry).collect())
    }

    fn try_samples(&self, passes: &Passes) -> Result<()> {
        let functions = SAMPLES.map(|(code, _)| format!("#[no_mangle] pub {code}\n"));
        let code = self.compile(&functions.concat(), Some(passes))?;
        let hooks = SAMPLES.into_iter().map(|(_, hook)| hook);
        for hook in hooks.filter(|&hook| passes.follows_locals || hook != LOCALS) {
            let uses = |line: &str| line.starts_with(' ') && line.contains(&format!("@{hook}"));
            if !code.lines().any(uses) {
                bail!("this toolchain leaves out the calls of `{hook}`");
            }
        }
        Ok(())
    }

    /// LLVM's code for `source`.
    fn compile(&self, source: &str, passes: Option<&Passes>) -> Result<String> {
        let (input, output) = (self.folder.join("probe.rs"), self.folder.join("probe.ll"));
        fs::write(&input, source)?;
        let (mut rustc, mut flags) = (Command::new(&self.rustc), self.flags.clone());
        match passes {
            Some(passes) => {
                passes.adjust(&mut flags);
                passes.prepare(&mut rustc, CRATE)?;
            }
            None => flags = vec!["-Copt-level=2".into(), "-Cno-prepopulate-passes".into()],
        }
        rustc.args(["--crate-name", CRATE, "--target", self.target]);
        rustc.args(["--crate-type=lib", "--edition=2021", "--emit=llvm-ir,obj"]);
        rustc.args(flags).arg("--out-dir").arg(self.folder);
        let ran = process::capture(rustc.arg("-Awarnings").arg(input))?;
        if !ran.status.success() {
            let errors = String::from_utf8_lossy(&ran.stderr);
            let first = errors.lines().next().unwrap_or("no message");
            bail!("this toolchain refuses the flags for it ({first})");
        }
        Ok(fs::read_to_string(output)?)
    }
}

/// The symbol that the static `name` points to.
fn symbol_in<'a>(code: &'a str, name: &str) -> Option<&'a str> {
    let start = format!("@{name} = ");
    let value = code.lines().find_map(|line| line.strip_prefix(&start))?;
    let symbol = value.split_once('@')?.1.split([',', ' ']).next()?;
    Some(symbol.trim_matches('"'))
}
