//! Reads a Mach-O object into the few things that linking needs.

use std::collections::HashMap;

use object::read::macho::{MachHeader, MachOFile, MachOFile32, MachOFile64, Nlist, Section as _};
use object::{Architecture, Endianness, FileKind, Object, macho};

use super::fault::{Fault, malformed, unsupported};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    Arm,
    Arm64,
    I386,
    X86_64,
}

impl Processor {
    pub fn pointer_size(self) -> usize {
        match self {
            Self::Arm64 | Self::X86_64 => 8,
            Self::Arm | Self::I386 => 4,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Code and constants.
    Fixed,
    Writable,
    /// Addresses of functions to call before `main`.
    Constructors,
    /// Addresses of the symbols that the indirect table lists, from this index on.
    Pointers(usize),
    /// Debugging and unwinding information.
    Unused,
}

#[derive(Clone, Copy, Debug)]
pub struct Relocation {
    pub offset: u64,
    pub kind: u8,
    /// The field is `1 << length` bytes wide; ARM's `movw` and `movt` use it for flags.
    pub length: u8,
    pub pc_relative: bool,
    pub target: Target,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Symbol(usize),
    /// Counted from 1. In an arm64 addend entry, the addend.
    Section(usize),
    /// An address in the object, for a scattered relocation.
    Address(u64),
}

pub struct Section<'a> {
    pub name: String,
    pub role: Role,
    pub address: u64,
    pub size: u64,
    pub align: u64,
    /// Empty for zero fill.
    pub bytes: &'a [u8],
    pub relocations: Vec<Relocation>,
    pub literals: Option<Literals>,
}

/// What a section is made of, if the linker may merge equal pieces of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Literals {
    Strings,
    /// Each has this many bytes.
    Numbers(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    /// A section, counted from 1, and an address in the object.
    In(usize, u64),
    Absolute(u64),
    /// A tentative definition: size and alignment.
    Common(u64, u64),
    Undefined,
}

pub struct Symbol {
    pub name: String,
    pub definition: Definition,
    pub external: bool,
    pub weak: bool,
    pub thumb: bool,
}

pub struct Module<'a> {
    pub processor: Processor,
    pub sections: Vec<Section<'a>>,
    pub symbols: Vec<Symbol>,
    /// For each address in the object that has a symbol: whether Thumb code starts there.
    pub thumb_at: HashMap<u64, bool>,
    /// `None` where the pointer holds a local address already.
    pub indirect: Vec<Option<usize>>,
}

impl<'a> Module<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        match FileKind::parse(bytes)? {
            FileKind::MachO32 => read(&MachOFile32::parse(bytes)?, bytes),
            FileKind::MachO64 => read(&MachOFile64::parse(bytes)?, bytes),
            _ => Err(malformed("not a Mach-O object")),
        }
    }
}

fn read<'a, H: MachHeader<Endian = Endianness>>(
    file: &MachOFile<'a, H>,
    bytes: &'a [u8],
) -> Result<Module<'a>, Fault> {
    let endian = file.endian();
    let processor = match file.architecture() {
        _ if file.sub_architecture().is_some() => {
            return unsupported("pointer authentication (arm64e)");
        }
        Architecture::Arm => Processor::Arm,
        Architecture::Aarch64 => Processor::Arm64,
        Architecture::I386 => Processor::I386,
        Architecture::X86_64 => Processor::X86_64,
        other => return unsupported(format!("the processor {other:?}")),
    };
    let mut module = Module {
        processor,
        sections: Vec::new(),
        symbols: Vec::new(),
        thumb_at: HashMap::new(),
        indirect: Vec::new(),
    };
    read_sections(file, &mut module)?;
    read_symbols(file, &mut module)?;
    let mut commands = file.macho_load_commands()?;
    while let Some(command) = commands.next()? {
        if let Some(table) = command.dysymtab()? {
            module.indirect = table
                .indirect_symbols(endian, bytes)?
                .iter()
                .map(|entry| entry.get(endian).index().map(|index| index as usize))
                .collect();
        }
    }
    Ok(module)
}

