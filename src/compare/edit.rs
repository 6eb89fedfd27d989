//! The kinds of edit to a declaration, and the rule that judges each.
//!
//! An edit that might break programs is assumed to.

use super::cxx_edit::CxxEdit;
use super::rule::{Impact, Rule};
use crate::model::name::Name;
use crate::model::property::{ConstantKind, Qualifiers};
use crate::model::types::{MemberPath, TypeName};

/// How a type differs from what it was.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Retyping {
    Replaced,
    Pointee,
    ByteOrder,
    /// `T *` became `const T *`.
    ConstAdded,
    ConstRemoved,
    /// It leads to the same bytes: a deeper qualifier or the sign of `char` changed, `void` became a type,
    /// or a pointer became a reference or the reverse.
    Spelling,
    /// `T *` became `void *`.
    Generalised,
    /// An enum became an integer that holds its values, or the reverse.
    Enumerated,
    /// A signed integer became an enum of its size that is unsigned.
    UnsignedEnum,
    /// It has the same scalars at the same offsets.
    Regrouped,
    Callback(Box<CallEdit>),
}

impl Retyping {
    /// `replaced` is the rule for another type in this place.
    fn rule(&self, replaced: Rule) -> Rule {
        match self {
            Self::Replaced | Self::Pointee | Self::ByteOrder => replaced,
            Self::ConstAdded | Self::ConstRemoved => Rule::QualifierChanged,
            Self::Callback(edit) if edit.impact() == Impact::Binary => Rule::CallbackChanged,
            // The user's own function no longer has the callback's type.
            Self::Spelling | Self::Generalised | Self::Callback(_) => Rule::PointerRetyped,
            Self::Enumerated => Rule::EnumAsInteger,
            Self::UnsignedEnum => Rule::IntegerBecameEnum,
            Self::Regrouped => Rule::Regrouped,
        }
    }

