//! Reads built libraries, and checks that they export what the headers declare.

mod assign;
mod check;
mod declared;
mod machine;
mod read;

pub use assign::Libraries;
pub use check::check;
