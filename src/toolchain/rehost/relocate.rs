//! Applies the Mach-O relocations of the four Apple processors. Any other kind is refused by name.

use object::macho as m;

use super::address::extend;
use super::fault::{Fault, malformed, unsupported};
use super::image::Image;
use super::macho::{Processor, Relocation, Section, Target};

/// `value`, if it fits a signed field of `bits` bits.
fn fitted(value: u64, bits: u32) -> Result<u64, Fault> {
    if extend(value, bits) != value {
        return unsupported(format!("a displacement of more than {bits} bits"));
    }
    Ok(value)
}

/// The place that one relocation patches.
struct Fixup<'i, 'a> {
    image: &'i mut Image<'a>,
    module: usize,
    /// The field's address in the program, and how far that is from its address in the object.
    at: u64,
    moved: u64,
    entry: Relocation,
}

pub fn section(
    image: &mut Image<'_>,
    module: usize,
    section: &Section<'_>,
    start: u64,
) -> Result<(), Fault> {
    let mut entries = section.relocations.iter().copied();
    while let Some(entry) = entries.next() {
        if entry.offset >= section.size {
            return Err(malformed("a relocation is outside its section"));
        }
        let processor = image.processor;
        let mut fixup = Fixup {
            image,
            module,
            at: start + entry.offset,
            moved: start.wrapping_sub(section.address),
            entry,
        };
        let unpaired = || malformed("a relocation lacks its pair");
        let mut second = || entries.next().ok_or_else(unpaired);
        match (processor, m::RelocationType(entry.kind)) {
            // Kind 0 is a plain address on all four.
            (_, m::GENERIC_RELOC_VANILLA) => fixup.plain(0)?,
            (Processor::X86_64, m::X86_64_RELOC_SIGNED | m::X86_64_RELOC_BRANCH) => {
                fixup.plain(0)?
            }
            (Processor::X86_64, m::X86_64_RELOC_SIGNED_1) => fixup.plain(1)?,
            (Processor::X86_64, m::X86_64_RELOC_SIGNED_2) => fixup.plain(2)?,
            (Processor::X86_64, m::X86_64_RELOC_SIGNED_4) => fixup.plain(4)?,
            (Processor::X86_64, m::X86_64_RELOC_GOT_LOAD | m::X86_64_RELOC_GOT) => {
                let slot = fixup.slot()?;
                fixup.add(slot.wrapping_sub(fixup.at + 4))?;
            }
            (Processor::X86_64, m::X86_64_RELOC_SUBTRACTOR)
            | (Processor::Arm64, m::ARM64_RELOC_SUBTRACTOR) => {
                let difference = fixup.difference(second()?.target, entry.target)?;
                fixup.add(difference)?;
            }
            (Processor::I386, m::GENERIC_RELOC_SECTDIFF | m::GENERIC_RELOC_LOCAL_SECTDIFF)
            | (Processor::Arm, m::ARM_RELOC_SECTDIFF | m::ARM_RELOC_LOCAL_SECTDIFF) => {
                let difference = fixup.difference(entry.target, second()?.target)?;
                fixup.add(difference)?;
            }
            (Processor::Arm, m::ARM_RELOC_HALF | m::ARM_RELOC_HALF_SECTDIFF) => {
                fixup.arm_half(second()?)?
            }
            (Processor::Arm, m::ARM_RELOC_BR24) => fixup.arm_branch()?,
            (Processor::Arm, m::ARM_THUMB_RELOC_BR22) => fixup.thumb_branch()?,
            (Processor::Arm64, m::ARM64_RELOC_ADDEND) => {
                let Target::Section(addend) = entry.target else {
                    return Err(malformed("an addend names a symbol"));
                };
                fixup.entry = second()?;
                fixup.arm64(extend(addend as u64, 24))?;
            }
            (Processor::Arm64, _) => fixup.arm64(0)?,
            _ => return fixup.unsupported(),
        }
    }
    Ok(())
}

impl Fixup<'_, '_> {
    fn unsupported<T>(&self) -> Result<T, Fault> {
        let (processor, kind) = (self.image.processor, self.entry.kind);
        unsupported(format!("{processor:?} relocation type {kind}"))
    }

    /// The address of the target, for a kind of relocation that has to name a symbol.
    fn symbol_address(&self) -> Result<u64, Fault> {
        match self.entry.target {
            Target::Symbol(index) => Ok(self.image.symbol(self.module, index)?.address),
            _ => self.unsupported(),
        }
    }

