//! Functions of std that read the program's data but are compiled already, with no hooks.
//! `cargo dscheck` has the program call a stand-in for each, which reports what it is about to read.

use std::borrow::Cow;
use std::fmt;
use std::str::Utf8Error;

use crate::exec::{Plain, compiled};

fn read_all<T: ?Sized>(value: &T) {
    let address = std::ptr::from_ref(value).addr();
    // SAFETY: a reference can be read.
    unsafe { compiled::access_range(Plain::Read, address, size_of_val(value), 0) };
}

/// A function of std's, and its stand-in.
pub struct Precompiled {
    /// How source code names it.
    pub path: &'static str,
    /// The stand-in's symbol.
    pub stand_in: &'static str,
}

/// Each function is given with the values that it reads.
macro_rules! stand_ins {
    ($($path:expr => fn($($name:ident: $type:ty),+) -> $output:ty { $($read:expr),+ })+) => {
        &[$({
            #[cfg_attr(compiler_hooks, unsafe(export_name = symbol!($path)))]
            fn stand_in($($name: $type),+) -> $output {
                $(read_all($read);)+
                $path($($name),+)
            }
            Precompiled { path: stringify!($path), stand_in: symbol!($path) }
        }),+]
    };
}

macro_rules! symbol {
    ($path:expr) => {
        concat!("dscheck: ", stringify!($path))
    };
}

macro_rules! formats {
    ($($format:ident: $types:tt)+) => {
        &[$(formats!(@one $format $types)),+]
    };
    (@one $format:ident [$($type:ty)+]) => {
        stand_ins! {$(
            <$type as std::fmt::$format>::fmt
                => fn(value: &$type, out: &mut fmt::Formatter) -> fmt::Result { value }
        )+}
    };
}

const FORMATS: &[&[Precompiled]] = formats! {
    Display: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 bool char str]
    Debug: [f32 f64 char str]
    LowerHex: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize]
    UpperHex: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize]
    Binary: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize]
    Octal: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize]
    LowerExp: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64]
    UpperExp: [u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64]
};

const OTHERS: &[Precompiled] = stand_ins! {
    <std::time::Duration as std::fmt::Debug>::fmt
        => fn(time: &std::time::Duration, out: &mut fmt::Formatter) -> fmt::Result { time }
    <std::path::Path as std::fmt::Debug>::fmt
        => fn(path: &std::path::Path, out: &mut fmt::Formatter) -> fmt::Result { path }
    std::fmt::Formatter::write_str => fn(out: &mut fmt::Formatter, text: &str) -> fmt::Result { text }
    std::fmt::Formatter::pad => fn(out: &mut fmt::Formatter, text: &str) -> fmt::Result { text }
    <String as Clone>::clone => fn(text: &String) -> String { text, text.as_str() }
    String::from_utf8_lossy => fn(bytes: &[u8]) -> Cow<'_, str> { bytes }
    std::str::from_utf8 => fn(bytes: &[u8]) -> Result<&str, Utf8Error> { bytes }
    str::to_lowercase => fn(text: &str) -> String { text }
    str::to_uppercase => fn(text: &str) -> String { text }
    <f32 as std::str::FromStr>::from_str => fn(text: &str) -> Result<f32, std::num::ParseFloatError> { text }
    <f64 as std::str::FromStr>::from_str => fn(text: &str) -> Result<f64, std::num::ParseFloatError> { text }
};

/// The functions of std's that have stand-ins.
pub fn precompiled() -> impl Iterator<Item = &'static Precompiled> {
    FORMATS.iter().copied().flatten().chain(OTHERS)
}
