//! What matters of a type to a binding, on either side.

use std::ops::Range;

use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::number;
use crate::model::types::{FloatFormat, Form, Function, MemberPath, Scalar, Tag, Type, TypeName};

#[derive(Clone, Copy)]
pub enum View<'a> {
    Void,
    /// An integer, a `bool` or an enum. An enum without a name has no known size.
    Integer {
        bytes: Option<u64>,
        scalar: Option<Scalar>,
    },
    Float(FloatFormat),
    Pointer(Type),
    Function(&'a Function),
    Array(Type, Option<u64>),
    Record(TypeName, &'a Shape),
    /// A struct whose members this side does not tell.
    Opaque(Option<TypeName>),
    /// What stable Rust cannot spell: a vector, a complex number or a `_BitInt`.
    Other,
}

/// A member's whole type. C's facts keep what a pointer leads to apart.
pub fn whole(kind: Type, pointee: Option<Type>) -> Type {
    match (kind.form(), pointee) {
        (Form::Array(of, count), _) => Form::Array(whole(*of, pointee), *count).into(),
        (Form::Address, Some(to)) => Form::Pointer(to).into(),
        (Form::Code, Some(function)) => function,
        _ => kind,
    }
}

pub fn view<'a>(of: Type, shape: impl FnOnce(TypeName) -> Option<&'a Shape>) -> View<'a> {
    match of.unqualified().form() {
        Form::Void => View::Void,
        Form::Scalar(scalar @ Scalar::Bool) => View::Integer {
            bytes: Some(1),
            scalar: Some(*scalar),
        },
        Form::Scalar(scalar @ Scalar::Integer { bits, .. }) => View::Integer {
            bytes: Some(bits / 8),
            scalar: Some(*scalar),
        },
        Form::Scalar(Scalar::Float(format)) => View::Float(*format),
        Form::Pointer(to) | Form::Reference(to) => View::Pointer(*to),
        Form::Address => View::Pointer(Form::Void.into()),
        Form::Function(function) => View::Function(function),
        Form::Array(element, count) => View::Array(*element, *count),
        Form::Unnamed(Tag::Enum) => View::Integer {
            bytes: None,
            scalar: None,
        },
        Form::Unnamed(_) => View::Opaque(None),
        Form::Named(name) => match shape(*name).filter(|shape| shape.size.is_some()) {
            Some(shape) if shape.members.is_empty() && !shape.enumerators.is_empty() => {
                View::Integer {
                    bytes: shape.size,
                    scalar: None,
                }
            }
            Some(shape) => View::Record(*name, shape),
            None => View::Opaque(Some(*name)),
        },
        _ => View::Other,
    }
}

/// The one member that takes up all of a struct.
pub fn sole_member(shape: &Shape) -> Option<Type> {
    let mut sized = shape
        .members
        .values()
        .filter(|member| member.size != Some(0));
    let only = sized
        .next()
        .filter(|only| only.size == shape.size && sized.next().is_none())?;
    Some(whole(only.kind?, only.pointee))
}

/// How many elements an array has in all its dimensions.
pub fn elements(of: Type) -> u64 {
    match of.form() {
        Form::Array(element, count) => count.unwrap_or(0).saturating_mul(elements(*element)),
        _ => 1,
    }
}

pub fn is_byte(of: Type) -> bool {
    number::array_size(of.element().unqualified()) == Some(1)
}

#[derive(Clone)]
pub struct Field {
    pub path: MemberPath,
    /// From the start of the outermost type.
    pub span: Range<u64>,
    pub of: Type,
    pub is_bitfield: bool,
}

impl Field {
    pub fn name(&self) -> Name {
        self.path.name
    }

    pub fn size(&self) -> u64 {
        self.span.end - self.span.start
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span.start < other.span.end && other.span.start < self.span.end
    }
}

/// The members that lie directly in `outer`, or in the type itself, moved by `base`.
pub fn fields(shape: &Shape, outer: Option<MemberPath>, base: u64) -> Vec<Field> {
    let field = |path: MemberPath| {
        let member = shape.members.get(&path)?;
        Some(Field {
            path,
            span: base + member.span().start..base + member.span().end,
            of: whole(member.kind?, member.pointee),
            is_bitfield: member.mask.is_some(),
        })
    };
    shape.inside(outer).into_iter().filter_map(field).collect()
}

/// Whether it is the struct that the compiler makes `va_list` of.
pub fn is_va_list(name: TypeName) -> bool {
    let name = name.identifier().map_or("", |name| name.as_str());
    name.ends_with("__va_list") || name == "__va_list_tag"
}

/// Whether it is a Rust enum, with fields or without.
pub fn is_enum(of: Type) -> bool {
    matches!(of.name(), Some(TypeName::Tagged(Tag::Enum, _)))
}
