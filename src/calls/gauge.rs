//! The small functions that show a compiler's duties around a call. They depend on a function's
//! attributes alone, so a unit has one set for all the functions that have the same.

use indexmap::IndexSet;

use super::processor::{Class, Processor, Register};
use super::signature::Signature;

/// The words of a caller's locals. For each alignment up to 32 bytes, two of them differ by that much.
const FRAMES: [usize; 5] = [1, 2, 3, 5, 9];
/// The stack is aligned so when a gauge is entered, and no more is told apart.
pub const MOST_ALIGNMENT: usize = 64;
/// With one of these in its attributes, a function must not name a vector register.
const WITHOUT_VECTORS: [&str; 4] = ["general-regs-only", "no-sse", "nofp", "soft-float"];

/// A signature here has only attributes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Gauge {
    /// A caller with this many words of locals. It stores the stack pointer that its callee got.
    Frame(usize),
    /// A callee that overwrites every register, so that its compiler saves those that it has to.
    Clobber(Signature),
    /// A callee that stores the address of a local with this alignment.
    Aligned(Signature, usize),
}

impl Gauge {
    pub fn frames() -> impl Iterator<Item = Self> {
        FRAMES.into_iter().map(Self::Frame)
    }

    pub fn clobber(signature: &Signature) -> Self {
        Self::Clobber(signature.bare())
    }

    /// One for each alignment that a callee can assume without having it, and that alignment.
    pub fn aligned(
        signature: &Signature,
        processor: Processor,
    ) -> impl Iterator<Item = (Self, usize)> {
        let larger = |align: &usize| (*align < MOST_ALIGNMENT).then_some(2 * align);
        let aligns = std::iter::successors(Some(2 * processor.least_alignment()), larger);
        aligns.map(|align| (Self::Aligned(signature.bare(), align), align))
    }
}

/// Those of one side in one program.
pub struct Gauges {
    pub processor: Processor,
    pub all: IndexSet<Gauge>,
    /// The registers that the side's compiler uses.
    registers: Vec<Register>,
}

impl Gauges {
    /// `flags` are the compiler's.
    pub fn new<'a>(
        processor: Processor,
        signatures: impl Iterator<Item = &'a Signature>,
        has_vectors: bool,
        flags: &[String],
    ) -> Self {
        let mut all = IndexSet::from_iter(Gauge::frames());
        for signature in signatures {
            if all.insert(Gauge::clobber(signature)) {
                all.extend(Gauge::aligned(signature, processor).map(|(gauge, _)| gauge));
            }
        }
        // gcc also takes `bx` for `rbx`, and `19` for `x19`.
        let is_fixed = |name: &str| {
            let mut fixed = flags
                .iter()
                .filter_map(|flag| flag.strip_prefix("-ffixed-"));
            fixed.any(|fixed| fixed == name || fixed == &name[1..])
        };
        let mut registers = processor.registers();
        registers.retain(|one| !is_fixed(&one.name) && (has_vectors || one.class != Class::Vector));
        Self {
            processor,
            all,
            registers,
        }
    }

    /// The registers that a function with these attributes uses.
    pub fn registers(&self, signature: &Signature) -> impl Iterator<Item = Register> {
        let forbids = |text: &String| WITHOUT_VECTORS.iter().any(|word| text.contains(word));
        let has_vectors = !signature.attributes.iter().any(forbids);
        let all = self.registers.iter().copied();
        all.filter(move |one| has_vectors || one.class != Class::Vector)
    }
}
