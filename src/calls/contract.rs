//! Compares what two sides were measured to do. A call can break these rules although its values arrive.

use super::disagreement::{Disagreement, Fault};
use super::duties::Duties;
use super::signature::Signature;
use super::trace::Trace;
use crate::model::call::{Place, Places, Position, Storage};

/// Where the two sides' places differ. Those that are not known on both count as equal.
pub fn misplaced(signature: &Signature, [caller, callee]: [&Trace; 2]) -> Vec<Disagreement> {
    let mut found = Vec::new();
    let pairs = caller.places.iter().zip(&callee.places);
    for ((position, _), pair) in signature.operands().zip(pairs) {
        if let (Some(own), Some(other)) = pair
            && own != other
        {
            let fault = Fault::Places([own.clone(), other.clone()]);
            found.push(Disagreement::Operand(position, fault));
        }
    }
    if caller.popped != callee.popped {
        found.push(Disagreement::Popped([caller.popped, callee.popped]));
    }
    found
}

/// The operands that the callee may write past the end of. It owns the memory of the result and of each
/// parameter, padding included. `trace` is the callee's. An operand without known places may lie in memory.
pub fn overruns([caller, callee]: [&Signature; 2], trace: Option<&Trace>) -> Vec<Disagreement> {
    let mut found = Vec::new();
    let pairs = caller.operands().zip(callee.operands());
    for (index, ((position, own), (_, other))) in pairs.enumerate() {
        let (given, size) = (own.layout.size, other.layout.size);
        let placed = trace.and_then(|trace| Some((trace.places.get(index)?.as_ref()?, trace.word)));
        let room = placed.map_or(Some(given), |(places, word)| room(places, given, word));
        // `va_arg` only reads.
        let is_owned = !matches!(position, Position::Argument(number) if number > callee.named);
        if is_owned && !other.is_widened() && room.is_some_and(|room| size > room) {
            let fault = Fault::Overrun([given, size]);
            found.push(Disagreement::Operand(position, fault));
        }
    }
    found
}

/// How much memory a value of this size is given. `None` for one that stays in registers.
fn room(places: &Places, size: usize, word: usize) -> Option<usize> {
    let words = size.next_multiple_of(word);
    let room = |place: &Place| match place.storage {
        _ if place.is_indirect => Some(size),
        Storage::Stack(_) => Some(words),
        // On 32-bit ARM, the padding that the registers from here on cannot hold goes on the stack.
        Storage::Register(name) => {
            let left = ["r3", "r2", "r1", "r0"]
                .iter()
                .position(|own| *own == &*name)?
                + 1;
            Some(words.max(left * word))
        }
    };
    places.0.iter().find_map(room)
}

/// What the callee does not do, or assumes, that the caller counts on. A caller counts on the registers that
/// its own compiler's callee preserves. One that a compiler does not use is safe with it.
pub fn neglected([caller, callee]: [&Duties; 2]) -> Vec<Disagreement> {
    let mut found = Vec::new();
    if let (Ok(expected), Ok(kept)) = (&caller.preserved, &callee.preserved) {
        let mut lost = expected.clone();
        lost.registers.retain(|(register, bytes)| {
            kept.registers
                .iter()
                .any(|(other, kept)| other == register && kept < bytes)
        });
        found.extend((!lost.registers.is_empty()).then_some(Disagreement::Clobbered(lost)));
    }
    if let (Ok(own), Ok(other)) = (&caller.alignment, &callee.alignment)
        && own.given < other.assumed
    {
        found.push(Disagreement::Misaligned([own.given, other.assumed]));
    }
    found
}
