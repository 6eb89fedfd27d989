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

/// Up to eight bytes as a number. `order` is `B` or `L`, as in a record's tags.
fn unsigned(bytes: &[u8], order: u8) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if order == b'B' {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rev().fold(0, append)
    }
}

impl<'a> Record<'a> {
    /// The objects in a record of `count` masks. It begins with their offsets.
    pub fn objects(&self, count: usize) -> Option<Vec<&'a [u8]>> {
        let starts = self.bytes.get(..8 * count)?.chunks_exact(8);
        let starts = starts.map(|bytes| unsigned(bytes, self.tags[1]) as usize);
        let ends = starts.clone().skip(1).chain([self.bytes.len()]);
        let object = |(start, end): (usize, usize)| self.bytes.get(start..end);
        starts.zip(ends).map(object).collect()
    }

    /// The bytes as an array of 64-bit numbers.
    pub fn numbers(&self) -> Vec<u64> {
        let number = |bytes: &[u8]| unsigned(bytes, self.tags[1]);
        self.bytes.chunks_exact(8).map(number).collect()
    }
}

/// The string literal that a record points to, in an ELF object. gcc cannot spell one out.
pub fn pointed_string<'a>(object: &'a [u8], record: &Record<'_>) -> Option<&'a [u8]> {
    let file = object::File::parse(object)
        .ok()
        .filter(|file| file.format() == object::BinaryFormat::Elf)?;
    let (_, relocation) = file.sections().find_map(|section| {
        let offset = record.position.checked_sub(section.file_range()?.0);
        let offset = offset.filter(|&offset| offset < section.size())?;
        section
            .relocations()
            .find(|(at, relocation)| *at == offset && relocation.kind() == RelocationKind::Absolute)
    })?;
    let RelocationTarget::Symbol(index) = relocation.target() else {
        return None;
    };
    let symbol = file.symbol_by_index(index).ok()?;
    let section = file.section_by_index(symbol.section_index()?).ok()?;
    let addend = match relocation.has_implicit_addend() {
        true => unsigned(record.bytes, record.tags[1]),
        false => relocation.addend() as u64,
    };
    let start = symbol.address().wrapping_add(addend) as usize;
    let text = section.data().ok()?.get(start..)?;
    let is_fixed =
        [SectionKind::ReadOnlyData, SectionKind::ReadOnlyString].contains(&section.kind());
    Some(&text[..memchr::memchr(0, text).filter(|_| is_fixed)?])
}

/// The constants in the tables of integers that have this byte order.
fn integers(object: &[u8], order: u8) -> Vec<(u32, Record<'_>)> {
    let mark = if order == b'B' {
        TABLE_MARK.to_be_bytes()
    } else {
        TABLE_MARK.to_le_bytes()
    };
    let mut found = Vec::new();
    let mut end = 0;
    for start in memchr::memmem::find_iter(object, &mark) {
        // A value that equals the mark is part of its own table, and starts no other.
        let count = object
            .get(start + 8..start + 16)
            .filter(|_| start >= end)
            .map(|count| unsigned(count, order));
        let table =
            count.and_then(|count| object[start + 16..].get(..(count as usize).checked_mul(16)?));
        let Some(table) = table else { continue };
        end = start + 16 + table.len();
        for (tag, bytes) in table.chunks_exact(16).map(|entry| entry.split_at(8)) {
            let tag = unsigned(tag, order);
            let kind = match tag % 4 {
                1 => b'u',
                2 => b'i',
                _ => continue,
            };
            let record = Record {
                tags: [kind, order, 0],
                is_constant: true,
                bytes,
                position: 0,
            };
            found.push(((tag / 4) as u32, record));
        }
    }
    found
}

/// The records by id.
pub fn find(object: &[u8]) -> HashMap<u32, Record<'_>> {
    let record = |start: usize| {
        let head = object.get(start..start + HEAD_SIZE)?;
        let [id, offset, size] = [12, 16, 20].map(|at| unsigned(&head[at..at + 4], head[9]));
        let from_value = object[start..].get(offset as usize..)?;
        let record = Record {
            tags: [head[8], head[9], head[10]],
            is_constant: head[11] == 1,
            bytes: from_value.get(..size as usize)?,
            position: start as u64 + offset,
        };
        Some((id as u32, record))
    };
    memchr::memmem::find_iter(object, MARK)
        .filter_map(record)
        .chain(integers(object, b'L'))
        .chain(integers(object, b'B'))
        .collect()
}
