//! Reads what compilers print about classes, and the virtual tables in a built library.

use std::collections::{BTreeMap, HashMap};

use crate::project::*;

/// The function that a slot leads to.
#[derive(Clone, Debug)]
pub struct Entry {
    pub class: String,
    /// Its name, parameters and qualifiers. A destructor is `~()` or `~() deleting`.
    pub label: String,
}

impl Entry {
    /// `signature` is as clang or a demangler writes it, perhaps after a result or the words for a thunk.
    pub fn parse(signature: &str, is_deleting: bool) -> Option<Self> {
        let open = match signature.find("operator()") {
            Some(at) => at + "operator".len(),
            None => signature.find('(')?,
        };
        let (scope, name) = signature[..open].rsplit_once("::")?;
        Some(Self {
            class: scope.rsplit([' ', '*']).next()?.into(),
            label: match name.starts_with('~') {
                true if is_deleting => "~() deleting".into(),
                true => "~()".into(),
                false => name.to_owned() + &signature[open..],
            },
        })
    }
}

/// A function's name, parameters and qualifiers, in a form that is the same however spaces and `const` are placed.
pub fn normalized(label: &str) -> String {
    let mut label = label.replace("(void)", "()");
    // Facts put the star of a pointer to a function last.
    while let Some((before, after)) = label.split_once("(*)") {
        label = before.to_owned() + &after.replacen(')', ") *", 1);
    }
    let (mut parts, mut depth) = (vec![String::new()], 0);
    for letter in label.chars() {
        depth += i32::from(letter == '<') - i32::from(letter == '>');
        let last = parts.last_mut().unwrap();
        match letter {
            '(' | ',' | ')' if depth == 0 => parts.push(String::new()),
            '*' | '&' | '<' | '>' | ',' => *last += &format!(" {letter} "),
            _ => last.push(letter),
        }
    }
    let ordered = |part: &String| {
        let mut words = Vec::from_iter(part.split_whitespace());
        // `const T *` is `T const *`.
        if words.first() == Some(&"const") {
            let last_bracket = words.iter().rposition(|word| *word == ">").unwrap_or(0);
            let is_suffix = |word: &&str| matches!(*word, "*" | "&");
            let suffix = words[last_bracket..].iter().position(is_suffix);
            let end = suffix.map_or(words.len(), |at| last_bracket + at);
            words[..end].rotate_left(1);
        }
        words.join(" ")
    };
    Vec::from_iter(parts.iter().map(ordered)).join("|")
}

#[derive(Default)]
pub struct Table {
    /// Under Itanium's ABI, the classes that share it. Under Microsoft's, the path from the class that began it.
    pub classes: Vec<String>,
    /// g++ leaves a slot empty if no call can go through it.
    pub entries: Vec<Option<Entry>>,
}

#[derive(Default)]
pub struct Dumped {
    /// Under Itanium's ABI, the class's own comes first.
    pub tables: Vec<Table>,
    pub primary: Option<String>,
    pub virtual_offsets: BTreeMap<String, String>,
    /// How far before its address the table holds each virtual base's offset, under Itanium's ABI.
    pub virtual_entries: BTreeMap<String, String>,
}

/// By the name of the class.
pub type Dump = HashMap<String, Dumped>;

/// Reads the output of `-fdump-vtable-layouts` and `-fdump-record-layouts`.
pub fn of_clang(output: &str) -> Dump {
    let mut dump = Dump::new();
    // No empty line follows the end of a record's layout.
    let output = output.replace("\nV", "\n\nV");
    for block in output.split("\n\n") {
        let mut lines = block.trim_start().lines();
        let head = lines.next().unwrap_or_default();
        let names = Vec::from_iter(head.split('\'').skip(1).step_by(2).map(String::from));
        if head == "*** Dumping AST Record Layout" {
            read_record(lines, &mut dump);
        } else if let Some(class) = names.last() {
            let dumped = dump.entry(class.clone()).or_default();
            if head.starts_with("Vtable for") {
                dumped.tables = clang_tables(lines);
            } else if head.starts_with("VFTable for") {
                let entries = clang_tables(lines).remove(0).entries;
                let classes = names;
                dumped.tables.push(Table { classes, entries });
            } else if head.starts_with("Virtual base offset offsets") {
                let pairs = lines.filter_map(|line| line.trim().split_once(" | -"));
                dumped.virtual_entries = pairs.map(|(base, at)| (base.into(), at.into())).collect();
            }
        }
    }
    dump
}

fn read_record<'a>(lines: impl Iterator<Item = &'a str>, dump: &mut Dump) {
    let mut rows = lines.filter_map(|line| line.split_once(" | "));
    let class = rows.next().unwrap().1.split(' ').nth(1).unwrap();
    let dumped = dump.entry(class.into()).or_default();
    for (offset, row) in rows {
        let Some((base, role)) = row
            .strip_prefix("  struct ")
            .and_then(|rest| rest.split_once(' '))
        else {
            continue;
        };
        if role.contains("(primary base)") {
            dumped.primary = Some(base.into());
        } else if role.contains("virtual base)") {
            let offsets = &mut dumped.virtual_offsets;
            offsets.insert(base.into(), offset.trim().into());
        }
    }
}

