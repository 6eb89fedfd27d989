//! The little of LLVM's textual IR that probes are read from: globals, the heads of functions, and debug information.
//!
//! Objects would not do, since those of Microsoft's targets have no DWARF.

use std::collections::HashMap;

use crate::model::types::ByteOrder;

pub struct Module<'a> {
    pub byte_order: ByteOrder,
    pub pointer_bytes: usize,
    /// What the platform puts before a C name to make its symbol.
    pub symbol_prefix: &'static str,
    /// By name: all that follows the `=`.
    globals: HashMap<String, &'a str>,
    /// By name: the whole `define` or `declare` line.
    functions: HashMap<String, &'a str>,
    nodes: HashMap<&'a str, &'a str>,
}

/// A piece of metadata.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    module: &'a Module<'a>,
    /// Such as `!12`.
    pub id: &'a str,
    text: &'a str,
}

/// A constant in memory.
#[derive(Default)]
pub struct Data {
    pub bytes: Vec<u8>,
    /// By offset: the global that a pointer leads into, and how far.
    pub pointers: HashMap<usize, (String, usize)>,
}

/// Splits at the commas that stand outside brackets and strings.
pub fn split(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut is_quoted) = (0_i64, false);
    let parts = text.split(move |c: char| {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && !is_quoted
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}

/// The bytes of a string's contents, in which `\\` and `\XX` are escapes.
fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        let coded = escaped.get(..2).map(|hex| u8::from_str_radix(hex, 16));
        let (byte, length) = match coded {
            Some(Ok(byte)) => (byte, 2),
            _ => (b'\\', 1),
        };
        bytes.push(byte);
        rest = escaped.get(length..).unwrap_or_default();
    }
    bytes.extend(rest.as_bytes());
    bytes
}

fn unquote(text: &str) -> String {
    String::from_utf8_lossy(&unescape(text.trim_matches('"'))).into_owned()
}

/// The first `@name` in a text, and what follows it.
fn symbol(text: &str) -> Option<(String, &str)> {
    let (_, rest) = text.split_once('@')?;
    let end = match rest.strip_prefix('"') {
        Some(quoted) => quoted.find('"')? + 2,
        None => rest.find([' ', ',', '(', ')']).unwrap_or(rest.len()),
    };
    Some((unquote(&rest[..end]), &rest[end..]))
}

/// Splits a typed constant into its type and its value.
fn type_and_value(text: &str) -> (&str, &str) {
    let end = match text.as_bytes().first() {
        Some(b'<') => text.find("}>").map(|at| at + 2),
        Some(b'[') => text.find(']').map(|at| at + 1),
        _ if text.starts_with("ptr addrspace") => text.find(')').map(|at| at + 1),
        _ => text.find(' '),
    };
    let (of, value) = text.split_at(end.unwrap_or(text.len()));
    (of, value.trim_start())
}

fn fields(text: &str) -> Option<impl Iterator<Item = &str>> {
    Some(split(text.strip_prefix("<{")?.strip_suffix("}>")?))
}

impl<'a> Module<'a> {
    pub fn parse(text: &'a str) -> Self {
        let mut module = Self {
            byte_order: ByteOrder::Little,
            pointer_bytes: 8,
            symbol_prefix: "",
            globals: HashMap::new(),
            functions: HashMap::new(),
            nodes: HashMap::new(),
        };
        for line in text.lines() {
            if line.starts_with('!') {
                module.nodes.extend(line.split_once(" = "));
            } else if line.starts_with('@') {
                module.globals.extend(symbol(line));
            } else if line.starts_with("define ") || line.starts_with("declare ") {
                let name = symbol(line).map(|(name, _)| (name, line));
                module.functions.extend(name);
            } else if let Some(layout) = line.strip_prefix("target datalayout = ") {
                layout
                    .trim_matches('"')
                    .split('-')
                    .for_each(|part| module.set(part));
            }
        }
        module
    }

    /// Takes in one part of the data layout.
    fn set(&mut self, part: &str) {
        match Vec::from_iter(part.split(':'))[..] {
            ["E"] => self.byte_order = ByteOrder::Big,
            ["m", "o" | "x"] => self.symbol_prefix = "_",
            ["p", bits, ..] => self.pointer_bytes = bits.parse().unwrap_or(64) / 8,
            _ => {}
        }
    }

