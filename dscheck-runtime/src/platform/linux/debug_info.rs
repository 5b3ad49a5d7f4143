//! What the executable's debug information says about an address.
//!
//! The crate `backtrace` does this too, but its readers for every other system would be a sixth of
//! a user's cold build. std's `Backtrace` takes a lock that the checked program may be holding.

use std::path::Path;
use std::sync::Arc;

use addr2line::gimli::{self, Dwarf, DwarfPackage, EndianSlice, NativeEndian};
use addr2line::{Context, FrameIter, LookupContinuation, LookupResult, SplitDwarfLoad};

use super::elf::Elf;
use crate::platform::stack::SourceLine;

type Bytes = EndianSlice<'static, NativeEndian>;

/// The functions and lines of this process's code.
pub struct DebugInfo {
    /// How far the process's addresses are above the file's.
    shift: u64,
    dwarf: Context<Bytes>,
    package: Option<DwarfPackage<Bytes>>,
}

impl DebugInfo {
    /// `None` if the executable cannot be read.
    pub fn load() -> Option<DebugInfo> {
        let executable = Elf::open(Path::new("/proc/self/exe"))?;
        let dwarf = Dwarf::load(|id| section(&executable, Some(id.name()))).ok()?;
        // SAFETY: it takes no pointer.
        let entry = unsafe { libc::getauxval(libc::AT_ENTRY) };
        Some(DebugInfo {
            shift: entry.checked_sub(executable.entry())?,
            dwarf: Context::from_dwarf(dwarf).ok()?,
            package: package(),
        })
    }

    /// The call that returns to `address`, and then those by which its function was inlined.
    pub fn calls_before(&self, address: usize) -> Vec<SourceLine> {
        let mut lines = Vec::new();
        let Some(call) = (address as u64).checked_sub(self.shift + 1) else {
            return lines;
        };
        let Some(mut frames) = self.frames_at(call) else {
            return lines;
        };
        while let Ok(Some(frame)) = frames.next() {
            let Some(at) = frame.location else { continue };
            let (Some(file), Some(line @ 1..)) = (at.file, at.line) else {
                continue;
            };
            let symbol = frame.function.and_then(|it| it.name.to_string().ok());
            lines.push(SourceLine {
                function: format!("{:#}", rustc_demangle::demangle(symbol.unwrap_or(""))),
                symbol: symbol.unwrap_or("").to_owned(),
                file: file.to_owned(),
                line,
                column: at.column.unwrap_or(0),
            });
        }
        lines
    }

    fn frames_at(&self, address: u64) -> Option<FrameIter<'_, Bytes>> {
        let mut lookup = self.dwarf.find_frames(address);
        loop {
            lookup = match lookup {
                LookupResult::Output(frames) => return frames.ok(),
                LookupResult::Load { load, continuation } => {
                    continuation.resume(self.split_off(load).map(Arc::new))
                }
            };
        }
    }

    /// A unit that `split-debuginfo` has put into the package, or else into a file of its own.
    fn split_off(&self, unit: SplitDwarfLoad<Bytes>) -> Option<Dwarf<Bytes>> {
        if let Some(package) = &self.package
            && let Ok(Some(dwarf)) = package.find_cu(unit.dwo_id, &unit.parent)
        {
            return Some(dwarf);
        }
        let folder = Path::new(unit.comp_dir?.to_string().ok()?);
        let file = Elf::open(&folder.join(unit.path?.to_string().ok()?))?;
        let mut dwarf = Dwarf::load(|id| section(&file, id.dwo_name())).ok()?;
        dwarf.make_dwo(&unit.parent);
        Some(dwarf)
    }
}

fn package() -> Option<DwarfPackage<Bytes>> {
    let file = Elf::open(&std::env::current_exe().ok()?.with_added_extension("dwp"))?;
    DwarfPackage::load(|id| section(&file, id.dwo_name()), Bytes::default()).ok()
}

/// A section that is missing is empty.
fn section(file: &Elf, name: Option<&str>) -> gimli::Result<Bytes> {
    let bytes = name.and_then(|name| file.section(name));
    Ok(Bytes::new(bytes.unwrap_or_default(), NativeEndian))
}
