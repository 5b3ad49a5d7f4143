//! The resources that are behind a file descriptor.

use std::collections::BTreeMap;
use std::ffi::{OsStr, c_int, c_short};
use std::fs::{self, File, Metadata};
use std::io::IsTerminal;
use std::mem::{self, ManuallyDrop};
use std::os::fd::FromRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::PathBuf;

use super::Books;
use super::paths::linked_inode;
use crate::platform::resource::{Resource, Use};

const MAPPED: &str = "the test uses a file both by its descriptor and by a shared mapping that threads may write to, and \
    dscheck cannot tell their order. Use only the mapping while threads run";

/// What a call does with a descriptor.
#[derive(Clone, Copy, PartialEq)]
pub enum Io {
    /// Reads from the position, and moves it.
    Read,
    /// Reads and changes nothing, as `pread`, `fstat` and `poll` do.
    Inspect,
    Write,
    /// Changes the position, a flag or an option.
    Configure,
    Lock,
    Close,
}

/// The descriptors that the execution has used, by their numbers, which the system gives out again.
#[derive(Default)]
pub struct Descriptors {
    known: BTreeMap<c_int, Descriptor>,
    identities: u32,
}

#[derive(Clone, Copy)]
struct Descriptor {
    identity: u32,
    description: u32,
    /// It was a file with a name when it was first seen.
    was_named: bool,
    is_new: bool,
    is_closed: bool,
}

impl Descriptors {
    fn add(&mut self, number: c_int, is_new: bool) -> &mut Descriptor {
        self.identities += 1;
        let descriptor = Descriptor {
            identity: self.identities,
            description: self.identities,
            was_named: borrow(number).metadata().is_ok_and(|it| it.nlink() > 0),
            is_new,
            is_closed: false,
        };
        self.known.entry(number).insert_entry(descriptor).into_mut()
    }

    /// One that was closed and is open again has been opened inside libc.
    fn get(&mut self, number: c_int) -> Descriptor {
        match self.known.get(&number) {
            Some(known) if !known.is_closed || borrow(number).metadata().is_err() => *known,
            _ => *self.add(number, false),
        }
    }

    /// Closes those that the execution opened and left open.
    pub(super) fn close_all(self) {
        for (number, descriptor) in self.known {
            if descriptor.is_new && !descriptor.is_closed {
                // SAFETY: its owner has been abandoned.
                unsafe { libc::close(number) };
            }
        }
    }
}

/// `number` is not negative.
fn borrow(number: c_int) -> ManuallyDrop<File> {
    // SAFETY: it is only looked at, which fails if it is not open.
    ManuallyDrop::new(unsafe { File::from_raw_fd(number) })
}

/// The name that an open file has, or had last.
pub(super) fn path_of(number: c_int) -> Option<PathBuf> {
    let link = fs::read_link(format!("/proc/self/fd/{number}")).ok()?;
    let link = link.as_os_str().as_bytes();
    Some(OsStr::from_bytes(link.strip_suffix(b" (deleted)").unwrap_or(link)).into())
}

/// The resource of a `sockaddr`, unless it names nothing. One host has many addresses, so an
/// internet socket is known by its port.
pub fn address_of(address: &[u8]) -> Option<Resource> {
    let (family, rest) = address.split_first_chunk()?;
    let name = match (c_int::from(u16::from_ne_bytes(*family)), rest) {
        (libc::AF_INET | libc::AF_INET6, _) => rest.get(..2)?,
        (libc::AF_UNIX, [1..=u8::MAX, ..]) => rest.split(|&byte| byte == 0).next()?,
        _ => rest,
    };
    let is_named = name.iter().any(|&byte| byte != 0);
    is_named.then(|| Resource::Address(name.to_vec()))
}

fn addresses(socket: c_int) -> impl Iterator<Item = Resource> {
    [libc::getsockname, libc::getpeername]
        .into_iter()
        .filter_map(move |ask| {
            let mut address = [0u8; size_of::<libc::sockaddr_storage>()];
            let mut length = address.len() as libc::socklen_t;
            // SAFETY: it writes at most `length` bytes.
            unsafe { ask(socket, address.as_mut_ptr().cast(), &mut length) };
            address_of(address.get(..length as usize)?)
        })
}

