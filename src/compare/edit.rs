//! One thing that was done to a declaration, whom it breaks, and the phrase for it.
//!
//! Where it cannot be told whether an edit breaks programs, it is taken to.

use crate::model::name::Name;
use crate::model::types::{MemberPath, TypeName};
use crate::support::quote;
use serde::Serialize;
use std::fmt;

/// From the least to the most harmful.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Impact {
    Compatible,
    /// Programs that were built before keep working, but may not compile again.
    Source,
    /// They may misbehave.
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
    /// To what it points to.
    ConstAdded,
    ConstRemoved,
    /// Qualifiers further in, or a pointer for a reference.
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

impl fmt::Display for Retyping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replaced => f.write_str("changed type"),
            Self::Pointee => f.write_str("points to another type"),
            Self::ByteOrder => f.write_str("changed byte order"),
            Self::ConstAdded => f.write_str("now points to const"),
            Self::ConstRemoved => f.write_str("no longer points to const"),
            Self::Spelling => f.write_str("is another kind of pointer"),
            Self::Callback(edit) if edit.is_about_part() => write!(f, "is a callback whose {edit}"),
            Self::Callback(edit) => write!(f, "is a callback that {edit}"),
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

    fn is_about_part(&self) -> bool {
        matches!(self, Self::Parameter(..) | Self::Result(_))
    }
}

impl fmt::Display for CallEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gained(1) => f.write_str("gained a parameter"),
            Self::Lost(1) => f.write_str("lost a parameter"),
            Self::Gained(count) => write!(f, "gained {}", quote::count(*count, "parameter")),
            Self::Lost(count) => write!(f, "lost {}", quote::count(*count, "parameter")),
            Self::Parameter(number, retyping) => write!(f, "parameter {number} {retyping}"),
            Self::Result(retyping) => write!(f, "result {retyping}"),
            Self::Variadic(true) => f.write_str("became variadic"),
            Self::Variadic(false) => f.write_str("is no longer variadic"),
            Self::Prototyped(true) => f.write_str("gained a prototype"),
            Self::Prototyped(false) => f.write_str("lost its prototype"),
            Self::Convention => f.write_str("changed its calling convention"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemberEdit {
    Inserted,
    /// Older programs leave anything there, and it can change the registers in which the type is passed.
    InPadding,
    InReserved,
    /// In a union, over bytes that another member has.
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
    /// It counts the others, and there are more of them.
    Grew,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum EnumeratorEdit {
    Inserted,
    Removed,
    /// Its value has another name too, which stays.
    SynonymRemoved,
    /// To a macro or another enum, with its value.
    Relocated,
    Renamed(Name),
    Value(ValueEdit),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    Added,
    Removed,
    /// It is absent, where a header could not be included.
    Missing,
    /// A declaration leads to this type from elsewhere now, or no longer does.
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
    /// Its facts differ in a way that none of the others describes.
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

impl fmt::Display for ValueEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Changed => "changed value",
            Self::Version => "names another release",
            Self::Grew => "counts more than it did",
        })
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

    pub fn is_about_part(&self) -> bool {
        match self {
            Self::Call(edit) => edit.is_about_part(),
            _ => matches!(self, Self::Member(..) | Self::Enumerator(..)),
        }
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phrase = match self {
            Self::Added => "is new",
            Self::Removed => "was removed",
            Self::Missing => "is gone, or is in a header that was left out",
            Self::Reached(true) => "is measured now, since a declaration leads to it",
            Self::Reached(false) => "is no longer used",
            Self::Renamed(name) => return write!(f, "was renamed `{name}`"),
            Self::Retagged => "names the same layout under another tag",
            Self::Complete(true) => "has a layout now",
            Self::Complete(false) => "has no layout any more, though it is still used",
            Self::Aliased => "names another type",
            Self::Retyped(retyping) => return write!(f, "{retyping}"),
            Self::Resized => "changed size",
            Self::Realigned => "changed alignment",
            Self::Bases => "has other bases, or has them elsewhere",
            Self::Member(name, edit) => return write_member(f, *name, edit),
            Self::Enumerator(name, edit) => return write_enumerator(f, *name, edit),
            Self::Call(edit) => return write!(f, "{edit}"),
            Self::Symbol => "has another symbol",
            Self::Linked(true) => "has a symbol now",
            Self::Linked(false) => "became inline, and lost its symbol",
            Self::OtherKind => "changed between a function and a variable",
            Self::ThreadLocal(true) => "became thread-local",
            Self::ThreadLocal(false) => "is no longer thread-local",
            Self::Const(true) => "became const",
            Self::Const(false) => "is no longer const",
            Self::Value(edit) => return write!(f, "{edit}"),
            Self::BecameEnumerator => "became an enumerator, which `#if` cannot see",
            Self::NoLongerConstant => "no longer has a constant value",
            Self::Other => "changed",
        };
        f.write_str(phrase)
    }
}

fn write_member(f: &mut fmt::Formatter<'_>, name: MemberPath, edit: &MemberEdit) -> fmt::Result {
    let noun = if *edit == MemberEdit::WidthChanged {
        "bitfield"
    } else {
        "member"
    };
    write!(f, "{noun} `{name}` ")?;
    match edit {
        MemberEdit::Inserted => f.write_str("was inserted"),
        MemberEdit::InPadding => f.write_str("was inserted into padding"),
        MemberEdit::InReserved => f.write_str("takes reserved space"),
        MemberEdit::Overlaid => f.write_str("was added to a union"),
        MemberEdit::Removed => f.write_str("was removed"),
        MemberEdit::Renamed(new) => write!(f, "was renamed `{new}`"),
        MemberEdit::Retyped(retyping) => write!(f, "{retyping}"),
        MemberEdit::WidthChanged => f.write_str("changed width"),
        MemberEdit::Moved => f.write_str("moved"),
        MemberEdit::Resized => f.write_str("changed size"),
    }
}

fn write_enumerator(f: &mut fmt::Formatter<'_>, name: Name, edit: &EnumeratorEdit) -> fmt::Result {
    write!(f, "enumerator `{name}` ")?;
    match edit {
        EnumeratorEdit::Inserted => f.write_str("was inserted"),
        EnumeratorEdit::Removed | EnumeratorEdit::SynonymRemoved => f.write_str("was removed"),
        EnumeratorEdit::Relocated => f.write_str("is defined elsewhere now"),
        EnumeratorEdit::Renamed(new) => write!(f, "was renamed `{new}`"),
        EnumeratorEdit::Value(edit) => write!(f, "{edit}"),
    }
}

/// In the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Function,
    Variable,
    Type,
    InlineFunction,
    Constant,
}