    pub fn impact(&self) -> Impact {
        self.rule(Rule::TypedefRetyped).impact()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CallEdit {
    Gained(usize),
    Lost(usize),
    /// Counted from 1.
    Parameter(usize, Retyping),
    Result(Retyping),
    /// It returned nothing, and now returns what old callers can ignore.
    ResultAdded,
    Variadic(bool),
    /// From `f()` to `f(void)`, or back.
    Prototyped(bool),
    Convention,
}

impl CallEdit {
    fn rule(&self) -> Rule {
        match self {
            Self::Parameter(_, Retyping::ConstAdded) => Rule::ConstAdded,
            Self::Parameter(_, Retyping::Generalised) => Rule::PointerGeneralised,
            // The function may now write to what a caller has in read-only memory.
            Self::Parameter(_, Retyping::ConstRemoved) => Rule::ParameterRetyped,
            Self::Parameter(_, retyping) => retyping.rule(Rule::ParameterRetyped),
            Self::Result(retyping) => retyping.rule(Rule::ResultRetyped),
            Self::ResultAdded => Rule::ResultAdded,
            Self::Prototyped(_) => Rule::PrototypeChanged,
            Self::Gained(_) | Self::Lost(_) | Self::Variadic(_) => Rule::ParametersChanged,
            Self::Convention => Rule::ConventionChanged,
        }
    }

    pub fn impact(&self) -> Impact {
        self.rule().impact()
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
    /// Added at the end of a struct that only the library allocates.
    Appended,
    /// The same, for a table of functions that the library hands to callbacks.
    AppendedToTable,
    /// Removed from a union that keeps its size.
    AlternativeRemoved,
    /// From the first qualifiers to the second.
    Requalified(Qualifiers, Qualifiers),
    /// It is gone, and other members have the same scalars in its place.
    Regrouped,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueEdit {
    Changed,
    Version,
    /// An ABI version kept all but its low byte.
    MinorVersion,
    /// A mask went from `~0` to its low 32 bits.
    Narrowed,
    /// A constant such as `COLOR_COUNT` grew because the list that it counts did.
    Grew,
    /// The same, where this declaration has an array of that length.
    GrewArray(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum IncludeEdit {
    /// The other header is still there, and this one no longer leads to it.
    Dropped,
    SystemDropped,
    SystemAdded,
}

/// The tokens that differ, before and after. Each distinct run of them has a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Delta {
    pub old: Name,
    pub new: Name,
}

/// Why users were not meant to name something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Privacy {
    /// `[names]` says so.
    Declared,
    /// Its class says so.
    Access,
    Underscore,
    /// It lies in a namespace such as `detail`.
    Detail,
    /// Such as `KV_RESERVED7`.
    Placeholder,
    /// A macro such as `KV_API`.
    Decoration,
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
    /// An enum that is the type of a bitfield gained its first negative value, or lost its last.
    BitfieldSign,
    /// A parameter is written as a longer array.
    LongerArray,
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
    /// From the first kind to the second.
    Rekinded(ConstantKind, ConstantKind),
    /// A macro takes another number of arguments.
    Arity,
    /// It is a macro, a function or a type now, where it was another of those.
    Redeclared,
    /// Its name holds the release's number, and another declaration has the new one's.
    Reversioned,
    /// It is that other declaration.
    ForRelease,
    /// Whether its attributes now export it.
    Export(bool),
    Include(Name, IncludeEdit),
    /// The header that declares it is still there, but no longer included.
    NotIncluded,
    /// A header is gone that others included, that could not be read, or that may have moved.
    Unlisted,
    /// A header compiles now, or no longer does.
    Readable(bool),
    /// Its tokens differ in a way that no other edit explains.
    Tokens(Delta),
    Cxx(CxxEdit),
    Private(Privacy, Box<Edit>),
    /// Its facts differ in a way that no other variant describes.
    Other,
}

impl ValueEdit {
    /// `changed` is the rule for a value that simply differs.
    fn rule(&self, changed: Rule) -> Rule {
        match self {
            Self::Changed => changed,
            Self::Version => Rule::VersionChanged,
            Self::MinorVersion => Rule::AbiMinorChanged,
            Self::Narrowed => Rule::MaskNarrowed,
            Self::Grew => Rule::CountGrew,
            Self::GrewArray(_) => Rule::CountSizes,
        }
    }
}

impl MemberEdit {
    fn rule(&self) -> Rule {
        match self {
            Self::Inserted | Self::InPadding => Rule::MemberInserted,
            Self::InReserved => Rule::ReservedUsed,
            Self::Overlaid => Rule::UnionMemberAdded,
            Self::Removed => Rule::MemberRemoved,
            Self::Renamed(_) => Rule::MemberRenamed,
            Self::Retyped(retyping) => retyping.rule(Rule::MemberRetyped),
            Self::WidthChanged | Self::Resized => Rule::MemberRetyped,
            Self::Moved => Rule::MemberMoved,
            Self::Appended => Rule::MemberAppended,
            Self::AppendedToTable => Rule::TableGrew,
            Self::AlternativeRemoved => Rule::UnionMemberRemoved,
            Self::Regrouped => Rule::Regrouped,
            Self::Requalified(old, new) => {
                let without_const = Qualifiers {
                    is_const: false,
                    ..*old
                };
                match *new == without_const {
                    true => Rule::QualifierDropped,
                    false => Rule::QualifierChanged,
                }
            }
        }
    }
}

impl EnumeratorEdit {
    fn rule(&self) -> Rule {
        match self {
            Self::Inserted => Rule::EnumeratorAdded,
            Self::Removed => Rule::EnumeratorRemoved,
            Self::SynonymRemoved | Self::Renamed(_) => Rule::EnumeratorRenamed,
            Self::Relocated => Rule::EnumeratorMoved,
            Self::Value(edit) => edit.rule(Rule::EnumeratorRenumbered),
        }
    }
}

impl Edit {
    pub fn rule(&self, kind: Kind) -> Rule {
        match self {
            Self::Added | Self::Reached(true) | Self::Complete(true) | Self::Linked(true) => {
                Rule::Added
            }
            Self::Reached(false) => Rule::TypeUnused,
            Self::Removed | Self::Missing => match kind {
                Kind::Function => Rule::FunctionRemoved,
                Kind::Variable => Rule::VariableRemoved,
                Kind::Type => Rule::TypeRemoved,
                Kind::InlineFunction | Kind::VirtualFunction => Rule::InlineRemoved,
                Kind::Template => Rule::TemplateRemoved,
                Kind::Using => Rule::NameHidden,
                Kind::Constant | Kind::Macro => Rule::MacroRemoved,
                Kind::Header => Rule::HeaderRemoved,
                Kind::Namespace | Kind::Other => Rule::TokensChanged,
            },
            Self::Renamed(_) => Rule::TypeRenamed,
            Self::Retagged => Rule::TypeRetagged,
            Self::Complete(false) => Rule::TypeMadeOpaque,
            Self::Aliased => Rule::TypedefRetyped,
            Self::Retyped(retyping) if kind == Kind::Type => retyping.rule(Rule::TypedefRetyped),
            Self::Retyped(retyping) => retyping.rule(Rule::VariableChanged),
            Self::Resized => Rule::SizeChanged,
            Self::Realigned => Rule::AlignmentChanged,
            Self::BitfieldSign => Rule::MemberRetyped,
            Self::LongerArray => Rule::CountSizes,
            Self::Bases => Rule::BasesChanged,
            Self::Member(_, edit) => edit.rule(),
            Self::Enumerator(_, edit) => edit.rule(),
            // A program has its own copy of an inline function.
            Self::Call(edit) if kind == Kind::InlineFunction && edit.impact() == Impact::Binary => {
                Rule::InlineChanged
            }
            Self::Call(edit) => edit.rule(),
            Self::Symbol | Self::Linked(false) => Rule::SymbolChanged,
            Self::OtherKind | Self::ThreadLocal(_) | Self::Const(true) => Rule::VariableChanged,
            Self::Const(false) => Rule::QualifierChanged,
            Self::Value(edit) => edit.rule(Rule::ConstantChanged),
            Self::BecameEnumerator => Rule::MacroBecameEnumerator,
            Self::NoLongerConstant => Rule::ConstantChanged,
            Self::Rekinded(..) => Rule::ConstantKind,
            Self::Arity => Rule::MacroParameters,
            Self::Reversioned | Self::ForRelease => Rule::VersionChanged,
            Self::Export(true) => Rule::ExportAdded,
            Self::Export(false) => Rule::ExportRemoved,
            Self::Include(_, IncludeEdit::Dropped) | Self::NotIncluded => Rule::IncludeRemoved,
            Self::Include(_, IncludeEdit::SystemDropped) => Rule::SystemIncludeRemoved,
            Self::Include(_, IncludeEdit::SystemAdded) => Rule::SystemIncludeAdded,
            Self::Unlisted => Rule::HeaderUnlisted,
            Self::Readable(true) => Rule::FactsAdded,
            Self::Readable(false) => Rule::HeaderRemoved,
            Self::Tokens(_) | Self::Redeclared => Rule::TokensChanged,
            Self::Cxx(edit) => edit.rule(),
            Self::Private(Privacy::Access, _) => Rule::PrivateMemberChanged,
            Self::Private(Privacy::Declared, _) => Rule::PrivateChanged,
            Self::Private(Privacy::Detail, _) => Rule::DetailChanged,
            Self::Private(Privacy::Underscore, _) => Rule::UnderscoreChanged,
            Self::Private(Privacy::Placeholder, _) => Rule::PlaceholderChanged,
            Self::Private(Privacy::Decoration, _) => Rule::DecorationRemoved,
            Self::Other => Rule::FactChanged,
        }
    }

    pub fn impact(&self, kind: Kind) -> Impact {
        self.rule(kind).impact()
    }

    pub fn lowered(self, privacy: Privacy) -> Self {
        Self::Private(privacy, self.plain().clone().into())
    }

    /// The edit itself, whether it is to something private or not.
    pub fn plain(&self) -> &Self {
        match self {
            Self::Private(_, edit) => edit,
            _ => self,
        }
    }

    /// The member or enumerator that it is about.
    pub fn part(&self) -> Option<Name> {
        match self.plain() {
            Self::Member(path, _) => Some(path.name),
            Self::Enumerator(name, _) => Some(*name),
            _ => None,
        }
    }
}

/// The kinds of declaration, in the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Namespace,
    Function,
    /// One that has no symbol, as it is pure or inline.
    VirtualFunction,
    Variable,
    Type,
    InlineFunction,
    Constant,
    /// One that is no constant.
    Macro,
    Template,
    /// A using-declaration, or an alias of a namespace.
    Using,
    Header,
    /// What has no facts but its tokens, such as an Objective-C class.
    Other,
}
