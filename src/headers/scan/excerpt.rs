//! Cuts preprocessed C into its declarations, so that a unit can hold only those that it needs.
//!
//! A declaration that a compiler rejects is left out, with those that name it. So are the bodies of
//! functions, which would need the library.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::preprocessed::{Location, Preprocessed};
use crate::headers::scan::{self, Declared, Found, Role, TypePart};
use crate::model::name::Name;
use crate::support::lex::{self, Token};

/// The beginnings of the pragmas that can change a type or a convention.
const PRAGMAS: [&str; 14] = [
    "pack",
    "ms_struct",
    "options",
    "align",
    "scalar_storage_order",
    "GCC push_options",
    "GCC pop_options",
    "GCC reset_options",
    "GCC target",
    "GCC optimize",
    "GCC aarch64",
    "GCC arm",
    "riscv intrinsic",
    "clang attribute",
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Word {
    Tag(String),
    Name(String),
}

pub struct Item {
    pub text: String,
    /// Where it is in the preprocessed text.
    span: Range<usize>,
    /// Its file and line.
    pub place: (Name, usize),
    /// Whether it is part of the interface, and not only something that the headers include.
    pub is_covered: bool,
    pub declared: Vec<Declared>,
    uses: HashSet<Word>,
    /// Whether an expression or an attribute in it may name a function or an object.
    has_expressions: bool,
}

#[derive(Default)]
pub struct Excerpts {
    pub items: Vec<Item>,
    /// The items that declare each tag, typedef and enumerator.
    types: HashMap<Word, Vec<usize>>,
    objects: HashMap<Word, Vec<usize>>,
    pragmas: Vec<(usize, String)>,
    /// By item: the item that the compiler objected to, and what it said.
    rejected: HashMap<usize, (usize, String)>,
}

/// Each word, told from a tag of the same name.
fn words(tokens: &[Token<'_>]) -> Vec<(usize, Word)> {
    let keywords = (0..tokens.len()).filter(|&at| scan::is_tag(tokens[at].text, false));
    let tags: HashSet<usize> = keywords
        .filter_map(|at| Some(scan::tagged(tokens, at, false).name?.start))
        .collect();
    let word = |at: usize| match tags.contains(&at) {
        true => (at, Word::Tag(tokens[at].text.into())),
        false => (at, Word::Name(tokens[at].text.into())),
    };
    (0..tokens.len())
        .filter(|&at| tokens[at].is_word())
        .map(word)
        .collect()
}

/// The text of the tokens, without line markers.
fn code(text: &str, tokens: &[Token<'_>]) -> String {
    let mut code = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let previous = at.checked_sub(1).map(|at| tokens[at]);
        let between = previous.map_or("", |previous| &text[previous.end()..token.start]);
        match between.rsplit_once('\n') {
            Some((lines, indent)) => {
                let pragmas = lines.lines().filter(|line| is_kept_pragma(line));
                pragmas.for_each(|line| code.extend(["\n", line]));
                code.extend(["\n", indent]);
            }
            None => code += between,
        }
        code += token.text;
    }
    code + ";"
}

/// A callee does return, whatever the header says.
fn without_noreturn(code: &str) -> String {
    let mut changed = code.to_owned();
    if !code.contains("noreturn") {
        return changed;
    }
    for pair in lex::tokens(code).windows(2).rev() {
        let [before, word] = [pair[0], pair[1]];
        if matches!(before.text, "(" | "," | ":")
            && matches!(word.text, "noreturn" | "__noreturn__")
        {
            changed.replace_range(word.start..word.end(), "__unused__");
        }
    }
    changed
}

fn is_kept_pragma(line: &str) -> bool {
    let pragma = line.trim().strip_prefix("#pragma ");
    pragma.is_some_and(|pragma| {
        PRAGMAS
            .iter()
            .any(|kept| pragma.trim_start().starts_with(kept))
    })
}

impl Excerpts {
    /// `preprocessed` was read from `text`, with the system's files. `files` has, for each of those
    /// that it names, what to call it and whether it is covered.
    pub fn of(
        text: &str,
        preprocessed: &Preprocessed<'_>,
        found: &Found,
        files: &[(Name, bool)],
    ) -> Self {
        let mut declared = found.declared.iter().cloned().peekable();
        let mut excerpts = Self::default();
        for extent in found.extents.iter().filter(|extent| !extent.is_empty()) {
            let own =
                std::iter::from_fn(|| declared.next_if(|next| next.token < extent.end)).collect();
            excerpts.add(text, preprocessed, extent.clone(), own, files);
        }
        let pragmas = preprocessed
            .pragmas
            .iter()
            .filter(|(_, line)| is_kept_pragma(line));
        excerpts.pragmas = pragmas
            .map(|(offset, line)| match line.contains("clang attribute") {
                true => (*offset, preprocessed.expand(line.trim())),
                false => (*offset, line.trim().into()),
            })
            .collect();
        excerpts
    }

    fn add(
        &mut self,
        text: &str,
        preprocessed: &Preprocessed<'_>,
        extent: Range<usize>,
        declared: Vec<Declared>,
        files: &[(Name, bool)],
    ) {
        let index = self.items.len();
        let tokens = &preprocessed.tokens[extent.clone()];
        for (at, role) in scan::tags_and_enumerators(tokens) {
            let word = match role {
                TypePart::Tag => Word::Tag(tokens[at].text.into()),
                TypePart::Enumerator => Word::Name(tokens[at].text.into()),
                TypePart::ForwardTag => continue,
            };
            self.types.entry(word).or_default().push(index);
        }
        for one in &declared {
            let providers = if one.role == Role::Typedef {
                &mut self.types
            } else {
                &mut self.objects
            };
            providers
                .entry(Word::Name(one.name()))
                .or_default()
                .push(index);
        }
        // Each compiler's unit would define it again.
        let is_definition = |one: &Declared| {
            one.role == Role::Object
                && !(one.is_function || one.specifiers.is_extern || one.specifiers.is_static)
        };
        let storage = if declared.iter().any(is_definition) {
            "__attribute__((weak)) "
        } else {
            ""
        };
        let name = declared.first().map_or(extent.start, |first| first.token);
        let begins_expression = |token: &Token<'_>| {
            matches!(
                token.text.trim_matches('_'),
                "[" | "=" | "sizeof" | "typeof" | "typeof_unqual" | "alignof" | "malloc" | "copy"
            )
        };
        let Location { file, line } = preprocessed.places[name];
        let (file, is_covered) = files.get(file).copied().unwrap_or(("".into(), false));
        self.items.push(Item {
            text: format!("{storage}{}", code(text, tokens)),
            span: tokens[0].start..tokens[tokens.len() - 1].end(),
            place: (file, line),
            is_covered,
            declared,
            uses: words(tokens).into_iter().map(|(_, word)| word).collect(),
            has_expressions: tokens.iter().any(begins_expression),
        });
    }

    pub fn covered(&self) -> impl Iterator<Item = usize> {
        (0..self.items.len()).filter(|&index| self.items[index].is_covered)
    }

    /// The lines of [`PRAGMAS`] that precede an item.
    pub fn pragmas_before(&self, index: usize) -> impl Iterator<Item = &str> {
        let start = self.items[index].span.start;
        let before = self.pragmas.iter().take_while(move |(at, _)| *at < start);
        before.map(|(_, line)| line.as_str())
    }

    /// Whether a name is a typedef's or an enumerator's.
    pub fn is_type(&self, name: &str) -> bool {
        self.types.contains_key(&Word::Name(name.into()))
    }

    /// Every word in the declarations.
    pub fn names(&self) -> BTreeSet<&str> {
        let words = self.items.iter().flat_map(|item| &item.uses);
        words
            .map(|(Word::Tag(name) | Word::Name(name))| name.as_str())
            .collect()
    }

    /// The items that declare what `code` names.
    pub fn named_in(&self, code: &str) -> Vec<usize> {
        let words = words(&lex::tokens(code));
        let providers = words
            .iter()
            .flat_map(|(_, word)| self.providers(word, true));
        providers.collect()
    }

    fn providers(&self, word: &Word, with_objects: bool) -> impl Iterator<Item = usize> {
        let objects = self.objects.get(word).filter(|_| with_objects);
        self.types
            .get(word)
            .into_iter()
            .chain(objects)
            .flatten()
            .copied()
    }

    /// The `roots`, and all that they name.
    fn closure(&self, mut roots: Vec<usize>) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        while let Some(index) = roots.pop() {
            if reached.insert(index) {
                let item = &self.items[index];
                roots.extend(
                    item.uses
                        .iter()
                        .flat_map(|word| self.providers(word, item.has_expressions)),
                );
            }
        }
        reached
    }

    /// Leaves an item out from now on. A struct without it is merely incomplete, but a typedef is missed.
    /// Says whether the item was still in.
    pub fn reject(&mut self, culprit: usize, message: &str) -> bool {
        let is_new = culprit < self.items.len() && !self.rejected.contains_key(&culprit);
        let mut pending = Vec::from_iter(is_new.then_some(culprit));
        while let Some(index) = pending.pop() {
            if self.rejected.contains_key(&index) {
                continue;
            }
            self.rejected.insert(index, (culprit, message.to_owned()));
            let own = self.items[index].uses.iter().filter(|word| {
                matches!(word, Word::Name(_))
                    && self.types.get(word).is_some_and(|items| *items == [index])
            });
            for word in own {
                pending.extend(
                    (index..self.items.len()).filter(|&user| self.items[user].uses.contains(word)),
                );
            }
        }
        is_new
    }

    /// The item that is to blame for this one's being left out, and the compiler's message.
    pub fn rejection(&self, index: usize) -> Option<(usize, &str)> {
        let (culprit, message) = self.rejected.get(&index)?;
        Some((*culprit, message))
    }

    /// Likewise for anything that it leads to.
    pub fn rejection_behind(&self, index: usize) -> Option<(usize, &str)> {
        self.closure(vec![index])
            .into_iter()
            .find_map(|index| self.rejection(index))
    }

    /// What a unit needs for the `roots`, in order. A piece is an item's text, or a line of no item's.
    pub fn slice(&self, roots: Vec<usize>) -> Vec<(Option<usize>, String)> {
        let mut pieces = Vec::new();
        let mut pragmas = self.pragmas.iter().peekable();
        let mut tags = HashSet::new();
        for index in self.closure(roots) {
            let item = &self.items[index];
            while let Some((_, line)) = pragmas.next_if(|(offset, _)| *offset < item.span.start) {
                add_pragma(&mut pieces, line);
            }
            if self.rejected.contains_key(&index) {
                continue;
            }
            while pragmas
                .next_if(|(offset, _)| *offset < item.span.end)
                .is_some()
            {}
            pieces.extend(
                forward_declarations(&item.text, &mut tags)
                    .into_iter()
                    .map(|line| (None, line)),
            );
            pieces.push((Some(index), without_noreturn(&item.text)));
        }
        pragmas.for_each(|(_, line)| add_pragma(&mut pieces, line));
        pieces
    }
}

