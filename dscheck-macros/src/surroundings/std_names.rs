//! The names of std that have traced twins.

use dscheck_rewrite::words;

const SYNC: &[&str] = words![Arc Weak Barrier Condvar LazyLock Mutex MutexGuard Once OnceLock RwLock
    RwLockReadGuard RwLockWriteGuard BarrierWaitResult WaitTimeoutResult ONCE_INIT];
const CHANNELS: &[&str] = words![Receiver Sender SyncSender channel sync_channel];
const CHANNEL_ITERATORS: &[&str] = words![IntoIter Iter TryIter];
const ATOMIC: &[&str] = words![fence compiler_fence spin_loop_hint ATOMIC_BOOL_INIT ATOMIC_ISIZE_INIT ATOMIC_USIZE_INIT];
const THREAD: &[&str] = words![Builder JoinHandle Scope ScopedJoinHandle Thread ThreadId current park
    park_timeout scope sleep spawn yield_now available_parallelism park_timeout_ms sleep_ms];

fn is_atomic(name: &str) -> bool {
    let kinds = words![Bool Ptr Usize Isize U8 U16 U32 U64 I8 I16 I32 I64];
    name.strip_prefix("Atomic")
        .is_some_and(|kind| kinds.contains(&kind))
}

/// Whether a glob of this std module brings in the name, and the name is or leads to a twin.
pub fn has_member(module: &[String], name: &str) -> bool {
    match module.last().map_or("", String::as_str) {
        "std" | "core" | "alloc" => words![sync thread hint task env].contains(&name),
        "sync" => SYNC.contains(&name) || words![atomic mpsc].contains(&name),
        "atomic" => is_atomic(name) || ATOMIC.contains(&name),
        "mpsc" => CHANNELS.contains(&name) || CHANNEL_ITERATORS.contains(&name),
        "thread" => THREAD.contains(&name),
        "hint" => name == "spin_loop",
        "env" => words![vars vars_os].contains(&name),
        "task" => name == "Wake",
        _ => false,
    }
}

/// Whether the path, from its root on, is or leads to something with a twin.
pub fn has_twin(path: &[String]) -> bool {
    (1..path.len()).all(|end| has_member(&path[..end], &path[end]))
}

/// The type or function with a twin that a path such as `std::sync::Mutex::new` goes through.
pub fn twin_in(path: &[String]) -> Option<&str> {
    let known = (1..path.len()).take_while(|&end| has_member(&path[..end], &path[end]));
    let name = &path[known.last()?];
    (!words![sync thread hint task env atomic mpsc].contains(&name.as_str())).then_some(name)
}

/// Whether using the real one hides synchronisation from the checker.
pub fn synchronises(name: &str) -> bool {
    is_atomic(name)
        || SYNC.contains(&name)
        || CHANNELS.contains(&name)
        || words![fence park Thread].contains(&name)
}

#[cfg(test)]
mod tests {
    /// A twin that is missing here would stay the real thing in a test that imports it from outside.
    #[test]
    fn every_twin_of_the_runtime_is_listed() {
        let facade = include_str!("../../../dscheck-runtime/src/traced/facade.rs");
        let imports = facade.split("pub use crate::traced::").skip(1);
        let lists = imports.filter_map(|rest| rest.split(';').next()?.rsplit("::").next());
        let names: Vec<_> = lists
            .flat_map(|list| list.split(['{', '}', ',', ' ', '\n']))
            .filter(|name| !name.is_empty())
            .collect();
        assert!(names.len() > 50);
        for name in names {
            let modules = ["sync", "atomic", "mpsc", "thread", "hint", "task", "env"];
            assert!(
                modules
                    .iter()
                    .any(|module| super::has_member(&[module.to_string()], name)),
                "{name}"
            );
        }
    }
}
