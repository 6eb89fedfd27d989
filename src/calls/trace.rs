//! Measures where a compiler's callee reads each argument, and where its caller reads the result.
//!
//! A callee is entered twice over. First every word is a pointer, which shows those that it follows.
//! Then only those are, and every other byte can be told from the rest.

use std::collections::BTreeMap;
use std::ops::Range;

use super::script::{Program, Reply, Step, TableSlot};
use super::signature::{Operand, Signature};
use super::trial;
use crate::model::call::{Place, Places, Storage};
use crate::model::outcome::Outcome;
use crate::model::types::ByteOrder;

/// How far apart in the arena the words point.
const STRIDE: usize = 64;

pub struct Subject<'a> {
    /// One compiler's caller and callee.
    pub entries: [TableSlot; 2],
    pub signature: &'a Signature,
}

#[derive(Clone)]
pub struct Trace {
    /// In the order of [`Signature::operands`]. `None` for one that came from no place that was filled.
    pub places: Vec<Option<Places>>,
    /// How many bytes the callee removes from the stack.
    pub popped: usize,
}

/// More than any convention needs for a call.
pub fn stack_size(signature: &Signature) -> usize {
    let room = |operand: &Operand| 2 * operand.layout.size.next_multiple_of(8);
    (STRIDE + signature.arguments.iter().map(room).sum::<usize>()).next_multiple_of(STRIDE)
}

fn numbers(line: &[u8]) -> impl Iterator<Item = usize> {
    line.as_chunks::<4>()
        .0
        .iter()
        .map(|bytes| u32::from_le_bytes(*bytes) as usize)
}

/// For each byte that was stored: the index of the byte that it came from, if it followed one.
fn origins(line: &[u8]) -> Vec<Option<usize>> {
    numbers(line)
        .map(|bits| (bits & 3 == 2).then_some(bits >> 2))
        .collect()
}

/// The bytes of a value that are no padding: for each its offset, a bit of it, and its leaf's unit.
fn significant(operand: &Operand) -> BTreeMap<usize, (u8, usize)> {
    let mut bytes = BTreeMap::new();
    for leaf in operand.layout.leaves(ByteOrder::Little) {
        for (offset, bits) in leaf
            .bytes()
            .filter(|(offset, bits)| *bits != 0 && *offset < operand.layout.size)
        {
            bytes
                .entry(offset)
                .or_insert((1 << bits.trailing_zeros(), leaf.unit));
        }
    }
    bytes
}

fn mask(operand: &Operand) -> Vec<u8> {
    let mut mask = vec![1; operand.slot_size()];
    significant(operand)
        .into_iter()
        .for_each(|(offset, (bit, _))| mask[offset] = bit);
    mask
}

/// The registers, as the program describes them.
struct Machine {
    registers: Vec<(String, Range<usize>)>,
    /// How many of them can hold a pointer.
    pointers: usize,
    word: usize,
    /// The index of the stack's first byte.
    stack: usize,
}

/// What entering a callee showed.
struct Entered {
    origins: Vec<Option<usize>>,
    /// The word that points to where the result went.
    result_word: Option<usize>,
    popped: usize,
    x87_values: usize,
}

impl Entered {
    fn read(lines: &[Vec<u8>]) -> Option<Self> {
        let [written, popped, x87_values] =
            Vec::from_iter(numbers(lines.get(1)?)).try_into().ok()?;
        let result_word = (written != u32::MAX as usize).then_some(written / STRIDE);
        Some(Self {
            origins: origins(&lines[0]),
            result_word,
            popped,
            x87_values,
        })
    }
}

impl Machine {
    fn read(lines: &[Vec<u8>]) -> Option<Self> {
        let mut words = std::str::from_utf8(lines.first()?).ok()?.split(' ');
        let (pointers, word) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        let (mut registers, mut end) = (Vec::new(), 0);
        for (name, size) in words.filter_map(|word| word.split_once(':')) {
            let start = end;
            end += size.parse::<usize>().ok()?;
            registers.push((name.to_owned(), start..end));
        }
        Some(Self {
            registers,
            pointers,
            word,
            stack: numbers(lines.get(1)?).next()?,
        })
    }

