//! The ways in which a caller and a callee can disagree, and the sentence for each.

use super::leaf::{Leaf, LeafKind};
use super::signature::{Content, Operand, Signature};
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
}

/// What the signatures alone show. Without any such, both sides have each leaf in the same bits.
pub fn before_running(signatures: [&Signature; 2]) -> Vec<Disagreement> {
    let [caller, callee] = signatures;
    let outline = |signature: &Signature| {
        (
            signature.arguments.len(),
            signature.named,
            signature.result.is_some(),
        )
    };
    if outline(caller) != outline(callee) {
        return vec![Disagreement::Prototypes];
    }
    let operands = caller.operands().zip(callee.operands());
    let fault = |((position, one), (_, other)): ((Position, &Operand), (Position, &Operand))| {
        Some(Disagreement::Operand(
            position,
            unlike(caller, [one, other])?,
        ))
    };
    operands.filter_map(fault).collect()
}

fn unlike(signature: &Signature, operands: [&Operand; 2]) -> Option<Fault> {
    let [one, other] = operands;
    let is_opaque = operands
        .iter()
        .any(|operand| operand.layout.content == Content::Opaque);
    // Enums of two sizes still meet, if the narrower is extended.
    let are_enums = operands
        .iter()
        .all(|operand| operand.is_enum && operand.is_widened());
    if one.layout == other.layout
        || are_enums
        || (is_opaque && one.slot_size() == other.slot_size())
    {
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

    /// `titles` are the caller's and the callee's. `written` gives an operand's type.
    pub fn sentence(&self, titles: [&str; 2], written: impl Fn(Position) -> String) -> String {
        let [caller, callee] = titles;
        match self {
            Self::Prototypes => format!("{caller} and {callee} see different parameters"),
            Self::Popped([expected, removed]) => {
                format!(
                    "the stack: {callee} removes {removed} bytes on return; {caller} expects \
                     {expected}"
                )
            }
            Self::Stopped(end) => format!("the call from {caller} to {callee} ended in {end}"),
            Self::Operand(position, fault) => {
                format!(
                    "{} (`{}`): {}",
                    position.phrase(),
                    written(*position),
                    fault.clause(*position, titles)
                )
            }
        }
    }
}

impl Fault {
    fn clause(&self, position: Position, titles: [&str; 2]) -> String {
        let (from, to, verb) = if position == Position::Result {
            (1, 0, "returns")
        } else {
            (0, 1, "passes")
        };
        let (sender, receiver) = (titles[from], titles[to]);
        let subject = |member: &str| {
            if member.is_empty() {
                "it".to_owned()
            } else {
                format!("`{member}`")
            }
        };
        match self {
            Self::Types => format!("{sender} and {receiver} give it different types"),
            Self::Layout(member, bits) => {
                let [given, expected] =
                    [from, to].map(|side| extent(&bits[side], !member.is_empty()));
                format!(
                    "{sender} gives {} {given}; {receiver} expects {expected}",
                    subject(member)
                )
            }
            Self::Places(places) if places[from].0.is_empty() => {
                format!(
                    "{sender} {verb} it nowhere; {receiver} expects {}",
                    places[to]
                )
            }
            Self::Places(places) => format!(
                "{sender} {verb} it in {}; {receiver} expects {}",
                places[from], places[to]
            ),
            Self::Value(member) => format!(
                "{} arrives wrongly from {sender} at {receiver}",
                subject(member)
            ),
            Self::Extension => format!("{sender} does not extend it as {receiver} expects"),
        }
    }
}
