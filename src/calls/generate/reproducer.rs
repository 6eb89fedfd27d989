//! A caller and a callee of one function, written for a person to read. Each checks what it is given.

use super::damage::Additions;
use super::{c, rust};
use crate::calls::attributes;
use crate::calls::disagreement::Disagreement;
use crate::calls::leaf::{Leaf, LeafKind};
use crate::calls::signature::{Content, Layout, Operand, Signature};
use crate::headers::scan::excerpt::Excerpts;
use crate::model::call::Position;
use crate::model::types::{FloatFormat, Scalar};
use crate::support::lex;

/// Of a larger value, the first and the last leaves are checked.
const MOST_LEAVES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallRole {
    Caller,
    Callee,
}

impl CallRole {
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
    let leaves = operand.layout.leaves(signature.byte_order);
    let mut all = Vec::from_iter(leaves.into_iter().enumerate());
    all.sort_by_key(|(_, leaf)| std::cmp::Reverse(leaf.bits.width()));
    let mut taken = vec![0u8; operand.layout.size];
    all.retain(|(_, leaf)| {
        let is_free =
            |(at, bits): (usize, u8)| taken.get(at).is_some_and(|taken| taken & bits == 0);
        let is_kept = leaf.kind != LeafKind::Opaque && leaf.bytes().all(is_free);
        if is_kept {
            leaf.bytes().for_each(|(at, bits)| taken[at] |= bits);
        }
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

/// The statements of one side, which set each operand that it sends and check each that it receives.
/// `declare` and `call` write its language. `declare` is given the value of a scalar that is sent.
fn body(
    signature: &Signature,
    role: CallRole,
    is_rust: bool,
    declare: impl Fn(Position, &Operand, Option<&str>) -> String,
    call: impl Fn(String) -> Vec<String>,
) -> Vec<String> {
    let mut lines = Vec::new();
    let arguments =
        (1..=signature.arguments.len()).map(|number| variable(Position::Argument(number)));
    let mut call = (role == CallRole::Caller).then(|| call(Vec::from_iter(arguments).join(", ")));
    let check = if is_rust { "check!" } else { "CHECK" };
    let mut number = 0;
    for (position, operand) in signature.operands() {
        lines.extend(
            call.take_if(|_| position == Position::Result)
                .unwrap_or_default(),
        );
        let root = variable(position);
        let mut values = Vec::new();
        for leaf in chosen(operand, signature) {
            let access = match is_rust {
                true => rust::access(&leaf, &root),
                false => leaf.in_c(&root),
            };
            let value = literal(&leaf, number, (!is_rust).then_some(&access));
            number += 1;
            values.push((access, value));
        }
        match values.first() {
            _ if !role.sends(position) => {
                lines.extend(
                    values
                        .iter()
                        .map(|(at, value)| format!("{check}({at} == {value});")),
                );
            }
            Some((at, value)) if *at == root => lines.push(declare(position, operand, Some(value))),
            _ => {
                lines.push(declare(position, operand, None));
                lines.extend(values.iter().map(|(at, value)| format!("{at} = {value};")));
            }
        }
    }
    lines.extend(call.unwrap_or_default());
    lines
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("    {line}\n")).collect()
}

/// With two more arguments, which take the next free registers, and so overwrite copies left in them.
pub fn without_luck(signature: &Signature) -> Signature {
    let double = Scalar::Float(FloatFormat::Binary(64));
    let long_long = Scalar::Integer {
        signed: true,
        bits: 64,
    };
    let scalars = [("double", double), ("long long", long_long)];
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
            is_atomic: false,
        });
        longer.named += 1;
    }
    longer
}