fn read_sections<'a, H: MachHeader<Endian = Endianness>>(
    file: &MachOFile<'a, H>,
    module: &mut Module<'a>,
) -> Result<(), Fault> {
    let endian = file.endian();
    for section in file.sections() {
        let raw = section.macho_section();
        let name = [raw.segment_name(), raw.name()]
            .map(String::from_utf8_lossy)
            .join(",");
        let role = role(&name, raw.section_type(endian), raw.reserved1(endian))?;
        let relocation = |entry: &macho::Relocation<Endianness>| {
            if entry.r_scattered(endian, file.macho_header().cputype(endian)) {
                let info = entry.scattered_info(endian);
                let target = Target::Address(info.r_value.into());
                return Relocation {
                    offset: info.r_address.into(),
                    kind: info.r_type.0,
                    length: info.r_length,
                    pc_relative: info.r_pcrel,
                    target,
                };
            }
            let info = entry.info(endian);
            let target = match info.r_extern {
                true => Target::Symbol(info.r_symbolnum as usize),
                false => Target::Section(info.r_symbolnum as usize),
            };
            Relocation {
                offset: info.r_address.into(),
                kind: info.r_type.0,
                length: info.r_length,
                pc_relative: info.r_pcrel,
                target,
            }
        };
        let bytes = object::ObjectSection::data(&section)?;
        let relocations = section.macho_relocations()?.iter().map(relocation);
        module.sections.push(Section {
            name,
            role,
            address: raw.addr(endian).into(),
            size: raw.size(endian).into(),
            align: 1 << raw.align(endian).min(32),
            bytes,
            literals: match raw.section_type(endian) {
                macho::S_CSTRING_LITERALS => Some(Literals::Strings),
                macho::S_4BYTE_LITERALS => Some(Literals::Numbers(4)),
                macho::S_8BYTE_LITERALS => Some(Literals::Numbers(8)),
                macho::S_16BYTE_LITERALS => Some(Literals::Numbers(16)),
                _ => None,
            },
            relocations: relocations.collect(),
        });
    }
    Ok(())
}

fn read_symbols<'a, H: MachHeader<Endian = Endianness>>(
    file: &MachOFile<'a, H>,
    module: &mut Module<'a>,
) -> Result<(), Fault> {
    let endian = file.endian();
    let table = file.macho_symbol_table();
    for symbol in table.iter() {
        let name = String::from_utf8_lossy(symbol.name(endian, table.strings())?).into_owned();
        let (flags, description) = (symbol.n_type(), symbol.n_desc(endian));
        let value = symbol.n_value(endian).into();
        let definition = match flags.typ() {
            macho::N_SECT => Definition::In(symbol.n_sect().into(), value),
            macho::N_ABS => Definition::Absolute(value),
            macho::N_UNDF if value != 0 => {
                Definition::Common(value, 1 << (description.0 >> 8 & 15))
            }
            macho::N_UNDF => Definition::Undefined,
            _ => return unsupported(format!("the indirect symbol `{name}`")),
        };
        let weak = description.intersects(macho::N_WEAK_REF | macho::N_WEAK_DEF);
        let thumb =
            module.processor == Processor::Arm && description.contains(macho::N_ARM_THUMB_DEF);
        if let Definition::In(..) = definition {
            *module.thumb_at.entry(value).or_default() |= thumb;
        }
        module.symbols.push(Symbol {
            name,
            definition,
            external: flags.contains(macho::N_EXT),
            weak,
            thumb,
        });
    }
    Ok(())
}

fn role(name: &str, kind: macho::SectionType, first_indirect: u32) -> Result<Role, Fault> {
    let unused = [
        "__DWARF,",
        "__LD,",
        "__LLVM",
        "__TEXT,__eh_frame",
        "__TEXT,__gcc_except_tab",
        "__DATA,__llvm_addrsig",
    ];
    // These are filled in or acted on by Apple's loader and Objective-C runtime.
    let needs_runtime = [
        "__objc_classlist",
        "__objc_catlist",
        "__objc_nlclslist",
        "__objc_selrefs",
        "__OBJC,__class",
        "__OBJC,__message_refs",
    ];
    match kind {
        _ if unused.iter().any(|prefix| name.starts_with(prefix)) => Ok(Role::Unused),
        _ if needs_runtime.iter().any(|part| name.contains(part)) => {
            unsupported(format!("the Objective-C runtime's section {name}"))
        }
        macho::S_MOD_INIT_FUNC_POINTERS => Ok(Role::Constructors),
        macho::S_NON_LAZY_SYMBOL_POINTERS => Ok(Role::Pointers(first_indirect as usize)),
        macho::S_THREAD_LOCAL_REGULAR
        | macho::S_THREAD_LOCAL_ZEROFILL
        | macho::S_THREAD_LOCAL_VARIABLES
        | macho::S_THREAD_LOCAL_VARIABLE_POINTERS => unsupported(format!(
            "thread-local storage (section {name}, symbol `__tlv_bootstrap`)"
        )),
        macho::S_SYMBOL_STUBS | macho::S_LAZY_SYMBOL_POINTERS | macho::S_MOD_TERM_FUNC_POINTERS => {
            unsupported(format!("the section {name}"))
        }
        _ if name.starts_with("__TEXT,") || name == "__DATA,__const" => Ok(Role::Fixed),
        _ => Ok(Role::Writable),
    }
}
