//! Lists what preprocessed C or C++ declares, which debug information does only for types.
//!
//! This finds names and nothing else. The compiler then says what each of them is.

mod declarator;
pub mod excerpt;
pub mod preprocessed;
mod scopes;

pub use declarator::{after_attribute, is_tag, tagged};
pub use scopes::{Declared, Found, Role, find};
