//! Reads a library's exports. A file whose exports cannot be read is an error, and never an empty list.

mod archive;
mod elf;
mod file;
mod library;
mod macho;
mod pe;

pub use file::parse;
pub use library::Library;
