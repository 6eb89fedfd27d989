//! What a probe declares on one target, put together from its facts.

use std::collections::HashMap;
use std::ops::Range;

use indexmap::IndexMap;
use internment::Intern;

use super::class::{Access, Class, Specifier, Travel, Words};
use super::fact::{Aspect, Declaration, Entity, FactName, Key, Origin, Piece};
use super::name::Name;
use super::property::{ConstantKind, Export, Qualifiers, Standing};
use super::scoped_name::ScopedName;
use super::types::{Form, MemberPath, Tag, Type, TypeName};
use super::value::{Mask, Meaning, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Member {
    pub offset: Option<u64>,
    pub size: Option<u64>,
    pub kind: Option<Type>,
    pub pointee: Option<Type>,
    pub mask: Option<&'static Mask>,
    pub qualifiers: Qualifiers,
    pub access: Access,
}

impl Member {
    /// The bytes that it touches.
    pub fn span(&self) -> Range<u64> {
        let (start, size) = match self.mask {
            Some(mask) => (mask.offset, mask.bytes.len() as u64),
            None => (self.offset.unwrap_or(0), self.size.unwrap_or(0)),
        };
        start..start.saturating_add(size)
    }

    pub fn same_place(&self, other: &Self) -> bool {
        self.offset == other.offset && self.mask == other.mask
    }

    /// A bitfield's number of bits.
    pub fn width(&self) -> Option<u32> {
        self.mask.map(Mask::width)
    }
}

/// One type on one target.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub size: Option<u64>,
    pub align: Option<u64>,
    /// For a typedef: the type that it names.
    pub alias: Option<Type>,
    pub pointee: Option<Type>,
    /// The offsets of a class's direct bases.
    pub bases: IndexMap<TypeName, Value>,
    pub members: IndexMap<MemberPath, Member>,
    pub enumerators: IndexMap<Name, Value>,
    /// `None` in C, and for a class of which only the layout was measured.
    pub class: Option<Box<Class>>,
}

impl Shape {
    /// Stores a fact about this type.
    pub fn add(&mut self, key: Key, value: Value) {
        if key.aspect.is_cxx() && key.aspect != Aspect::Access {
            return add_to_class(self.class.get_or_insert_default(), key, value);
        }
        match (key.aspect, key.piece) {
            (Aspect::Size, Piece::Whole) => self.size = value.bytes(),
            (Aspect::Align, Piece::Whole) => self.align = value.bytes(),
            (Aspect::Type, Piece::Whole) => self.alias = value.of_type(),
            (Aspect::Pointee, Piece::Whole) => self.pointee = value.of_type(),
            (_, Piece::Whole | Piece::Included(_) | Piece::Slot(..)) => {}
            (_, Piece::Base(base)) => _ = self.bases.insert(base, value),
            (_, Piece::Enumerator(name)) => _ = self.enumerators.insert(name, value),
            (aspect, Piece::Member(path)) => {
                let member = self.members.entry(path).or_default();
                match aspect {
                    Aspect::Size => member.size = value.bytes(),
                    Aspect::Offset => member.offset = value.bytes(),
                    Aspect::Type => member.kind = value.of_type(),
                    Aspect::Pointee => member.pointee = value.of_type(),
                    Aspect::Mask => member.mask = value.mask(),
                    Aspect::Qualifiers => member.qualifiers = Qualifiers::parse(&value),
                    Aspect::Access => member.access = Access::parse(&value).unwrap_or_default(),
                    _ => {}
                }
            }
        }
    }

    /// The members in the order of their addresses.
    pub fn in_order(&self) -> Vec<(MemberPath, Member)> {
        let members = self.members.iter();
        let mut members = Vec::from_iter(members.map(|(path, member)| (*path, *member)));
        members.sort_by_key(|(_, member)| member.span().start);
        members
    }

    /// The members that lie directly in `outer`, or in the type itself.
    pub fn inside(&self, outer: Option<MemberPath>) -> Vec<MemberPath> {
        let paths = self.members.keys().copied();
        paths
            .filter(|path| path.outer.map(|(own, _)| own) == outer)
            .collect()
    }

