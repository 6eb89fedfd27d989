//! Typed access to a TOML file, with a file and line in every error.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::number;
use super::probe::Snippet;
use crate::support::error::{Error, Result, unknown};
use crate::support::lex;
use crate::support::text::{NOT_UTF8, Text, line_at};

pub struct Document<'a> {
    file: &'a str,
    source: &'a Text,
    line_ends: Vec<usize>,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(file: &'a str, source: &'a Text) -> Result<Self> {
        let text = &source.text;
        let table = DeTable::parse(text).map_err(|error| {
            let line = line_at(text, error.span().map_or(0, |span| span.start));
            let written = text.lines().nth(line - 1).unwrap_or_default();
            let mut guessed = source.guessed.iter().take(1000);
            let is_guessed = guessed.any(|&offset| line_at(text, offset) == line);
            let hint = match written {
                _ if is_guessed => format!(" ({NOT_UTF8})"),
                _ if written.contains(['“', '”', '‘', '’']) => {
                    " (the line has a typographic quote; use a plain one)".into()
                }
                _ if written.contains('\u{a0}') => {
                    " (the line has a no-break space; use a plain one)".into()
                }
                _ => String::new(),
            };
            Error::at(file, line, format!("{}{hint}", error.message()))
        })?;
        let line_ends = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
        Ok(Self {
            file,
            source,
            line_ends,
            root: Spanned::new(0..0, DeValue::Table(table.into_inner())),
        })
    }

    pub fn root(&self) -> Node<'_> {
        Node {
            document: self,
            key: "",
            key_start: 0,
            value: &self.root,
        }
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }
}

/// A value and its key.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    pub key: &'a str,
    key_start: usize,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    pub fn line(&self) -> usize {
        self.document.line(self.key_start)
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.line(), cause)
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::at(self.document.file, line, cause)
    }

    pub fn raw(&self) -> &'a DeValue<'a> {
        self.value.get_ref()
    }

    pub fn mistyped(&self, wanted: &str) -> Error {
        let (key, actual) = (self.key, self.raw().type_str());
        self.error(format!("`{key}` must be {wanted}, but is of type {actual}"))
    }

    /// `value` is what an accessor of [`Self::raw`] gave, and `wanted` the type that it asks for.
    fn typed<T>(&self, value: Option<T>, wanted: &str) -> Result<T> {
        value.ok_or_else(|| self.mistyped(wanted))
    }

    pub fn entries(&self) -> Result<Vec<Node<'a>>> {
        let table = self.typed(self.raw().as_table(), "a table")?;
        let node = |(key, value): (&'a Spanned<_>, _)| {
            let name: &std::borrow::Cow<'_, str> = key.get_ref();
            let node = Node {
                document: self.document,
                key: name,
                key_start: key.span().start,
                value,
            };
            match node.is_guessed(key.span()) {
                true => Err(node.error(NOT_UTF8)),
                false => Ok(node),
            }
        };
        table.iter().map(node).collect()
    }

    /// A table with a fixed set of keys.
    pub fn fields(&self, what: &str, valid: &[&str]) -> Result<Fields<'a>> {
        let entries = self.entries()?;
        match entries.iter().find(|entry| !valid.contains(&entry.key)) {
            Some(entry) => Err(entry.error(unknown(what, entry.key, valid.iter().copied()))),
            None => Ok(Fields(entries)),
        }
    }

    /// An array's elements, or the value itself where a single one was written.
    pub fn items(&self) -> Vec<Node<'a>> {
        let item = |value: &'a Spanned<DeValue<'a>>| Node {
            key_start: value.span().start,
            value,
            ..*self
        };
        match self.raw().as_array() {
            Some(array) => array.iter().map(item).collect(),
            None => vec![*self],
        }
    }

    /// Whether the text there was not UTF-8, so that its code page had to be guessed.
    fn is_guessed(&self, span: std::ops::Range<usize>) -> bool {
        let guessed = &self.document.source.guessed;
        guessed.iter().any(|offset| span.contains(offset))
    }

    /// Text that is only ever shown, so a guessed code page does no harm.
    pub fn prose(&self) -> Result<String> {
        Ok(self.typed(self.raw().as_str(), "a string")?.trim().into())
    }

    /// Prose that must not be empty.
    pub fn reason(&self) -> Result<String> {
        Some(self.prose()?)
            .filter(|reason| !reason.is_empty())
            .ok_or_else(|| self.error("the reason is empty"))
    }

    pub fn string(&self) -> Result<String> {
        let text = self.typed(self.raw().as_str(), "a string")?;
        match self.is_guessed(self.value.span()) {
            true => Err(self.error(NOT_UTF8)),
            false => Ok(text.to_owned()),
        }
    }

    /// Strings that become names, paths or arguments.
    pub fn words(&self) -> Result<Vec<String>> {
        self.items().iter().map(Node::word).collect()
    }

    pub fn word(&self) -> Result<String> {
        let word = self.string()?;
        if word.contains('\0') {
            Err(self.error(format!("`{}` holds a NUL character", self.key)))
        } else {
            Ok(word)
        }
    }

    pub fn boolean(&self) -> Result<bool> {
        self.typed(self.raw().as_bool(), "true or false")
    }

    pub fn positive(&self) -> Result<usize> {
        let integer = self.typed(self.raw().as_integer(), "a number")?;
        let number = usize::from_str_radix(integer.as_str(), integer.radix());
        let number = number.ok().filter(|&number| number > 0);
        number.ok_or_else(|| self.error(format!("`{}` must be 1 or more", self.key)))
    }

    /// One of a fixed set of words.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let word = self.string()?;
        let names = options.iter().map(|(name, _)| *name);
        match options.iter().find(|(name, _)| *name == word) {
            Some((_, value)) => Ok(*value),
            None => Err(self.error(unknown(self.key, &word, names))),
        }
    }

    pub fn snippet(&self) -> Result<Snippet> {
        let text = self.typed(self.raw().as_str(), "a string of code")?;
        let (document, span) = (self.document, self.value.span());
        if self.is_guessed(span.clone())
            && lex::tokens(text).iter().any(|token| !token.text.is_ascii())
        {
            return Err(self.error(NOT_UTF8));
        }
        let written = document.source.text.get(span.clone()).unwrap_or_default();
        // TOML drops a line break that directly follows the opening quotes.
        let line = document.line(span.start) + usize::from(written.get(3..4) == Some("\n"));
        let last_line = line + text.trim_end().matches('\n').count();
        Ok(Snippet {
            text: text.to_owned(),
            line,
            last_line: last_line.min(document.line(span.end)).max(line),
        })
    }

    /// A value as results spell it. `truth` spells false and true.
    pub fn scalar(&self, truth: [&str; 2]) -> Result<String> {
        let parsed = match self.raw() {
            DeValue::String(_) => return self.string(),
            DeValue::Boolean(value) => Some(truth[usize::from(*value)].to_owned()),
            DeValue::Integer(integer) => {
                num_bigint::BigInt::parse_bytes(integer.as_str().as_bytes(), integer.radix())
                    .map(|number| number.to_string())
            }
            DeValue::Float(float) => float.as_str().parse().ok().map(number::double),
            _ => None,
        };
        self.typed(parsed, "a number or a string")
    }
}

pub struct Fields<'a>(Vec<Node<'a>>);

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<Node<'a>> {
        self.0.iter().find(|node| node.key == key).copied()
    }

    /// The field, if present, as `convert` reads it.
    pub fn read<T>(
        &self,
        key: &str,
        convert: impl FnOnce(&Node<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(convert).transpose()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Node<'a>> {
        self.0.iter()
    }
}
