//! A fact's value: its text, and what that stands for.

use std::fmt;

use super::call::Places;
use super::name::{Interned, Name, identified_by_text};
use super::types::{ByteOrder, Type};
use crate::support::text;

/// A bitfield's bits in memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mask {
    pub offset: u64,
    pub bytes: Vec<u8>,
}

impl Mask {
    /// The bits that are set in an object.
    pub fn of(object: &[u8]) -> Option<Self> {
        let first = object.iter().position(|&byte| byte != 0)?;
        let last = object.iter().rposition(|&byte| byte != 0)?;
        Some(Self {
            offset: first as u64,
            bytes: object[first..=last].to_vec(),
        })
    }

    /// `width` bits from the `first`, counted in the order in which the target allots them.
    pub fn of_bits(first: u64, width: u64, order: ByteOrder) -> Self {
        let start = first % 8;
        let mut bytes = vec![0; (start + width).div_ceil(8) as usize];
        for bit in start..start + width {
            bytes[bit as usize / 8] |= match order {
                ByteOrder::Little => 1 << (bit % 8),
                ByteOrder::Big => 0x80 >> (bit % 8),
            };
        }
        Self {
            offset: first / 8,
            bytes,
        }
    }

    pub fn width(&self) -> u32 {
        self.bytes.iter().map(|byte| byte.count_ones()).sum()
    }
}

impl fmt::Display for Mask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.offset, text::hex(&self.bytes))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Integer(i128),
    Mask(Mask),
    Type(Type),
    /// The type of a thread-local variable.
    ThreadLocal(Type),
    Places(Places),
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(f, "{number}"),
            Self::Mask(mask) => write!(f, "{mask}"),
            Self::Type(of) => write!(f, "{of}"),
            Self::Places(places) => write!(f, "{places}"),
            Self::ThreadLocal(of) => write!(f, "thread-local {of}"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Value(&'static Interned<Meaning>);

identified_by_text!(Value);

impl Value {
    pub fn plain(text: &str) -> Self {
        Self(Interned::plain(text))
    }

    pub fn text(self) -> Name {
        self.0.text()
    }

    /// `None` for a value that is only ever compared and shown.
    pub fn meaning(self) -> Option<&'static Meaning> {
        self.0.meaning()
    }

    pub fn integer(self) -> Option<i128> {
        match self.meaning()? {
            Meaning::Integer(number) => Some(*number),
            _ => None,
        }
    }

    /// A size or an offset.
    pub fn bytes(self) -> Option<u64> {
        self.integer()?.try_into().ok()
    }

    pub fn mask(self) -> Option<&'static Mask> {
        match self.meaning()? {
            Meaning::Mask(mask) => Some(mask),
            _ => None,
        }
    }

    pub fn places(self) -> Option<&'static Places> {
        match self.meaning()? {
            Meaning::Places(places) => Some(places),
            _ => None,
        }
    }

    pub fn of_type(self) -> Option<Type> {
        match self.meaning()? {
            Meaning::Type(of) | Meaning::ThreadLocal(of) => Some(*of),
            _ => None,
        }
    }
}

impl From<Meaning> for Value {
    fn from(meaning: Meaning) -> Self {
        Self(Interned::of(meaning))
    }
}
