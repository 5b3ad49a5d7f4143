//! The rest of glibc's allocator.

use std::ffi::c_char;

use super::mappings::page_size;
use crate::platform::interpose::{interpose, malloc, realloc, with_host};

interpose! {
    fn memalign | aligned_alloc(align: usize, size: usize) -> *mut u8 {
        match align.checked_next_power_of_two() {
            Some(align) => with_host(|host| host.allocate(size, align.max(align_of::<libc::max_align_t>()))),
            None => std::ptr::null_mut(),
        }
    }

    fn valloc(size: usize) -> *mut u8 {
        memalign(page_size(), size)
    }

    fn reallocarray(old: *mut u8, count: usize, size: usize) -> *mut u8 {
        realloc(old, count.saturating_mul(size))
    }

    fn strndup(text: *const c_char, most: usize) -> *mut u8 {
        let length = libc::strnlen(text, most);
        let copy = malloc(length + 1);
        if !copy.is_null() {
            copy.copy_from(text.cast(), length);
            copy.add(length).write(0);
        }
        copy
    }

    fn strdup(text: *const c_char) -> *mut u8 {
        strndup(text, libc::strlen(text))
    }

    fn malloc_usable_size(block: *mut u8) -> usize {
        with_host(|host| host.size_of(block as usize)).unwrap_or_else(|| real::malloc_usable_size(block))
    }
}
