//! Builds every compiler's callers and callees into one program, and runs it.

use std::collections::HashMap;

use object::Architecture;
use rayon::prelude::*;

use super::case::{Case, Side, Tested};
use super::generate::driver::{self, Room};
use super::script::{Program, TableSlot};
use super::signature::Signature;
use super::trace;
use super::trial::{self, Trial};
use super::units::{Compiled, Units};
use crate::headers::Reader;
use crate::model::outcome::Outcome;
use crate::model::triple::Triple;
use crate::toolchain::{Failure, Object};

/// Keeps each number of a script within 16 bits, and a program's output within its limit.
const MOST_CASES: usize = 1000;
const SCRIPT_BYTES: usize = 256 << 10;
/// The same for an 8-bit chip, whose script and tables lie in its little RAM.
const MOST_CASES_ON_CHIP: usize = 12;
const SCRIPT_BYTES_ON_CHIP: usize = 256;

/// Whether `generate/registers.h` has the processor.
pub fn has_places(triple: &Triple) -> bool {
    let lacks_thumb_2 = triple.0.contains("v6m") || triple.0.contains("v8m.base");
    let is_known = matches!(
        triple.architecture(),
        Some(Architecture::X86_64 | Architecture::I386 | Architecture::Aarch64 | Architecture::Arm)
    );
    is_known
        && !lacks_thumb_2
        && triple
            .processor()
            .is_some_and(|processor| !processor.big_endian)
}

pub struct Builder<'a> {
    pub reader: Reader<'a>,
    pub sides: &'a [Side<'a>],
}

