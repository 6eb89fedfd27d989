//! Puts a class's virtual tables together.
//!
//! The debug information has a slot for each virtual function that a class declares. What it leaves out follows from
//! the ABI: which base shares the class's table, and which slots a destructor or a covariant result adds. Where that
//! is not settled, or disagrees with the slots that the compiler gave, a class gets a reason in place of its tables.

mod itanium;
mod microsoft;
mod reader;
mod tables;

pub use reader::TableReader;
