//! Lists what preprocessed C or C++ declares, which debug information does only for types.
//!
//! This finds names and nothing else. The compiler then says what each of them is.

mod cxx;
mod declarator;
pub mod excerpt;
mod found;
mod functions;
mod head;
mod overloads;
pub mod parameters;
pub mod preprocessed;
pub mod print;
mod respell;
mod scopes;
pub mod texts;

pub use declarator::{
    TypePart, WordRole, after_attribute, after_attributes, is_tag, tagged, tags_and_enumerators,
    word_role,
};
pub use found::{Class, Declared, Found, Item, Overload, Role, Site};
pub use head::parameters_of;
pub use respell::respell;
pub use scopes::find;
