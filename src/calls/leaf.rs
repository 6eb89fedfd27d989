//! The scalars that a value is made of. Bytes that belong to none of them are padding.

use std::ops::Range;

use super::signature::{Content, Field, Layout};
use crate::model::name::Name;
use crate::model::types::{ByteOrder, FloatFormat, Scalar};
use crate::model::value::Mask;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Member(Name),
    /// A member without a name, by its place among the members.
    Anonymous(usize),
    Index(usize),
    Real,
    Imaginary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeafKind {
    Bool,
    Integer { signed: bool },
    Float(FloatFormat),
    Pointer,
    Opaque,
}

#[derive(Clone, Debug)]
pub struct Leaf {
    pub path: Vec<Access>,
    pub kind: LeafKind,
    /// Its bits in the whole value.
    pub bits: Mask,
    /// Its own bytes in the whole value, or those of the vector which holds it.
    pub unit: Range<usize>,
}

impl Leaf {
    /// Each byte's offset in the whole value, and the bits of it that are this leaf's.
    pub fn bytes(&self) -> impl Iterator<Item = (usize, u8)> {
        (self.bits.offset as usize..).zip(self.bits.bytes.iter().copied())
    }

    /// How C reaches it from the value called `root`.
    pub fn in_c(&self, root: &str) -> String {
        let inward = |outer: String, step: &Access| match step {
            Access::Member(name) if outer.is_empty() => name.to_string(),
            Access::Member(name) => format!("{outer}.{name}"),
            Access::Anonymous(_) => outer,
            Access::Index(index) => format!("{outer}[{index}]"),
            Access::Real => format!("__real__ {outer}").trim_end().into(),
            Access::Imaginary => format!("__imag__ {outer}").trim_end().into(),
        };
        self.path.iter().fold(root.to_owned(), inward)
    }
}

impl Layout {
    /// In the order of declaration. Those of a union overlap.
    pub fn leaves(&self, order: ByteOrder) -> Vec<Leaf> {
        let mut walk = LeafCollector {
            order,
            path: Vec::new(),
            leaves: Vec::new(),
        };
        walk.visit(self, 0, None);
        walk.leaves
    }
}

struct LeafCollector {
    order: ByteOrder,
    path: Vec<Access>,
    leaves: Vec<Leaf>,
}

impl LeafCollector {
    /// `vector` has the bytes of the vector that `layout` is an element of.
    fn visit(&mut self, layout: &Layout, offset: usize, vector: Option<&Range<usize>>) {
        let size = layout.size;
        let (whole, own) = (vec![0xff; size], offset..offset + size);
        let (kind, bytes) = match &layout.content {
            _ if size == 0 => return,
            Content::Array(of, count) => return self.elements(of, *count, offset, None),
            Content::Vector(of, count) => return self.elements(of, *count, offset, Some(&own)),
            Content::Struct(fields) | Content::Union(fields) => return self.fields(fields, offset),
            Content::Scalar(Scalar::Complex(format)) => {
                return self.parts(*format, size / 2, offset);
            }
            Content::Scalar(Scalar::Bool) => (LeafKind::Bool, whole),
            Content::Scalar(Scalar::Integer { signed, .. }) => {
                (LeafKind::Integer { signed: *signed }, whole)
            }
            Content::Scalar(Scalar::BitPrecise { signed, width }) => (
                LeafKind::Integer { signed: *signed },
                self.low_bits(size, width.unwrap_or(1)),
            ),
            Content::Scalar(Scalar::Float(format)) => {
                (LeafKind::Float(*format), self.float_bits(*format, size))
            }
            Content::Pointer => (LeafKind::Pointer, whole),
            Content::Opaque => (LeafKind::Opaque, whole),
        };
        let offset = offset as u64;
        self.leaves.push(Leaf {
            path: self.path.clone(),
            kind,
            bits: Mask { offset, bytes },
            unit: vector.cloned().unwrap_or(own),
        });
    }

    fn inside(
        &mut self,
        step: Access,
        layout: &Layout,
        offset: usize,
        vector: Option<&Range<usize>>,
    ) {
        self.path.push(step);
        self.visit(layout, offset, vector);
        self.path.pop();
    }

    fn elements(
        &mut self,
        of: &Layout,
        count: usize,
        offset: usize,
        vector: Option<&Range<usize>>,
    ) {
        for index in 0..count {
            self.inside(Access::Index(index), of, offset + index * of.size, vector);
        }
    }

    fn fields(&mut self, fields: &[Field], offset: usize) {
        for (place, field) in fields.iter().enumerate() {
            let step = field.name.map_or(Access::Anonymous(place), Access::Member);
            let before = self.leaves.len();
            self.inside(step, &field.of, offset + field.offset, None);
            if let (Some(bits), Some(leaf)) = (&field.bits, self.leaves.get_mut(before)) {
                leaf.bits = bits.clone();
                leaf.bits.offset += offset as u64;
            }
        }
    }

    fn parts(&mut self, format: FloatFormat, size: usize, offset: usize) {
        let part = Layout {
            size,
            align: None,
            content: Content::Scalar(Scalar::Float(format)),
        };
        self.inside(Access::Real, &part, offset, None);
        self.inside(Access::Imaginary, &part, offset + size, None);
    }

    fn low_bits(&self, size: usize, width: u64) -> Vec<u8> {
        let mut bytes = Mask::of_bits(0, width, ByteOrder::Little).bytes;
        bytes.resize(size, 0);
        if self.order == ByteOrder::Big {
            bytes.reverse();
        }
        bytes
    }

    fn float_bits(&self, format: FloatFormat, size: usize) -> Vec<u8> {
        match (format, self.order) {
            (FloatFormat::Extended, ByteOrder::Little) => vec![0xff; 10],
            // The 68000 has its two spare bytes after the exponent.
            (FloatFormat::Extended, ByteOrder::Big) => {
                [&[0xff, 0xff, 0, 0][..], &[0xff; 8]].concat()
            }
            _ => vec![0xff; size],
        }
    }
}
