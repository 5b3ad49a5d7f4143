//! What the name of a type shows about it. Generic code has no other way to ask.

/// What a function that takes a value by `&mut` can change without a hook seeing it.
#[derive(Debug, PartialEq)]
pub(super) enum Contents {
    /// Nothing: it is a number, or a pointer through which only cells change.
    Fixed,
    /// Anything: it is a collection, an iterator or another type of std.
    OfStd,
    /// What its own methods change.
    OfUser,
}

pub(super) fn contents(mut name: &str) -> Contents {
    let owners = [
        "&mut ",
        "alloc::boxed::Box<",
        "core::pin::Pin<",
        "core::mem::manually_drop::ManuallyDrop<",
        "core::cell::RefMut<",
        "'_, ",
    ];
    while let Some(inner) = owners.iter().find_map(|owner| name.strip_prefix(owner)) {
        name = inner;
    }
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let fixed = [
        "&",
        "*",
        "alloc::sync::",
        "alloc::rc::",
        "core::ptr::",
        "core::cell::",
        "core::sync::",
        "dscheck_runtime::",
    ];
    if starts(&fixed) || scalar_size(name.trim_end_matches('>')).is_some() {
        Contents::Fixed
    } else if starts(&[
        "core::",
        "alloc::",
        "std::",
        "[",
        "(",
        "dyn core::",
        "dyn std::",
    ]) || name.contains("{{")
    {
        Contents::OfStd
    } else {
        Contents::OfUser
    }
}

/// Whether it is a container of std's, on which a method that is named like a change is std's own.
/// A slice of other things than numbers may get such a method from a trait, and change through `&`.
pub(super) fn is_collection(name: &str) -> bool {
    let containers = [
        "core::option::",
        "core::mem::maybe_uninit::",
        "alloc::vec::",
        "alloc::string::",
        "alloc::collections::",
        "std::collections::",
    ];
    containers.iter().any(|path| name.starts_with(path))
        || name.starts_with('[') && !name.contains("::")
}

/// Whether something that can be iterated is a `&mut` to an iterator.
pub(super) fn is_lent_iterator(name: &str) -> bool {
    name.strip_prefix("&mut ").is_some_and(|target| {
        let (path, _) = target.split_once('<').unwrap_or((target, ""));
        let is_list = path.starts_with('[') || is_collection(path);
        let (_, last) = path.rsplit_once("::").unwrap_or(("", path));
        !is_list
            || ["Iter", "Drain", "Keys", "Values", "Range"]
                .iter()
                .any(|it| last.contains(it))
    })
}

fn scalar_size(name: &str) -> Option<usize> {
    Some(match name {
        "u8" | "i8" | "bool" => 1,
        "u16" | "i16" => 2,
        "u32" | "i32" | "f32" | "char" => 4,
        "u64" | "i64" | "f64" | "usize" | "isize" => 8,
        "u128" | "i128" => 16,
        _ => return None,
    })
}

/// Whether equal values of a type that is larger than its alignment have equal bytes: it is a wide
/// pointer, or tuples and arrays of numbers of one size.
pub(super) fn has_no_padding(name: &str) -> bool {
    let words = name.split(|c: char| !c.is_alphanumeric());
    let words = words.filter(|word| word.starts_with(|c: char| !c.is_numeric()));
    let mut sizes = words.map(scalar_size);
    let first = sizes.next().flatten();
    name.starts_with(['&', '*'])
        || first.is_some() && !name.contains(['&', '*']) && sizes.all(|size| size == first)
}

/// Whether it is an `Option` of a number, whose tag comes first and is 0 for `None`.
pub(super) fn is_optional_number(name: &str) -> bool {
    let inner = name
        .strip_prefix("core::option::Option<")
        .and_then(|n| n.strip_suffix('>'));
    inner.is_some_and(|inner| scalar_size(inner).is_some() || inner.starts_with("*"))
}

pub(super) fn is_mutex_guard(name: &str) -> bool {
    name.starts_with("dscheck_runtime::traced::mutex::MutexGuard<")
}

/// Whether it is a traced atomic, or a shared reference to one.
pub(super) fn is_atomic(name: &str) -> bool {
    name.trim_start_matches('&')
        .starts_with("dscheck_runtime::traced::atomic::")
}

/// Whether it is an `Arc` or a `Weak`, which is no more than an address.
pub(super) fn is_traced_arc(name: &str) -> bool {
    name.starts_with("dscheck_runtime::traced::arc::")
}

/// Whether `name` mentions this path or something inside it. A path that starts with `::` may be
/// anywhere in a crate.
pub(super) fn mentions(name: &str, wanted: &str) -> bool {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    name.match_indices(wanted).any(|(at, _)| {
        let continues = name[..at].ends_with(|c| in_word(c) || c == ':');
        (wanted.starts_with("::") || !continues) && !name[at + wanted.len()..].starts_with(in_word)
    })
}

/// Whether a type with one of these last names comes before any cell of std's in `name`.
pub(super) fn has_outside_its_cell(name: &str, names: &str) -> bool {
    let paths = name.split(['<', '>', ',', ' ', '&']);
    let mut outside = paths.take_while(|path| !path.starts_with("core::cell::"));
    outside.any(|path| {
        names
            .split(' ')
            .any(|it| path.rsplit("::").next() == Some(it))
    })
}

/// The first of std's own synchronising types that `name` mentions.
pub(super) fn real_primitive(name: &str) -> Option<&str> {
    let types = [
        "Mutex",
        "RwLock",
        "Condvar",
        "Barrier",
        "Once",
        "OnceLock",
        "LazyLock",
        "Sender",
        "SyncSender",
        "Receiver",
    ];
    let mut paths = name.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    paths.find_map(|path| {
        let last = path.rsplit("::").next()?;
        let is_real = path.starts_with("core::sync::atomic::Atomic")
            || path == "alloc::sync::Arc"
            || path.starts_with("std::sync::") && types.contains(&last);
        is_real.then_some(last)
    })
}
