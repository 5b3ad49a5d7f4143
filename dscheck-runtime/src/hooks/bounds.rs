//! Whether a type has a trait. Generic code cannot ask, but std's `Fuse` can: it goes on calling an
//! iterator that is marked as fused, and each one here is marked so only for types with the trait.

use std::iter::FusedIterator;
use std::marker::PhantomData;

macro_rules! has_trait {
    ($type:ty: $bound:path) => {{
        struct Counted<'a, T: ?Sized>(&'a mut u8, PhantomData<T>);
        impl<T: ?Sized> Iterator for Counted<'_, T> {
            type Item = ();
            #[inline(always)]
            fn next(&mut self) -> Option<()> {
                *self.0 += 1;
                None
            }
        }
        impl<T: ?Sized> FusedIterator for Counted<'_, T> where T: $bound {}

        let mut calls = 0;
        let mut fused = Counted::<$type>(&mut calls, PhantomData).fuse();
        fused.next();
        fused.next();
        calls == 2
    }};
}

/// Whether `T` is `Copy`, and so has no cell in it.
#[inline(always)]
pub(super) fn is_copy<T: ?Sized>() -> bool {
    if const { std::mem::needs_drop::<T>() } {
        return false;
    }
    has_trait!(T: Copy)
}

/// Whether `T` is `Unpin`, so that a `&mut` to it is its only alias.
#[inline(always)]
pub(super) fn is_unpin<T: ?Sized>() -> bool {
    has_trait!(T: Unpin)
}

#[cfg(test)]
mod tests {
    use super::{is_copy, is_unpin};

    /// The probes lean on an optimisation in std, which a new release could drop.
    #[test]
    fn the_probes_tell_types_apart() {
        assert!(is_copy::<(u8, &str, [u64; 3])>());
        assert!(!is_copy::<std::cell::Cell<u8>>());
        assert!(!is_copy::<String>());
        assert!(!is_copy::<[u8]>());
        assert!(is_unpin::<String>() && is_unpin::<[u8]>());
        assert!(!is_unpin::<(u8, std::marker::PhantomPinned)>());
    }
}
