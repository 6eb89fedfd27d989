//! How a value is stored, down to its scalars.

use crate::model::name::Name;
use crate::model::types::Scalar;
use crate::model::value::Mask;

/// How a value of some type is stored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub size: usize,
    /// Asked only where Rust has to spell the type.
    pub align: Option<usize>,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    /// An enum is the integer that holds it.
    Scalar(Scalar),
    Pointer,
    Array(Box<Layout>, usize),
    Vector(Box<Layout>, usize),
    Struct(Vec<Field>),
    Union(Vec<Field>),
    /// Bytes whose meaning the compiler did not tell.
    Opaque,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Option<Name>,
    pub offset: usize,
    /// For a bitfield: its bits in the struct, which `offset` then says nothing of.
    pub bits: Option<Mask>,
    pub of: Layout,
    /// Its own alignment, which an attribute can raise above its type's. Asked only where Rust has to spell it.
    pub align: Option<usize>,
}

/// An argument or a result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    /// Its type in C. Every pointer is `void *`, as none is followed.
    pub spelling: String,
    pub layout: Layout,
    pub is_enum: bool,
    /// Whether it is `_Atomic`, which `spelling` leaves out.
    pub is_atomic: bool,
}