    fn words(&self, signature: &Signature) -> usize {
        self.pointers + stack_size(signature) / self.word
    }

    fn enter(&self, subject: &Subject<'_>, pointers: impl Iterator<Item = usize>) -> Step {
        let signature = subject.signature;
        let mut masks = Vec::new();
        for (operand, slot) in signature.arguments.iter().zip(signature.slots()) {
            masks.resize(slot, 0);
            masks.extend(mask(operand));
        }
        let mut bitmap = vec![0; self.words(signature).div_ceil(8)];
        for word in pointers.filter(|word| *word < self.words(signature)) {
            bitmap[word / 8] |= 1 << (word % 8);
        }
        let result = signature
            .result
            .as_ref()
            .map(|result| trial::image(result, ByteOrder::Little, &[], 0));
        let largest = signature
            .operands()
            .map(|(_, operand)| operand.layout.size)
            .max();
        Step::trace_callee(
            subject.entries[1],
            &result.unwrap_or_default(),
            &masks,
            &bitmap,
            stack_size(signature),
            largest.unwrap_or(0),
        )
    }

    /// The word that an argument was read through. `origins` begin at its slot.
    fn pointer_to(
        &self,
        signature: &Signature,
        operand: &Operand,
        origins: &[Option<usize>],
    ) -> Option<usize> {
        let arena = self.stack + stack_size(signature);
        let first = significant(operand).into_keys().next().unwrap_or(0);
        let start = origins
            .get(first)
            .copied()
            .flatten()?
            .checked_sub(arena + first)?;
        (operand.layout.size > 0 && start.is_multiple_of(STRIDE)).then_some(start / STRIDE)
    }

    /// For each argument: its pointer, if it has one.
    fn pointers(&self, signature: &Signature, entered: &Entered) -> Vec<Option<usize>> {
        let arguments = signature.arguments.iter().zip(signature.slots());
        arguments
            .map(|(operand, slot)| {
                self.pointer_to(signature, operand, entered.origins.get(slot..)?)
            })
            .collect()
    }

    fn indirect(&self, word: usize) -> Places {
        let storage = match word.checked_sub(self.pointers) {
            Some(slot) => Storage::Stack(slot * self.word),
            None => Storage::Register(self.registers[word].0.as_str().into()),
        };
        Places(vec![Place {
            storage,
            is_indirect: true,
        }])
    }

    /// The register that holds a byte of a leaf with this `unit`.
    fn register(&self, origin: usize, unit: usize) -> Option<Storage> {
        let (name, span) = self
            .registers
            .iter()
            .find(|(name, span)| !name.is_empty() && span.contains(&origin))?;
        let within = origin - span.start;
        let name = match (name.as_str(), name.strip_prefix("xmm")) {
            ("vfp", _) if unit >= 16 => format!("q{}", within / 16),
            ("vfp", _) if unit >= 8 => format!("d{}", within / 8),
            ("vfp", _) => format!("s{}", within / 4),
            (_, Some(number)) if unit.min(span.len()) > 32 => format!("zmm{number}"),
            (_, Some(number)) if unit.min(span.len()) > 16 => format!("ymm{number}"),
            _ => name.clone(),
        };
        Some(Storage::Register(name.into()))
    }

    /// The places of a value that travels itself. Padding has no say in them.
    fn direct(
        &self,
        operand: &Operand,
        origins: &[Option<usize>],
        stack_size: usize,
    ) -> Option<Places> {
        let mut places: Vec<Storage> = Vec::new();
        // For the run on the stack that is being followed: how far it lies from the value's own offsets.
        let mut run = None;
        for (offset, (_, unit)) in significant(operand) {
            let origin = origins
                .get(offset)
                .copied()
                .flatten()
                .filter(|origin| *origin < self.stack + stack_size)?;
            let Some(on_stack) = origin.checked_sub(self.stack) else {
                let register = self.register(origin, unit)?;
                places.extend((places.last() != Some(&register)).then_some(register));
                run = None;
                continue;
            };
            if run.replace(on_stack.wrapping_sub(offset)) != run {
                let whole = on_stack.checked_sub(offset).filter(|_| places.is_empty());
                places.push(Storage::Stack(
                    whole.unwrap_or(on_stack - on_stack % self.word),
                ));
            }
        }
        Some(Places(
            places
                .into_iter()
                .map(|storage| Place {
                    storage,
                    is_indirect: false,
                })
                .collect(),
        ))
    }

