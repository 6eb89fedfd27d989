//! The names of facts, and the declarations that they are about.

use std::fmt;

use internment::Intern;

use super::call::CallKey;
use super::library::LibraryKey;
use super::name::{Interned, Name, identified_by_text};
use super::scoped_name::ScopedName;
use super::types::{Holder, MemberPath, TypeName};
use crate::support::glob::Glob;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    /// A function or a variable.
    Symbol(Name),
    Type(TypeName),
    /// A macro or a static object.
    Constant(Name),
    /// A header that could not be included.
    Header(Name),
    /// A header as a part of an interface, by a name that does not depend on where the headers are.
    File(Name),
    /// A C++ namespace. The global one is [`Self::GLOBAL`].
    Namespace(Name),
}

impl Entity {
    pub const GLOBAL: &str = "::";

    /// Whether it is a struct or union that has neither a tag nor a typedef name.
    pub fn is_unnamed(self) -> bool {
        matches!(self, Self::Type(TypeName::Within(_)))
    }

    /// A type's name without its keyword.
    pub fn identifier(self) -> Option<Name> {
        match self {
            Self::Type(name) => name.identifier(),
            _ => None,
        }
    }

    /// The word of its declaration by which it is known. A type without a name goes by another's.
    pub fn word(self) -> Option<Name> {
        match self {
            Self::Type(TypeName::Within(holder)) => holder.owner().word(),
            Self::Type(TypeName::Enumerators(name)) | Self::Symbol(name) | Self::Constant(name) => {
                Some(name)
            }
            other => other.identifier(),
        }
    }

    /// Whether a `--type` pattern selects it, by its own name or by that of the class that it is a member of.
    pub fn is_selected_by(self, glob: &Glob) -> bool {
        let is_member = match self {
            Self::Symbol(name) | Self::Constant(name) => {
                let scope = ScopedName::of(&name).scope;
                !scope.is_empty() && glob.matches(scope)
            }
            _ => false,
        };
        is_member || self.is_named_by(glob)
    }

    /// A type's keyword may be left out, and so may a function's parameters.
    pub fn is_named_by(self, glob: &Glob) -> bool {
        let is_identifier = self.identifier().is_some_and(|name| glob.matches(&name));
        match self {
            Self::Type(TypeName::Within(holder)) => holder.owner().is_named_by(glob),
            Self::File(_) | Self::Namespace(_) => false,
            Self::Symbol(name) => glob.matches(&name) || glob.matches(ScopedName::of(&name).stem),
            _ => is_identifier || glob.matches(&self.to_string()),
        }
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Type(name) => write!(f, "{name}"),
            Self::Symbol(name)
            | Self::Constant(name)
            | Self::Header(name)
            | Self::File(name)
            | Self::Namespace(name) => f.write_str(name),
        }
    }
}

impl Holder {
    pub fn owner(self) -> Entity {
        match self {
            Self::Element(of) | Self::Pointee(of, _) => Entity::Type(of),
            Self::Variable(name) => Entity::Symbol(name),
        }
    }
}

/// `Display` gives `file:line`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
pub struct SourceLine {
    pub file: Name,
    pub line: usize,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Where and how an entity is declared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    /// The file and line. A baseline has none, so that it stays the same when a header is edited.
    pub place: Option<(Name, usize)>,
    /// A prototype as C; for a type without a name of its own, C that denotes it.
    pub code: Option<Name>,
    /// Whether it is a type from elsewhere, measured only because a declaration leads to it.
    pub is_reached: bool,
}

impl Origin {
    pub fn source_line(self) -> Option<SourceLine> {
        self.place.map(|(file, line)| SourceLine { file, line })
    }

    /// The interned form that results hold. `None` if every field is empty.
    pub fn shared(self) -> Option<Intern<Self>> {
        (self != Self::default()).then(|| Intern::new(self))
    }
}

/// An entity within a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Declaration {
    /// Keeps apart the facts of a probe that has the same entity in two compiles.
    pub variant: Option<Name>,
    pub entity: Entity,
}

impl Declaration {
    /// A type from the same compile.
    pub fn sibling(self, name: TypeName) -> Self {
        Self {
            entity: Entity::Type(name),
            ..self
        }
    }

    fn prefix(self) -> String {
        self.variant
            .map(|name| format!("{name}/"))
            .unwrap_or_default()
    }
}

