//! A caller and a callee of one function, written for a person to read. Each checks what it is given.

use std::fmt::Write;

use super::{c, rust};
use crate::calls::leaf::{Leaf, LeafKind};
use crate::calls::signature::{Content, Layout, Operand, Signature};
use crate::headers::scan::excerpt::Excerpts;
use crate::model::call::Position;
use crate::model::types::{FloatFormat, Scalar};
use crate::support::lex;

/// Of a larger value, the first and the last leaves are checked.
const MOST_LEAVES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Caller,
    Callee,
}

impl Role {
    pub fn name(self) -> &'static str {
        ["caller", "callee"][self as usize]
    }

    fn sends(self, position: Position) -> bool {
        (self == Self::Callee) == (position == Position::Result)
    }
}

fn variable(position: Position) -> String {
    match position {
        Position::Argument(number) => format!("a{number}"),
        Position::Result => "result".into(),
    }
}

/// The leaves that get values. Of a union's, the widest that do not overlap.
fn chosen(operand: &Operand, signature: &Signature) -> Vec<Leaf> {
    let mut all: Vec<(usize, Leaf)> = operand
        .layout
        .leaves(signature.byte_order)
        .into_iter()
        .enumerate()
        .collect();
    all.sort_by_key(|(_, leaf)| std::cmp::Reverse(leaf.bits.width()));
    let mut taken = vec![0u8; operand.layout.size];
    all.retain(|(_, leaf)| {
        let is_free =
            |(at, bits): (usize, u8)| taken.get(at).is_some_and(|taken| taken & bits == 0);
        let is_kept = leaf.kind != LeafKind::Opaque && leaf.bytes().all(is_free);
        leaf.bytes()
            .filter(|_| is_kept)
            .for_each(|(at, bits)| taken[at] |= bits);
        is_kept
    });
    all.sort_by_key(|(place, _)| *place);
    if all.len() > MOST_LEAVES {
        all.drain(MOST_LEAVES / 2..all.len() - MOST_LEAVES / 2);
    }
    all.into_iter().map(|(_, leaf)| leaf).collect()
}

/// A value that the leaf can hold, and that differs from its neighbours'. `access` is the leaf in C, if it is C.
fn literal(leaf: &Leaf, number: usize, access: Option<&str>) -> String {
    let (number, width) = (number % 50 + 1, leaf.bits.width());
    let repeated = |bits: u32| {
        (u128::MAX / 0xff * (0x0f + 2 * number as u128)) >> (128 - bits.clamp(1, 128)) | 1
    };
    match (leaf.kind, access) {
        (LeafKind::Bool, None) => "true".into(),
        (LeafKind::Bool | LeafKind::Opaque, _) => "1".into(),
        (LeafKind::Float(_), _) => format!("{number}.5"),
        (LeafKind::Pointer, None) => format!("{:#x} as *mut u8", 0x100 * number),
        (LeafKind::Pointer, _) => format!("(void *){:#x}", 0x100 * number),
        // Only a negative one shows how it was extended.
        (LeafKind::Integer { signed: true }, _) if width <= 32 => {
            format!("-{}", repeated(width.min(8)))
        }
        (LeafKind::Integer { .. }, Some(access)) if width > 64 => {
            let (high, low) = (repeated(width) >> 64, repeated(width) as u64);
            format!("((__typeof__({access})){high:#x} << 64 | {low:#x})")
        }
        (LeafKind::Integer { .. }, _) => format!("{:#x}", repeated(width)),
    }
}

/// For each operand: the statements that set it if this side sends it, and otherwise those that check it.
fn statements(signature: &Signature, role: Role, is_rust: bool) -> Vec<(Position, Vec<String>)> {
    let mut number = 0;
    let mut all = Vec::new();
    for (position, operand) in signature.operands() {
        let root = variable(position);
        let mut lines = Vec::new();
        for leaf in chosen(operand, signature) {
            let access = if is_rust {
                rust::access(&leaf, &root)
            } else {
                leaf.in_c(&root)
            };
            let value = literal(&leaf, number, (!is_rust).then_some(&access));
            number += 1;
            lines.push(match (role.sends(position), is_rust) {
                (true, _) => format!("{access} = {value};"),
                (false, true) => format!("check!({access} == {value});"),
                (false, false) => format!("CHECK({access} == {value});"),
            });
        }
        all.push((position, lines));
    }
    all
}