    /// 1 if the field is to hold the address of a Thumb function, which is odd. The assembler sets
    /// that bit for some functions and leaves it to the linker for others. `old` is the field's value.
    fn thumb_bit(&self, old: u64) -> Result<u64, Fault> {
        Ok(u64::from(match self.entry.target {
            Target::Symbol(index) => self.image.symbol(self.module, index)?.thumb,
            Target::Section(_) => self.image.thumb_at(self.module, old) == Some(true),
            Target::Address(address) => self.image.thumb_at(self.module, address) == Some(true),
        }))
    }

    fn difference(&self, minuend: Target, subtrahend: Target) -> Result<u64, Fault> {
        // Both sides are symbols or addresses, so the field need not tell what is meant.
        let slide = |target: Target| self.image.slide(self.module, target, u64::MAX);
        Ok(slide(minuend)?.wrapping_sub(slide(subtrahend)?))
    }

    fn slide(&self, meant: u64) -> Result<u64, Fault> {
        self.image
            .slide(self.module, self.entry.target, meant & 0xffff_ffff)
    }

    fn slot(&mut self) -> Result<u64, Fault> {
        self.image.slot(self.symbol_address()?)
    }

    fn add(&mut self, amount: u64) -> Result<(), Fault> {
        let size = 1 << self.entry.length;
        let old = self.image.read(self.at, size)?;
        let value = old.wrapping_add(amount) | self.thumb_bit(old)?;
        // Arithmetic on 32-bit addresses wraps, and anything narrower than an address must not.
        if size < self.image.processor.pointer_size() {
            fitted(value, 8 * size as u32)?;
        }
        self.image.write(self.at, size, value)
    }

    /// `following` bytes of the instruction come after the field. The assembler has already
    /// counted them into its value.
    fn plain(&mut self, following: u64) -> Result<(), Fault> {
        let entry = self.entry;
        let origin = match (entry.pc_relative, self.image.processor, entry.target) {
            (false, ..) => 0,
            // Only here does the field hold a bare addend, rather than a displacement.
            (true, Processor::X86_64, Target::Symbol(_)) => self.at + 4,
            (true, Processor::X86_64 | Processor::I386, _) => self.moved,
            _ => return self.unsupported(),
        };
        let mut meant = self.image.read(self.at, 1 << entry.length)?;
        if entry.pc_relative {
            meant = meant.wrapping_add((self.at + 4 + following).wrapping_sub(self.moved));
        }
        self.add(self.slide(meant)?.wrapping_sub(origin))
    }

    fn instruction(&mut self) -> Result<u64, Fault> {
        Ok(self.image.read(self.at, 4)? & 0xffff_ffff)
    }

