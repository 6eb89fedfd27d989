//! Reads what `-E -dD` wrote: which files were included, their macros, and their tokens.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::support::lex::{self, Token};
use crate::support::limits;

/// A file as line markers name it. After a `#line`, that is not the file which was read.
pub struct File {
    pub path: PathBuf,
    /// The file that was read.
    pub source: PathBuf,
    /// Whether it is the libc's, the compiler's or ours.
    pub is_system: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Location {
    /// An index into [`Preprocessed::files`].
    pub file: usize,
    pub line: usize,
}

#[derive(Clone, Copy)]
pub struct Macro<'a> {
    /// All that follows `#define`.
    pub definition: &'a str,
    pub is_function: bool,
    pub body: &'a str,
    pub place: Location,
    /// Which `#include` of the unit led to it: the line that it stands on.
    pub entry: usize,
}

#[derive(Default)]
pub struct Preprocessed<'a> {
    pub files: Vec<File>,
    /// Those that are defined at the end.
    pub macros: IndexMap<&'a str, Macro<'a>>,
    /// The definitions in the user's files that were undefined or replaced.
    pub displaced: Vec<(&'a str, Macro<'a>)>,
    /// The entries that gave a macro of an earlier entry another body.
    pub clashes: Vec<usize>,
    /// Those of the files that are not system files. Their `start` counts from the start of the whole text.
    pub tokens: Vec<Token<'a>>,
    pub places: Vec<Location>,
    /// From `#pragma redefine_extname`: a name, and the linker's name for it.
    pub renamed: HashMap<&'a str, &'a str>,
    /// Each line that is one, with where it begins in the text.
    pub pragmas: Vec<(usize, &'a str)>,
    /// The directives in the user's files, without their `#`. `-dI` adds the `#include` lines to them.
    pub directives: Vec<(Location, &'a str)>,
}

/// A line such as `# 12 "file.h" 1`.
struct Marker {
    line: usize,
    path: PathBuf,
    enters: bool,
    leaves: bool,
}

fn marker(directive: &str) -> Option<Marker> {
    let (line, rest) = directive
        .strip_prefix("line")
        .unwrap_or(directive)
        .trim_start()
        .split_once(" \"")?;
    let line = line.parse().ok()?;
    let (path, flags) = rest.rsplit_once('"')?;
    Some(Marker {
        line,
        path: OsString::from_vec(lex::unescape(path)).into(),
        enters: flags.contains('1'),
        leaves: flags.contains('2'),
    })
}

/// A macro's name, whether it has parameters, and its body.
pub fn split_definition(definition: &str) -> (&str, bool, &str) {
    let (name, rest) = definition.split_at(definition.find([' ', '(']).unwrap_or(definition.len()));
    let parameters = rest.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    (
        name,
        parameters.is_some(),
        parameters.map_or(rest, |(_, body)| body).trim(),
    )
}

/// Says whether a file is a system file, given whether the one that included it is.
pub type IsSystem<'a> = &'a dyn Fn(&Path, bool) -> bool;

/// A file that is being read.
struct Level {
    source: PathBuf,
    is_system: bool,
    /// Whether it is the unit itself, or the compiler's predefined text.
    is_unit: bool,
}

impl<'a> Preprocessed<'a> {
    /// `takes_all` asks for the tokens of the system's files too.
    pub fn read(text: &'a str, is_system: IsSystem<'_>, takes_all: bool) -> Self {
        let mut read = Self::default();
        let mut known: HashMap<(PathBuf, bool), usize> = HashMap::new();
        let unit = Level {
            source: PathBuf::new(),
            is_system: true,
            is_unit: true,
        };
        let mut stack: Vec<Level> = Vec::new();
        let (mut place, mut entry, mut offset) = (Location::default(), 0, 0);
        for line in text.split_inclusive('\n') {
            let directive = line.trim().strip_prefix('#');
            if let Some(marker) = directive.and_then(marker) {
                if marker.enters {
                    let parent = stack.last().unwrap_or(&unit);
                    let is_unit = marker.path.to_string_lossy().starts_with('<');
                    let is_system =
                        is_unit || is_system(&marker.path, parent.is_system && !parent.is_unit);
                    entry = if stack.is_empty() { place.line } else { entry };
                    stack.push(Level {
                        source: marker.path.clone(),
                        is_system,
                        is_unit,
                    });
                } else if marker.leaves {
                    stack.pop();
                }
                let level = stack.last().unwrap_or(&unit);
                let file = *known
                    .entry((marker.path.clone(), level.is_system))
                    .or_insert_with(|| {
                        read.files.push(File {
                            path: marker.path,
                            source: level.source.clone(),
                            is_system: level.is_system,
                        });
                        read.files.len() - 1
                    });
                place = Location {
                    file,
                    line: marker.line,
                };
            } else {
                if directive.is_some_and(|directive| directive.starts_with("pragma ")) {
                    read.pragmas.push((offset, line));
                }
                match directive {
                    Some(directive) => read.directive(directive, place, entry),
                    None if takes_all || stack.last().is_some_and(|level| !level.is_system) => {
                        read.code(line, offset, place)
                    }
                    None => {}
                }
                place.line += 1;
            }
            offset += line.len();
        }
        read
    }

    fn code(&mut self, line: &'a str, offset: usize, place: Location) {
        for token in lex::tokens(line) {
            self.tokens.push(Token {
                start: offset + token.start,
                ..token
            });
            self.places.push(place);
        }
    }

    fn directive(&mut self, directive: &'a str, place: Location, entry: usize) {
        if !self.is_system(place) {
            self.directives.push((place, directive));
        }
        if let Some(name) = directive.strip_prefix("undef ") {
            let old = self.macros.swap_remove(name.trim());
            self.displace(name.trim(), old);
        } else if let Some(names) = directive.strip_prefix("pragma redefine_extname ") {
            self.renamed.extend(names.trim().split_once(' '));
        } else if let Some(definition) = directive.strip_prefix("define ") {
            let (name, is_function, body) = split_definition(definition);
            let old = self.macros.insert(
                name,
                Macro {
                    definition,
                    is_function,
                    body,
                    place,
                    entry,
                },
            );
            if old.is_some_and(|old| {
                old.entry != entry && old.body != body && !self.is_system(old.place)
            }) {
                self.clashes.push(entry);
            }
            self.displace(name, old);
        }
    }

    fn displace(&mut self, name: &'a str, old: Option<Macro<'a>>) {
        let old = old.filter(|old| !self.is_system(old.place));
        self.displaced.extend(old.map(|old| (name, old)));
    }

    /// Corrects the macros by what `-dM` lists, since `-dD` does not show what `#pragma pop_macro` restores.
    pub fn settle_macros(&mut self, listing: &str) {
        let definitions = listing
            .lines()
            .filter_map(|line| line.strip_prefix("#define "));
        let last = definitions
            .map(split_definition)
            .map(|(name, is_function, body)| (name, (is_function, body)));
        let last: HashMap<&str, (bool, &str)> = last.collect();
        let holds = |name: &str, defined: &Macro<'_>| {
            last.get(name) == Some(&(defined.is_function, defined.body))
        };
        self.macros.retain(|name, defined| holds(name, defined));
        for (name, defined) in self
            .displaced
            .iter()
            .filter(|(name, defined)| holds(name, defined))
        {
            self.macros.entry(name).or_insert(*defined);
        }
    }

    /// A pragma with its macros expanded, which `-E` leaves undone. A macro stays if it has parameters or several bodies.
    pub fn expand(&self, pragma: &str) -> String {
        let body = |name: &str| {
            let earlier = self.displaced.iter().filter(|(own, _)| *own == name);
            let mut all = earlier.map(|(_, one)| one).chain(self.macros.get(name));
            let first = all.next().filter(|first| !first.is_function)?;
            all.all(|one| one.definition == first.definition)
                .then_some(first.body)
        };
        let (mut text, mut budget) = (pragma.to_owned(), limits::NESTING);
        let mut from = pragma.find('(').unwrap_or(pragma.len());
        while budget > 0
            && let Some((token, body)) = lex::tokens(&text[from..])
                .into_iter()
                .find_map(|token| Some((token.start..token.end(), body(token.text)?)))
        {
            text.replace_range(from + token.start..from + token.end, body);
            (from, budget) = (from + token.start, budget - 1);
        }
        text
    }

    pub fn is_system(&self, place: Location) -> bool {
        self.files.get(place.file).is_none_or(|file| file.is_system)
    }
}