pub fn in_c(
    excerpts: &Excerpts,
    signature: &Signature,
    role: CallRole,
    found: &[Disagreement],
) -> String {
    let pieces = excerpts.slice(c::roots(excerpts, signature));
    let mut text: String = pieces.into_iter().map(|(_, piece)| piece + "\n").collect();
    if lex::tokens(&text).iter().any(|token| token.text == "const") {
        text.insert_str(0, "#define const /* so that every member can be set */\n");
        text += "#undef const\n";
    }
    let storage = if role == CallRole::Caller {
        ""
    } else {
        "extern "
    };
    text += &format!("\nint printf(const char *, ...);\n{storage}int wrong;\n");
    text += "#define CHECK(test) if (!(test)) wrong = printf(\"wrong: %s\\n\", #test)\n\n";
    let declare = |position: Position, operand: &Operand, value: Option<&str>| {
        let declared = c::typed(Some(operand), &variable(position));
        match value {
            Some(value) => format!("{declared} = {value};"),
            None => format!("static {declared};"),
        }
    };
    let result = c::passed(signature.result.as_ref(), "result");
    let additions = Additions::of(found, role == CallRole::Caller, false, variable);
    let call = |arguments: String| {
        additions.around(match signature.result {
            Some(_) => format!("{result} = callee({arguments});"),
            None => format!("callee({arguments});"),
        })
    };
    let mut lines = body(signature, role, false, declare, call);
    text += &additions.items;
    lines.extend(additions.last);
    let prototype = c::prototype(signature, "callee", "a");
    if role == CallRole::Caller {
        lines.push("return wrong != 0;".into());
        let body = indented(&lines);
        let attributes = c::attributed(attributes::instruction_set(&signature.attributes));
        let (head, main) = match additions.main {
            Some(main) => ("__attribute__((noinline)) int call", main),
            None => ("int main", ""),
        };
        return format!("{text}{prototype};\n\n{attributes}{head}(void) {{\n{body}}}\n{main}");
    }
    lines.splice(..0, c::variadic_arguments(signature, "a"));
    if signature.result.is_some() {
        lines.push("return result;".into());
    }
    format!("{text}{prototype} {{\n{}}}\n", indented(&lines))
}

/// `None` if Rust cannot declare the function.
pub fn in_rust(signature: &Signature, role: CallRole, found: &[Disagreement]) -> Option<String> {
    let mut definitions = rust::Definitions::default();
    let prototype = definitions.prototype(signature).ok()?;
    let types = definitions.text(0);
    let mut text = format!("#![no_std]\n#![allow(warnings)]\n\n{types}\n");
    text += "extern \"C\" {\n    fn printf(format: *const u8, ...) -> i32;\n";
    text += match role {
        CallRole::Caller => "}\n#[no_mangle]\nstatic mut wrong: i32 = 0;\n",
        CallRole::Callee => "    static mut wrong: i32;\n}\n",
    };
    text += "macro_rules! check {\n    ($test:expr) => {\n        if !$test {\n            \
        wrong = printf(concat!(\"wrong: \", stringify!($test), \"\\n\\0\").as_ptr());\n        }\n    };\n}\n\n";
    let declare = |position: Position, _: &Operand, value: Option<&str>| {
        let kind = match position {
            Position::Argument(number) => &prototype.arguments[number - 1],
            Position::Result => &prototype.result,
        };
        let value = value.unwrap_or("core::mem::zeroed()");
        format!("let mut {}: {kind} = {value};", variable(position))
    };
    let additions = Additions::of(found, role == CallRole::Caller, true, variable);
    let call = |arguments: String| additions.around(format!("let result = callee({arguments});"));
    let mut lines = body(signature, role, true, declare, call);
    text += &additions.items;
    lines.extend(additions.last);
    let (convention, tail) = (prototype.convention, prototype.tail());
    let head = match role {
        CallRole::Caller => {
            lines.push("(wrong != 0) as i32".into());
            text += &format!("extern \"{convention}\" {{\n    fn callee{tail};\n}}\n\n");
            text.extend(additions.main.map(|_| "#[inline(never)]\n"));
            let name = additions.main.map_or("main", |_| "call");
            format!("extern \"C\" fn {name}() -> i32")
        }
        CallRole::Callee => {
            lines.extend(signature.result.as_ref().map(|_| "result".to_owned()));
            format!("extern \"{convention}\" fn callee{tail}")
        }
    };
    let (body, main) = (indented(&lines), additions.main.unwrap_or_default());
    Some(format!(
        "{text}#[no_mangle]\npub unsafe {head} {{\n{body}}}\n{main}"
    ))
}
