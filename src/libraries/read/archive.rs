//! Static archives and import libraries.

use object::read::archive::ArchiveFile;
use object::read::coff::ImportFile;
use object::{BinaryFormat, File, FileKind, Object, ObjectSection, ObjectSymbol};

use super::library::{Library, Result, machine_of, name, refuse};
use super::{elf, macho};
use crate::libraries::machine::Machine;
use crate::model::library::{Format, Version};

pub const EMPTY: &str = "it is an archive with no objects";
const FOR_LTO: &str = "it was compiled for link-time optimisation, and has no symbols yet; \
    name the linked library, or build with -ffat-lto-objects or without -flto";

pub fn read(bytes: &[u8]) -> Result<Library> {
    let archive = ArchiveFile::parse(bytes)?;
    if archive.is_thin() {
        return refuse("it is a thin archive, which only points to its objects; name a full one");
    }
    // Only the index shows that an archive was cut off between two members.
    for symbol in archive.symbols()?.into_iter().flatten() {
        archive.member(symbol?.offset())?;
    }
    let mut whole: Option<Library> = None;
    for member in archive.members() {
        let member = member?;
        // Tools keep their own notes under such names.
        if member.name().starts_with(b"__.") {
            continue;
        }
        let in_member = |cause| refuse(format!("member {}: {cause}", name(member.name())));
        let part = read_member(member.data(bytes)?).or_else(in_member)?;
        match &mut whole {
            Some(whole) => merge(whole, part)?,
            None => whole = Some(part),
        }
    }
    whole.map_or_else(|| refuse(EMPTY), Ok)
}

fn merge(whole: &mut Library, part: Library) -> Result<()> {
    if !whole.machine.has_same_processor(&part.machine) {
        let (first, second) = (&whole.machine, &part.machine);
        return refuse(format!("it has objects both for {first} and for {second}"));
    }
    whole.machine.float_abi = whole.machine.float_abi.max(part.machine.float_abi);
    if whole.machine.systems.is_empty() {
        whole.machine.systems = part.machine.systems;
    }
    if part.format == Format::ImportLibrary {
        whole.format = part.format;
    }
    whole.soname = whole.soname.or(part.soname);
    for (symbol, versions) in part.exports {
        let known = whole.exports.entry(symbol).or_default();
        known.0.extend(versions.0);
    }
    Ok(())
}

fn read_member(bytes: &[u8]) -> Result<Library> {
    // LLVM's bitcode, bare and in Apple's wrapper, and what Microsoft's /GL gives.
    let intermediate: [&[u8]; 3] = [b"BC\xc0\xde", b"\xde\xc0\x17\x0b", b"\0\0\xff\xff\x01\0"];
    if intermediate.iter().any(|start| bytes.starts_with(start)) {
        return refuse(FOR_LTO);
    }
    match FileKind::parse(bytes) {
        Ok(FileKind::CoffImport) => short_import(&ImportFile::parse(bytes)?),
        Ok(_) => object(&File::parse(bytes)?),
        Err(_) => refuse("it is not an object file"),
    }
}

fn short_import(import: &ImportFile<'_>) -> Result<Library> {
    let machine = Machine::new(BinaryFormat::Coff, import.architecture(), false);
    let mut library = Library::new(Format::ImportLibrary, machine);
    library.soname = Some(name(import.dll()));
    library.add(import.symbol(), Version::Unversioned);
    Ok(library)
}

fn object(file: &File<'_>) -> Result<Library> {
    let machine = match file {
        File::Elf32(file) => elf::machine(file)?,
        File::Elf64(file) => elf::machine(file)?,
        File::MachO32(file) => macho::machine(file)?,
        File::MachO64(file) => macho::machine(file)?,
        _ => machine_of(file, file.format()),
    };
    let mut defined = Vec::new();
    for symbol in file.symbols() {
        if symbol.is_global() && !symbol.is_undefined() {
            defined.push(symbol.name_bytes()?);
        }
    }
    if defined.iter().any(|one| one.ends_with(b"__gnu_lto_slim")) {
        return refuse(FOR_LTO);
    }
    let mut sections = file.sections();
    if sections.any(|one| one.name().is_ok_and(|name| name.starts_with(".idata$"))) {
        return long_import(file, machine, &defined);
    }
    let mut library = Library::new(Format::StaticArchive, machine);
    for symbol in defined.into_iter().filter(|one| !is_compilers_own(one)) {
        let (symbol, version) = match file.format() {
            BinaryFormat::Elf => split_version(symbol),
            _ => (symbol, Version::Unversioned),
        };
        library.add(symbol, version);
    }
    Ok(library)
}

/// Literals and thunks, which are global only so that the linker merges them.
fn is_compilers_own(symbol: &[u8]) -> bool {
    let starts = ". ??_C@ __real@ __xmm@ __ymm@ __x86.get_pc_thunk. DW.ref.".split(' ');
    starts.map(str::as_bytes).any(|one| symbol.starts_with(one))
}

/// In an object, `.symver` makes the version a part of the name.
fn split_version(symbol: &[u8]) -> (&[u8], Version) {
    let at = memchr::memchr(b'@', symbol).unwrap_or(symbol.len());
    let version = match &symbol[at..] {
        [b'@', b'@', version @ ..] => Version::Default(name(version)),
        [b'@', version @ ..] => Version::Hidden(name(version)),
        _ => Version::Unversioned,
    };
    (&symbol[..at], version)
}

/// GNU's import libraries have an object for each import, and one with the DLL's name.
fn long_import(file: &File<'_>, machine: Machine, defined: &[&[u8]]) -> Result<Library> {
    let mut library = Library::new(Format::ImportLibrary, machine);
    for symbol in defined.iter().filter_map(|one| one.strip_prefix(b"__imp_")) {
        library.add(symbol, Version::Unversioned);
    }
    if library.exports.is_empty()
        && defined.iter().any(|symbol| symbol.ends_with(b"_iname"))
        && let Some(section) = file.section_by_name(".idata$7")
    {
        library.soname = section.data()?.split(|&byte| byte == 0).next().map(name);
    }
    Ok(library)
}
