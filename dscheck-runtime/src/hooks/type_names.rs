//! What the name of a type shows about it. Generic code has no other way to ask.

/// Whether it is a type of the program's or an owner of one, whose methods have hooks.
pub(super) fn is_of_user(mut name: &str) -> bool {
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
    let others = [
        "&",
        "*",
        "[",
        "(",
        "core::",
        "alloc::",
        "std::",
        "dyn core::",
        "dyn std::",
        "dscheck_runtime::",
    ];
    // Only a primitive type has no path.
    name.contains("::") && !name.contains("{{") && !others.iter().any(|it| name.starts_with(it))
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
    paths(name).find_map(|path| {
        let last = path.rsplit("::").next()?;
        let is_real = path.starts_with("core::sync::atomic::Atomic")
            || path == "alloc::sync::Arc"
            || path.starts_with("std::sync::") && types.contains(&last);
        is_real.then_some(last)
    })
}

/// The first of std's unstable synchronising types that `name` mentions.
pub(super) fn unstable_primitive(name: &str) -> Option<&str> {
    let starts = [
        "std::sync::reentrant_lock::",
        "std::sync::mpmc::",
        "std::sync::oneshot::",
        "std::sync::nonpoison::",
        "alloc::sync::UniqueArc",
    ];
    let is_error = |path: &str| path.ends_with("Error") || path.ends_with("WouldBlock");
    paths(name).find(|path| starts.iter().any(|start| path.starts_with(start)) && !is_error(path))
}

fn paths(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':')
}
