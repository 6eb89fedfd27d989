//! Reads the tables of each class once, after those of its bases.

use std::collections::HashMap;
use std::rc::Rc;

use super::tables::Tables;
use super::{itanium, microsoft};
use crate::headers::types::tree::{Id, Types};

pub struct TableReader<'a> {
    types: &'a Types,
    is_microsoft: bool,
    known: HashMap<Id, Result<Rc<Tables>, String>>,
}

impl<'a> TableReader<'a> {
    pub fn new(types: &'a Types, is_microsoft: bool) -> Self {
        Self {
            types,
            is_microsoft,
            known: HashMap::new(),
        }
    }

    pub fn tables(&mut self, class: Id) -> Result<Rc<Tables>, String> {
        if let Some(known) = self.known.get(&class) {
            return known.clone();
        }
        let tables = self.read(class).map(Rc::new);
        self.known.insert(class, tables.clone());
        tables
    }

    fn read(&mut self, class: Id) -> Result<Tables, String> {
        let types = self.types;
        let mut bases = Vec::new();
        for base in types.bases(class) {
            if !types.is_complete(base.of) {
                return Err(format!(
                    "the compiler did not describe the base `{}`",
                    types.qualified(base.of).unwrap_or_default()
                ));
            }
            let tables = self.tables(base.of)?;
            bases.push((base, tables));
        }
        let known = |base: Id| self.known.get(&base)?.as_deref().ok();
        let mut tables = match self.is_microsoft {
            true => microsoft::tables(types, class, &bases)?,
            false => itanium::tables(types, class, &bases, &known)?,
        };
        tables.list(types)?;
        Ok(tables)
    }
}
