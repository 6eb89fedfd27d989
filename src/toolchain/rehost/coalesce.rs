//! Finds the parts of the objects that give way to another copy: weak definitions and equal literals.
//!
//! A reference often names no symbol, only an address in its own object, so addresses are
//! redirected, and not names.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::address::Resolved;
use super::macho::{Definition, Literals, Module, Section, Symbol};

/// For one object: its ranges by their start, each with its end and what stands in for it.
#[derive(Clone, Default)]
pub struct Replaced(BTreeMap<u64, (u64, Resolved)>);

impl Replaced {
    pub fn insert(&mut self, range: Range<u64>, by: Resolved) {
        self.0.insert(range.start, (range.end, by));
    }

    /// The start of the range that holds `address`, and what stands in for that range.
    pub fn at(&self, address: u64) -> Option<(u64, Resolved)> {
        let (&start, &(end, by)) = self.0.range(..=address).next_back()?;
        (address < end).then_some((start, by))
    }
}

/// The addresses that belong to a weak definition, unless a strong one has them too.
pub fn extent(module: &Module<'_>, weak: &Symbol) -> Option<Range<u64>> {
    let Definition::In(ordinal, start) = weak.definition else {
        return None;
    };
    let section = module.sections.get(ordinal.checked_sub(1)?)?;
    let mut end = section.address.saturating_add(section.size);
    for other in &module.symbols {
        match other.definition {
            Definition::In(within, address) if within == ordinal && address > start => {
                end = end.min(address);
            }
            // The assembler's own labels start with an `l`, and C's names with `_`.
            place if place == weak.definition && !other.weak && other.name.starts_with('_') => {
                return None;
            }
            _ => {}
        }
    }
    Some(start..end)
}

/// Redirects each literal to the first of its equals that is aligned well enough for all of them.
pub fn merge_literals(
    modules: &[Module<'_>],
    placed: &[Vec<Option<u64>>],
    replaced: &mut [Replaced],
) {
    struct Copy {
        module: usize,
        in_object: u64,
        address: u64,
        align: u64,
    }
    let mut equals: HashMap<(&str, &[u8]), Vec<Copy>> = HashMap::new();
    for (index, module) in modules.iter().enumerate() {
        for (section, start) in module.sections.iter().zip(&placed[index]) {
            let Some(start) = *start else { continue };
            let mut offset = 0;
            for literal in literals(section) {
                let address = start + offset;
                let copies = equals.entry((&section.name, literal)).or_default();
                copies.push(Copy {
                    module: index,
                    in_object: section.address.wrapping_add(offset),
                    address,
                    align: section.align.min(1 << address.trailing_zeros()),
                });
                offset += literal.len() as u64;
            }
        }
    }
    for ((_, literal), copies) in equals {
        let Some(kept) = copies.iter().rev().max_by_key(|copy| copy.align) else {
            continue;
        };
        for copy in &copies {
            let end = copy.in_object.saturating_add(literal.len() as u64);
            replaced[copy.module].insert(copy.in_object..end, Resolved::data(kept.address));
        }
    }
}

fn literals<'a>(section: &Section<'a>) -> Vec<&'a [u8]> {
    match section.literals.filter(|_| section.relocations.is_empty()) {
        Some(Literals::Strings) => section.bytes.split_inclusive(|&byte| byte == 0).collect(),
        Some(Literals::Numbers(size)) => section.bytes.chunks(size).collect(),
        None => Vec::new(),
    }
}
