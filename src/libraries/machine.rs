//! What a library was built for, and whether that is a given target.

use std::fmt;

use object::{Architecture, BinaryFormat};

use crate::model::target::Target;
use crate::model::triple::{Processor, Triple};

/// Where 32-bit ARM passes floating arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FloatAbi {
    Soft,
    Hard,
}

impl FloatAbi {
    fn of(target: &Target) -> Self {
        let mut flags = target.compiler.iter().chain(&target.cflags).rev();
        let is_hard = match flags.find_map(|flag| flag.strip_prefix("-mfloat-abi=")) {
            Some(abi) => abi == "hard",
            None => target.triple.0.ends_with("hf"),
        };
        if is_hard { Self::Hard } else { Self::Soft }
    }
}

/// A system that a file names, among those that share its format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Glibc,
    Android,
    /// `os` is spelled as in a triple.
    Apple {
        os: &'static str,
        is_simulator: bool,
    },
}

impl System {
    fn fits(self, triple: &Triple) -> bool {
        let has = |word: &str| triple.0.contains(word);
        match self {
            Self::Glibc => triple.is_linux() && !triple.has_other_libc(),
            Self::Android => has("android"),
            Self::Apple { os, is_simulator } => {
                let is_os = match os {
                    "macos" => has("macos") || has("darwin"),
                    "ios" => has("ios") && !has("macabi"),
                    _ => has(os),
                };
                // Only arm64 runs both devices and simulators, and older files do not say which they are for.
                let is_arm64 = triple.architecture() == Some(Architecture::Aarch64);
                is_os && (!is_arm64 || is_simulator == has("-sim"))
            }
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Glibc => f.write_str("glibc"),
            Self::Android => f.write_str("Android"),
            Self::Apple { os, is_simulator } if is_simulator => write!(f, "{os} simulator"),
            Self::Apple { os, .. } => f.write_str(os),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Machine {
    /// `Coff` stands for PE too.
    pub format: BinaryFormat,
    pub architecture: Architecture,
    pub is_big_endian: bool,
    /// `None` if the file does not say.
    pub float_abi: Option<FloatAbi>,
    /// Empty if the file names none.
    pub systems: Vec<System>,
}

fn format_of(triple: &Triple) -> BinaryFormat {
    match triple.architecture() {
        _ if triple.is_apple() => BinaryFormat::MachO,
        _ if triple.is_windows() => BinaryFormat::Coff,
        Some(Architecture::Wasm32) => BinaryFormat::Wasm,
        _ => BinaryFormat::Elf,
    }
}

impl Machine {
    pub fn new(format: BinaryFormat, architecture: Architecture, is_big_endian: bool) -> Self {
        Self {
            format,
            architecture,
            is_big_endian,
            float_abi: None,
            systems: Vec::new(),
        }
    }

    fn processor_name(&self) -> String {
        format!("{:?}", self.architecture).to_lowercase()
    }

    pub fn has_same_processor(&self, other: &Self) -> bool {
        (self.format, self.architecture, self.is_big_endian)
            == (other.format, other.architecture, other.is_big_endian)
    }

    pub fn fits(&self, target: &Target) -> bool {
        let triple = &target.triple;
        let has_processor = match triple.processor() {
            Some(own) => {
                (own.architecture, own.big_endian) == (self.architecture, self.is_big_endian)
            }
            None => {
                !Processor::is_known(self.architecture)
                    && triple.has_same_family(&Triple(self.processor_name()))
            }
        };
        has_processor
            && self.format == format_of(triple)
            && self.float_abi.is_none_or(|abi| abi == FloatAbi::of(target))
            && (self.systems.is_empty() || self.systems.iter().any(|one| one.fits(triple)))
    }
}

/// Such as "arm (ELF, 32-bit, little-endian, hard-float, glibc)".
impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format = match self.format {
            BinaryFormat::MachO => "Mach-O",
            BinaryFormat::Coff => "Windows",
            BinaryFormat::Wasm => "WebAssembly",
            BinaryFormat::Xcoff => "XCOFF",
            _ => "ELF",
        };
        write!(f, "{} ({format}", self.processor_name())?;
        if let Some(size) = self.architecture.address_size() {
            write!(f, ", {}-bit", 8 * u32::from(size.bytes()))?;
        }
        let order = if self.is_big_endian { "big" } else { "little" };
        write!(f, ", {order}-endian")?;
        f.write_str(match self.float_abi {
            Some(FloatAbi::Soft) => ", soft-float",
            Some(FloatAbi::Hard) => ", hard-float",
            None => "",
        })?;
        for system in &self.systems {
            write!(f, ", {system}")?;
        }
        f.write_str(")")
    }
}
