//! Checks that an object is for the target that was asked for.

use object::{Architecture, Object};

use crate::model::target::Target;
use crate::model::triple::{Processor, Triple};

/// Returns the size of a pointer. `said` is the triple that the compiler gave as its own.
pub fn machine(
    target: &Target,
    said: Option<&Triple>,
    bytes: &[u8],
) -> Result<Option<u64>, String> {
    let file = object::File::parse(bytes)
        .map_err(|error| format!("the compiler's output is not an object file: {error}"))?;
    let (triple, format) = (&target.triple, target.system.format);
    let architecture = file.architecture();
    let has_processor = match triple.processor() {
        Some(processor) => {
            architecture == processor.architecture
                && file.is_little_endian() != processor.big_endian
        }
        // The object cannot be of a processor that we do know, and the compiler has to name this one.
        None => {
            let has_width = triple.stated_width().is_none_or(|bits| {
                architecture == Architecture::Unknown || file.is_64() == (bits == 64)
            });
            !Processor::is_known(architecture)
                && has_width
                && said.is_none_or(|said| said.has_same_family(triple))
        }
    };
    let has_system = said.is_none_or(|said| !said.names_another_system(triple));
    if has_processor && has_system && format.is_none_or(|format| format == file.format()) {
        return Ok(architecture.address_size().map(|size| size.bytes().into()));
    }
    let made = match said.filter(|_| has_processor || architecture == Architecture::Unknown) {
        Some(said) => format!("code for {}", said.0),
        None if file.is_little_endian() => format!("little-endian {architecture:?} code"),
        None => format!("big-endian {architecture:?} code"),
    };
    Err(format!(
        "the compiler made {made} in {:?} format, which is not for {}; check the target's \
         `triple`, `compiler` and `cflags`",
        file.format(),
        triple.0
    ))
}