    fn arm64(&mut self, addend: u64) -> Result<(), Fault> {
        let kind = m::RelocationType(self.entry.kind);
        let target = match kind {
            m::ARM64_RELOC_GOT_LOAD_PAGE21
            | m::ARM64_RELOC_GOT_LOAD_PAGEOFF12
            | m::ARM64_RELOC_POINTER_TO_GOT => self.slot()?,
            _ => self.symbol_address()?.wrapping_add(addend),
        };
        let word = self.instruction()?;
        let patched = match kind {
            m::ARM64_RELOC_BRANCH26 => {
                word & !0x03ff_ffff | fitted(target.wrapping_sub(self.at), 28)? >> 2 & 0x03ff_ffff
            }
            m::ARM64_RELOC_PAGE21 | m::ARM64_RELOC_GOT_LOAD_PAGE21 => {
                let pages = fitted((target >> 12).wrapping_sub(self.at >> 12), 21)?;
                word & 0x9f00_001f | (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5
            }
            m::ARM64_RELOC_PAGEOFF12 | m::ARM64_RELOC_GOT_LOAD_PAGEOFF12 => {
                // A load or store scales its offset by the size of the access; 128-bit ones are marked apart.
                let is_access = word & 0x3b00_0000 == 0x3900_0000;
                let scale = if !is_access {
                    0
                } else if word & 0x0480_0000 == 0x0480_0000 {
                    4
                } else {
                    word >> 30
                };
                if target & ((1 << scale) - 1) != 0 {
                    return unsupported("a misaligned page offset");
                }
                word & !(0xfff << 10) | (target & 0xfff) >> scale << 10
            }
            m::ARM64_RELOC_POINTER_TO_GOT if self.entry.pc_relative => target.wrapping_sub(self.at),
            _ => return self.unsupported(),
        };
        self.image.write(self.at, 4, patched)
    }

    /// One half of a `movw`/`movt` pair. The second entry's offset field holds the other half.
    fn arm_half(&mut self, pair: Relocation) -> Result<(), Fault> {
        let (is_high, is_thumb) = (self.entry.length & 1 == 1, self.entry.length & 2 == 2);
        // Each piece of the immediate: its place in the instruction, its place in the value, its mask.
        let pieces: &[(u32, u32, u64)] = if is_thumb {
            &[(0, 12, 0xf), (10, 11, 1), (28, 8, 7), (16, 0, 0xff)]
        } else {
            &[(16, 12, 0xf), (0, 0, 0xfff)]
        };
        let word = self.instruction()?;
        let half: u64 = pieces
            .iter()
            .map(|(from, to, mask)| (word >> from & mask) << to)
            .sum();
        let old = if is_high {
            half << 16 | pair.offset & 0xffff
        } else {
            (pair.offset & 0xffff) << 16 | half
        };
        let new = match m::RelocationType(self.entry.kind) {
            m::ARM_RELOC_HALF_SECTDIFF => {
                old.wrapping_add(self.difference(self.entry.target, pair.target)?)
            }
            _ => old.wrapping_add(self.slide(old)?),
        } | self.thumb_bit(old)?;
        let half = if is_high { new >> 16 } else { new };
        let patched = pieces.iter().fold(word, |word, (to, from, mask)| {
            word & !(mask << to) | (half >> from & mask) << to
        });
        self.image.write(self.at, 4, patched)
    }

    /// Where a branch goes and whether that is Thumb code, from where it went in the object.
    fn destination(&self, in_object: u64, was_thumb: bool) -> Result<(u64, bool), Fault> {
        let address = in_object.wrapping_add(self.slide(in_object)?);
        let thumb = match self.entry.target {
            Target::Symbol(index) => Some(self.image.symbol(self.module, index)?.thumb),
            _ => self.image.thumb_at(self.module, in_object),
        };
        Ok((address & 0xffff_fffe, thumb.unwrap_or(was_thumb)))
    }

    fn arm_branch(&mut self) -> Result<(), Fault> {
        let word = self.instruction()?;
        let is_blx = word >> 28 == 0xf;
        let halfword = if is_blx { word >> 23 & 2 } else { 0 };
        let stored = extend((word & 0xff_ffff) << 2 | halfword, 26);
        let in_object = (self.at + 8).wrapping_sub(self.moved).wrapping_add(stored);
        let (address, thumb) = self.destination(in_object, is_blx)?;
        let displacement = fitted(address.wrapping_sub(self.at + 8), 26)?;
        let opcode = match (is_blx || word >> 24 == 0xeb, thumb) {
            (true, true) => 0xfa | displacement >> 1 & 1,
            (true, false) => 0xeb,
            (false, false) => word >> 24,
            (false, true) => return unsupported("ARM_RELOC_BR24 as a jump from ARM to Thumb code"),
        };
        self.image
            .write(self.at, 4, opcode << 24 | displacement >> 2 & 0xff_ffff)
    }

    fn thumb_branch(&mut self) -> Result<(), Fault> {
        let word = self.instruction()?;
        let (is_call, stays_thumb) = (word >> 30 & 1 == 1, word >> 28 & 1 == 1);
        if !is_call && !stays_thumb {
            return unsupported("ARM_THUMB_RELOC_BR22 on a conditional branch");
        }
        // Bits 22 and 23 of the displacement are stored as whether they equal its sign.
        let flip = |bit: u64, sign: u64| !(bit ^ sign) & 1;
        let sign = word >> 10 & 1;
        let stored = sign << 24
            | flip(word >> 29, sign) << 23
            | flip(word >> 27, sign) << 22
            | (word & 0x3ff) << 12
            | (word >> 16 & 0x7ff) << 1;
        let origin = |at: u64, thumb: bool| at.wrapping_add(4) & if thumb { !0 } else { !3 };
        let in_object =
            origin(self.at.wrapping_sub(self.moved), stays_thumb).wrapping_add(extend(stored, 25));
        let (address, thumb) = self.destination(in_object, stays_thumb)?;
        if !is_call && !thumb {
            return unsupported("ARM_THUMB_RELOC_BR22 as a jump from Thumb to ARM code");
        }
        let new = fitted(address.wrapping_sub(origin(self.at, thumb)), 25)?;
        let sign = new >> 24 & 1;
        let first = 0xf000 | sign << 10 | new >> 12 & 0x3ff;
        let second = 0x8000
            | u64::from(is_call) << 14
            | flip(new >> 23, sign) << 13
            | u64::from(thumb) << 12
            | flip(new >> 22, sign) << 11
            | new >> 1 & 0x7ff;
        self.image.write(self.at, 4, second << 16 | first)
    }
}
