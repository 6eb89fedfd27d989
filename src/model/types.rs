//! C types as a target has them: after typedefs, and with each scalar named by its format.
//!
//! `Display` gives the notation of docs/headers.md, and [`super::notation`] reads it back.

use std::fmt;

use internment::Intern;

use super::name::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Struct,
    Union,
    Enum,
}

impl Tag {
    pub const ALL: [Self; 3] = [Self::Struct, Self::Union, Self::Enum];

    pub fn keyword(self) -> &'static str {
        ["struct", "union", "enum"][self as usize]
    }
}

/// What facts call a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeName {
    Tagged(Tag, Name),
    /// A typedef, or whatever else a `layout` fact was given.
    Plain(Name),
    /// An unnamed enum, identified by its first enumerator.
    Enumerators(Name),
    /// An unnamed struct or union, identified by the declaration that refers to it.
    Within(Intern<Holder>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holder {
    /// A typedef of an array.
    Element(TypeName),
    /// A typedef of a pointer, or a member that is one.
    Pointee(TypeName, Option<MemberPath>),
    Variable(Name),
}

impl From<Holder> for TypeName {
    fn from(holder: Holder) -> Self {
        Self::Within(Intern::new(holder))
    }
}

impl TypeName {
    /// Whether it is an instance of a C++ template.
    pub fn is_instance(self) -> bool {
        self.identifier().is_some_and(|name| name.contains('<'))
    }

    /// Whether it is the C++ standard library's.
    pub fn is_standard(self) -> bool {
        self.identifier()
            .is_some_and(|name| name.starts_with("std::"))
    }

    /// The name without its keyword.
    pub fn identifier(self) -> Option<Name> {
        match self {
            Self::Tagged(_, name) | Self::Plain(name) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for TypeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tagged(tag, name) => write!(f, "{} {name}", tag.keyword()),
            Self::Plain(name) => f.write_str(name),
            Self::Enumerators(first) => write!(f, "enum {{{first}, ...}}"),
            Self::Within(holder) => match **holder {
                Holder::Element(of) => write!(f, "element({of})"),
                Holder::Pointee(of, None) => write!(f, "pointee({of})"),
                Holder::Pointee(of, Some(member)) => write!(f, "pointee({of}, {member})"),
                Holder::Variable(name) => write!(f, "variable({name})"),
            },
        }
    }
}

/// How a member is reached from its type: `m`, `inner.m` or `items[0].m`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberPath(Intern<MemberStep>);

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct MemberStep {
    /// The member whose unnamed type holds this one, and that member's array dimensions.
    pub outer: Option<(MemberPath, usize)>,
    pub name: Name,
}

impl MemberPath {
    pub fn new(outer: Option<(Self, usize)>, name: Name) -> Self {
        Self(Intern::new(MemberStep { outer, name }))
    }

    /// The members that hold this one, innermost first.
    pub fn holders(self) -> impl Iterator<Item = (Self, usize)> {
        std::iter::successors(self.outer, |(outer, _)| outer.outer)
    }

    pub fn is_in_array(self) -> bool {
        self.holders().any(|(_, dimensions)| dimensions > 0)
    }
}

impl std::ops::Deref for MemberPath {
    type Target = MemberStep;

    fn deref(&self) -> &MemberStep {
        &self.0
    }
}

impl fmt::Display for MemberPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((outer, dimensions)) = self.outer {
            write!(f, "{outer}{}.", "[0]".repeat(dimensions))?;
        }
        f.write_str(&self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatFormat {
    /// IEEE 754's binary format of this many bits.
    Binary(u64),
    /// The x87's 80 bits, which are padded to 96 or 128.
    Extended,
    /// PowerPC's pair of doubles.
    DoubleDouble,
    /// bfloat16.
    Brain,
}

impl fmt::Display for FloatFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary(bits) => write!(f, "f{bits}"),
            Self::Extended => f.write_str("f80"),
            Self::DoubleDouble => f.write_str("ibm128"),
            Self::Brain => f.write_str("bf16"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    Integer {
        signed: bool,
        bits: u64,
    },
    /// `_BitInt`. The width is `None` where the compiler has not told it.
    BitPrecise {
        signed: bool,
        width: Option<u64>,
    },
    Float(FloatFormat),
    Complex(FloatFormat),
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool => f.write_str("bool"),
            Self::Integer { signed, bits } => write!(f, "{}{bits}", if signed { 'i' } else { 'u' }),
            Self::BitPrecise { signed, width } => {
                let width = width.map(|width| width.to_string()).unwrap_or_default();
                let sign = if signed { "" } else { "unsigned " };
                write!(f, "{sign}_BitInt({width})")
            }
            Self::Float(format) => write!(f, "{format}"),
            Self::Complex(FloatFormat::Binary(bits)) => write!(f, "complex{}", 2 * bits),
            Self::Complex(format) => write!(f, "complex_{format}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn name(self) -> &'static str {
        ["little-endian", "big-endian"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub result: Type,
    /// `None` for C's `f()`, which does not say.
    pub parameters: Option<Vec<Type>>,
    pub is_variadic: bool,
    /// Such as `stdcall` or `regparm3`. `None` for the target's usual one.
    pub convention: Option<Name>,
}

impl Function {
    pub fn parameters(&self) -> &[Type] {
        self.parameters.as_deref().unwrap_or_default()
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list: Vec<String> = self.parameters().iter().map(Type::to_string).collect();
        if self.is_variadic {
            list.push("...".into());
        } else if list.is_empty() && self.parameters.is_some() {
            list.push("void".into());
        }
        write!(f, "{} ({})", self.result, list.join(", "))?;
        self.convention
            .iter()
            .try_for_each(|name| write!(f, " {name}"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(Intern<Form>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Void,
    Scalar(Scalar),
    Named(TypeName),
    Unnamed(Tag),
    /// `ptr`: what a `typeof` fact says for any pointer or reference.
    Address,
    /// `function`: what a `typeof` fact says for any function.
    Code,
    Array(Type, Option<u64>),
    Vector(Type, u64),
    Pointer(Type),
    Reference(Type),
    Function(Function),
    /// Never wraps a function, or an array, whose elements are const instead.
    Const(Type),
    /// A scalar that is stored in the other byte order than the target's.
    Reversed(ByteOrder, Type),
}

impl From<Form> for Type {
    fn from(form: Form) -> Self {
        Self(Intern::new(form))
    }
}

impl Type {
    pub fn form(self) -> &'static Form {
        self.0.as_ref()
    }

    /// The type itself, or what it is an array of.
    pub fn element(self) -> Self {
        match self.form() {
            Form::Array(element, _) => element.element(),
            _ => self,
        }
    }

    pub fn is_array(self) -> bool {
        matches!(self.form(), Form::Array(..))
    }

    /// Whether calling conventions pass it, or each of its elements, like an integer.
    pub fn is_integral(self) -> bool {
        matches!(
            self.element().form(),
            Form::Address | Form::Pointer(_) | Form::Scalar(Scalar::Bool | Scalar::Integer { .. })
        )
    }

    pub fn name(self) -> Option<TypeName> {
        match self.form() {
            Form::Named(name) => Some(*name),
            _ => None,
        }
    }

    pub fn function(self) -> Option<&'static Function> {
        match self.form() {
            Form::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn constant(self) -> Self {
        match *self.form() {
            Form::Array(element, count) => Form::Array(element.constant(), count).into(),
            Form::Const(_) | Form::Function(_) => self,
            _ => Form::Const(self).into(),
        }
    }

    pub fn is_const(self) -> bool {
        matches!(self.element().form(), Form::Const(_))
    }

    pub fn unqualified(self) -> Self {
        match *self.form() {
            Form::Const(of) => of,
            Form::Array(element, count) => Form::Array(element.unqualified(), count).into(),
            _ => self,
        }
    }

    /// The value of `typeof`, which says what is stored and not what that points to.
    pub fn stored(self) -> Self {
        match *self.form() {
            Form::Const(of) => of.stored(),
            Form::Array(element, count) => Form::Array(element.stored(), count).into(),
            Form::Vector(element, count) => Form::Vector(element.stored(), count).into(),
            Form::Pointer(_) | Form::Reference(_) => Form::Address.into(),
            Form::Function(_) => Form::Code.into(),
            _ => self,
        }
    }

    /// What [`Self::stored`] leaves out: the value of `pointee`.
    pub fn pointee(self) -> Option<Self> {
        match *self.form() {
            Form::Const(of) | Form::Array(of, _) => of.pointee(),
            Form::Pointer(to) | Form::Reference(to) => Some(to),
            Form::Function(_) => Some(self),
            _ => None,
        }
    }

    /// The types that it is directly made of.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        let (first, rest) = match self.form() {
            Form::Array(of, _)
            | Form::Vector(of, _)
            | Form::Pointer(of)
            | Form::Reference(of)
            | Form::Const(of)
            | Form::Reversed(_, of) => (Some(*of), &[][..]),
            Form::Function(function) => (Some(function.result), function.parameters()),
            _ => (None, &[][..]),
        };
        first.into_iter().chain(rest.iter().copied())
    }

    /// Itself, and all the types that it is made of.
    pub fn walk(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts());
            Some(next)
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.form() {
            Form::Void => f.write_str("void"),
            Form::Scalar(scalar) => write!(f, "{scalar}"),
            Form::Named(name) => write!(f, "{name}"),
            Form::Unnamed(tag) => write!(f, "{} {{...}}", tag.keyword()),
            Form::Address => f.write_str("ptr"),
            Form::Code => f.write_str("function"),
            Form::Array(..) | Form::Vector(..) => write_dimensions(f, *self),
            Form::Pointer(to) => write!(f, "{to} *"),
            Form::Reference(to) => write!(f, "{to} &"),
            Form::Function(function) => write!(f, "{function}"),
            Form::Const(of) if of.pointee().is_some() => write!(f, "{of} const"),
            Form::Const(of) => write!(f, "const {of}"),
            Form::Reversed(order, of) => write!(f, "{} {of}", order.name()),
        }
    }
}

/// The outermost dimension comes first, as in C.
fn write_dimensions(f: &mut fmt::Formatter<'_>, mut of: Type) -> fmt::Result {
    let mut suffix = String::new();
    loop {
        let (dimension, element) = match of.form() {
            Form::Array(element, Some(count)) => (format!("[{count}]"), element),
            Form::Array(element, None) => ("[]".into(), element),
            Form::Vector(element, count) => (format!("x{count}"), element),
            _ => return write!(f, "{of}{suffix}"),
        };
        suffix += &dimension;
        of = *element;
    }
}
