//! Finds the records of `record.h` in an object file of any format.

use std::collections::HashMap;

use object::{Object, ObjectSection, ObjectSymbol, RelocationKind, RelocationTarget, SectionKind};

const MARK: &[u8] = b"\x7fabpREC\0";
const TABLE_MARK: u64 = 0x7f61_6270_494e_5400;
const HEAD_SIZE: usize = 24;

pub struct Record<'a> {
    /// The value's kind, the byte order, and the digits of `long double`.
    pub tags: [u8; 3],
    pub is_constant: bool,
    pub bytes: &'a [u8],
    /// Where `bytes` are in the file.
    position: u64,
}

impl<'a> Record<'a> {
    /// The objects in a record of `count` masks. It begins with their offsets.
    pub fn objects(&self, count: usize) -> Option<Vec<&'a [u8]>> {
        let starts = Record { bytes: self.bytes.get(..8 * count)?, ..*self }.numbers();
        let ends = starts.iter().skip(1).map(|&end| end as usize).chain([self.bytes.len()]);
        starts.iter().zip(ends).map(|(&start, end)| self.bytes.get(start as usize..end)).collect()
    }

    /// The bytes as an array of 64-bit numbers.
    pub fn numbers(&self) -> Vec<u64> {
        let read = if self.tags[1] == b'B' { u64::from_be_bytes } else { u64::from_le_bytes };
        self.bytes.as_chunks::<8>().0.iter().copied().map(read).collect()
    }
}

/// The string literal that a record points to, in an ELF object. gcc cannot spell one out.
pub fn pointed_string<'a>(object: &'a [u8], record: &Record<'_>) -> Option<&'a [u8]> {
    let file = object::File::parse(object).ok().filter(|file| file.format() == object::BinaryFormat::Elf)?;
    let (_, relocation) = file.sections().find_map(|section| {
        let offset = record.position.checked_sub(section.file_range()?.0).filter(|&offset| offset < section.size())?;
        section.relocations().find(|(at, relocation)| *at == offset && relocation.kind() == RelocationKind::Absolute)
    })?;
    let RelocationTarget::Symbol(index) = relocation.target() else { return None };
    let symbol = file.symbol_by_index(index).ok()?;
    let section = file.section_by_index(symbol.section_index()?).ok()?;
    let fold = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    let stored = if file.is_little_endian() {
        record.bytes.iter().rev().fold(0, fold)
    } else {
        record.bytes.iter().fold(0, fold)
    };
    let addend = if relocation.has_implicit_addend() { stored } else { relocation.addend() as u64 };
    let text = section.data().ok()?.get(symbol.address().wrapping_add(addend) as usize..)?;
    let is_fixed = matches!(section.kind(), SectionKind::ReadOnlyData | SectionKind::ReadOnlyString);
    Some(&text[..memchr::memchr(0, text).filter(|_| is_fixed)?])
}

/// The constants in the tables of integers that have this byte order.
fn integers(object: &[u8], order: u8) -> Vec<(u32, Record<'_>)> {
    let mark = if order == b'B' { TABLE_MARK.to_be_bytes() } else { TABLE_MARK.to_le_bytes() };
    let record = |kind: u8, bytes| Record { tags: [kind, order, 0], is_constant: true, bytes, position: 0 };
    let table = |start: usize| {
        let count = *record(b'n', object.get(start + 8..start + 16)?).numbers().first()?;
        object.get(start + 16..)?.get(..(count as usize).checked_mul(16)?)
    };
    // A value that equals the mark is part of its own table, and starts no other.
    let mut end = 0;
    let fresh =
        |start: usize| (start >= end).then(|| table(start).inspect(|table| end = start + 16 + table.len())).flatten();
    let entries = memchr::memmem::find_iter(object, &mark).filter_map(fresh).flat_map(|table| table.chunks_exact(16));
    let mut found = Vec::new();
    for (tag, value) in entries.map(|entry| entry.split_at(8)) {
        let tag = record(b'n', tag).numbers()[0];
        found.extend(
            [None, Some(b'u'), Some(b'i'), None][tag as usize & 3].map(|kind| ((tag / 4) as u32, record(kind, value))),
        );
    }
    found
}

/// The records by id.
pub fn find(object: &[u8]) -> HashMap<u32, Record<'_>> {
    let record = |start: usize| {
        let head = object.get(start..start + HEAD_SIZE)?;
        let read = if head[9] == b'B' { u32::from_be_bytes } else { u32::from_le_bytes };
        let &[id, offset, size] = head[12..].as_chunks::<4>().0 else { return None };
        let bytes = object[start..].get(read(offset) as usize..)?.get(..read(size) as usize)?;
        Some((
            read(id),
            Record {
                tags: [head[8], head[9], head[10]],
                is_constant: head[11] == 1,
                bytes,
                position: start as u64 + u64::from(read(offset)),
            },
        ))
    };
    let records = memchr::memmem::find_iter(object, MARK).filter_map(record);
    records.chain(integers(object, b'L')).chain(integers(object, b'B')).collect()
}
