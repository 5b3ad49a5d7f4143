//! What the program's machine code does not say of an access, but the compiler knew.
//!
//! A load of a `u64` and one of a `MaybeUninit<u64>` are the same instruction. `cargo dscheck` lists
//! those of the first kind in a file beside the executable.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::DebugInfo;
use super::stack::SourceLine;
use crate::wire::hash;

/// The only ways to a volatile access.
const VOLATILE: [&str; 2] = ["core::ptr::read_volatile", "core::ptr::write_volatile"];

static IS_ANNOUNCED: AtomicBool = AtomicBool::new(false);

/// Notes, before `main`, that the program has been compiled to report its accesses.
pub fn announce() {
    IS_ANNOUNCED.store(true, Relaxed);
}

/// Whether the compiler reports this program's plain accesses.
#[inline(never)]
pub fn reports_accesses() -> bool {
    IS_ANNOUNCED.load(Relaxed)
}

/// The number by which a list knows the loads of `size` bytes at one place in the function `symbol`.
pub fn load_key(symbol: &str, line: u32, column: u32, size: usize) -> u64 {
    hash(format!("{symbol} {line} {column} {size}").as_bytes())
}

/// The file of sorted keys for a library or an executable.
pub fn load_list(output: &Path) -> PathBuf {
    output.with_extension("loads")
}

/// The keys in a list. There are none if it is missing.
pub fn read_load_list(list: &Path) -> Vec<u64> {
    let bytes = std::fs::read(list).unwrap_or_default();
    let keys = bytes.as_chunks().0.iter();
    keys.map(|&key| u64::from_le_bytes(key)).collect()
}

/// Knows an access by the address to which its hook returns. It reads its files when it is first
/// asked, and looks each access up once.
#[derive(Default)]
pub struct Code {
    debug_info: OnceCell<Option<DebugInfo>>,
    keys: OnceCell<Vec<u64>>,
    needs_value: BTreeMap<usize, bool>,
    is_volatile: BTreeMap<usize, bool>,
}

fn line_of(debug_info: &OnceCell<Option<DebugInfo>>, address: usize) -> Option<SourceLine> {
    let debug_info = debug_info.get_or_init(DebugInfo::load).as_ref()?;
    debug_info.calls_before(address).into_iter().next()
}

impl Code {
    /// Whether this load of `size` bytes must give an initialised value.
    pub fn needs_value(&mut self, address: usize, size: usize) -> bool {
        *self.needs_value.entry(address).or_insert_with(|| {
            let list = || read_load_list(&load_list(&std::env::current_exe().unwrap_or_default()));
            line_of(&self.debug_info, address).is_some_and(|at| {
                let key = load_key(&at.symbol, at.line, at.column, size);
                self.keys.get_or_init(list).binary_search(&key).is_ok()
            })
        })
    }

    /// Whether this access is volatile.
    pub fn is_volatile(&mut self, address: usize) -> bool {
        *self.is_volatile.entry(address).or_insert_with(|| {
            line_of(&self.debug_info, address).is_some_and(|at| {
                let without_arguments = at.function.split("::<").next().unwrap_or_default();
                VOLATILE.contains(&without_arguments)
            })
        })
    }
}

/// Defines the function `$name` as a jump to `$target`, whose fourth argument is then the address to
/// which `$name` returns. The first three are passed on.
macro_rules! with_return_address {
    ($(#[$attribute:meta])* $name:ident => $target:path) => {
        $(#[$attribute])*
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!("mov rcx, [rsp]", "jmp {}", sym $target);
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!("mov x3, x30", "b {}", sym $target);
        }
    };
}
pub(crate) use with_return_address;
