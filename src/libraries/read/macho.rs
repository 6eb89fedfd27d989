//! Mach-O dylibs.

use object::read::macho::{LoadCommandVariant, MachHeader, MachOFile};
use object::{BinaryFormat, Object, macho};

use super::library::{Library, Result, machine_of, name};
use crate::libraries::machine::{Machine, System};
use crate::model::library::{Format, Version};

pub fn read<Mach: MachHeader>(file: &MachOFile<'_, Mach>) -> Result<Library> {
    let mut library = Library::new(Format::Dylib, machine(file)?);
    let mut commands = file.macho_load_commands()?;
    while let Some(command) = commands.next()? {
        if let LoadCommandVariant::IdDylib(id) = command.variant()? {
            library.soname = Some(name(command.string(file.endian(), id.dylib.name)?));
        }
    }
    for export in file.exports()? {
        let export = export?;
        let symbol = export.name().into_name().unwrap_or_default();
        // These are instructions to the linker.
        if !symbol.starts_with(b"$ld$") {
            library.add(symbol, Version::Unversioned);
        }
    }
    Ok(library)
}

pub fn machine<Mach: MachHeader>(file: &MachOFile<'_, Mach>) -> Result<Machine> {
    let mut machine = machine_of(file, BinaryFormat::MachO);
    let mut commands = file.macho_load_commands()?;
    while let Some(command) = commands.next()? {
        let platform = match (command.variant()?, command.cmd()) {
            (LoadCommandVariant::BuildVersion(build, ..), _) => build.platform.get(file.endian()),
            (_, macho::LC_VERSION_MIN_MACOSX) => macho::PLATFORM_MACOS,
            (_, macho::LC_VERSION_MIN_IPHONEOS) => macho::PLATFORM_IOS,
            (_, macho::LC_VERSION_MIN_TVOS) => macho::PLATFORM_TVOS,
            (_, macho::LC_VERSION_MIN_WATCHOS) => macho::PLATFORM_WATCHOS,
            _ => continue,
        };
        let (os, is_simulator) = match platform {
            macho::PLATFORM_MACOS => ("macos", false),
            macho::PLATFORM_MACCATALYST => ("macabi", false),
            macho::PLATFORM_IOS => ("ios", false),
            macho::PLATFORM_IOSSIMULATOR => ("ios", true),
            macho::PLATFORM_TVOS => ("tvos", false),
            macho::PLATFORM_TVOSSIMULATOR => ("tvos", true),
            macho::PLATFORM_WATCHOS => ("watchos", false),
            macho::PLATFORM_WATCHOSSIMULATOR => ("watchos", true),
            macho::PLATFORM_VISIONOS => ("xros", false),
            macho::PLATFORM_VISIONOSSIMULATOR => ("xros", true),
            _ => continue,
        };
        machine.systems.push(System::Apple { os, is_simulator });
    }
    Ok(machine)
}
