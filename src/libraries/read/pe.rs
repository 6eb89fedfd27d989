//! Windows DLLs.

use object::read::pe::{ImageNtHeaders, PeFile};
use object::{BinaryFormat, LittleEndian, NameOrOrdinal, Object};

use super::library::{Library, Result, machine_of, name, refuse};
use crate::model::library::{Format, Version};

pub fn read<Pe: ImageNtHeaders>(file: &PeFile<'_, Pe>) -> Result<Library> {
    if file.section_table().max_section_file_offset() > file.data().len() as u64 {
        return refuse("the file is truncated: a section lies beyond its end");
    }
    let mut library = Library::new(Format::Dll, machine_of(file, BinaryFormat::Coff));
    if let Some(table) = file.export_table()? {
        let pointer = table.directory().name.get(LittleEndian);
        library.soname = Some(name(table.name_from_pointer(pointer)?));
    }
    for export in file.exports()? {
        match export?.name() {
            NameOrOrdinal::Name(symbol) => library.add(symbol, Version::Unversioned),
            NameOrOrdinal::Ordinal(number) => {
                library.add(format!("#{number}").as_bytes(), Version::Unversioned)
            }
        }
    }
    Ok(library)
}
