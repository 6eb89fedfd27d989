//! The main program that the units of all compilers are linked with.

use std::fmt::Write;

use crate::calls::processor::{Class, Processor, Register};

/// The files that `driver.c` includes.
const HEADERS: [(&str, &str); 2] = [
    ("registers.h", include_str!("registers.h")),
    ("watch.h", include_str!("watch.h")),
];

/// The table of a unit's functions. Case `n` has its caller at `2 * n`, and its callee after that. The gauges follow.
pub fn table(unit: usize) -> String {
    format!("abp_unit_{unit}")
}

/// What the program has to make room for, in bytes.
#[derive(Clone, Copy)]
pub struct Room {
    pub arguments: usize,
    pub result: usize,
    pub script: usize,
    /// For output that is not yet written.
    pub line: usize,
    /// `None` where places are not measured.
    pub stack: Option<usize>,
}

pub fn source(units: usize, room: Room, processor: Option<Processor>) -> String {
    let tables: Vec<String> = (0..units).map(table).collect();
    let mut text = String::new();
    for table in &tables {
        _ = writeln!(text, "extern void (*const {table}[])(void);");
    }
    _ = writeln!(text, "#define ABP_UNITS {}", tables.join(", "));
    let sizes = [
        ("ARGUMENT", Some(room.arguments)),
        ("RESULT", Some(room.result)),
        ("SCRIPT", Some(room.script)),
        ("LINE", Some(room.line)),
        ("STACK", room.stack),
    ];
    for (name, size) in sizes {
        if let Some(size) = size {
            _ = writeln!(text, "#define ABP_{name}_BYTES {}", size.max(1));
        }
    }
    text.extend(processor.map(watched));
    let include = |code: String, (name, header): (&str, &str)| {
        code.replace(&format!("#include \"{name}\""), header)
    };
    text + &HEADERS
        .into_iter()
        .fold(include_str!("driver.c").to_owned(), include)
}

/// The macros that list the registers for `watch.h`.
fn watched(processor: Processor) -> String {
    let mut registers = processor.registers();
    registers.retain(|one| one.class != Class::Anchor);
    let (vectors, general) = registers
        .into_iter()
        .partition(|one| one.class == Class::Vector);
    let define = |(name, registers): (&str, Vec<Register>)| {
        let list = Vec::from_iter(registers.iter().map(|one| one.part(one.size))).join(",");
        format!(
            "#define ABP_{name} \"{list}\"\n#define ABP_{name}_COUNT {}\n",
            registers.len()
        )
    };
    [("GENERAL", general), ("VECTOR", vectors)]
        .map(define)
        .concat()
}