impl serde::Serialize for Declaration {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl From<Entity> for Declaration {
    fn from(entity: Entity) -> Self {
        Self {
            variant: None,
            entity,
        }
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.prefix(), self.entity)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Size,
    Align,
    Offset,
    Type,
    Mask,
    Pointee,
    Base,
    Signature,
    Variable,
    Symbol,
    Macro,
    Header,
    Tokens,
    Qualifiers,
    Export,
    Kind,
    Value,
    File,
    Includes,
    Access,
    Specifiers,
    Defaults,
    Slot,
    VirtualOffset,
    VirtualEntry,
    Inheritance,
    Passed,
    Returned,
    Allows,
    InlineNamespaces,
    CxxAbi,
    Enumerator,
}

impl Aspect {
    /// The aspects whose facts are written `word(...)`, in the order of the variants. An enumerator's fact is its name.
    pub const WORDS: [(&'static str, Self); 31] = [
        ("sizeof", Self::Size),
        ("alignof", Self::Align),
        ("offsetof", Self::Offset),
        ("typeof", Self::Type),
        ("mask", Self::Mask),
        ("pointee", Self::Pointee),
        ("base", Self::Base),
        ("signature", Self::Signature),
        ("variable", Self::Variable),
        ("symbol", Self::Symbol),
        ("macro", Self::Macro),
        ("header", Self::Header),
        ("tokens", Self::Tokens),
        ("qualifiers", Self::Qualifiers),
        ("export", Self::Export),
        ("kind", Self::Kind),
        ("value", Self::Value),
        ("file", Self::File),
        ("includes", Self::Includes),
        ("access", Self::Access),
        ("specifiers", Self::Specifiers),
        ("defaults", Self::Defaults),
        ("slot", Self::Slot),
        ("virtual-base", Self::VirtualOffset),
        ("virtual-base-entry", Self::VirtualEntry),
        ("inheritance", Self::Inheritance),
        ("passed", Self::Passed),
        ("returned", Self::Returned),
        ("allows", Self::Allows),
        ("inline-namespaces", Self::InlineNamespaces),
        ("cxx-abi", Self::CxxAbi),
    ];

    /// Whether only `api` has such facts, and only for C++.
    pub fn is_cxx(self) -> bool {
        (Self::Access as u8..=Self::CxxAbi as u8).contains(&(self as u8))
    }
}

/// The piece of a declaration that a fact is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Whole,
    Member(MemberPath),
    Base(TypeName),
    Enumerator(Name),
    /// What a header includes.
    Included(Name),
    /// A place in a class's own virtual table, or in the one that it has for a base.
    Slot(Option<TypeName>, usize),
}

/// What a fact such as `offsetof(struct s, m)` asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub of: Declaration,
    pub aspect: Aspect,
    pub piece: Piece,
}

impl Key {
    pub fn new(entity: Entity, aspect: Aspect, piece: Piece) -> Self {
        Self {
            of: entity.into(),
            aspect,
            piece,
        }
    }

    /// Whether files keep the declaration's [`Origin`] beside this fact.
    pub fn carries_origin(self) -> bool {
        match self.aspect {
            Aspect::Size | Aspect::Type => self.piece == Piece::Whole,
            Aspect::Signature
            | Aspect::Variable
            | Aspect::Macro
            | Aspect::Tokens
            | Aspect::File => true,
            Aspect::Enumerator => matches!(self.of.entity, Entity::Type(TypeName::Enumerators(_))),
            _ => false,
        }
    }

    /// The same key, with `variant` prefixed to its declaration.
    pub fn within(mut self, variant: Name) -> Self {
        let nested = self
            .of
            .variant
            .map(|inner| format!("{variant}/{inner}").into());
        self.of.variant = Some(nested.unwrap_or(variant));
        self
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entity = self.of.entity;
        f.write_str(&self.of.prefix())?;
        let word = Aspect::WORDS
            .get(self.aspect as usize)
            .map_or("", |(word, _)| word);
        // A function, a typedef, a macro and a file can all have one name.
        let sort = match entity {
            _ if !matches!(self.aspect, Aspect::Tokens | Aspect::Access) => "",
            Entity::Type(TypeName::Plain(_)) => "typedef ",
            Entity::Constant(_) => "macro ",
            Entity::File(_) => "file ",
            _ => "",
        };
        match self.piece {
            Piece::Whole => write!(f, "{word}({sort}{entity})"),
            Piece::Slot(None, index) => write!(f, "{word}({entity}, {index})"),
            Piece::Slot(Some(base), index) => write!(f, "{word}({entity}, {base}, {index})"),
            Piece::Included(name) => write!(f, "{word}({entity}, {name})"),
            Piece::Member(member) => write!(f, "{word}({sort}{entity}, {member})"),
            Piece::Base(base) => write!(f, "{word}({entity}, {base})"),
            Piece::Enumerator(name) => f.write_str(&name),
        }
    }
}

