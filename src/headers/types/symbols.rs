//! Finds the linker's name for a function or variable among an object's symbols, and a static object's bytes.

use std::collections::{BTreeMap, HashMap};

use object::{
    Architecture, BinaryFormat, Object, ObjectSection, ObjectSymbol, RelocationTarget, SymbolKind,
};

pub struct Symbols<'a> {
    file: object::File<'a>,
    by_name: BTreeMap<&'a str, object::SymbolIndex>,
    /// What the platform puts before a C name.
    prefix: &'static str,
}

impl<'a> Symbols<'a> {
    pub fn read(object: &'a [u8]) -> Result<Self, String> {
        let file = object::File::parse(object)
            .map_err(|error| format!("cannot read the object file: {error}"))?;
        let symbols = file
            .symbols()
            .filter(|symbol| !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section));
        // What a DLL exports is reached through a pointer with this prefix.
        let named = |symbol: object::Symbol<'a, '_>| {
            Some((
                symbol.name().ok()?.trim_start_matches("__imp_"),
                symbol.index(),
            ))
        };
        let by_name = symbols.filter_map(named).collect();
        let prefix = match (file.format(), file.architecture()) {
            (BinaryFormat::MachO, _) | (BinaryFormat::Coff, Architecture::I386) => "_",
            _ => "",
        };
        Ok(Self {
            file,
            by_name,
            prefix,
        })
    }

    fn exactly(&self, name: &str) -> Option<&'a str> {
        self.by_name.get_key_value(name).map(|(name, _)| *name)
    }

    fn is_defined(&self, name: &str) -> bool {
        let symbol = |&index| self.file.symbol_by_index(index).ok();
        let symbol = self.by_name.get(name).and_then(symbol);
        symbol.is_some_and(|symbol| !symbol.is_undefined())
    }

    fn beginning(&self, start: &str) -> Option<&'a str> {
        use std::ops::Bound;
        let (name, _) = self
            .by_name
            .range::<str, _>((Bound::Included(start), Bound::Unbounded))
            .next()?;
        name.starts_with(start).then_some(name)
    }

    /// `path` is a name after its namespaces, and `label` the name that the source gives it for the linker.
    /// The object refers to one function of that name at most.
    pub fn find(&self, path: &[String], label: Option<&str>) -> Option<&'a str> {
        let (name, prefix) = (path.last()?, self.prefix);
        if let Some(label) = label {
            // To clang, a leading byte 1 asks for the name without the platform's prefix.
            return self
                .exactly(label)
                .or_else(|| self.exactly(label.strip_prefix('\u{1}')?))
                .or_else(|| self.exactly(&format!("{prefix}{label}")));
        }
        let counted = |name: &String| format!("{}{name}", name.len());
        let (scope, own) = (
            path[..path.len() - 1]
                .iter()
                .map(counted)
                .collect::<String>(),
            counted(name),
        );
        let reversed: Vec<&str> = path.iter().rev().map(String::as_str).collect();
        // Itanium's mangling, where L marks a static name and B an ABI tag; and Microsoft's.
        let mut starts = match scope.is_empty() {
            true => vec![format!("{prefix}_Z{own}"), format!("{prefix}_ZL{own}")],
            false => ["E", "B"]
                .iter()
                .flat_map(|end| ["", "L"].map(|kind| format!("{prefix}_ZN{scope}{kind}{own}{end}")))
                .collect(),
        };
        starts.push(format!("?{}@@", reversed.join("@")));
        // Apple's thread-local variables are reached through a function, and Android's through a descriptor.
        let mangled = ["_Z", "__emutls_v._Z", "_ZTW"].iter().find_map(|lead| {
            starts
                .iter()
                .find_map(|start| self.beginning(&start.replacen("_Z", lead, 1)))
        });
        // stdcall, fastcall and vectorcall add the size of the arguments.
        let sized = || {
            [
                format!("{prefix}{name}@"),
                format!("@{name}@"),
                format!("{name}@@"),
            ]
            .iter()
            .find_map(|start| self.beginning(start))
        };
        let plain = || {
            ["", "__emutls_v.", "__regcall3__"]
                .iter()
                .find_map(|kind| self.exactly(&format!("{prefix}{kind}{name}")))
        };
        mangled.or_else(plain).or_else(sized)
    }

    /// What the linker calls a function for which the debug information has this name.
    pub fn decorated(&self, name: &str) -> String {
        match name.strip_prefix('\u{1}') {
            Some(exact) => exact.into(),
            None if name.starts_with('?') => name.into(),
            None => format!("{}{name}", self.prefix),
        }
    }

    /// For each of our functions and variables whose name has `mark` and a number: the symbol that it was written to refer to.
    pub fn referred(&self, mark: &str) -> HashMap<usize, &'a str> {
        let references = self.references();
        let first = |name: &str| {
            let all = references
                .get(name)?
                .iter()
                .copied()
                .filter(|other| !other.contains("abp_"));
            let is_mangled = |other: &&str| {
                other.starts_with('?') || other.trim_start_matches('_').starts_with('Z')
            };
            // A function may also need the likes of `memset`.
            all.clone().find(is_mangled).or(all.clone().next_back())
        };
        let numbered = |name: &&str| {
            let (_, rest) = name.split_once(mark)?;
            let (number, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
            // Of a class of ours, it is the constructor or the destructor that counts, and not the tables.
            let member = if rest.starts_with("_ender") {
                "??1"
            } else {
                "??0"
            };
            let is_user = rest.is_empty() || name.starts_with(member) || rest.starts_with("_userC");
            let number = number.parse().ok().filter(|_| is_user)?;
            let symbol = first(name)?;
            // Microsoft's destructor for a class with virtual bases is the program's own, unless a DLL has it.
            // It calls the library's, or nothing if the class is abstract.
            match symbol.starts_with("??_D") && self.is_defined(symbol) {
                true => Some((number, first(symbol).filter(|own| own.starts_with("??1"))?)),
                false => Some((number, symbol)),
            }
        };
        references.keys().filter_map(numbered).collect()
    }

    /// For each global symbol that is defined here: those that its bytes refer to, in order.
    fn references(&self) -> HashMap<&'a str, Vec<&'a str>> {
        let mut starts: HashMap<object::SectionIndex, BTreeMap<u64, &'a str>> = HashMap::new();
        for symbol in self.file.symbols().filter(|symbol| symbol.is_global()) {
            // The address of a function in Thumb code is odd.
            let is_thumb = self.file.architecture() == Architecture::Arm;
            if let Some((section, name)) = symbol.section_index().zip(symbol.name().ok()) {
                starts
                    .entry(section)
                    .or_default()
                    .insert(symbol.address() & !u64::from(is_thumb), name);
            }
        }
        let mut references: HashMap<&'a str, Vec<&'a str>> = HashMap::new();
        for section in self.file.sections() {
            let Some(starts) = starts.get(&section.index()) else {
                continue;
            };
            let mut relocations = Vec::from_iter(section.relocations());
            relocations.sort_by_key(|(offset, _)| *offset);
            for (offset, relocation) in relocations {
                if let RelocationTarget::Symbol(index) = relocation.target()
                    && let Some((_, user)) = starts.range(..=section.address() + offset).next_back()
                    && let Ok(used) = self.file.symbol_by_index(index)
                    && let (Ok(name), false) =
                        (used.name(), used.is_local() && !used.is_undefined())
                {
                    references
                        .entry(user)
                        .or_default()
                        .push(name.trim_start_matches("__imp_"));
                }
            }
        }
        references
    }

    /// The first `size` bytes of an object that is defined here, if the file holds them.
    pub fn bytes(&self, name: &str, size: u64) -> Option<&'a [u8]> {
        let symbol = self.file.symbol_by_index(*self.by_name.get(name)?).ok()?;
        let section = self.file.section_by_index(symbol.section_index()?).ok()?;
        section.data_range(symbol.address(), size).ok()?
    }
}