    /// Whether the members of this member are listed too, as `name.inner` or `name[0].inner`.
    pub fn is_expanded(&self, path: MemberPath) -> bool {
        let kind = self.members.get(&path).and_then(|member| member.kind);
        let is_inside = |other: &MemberPath| other.outer.is_some_and(|(outer, _)| outer == path);
        kind.is_some_and(|kind| matches!(kind.element().form(), Form::Unnamed(_)))
            && self.members.keys().any(is_inside)
    }

    /// Whether a member's listed members cover all of it. For an array they cover only the first element.
    pub fn is_replaced_by_members(&self, path: MemberPath) -> bool {
        self.is_expanded(path) && !self.members[&path].kind.is_some_and(Type::is_array)
    }

    /// The runs of bytes that no member touches.
    pub fn holes(&self) -> Vec<Range<u64>> {
        let mut members = self.in_order();
        members.retain(|(path, _)| !self.is_replaced_by_members(*path));
        let end = self.size.filter(|_| !members.is_empty());
        let spans = members.iter().map(|(_, member)| member.span());

        let mut holes = Vec::new();
        let mut covered = 0;
        for span in spans.chain(end.map(|size| size..size)) {
            if span.start > covered {
                holes.push(covered..span.start);
            }
            covered = covered.max(span.end);
        }
        holes
    }
}

fn add_to_class(class: &mut Class, key: Key, value: Value) {
    match (key.aspect, key.piece) {
        (_, Piece::Slot(base, index)) => {
            _ = class.tables.entry(base).or_default().insert(index, value)
        }
        (Aspect::VirtualOffset, Piece::Base(base)) => _ = class.virtual_offsets.insert(base, value),
        (Aspect::VirtualEntry, Piece::Base(base)) => _ = class.virtual_entries.insert(base, value),
        (_, Piece::Base(base)) => class
            .inheritance
            .extend(Access::parse(&value).map(|access| (base, access))),
        (Aspect::Passed, _) => class.passed = Travel::parse(&value),
        (Aspect::Returned, _) => class.returned = Travel::parse(&value),
        _ => class.allows = Some(Words::parse(&value)),
    }
}

/// A fact that has a value, from a run or from a baseline.
#[derive(Clone, Copy)]
pub struct Reading {
    pub target: Name,
    pub probe: Name,
    pub fact: FactName,
    pub value: Value,
    pub origin: Option<Intern<Origin>>,
}

/// A function or a variable on one target.
#[derive(Clone, Copy, Debug, Default)]
pub struct Symbol {
    pub of: Option<Type>,
    pub is_thread_local: bool,
    /// What the linker calls it. An inline function has none.
    pub name: Option<Value>,
    pub export: Option<Export>,
    /// For a constant that the header defines: its value.
    pub value: Option<Value>,
    pub specifiers: Words<Specifier>,
    /// How many of its parameters have a default argument.
    pub defaults: u64,
}

impl Symbol {
    fn add(&mut self, aspect: Aspect, value: Value) {
        match aspect {
            Aspect::Symbol => self.name = Some(value),
            Aspect::Export => self.export = Export::parse(&value),
            Aspect::Value => self.value = Some(value),
            Aspect::Specifiers => self.specifiers = Words::parse(&value),
            Aspect::Defaults => self.defaults = value.bytes().unwrap_or(0),
            _ => {
                self.of = value.of_type();
                self.is_thread_local = matches!(value.meaning(), Some(Meaning::ThreadLocal(_)));
            }
        }
    }

    pub fn is_function(&self) -> bool {
        self.of.is_some_and(|of| of.function().is_some())
    }
}

/// A header on one target.
#[derive(Clone, Debug, Default)]
pub struct HeaderFile {
    pub standing: Option<Standing>,
    /// The system's headers are in angle brackets.
    pub includes: Vec<Name>,
}

