//! The ways in which a caller and a callee can disagree, and the sentence for each.

use super::duties::Preserved;
use super::leaf::{Leaf, LeafKind};
use super::signature::{Content, Operand, Signature};
use super::signatures::Callable;
use crate::model::call::{Places, Position};
use crate::model::value::Mask;

/// Of two values, the caller's comes first.
#[derive(Clone, Debug)]
pub enum Disagreement {
    /// The header gives each compiler other parameters.
    Prototypes,
    Operand(Position, Fault),
    /// How many bytes each takes the callee to remove from the stack.
    Popped([usize; 2]),
    /// What the caller expects to be preserved, and the callee overwrites.
    Clobbered(Preserved),
    /// The stack's alignment as the caller gives it, and as the callee assumes it.
    Misaligned([usize; 2]),
    /// How the program ended.
    Stopped(String),
}

#[derive(Clone, Debug)]
pub enum Fault {
    Types,
    /// A member, which is empty for a scalar, and its bits.
    Layout(String, [Mask; 2]),
    Places([Places; 2]),
    /// The first member that arrived wrongly.
    Value(String),
    Extension,
    /// Its sizes, where it lies in the caller's memory and the callee's is larger.
    Overrun([usize; 2]),
}

/// The disagreements that the signatures alone show. If there are none, both sides have each leaf in the same bits.
pub fn before_running(signatures: [&Signature; 2]) -> Vec<Disagreement> {
    let [caller, callee] = signatures;
    let outline = |of: &Signature| (of.arguments.len(), of.named, of.result.is_some());
    if outline(caller) != outline(callee) {
        return vec![Disagreement::Prototypes];
    }
    let operands = caller.operands().zip(callee.operands());
    let fault = |((position, one), (_, other)): ((Position, &Operand), (Position, &Operand))| {
        unlike(caller, [one, other]).map(|fault| Disagreement::Operand(position, fault))
    };
    operands.filter_map(fault).collect()
}

fn unlike(signature: &Signature, operands: [&Operand; 2]) -> Option<Fault> {
    let [one, other] = operands;
    let is_opaque = [&one.layout.content, &other.layout.content].contains(&&Content::Opaque);
    let are_opaque_alike = is_opaque && one.slot_size() == other.slot_size();
    // Enums of two sizes still meet, if the narrower is extended.
    let are_enums = operands.iter().all(|of| of.is_enum && of.is_widened());
    if one.layout == other.layout || are_enums || are_opaque_alike {
        return None;
    }
    let [ones, others] = operands.map(|operand| operand.layout.leaves(signature.byte_order));
    if ones.len() != others.len() || one.is_widened() != other.is_widened() {
        return Some(Fault::Types);
    }
    let is_float = |leaf: &Leaf| matches!(leaf.kind, LeafKind::Float(_));
    ones.into_iter().zip(others).find_map(|(one, other)| {
        if one.kind != other.kind && (is_float(&one) || is_float(&other)) {
            return Some(Fault::Types);
        }
        (one.bits != other.bits).then(|| Fault::Layout(one.in_c(""), [one.bits, other.bits]))
    })
}

fn extent(bits: &Mask, is_member: bool) -> String {
    match (is_member, bits.bytes.iter().all(|byte| *byte == 0xff)) {
        (false, _) => format!("{} bits", bits.width()),
        (true, true) => format!("offset {} and size {}", bits.offset, bits.bytes.len()),
        (true, false) => format!("the mask {bits}"),
    }
}

impl Disagreement {
    /// Whether it is one that [`before_running`] finds.
    pub fn is_foreseen(&self) -> bool {
        matches!(
            self,
            Self::Prototypes | Self::Operand(_, Fault::Types | Fault::Layout(..))
        )
    }

    /// The operand that it is about.
    pub fn position(&self) -> Option<Position> {
        match self {
            Self::Operand(position, _) => Some(*position),
            _ => None,
        }
    }

    /// `titles` are the caller's and the callee's. `callable` is the function as the caller has it.
    pub fn sentence(&self, titles: [&str; 2], callable: &Callable) -> String {
        let [caller, callee] = titles;
        match self {
            Self::Prototypes => format!("{caller} and {callee} see different parameters"),
            Self::Popped([expected, removed]) => {
                format!(
                    "the stack: {callee} removes {removed} bytes on return; {caller} expects \
                     {expected}"
                )
            }
            Self::Clobbered(lost) => {
                format!(
                    "the registers: {callee} may overwrite {lost}, which {caller} expects to be preserved"
                )
            }
            Self::Misaligned([given, assumed]) => {
                format!(
                    "the stack: {caller} aligns it to {given} bytes; {callee} assumes {assumed}"
                )
            }
            Self::Stopped(end) => format!("the call from {caller} to {callee} ended in {end}"),
            Self::Operand(position, fault) => {
                let written = callable.written_types().find(|(own, _)| own == position);
                let written = written.map_or("", |(_, written)| written);
                let clause = fault.clause(*position, titles);
                format!("{} (`{written}`): {clause}", position.phrase())
            }
        }
    }
}

impl Fault {
    fn clause(&self, position: Position, titles: [&str; 2]) -> String {
        let (from, to, verb) = match position {
            Position::Result => (1, 0, "returns"),
            Position::Argument(_) => (0, 1, "passes"),
        };
        let (sender, receiver) = (titles[from], titles[to]);
        let subject = match self {
            Self::Layout(member, _) | Self::Value(member) if !member.is_empty() => {
                format!("`{member}`")
            }
            _ => "it".to_owned(),
        };
        match self {
            Self::Types => format!("{sender} and {receiver} give it different types"),
            Self::Layout(member, bits) => {
                let [given, expected] =
                    [from, to].map(|side| extent(&bits[side], !member.is_empty()));
                format!("{sender} gives {subject} {given}; {receiver} expects {expected}")
            }
            Self::Places(places) => {
                let (given, expected) = (&places[from], &places[to]);
                match given.0.is_empty() {
                    true => format!("{sender} {verb} it nowhere; {receiver} expects {expected}"),
                    false => {
                        format!("{sender} {verb} it in {given}; {receiver} expects {expected}")
                    }
                }
            }
            Self::Value(_) => format!("{subject} arrives wrongly from {sender} at {receiver}"),
            Self::Overrun([room, size]) => {
                let [caller, callee] = titles;
                format!("{callee} may write {size} bytes; {caller} gives it room for {room}")
            }
            Self::Extension => format!("{sender} does not extend it as {receiver} expects"),
        }
    }
}