/// `binding(NAME)`: whether Rust agrees with C on a name. A type's name has its keyword, if it is a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BindingKey(pub Name);

impl fmt::Display for BindingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "binding({})", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum AnyKey {
    Declared(Key),
    Call(CallKey),
    Library(LibraryKey),
    Binding(BindingKey),
}

impl fmt::Display for AnyKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Declared(key) => key.fmt(f),
            Self::Call(key) => key.fmt(f),
            Self::Library(key) => key.fmt(f),
            Self::Binding(key) => key.fmt(f),
        }
    }
}

/// A name that the user wrote, or that of a fact which a layout or `calls` expanded to.
#[derive(Clone, Copy, Debug)]
pub struct FactName(&'static Interned<AnyKey>);

identified_by_text!(FactName);

impl FactName {
    pub fn written(text: &str) -> Self {
        Self(Interned::plain(text))
    }

    pub fn text(self) -> Name {
        self.0.text()
    }

    pub fn is_written(self) -> bool {
        self.0.meaning().is_none()
    }

    pub fn key(self) -> Option<Key> {
        match *self.0.meaning()? {
            AnyKey::Declared(key) => Some(key),
            _ => None,
        }
    }

    pub fn call(self) -> Option<CallKey> {
        match *self.0.meaning()? {
            AnyKey::Call(key) => Some(key),
            _ => None,
        }
    }

    pub fn library(self) -> Option<LibraryKey> {
        match *self.0.meaning()? {
            AnyKey::Library(key) => Some(key),
            _ => None,
        }
    }

    pub fn binding(self) -> Option<BindingKey> {
        match *self.0.meaning()? {
            AnyKey::Binding(key) => Some(key),
            _ => None,
        }
    }

    pub fn declaration(self) -> Option<Declaration> {
        self.key().map(|key| key.of)
    }

    pub fn aspect(self) -> Option<Aspect> {
        self.key().map(|key| key.aspect)
    }

    /// Whether it is one of the facts that only `api` has, and only since it compares tokens or reads libraries.
    ///
    /// Where one side has none of them, the other's say nothing about the headers. Nor does a change
    /// to one fail a run by itself, as a change to any other fact does by default.
    pub fn is_supplementary(self) -> bool {
        use Aspect::{Export, File, Includes, Kind, Qualifiers, Tokens, Value};
        matches!(
            self.aspect(),
            Some(Tokens | Qualifiers | Export | Kind | Value | File | Includes)
        ) || self.aspect().is_some_and(Aspect::is_cxx)
            || self.library().is_some()
    }

    /// Whether it is about what releases that gave no `cxx-abi` fact did not measure.
    pub fn is_of_classes(self) -> bool {
        self.key().is_some_and(|key| match key.of.entity {
            _ if key.aspect.is_cxx() => true,
            Entity::Symbol(name) => name.contains('('),
            Entity::Type(name) => name.is_instance(),
            _ => false,
        })
    }

    /// For an enumerator: its enum, which files store beside its name.
    pub fn enumeration(self) -> Option<Name> {
        let key = self.key().filter(|key| key.aspect == Aspect::Enumerator)?;
        Some(key.of.entity.to_string().into())
    }

    pub fn within(self, variant: Name) -> Self {
        match self.key() {
            Some(key) => key.within(variant).into(),
            None => Self::written(&format!("{variant}/{self}")),
        }
    }
}

impl From<Key> for FactName {
    fn from(key: Key) -> Self {
        Self(Interned::of(AnyKey::Declared(key)))
    }
}

impl From<LibraryKey> for FactName {
    fn from(key: LibraryKey) -> Self {
        Self(Interned::of(AnyKey::Library(key)))
    }
}

impl From<BindingKey> for FactName {
    fn from(key: BindingKey) -> Self {
        Self(Interned::of(AnyKey::Binding(key)))
    }
}

impl From<CallKey> for FactName {
    fn from(key: CallKey) -> Self {
        Self(Interned::of(AnyKey::Call(key)))
    }
}
