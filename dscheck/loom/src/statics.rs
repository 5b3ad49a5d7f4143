//! Notices a model that changes a static.
//!
//! The test would never see the change, as with a [captured](crate::captured) value. But many tests
//! count in a static and assert inside the model, which works. So the search is refused only if the
//! test's source names the static after the model, and otherwise its report has a note.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::os::unix::net::UnixDatagram;
use std::sync::LazyLock;

use dscheck_runtime::internal::exec::{self, Site};
use dscheck_runtime::internal::harness::named_statics;

const UNSEEN: &str = "Each search runs in a copy of the process, so code after the model never sees a change to a static";

/// The name and the bytes of each static of the program, if the executable shows them.
type Listed = Option<Vec<(String, Range<usize>)>>;

static LISTED: LazyLock<Listed> = LazyLock::new(|| {
    let of_program = |(path, bytes): (String, _)| {
        let root = path.trim_start_matches('<').split("::").next()?;
        let is_ours = matches!(root, "std" | "core" | "alloc" | "std_detect")
            || path.to_ascii_lowercase().contains("dscheck");
        // The optimiser may split a static into parts such as `NAME.0`.
        let name = path.rsplit("::").next()?.split('.').next()?;
        (!is_ours).then(|| (name.to_owned(), bytes))
    };
    Some(
        named_statics()?
            .into_iter()
            .filter_map(of_program)
            .collect(),
    )
});

/// Watches the program's statics during one search. It is on the heap, which is not reset.
pub(crate) struct Statics {
    watched: Vec<Watched>,
    is_saved: Cell<bool>,
    /// The search's processes send the names of changed statics from the first to the second.
    sockets: (UnixDatagram, UnixDatagram),
}

struct Watched {
    name: &'static str,
    bytes: Range<usize>,
    /// The bytes as each execution finds them.
    saved: RefCell<Vec<u8>>,
    is_named_afterwards: bool,
    is_sent: Cell<bool>,
}

impl Watched {
    fn now(&self) -> &[u8] {
        let start = std::ptr::with_exposed_provenance(self.bytes.start);
        // SAFETY: a static stays mapped, and no other thread runs in a search.
        unsafe { std::slice::from_raw_parts(start, self.bytes.len()) }
    }
}

impl Statics {
    /// For the model that is started at `site`.
    pub fn watch(site: Site) -> std::io::Result<Statics> {
        let afterwards = code_after(site).unwrap_or_default();
        let words = || afterwards.split(|c: char| !c.is_alphanumeric() && c != '_');
        let watched = LISTED.iter().flatten().map(|(name, bytes)| Watched {
            name,
            bytes: bytes.clone(),
            saved: RefCell::new(vec![0; bytes.len()]),
            is_named_afterwards: words().any(|word| word == name),
            is_sent: Cell::new(false),
        });
        let sockets = UnixDatagram::pair()?;
        sockets.0.set_nonblocking(true)?;
        sockets.1.set_nonblocking(true)?;
        Ok(Statics {
            watched: watched.collect(),
            is_saved: Cell::new(false),
            sockets,
        })
    }

    /// Before the search, other tests could still be changing them.
    pub fn begin_execution(&self) {
        if !self.is_saved.replace(true) {
            for it in &self.watched {
                it.saved.borrow_mut().copy_from_slice(it.now());
            }
        }
    }

    pub fn end_execution(&self, site: Site) {
        let is_changed = |it: &&Watched| !it.is_sent.get() && *it.saved.borrow() != it.now();
        for Watched {
            name,
            is_named_afterwards,
            is_sent,
            ..
        } in self.watched.iter().filter(is_changed)
        {
            if *is_named_afterwards {
                let message = format!(
                    "the model changes the static `{name}`, which the test uses afterwards. {UNSEEN}. \
                     Assert inside the model"
                );
                exec::untraced(message, Some(site));
            }
            is_sent.set(true);
            // If the socket is full, the note has names enough.
            _ = self.sockets.0.send(name.as_bytes());
        }
    }

    /// What the report should say once the search is over.
    pub fn note(&self) -> Option<String> {
        if LISTED.is_none() {
            return Some(format!(
                "dscheck cannot tell from this executable whether the model changes a static. {UNSEEN}"
            ));
        }
        let (mut names, mut name) = (BTreeSet::new(), [0; 256]);
        while let Ok(length) = self.sockets.1.recv(&mut name) {
            names.insert(format!("`{}`", String::from_utf8_lossy(&name[..length])));
        }
        let names = Vec::from_iter(names).join(", ");
        (!names.is_empty()).then(|| format!("the model changes {names}. {UNSEEN}"))
    }
}

/// The code from the end of the call at `site` up to the next function, without other models.
fn code_after(site: Site) -> Option<String> {
    // The path starts at the workspace, and tests run in their package.
    let here = std::env::current_dir().ok()?;
    let read = |folder: &std::path::Path| std::fs::read_to_string(folder.join(site.file())).ok();
    let source = here.ancestors().find_map(read)?;
    let (mut after, mut open) = (String::new(), 0);
    for (number, line) in source.lines().skip(site.line() as usize - 1).enumerate() {
        let unquoted: String = line.split('"').step_by(2).collect();
        let code = unquoted.split("//").next().unwrap_or_default();
        if number == 0 || open > 0 || code.contains("model(") || code.contains(".check(") {
            open += code.matches('(').count() as isize - code.matches(')').count() as isize;
        } else if code
            .split_whitespace()
            .any(|word| matches!(word, "fn" | "static" | "mod"))
        {
            break;
        } else {
            after += code;
            after.push('\n');
        }
    }
    Some(after)
}