impl Books<'_> {
    /// The execution has opened `number`, unless that is an error. It shares a description with
    /// `like`, as a duplicate or the other one of a pair of sockets does.
    pub fn open(&mut self, number: c_int, like: Option<c_int>) {
        if number < 0 {
            return;
        }
        let descriptors = &mut self.entries().descriptors;
        let original = like.map(|like| descriptors.get(like));
        // The standard streams are only ever replaced.
        let new = descriptors.add(number, number > libc::STDERR_FILENO);
        if let Some(original) = original {
            (new.description, new.was_named) = (original.description, original.was_named);
        }
        let identity = new.identity;
        self.share(Resource::Descriptor(identity), Use::Write);
    }

    pub fn use_descriptor(&mut self, number: c_int, io: Io) {
        if number < 0 {
            return;
        }
        let descriptor = self.entries().descriptors.get(number);
        let how = if io == Io::Close {
            Use::Write
        } else {
            Use::Read
        };
        self.share(Resource::Descriptor(descriptor.identity), how);
        if let Ok(file) = borrow(number).metadata() {
            if file.is_file() || file.is_dir() || file.file_type().is_block_device() {
                self.use_file(number, descriptor, &file, io);
            } else {
                self.use_stream(number, descriptor, &file, io);
            }
        }
        if let Some(known) = self.entries().descriptors.known.get_mut(&number) {
            known.is_closed |= io == Io::Close;
        }
    }

    /// What stands for the bytes of an open file.
    pub(super) fn contents(&mut self, number: c_int) -> Resource {
        let descriptor = self.entries().descriptors.get(number);
        match path_of(number) {
            Some(path) if descriptor.was_named => Resource::File(path),
            _ => Resource::Description(descriptor.description),
        }
    }

    fn use_file(&mut self, number: c_int, descriptor: Descriptor, file: &Metadata, io: Io) {
        let contents = self.contents(number);
        if matches!(io, Io::Read | Io::Write | Io::Configure) {
            self.share(Resource::Description(descriptor.description), Use::Write);
        }
        let how = match io {
            Io::Lock => return self.share(Resource::Locks(contents.into()), Use::Write),
            Io::Close => return self.share(Resource::Locks(contents.into()), Use::Update),
            Io::Write => Use::Write,
            _ => Use::Read,
        };
        if self
            .entries()
            .mappings
            .is_aliased(&contents, io == Io::Write)
            && self.has_company()
        {
            self.0.untraced(MAPPED);
        }
        if let Resource::File(path) = &contents
            && file.is_dir()
            && io == Io::Read
        {
            self.share(Resource::Entries(path.clone()), Use::Read);
        }
        for resource in [Some(contents), linked_inode(file)].into_iter().flatten() {
            self.share(resource, how);
        }
    }

    fn use_stream(&mut self, number: c_int, descriptor: Descriptor, file: &Metadata, io: Io) {
        let how = match io {
            Io::Inspect => Use::Read,
            Io::Close => Use::Update,
            _ => Use::Write,
        };
        let kind = file.file_type();
        if kind.is_fifo() {
            return self.share(Resource::Inode(file.dev(), file.ino()), how);
        }
        // Such devices as `/dev/null` remember nothing, and writing to a terminal is printing.
        if kind.is_char_device() && !(io == Io::Read && borrow(number).is_terminal()) {
            return;
        }
        self.share(Resource::Description(descriptor.description), how);
        if kind.is_socket() {
            addresses(number).for_each(|address| self.share(address, how));
        }
    }

    /// Notes a call that sleeps until `number` has one of the `events`, unless it is non-blocking.
    pub fn await_events(&mut self, number: c_int, events: c_short) {
        // SAFETY: all zeros are a `pollfd`, and neither call changes anything.
        let blocks = unsafe {
            let mut wanted: libc::pollfd = mem::zeroed();
            (wanted.fd, wanted.events) = (number, events);
            libc::poll(&mut wanted, 1, 0) == 0
                && libc::fcntl(number, libc::F_GETFL) & libc::O_NONBLOCK == 0
        };
        if blocks {
            self.await_descriptor();
        }
    }

    /// Notes a look at all that an epoll instance watches.
    pub fn inspect_watched(&mut self, epoll: c_int) {
        self.use_descriptor(epoll, Io::Read);
        let list = fs::read_to_string(format!("/proc/self/fdinfo/{epoll}")).unwrap_or_default();
        for line in list.lines().filter_map(|line| line.strip_prefix("tfd:")) {
            if let Some(Ok(number)) = line.split_whitespace().next().map(str::parse) {
                self.use_descriptor(number, Io::Inspect);
            }
        }
    }
}
