//! Turns a linked Windows program that imports nothing into a Linux one. No byte of it changes.

use object::{Architecture, Object, ObjectSection, SectionKind};

use super::elf;
use super::fault::{Fault, malformed, unsupported};
use super::macho::Processor;
use crate::support::limits;

pub fn from_pe(program: &[u8]) -> Result<Vec<u8>, Fault> {
    let file = object::File::parse(program)?;
    let processor = match file.architecture() {
        Architecture::Aarch64 => Processor::Arm64,
        Architecture::I386 => Processor::I386,
        Architecture::X86_64 => Processor::X86_64,
        other => return unsupported(format!("the processor {other:?}")),
    };
    let base = file.relative_address_base();
    let mut image = Vec::new();
    let mut writable = None;
    for section in file.sections() {
        let start = section.address().wrapping_sub(base);
        let end = start.saturating_add(section.size());
        if start < elf::HEADER_SIZE.max(image.len() as u64) || end > limits::IMAGE_BYTES as u64 {
            return Err(malformed("a section is out of range"));
        }
        image.resize(start as usize, 0);
        image.extend(section.data()?);
        image.resize(end as usize, 0);
        // The linker puts code and constants first.
        if let SectionKind::Data | SectionKind::UninitializedData = section.kind() {
            writable = writable.or(Some(section.address()));
        }
    }
    let writable = writable.ok_or_else(|| malformed("it has no data"))?;
    Ok(elf::write(processor, image, base, writable, file.entry()))
}
