//! A program's memory: where the sections of Mach-O objects lie, and what their symbols resolve to.

use super::address::{BASE, Resolved, extend};
use super::coalesce::{self, Replaced};
use super::fault::{Fault, malformed, unsupported};
use super::macho::{Definition, Module, Processor, Role, Symbol, Target};
use crate::support::limits;
use std::collections::HashMap;

/// The program's memory, from [`BASE`] on.
pub(super) struct Image<'a> {
    pub processor: Processor,
    modules: &'a [Module<'a>],
    pub(super) bytes: Vec<u8>,
    /// For each module, where each section starts.
    pub(super) placed: Vec<Vec<Option<u64>>>,
    pub(super) globals: HashMap<&'a str, Resolved>,
    /// For each module, the parts of it that gave way to another copy.
    pub(super) replaced: Vec<Replaced>,
    /// The global offset table: its slots by the address that they hold, and its next free one.
    slots: HashMap<u64, u64>,
    pub(super) next_slot: u64,
}

impl<'a> Image<'a> {
    pub fn new(processor: Processor, modules: &'a [Module<'a>]) -> Self {
        let unplaced = |module: &Module<'_>| vec![None; module.sections.len()];
        Self {
            processor,
            modules,
            bytes: Vec::new(),
            placed: modules.iter().map(unplaced).collect(),
            globals: HashMap::new(),
            replaced: vec![Replaced::default(); modules.len()],
            slots: HashMap::new(),
            next_slot: 0,
        }
    }

    /// Appends zeroed space and returns its address.
    pub(super) fn reserve(&mut self, size: u64, align: u64) -> Result<u64, Fault> {
        let start = (BASE + self.bytes.len() as u64).next_multiple_of(align.max(1));
        let end = (start - BASE).saturating_add(size);
        if end > limits::IMAGE_BYTES as u64 {
            let most = limits::IMAGE_BYTES / limits::MIB;
            return unsupported(format!("a program of more than {most} MiB"));
        }
        self.bytes.resize(end as usize, 0);
        Ok(start)
    }

    /// Defines a symbol at the current end.
    pub(super) fn mark(&mut self, name: &'a str, align: u64) -> Result<u64, Fault> {
        let address = self.reserve(0, align)?;
        self.globals.insert(name, Resolved::data(address));
        Ok(address)
    }

    pub(super) fn place(&mut self, wanted: impl Fn(Role) -> bool) -> Result<(), Fault> {
        for (index, module) in self.modules.iter().enumerate() {
            let sections = module.sections.iter().enumerate();
            for (number, section) in sections.filter(|(_, section)| wanted(section.role)) {
                let start = self.reserve(section.size, section.align)?;
                self.field(start, section.bytes.len())?
                    .copy_from_slice(section.bytes);
                self.placed[index][number] = Some(start);
            }
        }
        Ok(())
    }

    /// A strong definition beats a weak one, which beats a tentative one. The support code's come last.
    pub(super) fn define_globals(&mut self, first_of_ours: usize) -> Result<(), Fault> {
        let modules = self.modules;
        let all = modules
            .iter()
            .enumerate()
            .flat_map(|(index, module)| module.symbols.iter().map(move |symbol| (index, symbol)));
        let mut definitions: Vec<_> = all
            .filter(|(_, symbol)| symbol.external && symbol.definition != Definition::Undefined)
            .collect();
        let precedence = |&(index, symbol): &(usize, &Symbol)| {
            let tentative_size = match symbol.definition {
                Definition::Common(size, _) => Some(std::cmp::Reverse(size)),
                _ => None,
            };
            (index >= first_of_ours, tentative_size, symbol.weak)
        };
        definitions.sort_by_key(precedence);
        for entry @ (index, symbol) in definitions {
            let Some(&winner) = self.globals.get(symbol.name.as_str()) else {
                let resolved = match symbol.definition {
                    Definition::Common(size, align) => {
                        Resolved::data(self.reserve(size, align.max(16))?)
                    }
                    _ => self.local(index, symbol)?,
                };
                self.globals.insert(&symbol.name, resolved);
                continue;
            };
            if precedence(&entry) == (false, None, false) {
                return Err(Fault::Duplicate(symbol.name.clone()));
            }
            if let Some(range) = coalesce::extent(&modules[index], symbol).filter(|_| symbol.weak) {
                self.replaced[index].insert(range, winner);
            }
        }
        Ok(())
    }

    fn local(&self, module: usize, symbol: &Symbol) -> Result<Resolved, Fault> {
        let address = match symbol.definition {
            Definition::In(section, address) => {
                address.wrapping_add(self.slide(module, Target::Section(section), address)?)
            }
            Definition::Absolute(address) => address,
            Definition::Undefined if symbol.weak && is_ours(&symbol.name) => 0,
            // A weak reference may well be satisfied on Apple's system, so null would be a guess.
            _ => return Err(Fault::Undefined(symbol.name.clone())),
        };
        Ok(Resolved {
            address,
            thumb: symbol.thumb,
        })
    }

    pub fn symbol(&self, module: usize, index: usize) -> Result<Resolved, Fault> {
        let symbol = self.modules[module].symbols.get(index);
        let symbol = symbol.ok_or_else(|| malformed("a symbol is out of range"))?;
        // The libc has variants of some functions, such as `_fputs$UNIX2003`.
        let name = symbol.name.as_str();
        let plain = name.strip_suffix("$UNIX2003").unwrap_or(name);
        let global = self.globals.get(name).or_else(|| self.globals.get(plain));
        let global = global.filter(|_| symbol.external);
        global.map_or_else(|| self.local(module, symbol), |resolved| Ok(*resolved))
    }

    /// Whether what starts at this address of the object is a Thumb function, if a symbol tells.
    pub fn thumb_at(&self, module: usize, address: u64) -> Option<bool> {
        let address = address & 0xffff_fffe;
        match self.replaced[module].at(address) {
            Some((start, by)) if start == address => Some(by.thumb),
            _ => self.modules[module].thumb_at.get(&address).copied(),
        }
    }

    /// What has to be added to a field that refers to `target`: a symbol's address, or the
    /// distance by which a part of the object has moved. Where the target is only a section,
    /// `meant` tells the part: it is the address in the object that the field leads to.
    pub fn slide(&self, module: usize, target: Target, meant: u64) -> Result<u64, Fault> {
        let sections = &self.modules[module].sections;
        let number = match target {
            Target::Symbol(index) => return Ok(self.symbol(module, index)?.address),
            Target::Section(ordinal) => ordinal
                .checked_sub(1)
                .filter(|&number| number < sections.len()),
            Target::Address(address) => {
                let within = |slack: u64| {
                    sections.iter().position(|section| {
                        address.wrapping_sub(section.address) < section.size.saturating_add(slack)
                    })
                };
                within(0).or_else(|| within(1))
            }
        };
        let number = number.ok_or_else(|| malformed("a section is out of range"))?;
        let meant = match target {
            Target::Address(address) => address,
            _ => meant,
        };
        let section = &sections[number];
        let is_inside = meant.wrapping_sub(section.address) < section.size;
        if let Some((start, by)) = self.replaced[module].at(meant).filter(|_| is_inside) {
            return Ok(by.address.wrapping_sub(start));
        }
        match self.placed[module][number] {
            Some(start) => Ok(start.wrapping_sub(section.address)),
            None => unsupported(format!("a reference to the section {}", section.name)),
        }
    }

    /// The address of a slot in the global offset table that holds `address`.
    pub fn slot(&mut self, address: u64) -> Result<u64, Fault> {
        if let Some(&slot) = self.slots.get(&address) {
            return Ok(slot);
        }
        let slot = self.next_slot;
        self.next_slot += 8;
        self.slots.insert(address, slot);
        self.write(slot, 8, address).map(|()| slot)
    }

    pub(super) fn fill_pointers(
        &mut self,
        module: usize,
        first: usize,
        start: u64,
        size: u64,
    ) -> Result<(), Fault> {
        let width = self.processor.pointer_size();
        for (number, at) in (start..start + size).step_by(width).enumerate() {
            let entry = self.modules[module].indirect.get(first + number);
            let entry = entry.ok_or_else(|| malformed("an indirect symbol is out of range"))?;
            // A local one has a relocation of its own.
            if let Some(index) = *entry {
                self.write(at, width, self.symbol(module, index)?.pointer())?;
            }
        }
        Ok(())
    }

    fn field(&mut self, address: u64, size: usize) -> Result<&mut [u8], Fault> {
        let start = address.wrapping_sub(BASE) as usize;
        self.bytes
            .get_mut(start..start.saturating_add(size))
            .ok_or_else(|| malformed("an address is out of range"))
    }

    /// Reads a little-endian field, with its sign extended.
    pub fn read(&mut self, address: u64, size: usize) -> Result<u64, Fault> {
        let bytes = self.field(address, size)?.iter().rev();
        let value = bytes.fold(0, |value, &byte| value << 8 | u64::from(byte));
        Ok(extend(value, 8 * size as u32))
    }

    pub fn write(&mut self, address: u64, size: usize, value: u64) -> Result<(), Fault> {
        self.field(address, size)?
            .copy_from_slice(&value.to_le_bytes()[..size]);
        Ok(())
    }
}

/// The runtime's markers for a part of memory that rehosting does not need.
fn is_ours(name: &str) -> bool {
    name.ends_with("_abp_bss")
}
