//! Turns the debug information of Rust types into the types and shapes that C's are described with.

use std::collections::{HashMap, HashSet};

use super::ir::Node;
use crate::model::binding::RustInterface;
use crate::model::fact::Entity;
use crate::model::interface::{Member, Shape};
use crate::model::name::Name;
use crate::model::triple::Triple;
use crate::model::types::{FloatFormat, Form, Function, MemberPath, Scalar, Tag, Type, TypeName};
use crate::model::value::{Meaning, Value};

pub struct Types<'a> {
    triple: &'a Triple,
    /// By the id of their nodes.
    known: HashMap<&'a str, Type>,
    taken: HashSet<Name>,
    /// The named types whose shapes are still to be read.
    pending: Vec<(TypeName, Node<'a>)>,
}

/// Microsoft's targets have typedefs for Rust's scalars.
fn without_typedefs(mut node: Node<'_>) -> Node<'_> {
    while let Some(base) = node.child("baseType").filter(|_| node.tag() == "typedef") {
        node = base;
    }
    node
}

fn is_standard(node: Node<'_>) -> bool {
    let path = node.path();
    matches!(
        path.first().map(String::as_str),
        Some("core" | "alloc" | "std")
    )
}

/// A tuple, a slice, a string or a collection has no layout that C could rely on.
fn has_no_repr(node: Node<'_>) -> bool {
    const STARTS: &str = "( & * tuple$ ref$ ref_mut$ ptr_const$ ptr_mut$";
    let is_built_in = STARTS
        .split(' ')
        .any(|start| node.name().starts_with(start));
    is_built_in || node.path().first().is_some_and(|name| name == "alloc")
}

/// The variants of an enum that has fields. On Microsoft's targets it is a union with a member for each.
fn variants(node: Node<'_>) -> Option<Vec<Node<'_>>> {
    let mut elements = node.list("elements").flatten();
    if let Some(part) = elements.find(|one| one.tag() == "variant_part") {
        return part.members().map(|one| one.child("baseType")).collect();
    }
    let own = node
        .members()
        .filter(|one| one.name().starts_with("variant"));
    let all = own.filter_map(|one| one.child("baseType")?.members().next()?.child("baseType"));
    node.name().starts_with("enum2$<").then(|| all.collect())
}

/// The one field that takes up all of a type, as in `NonNull<T>`, `MaybeUninit<T>` or `Option<fn()>`.
pub fn sole_field(node: Node<'_>) -> Option<Node<'_>> {
    let holders = variants(node).unwrap_or_else(|| vec![node]);
    let members = holders.into_iter().flat_map(Node::members);
    match Vec::from_iter(members.filter(|member| member.bytes("size") > 0))[..] {
        [only] if only.bytes("size") == node.bytes("size") => only.child("baseType"),
        _ => None,
    }
}

/// Whether it is the type of a function, and not of a pointer to one.
pub fn is_function_item(node: Node<'_>) -> bool {
    node.tag() == "pointer_type" && node.bytes("size") == 0
}

/// A type's name without its arguments, as rustc's warnings give it.
pub fn bare_name(name: &str) -> &str {
    let name = name.strip_prefix("enum2$<").unwrap_or(name);
    let path = name.split(['<', '>']).next().unwrap_or(name);
    path.rsplit("::").next().unwrap_or(path)
}

/// Whether the parameters end in `...`, in `extern "C" fn(A, ...) -> R` or in Microsoft's `R (*)(A, ...)`.
fn is_variadic(name: &str, is_msvc: bool) -> bool {
    let Some((_, rest)) = name.split_once("fn(").filter(|_| !is_msvc) else {
        return name.ends_with("...)");
    };
    let mut depth = 1;
    let end = rest.find(|c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    end.is_some_and(|end| rest[..end].ends_with("..."))
}

impl<'a> Types<'a> {
    pub fn new(triple: &'a Triple) -> Self {
        Self {
            triple,
            known: HashMap::new(),
            taken: HashSet::new(),
            pending: Vec::new(),
        }
    }

    pub fn of(&mut self, node: Option<Node<'a>>) -> Type {
        let Some(node) = node.map(without_typedefs) else {
            return Form::Void.into();
        };
        if let Some(known) = self.known.get(node.id) {
            return *known;
        }
        let described = self.describe(node);
        self.known.insert(node.id, described);
        described
    }

    fn describe(&mut self, node: Node<'a>) -> Type {
        let (name, bits) = (node.name(), 8 * node.bytes("size"));
        let form = match (node.kind(), node.tag()) {
            _ if name == "!" || name == "never$" => return RustInterface::never(),
            _ if name == "()" || name == "tuple$<>" || name == "c_void" => Form::Void,
            ("DIBasicType", _) => Form::Scalar(match node.field("encoding").unwrap_or_default() {
                "DW_ATE_boolean" => Scalar::Bool,
                "DW_ATE_float" => Scalar::Float(FloatFormat::Binary(bits)),
                encoding => Scalar::Integer {
                    signed: encoding.starts_with("DW_ATE_signed"),
                    bits,
                },
            }),
            (_, "pointer_type") => Form::Pointer(self.pointee(node, &name)),
            (_, "array_type") => {
                let range = node.list("elements").flatten().next();
                let count = range.and_then(|range| range.field("count")?.parse().ok());
                Form::Array(self.of(node.child("baseType")), count)
            }
            (_, tag) => match sole_field(node)
                .filter(|_| name.starts_with("enum2$<core::") || is_standard(node))
            {
                Some(field) if name.starts_with("NonNull<") => {
                    let pointer = self.of(Some(field));
                    let to = pointer
                        .pointee()
                        .map(|to| Form::Pointer(to.unqualified()).into());
                    return to.unwrap_or(pointer);
                }
                Some(field) => return self.of(Some(field)),
                None => Form::Named(self.name(node, name, tag)),
            },
        };
        form.into()
    }

    fn pointee(&mut self, pointer: Node<'a>, name: &str) -> Type {
        let base = pointer.child("baseType");
        let Some(function) = base.filter(|base| base.kind() == "DISubroutineType") else {
            let is_const = ["*const", "ptr_const$", "ref$"]
                .iter()
                .any(|start| name.starts_with(start))
                || (name.starts_with('&') && !name.starts_with("&mut "));
            let of = self.of(base);
            return if is_const { of.constant() } else { of };
        };
        let mut types = Vec::from_iter(function.list("types").map(|of| self.of(of))).into_iter();
        let is_variadic = is_variadic(name, self.triple.is_msvc());
        let qualifiers = name.split("fn(").next().unwrap_or_default();
        let abi = match qualifiers.split('"').nth(1) {
            _ if self.triple.is_msvc() => RustInterface::UNKNOWN_CONVENTION,
            Some(abi) => abi,
            None => RustInterface::OWN_CONVENTION,
        };
        Form::Function(Function {
            result: types.next().unwrap_or(Form::Void.into()),
            parameters: Some(types.collect()),
            is_variadic,
            convention: self.convention(abi, is_variadic),
        })
        .into()
    }

    /// C's name for one of Rust's ABIs. `None` if it is the target's usual one.
    pub fn convention(&self, abi: &str, is_variadic: bool) -> Option<Name> {
        use object::Architecture::{I386, X86_64};
        let (processor, is_windows) = (self.triple.architecture(), self.triple.is_windows());
        let name = match (abi.trim_end_matches("-unwind"), processor) {
            ("system", Some(I386)) if is_windows && !is_variadic => "stdcall",
            ("win64" | "efiapi", Some(X86_64)) if !is_windows => "ms_abi",
            ("sysv64", _) if is_windows => "sysv_abi",
            ("aapcs", _) if self.triple.0.ends_with("hf") => "aapcs",
            (abi @ ("stdcall" | "fastcall" | "thiscall"), Some(I386)) => abi,
            ("C" | "cdecl" | "system" | "win64" | "efiapi" | "sysv64" | "aapcs", _) => return None,
            ("stdcall" | "fastcall" | "thiscall", _) => return None,
            (abi, _) => abi,
        };
        Some(name.into())
    }

    /// A type goes by its own name, unless another module's has taken that.
    fn name(&mut self, node: Node<'a>, own: String, tag: &str) -> TypeName {
        let tag = match tag {
            _ if variants(node).is_some() => Tag::Enum,
            "enumeration_type" => Tag::Enum,
            "union_type" => Tag::Union,
            _ => Tag::Struct,
        };
        let own = match own.starts_with("enum2$<") {
            true => bare_name(&own).to_owned(),
            false => own,
        };
        let mut name = Name::from(own.as_str());
        while !self.taken.insert(name) {
            name = format!("{}::{name}", node.path().join("::")).into();
        }
        let name = TypeName::Tagged(tag, name);
        self.pending.push((name, node));
        name
    }

    /// Adds the shape of each type that has been named, and of those that they lead to.
    pub fn add_shapes(&mut self, rust: &mut RustInterface) {
        while let Some((name, node)) = self.pending.pop() {
            let mut shape = Shape {
                size: Some(node.bytes("size")),
                align: Some(node.bytes("align").max(1)),
                ..Shape::default()
            };
            for member in node.members().filter(|_| variants(node).is_none()) {
                let described = Member {
                    offset: Some(member.bytes("offset")),
                    size: Some(member.bytes("size")),
                    kind: Some(self.of(member.child("baseType"))),
                    ..Member::default()
                };
                let path = MemberPath::new(None, member.name().into());
                shape.members.insert(path, described);
            }
            let is_signed = self.is_signed_enum(node);
            for one in node
                .list("elements")
                .flatten()
                .filter(|one| one.kind() == "DIEnumerator")
            {
                let number = one
                    .field("value")
                    .and_then(|value| value.parse::<i128>().ok());
                let unused = 128 - 8 * node.bytes("size").clamp(1, 16);
                let number = number.map(|number| {
                    if is_signed {
                        number << unused >> unused
                    } else {
                        number
                    }
                });
                let value = number.map(|number| Value::from(Meaning::Integer(number)));
                shape
                    .enumerators
                    .extend(value.map(|value| (one.name().into(), value)));
            }
            if has_no_repr(node) {
                rust.unspecified.insert(name);
            }
            rust.interface
                .types
                .insert(Entity::Type(name).into(), shape);
        }
    }

    fn is_signed_enum(&mut self, node: Node<'a>) -> bool {
        let base = self.of(node.child("baseType"));
        matches!(
            base.form(),
            Form::Scalar(Scalar::Integer { signed: true, .. })
        )
    }
}