    fn node(&'a self, id: &str) -> Option<Node<'a>> {
        let (id, text) = self.nodes.get_key_value(id)?;
        Some(Node {
            module: self,
            id,
            text,
        })
    }

    fn debug_information(&'a self, line: &str) -> Option<Node<'a>> {
        self.node(line.rsplit_once("!dbg ")?.1.split([' ', ',']).next()?)
    }

    /// The globals whose names in the source begin with `prefix`: the rest of that name, and their data.
    pub fn statics(&'a self, prefix: &str) -> Vec<(String, Data)> {
        let found = |(symbol, line): (&String, &&str)| {
            let name = self.debug_information(line)?.child("var")?.name();
            Some((name.strip_prefix(prefix)?.to_owned(), self.data(symbol)?))
        };
        let named = self
            .globals
            .iter()
            .filter(|(name, _)| name.contains(prefix));
        named.filter_map(found).collect()
    }

    /// The type for which a generic function was instantiated.
    pub fn type_argument(&'a self, function: &str) -> Option<Node<'a>> {
        let described = self.debug_information(self.functions.get(function)?)?;
        described.list("templateParams").next()??.child("type")
    }

    /// What stands before a function's name, such as its convention and result, and its parameters.
    pub fn head(&self, function: &str) -> Option<(&'a str, &'a str)> {
        let line = self.functions.get(function)?;
        let parameters = symbol(line)?.1.strip_prefix('(')?;
        Some((line.split_once('@')?.0, parameters.rsplit_once(')')?.0))
    }

    pub fn is_declared(&self, function: &str) -> bool {
        let line = self.functions.get(function);
        line.is_some_and(|line| line.starts_with("declare "))
    }

    /// `None` for a global that is only declared.
    pub fn data(&self, global: &str) -> Option<Data> {
        let definition = split(self.globals.get(global)?).next()?;
        let starts =
            [" constant ", " global "].map(|word| Some(definition.find(word)? + word.len()));
        let start = starts.into_iter().flatten().min()?;
        let mut data = Data::default();
        let (of, value) = type_and_value(&definition[start..]);
        self.append(&mut data, of, value)?;
        Some(data)
    }

    /// rustc writes a constant as runs of bytes and pointers, in a packed struct if there are several.
    fn append(&self, data: &mut Data, of: &str, value: &str) -> Option<()> {
        let is_blank = matches!(value, "zeroinitializer" | "undef" | "poison" | "null");
        let length = data.bytes.len();
        if let Some(mut types) = fields(of) {
            return match is_blank {
                true => types.try_for_each(|of| self.append(data, of, value)),
                false => fields(value)?.try_for_each(|field| {
                    let (of, value) = type_and_value(field);
                    self.append(data, of, value)
                }),
            };
        }
        if let Some(count) = of
            .strip_prefix('[')
            .and_then(|of| of.strip_suffix(" x i8]"))
        {
            match is_blank {
                true => data.bytes.resize(length + count.parse::<usize>().ok()?, 0),
                false => data
                    .bytes
                    .extend(unescape(value.strip_prefix("c\"")?.strip_suffix('"')?)),
            }
            return Some(());
        }
        of.strip_prefix("ptr")?;
        // The last operand of `getelementptr`, or the first of `inttoptr`.
        let mut words = value.rsplit([' ', ')']);
        let number: i64 = words.find_map(|word| word.parse().ok()).unwrap_or(0);
        let mut bytes = vec![0; self.pointer_bytes];
        match symbol(value) {
            Some((name, _)) => {
                _ = data
                    .pointers
                    .insert(length, (name, number.try_into().ok()?))
            }
            None if is_blank || value.starts_with("inttoptr") => {
                bytes = number.to_le_bytes().get(..self.pointer_bytes)?.to_vec();
            }
            None => return None,
        }
        if self.byte_order == ByteOrder::Big {
            bytes.reverse();
        }
        data.bytes.extend(bytes);
        Some(())
    }
}

impl<'a> Node<'a> {
    /// Such as `DIBasicType`.
    pub fn kind(self) -> &'a str {
        let text = self.text.trim_start_matches("distinct ");
        text.trim_start_matches('!')
            .split('(')
            .next()
            .unwrap_or_default()
    }

    pub fn field(self, key: &str) -> Option<&'a str> {
        let inside = self.text.split_once('(')?.1.strip_suffix(')')?;
        split(inside).find_map(|field| field.strip_prefix(key)?.strip_prefix(": "))
    }

    /// The DWARF tag without `DW_TAG_`, or nothing.
    pub fn tag(self) -> &'a str {
        self.field("tag")
            .unwrap_or_default()
            .trim_start_matches("DW_TAG_")
    }

    pub fn name(self) -> String {
        unquote(self.field("name").unwrap_or_default())
    }

    /// A size, an alignment or an offset, which are left out where they are 0.
    pub fn bytes(self, key: &str) -> u64 {
        let bits = self.field(key).and_then(|bits| bits.parse::<u64>().ok());
        bits.unwrap_or(0) / 8
    }

    pub fn child(self, key: &str) -> Option<Self> {
        self.module.node(self.field(key)?)
    }

    /// The items of a field that is a list. `null` is `None`.
    pub fn list(self, key: &str) -> impl Iterator<Item = Option<Self>> + use<'a> {
        let list = self.child(key).map_or("", |list| list.text);
        split(list.trim_start_matches("!{").trim_end_matches('}'))
            .map(move |id| self.module.node(id))
    }

    pub fn members(self) -> impl Iterator<Item = Self> {
        let elements = self.list("elements").flatten();
        elements.filter(|one| {
            one.tag() == "member"
                && one
                    .field("flags")
                    .is_none_or(|flags| !flags.contains("Static"))
        })
    }

    /// The names of its crate and modules.
    pub fn path(self) -> Vec<String> {
        let scopes = std::iter::successors(self.child("scope"), |scope| scope.child("scope"));
        let mut names = Vec::from_iter(scopes.map(Self::name));
        names.reverse();
        names
    }
}
