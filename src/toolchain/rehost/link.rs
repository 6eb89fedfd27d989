//! Links Mach-O objects into a Linux program.

use super::address::{BASE, PAGE};
use super::fault::{Fault, malformed};
use super::image::Image;
use super::macho::{Module, Role};
use super::{coalesce, elf, relocate};

/// Links the objects into a static Linux program. The last few are `ours`, and yield to the others.
pub fn program(objects: &[&[u8]], ours: usize) -> Result<Vec<u8>, Fault> {
    let modules = objects.iter().map(|bytes| Module::parse(bytes));
    let modules = modules.collect::<Result<Vec<_>, _>>()?;
    let first = modules.first().ok_or_else(|| malformed("there is none"))?;
    let processor = first.processor;
    if modules.iter().any(|module| module.processor != processor) {
        return Err(malformed("the objects are for different processors"));
    }
    let mut image = Image::new(processor, &modules);
    image.reserve(elf::HEADER_SIZE, 1)?;
    image.place(|role| matches!(role, Role::Fixed | Role::Pointers(_)))?;
    image.mark("___start_abp_constructors", processor.pointer_size() as u64)?;
    image.place(|role| role == Role::Constructors)?;
    image.mark("___stop_abp_constructors", 1)?;
    let symbols: usize = modules.iter().map(|module| module.symbols.len()).sum();
    image.next_slot = image.reserve(8 * symbols as u64, 8)?;
    let writable = image.mark("___start_abp_data", PAGE)?;
    image.place(|role| role == Role::Writable)?;
    coalesce::merge_literals(&modules, &image.placed, &mut image.replaced);
    image.define_globals(objects.len().saturating_sub(ours))?;
    image.mark("___stop_abp_data", 1)?;

    for (index, module) in modules.iter().enumerate() {
        for (section, start) in module.sections.iter().zip(image.placed[index].clone()) {
            let Some(start) = start else { continue };
            relocate::section(&mut image, index, section, start)?;
            if let Role::Pointers(first) = section.role {
                image.fill_pointers(index, first, start, section.size)?;
            }
        }
    }
    let Some(start) = image.globals.get("_abp_start") else {
        return Err(Fault::Undefined("_abp_start".into()));
    };
    let entry = start.pointer();
    Ok(elf::write(processor, image.bytes, BASE, writable, entry))
}
