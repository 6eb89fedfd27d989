//! Reads the type entries of an object's DWARF into plain nodes.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use gimli::{AttributeValue, DwAte, DwTag, EndianSlice, RunTimeEndian, constants as dw};
use object::{
    BinaryFormat, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationKind,
    RelocationTarget, elf,
};

use crate::model::class::Access;
use crate::model::types::ByteOrder;

type Slice<'a> = EndianSlice<'a, RunTimeEndian>;
type Failure = Box<dyn std::error::Error>;

/// The [`Node::convention`] of the function that a block pointer leads to.
pub const BLOCK: u64 = u64::MAX;

#[derive(Clone)]
pub struct Node {
    pub tag: DwTag,
    pub name: Option<String>,
    /// The node of its type.
    pub of: Option<usize>,
    pub size: Option<u64>,
    pub encoding: Option<DwAte>,
    /// For a subrange: the number of elements.
    pub count: Option<u64>,
    /// An index into [`Tree::files`].
    pub file: Option<usize>,
    pub line: u64,
    /// For a bitfield.
    pub bit_size: Option<u64>,
    /// For a member or a base: where it starts in its parent, in the order in which bits are allotted.
    pub first_bit: Option<u64>,
    /// For a scalar that is not stored in the target's byte order.
    pub order: Option<ByteOrder>,
    pub convention: Option<u64>,
    pub is_prototyped: bool,
    pub is_virtual: bool,
    pub is_deleted: bool,
    /// `None` if it is its parent's default.
    pub access: Option<Access>,
    /// For a member function.
    pub linkage_name: Option<Box<str>>,
    /// For a virtual function, its index in a table. For a virtual base, where a table holds its offset.
    pub slot: Option<u64>,
    /// ` &` or ` &&`, for a member function that has one.
    pub reference_qualifier: &'static str,
    /// For a pointer to a member: the node of the class.
    pub container: Option<usize>,
    pub is_declaration: bool,
    pub is_artificial: bool,
    pub is_vector: bool,
    /// A C++ `enum class`.
    pub is_scoped: bool,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
}

#[derive(Default)]
pub struct Tree {
    /// The compile unit comes first.
    pub nodes: Vec<Node>,
    pub files: Vec<PathBuf>,
    pub address_size: usize,
}

