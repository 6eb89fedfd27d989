//! The types that a compiler described: their names, members and enumerators.
//!
//! Debug information is unreliable on offsets, sizes and values, so the compiler is asked for those
//! directly. The exception is a bitfield of a C++ class that cannot be initialised.

mod classes;
mod cxx_spelling;
mod describe;
mod dwarf;
mod functions;
mod members;
pub mod operands;
mod routes;
pub mod spelling;
pub mod storage;
pub mod symbols;
mod tree;
pub mod vtables;

pub use classes::Method;
pub use cxx_spelling::Style;
pub use members::Member;
pub use routes::Route;
pub use tree::{Id, Types};