    fn arguments(&self, signature: &Signature, entered: &Entered) -> Vec<Option<Places>> {
        let arguments = signature
            .arguments
            .iter()
            .zip(signature.slots())
            .zip(self.pointers(signature, entered));
        let places = |((operand, slot), pointer): ((&Operand, usize), Option<usize>)| match pointer
        {
            Some(word) => Some(self.indirect(word)),
            None => self.direct(operand, entered.origins.get(slot..)?, stack_size(signature)),
        };
        arguments.map(places).collect()
    }

    /// The result's place, if the callee alone shows it. Copies may lie in any other register.
    fn result(&self, entered: &Entered) -> Option<Places> {
        let x87 = |number: usize| Place {
            storage: Storage::Register(format!("st{number}").into()),
            is_indirect: false,
        };
        let on_x87 =
            (entered.x87_values > 0).then(|| Places((0..entered.x87_values).map(x87).collect()));
        entered
            .result_word
            .map(|word| self.indirect(word))
            .or(on_x87)
    }
}

fn read<T>(reply: Reply, parse: impl Fn(&[Vec<u8>]) -> Option<T>) -> Result<T, Outcome> {
    match reply {
        Ok(lines) => {
            parse(&lines).ok_or_else(|| Outcome::Error("the program's output is incomplete".into()))
        }
        Err(Outcome::Stopped(end)) => Err(Outcome::Skipped(format!(
            "its places cannot be followed: that ended in {end}"
        ))),
        Err(outcome) => Err(outcome),
    }
}

pub fn run(program: &Program<'_>, subjects: &[Subject<'_>]) -> Vec<Result<Trace, Outcome>> {
    if subjects.is_empty() {
        return Vec::new();
    }
    let machine = match read(program.run_alone(&Step::describe()), Machine::read) {
        Ok(machine) => machine,
        Err(outcome) => return vec![Err(outcome); subjects.len()],
    };
    let everywhere = subjects
        .iter()
        .map(|subject| machine.enter(subject, 0..machine.words(subject.signature)));
    let replies = program.run(&Vec::from_iter(everywhere));
    let first: Vec<Result<Entered, Outcome>> = replies
        .into_iter()
        .map(|reply| read(reply, Entered::read))
        .collect();

    let needs_caller = |subject: &Subject<'_>, entered: &Entered| {
        subject.signature.result.is_some() && machine.result(entered).is_none()
    };
    let mut steps = Vec::new();
    for (subject, entered) in subjects.iter().zip(&first) {
        let Ok(entered) = entered else { continue };
        let pointers = machine
            .pointers(subject.signature, entered)
            .into_iter()
            .chain([entered.result_word]);
        steps.push(machine.enter(subject, pointers.flatten()));
        if let Some(result) = subject
            .signature
            .result
            .as_ref()
            .filter(|_| needs_caller(subject, entered))
        {
            steps.push(Step::trace_caller(
                subject.entries[0],
                &mask(result),
                entered.popped,
            ));
        }
    }
    let mut replies = program.run(&steps).into_iter();
    let mut next = || replies.next().unwrap_or(Ok(Vec::new()));
    let trace = |(subject, first): (&Subject<'_>, Result<Entered, Outcome>)| {
        let (signature, first) = (subject.signature, first?);
        let second = read(next(), Entered::read);
        let returned = needs_caller(subject, &first)
            .then(|| read(next(), |lines| Some(origins(lines.first()?))));
        let mut places = machine.arguments(signature, &second?);
        if let Some(result) = &signature.result {
            let by_caller = || machine.direct(result, &returned?.ok()?, 0);
            places.push(machine.result(&first).or_else(by_caller));
        }
        Ok(Trace {
            places,
            popped: first.popped,
        })
    };
    subjects.iter().zip(first).map(trace).collect()
}
