//! Stage 5, for compile-time facts: reads what the compiler left in an object file.

mod dwarf;
pub mod reach;
pub mod records;
pub mod types;