/// The statements of one side, given how its language makes the call, and declares a variable.
/// A scalar is declared with its value and a semicolon.
fn body(
    signature: &Signature,
    role: Role,
    is_rust: bool,
    declare: impl Fn(Position, &Operand, Option<&str>) -> String,
    call: impl Fn(String) -> String,
) -> Vec<String> {
    let mut lines = Vec::new();
    let arguments =
        (1..=signature.arguments.len()).map(|number| variable(Position::Argument(number)));
    let mut call = (role == Role::Caller).then(|| call(Vec::from_iter(arguments).join(", ")));
    for ((position, statements), (_, operand)) in statements(signature, role, is_rust)
        .into_iter()
        .zip(signature.operands())
    {
        lines.extend(call.take_if(|_| position == Position::Result));
        let whole = statements
            .first()
            .and_then(|first| first.strip_prefix(&format!("{} = ", variable(position))));
        lines.extend(
            role.sends(position)
                .then(|| declare(position, operand, whole)),
        );
        lines.extend(statements.iter().filter(|_| whole.is_none()).cloned());
    }
    lines.extend(call);
    lines
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

/// With two more arguments, which take the next free registers, and so overwrite copies left in them.
pub fn without_luck(signature: &Signature) -> Signature {
    let scalars = [
        ("double", Scalar::Float(FloatFormat::Binary(64))),
        (
            "long long",
            Scalar::Integer {
                signed: true,
                bits: 64,
            },
        ),
    ];
    let mut longer = signature.clone();
    for (spelling, scalar) in scalars.into_iter().filter(|_| !signature.is_variadic()) {
        let layout = Layout {
            size: 8,
            align: None,
            content: Content::Scalar(scalar),
        };
        longer.arguments.push(Operand {
            spelling: spelling.into(),
            layout,
            is_enum: false,
        });
        longer.named += 1;
    }
    longer
}

pub fn in_c(excerpts: &Excerpts, signature: &Signature, role: Role) -> String {
    let pieces = excerpts.slice(c::roots(excerpts, signature));
    let mut text: String = pieces.into_iter().map(|(_, piece)| piece + "\n").collect();
    if lex::tokens(&text).iter().any(|token| token.text == "const") {
        text.insert_str(0, "#define const /* so that every member can be set */\n");
        text += "#undef const\n";
    }
    let storage = if role == Role::Caller { "" } else { "extern " };
    _ = writeln!(
        text,
        "\nint printf(const char *, ...);\n{storage}int wrong;"
    );
    text += "#define CHECK(test) if (!(test)) wrong = printf(\"wrong: %s\\n\", #test)\n\n";
    let declare = |position: Position, operand: &Operand, value: Option<&str>| {
        let declared = c::typed(Some(operand), &variable(position));
        value.map_or_else(
            || format!("static {declared};"),
            |value| format!("{declared} = {value}"),
        )
    };
    let call = |arguments: String| match &signature.result {
        Some(result) => format!(
            "{} = callee({arguments});",
            c::typed(Some(result), "result")
        ),
        None => format!("callee({arguments});"),
    };
    let mut lines = body(signature, role, false, declare, call);
    let prototype = c::prototype(signature, "callee", "a");
    if role == Role::Caller {
        lines.push("return wrong != 0;".into());
        return format!(
            "{text}{prototype};\n\nint main(void) {{\n{}}}\n",
            indented(&lines)
        );
    }
    lines.splice(..0, c::variadic_arguments(signature, "a"));
    lines.extend(
        signature
            .result
            .as_ref()
            .map(|_| "return result;".to_owned()),
    );
    format!("{text}{prototype} {{\n{}}}\n", indented(&lines))
}

/// `None` if Rust cannot declare the function.
pub fn in_rust(signature: &Signature, role: Role) -> Option<String> {
    let mut definitions = rust::Definitions::default();
    let prototype = definitions.prototype(signature).ok()?;
    let mut text = format!(
        "#![no_std]\n#![allow(warnings)]\n\n{}\n",
        definitions.text(0)
    );
    text += "extern \"C\" {\n    fn printf(format: *const u8, ...) -> i32;\n";
    text += match role {
        Role::Caller => "}\n#[no_mangle]\nstatic mut wrong: i32 = 0;\n",
        Role::Callee => "    static mut wrong: i32;\n}\n",
    };
    text += "macro_rules! check {\n    ($test:expr) => {\n        if !$test {\n            \
        wrong = printf(concat!(\"wrong: \", stringify!($test), \"\\n\\0\").as_ptr());\n        }\n    };\n}\n\n";
    let declare = |position: Position, _: &Operand, value: Option<&str>| {
        let kind = match position {
            Position::Argument(number) => &prototype.arguments[number - 1],
            Position::Result => &prototype.result,
        };
        format!(
            "let mut {}: {kind} = {}",
            variable(position),
            value.unwrap_or("core::mem::zeroed();")
        )
    };
    let mut lines = body(signature, role, true, declare, |arguments| {
        format!("let result = callee({arguments});")
    });
    let (convention, tail) = (prototype.convention, prototype.tail());
    let head = match role {
        Role::Caller => {
            lines.push("(wrong != 0) as i32".into());
            _ = writeln!(
                text,
                "extern \"{convention}\" {{\n    fn callee{tail};\n}}\n"
            );
            "extern \"C\" fn main() -> i32".to_owned()
        }
        Role::Callee => {
            lines.extend(signature.result.as_ref().map(|_| "result".to_owned()));
            format!("extern \"{convention}\" fn callee{tail}")
        }
    };
    Some(format!(
        "{text}#[no_mangle]\npub unsafe {head} {{\n{}}}\n",
        indented(&lines)
    ))
}
