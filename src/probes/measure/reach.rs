//! Tells what state each fact's code can reach, by following an ELF object's relocations.
//!
//! Each function and variable has a section of its own, so the sections form a graph.

use std::collections::{HashMap, HashSet};

use object::{
    Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex, SectionKind, SymbolSection,
};

use crate::model::libc;

/// From the least to the most that can be disturbed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SideEffect {
    Nothing,
    /// Variables that the runtime resets.
    Variables,
    /// `printf` on stdout.
    Output,
    /// Anything else: the libc's state, or variables that cannot be reset.
    Process,
}

struct Section {
    own: Vec<SideEffect>,
    edges: Vec<SectionIndex>,
}

#[derive(Default)]
pub struct SectionGraph {
    nodes: HashMap<SectionIndex, Section>,
    facts: HashMap<usize, SectionIndex>,
    /// They run before any fact, in every process.
    constructors: Vec<SectionIndex>,
}

fn symbol_reach(name: &str) -> SideEffect {
    match name {
        "printf" | "puts" | "putchar" | "__printf_chk" => SideEffect::Output,
        _ if libc::is_stateless(name) => SideEffect::Nothing,
        _ => SideEffect::Process,
    }
}

fn section_reach(name: &str, kind: SectionKind) -> SideEffect {
    let fixed_at_start = [".data.rel.ro", ".got2", ".init_array"];
    let is_fixed = fixed_at_start.iter().any(|start| name.starts_with(start));
    match kind {
        _ if name == "abp_data" || name == "abp_bss" => SideEffect::Variables,
        _ if is_fixed => SideEffect::Nothing,
        SectionKind::Text | SectionKind::ReadOnlyData | SectionKind::ReadOnlyString => {
            SideEffect::Nothing
        }
        _ => SideEffect::Process,
    }
}

/// The number of the fact whose function has this symbol.
fn fact_number(symbol: &str) -> Option<usize> {
    // C++ mangles the name, but keeps it whole and follows it with a `v`.
    let (prefix, rest) = symbol.split_once("abp_fact_")?;
    let number = rest.trim_end_matches('v').parse().ok();
    number.filter(|_| prefix.is_empty() || prefix.starts_with("_ZL"))
}

impl SectionGraph {
    /// `None` for other formats, of which nothing can be told.
    pub fn of(object: &[u8]) -> Option<Self> {
        let file = object::File::parse(object).ok()?;
        if file.format() != object::BinaryFormat::Elf {
            return None;
        }
        let mut graph = Self::default();
        for section in file.sections() {
            let name = section.name().ok()?;
            // The runtime's own use of the libc disturbs nothing.
            if name.contains("abp_rt_") {
                continue;
            }
            let mut node = Section {
                own: vec![section_reach(name, section.kind())],
                edges: Vec::new(),
            };
            for (_, relocation) in section.relocations() {
                let RelocationTarget::Symbol(index) = relocation.target() else {
                    continue;
                };
                let symbol = file.symbol_by_index(index).ok()?;
                match symbol.section() {
                    SymbolSection::Section(index) => node.edges.push(index),
                    SymbolSection::Undefined => node.own.push(symbol_reach(symbol.name().ok()?)),
                    _ => node.own.push(SideEffect::Process),
                }
            }
            node.edges.sort_unstable_by_key(|index| index.0);
            node.edges.dedup();
            if name.starts_with(".init_array") || name.starts_with(".ctors") {
                graph.constructors.push(section.index());
            }
            graph.nodes.insert(section.index(), node);
        }
        for symbol in file.symbols() {
            if symbol.kind() == object::SymbolKind::Text {
                let number = symbol.name().ok().and_then(fact_number);
                graph.facts.extend(number.zip(symbol.section_index()));
            }
        }
        Some(graph)
    }

    /// The most that fact `number` reaches. A `printf` fact's own output does not count.
    pub fn reach(&self, number: usize, prints: bool) -> SideEffect {
        let Some(&start) = self.facts.get(&number) else {
            return SideEffect::Process;
        };
        let mut pending = [&self.constructors[..], &[start]].concat();
        let mut seen: HashSet<SectionIndex> = pending.iter().copied().collect();
        let mut most = SideEffect::Nothing;
        while let Some(index) = pending.pop() {
            let Some(node) = self.nodes.get(&index) else {
                continue;
            };
            let counts = |own: &SideEffect| !(prints && *own == SideEffect::Output);
            most = node.own.iter().copied().filter(counts).fold(most, Ord::max);
            pending.extend(node.edges.iter().filter(|edge| seen.insert(**edge)));
        }
        most
    }
}
