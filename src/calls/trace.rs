//! Measures where a compiler's callee reads each argument, and where its caller reads the result.
//!
//! A callee is entered twice. The first time, every register and stack word is a pointer, which shows
//! the ones that it follows. The second time only those are, and every other byte spells its own position.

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

pub struct Tracee<'a> {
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
    /// The size of a slot on the stack.
    pub word: usize,
}

/// More than any convention needs for a call.
pub fn stack_size(signature: &Signature) -> usize {
    let room = |operand: &Operand| 2 * operand.layout.size.next_multiple_of(8);
    (STRIDE + signature.arguments.iter().map(room).sum::<usize>()).next_multiple_of(STRIDE)
}

fn numbers(line: &[u8]) -> impl Iterator<Item = usize> {
    let words = line.as_chunks::<4>().0.iter();
    words.map(|bytes| u32::from_le_bytes(*bytes) as usize)
}

/// For each byte that was stored: the index of the byte that it came from, if it followed one.
fn origins(line: &[u8]) -> Vec<Option<usize>> {
    Vec::from_iter(numbers(line).map(|bits| (bits & 3 == 2).then_some(bits >> 2)))
}

/// The bytes of a value that are not padding, by offset. Each has one of its used bits, and its leaf's unit.
fn significant(operand: &Operand) -> BTreeMap<usize, (u8, Range<usize>)> {
    let mut bytes = BTreeMap::new();
    for leaf in operand.layout.leaves(ByteOrder::Little) {
        for (offset, bits) in leaf.bytes() {
            if bits != 0 && offset < operand.layout.size {
                let lowest = 1 << bits.trailing_zeros();
                bytes.entry(offset).or_insert((lowest, leaf.unit.clone()));
            }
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
struct RegisterFile {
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

impl RegisterFile {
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

    fn enter(&self, tracee: &Tracee<'_>, pointers: impl Iterator<Item = usize>) -> Step {
        let signature = tracee.signature;
        let mut masks = Vec::new();
        for (operand, slot) in signature.placed_arguments() {
            masks.resize(slot, 0);
            masks.extend(mask(operand));
        }
        let mut bitmap = vec![0; self.words(signature).div_ceil(8)];
        for word in pointers.filter(|word| *word < self.words(signature)) {
            bitmap[word / 8] |= 1 << (word % 8);
        }
        let image = |result: &Operand| trial::image(result, ByteOrder::Little, &[], 0);
        let result = signature.result.as_ref().map(image).unwrap_or_default();
        let sizes = signature.operands().map(|(_, of)| of.layout.size);
        let (stack, largest) = (stack_size(signature), sizes.max().unwrap_or(0));
        Step::trace_callee(tracee.entries[1], &result, &masks, &bitmap, stack, largest)
    }

    /// For each argument: the word that it was read through, if any.
    fn pointers(&self, signature: &Signature, entered: &Entered) -> Vec<Option<usize>> {
        let arena = self.stack + stack_size(signature);
        let pointer = |(operand, slot): (&Operand, usize)| {
            let first = significant(operand).into_keys().next().unwrap_or(0);
            let origin = (*entered.origins.get(slot + first)?)?;
            let start = origin.checked_sub(arena + first)?;
            (operand.layout.size > 0 && start.is_multiple_of(STRIDE)).then_some(start / STRIDE)
        };
        signature.placed_arguments().map(pointer).collect()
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

    /// The register that holds the byte from `origin`. `fills` says whether the value has a piece of some
    /// size there, given where in that piece the byte would lie.
    fn register(&self, origin: usize, fills: impl Fn(usize, usize) -> bool) -> Option<Storage> {
        let mut named = self.registers.iter().filter(|(name, _)| !name.is_empty());
        let (name, span) = named.find(|(_, span)| span.contains(&origin))?;
        let within = origin - span.start;
        let holds = |size: usize| size <= span.len() && fills(size, within % size);
        let name = match (name.as_str(), name.strip_prefix("xmm")) {
            ("vfp", _) if holds(16) => format!("q{}", within / 16),
            ("vfp", _) if holds(8) => format!("d{}", within / 8),
            ("vfp", _) => format!("s{}", within / 4),
            (_, Some(number)) if holds(64) => format!("zmm{number}"),
            (_, Some(number)) if holds(32) => format!("ymm{number}"),
            _ => name.clone(),
        };
        Some(Storage::Register(name.into()))
    }

    /// The places of a value that is not passed by pointer. `stack` is the size of the filled stack.
    /// Padding is ignored.
    fn direct(&self, operand: &Operand, origins: &[Option<usize>], stack: usize) -> Option<Places> {
        let mut places: Vec<Storage> = Vec::new();
        // For the run on the stack that is being followed: how far it lies from the value's own offsets.
        let mut run = None;
        let bytes = significant(operand);
        for (&offset, (_, unit)) in &bytes {
            let origin = origins.get(offset)?.filter(|at| *at < self.stack + stack)?;
            let Some(on_stack) = origin.checked_sub(self.stack) else {
                // A compiler without vector instructions passes a vector's elements one by one.
                let fills = |size: usize, within: usize| {
                    let is_in_line = |(&at, _): (&usize, _)| {
                        origins.get(at) == Some(&(origin + at).checked_sub(offset))
                    };
                    size <= unit.len()
                        && offset.checked_sub(unit.start).map(|at| at % size) == Some(within)
                        && bytes
                            .range(offset - within..offset - within + size)
                            .all(is_in_line)
                };
                let register = self.register(origin, fills)?;
                places.extend((places.last() != Some(&register)).then_some(register));
                run = None;
                continue;
            };
            if run.replace(on_stack.wrapping_sub(offset)) != run {
                let whole = on_stack.checked_sub(offset).filter(|_| places.is_empty());
                let start = whole.unwrap_or(on_stack - on_stack % self.word);
                places.push(Storage::Stack(start));
            }
        }
        Some(holding_value(places))
    }

    fn arguments(&self, signature: &Signature, entered: &Entered) -> Vec<Option<Places>> {
        let pointers = self.pointers(signature, entered);
        let places = |((of, slot), pointer): ((&Operand, usize), Option<usize>)| match pointer {
            Some(word) => Some(self.indirect(word)),
            None => self.direct(of, entered.origins.get(slot..)?, stack_size(signature)),
        };
        Vec::from_iter(signature.placed_arguments().zip(pointers).map(places))
    }

    /// The result's place, if the callee alone shows it. Copies may lie in any other register.
    fn result(&self, entered: &Entered) -> Option<Places> {
        let x87 = (0..entered.x87_values).map(|at| Storage::Register(format!("st{at}").into()));
        match entered.result_word {
            Some(word) => Some(self.indirect(word)),
            None => (entered.x87_values > 0).then(|| holding_value(x87)),
        }
    }
}

/// Places that hold a value itself, and no pointer to it.
fn holding_value(storages: impl IntoIterator<Item = Storage>) -> Places {
    let place = |storage: Storage| Place {
        storage,
        is_indirect: false,
    };
    Places(storages.into_iter().map(place).collect())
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

/// `description` is the reply to [`Step::describe`].
pub fn run(
    program: &Program<'_>,
    description: Reply,
    tracees: &[Tracee<'_>],
) -> Vec<Result<Trace, Outcome>> {
    let registers = match read(description, RegisterFile::read) {
        Ok(registers) => registers,
        Err(outcome) => return vec![Err(outcome); tracees.len()],
    };
    let all_pointers = |one: &Tracee<'_>| registers.enter(one, 0..registers.words(one.signature));
    let replies = program.run(&Vec::from_iter(tracees.iter().map(all_pointers)));
    let first = Vec::from_iter(replies.into_iter().map(|reply| read(reply, Entered::read)));

    let needs_caller = |tracee: &Tracee<'_>, entered: &Entered| {
        tracee.signature.result.is_some() && registers.result(entered).is_none()
    };
    let mut steps = Vec::new();
    for (tracee, entered) in tracees.iter().zip(&first) {
        let Ok(entered) = entered else { continue };
        let mut pointers = registers.pointers(tracee.signature, entered);
        pointers.push(entered.result_word);
        steps.push(registers.enter(tracee, pointers.into_iter().flatten()));
        if let Some(result) = &tracee.signature.result
            && needs_caller(tracee, entered)
        {
            let caller = tracee.entries[0];
            steps.push(Step::trace_caller(caller, &mask(result), entered.popped));
        }
    }
    let mut replies = program.run(&steps).into_iter();
    let mut next = || replies.next().unwrap_or(Ok(Vec::new()));
    let trace = |(tracee, first): (&Tracee<'_>, Result<Entered, Outcome>)| {
        let (signature, first) = (tracee.signature, first?);
        let second = read(next(), Entered::read);
        let returned = needs_caller(tracee, &first)
            .then(|| read(next(), |lines| Some(origins(lines.first()?))));
        let mut places = registers.arguments(signature, &second?);
        if let Some(result) = &signature.result {
            let by_caller = || registers.direct(result, &returned?.ok()?, 0);
            places.push(registers.result(&first).or_else(by_caller));
        }
        Ok(Trace {
            places,
            popped: first.popped,
            word: registers.word,
        })
    };
    tracees.iter().zip(first).map(trace).collect()
}
