//! Finds the attributes that a function or a callback has, so that the generated functions have them too.
//!
//! No compiler tells them all, so they are read from the preprocessed declarations.

mod attribute;
mod declaration;
mod pragmas;
mod sites;

pub use attribute::{Attributes, instruction_set};
pub use sites::{Site, Sites};