#[derive(Default)]
pub struct Interface {
    pub types: IndexMap<Declaration, Shape>,
    pub symbols: IndexMap<Declaration, Symbol>,
    pub constants: IndexMap<Declaration, Value>,
    /// Of the constants that are no integers.
    pub kinds: HashMap<Declaration, ConstantKind>,
    pub files: IndexMap<Declaration, HeaderFile>,
    /// The tokens of each declaration, whether it has other facts or not.
    pub texts: IndexMap<Declaration, Value>,
    pub origins: HashMap<Declaration, Origin>,
    /// Of what a class declares and does not make public, other than its data members.
    pub access: HashMap<Declaration, Access>,
    /// The names of each namespace's inline namespaces, with spaces between them.
    pub inline_namespaces: HashMap<Declaration, Value>,
}

impl Interface {
    pub fn add(&mut self, reading: &Reading) {
        let Some(key) = reading.fact.key() else {
            return;
        };
        let value = reading.value;
        if let Some(origin) = reading.origin {
            let known = self.origins.entry(key.of).or_insert(*origin);
            // The origin of a declaration's tokens has only a place.
            if key.aspect != Aspect::Tokens && known.code.is_none() {
                *known = *origin;
            }
        }
        match (key.of.entity, key.aspect) {
            (_, Aspect::Tokens) => _ = self.texts.insert(key.of, value),
            (_, Aspect::Access) if key.piece == Piece::Whole => self
                .access
                .extend(Access::parse(&value).map(|access| (key.of, access))),
            (_, Aspect::InlineNamespaces) => _ = self.inline_namespaces.insert(key.of, value),
            (Entity::Type(_), _) => self.types.entry(key.of).or_default().add(key, value),
            (Entity::Symbol(_), aspect) => {
                self.symbols.entry(key.of).or_default().add(aspect, value)
            }
            (Entity::Constant(_), Aspect::Kind) => self
                .kinds
                .extend(ConstantKind::parse(&value).map(|kind| (key.of, kind))),
            (Entity::Constant(_), _) => _ = self.constants.insert(key.of, value),
            (Entity::File(_), _) => {
                let file = self.files.entry(key.of).or_default();
                match key.piece {
                    Piece::Included(name) => file.includes.push(name),
                    _ => file.standing = Standing::parse(&value),
                }
            }
            (Entity::Header(_) | Entity::Namespace(_), _) => {}
        }
    }

    /// The types, functions and variables.
    pub fn declarations(&self) -> impl Iterator<Item = Declaration> {
        self.types.keys().chain(self.symbols.keys()).copied()
    }

    /// The type that `user` means by a name: that of its own variant, if there is one.
    pub fn locate(&self, user: Declaration, name: TypeName) -> Declaration {
        let own = user.sibling(name);
        if user.variant.is_none() || self.types.contains_key(&own) {
            own
        } else {
            own.entity.into()
        }
    }

    /// The class that declares a function, a variable, a constant or a type, if that has facts.
    pub fn owner(&self, of: Declaration) -> Option<Declaration> {
        let name = of.entity.word()?;
        let scope = Some(ScopedName::of(&name).scope)
            .filter(|scope| !scope.is_empty())?
            .into();
        let names = [
            TypeName::Tagged(Tag::Struct, scope),
            TypeName::Tagged(Tag::Union, scope),
            TypeName::Plain(scope),
        ];
        let mut classes = names.into_iter().map(|name| self.locate(of, name));
        classes.find(|class| self.types.contains_key(class))
    }

    /// All the types that a declaration's facts give.
    pub fn types_in(&self, of: Declaration) -> Vec<Type> {
        let mut types = Vec::from_iter(self.symbols.get(&of).and_then(|symbol| symbol.of));
        if let Some(shape) = self.types.get(&of) {
            types.extend(shape.alias.into_iter().chain(shape.pointee));
            for member in shape.members.values() {
                types.extend(member.kind.into_iter().chain(member.pointee));
            }
            for base in shape.bases.keys() {
                types.push(Form::Named(*base).into());
            }
        }
        types
    }

    /// The types that a type holds by value.
    pub fn held_by(&self, of: Declaration) -> Vec<Declaration> {
        let Some(shape) = self.types.get(&of) else {
            return Vec::new();
        };
        let kinds = shape.members.values().filter_map(|member| member.kind);
        let names = kinds
            .chain(shape.alias)
            .filter_map(|kind| kind.element().name());
        let names = names.chain(shape.bases.keys().copied());
        names.map(|name| self.locate(of, name)).collect()
    }
}