fn clang_tables<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<Table> {
    let mut tables: Vec<Table> = Vec::new();
    for line in lines {
        let row = line.split_once(" | ").map_or("", |(_, row)| row);
        if row.ends_with(" RTTI") {
            tables.push(Table::default());
        } else if let Some(point) = line.trim().strip_prefix("-- (") {
            let class = point.split(',').next().unwrap();
            tables.last_mut().unwrap().classes.push(class.into());
        } else if row.contains("::") {
            let signature = row.trim_start_matches("[unused] ").split(" [").next();
            let entry = Entry::parse(signature.unwrap(), row.contains("deleting]"));
            tables.last_mut().unwrap().entries.push(entry);
        }
    }
    tables
}

/// What a word of a built virtual table is relocated to.
#[derive(Clone, Debug)]
pub enum Word {
    Function(Entry),
    TypeInfo,
    Pure,
    /// A function that the library does not export.
    Hidden,
}

/// The exported tables of a 64-bit ELF library: by class, a word for each 8 bytes, or `None` if it is a plain number.
pub fn built_tables(project: &Project, library: &str) -> HashMap<String, Vec<Option<Word>>> {
    let hex = |text: &str| usize::from_str_radix(text, 16).ok();
    let [mangled, demangled] =
        ["", "-C"].map(|flag| project.shell(&format!("readelf -rW {flag} {library}")));
    let word = |(mangled, line): (&str, &str)| {
        let address = hex(line.split(' ').next()?)?;
        let name = line.rsplit_once(" + ").map_or("", |(start, _)| start);
        let name = name.split('@').next()?;
        let word = match Entry::parse(name, mangled.contains("D0Ev")) {
            _ if mangled.contains(" _ZTI") => Word::TypeInfo,
            _ if name.contains("__cxa_pure_virtual") => Word::Pure,
            entry => entry.map_or(Word::Hidden, Word::Function),
        };
        Some((address, word))
    };
    let lines = mangled.stdout.lines().zip(demangled.stdout.lines());
    let words: HashMap<usize, Word> = lines.filter_map(word).collect();
    let table = |line: &str| {
        let (numbers, class) = line.split_once(" vtable for ")?;
        let mut numbers = numbers.split(' ').map(hex);
        let (start, size) = (numbers.next()??, numbers.next()??);
        let places = (start..start + size).step_by(8);
        let words = places.map(|address| words.get(&address).cloned());
        Some((class.into(), words.collect()))
    };
    let symbols = project.shell(&format!("nm -DCS --defined-only {library}"));
    symbols.exits(0).stdout.lines().filter_map(table).collect()
}

/// Reads the output of `-fdump-lang-class`. That does not tell overloads apart, so the entries are those of `built`.
///
/// Nor does it say where a table ends, so each table here runs on to the end of the class's last one.
pub fn of_gcc(output: &str, built: &HashMap<String, Vec<Option<Word>>>) -> Dump {
    let mut dump = Dump::new();
    for block in output.split("\n\n") {
        let Some((class, rest)) = block
            .strip_prefix("Class ")
            .and_then(|rest| rest.split_once('\n'))
        else {
            continue;
        };
        let dumped = dump.entry(class.into()).or_default();
        let (mut base, mut offset) = ("", "");
        let (mut starts, mut sharers) = (Vec::new(), HashMap::<_, Vec<String>>::new());
        for line in rest.lines() {
            let words = Vec::from_iter(line.split_whitespace());
            if !line.starts_with(' ') {
                (base, offset) = (words[0], words[2]);
                if words.contains(&"virtual") {
                    dumped.virtual_offsets.insert(base.into(), offset.into());
                }
            }
            let entry = words
                .iter()
                .find_map(|word| word.strip_prefix("vbaseoffset=-"));
            dumped
                .virtual_entries
                .extend(entry.map(|entry| (base.into(), entry.into())));
            if line.contains("vptr=") {
                let start = words[words.len() - 1].trim_end_matches(')');
                starts.push((offset, start.parse::<usize>().unwrap() / 8));
            }
            if line.contains("vptr=") || line.contains("primary-for") {
                sharers.entry(offset).or_default().push(base.into());
            }
        }
        let entry = |word: &Option<Word>| match word {
            Some(Word::Function(entry)) => Some(entry.clone()),
            _ => None,
        };
        let table = |(offset, start): (&str, usize)| Table {
            classes: sharers[offset].clone(),
            entries: built[class][start..].iter().map(entry).collect(),
        };
        dumped.tables = starts.into_iter().map(table).collect();
    }
    dump
}
