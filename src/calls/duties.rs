//! Measures the registers that a compiler's callee preserves, and how it has the stack aligned.

use std::collections::HashMap;
use std::fmt;

use super::gauge::{Gauge, Gauges, MOST_ALIGNMENT};
use super::processor::{self, Class, Processor, Register};
use super::script::{Reply, Step, TableSlot};
use super::signature::Signature;
use crate::model::call::{Places, Storage};
use crate::model::outcome::Outcome;

/// As the driver has them: each byte of a register before the call, and the room for a register after it.
const SEED: u8 = b'Z';
const SLOT_BYTES: usize = 16;

/// Each register that a compiler uses, and how many of its low bytes its callee leaves as they were.
#[derive(Clone, Debug)]
pub struct Preserved {
    pub processor: Processor,
    pub registers: Vec<(Register, usize)>,
}

impl Preserved {
    /// Without the registers in which a function's own values travel.
    fn without<'a>(mut self, places: impl Iterator<Item = &'a Places>) -> Self {
        for place in places.flat_map(|places| &places.0) {
            if let Storage::Register(name) = place.storage {
                let taken = self.processor.registers_of(&name);
                self.registers
                    .retain(|(one, _)| taken.iter().all(|taken| *taken != *one.name));
            }
        }
        self
    }
}

impl fmt::Display for Preserved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kept = self.registers.iter().filter(|(_, bytes)| *bytes > 0);
        match Vec::from_iter(kept.map(|(register, bytes)| register.part(*bytes))) {
            names if names.is_empty() => f.write_str(Places::NONE),
            names => f.write_str(&processor::list(&names)),
        }
    }
}

/// Of the stack pointer at a call, in bytes.
#[derive(Clone, Copy)]
pub struct Alignment {
    pub given: usize,
    pub assumed: usize,
}

impl fmt::Display for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "gives {}, assumes {}", self.given, self.assumed)
    }
}

/// One compiler's, for one function.
#[derive(Clone)]
pub struct Duties {
    pub preserved: Result<Preserved, Outcome>,
    pub alignment: Result<Alignment, Outcome>,
}

/// What a gauge left behind.
#[derive(Clone)]
struct Reading {
    /// The lowest byte of the address that it stored.
    address: usize,
    slots: Vec<u8>,
}

impl Reading {
    fn of(reply: Reply) -> Result<Self, Outcome> {
        match reply.as_deref() {
            Ok([address, slots]) if address.len() == 1 => Ok(Self {
                address: address[0].into(),
                slots: slots.clone(),
            }),
            Ok(_) => Err(Outcome::Error("the program's output is incomplete".into())),
            Err(Outcome::Stopped(end)) => Err(Outcome::Skipped(format!(
                "its registers and stack cannot be watched: that ended in {end}"
            ))),
            Err(outcome) => Err(outcome.clone()),
        }
    }
}

/// One side's gauges in a program.
pub struct Survey<'a> {
    pub gauges: &'a Gauges,
    /// Where the first of them is.
    pub first: TableSlot,
    /// By index: the outcomes of those that the compiler did not build.
    pub refusals: HashMap<usize, Outcome>,
}

impl<'a> Survey<'a> {
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        let all = self.gauges.all.iter().enumerate();
        let built = all.filter(|(index, _)| !self.refusals.contains_key(index));
        built.map(|(index, gauge)| {
            // A callee that assumes an alignment does not establish it, so half of it stays.
            let skew = match gauge {
                Gauge::Aligned(_, align) => align / 2,
                _ => 0,
            };
            let (unit, index) = (self.first.unit, self.first.index + index);
            Step::watch(TableSlot { unit, index }, skew)
        })
    }

    /// Takes the replies to [`Self::steps`].
    pub fn read(&self, replies: &mut impl Iterator<Item = Reply>) -> Readings<'a> {
        let reading = |index: usize| match self.refusals.get(&index) {
            Some(outcome) => Err(outcome.clone()),
            None => Reading::of(replies.next().unwrap_or(Ok(Vec::new()))),
        };
        Readings {
            gauges: self.gauges,
            all: (0..self.gauges.all.len()).map(reading).collect(),
        }
    }
}

pub struct Readings<'a> {
    gauges: &'a Gauges,
    all: Vec<Result<Reading, Outcome>>,
}

impl Readings<'_> {
    fn of(&self, gauge: &Gauge) -> Result<&Reading, Outcome> {
        let index = self.gauges.all.get_index_of(gauge);
        let index = index.ok_or_else(|| Outcome::Error("this callee was not watched".into()))?;
        self.all[index].as_ref().map_err(Outcome::clone)
    }

    /// `places` are those of the function's operands.
    pub fn duties(&self, signature: &Signature, places: &[Option<Places>]) -> Duties {
        Duties {
            preserved: self
                .preserved(signature)
                .map(|all| all.without(places.iter().flatten())),
            alignment: self.alignment(signature),
        }
    }

    /// The program has no slots for vector registers if the target's own compiler uses none.
    fn preserved(&self, signature: &Signature) -> Result<Preserved, Outcome> {
        let processor = self.gauges.processor;
        let used = Vec::from_iter(self.gauges.registers(signature));
        let mut slots = self
            .of(&Gauge::clobber(signature))?
            .slots
            .chunks(SLOT_BYTES);
        let kept = |register: Register| {
            if register.class == Class::Anchor {
                return Some((register, register.size));
            }
            let slot = slots.next()?.iter().take(register.size);
            let same = slot.take_while(|byte| **byte == SEED).count();
            Some((register, same - same % register.size.min(8)))
        };
        let all = processor.registers().into_iter().map_while(kept);
        Ok(Preserved {
            processor,
            registers: all.filter(|(one, _)| used.contains(one)).collect(),
        })
    }

    fn alignment(&self, signature: &Signature) -> Result<Alignment, Outcome> {
        let processor = self.gauges.processor;
        let mut bits = MOST_ALIGNMENT;
        for gauge in Gauge::frames() {
            bits |= self.of(&gauge)?.address;
        }
        let mut assumed = processor.least_alignment();
        for (gauge, align) in Gauge::aligned(signature, processor) {
            if !self.of(&gauge)?.address.is_multiple_of(align) {
                assumed = align;
            }
        }
        Ok(Alignment {
            given: 1 << bits.trailing_zeros(),
            assumed,
        })
    }
}
