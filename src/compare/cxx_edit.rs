//! The kinds of edit that only C++ has, with the rule and the words for each.

use super::rule::Rule;
use crate::model::class::{Access, Operation, Specifier, Travel, Word};
use crate::model::name::Name;
use crate::model::types::{MemberPath, TypeName};
use crate::support::phrase::Phrase;

/// What became of a virtual function's place in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SlotEdit {
    Inserted,
    /// It follows all the old ones, which a class that a program derived lacks.
    Appended,
    /// The same, where only the library derives from the class.
    AppendedSafely,
    Removed,
    Moved,
    /// Its place has a function of the same type with this name.
    Renamed(Name),
    /// It has another type, and no facts of its own to say so.
    Retyped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CxxEdit {
    Slot(Name, SlotEdit),
    /// A function takes the class by value, and it travels in this way now.
    Passed(Travel),
    Returned(Travel),
    /// It would travel otherwise, but no function of the library takes or returns it.
    UnusedTravel,
    /// Whether this base is virtual now.
    VirtualBase(TypeName, bool),
    VirtualBasesMoved,
    /// A class is no longer abstract, but old programs have a table for it in which it is.
    StaleTable,
    /// A new function overrides one of a virtual base, and so gives a slot a use that it did not have.
    OverridesVirtualBase,
    /// A class with symbols is gone, or has this other name.
    SymbolsGone(Option<TypeName>),
    /// Each goes from the first access to the second.
    Access(Access, Access),
    MemberAccess(MemberPath, Access, Access),
    BaseAccess(TypeName, Access, Access),
    /// Whether the class allows it now.
    Allows(Operation, bool),
    /// Whether the function has it now.
    Specifier(Specifier, bool),
    /// A virtual function changed in a way that its overriders have to follow.
    Overriders,
    /// An inline function is no longer static.
    NeedsObject,
    /// A new overload fits calls that an old one does.
    Ambiguous,
    /// A new member function has the name of a base's.
    Hides,
    /// It changed or went, in a way that ordinary calls do not notice.
    StillCompiles,
    /// A base without members is gone, and the layout is unchanged. It had this access.
    EmptyBaseRemoved(TypeName, Access),
    /// The inline namespace with this name is an ordinary one now.
    NoLongerInline(Name),
    /// Whether it has more default arguments, or fewer.
    Defaults(bool),
    /// A function that is deleted or pure now had a symbol.
    SymbolLost,
    /// Its mangled symbol changed with its other edits, so that old programs meet only the link error.
    Remangled,
    /// Whether a deleted overload came, or went.
    DeletedOverload(bool),
    /// Whether the class now declares what the compiler supplied or it inherited, or has ceased to.
    Implicit(bool),
    /// From the first names to the second, and whether the symbols changed with them.
    InlineNamespaces(Name, Name, bool),
}

