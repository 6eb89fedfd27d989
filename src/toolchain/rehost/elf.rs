//! Wraps a memory image as a static Linux program.

use super::address::PAGE;
use super::macho::Processor;

/// The room that an image leaves at its start for the ELF header and three program headers.
pub const HEADER_SIZE: u64 = 64 + 3 * 56;

const READ: u64 = 4;
const WRITE: u64 = 2;
const EXECUTE: u64 = 1;
const LOAD: u64 = 1;
const STACK: u64 = 0x6474_e551;

/// `image` is loaded at `base`. From `writable` on it is data, and before that code and constants.
pub fn write(
    processor: Processor,
    mut image: Vec<u8>,
    base: u64,
    writable: u64,
    entry: u64,
) -> Vec<u8> {
    let word = processor.pointer_size();
    let (machine, flags) = match processor {
        Processor::I386 => (3, 0),
        // Version 5 of the EABI, which selects today's way of making system calls.
        Processor::Arm => (40, 5 << 24),
        Processor::X86_64 => (62, 0),
        Processor::Arm64 => (183, 0),
    };
    let (fixed_size, memory_size) = (writable - base, image.len() as u64);
    // Trailing zeros are left to the loader.
    let last_nonzero = image.iter().rposition(|&byte| byte != 0).unwrap_or(0);
    let stored = fixed_size.max(last_nonzero as u64) + 1;
    image.resize(stored as usize, 0);

    // `e_ident`: the magic number, the class, little-endian, version 1, and padding.
    let mut header = b"\x7fELF".to_vec();
    header.extend([(word / 4) as u8, 1, 1]);
    header.resize(16, 0);
    let mut put = |fields: &[(u64, usize)]| {
        for (value, size) in fields {
            header.extend(&value.to_le_bytes()[..*size]);
        }
    };
    let (file_header, program_header) = if word == 8 { (64, 56) } else { (52, 32) };
    // `e_type` to `e_version`, `e_entry` to `e_flags`, and the sizes and counts.
    put(&[(2, 2), (machine, 2), (1, 4)]);
    put(&[(entry, word), (file_header, word), (0, word), (flags, 4)]);
    put(&[(file_header, 2), (program_header, 2), (3, 2), (0, 6)]);
    let (data, data_end) = (READ | WRITE, memory_size.max(stored));
    for (kind, access, offset, address, file_end, memory_end) in [
        (LOAD, READ | EXECUTE, 0, base, fixed_size, fixed_size),
        (LOAD, data, fixed_size, writable, stored, data_end),
        (STACK, data, 0, 0, 0, 0),
    ] {
        // The access flags stand second in a 64-bit header, and next to last in a 32-bit one.
        put(&[(kind, 4), (access, word - 4)]);
        put(&[(offset, word), (address, word), (address, word)]);
        put(&[(file_end - offset, word), (memory_end - offset, word)]);
        put(&[(access, 8 - word), (PAGE, word)]);
    }
    image[..header.len()].copy_from_slice(&header);
    image
}