impl Builder<'_> {
    fn has_places(&self) -> bool {
        has_places(&self.reader.prepared.target.triple)
    }

    fn is_on_chip(&self) -> bool {
        self.reader.prepared.target.system.is_tiny
    }

    /// Those of optimisation. Without places, a second makes luck less likely.
    fn levels(&self) -> &'static [u8] {
        if self.has_places() { &[2] } else { &[2, 0] }
    }

    pub fn test(&self, cases: &[Case<'_>]) -> Vec<Tested> {
        let most = if self.is_on_chip() {
            MOST_CASES_ON_CHIP
        } else {
            MOST_CASES
        };
        // A unit can hold the declarations of one group of headers only.
        cases
            .par_chunk_by(|a, b| a.groups == b.groups)
            .flat_map(|cases| cases.par_chunks(most))
            .flat_map_iter(|cases| self.test_together(cases))
            .collect()
    }

    fn test_together(&self, cases: &[Case<'_>]) -> Vec<Tested> {
        let room = self.room(cases);
        let (compiled, driver) = match self.compile(cases, 0, room) {
            Ok(built) => built,
            Err(failure) => return self.all(cases, &self.reader.toolchain.explain(&failure)),
        };
        let units = compiled.iter().flat_map(|(objects, _)| objects);
        let objects: Vec<&Object> = std::iter::once(&driver).chain(units).collect();
        let toolchain = self.reader.toolchain;
        let program = match (
            toolchain.link(&objects, &self.reader.fact.dialect.cflags),
            self.reader.prepared.runner(),
        ) {
            (Ok(image), Ok(runner)) => Program {
                image,
                room: room.script,
                runner,
                limit: toolchain.env.timeout,
            },
            (Err(_), _) if cases.len() > 1 && toolchain.canary().is_ok() => {
                let halves = cases.par_chunks(cases.len().div_ceil(2));
                return halves
                    .flat_map_iter(|cases| self.test_together(cases))
                    .collect();
            }
            (Err(failure), _) => {
                return self.all(
                    cases,
                    &toolchain.explain_link(&failure, self.reader.probe, self.reader.fact),
                );
            }
            (_, Err(outcome)) => return self.all(cases, &outcome),
        };
        let mut tested: Vec<Tested> = (0..cases.len())
            .map(|case| self.untested(|side| compiled[side].1.get(&case).cloned()))
            .collect();
        self.run(&program, cases, &mut tested);
        tested
    }

    /// The sides from the `first` on, and the driver. That is the quickest to compile, so it starts last.
    fn compile(
        &self,
        cases: &[Case<'_>],
        first: usize,
        room: Room,
    ) -> Result<(Vec<Compiled>, Object), Failure> {
        if first == self.sides.len() {
            return Ok((Vec::new(), self.compile_driver(room)?));
        }
        let (own, rest) = rayon::join(
            || self.units(first).compile(cases),
            || self.compile(cases, first + 1, room),
        );
        let (own, (mut compiled, driver)) = (own?, rest?);
        compiled.insert(0, own);
        Ok((compiled, driver))
    }

    fn units(&self, index: usize) -> Units<'_> {
        Units {
            reader: self.reader,
            side: &self.sides[index],
            index,
            levels: self.levels(),
            jumps: self.is_on_chip(),
        }
    }

    fn untested(&self, refusal: impl Fn(usize) -> Option<Outcome>) -> Tested {
        Tested {
            refusals: (0..self.sides.len()).map(refusal).collect(),
            traces: vec![None; self.sides.len()],
            trials: HashMap::new(),
        }
    }

    fn all(&self, cases: &[Case<'_>], outcome: &Outcome) -> Vec<Tested> {
        cases
            .iter()
            .map(|_| self.untested(|_| Some(outcome.clone())))
            .collect()
    }

    fn room(&self, cases: &[Case<'_>]) -> Room {
        let signatures = || {
            cases
                .iter()
                .flat_map(|case| case.signatures.iter().flatten())
        };
        let most = |size: fn(&Signature) -> usize| {
            signatures()
                .map(|signature| size(signature))
                .max()
                .unwrap_or(0)
        };
        let (arguments, result) = (
            most(Signature::arguments_size),
            most(Signature::result_size),
        );
        let usual = if self.is_on_chip() {
            SCRIPT_BYTES_ON_CHIP
        } else {
            SCRIPT_BYTES
        };
        Room {
            arguments,
            result,
            script: usual.max(trial::step_size(arguments, result)),
            stack: self.has_places().then(|| most(trace::stack_size)),
        }
    }

    fn compile_driver(&self, room: Room) -> Result<Object, Failure> {
        let source = driver::source(self.sides.len() * self.levels().len(), room);
        let flags = [
            "-std=gnu11",
            "-O1",
            "-g0",
            "-fno-strict-aliasing",
            "-fno-stack-protector",
            "-fno-sanitize=all",
        ];
        self.reader
            .toolchain
            .compile(&self.reader.job(&source, &flags))
    }

    fn run(&self, program: &Program<'_>, cases: &[Case<'_>], tested: &mut [Tested]) {
        let entry = |side: usize, level: usize, index: usize| TableSlot {
            unit: side * self.levels().len() + level,
            index,
        };
        let (mut subjects, mut traced, mut trials, mut tried) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, case) in cases.iter().enumerate() {
            let built = |side: usize| {
                Some((side, case.signatures[side].as_deref()?))
                    .filter(|_| tested[index].refusals[side].is_none())
            };
            let sides: Vec<(usize, &Signature)> = (0..self.sides.len()).filter_map(built).collect();
            for &(callee, expected) in sides
                .iter()
                .filter(|(side, own)| self.sides[*side].can_be_called(own))
            {
                if self.has_places() {
                    let entries = [entry(callee, 0, 2 * index), entry(callee, 0, 2 * index + 1)];
                    subjects.push(trace::Subject {
                        entries,
                        signature: expected,
                    });
                    traced.push((index, callee));
                }
                for (&(caller, passed), level) in sides
                    .iter()
                    .flat_map(|side| std::iter::repeat(side).zip(0..self.levels().len()))
                {
                    let entries = [
                        entry(caller, level, 2 * index),
                        entry(callee, level, 2 * index + 1),
                    ];
                    trials.push(Trial {
                        entries,
                        signatures: [passed, expected],
                        checks_extension: self.levels()[level] > 0,
                    });
                    tried.push((index, [caller, callee]));
                }
            }
        }
        let (traces, verdicts) = rayon::join(
            || trace::run(program, &subjects),
            || trial::run(program, &trials),
        );
        for ((index, side), trace) in traced.into_iter().zip(traces) {
            tested[index].traces[side] = Some(trace);
        }
        for ((index, pair), verdict) in tried.into_iter().zip(verdicts) {
            let kept = tested[index].trials.entry(pair).or_insert(Ok(Vec::new()));
            if kept.as_ref().is_ok_and(Vec::is_empty) {
                *kept = verdict;
            }
        }
    }
}