pub fn read(object: &[u8]) -> Result<Tree, Failure> {
    let file = object::File::parse(object)?;
    let endian = if file.is_little_endian() {
        RunTimeEndian::Little
    } else {
        RunTimeEndian::Big
    };
    let sections = gimli::DwarfSections::load(|id| relocated(&file, id.name()))?;
    let dwarf = sections.borrow(|bytes| EndianSlice::new(bytes, endian));
    let header = dwarf.units().next()?.ok_or("it has none")?;
    let unit = dwarf.unit(header)?;
    let mut tree = Tree {
        nodes: Vec::new(),
        files: files(&dwarf, &unit)?,
        address_size: unit.encoding().address_size.into(),
    };
    // g++ gives an empty array the bound -1, as wide as an address.
    let address_mask = u64::MAX >> (64 - 8 * u32::from(unit.encoding().address_size.clamp(1, 8)));
    let count_to = |bound: u64| bound.wrapping_add(1) & address_mask;
    let mut by_offset = HashMap::new();
    let mut ancestors: Vec<usize> = Vec::new();
    let mut blocks = Vec::new();
    let mut entries = unit.entries();
    while let Some(entry) = entries.next_dfs()? {
        let number = |name: gimli::DwAt| entry.attr(name).and_then(gimli::Attribute::udata_value);
        let string = |name: gimli::DwAt| {
            entry
                .attr_value(name)
                .map(|text| dwarf.attr_string(&unit, text))
                .transpose()
        };
        let reference = |name: gimli::DwAt| match entry.attr_value(name) {
            Some(AttributeValue::UnitRef(offset)) => Some(offset.0),
            _ => None,
        };
        ancestors.truncate(entry.depth() as usize);
        let index = tree.nodes.len();
        blocks.extend(entry.has_attr(dw::DW_AT_APPLE_block).then_some(index));
        by_offset.insert(entry.offset().0, index);
        tree.nodes.push(Node {
            tag: entry.tag(),
            name: string(dw::DW_AT_name)?
                .map(|name| tidy_name(&name.to_string_lossy()))
                .filter(|name| !name.is_empty()),
            of: reference(dw::DW_AT_type),
            size: number(dw::DW_AT_byte_size),
            encoding: number(dw::DW_AT_encoding).map(|encoding| DwAte(encoding as u8)),
            count: number(dw::DW_AT_count).or(number(dw::DW_AT_upper_bound).map(count_to)),
            file: number(dw::DW_AT_decl_file).map(|file| file as usize),
            line: number(dw::DW_AT_decl_line).unwrap_or(0),
            bit_size: number(dw::DW_AT_bit_size),
            first_bit: first_bit(entry, endian),
            order: number(dw::DW_AT_endianity).and_then(|order| match gimli::DwEnd(order as u8) {
                dw::DW_END_big => Some(ByteOrder::Big),
                dw::DW_END_little => Some(ByteOrder::Little),
                _ => None,
            }),
            convention: number(dw::DW_AT_calling_convention),
            is_prototyped: entry.has_attr(dw::DW_AT_prototyped),
            is_virtual: entry.has_attr(dw::DW_AT_virtuality),
            access: number(dw::DW_AT_accessibility).map(|code| match gimli::DwAccess(code as u8) {
                dw::DW_ACCESS_private => Access::Private,
                dw::DW_ACCESS_protected => Access::Protected,
                _ => Access::Public,
            }),
            linkage_name: string(dw::DW_AT_linkage_name)?.map(|name| name.to_string_lossy().into()),
            slot: slot(entry, unit.encoding()),
            reference_qualifier: match [dw::DW_AT_reference, dw::DW_AT_rvalue_reference]
                .map(|name| entry.has_attr(name))
            {
                [true, _] => " &",
                [_, true] => " &&",
                _ => "",
            },
            container: reference(dw::DW_AT_containing_type),
            is_deleted: entry.has_attr(dw::DW_AT_deleted),
            is_declaration: entry.has_attr(dw::DW_AT_declaration),
            is_artificial: entry.has_attr(dw::DW_AT_artificial),
            is_vector: entry.has_attr(dw::DW_AT_GNU_vector),
            is_scoped: entry.has_attr(dw::DW_AT_enum_class),
            parent: ancestors.last().copied(),
            children: Vec::new(),
        });
        if let Some(&parent) = ancestors.last() {
            tree.nodes[parent].children.push(index);
        }
        ancestors.push(index);
    }
    for node in &mut tree.nodes {
        node.container = node
            .container
            .and_then(|offset| by_offset.get(&offset).copied());
        node.of = node
            .of
            .map(|offset| by_offset.get(&offset).copied().ok_or("a type is missing"))
            .transpose()?;
    }
    blocks
        .into_iter()
        .for_each(|block| _ = as_function(&mut tree.nodes, block));
    Ok(tree)
}

/// clang describes a block as the runtime's struct, which no code can name. It becomes the function that it holds.
fn as_function(nodes: &mut [Node], block: usize) -> Option<()> {
    let mut members = nodes[block].children.iter().map(|&child| &nodes[child]);
    let pointer = members
        .find(|member| member.name.as_deref() == Some("__FuncPtr"))?
        .of?;
    let chain = std::iter::successors(Some(&nodes[pointer]), |node| nodes.get(node.of?));
    let function = chain
        .take(nodes.len())
        .find(|node| node.tag == dw::DW_TAG_subroutine_type)?;
    nodes[block] = Node {
        convention: Some(BLOCK),
        ..function.clone()
    };
    Some(())
}

/// g++ gives the tag behind `va_list` a whole declaration for a name.
fn tidy_name(name: &str) -> String {
    name.trim_start_matches("typedef __va_list_tag ").to_owned()
}

/// See [`Node::slot`]. It is the one constant in an expression.
fn slot(
    entry: &gimli::DebuggingInformationEntry<Slice<'_>>,
    encoding: gimli::Encoding,
) -> Option<u64> {
    let location = entry
        .attr(dw::DW_AT_vtable_elem_location)
        .or(entry.attr(dw::DW_AT_data_member_location))?;
    let mut operations = location.exprloc_value()?.operations(encoding);
    std::iter::from_fn(|| operations.next().ok()?).find_map(|operation| match operation {
        gimli::Operation::UnsignedConstant { value } => Some(value),
        _ => None,
    })
}

