//! Tells what sort of file it is, and hands it to that format's reader.

use object::read::macho::{FatArch, MachOFatFile, MachOFatFile32, MachOFatFile64};
use object::{File, FileKind, Object, ObjectKind, ObjectSegment};

use super::library::{Library, Result, refuse};
use super::{archive, elf, macho, pe};
use crate::support::lex;

/// One library, or one for each slice of a fat file. The plainest variant of a processor comes first.
pub fn parse(bytes: &[u8]) -> Result<Vec<Library>> {
    match FileKind::parse(bytes) {
        Ok(FileKind::MachOFat32) => slices(&MachOFatFile32::parse(bytes)?, bytes),
        Ok(FileKind::MachOFat64) => slices(&MachOFatFile64::parse(bytes)?, bytes),
        _ => Ok(vec![single(bytes)?]),
    }
}

fn slices<Fat: FatArch>(fat: &MachOFatFile<'_, Fat>, bytes: &[u8]) -> Result<Vec<Library>> {
    let mut slices = Vec::from_iter(fat.arches());
    if slices.is_empty() {
        return refuse("it is a fat file with no slices");
    }
    slices.sort_by_key(|slice| slice.cpusubtype().id().0);
    let read = |slice: &Fat| single(slice.data(bytes)?);
    slices.into_iter().map(read).collect()
}

fn single(bytes: &[u8]) -> Result<Library> {
    match FileKind::parse(bytes) {
        Ok(FileKind::Archive) => return archive::read(bytes),
        Ok(_) => {}
        Err(_) => return refuse(describe_unknown(bytes)),
    }
    let file = File::parse(bytes)?;
    let is_cut_off = |(start, size): (u64, u64)| start.saturating_add(size) > bytes.len() as u64;
    if file.segments().any(|one| is_cut_off(one.file_range())) {
        return refuse("the file is truncated: a segment lies beyond its end");
    }
    match (&file, file.kind()) {
        (_, ObjectKind::Relocatable) => {
            refuse("it is an object file, and not a library; link it, or put it in an archive")
        }
        (_, ObjectKind::Executable) => refuse("it is a program, and not a library"),
        (File::Elf32(file), ObjectKind::Dynamic) => elf::read(file),
        (File::Elf64(file), ObjectKind::Dynamic) => elf::read(file),
        (File::MachO32(file), ObjectKind::Dynamic) => macho::read(file),
        (File::MachO64(file), ObjectKind::Dynamic) => macho::read(file),
        (File::Pe32(file), ObjectKind::Dynamic) => pe::read(file),
        (File::Pe64(file), ObjectKind::Dynamic) => pe::read(file),
        _ => refuse(NO_LIBRARY),
    }
}

const NO_LIBRARY: &str = "it is not a shared object, DLL, import library, dylib or static archive";

/// Says what a file is that has no known magic number.
fn describe_unknown(bytes: &[u8]) -> &'static str {
    const STARTS: [&[u8]; 5] = [
        b"\x7fELF",
        b"MZ",
        b"!<arch>",
        b"\xcf\xfa\xed\xfe",
        b"\xca\xfe\xba\xbe",
    ];
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]);
    let is_script = || {
        let tokens = lex::tokens(&text);
        let mut pairs = tokens.windows(2);
        pairs.any(|pair| matches!(pair[0].text, "GROUP" | "INPUT") && pair[1].text == "(")
    };
    if bytes.is_empty() {
        "the file is empty"
    } else if bytes == b"!<arch>\n" {
        archive::EMPTY
    } else if STARTS.iter().any(|start| bytes.starts_with(start)) {
        "the file is truncated or damaged"
    } else if text.starts_with("---") || text.contains("tapi_tbd_version") {
        "it is a text stub (.tbd); name the dylib that it stands for"
    } else if text.contains("libtool library file") {
        "it is a libtool description; name the library, which libtool builds in .libs"
    } else if is_script() {
        "it is a linker script; name the libraries that it lists"
    } else {
        NO_LIBRARY
    }
}
