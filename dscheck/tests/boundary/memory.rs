//! The allocator's other functions, and mappings.

#[dscheck::test]
mod checked {
    use std::ptr::null_mut;

    use libc::*;

    use crate::both;

    /// The largest size of a page.
    const PAGE: usize = 1 << 16;

    fn map(length: usize, flags: c_int, file: c_int) -> usize {
        let start = unsafe { mmap(null_mut(), length, PROT_READ | PROT_WRITE, flags, file, 0) };
        assert_ne!(start, MAP_FAILED);
        start as usize
    }

    fn anonymous(length: usize) -> usize {
        map(length, MAP_PRIVATE | MAP_ANONYMOUS, -1)
    }

    fn unmap(start: usize, length: usize) {
        assert_eq!(unsafe { munmap(start as _, length) }, 0);
    }

    fn increment(address: usize) -> u8 {
        let byte = address as *mut u8;
        unsafe {
            *byte += 1;
            std::hint::black_box(*byte)
        }
    }

    #[dscheck::test(expect = "double_free")]
    fn an_aligned_block_is_followed() {
        unsafe {
            let block = std::hint::black_box(aligned_alloc(256, 512));
            assert_eq!((block.addr() % 256, malloc_usable_size(block)), (0, 512));
            free(std::hint::black_box(block));
            free(block);
        }
    }

    #[dscheck::test(expect = "use_after_free")]
    fn a_use_after_munmap() {
        let start = anonymous(PAGE);
        unmap(start, PAGE);
        increment(start);
    }

    #[dscheck::test(expect = "data_race")]
    fn a_use_beside_the_munmap_of_a_part() {
        let start = anonymous(2 * PAGE);
        both(|| increment(start + PAGE), || unmap(start + PAGE, PAGE));
    }

    #[dscheck::test(expect = "data_race")]
    fn a_use_beside_the_discarding_of_its_page() {
        let start = anonymous(PAGE);
        both(
            || increment(start),
            || unsafe { madvise(start as _, PAGE, MADV_DONTNEED) },
        );
    }

    #[dscheck::test(expect = "crash")]
    fn a_guard_page_faults() {
        let start = anonymous(2 * PAGE);
        unsafe { mprotect(start as _, PAGE, PROT_NONE) };
        increment(start);
    }

    #[test]
    fn a_mapping_begins_as_zeros_and_may_be_trimmed_and_grown() {
        let reshapes = dscheck::choose([false, false, true, true]);
        let work = || {
            let mut start = anonymous(2 * PAGE);
            assert_eq!(increment(start), 1);
            if reshapes {
                unmap(start + PAGE, PAGE);
                start = unsafe { mremap(start as _, PAGE, 2 * PAGE, MREMAP_MAYMOVE) } as usize;
            }
            assert_eq!((increment(start), increment(start + PAGE)), (2, 1));
            unmap(start, 2 * PAGE);
        };
        both(work, work);
    }

    #[dscheck::test(expect = "untraced")]
    fn one_file_at_two_addresses() {
        let file = unsafe { memfd_create(c"shared".as_ptr(), 0) };
        unsafe { ftruncate(file, PAGE as _) };
        let [first, second] = [(); 2].map(|()| map(PAGE, MAP_SHARED, file));
        both(|| increment(first), || increment(second));
    }

    #[test]
    fn a_loop_that_counts_in_mapped_pages_is_no_wait() {
        use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

        let (count, never) = (
            map(PAGE, MAP_SHARED | MAP_ANONYMOUS, -1),
            AtomicBool::new(false),
        );
        let is_done = || increment(count) == 9;
        while !never.load(Relaxed) && !is_done() {
            std::hint::spin_loop();
        }
        assert_eq!(increment(count), 10);
    }

    #[test]
    fn a_function_that_is_looked_up_is_the_modelled_one() {
        type GetRandom = unsafe extern "C" fn(*mut u8, usize, c_uint) -> isize;
        let mut bytes = [0; 8];
        unsafe {
            let found = dlsym(RTLD_DEFAULT, c"getrandom".as_ptr());
            std::mem::transmute::<*mut c_void, GetRandom>(found)(bytes.as_mut_ptr(), 8, 0);
        }
        // Another value in the second execution would be `nondeterminism`.
        std::sync::atomic::AtomicU64::new(0).store(
            u64::from_ne_bytes(bytes),
            std::sync::atomic::Ordering::Relaxed,
        );
        dscheck::choose(0..2);
    }
}
