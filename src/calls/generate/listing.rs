//! A unit that needs no preprocessing, and knows what each of its lines is there for.

use crate::headers::scan::excerpt::Excerpts;

/// The name that errors and debug information have for it.
const FILE: &str = "abiprobe-calls";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// One of the user's declarations, by its index among the excerpts.
    Item(usize),
    /// Code of ours, by a number that its writer chose.
    Ours(usize),
    Nobody,
}

#[derive(Default)]
pub struct Listing {
    pub text: String,
    /// For each line.
    owners: Vec<Owner>,
}

impl Listing {
    /// C that begins with the declarations which `roots` need.
    pub fn of_c(excerpts: &Excerpts, roots: Vec<usize>) -> Self {
        let mut listing = Self {
            text: format!("# 1 \"{FILE}\"\n"),
            owners: Vec::new(),
        };
        for (item, text) in excerpts.slice(roots) {
            listing.add(item.map_or(Owner::Nobody, Owner::Item), &text);
        }
        listing
    }

    pub fn add(&mut self, owner: Owner, code: &str) {
        for line in code.lines() {
            self.text.extend([line, "\n"]);
            self.owners.push(owner);
        }
    }

    pub fn owner(&self, line: usize) -> Owner {
        let owner = line.checked_sub(1).and_then(|index| self.owners.get(index));
        owner.copied().unwrap_or(Owner::Nobody)
    }
}
