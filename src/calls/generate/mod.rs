//! The code of `calls`: each compiler's callers and callees, the program around them, and reproducers.

mod assembly;
pub mod c;
mod damage;
pub mod driver;
pub mod listing;
pub mod reproducer;
pub mod rust;