impl CxxEdit {
    pub fn rule(self) -> Rule {
        match self {
            Self::Slot(_, SlotEdit::Appended) => Rule::VirtualAppended,
            Self::Slot(_, SlotEdit::AppendedSafely) => Rule::VirtualAppendedSafely,
            Self::Slot(_, SlotEdit::Renamed(_)) => Rule::MemberRenamed,
            Self::OverridesVirtualBase => Rule::VirtualAppended,
            Self::Slot(..) | Self::StaleTable => Rule::VirtualTableChanged,
            Self::Passed(_) | Self::Returned(_) => Rule::PassingChanged,
            Self::UnusedTravel => Rule::PassingUnused,
            Self::VirtualBase(..) | Self::VirtualBasesMoved => Rule::BasesChanged,
            Self::SymbolsGone(_) => Rule::ClassRemoved,
            Self::Access(old, new)
            | Self::MemberAccess(_, old, new)
            | Self::BaseAccess(_, old, new)
                if new > old =>
            {
                Rule::AccessNarrowed
            }
            Self::Allows(Operation::Derive, false) | Self::Specifier(Specifier::Final, true) => {
                Rule::MadeFinal
            }
            Self::Allows(Operation::Instantiate, false)
            | Self::Specifier(Specifier::Pure, true) => Rule::MadeAbstract,
            Self::Allows(_, false)
            | Self::Specifier(Specifier::Deleted, true)
            | Self::DeletedOverload(true) => Rule::MadeDeleted,
            Self::Specifier(Specifier::Explicit, true) => Rule::MadeExplicit,
            Self::Specifier(Specifier::Virtual, false) => Rule::MadeFinal,
            Self::Specifier(Specifier::Method, _) => Rule::ParametersChanged,
            Self::Overriders => Rule::OverridersBroken,
            Self::Ambiguous => Rule::MadeAmbiguous,
            Self::Hides => Rule::ImplicitChanged,
            Self::StillCompiles => Rule::TokensChanged,
            Self::EmptyBaseRemoved(_, Access::Private) => Rule::PrivateMemberChanged,
            Self::EmptyBaseRemoved(..) | Self::NoLongerInline(_) => Rule::NameHidden,
            Self::Specifier(Specifier::Const, false) | Self::NeedsObject => Rule::QualifierChanged,
            Self::Specifier(Specifier::Const, true) => Rule::ConstAdded,
            Self::Specifier(Specifier::Virtual, true) => Rule::Added,
            Self::Defaults(false) => Rule::DefaultRemoved,
            Self::SymbolLost | Self::Remangled => Rule::SymbolChanged,
            Self::Implicit(_) => Rule::ImplicitChanged,
            Self::InlineNamespaces(.., true) => Rule::InlineNamespaceChanged,
            Self::InlineNamespaces(.., false) => Rule::TokensChanged,
            Self::Access(..)
            | Self::MemberAccess(..)
            | Self::BaseAccess(..)
            | Self::Allows(_, true)
            | Self::Specifier(..)
            | Self::Defaults(true)
            | Self::DeletedOverload(false) => Rule::RestrictionLifted,
        }
    }

    /// The noun and the name of the part of a class that it is about.
    pub fn part(self) -> Option<(&'static str, String)> {
        match self {
            Self::Slot(name, _) => Some(("virtual function", name.to_string())),
            Self::MemberAccess(path, ..) => Some(("member", path.to_string())),
            Self::VirtualBase(base, _)
            | Self::BaseAccess(base, ..)
            | Self::EmptyBaseRemoved(base, _) => Some(("base", base.identifier()?.to_string())),
            _ => None,
        }
    }

