//! ELF shared objects.

use object::read::elf::{ElfFile, FileHeader, SectionHeader};
use object::{Architecture, BinaryFormat, ExportFlags, ExportTarget, Object, elf};

use super::library::{Library, Result, machine_of, name, refuse};
use crate::libraries::machine::{FloatAbi, Machine, System};
use crate::model::library::{Format, Version};

/// Some linkers export these from every library, and others do not.
const LINKERS_OWN: &str = "_init _fini _end _edata _etext __bss_start __bss_start__ __bss_end__ _bss_end__ __end__ \
    _fbss _fdata _ftext _gp _gp_disp _DYNAMIC _GLOBAL_OFFSET_TABLE_ _PROCEDURE_LINKAGE_TABLE_";

pub fn read<Elf: FileHeader>(file: &ElfFile<'_, Elf>) -> Result<Library> {
    if file.elf_section_table().is_empty() {
        return refuse(
            "it has no section headers, so its exports cannot be read; name a copy that still has them",
        );
    }
    if file.elf_dynamic_symbol_table().is_empty() {
        return refuse("it has no dynamic symbol table; is it a file of debug information?");
    }
    let mut library = Library::new(Format::SharedObject, machine(file)?);
    let dynamic = file.elf_dynamic_table()?;
    for entry in dynamic.iter() {
        match entry.tag {
            elf::DT_SONAME => library.soname = Some(name(dynamic.string(entry)?)),
            elf::DT_NEEDED if dynamic.string(entry)? == b"libc.so.6" => {
                library.machine.systems.push(System::Glibc)
            }
            elf::DT_FLAGS_1 if entry.val & elf::DF_1_PIE.0 != 0 => {
                return refuse("it is a program, and not a library");
            }
            _ => {}
        }
    }
    if file.section_by_name(".note.android.ident").is_some() {
        library.machine.systems.push(System::Android);
    }
    for export in file.exports()? {
        let export = export?;
        let ExportFlags::Elf {
            st_other,
            version,
            version_hidden,
            ..
        } = export.flags()
        else {
            continue;
        };
        let symbol = export.name().into_name().unwrap_or_default();
        let is_version_node =
            version == Some(symbol) && matches!(export.target(), ExportTarget::Absolute { .. });
        let is_hidden = matches!(st_other.visibility(), elf::STV_HIDDEN | elf::STV_INTERNAL);
        let mut own = LINKERS_OWN.split_ascii_whitespace();
        if is_version_node || is_hidden || own.any(|own| own.as_bytes() == symbol) {
            continue;
        }
        let version = match version.map(name) {
            None => Version::Unversioned,
            Some(version) if version_hidden => Version::Hidden(version),
            Some(version) => Version::Default(version),
        };
        library.add(symbol, version);
    }
    Ok(library)
}

pub fn machine<Elf: FileHeader>(file: &ElfFile<'_, Elf>) -> Result<Machine> {
    let mut machine = machine_of(file, BinaryFormat::Elf);
    if machine.architecture == Architecture::Arm {
        let flags = file.elf_header().e_flags(file.endian()).0;
        machine.float_abi = if flags & elf::EF_ARM_ABI_FLOAT_HARD != 0 {
            Some(FloatAbi::Hard)
        } else if flags & elf::EF_ARM_ABI_FLOAT_SOFT != 0 {
            Some(FloatAbi::Soft)
        } else {
            float_abi_of_attributes(file)?
        };
    }
    Ok(machine)
}

/// Only linked files have the flag in their header. An object has it among its build attributes.
fn float_abi_of_attributes<Elf: FileHeader>(file: &ElfFile<'_, Elf>) -> Result<Option<FloatAbi>> {
    // Tag_ABI_FP_number_model, Tag_ABI_VFP_args and Tag_compatibility.
    const NUMBER_MODEL: u64 = 23;
    const VFP_ARGS: u64 = 28;
    const COMPATIBILITY: u64 = 32;
    let Some(section) = file.section_by_name(".ARM.attributes") else {
        return Ok(None);
    };
    let header = section.elf_section_header();
    let mut abi = None;
    for vendor in header
        .attributes(file.endian(), file.data())?
        .subsections()?
    {
        let vendor = vendor?;
        if vendor.vendor() != b"aeabi" {
            continue;
        }
        for group in vendor.subsubsections() {
            let mut attributes = group?.attributes();
            while let Some(tag) = attributes.read_tag()? {
                let is_string = matches!(tag, 4 | 5) || (tag > COMPATIBILITY && tag % 2 == 1);
                let number = (!is_string).then(|| attributes.read_integer());
                match (tag, number.transpose()?) {
                    (VFP_ARGS, Some(0)) => return Ok(Some(FloatAbi::Soft)),
                    (VFP_ARGS, Some(1)) => return Ok(Some(FloatAbi::Hard)),
                    (VFP_ARGS, _) => return Ok(None),
                    // A compiler leaves out the default convention. An assembler gives neither tag.
                    (NUMBER_MODEL, _) => abi = Some(FloatAbi::Soft),
                    (COMPATIBILITY, _) | (_, None) => _ = attributes.read_string()?,
                    _ => {}
                }
            }
        }
    }
    Ok(abi)
}
