//! The bytes in which values travel between processes, and in which tokens and checkpoints hold them.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Read, Write};

/// A value that can be sent to another process.
pub trait Wire: Sized {
    /// Appends this value to `out`.
    fn put(&self, out: &mut Vec<u8>);

    /// Takes a value off the front of `bytes`; `None` if they are cut short or damaged.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

/// Writes `value` after its length.
pub fn send(mut stream: impl Write, value: &impl Wire) -> io::Result<()> {
    let mut bytes = vec![0; size_of::<u64>()];
    value.put(&mut bytes);
    let (length, body) = bytes.split_at_mut(size_of::<u64>());
    length.copy_from_slice(&(body.len() as u64).to_le_bytes());
    stream.write_all(&bytes)
}

/// Reads what [`send`] wrote.
pub fn receive<T: Wire>(mut stream: impl Read) -> io::Result<T> {
    let mut length = [0; size_of::<u64>()];
    stream.read_exact(&mut length)?;
    let mut body = Vec::new();
    stream
        .take(u64::from_le_bytes(length))
        .read_to_end(&mut body)?;
    T::take(&mut body.as_slice()).ok_or_else(|| io::ErrorKind::InvalidData.into())
}

/// A hash that is the same on every machine and in every release. It does not resist attack.
pub fn hash(bytes: &[u8]) -> u64 {
    let mix = |hash: u64, word: u64| {
        (hash ^ word)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
    };
    let (words, rest) = bytes.as_chunks();
    let hash = words.iter().fold(bytes.len() as u64, |hash, word| {
        mix(hash, u64::from_le_bytes(*word))
    });
    rest.iter().fold(hash, |hash, &byte| mix(hash, byte.into()))
}

/// Seven bits to a byte, low bits first; the top bit says that more follow.
impl Wire for u64 {
    fn put(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *bytes.split_off_first()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }
}

macro_rules! wire_as_number {
    ($($type:ty: $to:expr, $from:expr;)+) => {$(
        impl Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                u64::put(&$to(*self), out);
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                u64::take(bytes).and_then($from)
            }
        }
    )+};
}

wire_as_number! {
    u32: u64::from, |n| n.try_into().ok();
    usize: |n| n as u64, |n| n.try_into().ok();
    i64: i64::cast_unsigned, |n| Some(n.cast_signed());
    f64: f64::to_bits, |n| Some(f64::from_bits(n));
    f32: |n: f32| n.to_bits().into(), |n| n.try_into().ok().map(f32::from_bits);
    bool: u64::from, |n| Some(n != 0);
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        out.extend_from_slice(self.as_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let length = usize::take(bytes)?;
        String::from_utf8(bytes.split_off(..length)?.to_vec()).ok()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        if let Some(value) = self {
            value.put(out);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match bool::take(bytes)? {
            true => T::take(bytes).map(Some),
            false => Some(None),
        }
    }
}

macro_rules! wire_lists {
    ($($list:ident by $push:ident),+) => {$(
        impl<T: Wire> Wire for $list<T> {
            fn put(&self, out: &mut Vec<u8>) {
                self.len().put(out);
                for value in self {
                    value.put(out);
                }
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                let mut list = Self::new();
                for _ in 0..usize::take(bytes)? {
                    list.$push(T::take(bytes)?);
                }
                Some(list)
            }
        }
    )+};
}
wire_lists!(Vec by push, VecDeque by push_back);

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::take(bytes)?, B::take(bytes)?))
    }
}

impl<K: Wire + Ord, V: Wire> Wire for BTreeMap<K, V> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        for (key, value) in self {
            key.put(out);
            value.put(out);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let mut map = Self::new();
        for _ in 0..usize::take(bytes)? {
            map.insert(K::take(bytes)?, V::take(bytes)?);
        }
        Some(map)
    }
}

macro_rules! wire_enum {
    ($type:ident { $($tag:literal => $variant:ident,)+ }) => {
        impl $crate::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                match self {
                    $($type::$variant(value) => {
                        out.push($tag);
                        $crate::wire::Wire::put(value, out);
                    })+
                }
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                match bytes.split_off_first()? {
                    $($tag => $crate::wire::Wire::take(bytes).map($type::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use wire_enum;

/// A field that is missing from a list here does not compile.
macro_rules! wire_structs {
    ($($type:ident { $($field:ident)+ })+) => {$(
        impl $crate::wire::Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::wire::Wire::put(&self.$field, out);)+
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some($type { $($field: $crate::wire::Wire::take(bytes)?),+ })
            }
        }
    )+};
}

pub(crate) use wire_structs;
