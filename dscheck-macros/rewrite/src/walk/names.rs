//! What well-known names of std mean.

use crate::words;

fn listed(name: &str, list: &[&str]) -> bool {
    list.contains(&name)
}

fn starts_as(name: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix))
}

pub(super) fn is_scalar_type(name: &str) -> bool {
    let scalars =
        words![u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 bool char NonNull];
    listed(name, scalars)
}

/// Types that change only through `&self`, by steps that are traced in another way.
pub(super) fn is_cell_type(name: &str) -> bool {
    name.starts_with("Atomic") || listed(name, words![Mutex RwLock Condvar Barrier Once UnsafeCell])
}

/// Types through which a method call reads a pointer first.
pub(super) fn is_pointer_type(name: &str) -> bool {
    listed(name, words![Arc Rc Box])
}

/// Where a method of an atomic that has this name and so many arguments takes an ordering.
pub(super) fn position_of_ordering(method: &str, arguments: usize) -> Option<usize> {
    match (method, arguments) {
        ("load", 1) | ("fetch_update" | "try_update" | "update", 3) => Some(0),
        ("store" | "swap", 2) => Some(1),
        _ if starts_as(method, words![fetch_ compare_exchange compare_and_swap]) => {
            arguments.checked_sub(1)
        }
        _ => None,
    }
}

pub(super) fn is_ordering(name: &str) -> bool {
    listed(name, words![Relaxed Acquire Release AcqRel SeqCst])
}

/// Methods that take an address and touch nothing. A hook on their receiver would make a race of
/// writes to different parts of one buffer.
pub(super) fn only_takes_an_address(method: &str) -> bool {
    listed(
        method,
        words![as_ptr as_mut_ptr get_unchecked get_unchecked_mut as_ptr_range as_mut_ptr_range],
    )
}

/// Methods of std that are known not to take `&mut self`.
pub(super) fn leaves_receiver_alone(method: &str) -> bool {
    let prefixes = words![is_ to_ into_ wrapping_ checked_ saturating_ overflowing_ unwrap map_ wait
        notify_ try_lock try_read try_write try_recv try_send recv fetch_ compare_
        contains starts_with ends_with binary_search partial_cmp ok_or cast];
    let names = words![len capacity get iter keys values first last front back clone cloned copied eq ne
        lt le gt ge cmp min max abs pow add sub offset addr as_ref as_deref as_slice
        as_str as_bytes deref borrow expect map and_then or_else or and ok err into load
        store lock send join spawn unpark thread id name upgrade elapsed duration_since
        with windows chunks chars bytes waker wake wake_by_ref will_wake then then_some
        filter rev zip enumerate collect sum count for_each fold get_or_init call_once];
    starts_as(method, prefixes) || listed(method, names)
}

/// Types and traits of std whose methods are also called by their paths.
pub(super) fn is_collection(name: &str) -> bool {
    let names = words![Vec VecDeque String Option HashMap HashSet BTreeMap BTreeSet BinaryHeap
        LinkedList Iterator];
    listed(name, names)
}

/// Names that many types of std have a method of.
pub(super) fn is_common_method(method: &str) -> bool {
    let names = words![push pop insert remove take set next poll write read clear swap replace];
    listed(method, names) || leaves_receiver_alone(method) && !method.starts_with("wake")
}

/// Methods that usually take `self` by value.
pub(super) fn consumes_receiver(method: &str) -> bool {
    starts_as(method, words![into]) || listed(method, words![unwrap expect join map])
}

/// Whether a report should blame this very call, not just its statement, for an allocation or a free.
pub(super) fn allocates_or_frees(path: &[String]) -> bool {
    match path {
        [.., owner, name] if owner == "Box" => name == "new" || name == "from_raw",
        [.., name] => listed(name, words![drop alloc alloc_zeroed dealloc realloc]),
        [] => false,
    }
}

/// Methods of std that take an element out.
fn removes(method: &str) -> bool {
    listed(
        method,
        words![pop pop_front pop_back pop_first pop_last take remove remove_entry],
    )
}

/// Whether it is written as a struct or a variant is, and not as a constant.
pub(super) fn is_constructor(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}

/// Methods of std whose result's type follows from the receiver's alone.
pub(super) fn gives_an_element(method: &str) -> bool {
    removes(method)
        || listed(
            method,
            words![next upgrade recv try_recv join cloned swap_remove],
        )
}

/// Functions of std that are handed a reference and do not look at its target.
pub(super) fn only_keeps_an_address(function: &str) -> bool {
    starts_as(function, words![compare_exchange from_r])
        || listed(
            function,
            words![new eq addr_eq store swap from_mut transmute push push_back send],
        )
}

/// Methods that take `&mut self` in std's collections.
pub(super) fn changes_receiver(method: &str) -> bool {
    let prefixes = words![push insert extend sort retain resize reserve rotate_ fill copy_from_slice
        clone_from dedup split_off swap_remove get_or_insert];
    let names = words![append clear truncate drain reverse entry set_len copy_within];
    removes(method)
        || method.ends_with("_mut") && method != "borrow_mut"
        || starts_as(method, prefixes)
        || listed(method, names)
}

/// Methods that take `&mut self` there, and `&self` on a cell, a pointer or a string.
pub(super) fn changes_a_collection(method: &str, arguments: usize) -> bool {
    matches!(
        (method, arguments),
        (
            "write" | "write_all" | "write_str" | "replace" | "swap_with_slice" | "take_if",
            1
        ) | ("swap", 2)
            | ("assume_init_drop", 0)
    )
}

/// Methods of std that give a reference, or an `Option` of one.
pub(super) fn lends(method: &str) -> bool {
    starts_as(method, words![get_unchecked])
        || listed(
            method,
            words![as_ref as_mut assume_init_ref assume_init_mut as_slice as_mut_slice],
        )
}

/// Functions of std whose result's type may be settled only by later code.
pub(super) fn gives_any_type(function: &str) -> bool {
    listed(
        function,
        words![into from default collect sum product take replace remove read into_inner],
    )
}
