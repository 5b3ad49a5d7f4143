//! A derive that is written out reports the fields that it reads, and does what rustc's does.

#[dscheck::test]
mod programs {
    #![allow(
        clippy::undocumented_unsafe_blocks,
        reason = "most are races on purpose"
    )]

    use crate::sharing::side_by_side;
    use std::cell::Cell;
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    use std::hint::black_box;
    use std::rc::Rc;

    #[derive(Clone, Debug, Default, Hash, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Settings {
        proxy: Option<String>,
        retries: u32,
    }

    #[cfg_attr(test, derive(Clone, Default, PartialEq))]
    struct Nested<T>(Settings, Cell<u8>, Rc<T>);

    #[derive(PartialEq)]
    enum Message {
        Quit,
        Text(String, u32),
    }

    fn retry(settings: *mut Settings) {
        unsafe { (*settings).retries = 3 };
    }

    fn with<T>(value: *mut T, look: fn(&T)) {
        look(unsafe { &*value });
    }

    #[dscheck::test(expect = "data_race")]
    mod racing {
        use super::*;

        fn against_a_write(read: fn(*mut Settings)) {
            side_by_side(Settings::default(), retry, read);
        }

        #[test]
        fn eq() {
            against_a_write(|p| with(p, |it| _ = black_box(*it == Settings::default())));
        }

        #[test]
        fn eq_called_by_std() {
            against_a_write(|p| with(p, |it| _ = [Settings::default()].contains(it)));
        }

        #[test]
        fn clone() {
            against_a_write(|p| with(p, |it| _ = Some(it).cloned()));
        }

        #[test]
        fn debug() {
            against_a_write(|p| with(p, |it| _ = format!("{it:?}")));
        }

        #[test]
        fn hash() {
            against_a_write(|p| {
                with(p, |it| {
                    _ = BuildHasherDefault::<DefaultHasher>::new().hash_one(it)
                })
            });
        }

        #[test]
        fn partial_cmp() {
            against_a_write(|p| with(p, |it| _ = black_box(*it < Settings::default())));
        }

        #[test]
        fn cmp() {
            against_a_write(|p| with(p, |it| _ = it.cmp(&Settings::default())));
        }

        #[test]
        fn a_field_of_a_field() {
            let write = |p: *mut Nested<u8>| retry(unsafe { &raw mut (*p).0 });
            side_by_side(Nested::default(), write, |p| with(p, |it| _ = it.clone()));
        }

        #[test]
        fn a_cell() {
            side_by_side(
                Nested::<u8>::default(),
                |p| with(p, |it| it.1.set(1)),
                |p| with(p, |it| _ = black_box(*it == Nested::default())),
            );
        }

        #[test]
        fn the_count_of_an_rc() {
            let clone = |p| with(p, |it: &Nested<u8>| _ = it.clone());
            side_by_side(Nested::default(), clone, clone);
        }

        #[test]
        fn a_field_of_a_variant() {
            struct Sent(Message, *mut u32);
            let sent = Box::into_raw(Box::new(Sent(
                Message::Text(String::new(), 0),
                std::ptr::null_mut(),
            )));
            if let Sent(Message::Text(_, number), pointer) = unsafe { &mut *sent } {
                *pointer = number;
            }
            side_by_side(
                sent,
                |p| unsafe { *(**p).1 = 1 },
                |p| {
                    with(unsafe { *p }, |it| {
                        assert!(it.0 != Message::Quit && it.0 != Message::Text(String::new(), 9))
                    })
                },
            );
        }
    }

    #[test]
    fn a_comparison_reads_nothing_after_the_first_difference() {
        let proxy = Some(String::new());
        side_by_side(Settings { proxy, retries: 0 }, retry, |p| {
            with(p, |it| assert!(*it != Settings::default()));
        });
    }
}

/// The same types twice, to compare rustc's derives with ours.
macro_rules! twice {
    ($($items:tt)*) => {
        mod as_written { $($items)* }
        #[dscheck::instrument]
        mod written_out { $($items)* }
    };
}

twice! {
    #![allow(dead_code, reason = "only the derives read the fields")]

    use std::fmt::Debug;
    use std::hash::{DefaultHasher, Hash, Hasher};

    #[derive(Clone, core::fmt::Debug, Hash, PartialEq, Eq, PartialOrd, Ord)]
    enum Shape<'a, T: Iterator, const N: usize = 1>
    where
        T::Item: Copy,
    {
        Unit,
        #[cfg(any())]
        Missing(Missing),
        Empty(),
        Tuple(u8, &'a str),
        Named {
            r#type: [T::Item; N],
            #[cfg(any())]
            missing: Missing,
            last: Box<i8>,
        },
        #[deprecated]
        Never(std::convert::Infallible),
    }

    #[derive(Clone, Copy, Debug, Hash, PartialEq, Eq, PartialOrd, Ord)]
    struct Bytes;

    impl Iterator for Bytes {
        type Item = u8;

        fn next(&mut self) -> Option<u8> {
            None
        }
    }

    #[derive(Clone, Copy, Debug, Hash, PartialEq, PartialOrd)]
    #[repr(u8)]
    enum Numbered {
        High(u8) = 7,
        Low(u8) = 2,
    }

    #[derive(Clone, Copy, Debug, Hash, PartialEq, PartialOrd)]
    #[repr(C, packed)]
    struct Packed(u8, u32);

    #[derive(Debug, PartialEq, PartialOrd)]
    struct Unsized<T: ?Sized>(f32, T);

    fn describe<T: Clone + Debug + Hash + PartialOrd>(values: &[T]) -> String {
        let mut text = String::new();
        for one in values {
            let mut hasher = DefaultHasher::new();
            one.hash(&mut hasher);
            let orders = Vec::from_iter(values.iter().map(|it| (one == it, one.partial_cmp(it))));
            text += &format!("{one:?} {:#3?} {} {orders:?}\n", one.clone(), hasher.finish());
        }
        text
    }

    pub fn behaviour() -> String {
        let named = |last| Shape::Named::<'_, Bytes> { r#type: [1], last: Box::new(last) };
        let mut shapes = [named(2), Shape::Tuple(2, "a"), Shape::Unit, Shape::Tuple(1, "b"), Shape::Empty(), named(1)];
        shapes.sort_by(Ord::cmp);
        let tail: &Unsized<[u8]> = &Unsized(f32::NAN, [1, 2]);
        [
            describe(&shapes),
            describe(&[Numbered::High(0), Numbered::Low(1)]),
            describe(&[Packed(1, 2), Packed(1, 3)]),
            format!("{tail:?} {:?} {}", tail.partial_cmp(tail), tail.eq(tail)),
        ]
        .concat()
    }
}

#[test]
fn a_derive_that_is_written_out_behaves_as_rustcs() {
    assert_eq!(written_out::behaviour(), as_written::behaviour());
}
