//! The sections and statics of an ELF file that this process was built from.

use std::ffi::CStr;
use std::fs::File;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::{iter, ptr, slice};

use libc::{Elf64_Chdr, Elf64_Ehdr, Elf64_Shdr, Elf64_Sym};
use miniz_oxide::inflate::decompress_slice_iter_to_slice as inflate;

const STT_OBJECT: u8 = 1;
const SHF_WRITE: u64 = 1;
const SHF_COMPRESSED: u64 = 0x800;

/// The file, mapped until the process ends.
pub struct Elf {
    bytes: &'static [u8],
    header: Elf64_Ehdr,
}

impl Elf {
    pub fn open(path: &Path) -> Option<Elf> {
        let file = File::open(path).ok()?;
        let length = file.metadata().ok()?.len() as usize;
        let (access, kind) = (libc::PROT_READ, libc::MAP_PRIVATE);
        // SAFETY: the mapping is new and never removed, and compilers replace such files whole.
        let bytes = unsafe {
            match libc::mmap(ptr::null_mut(), length, access, kind, file.as_raw_fd(), 0) {
                libc::MAP_FAILED => return None,
                start => slice::from_raw_parts(start.cast(), length),
            }
        };
        let header = Elf64_Ehdr::nth(bytes, 0)?;
        Some(Elf { bytes, header })
    }

    /// Where the file has its entry point.
    pub fn entry(&self) -> u64 {
        self.header.e_entry
    }

    pub fn section(&self, name: &str) -> Option<&'static [u8]> {
        let headers = self.bytes.get(self.header.e_shoff as usize..)?;
        let header = |index: u16| Elf64_Shdr::nth(headers, index.into());
        let names = self.contents(header(self.header.e_shstrndx)?)?;
        let mut all = (0..self.header.e_shnum).map_while(header);
        self.contents(all.find(|it| text_at(names, it.sh_name) == Some(name))?)
    }

    fn contents(&self, section: Elf64_Shdr) -> Option<&'static [u8]> {
        let rest = self.bytes.get(section.sh_offset as usize..)?;
        let stored = rest.get(..section.sh_size as usize)?;
        if section.sh_flags & SHF_COMPRESSED == 0 {
            return Some(stored);
        }
        let packed = stored.get(size_of::<Elf64_Chdr>()..)?;
        let mut unpacked = vec![0; Elf64_Chdr::nth(stored, 0)?.ch_size as usize];
        inflate(&mut unpacked, iter::once(packed), true, true).ok()?;
        Some(unpacked.leak())
    }
}

/// The path and the bytes of each Rust static of this process that can change. `None` if the
/// executable has no symbols.
pub fn named_statics() -> Option<Vec<(String, Range<usize>)>> {
    let file = Elf::open(Path::new("/proc/self/exe"))?;
    let (symbols, names) = (file.section(".symtab")?, file.section(".strtab")?);
    let headers = file.bytes.get(file.header.e_shoff as usize..)?;
    // SAFETY: it takes no pointer.
    let shift = unsafe { libc::getauxval(libc::AT_ENTRY) }.checked_sub(file.entry())?;
    let describe = |symbol: Elf64_Sym| {
        let is_object = symbol.st_info & 0xf == STT_OBJECT && symbol.st_shndx < file.header.e_shnum;
        let section = is_object.then(|| Elf64_Shdr::nth(headers, symbol.st_shndx.into()))??;
        let name =
            (section.sh_flags & SHF_WRITE != 0).then(|| text_at(names, symbol.st_name))??;
        let (path, start) = (
            rustc_demangle::try_demangle(name).ok()?,
            symbol.st_value + shift,
        );
        Some((
            format!("{path:#}"),
            start as usize..(start + symbol.st_size) as usize,
        ))
    };
    let all = (0..).map_while(|index| Elf64_Sym::nth(symbols, index));
    Some(all.filter_map(describe).collect())
}

fn text_at(strings: &[u8], offset: u32) -> Option<&str> {
    let text = CStr::from_bytes_until_nul(strings.get(offset as usize..)?);
    text.ok()?.to_str().ok()
}

/// A structure of the file that holds only integers.
trait Record: Sized {
    fn nth(table: &[u8], index: usize) -> Option<Self> {
        let bytes = table.get(index * size_of::<Self>()..(index + 1) * size_of::<Self>())?;
        // SAFETY: there are enough bytes, and any are valid for the types below.
        Some(unsafe { bytes.as_ptr().cast::<Self>().read_unaligned() })
    }
}

impl Record for Elf64_Chdr {}
impl Record for Elf64_Ehdr {}
impl Record for Elf64_Shdr {}
impl Record for Elf64_Sym {}
