//! What the readers of all formats give.

use std::collections::BTreeMap;

use object::{BinaryFormat, Object};

use crate::libraries::machine::Machine;
use crate::model::library::{Format, Version, Versions};
use crate::model::name::Name;
use crate::support::text;

/// Why a file's exports cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("the file is truncated or damaged: {0}")]
    Damaged(#[from] object::Error),
    #[error("{0}")]
    Refused(String),
}

pub type Result<T> = std::result::Result<T, Unreadable>;

pub fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Unreadable::Refused(cause.into()))
}

/// A library for one machine. A fat file holds several.
#[derive(Debug)]
pub struct Library {
    pub format: Format,
    pub machine: Machine,
    /// The soname, install name or DLL name.
    pub soname: Option<Name>,
    pub exports: BTreeMap<Name, Versions>,
}

impl Library {
    pub fn new(format: Format, machine: Machine) -> Self {
        Self {
            format,
            machine,
            soname: None,
            exports: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, symbol: &[u8], version: Version) {
        let versions = self.exports.entry(name(symbol)).or_default();
        versions.0.insert(version);
    }
}

pub fn name(bytes: &[u8]) -> Name {
    text::from_bytes(bytes).into()
}

/// As far as all formats tell it in the same way.
pub fn machine_of<'a>(file: &impl Object<'a>, format: BinaryFormat) -> Machine {
    Machine::new(format, file.architecture(), !file.is_little_endian())
}