fn first_bit(
    entry: &gimli::DebuggingInformationEntry<Slice<'_>>,
    endian: RunTimeEndian,
) -> Option<u64> {
    let number = |name: gimli::DwAt| entry.attr(name).and_then(gimli::Attribute::udata_value);
    if let Some(bit) = number(dw::DW_AT_data_bit_offset) {
        return Some(bit);
    }
    let start = number(dw::DW_AT_data_member_location).map(|byte| byte.wrapping_mul(8));
    // The older form counts from the top of a storage unit, and may be negative.
    let Some(from_top) = entry.attr(dw::DW_AT_bit_offset) else {
        return start;
    };
    let from_top = from_top
        .udata_value()
        .or(from_top.sdata_value().map(i64::cast_unsigned))?;
    let within = match endian {
        RunTimeEndian::Big => from_top,
        RunTimeEndian::Little => {
            let below = from_top.wrapping_add(number(dw::DW_AT_bit_size)?);
            number(dw::DW_AT_byte_size)?
                .wrapping_mul(8)
                .wrapping_sub(below)
        }
    };
    Some(start.unwrap_or(0).wrapping_add(within))
}

/// The paths that `DW_AT_decl_file` indexes.
fn files(
    dwarf: &gimli::Dwarf<Slice<'_>>,
    unit: &gimli::Unit<Slice<'_>>,
) -> Result<Vec<PathBuf>, Failure> {
    let Some(header) = unit
        .line_program
        .as_ref()
        .map(gimli::IncompleteLineProgram::header)
    else {
        return Ok(Vec::new());
    };
    let path = |index: usize| {
        // A relative path starts from our own folder, which is where the compiler ran.
        let mut path = PathBuf::new();
        if let Some(file) = header.file(index as u64) {
            for part in file
                .directory(header)
                .filter(|_| file.directory_index() != 0)
                .into_iter()
                .chain([file.path_name()])
            {
                path.push(OsStr::from_bytes(dwarf.attr_string(unit, part)?.slice()));
            }
        }
        Ok(path)
    };
    (0..=header.file_names().len()).map(path).collect()
}

/// A section's bytes. Only ELF leaves offsets between debug sections for the linker to fill in.
fn relocated<'a>(file: &object::File<'a>, name: &str) -> Result<Cow<'a, [u8]>, Failure> {
    let Some(section) = file.section_by_name(name) else {
        return Ok(Cow::Borrowed(&[]));
    };
    let mut bytes = section.uncompressed_data()?;
    let is_riscv = matches!(
        file.architecture(),
        object::Architecture::Riscv32 | object::Architecture::Riscv64
    );
    for (offset, relocation) in section
        .relocations()
        .filter(|_| file.format() == BinaryFormat::Elf)
    {
        let (RelocationTarget::Symbol(index), RelocationFlags::Elf { r_type }) =
            (relocation.target(), relocation.flags())
        else {
            continue;
        };
        let Some(field) = bytes
            .to_mut()
            .get_mut(offset as usize..)
            .and_then(|rest| rest.first_chunk_mut::<4>())
        else {
            continue;
        };
        let old = if file.is_little_endian() {
            u32::from_le_bytes(*field)
        } else {
            u32::from_be_bytes(*field)
        };
        let value = file
            .symbol_by_index(index)?
            .address()
            .wrapping_add_signed(relocation.addend()) as u32;
        let new = match r_type {
            elf::R_RISCV_ADD32 if is_riscv => old.wrapping_add(value),
            elf::R_RISCV_SUB32 if is_riscv => old.wrapping_sub(value),
            // The others are addresses of code and data, which types have no need of.
            _ if relocation.kind() != RelocationKind::Absolute || relocation.size() != 32 => {
                continue;
            }
            _ if relocation.has_implicit_addend() => old.wrapping_add(value),
            _ => value,
        };
        *field = if file.is_little_endian() {
            new.to_le_bytes()
        } else {
            new.to_be_bytes()
        };
    }
    Ok(bytes)
}
