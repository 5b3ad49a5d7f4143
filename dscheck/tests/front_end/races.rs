//! Each form of plain access is traced, and none is taken for more than it is.

#[dscheck::test]
mod forms {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most are races on purpose"
    )]

    use std::cell::{Cell, RefCell};
    use std::ptr::{self, NonNull};
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::thread;

    #[derive(Default)]
    struct Data {
        number: u32,
        maybe: Option<u32>,
        list: Vec<u32>,
        array: [u32; 2],
        cell: Cell<u32>,
        checked: RefCell<u32>,
        pair: (u32, u32),
        text: String,
        ready: AtomicBool,
    }

    fn side_by_side(one: unsafe fn(*mut Data), other: unsafe fn(*mut Data)) {
        crate::sharing::side_by_side(Data::default(), one, other);
    }

    fn zero() -> usize {
        0
    }

    fn wait(data: *mut Data) -> u32 {
        while !unsafe { (*data).ready.load(Acquire) } {
            std::hint::spin_loop();
        }
        1
    }

    fn set_number(data: *mut Data) {
        unsafe { (*data).number = 1 };
    }

    fn read_number(data: *mut Data) {
        std::hint::black_box(unsafe { (*data).number });
    }

    fn set_maybe(data: *mut Data) {
        unsafe { (*data).maybe = Some(1) };
    }

    fn set_first(data: *mut Data) {
        unsafe { (*data).array[0] = 1 };
    }

    fn read_cell(data: *mut Data) {
        std::hint::black_box(unsafe { (*data).cell.get() });
    }

    #[test]
    fn a_unique_borrow_of_a_pinned_value_is_no_write() {
        crate::sharing::side_by_side(
            (Cell::new(0u8), 0u8, std::marker::PhantomPinned),
            |p| std::hint::black_box(unsafe { &mut *p }).1 += 1,
            |p| unsafe { (*p).0.set(1) },
        );
    }

    #[test]
    fn an_atomic_is_not_borrowed_whatever_its_ordering_is_called() {
        crate::sharing::side_by_side(
            (AtomicBool::new(false), 0),
            |p| _ = std::hint::black_box(unsafe { &mut *p }),
            |p| {
                let how = Release;
                unsafe { (*p).0.store(true, how) };
            },
        );
    }

    #[dscheck::test(expect = "data_race")]
    mod racing {
        use super::*;
        use std::hint::black_box;

        #[test]
        fn value() {
            side_by_side(set_number, |p| _ = black_box(unsafe { (*p).number }));
        }

        #[test]
        fn swap_with_an_argument_named_as_an_ordering() {
            side_by_side(set_first, |p| {
                let order = 1;
                unsafe { (*p).array.swap(0, order) };
            });
        }

        #[test]
        fn swap_through_a_reference_with_such_an_argument() {
            fn exchange(array: &mut [u32; 2], ordinal: usize) {
                array.swap(0, ordinal);
            }
            side_by_side(set_first, |p| exchange(unsafe { &mut (*p).array }, 1));
        }

        #[test]
        fn state_of_a_closure() {
            let mut calls = 0;
            let count: Box<dyn FnMut()> = Box::new(move || {
                calls += 1;
                black_box(calls);
            });
            let call = |closure| unsafe { call_through(closure) };
            unsafe fn call_through(closure: *mut Box<dyn FnMut()>) {
                let inferred = black_box(closure);
                unsafe { (*inferred)() };
            }
            crate::sharing::side_by_side(count, call, call);
        }

        #[test]
        fn replace_method_of_a_pointer() {
            side_by_side(read_number, |p| {
                _ = unsafe { (&raw mut (*p).number).replace(1) }
            });
        }

        #[test]
        fn unaligned_write_method_of_a_pointer() {
            side_by_side(read_number, |p| unsafe {
                (&raw mut (*p).number).write_unaligned(1)
            });
        }

        #[test]
        fn unaligned_read_method_of_a_pointer() {
            side_by_side(set_number, |p| {
                _ = unsafe { (&raw const (*p).number).read_unaligned() }
            });
        }

        #[test]
        fn compound_assignment() {
            side_by_side(set_number, |p| unsafe { (*p).number += 1 });
        }

        #[test]
        fn destructuring_assignment() {
            side_by_side(set_number, |p| unsafe { ((*p).number, _) = (1, 2) });
        }

        #[test]
        fn borrow() {
            side_by_side(set_number, |p| _ = black_box(unsafe { &(*p).number }));
        }

        #[test]
        fn comparison() {
            side_by_side(set_number, |p| _ = black_box(unsafe { (*p).number == 3 }));
        }

        #[test]
        fn right_side_of_a_comparison() {
            side_by_side(set_number, |p| {
                _ = black_box(unsafe { zero() as u32 == (*p).number })
            });
        }

        #[test]
        fn mutable_borrow_against_a_read() {
            side_by_side(read_number, |p| _ = black_box(unsafe { &mut (*p).number }));
        }

        #[test]
        fn as_mut_against_a_read() {
            side_by_side(read_number, |p| {
                _ = black_box(unsafe { (&raw mut (*p).number).as_mut() })
            });
        }

        #[test]
        fn cell_replace_against_a_read() {
            side_by_side(
                |p| _ = unsafe { (*p).cell.replace(1) },
                |p| _ = unsafe { (*p).cell.get() },
            );
        }

        #[test]
        fn pattern() {
            side_by_side(set_maybe, |p| unsafe {
                if let Some(number) = (*p).maybe {
                    black_box(number);
                }
            });
        }

        #[test]
        fn pattern_of_a_loop() {
            side_by_side(set_maybe, |p| unsafe { while let Some(7) = (*p).maybe {} });
        }

        #[test]
        fn computed_index() {
            side_by_side(set_first, |p| unsafe { (*p).array[zero()] = 2 });
        }

        #[test]
        fn place_over_a_call() {
            side_by_side(set_number, |p| unsafe { (*black_box(p)).number = 2 });
        }

        #[test]
        fn push_against_len() {
            side_by_side(
                |p| unsafe { (*p).list.push(1) },
                |p| _ = unsafe { (*p).list.len() },
            );
        }

        #[test]
        fn pointer_function() {
            side_by_side(set_number, |p| {
                _ = unsafe { ptr::read(&raw const (*p).number) }
            });
        }

        #[test]
        fn pointer_method() {
            side_by_side(set_number, |p| unsafe { (&raw mut (*p).number).write(2) });
        }

        #[test]
        fn volatile_read() {
            side_by_side(set_number, |p| {
                _ = unsafe { (&raw const (*p).number).read_volatile() }
            });
        }

        #[test]
        fn non_null() {
            side_by_side(set_number, |p| unsafe {
                let number = NonNull::new_unchecked(&raw mut (*p).number);
                black_box(number.as_ref());
            });
        }

        #[test]
        fn argument_of_a_macro() {
            side_by_side(set_number, |p| unsafe { assert_ne!((*p).number, 7) });
        }

        #[test]
        fn cell() {
            fn through_a_reference(cell: &Cell<u32>) {
                cell.set(1);
            }
            side_by_side(
                |p| through_a_reference(unsafe { &(*p).cell }),
                |p| _ = unsafe { (*p).cell.get() },
            );
        }

        #[test]
        fn two_shared_borrows_of_a_ref_cell() {
            let borrow = |p: *mut Data| drop(unsafe { (*p).checked.borrow() });
            side_by_side(borrow, borrow);
        }

        #[test]
        fn other_side_of_a_pointers_swap() {
            side_by_side(read_number, |p| unsafe {
                let mut own = 1;
                (&raw mut own).swap(&raw mut (*p).number);
            });
        }

        #[test]
        fn other_side_of_a_cells_swap() {
            side_by_side(read_cell, |p| Cell::new(1).swap(unsafe { &(*p).cell }));
        }

        #[test]
        fn other_side_of_a_ref_cells_swap() {
            side_by_side(
                |p| drop(unsafe { (*p).checked.borrow() }),
                |p| RefCell::new(1).swap(unsafe { &(*p).checked }),
            );
        }

        #[test]
        fn method_called_by_its_path() {
            side_by_side(read_cell, |p| Cell::set(unsafe { &(*p).cell }, 1));
        }

        #[test]
        fn other_side_of_a_swap_called_by_its_path() {
            side_by_side(read_cell, |p| {
                Cell::swap(&Cell::new(1), unsafe { &(*p).cell })
            });
        }

        #[test]
        fn cell_set_to_the_result_of_a_call() {
            side_by_side(read_cell, |p| unsafe { (*p).cell.set(black_box(1)) });
        }

        #[test]
        fn receiver_whose_first_argument_makes_a_call_of_the_same_kind() {
            fn place() -> usize {
                Cell::new(0).replace(zero())
            }
            side_by_side(
                |p| unsafe { (*p).list.insert(place(), black_box(1)) },
                |p| _ = unsafe { (*p).list.len() },
            );
        }

        #[test]
        fn pointer_behind_a_reference() {
            side_by_side(read_number, |p| unsafe {
                let pointers = [&raw mut (*p).number];
                pointers.iter().for_each(|number| number.write(1));
            });
        }

        #[test]
        fn source_of_a_destructuring_assignment() {
            side_by_side(
                |p| unsafe { (*p).pair.0 = 1 },
                |p| unsafe { ((*p).number, (*p).array[0]) = (*p).pair },
            );
        }

        #[test]
        fn subject_of_matches_with_a_binding() {
            side_by_side(set_maybe, |p| unsafe {
                black_box(matches!((*p).maybe, Some(number) if number > 0));
            });
        }

        #[test]
        fn target_of_write() {
            use std::fmt::Write;
            let append = |p: *mut Data| unsafe { write!((*p).text, "a").unwrap() };
            side_by_side(append, append);
        }

        #[test]
        fn argument_of_a_macro_that_takes_expressions() {
            macro_rules! twice {
                ($value:expr) => {
                    2 * $value
                };
            }
            side_by_side(set_number, |p| {
                _ = black_box(twice!(unsafe { (*p).number }))
            });
        }

        #[test]
        fn closure_in_a_constant() {
            const SET: fn(*mut Data) = |p| unsafe { (*p).number = 2 };
            side_by_side(read_number, SET);
        }

        #[test]
        fn closure_in_an_associated_constant() {
            struct Table;
            impl Table {
                const SET: fn(*mut Data) = |p| unsafe { (*p).number = 2 };
            }
            side_by_side(read_number, Table::SET);
        }

        #[test]
        fn local_whose_address_was_taken() {
            let mut number = 0;
            let address = &raw mut number as usize;
            let child = thread::spawn(move || unsafe { *(address as *mut i32) = 1 });
            number += 1;
            child.join().unwrap();
            black_box(number);
        }

        macro_rules! setter {
            ($name:ident, $field:ident) => {
                fn $name(data: *mut Data) {
                    unsafe { (*data).$field = 2 };
                }
            };
        }
        setter!(written_by_a_macro, number);

        #[test]
        fn function_in_a_macro() {
            side_by_side(set_number, written_by_a_macro);
        }
    }

    #[test]
    fn different_fields_and_elements_do_not_race() {
        side_by_side(set_number, set_maybe);
        side_by_side(set_first, |p| unsafe { (*p).array[1] = 2 });
        side_by_side(set_first, |p| unsafe {
            (*p).array.as_mut_ptr().add(1).write(2)
        });
    }

    #[test]
    fn a_swap_or_a_copy_touches_its_two_sides_and_no_more() {
        side_by_side(set_first, |p| unsafe {
            (&raw mut (*p).number).swap(&raw mut (*p).array[1]);
            (*p).cell.swap(&std::rc::Rc::new(Cell::new(1)));
        });
        side_by_side(read_number, |p| unsafe {
            (&raw const (*p).number).copy_to(&raw mut (*p).array[0], 1);
            (&raw mut (*p).array[1]).copy_from(&raw const (*p).number, 1);
            (&raw mut (*p).number).write_bytes(0, zero());
        });
    }

    #[test]
    fn methods_that_only_read_do_not_race() {
        let read = |p: *mut Data| unsafe { assert!((*p).list.is_empty() && (*p).cell.get() == 0) };
        side_by_side(read, read);
    }

    #[test]
    fn a_borrow_of_the_whole_does_not_race_with_a_cell_inside() {
        side_by_side(
            |p| unsafe { (*p).cell.set(1) },
            |p| _ = std::hint::black_box(unsafe { &*p }),
        );
    }

    #[test]
    fn an_access_follows_the_argument_that_acquires_it() {
        let publish = |p: *mut Data| unsafe {
            (*p).list.push(0);
            (*p).number = 0;
            (*p).cell.set(0);
            (*p).ready.store(true, Release);
        };
        side_by_side(publish, |p| unsafe { (*p).list.push(wait(p)) });
        side_by_side(publish, |p| unsafe { (*p).number = wait(p) });
        side_by_side(publish, |p| unsafe { (*p).cell.set(wait(p)) });
        side_by_side(publish, |p| unsafe {
            (&raw mut (*p).number).write(wait(p))
        });
    }
}

#[dscheck::test(expect = "data_race")]
fn a_field_of_a_tuple_is_not_taken_for_a_cell_at_the_same_position() {
    struct Shared(std::cell::UnsafeCell<(Vec<u8>, u8)>);
    // SAFETY: none; it races on purpose.
    unsafe impl Sync for Shared {}

    let shared = &Shared(Default::default());
    // SAFETY: as above.
    let clear = move || unsafe { (*shared.0.get()).0.clear() };
    std::thread::scope(|scope| {
        scope.spawn(clear);
        clear();
    });
}
