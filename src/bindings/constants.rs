//! Reads the value of a Rust constant from its bytes, in the notation of C's constants.

use super::ir::{Data, Module, Node};
use super::types::{Types, sole_field};
use crate::model::number;
use crate::model::property::ConstantKind;
use crate::model::types::{ByteOrder, FloatFormat, Form, Scalar, Type};
use crate::model::value::{Meaning, Value};
use crate::support::text;

pub struct Constant {
    pub value: Value,
    pub kind: ConstantKind,
    /// The bytes of its number, or of each of its elements.
    pub width: u64,
}

/// The type that a newtype or an enum is stored as.
fn representation(mut node: Node<'_>) -> Node<'_> {
    loop {
        node = match (node.tag(), node.child("baseType"), sole_field(node)) {
            ("enumeration_type" | "typedef", Some(base), _) => base,
            ("structure_type" | "union_type", _, Some(field)) => field,
            _ => return node,
        };
    }
}

fn integer(bytes: &[u8], is_signed: bool, order: ByteOrder) -> Option<Value> {
    let tags = [
        if is_signed { b'i' } else { b'u' },
        number::order_tag(order),
        0,
    ];
    let text = number::decode(tags, bytes).ok()?;
    let parsed = text.parse().map(|number| Meaning::Integer(number).into());
    Some(parsed.unwrap_or_else(|_| Value::plain(&text)))
}

fn array(of: Type, bytes: &[u8], order: ByteOrder) -> Option<Constant> {
    let width = number::array_size(of.element())?;
    let characters = bytes.strip_suffix(&[0]).unwrap_or(bytes);
    let (text, kind) = match width == 1 && !characters.contains(&0) {
        true => (text::from_bytes(characters), ConstantKind::String),
        false => (number::array(of, order, bytes)?, ConstantKind::Array),
    };
    Some(Constant {
        value: Value::plain(&text),
        kind,
        width,
    })
}

/// `None` for a constant that is no number, string, array of numbers or address that is a number.
pub fn read<'a>(
    module: &Module<'a>,
    types: &mut Types<'a>,
    node: Node<'a>,
    data: &Data,
) -> Option<Constant> {
    let (node, order) = (representation(node), module.byte_order);
    let of = types.of(Some(node));
    if let Some((global, offset)) = data.pointers.get(&0) {
        return pointed(
            module,
            types,
            node,
            module.data(global)?.bytes.get(*offset..)?,
            data,
        );
    }
    let (bytes, width) = (&data.bytes[..], data.bytes.len() as u64);
    let (value, kind) = match *of.form() {
        Form::Scalar(Scalar::Float(format @ FloatFormat::Binary(_))) => {
            let text = number::float(format, order, bytes).ok()?;
            (Value::plain(&text), ConstantKind::Floating)
        }
        Form::Scalar(scalar) => {
            let is_signed = matches!(scalar, Scalar::Integer { signed: true, .. });
            (integer(bytes, is_signed, order)?, ConstantKind::Integer)
        }
        Form::Pointer(_) => (integer(bytes, true, order)?, ConstantKind::Pointer),
        Form::Array(..) => return array(of, bytes, order),
        // An empty slice points nowhere.
        Form::Named(_) => return pointed(module, types, node, &[], data),
        _ => return None,
    };
    Some(Constant { value, kind, width })
}

/// What a pointer, a reference or a slice leads to. `rest` is the memory from there on.
fn pointed<'a>(
    module: &Module<'a>,
    types: &mut Types<'a>,
    node: Node<'a>,
    rest: &[u8],
    pointer: &Data,
) -> Option<Constant> {
    let order = module.byte_order;
    let byte: Type = Form::Scalar(Scalar::Integer {
        signed: false,
        bits: 8,
    })
    .into();
    if let Some(start) = node.members().find(|member| member.name() == "data_ptr") {
        let count = integer(pointer.bytes.get(module.pointer_bytes..)?, false, order)?.bytes()?;
        let element = types.of(start.child("baseType")).pointee()?.unqualified();
        // That of a `CStr` is a struct.
        let element = if element.name().is_some() {
            byte
        } else {
            element
        };
        let of = Form::Array(element, Some(count)).into();
        return array(of, rest.get(..number::array_size(of)? as usize)?, order);
    }
    let of = types.of(Some(node)).pointee()?.unqualified();
    match number::array_size(of)? {
        size if of.is_array() => array(of, rest.get(..size as usize)?, order),
        1 => match rest.iter().position(|&byte| byte == 0) {
            Some(end) => array(of, &rest[..=end], order),
            // C would read past its end, so it equals no string.
            None => Some(Constant {
                value: Value::plain(&format!("{} (not terminated)", text::from_bytes(rest))),
                ..array(of, rest, order)?
            }),
        },
        _ => None,
    }
}