/// A `pop` undoes all the pragmas back to its `push`, if no declaration stands among them.
fn add_pragma(pieces: &mut Vec<(Option<usize>, String)>, line: &str) {
    let kind =
        |line: &str, verb: &str| line.split_once(verb).map(|(kind, _)| kind.replace(' ', ""));
    let is_plain_pop = kind(line, "pop").filter(|_| !line.contains(','));
    let trailing = pieces
        .iter()
        .rev()
        .take_while(|(_, text)| text.starts_with('#'));
    let undone = is_plain_pop.and_then(|popped| {
        let is_same_family = |text: &str| text.contains("pack") == line.contains("pack");
        let mut family = trailing.take_while(|(_, text)| is_same_family(text));
        family.position(|(_, text)| kind(text, "push").as_ref() == Some(&popped))
    });
    match undone {
        Some(between) => pieces.truncate(pieces.len() - between - 1),
        None => pieces.push((None, line.to_owned())),
    }
}

/// A tag that first occurs in a parameter list would be known only there.
fn forward_declarations(code: &str, seen: &mut HashSet<Word>) -> Vec<String> {
    let tokens = lex::tokens(code);
    let mut lines = Vec::new();
    for (at, word) in words(&tokens) {
        if !matches!(word, Word::Tag(_)) || !seen.insert(word) {
            continue;
        }
        let count = |bracket: &str| {
            tokens[..at]
                .iter()
                .filter(|token| token.text == bracket)
                .count()
        };
        let keyword = tokens[at - 1].text;
        if count("(") > count(")") && matches!(keyword, "struct" | "union") {
            lines.push(format!("{keyword} {};", tokens[at].text));
        }
    }
    lines
}
