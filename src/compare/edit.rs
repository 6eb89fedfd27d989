//! The kinds of edit to a declaration, and the impact of each.
//!
//! An edit that might break programs is assumed to.

use serde::Serialize;

use crate::model::name::Name;
use crate::model::types::{MemberPath, TypeName};

/// From the least to the most harmful.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Impact {
    Compatible,
    /// Programs that were built before keep working, but may not compile again.
    Source,
    /// Programs that were built before may misbehave.
    Binary,
}

impl Impact {
    pub fn name(self) -> &'static str {
        ["compatible", "source", "binary"][self as usize]
    }
}

/// How a type differs from what it was.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Retyping {
    Replaced,
    Pointee,
    ByteOrder,
    /// `T *` became `const T *`.
    ConstAdded,
    ConstRemoved,
    /// A qualifier changed at a deeper level, or a pointer became a reference or the reverse.
    Spelling,
    Callback(Box<CallEdit>),
}

impl Retyping {
    pub fn impact(&self) -> Impact {
        match self {
            Self::Replaced | Self::Pointee | Self::ByteOrder => Impact::Binary,
            Self::ConstAdded | Self::ConstRemoved | Self::Spelling => Impact::Source,
            // The user's own function no longer has the callback's type.
            Self::Callback(edit) => edit.impact().max(Impact::Source),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CallEdit {
    Gained(usize),
    Lost(usize),
    /// Counted from 1.
    Parameter(usize, Retyping),
    Result(Retyping),
    Variadic(bool),
    /// From `f()` to `f(void)`, or back.
    Prototyped(bool),
    Convention,
}

impl CallEdit {
    pub fn impact(&self) -> Impact {
        match self {
            Self::Parameter(_, Retyping::ConstAdded) => Impact::Compatible,
            // The function may now write to what a caller has in read-only memory.
            Self::Parameter(_, Retyping::ConstRemoved) => Impact::Binary,
            Self::Parameter(_, retyping) | Self::Result(retyping) => retyping.impact(),
            Self::Prototyped(_) => Impact::Source,
            Self::Gained(_) | Self::Lost(_) | Self::Variadic(_) | Self::Convention => {
                Impact::Binary
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemberEdit {
    Inserted,
    /// Old programs leave garbage in padding, and a member there can change how the type is passed.
    InPadding,
    InReserved,
    /// Added to a union, without changing its size.
    Overlaid,
    Removed,
    Renamed(MemberPath),
    Retyped(Retyping),
    WidthChanged,
    Moved,
    Resized,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueEdit {
    Changed,
    Version,
    /// A constant such as `COLOR_COUNT` grew because the list that it counts did.
    Grew,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum EnumeratorEdit {
    Inserted,
    Removed,
    /// Removed, but another enumerator with the same value remains.
    SynonymRemoved,
    /// It became a macro or moved to another enum, and kept its value.
    Relocated,
    Renamed(Name),
    Value(ValueEdit),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    Added,
    Removed,
    /// Absent, but possibly declared in a header that could not be included.
    Missing,
    /// The interface began or ceased to use this type from another header.
    Reached(bool),
    Renamed(TypeName),
    /// A typedef's struct has another tag, or none.
    Retagged,
    /// It has a layout now, or no longer does.
    Complete(bool),
    Aliased,
    Retyped(Retyping),
    Resized,
    Realigned,
    Bases,
    Member(MemberPath, MemberEdit),
    Enumerator(Name, EnumeratorEdit),
    Call(CallEdit),
    Symbol,
    /// The library has a symbol for it now, or no longer does.
    Linked(bool),
    /// From a function to a variable, or back.
    OtherKind,
    ThreadLocal(bool),
    Const(bool),
    Value(ValueEdit),
    BecameEnumerator,
    NoLongerConstant,
    /// Its facts differ in a way that no other variant describes.
    Other,
}

impl ValueEdit {
    fn impact(&self) -> Impact {
        match self {
            Self::Changed => Impact::Binary,
            Self::Version | Self::Grew => Impact::Compatible,
        }
    }
}

impl Edit {
    pub fn impact(&self, kind: Kind) -> Impact {
        match self {
            Self::Added
            | Self::Reached(_)
            | Self::Retagged
            | Self::Complete(true)
            | Self::Linked(true) => Impact::Compatible,
            Self::Removed | Self::Missing if matches!(kind, Kind::Function | Kind::Variable) => {
                Impact::Binary
            }
            Self::Removed
            | Self::Missing
            | Self::Renamed(_)
            | Self::Const(false)
            | Self::BecameEnumerator => Impact::Source,
            Self::Retyped(retyping) | Self::Member(_, MemberEdit::Retyped(retyping)) => {
                retyping.impact()
            }
            Self::Member(_, MemberEdit::InReserved | MemberEdit::Overlaid) => Impact::Compatible,
            Self::Member(_, MemberEdit::Renamed(_)) => Impact::Source,
            Self::Enumerator(_, EnumeratorEdit::Inserted | EnumeratorEdit::Relocated) => {
                Impact::Compatible
            }
            Self::Enumerator(_, EnumeratorEdit::SynonymRemoved | EnumeratorEdit::Renamed(_)) => {
                Impact::Source
            }
            Self::Value(edit) | Self::Enumerator(_, EnumeratorEdit::Value(edit)) => edit.impact(),
            // A program has its own copy of an inline function.
            Self::Call(edit) if kind == Kind::InlineFunction => edit.impact().min(Impact::Source),
            Self::Call(edit) => edit.impact(),
            _ => Impact::Binary,
        }
    }
}

/// The kinds of declaration, in the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Function,
    Variable,
    Type,
    InlineFunction,
    Constant,
}