    /// The words that it adds to a declaration's tokens or takes from them. `None` if it may change others too.
    pub fn keywords(self) -> Option<&'static [&'static str]> {
        Some(match self {
            Self::BaseAccess(..) => &["public", "protected", "private"],
            Self::Allows(Operation::Derive, _) | Self::Specifier(Specifier::Final, _) => &["final"],
            Self::Specifier(Specifier::Explicit, _) => &["explicit"],
            Self::Specifier(Specifier::Virtual, _) => &["virtual", "override"],
            Self::Specifier(..)
            | Self::Defaults(_)
            | Self::DeletedOverload(_)
            | Self::Implicit(_) => return None,
            _ => &[],
        })
    }

    /// What follows the names of several parts that have it.
    pub fn plural_verb(self) -> Option<&'static str> {
        Some(match self {
            Self::Slot(_, SlotEdit::Inserted) => "were inserted",
            Self::Slot(_, SlotEdit::Appended | SlotEdit::AppendedSafely) => "were appended",
            Self::Slot(_, SlotEdit::Removed) => "were removed",
            Self::MemberAccess(.., access) => {
                ["became public", "became protected", "became private"][access as usize]
            }
            _ => return None,
        })
    }

    /// What follows the name of the declaration, or of its [`Self::part`].
    pub fn verb(self) -> Phrase {
        let now = |is_so: bool, what: &str| {
            Phrase::new(format!(
                "{} {what}",
                if is_so { "became" } else { "is no longer" }
            ))
        };
        Phrase::new(match self {
            Self::Slot(_, SlotEdit::Inserted) => "was inserted",
            Self::Slot(_, SlotEdit::Appended | SlotEdit::AppendedSafely) => "was appended",
            Self::Slot(_, SlotEdit::Removed) => "was removed",
            Self::Slot(_, SlotEdit::Moved) => "moved",
            Self::Slot(_, SlotEdit::Retyped) => "changed type",
            Self::Slot(_, SlotEdit::Renamed(new)) => return Phrase::new("was renamed ").code(new),
            Self::Passed(Travel::AsStruct | Travel::AsLargeStruct) => "is passed as a C struct now",
            Self::Passed(travel) => return Phrase::new(format!("is passed {} now", travel.word())),
            Self::Returned(Travel::AsStruct | Travel::AsLargeStruct) => {
                "is returned as a C struct now"
            }
            Self::Returned(_) => "is returned in memory now, and no longer as a C struct",
            Self::UnusedTravel => {
                "would travel otherwise, but the library neither takes nor returns it by value"
            }
            Self::VirtualBase(_, is_virtual) => return now(is_virtual, "virtual"),
            Self::StaleTable => {
                "can meet the copy of its table that old programs have, in which a function is pure"
            }
            Self::OverridesVirtualBase => {
                "is new and overrides a virtual base's, through a slot that an old derived class may have left empty"
            }
            Self::VirtualBasesMoved => "has its virtual bases elsewhere",
            Self::SymbolsGone(None) => "was removed, with the symbols of its members",
            Self::SymbolsGone(Some(new)) => {
                return Phrase::new("was renamed ")
                    .code(new)
                    .text(", which changes the symbols of its members");
            }
            Self::Access(_, access)
            | Self::MemberAccess(.., access)
            | Self::BaseAccess(.., access) => return now(true, access.word()),
            Self::Allows(Operation::Derive, is_allowed) => return now(!is_allowed, "final"),
            Self::Allows(Operation::Instantiate, is_allowed) => {
                return now(!is_allowed, "abstract");
            }
            Self::Allows(operation, is_allowed) => {
                let done = match operation {
                    Operation::Copy => "copied",
                    Operation::Destroy => "destroyed",
                    Operation::Move => "moved",
                    Operation::Assign => "assigned",
                    _ => "constructed without arguments",
                };
                return Phrase::new(format!(
                    "can {} be {done}",
                    if is_allowed { "now" } else { "no longer" }
                ));
            }
            Self::Specifier(Specifier::Method, takes_this) => return now(!takes_this, "static"),
            Self::Specifier(specifier, is_present) => return now(is_present, specifier.word()),
            Self::Overriders => "has another type, which its overriders have to follow",
            Self::NeedsObject => "is no longer static",
            Self::Ambiguous => "is new, and makes calls of another overload ambiguous",
            Self::Hides => "is new, and hides the functions of that name in a base",
            Self::StillCompiles => "changed or went, but calls of it should still compile",
            Self::EmptyBaseRemoved(..) => "was removed, and the layout is unchanged",
            Self::NoLongerInline(name) => {
                return Phrase::new("no longer has what ")
                    .code(name)
                    .text(" declares, since that is no longer inline");
            }
            Self::Defaults(true) => "gained a default argument",
            Self::Defaults(false) => "lost a default argument",
            Self::SymbolLost => "lost its symbol",
            Self::Remangled => "has another symbol",
            Self::DeletedOverload(true) => {
                "is new and deleted, so calls that it fits best no longer compile"
            }
            Self::DeletedOverload(false) => "was deleted, and is gone",
            Self::Implicit(true) => "is new, and takes the place of the implicit one",
            Self::Implicit(false) => {
                "was removed, and an implicit or inherited one takes its place"
            }
            Self::InlineNamespaces(old, new, moves_symbols) => {
                let change = match (old.is_empty(), new.is_empty()) {
                    (true, _) => Phrase::new("gained the inline namespace ").code(new),
                    (_, true) => Phrase::new("lost the inline namespace ").code(old),
                    _ => Phrase::new("has the inline namespace ")
                        .code(new)
                        .text(" for ")
                        .code(old),
                };
                return change.text(if moves_symbols {
                    ", which changes its symbols"
                } else {
                    ""
                });
            }
        })
    }
}
