//! Finds the names that Rust source may declare, and where a probe can stand to see them.
//!
//! It reads tokens and expands no macro, so it offers too many. rustc decides which exist.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use indexmap::IndexMap;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::candidate::{Candidate, Scope, Sort};
use super::tokens::{
    braces, code, foreign_block, group, is_generic, is_punct, item_end, name_of, trees, word,
};

/// Brackets that nest more deeply are not looked into.
const MOST_DEPTH: usize = 256;

/// What holds the tokens at hand.
#[derive(Clone, Copy, Default)]
struct Within<'a> {
    scope: usize,
    file: usize,
    depth: usize,
    is_macro: bool,
    /// In a `macro_rules!` whose invocation is being read.
    is_definition: bool,
    is_foreign: bool,
    owner: Option<&'a str>,
}

impl Within<'_> {
    fn deeper(self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self
        }
    }
}

struct Scanner<'a> {
    texts: &'a [&'a str],
    c_names: &'a HashSet<String>,
    /// The bodies of each `macro_rules!`, with their files.
    macros: HashMap<String, Vec<(usize, Group)>>,
    /// By scope: the macros whose bodies were read.
    expanded: HashSet<(usize, String)>,
    /// Every name that follows a declaring keyword, candidate or not.
    declared: HashSet<String>,
    /// The names in `use` items, with their scopes and places.
    imported: Vec<(usize, String, (usize, usize))>,
    scopes: Vec<Scope>,
}

/// The scopes of a crate's files, of which the first is its root. A file that is no Rust has none.
///
/// `c_names` are tried where the source does not tell what a name is, or does not spell it out.
pub fn scopes(texts: &[&str], c_names: &HashSet<String>) -> Vec<Scope> {
    let mut scanner = Scanner {
        texts,
        c_names,
        macros: HashMap::new(),
        expanded: HashSet::new(),
        declared: HashSet::new(),
        imported: Vec::new(),
        scopes: Vec::new(),
    };
    let files = Vec::from_iter(texts.iter().map(|text| text.parse().ok().map(trees)));
    for (file, tokens) in files.iter().enumerate() {
        scanner.collect_macros(tokens.as_deref().unwrap_or_default(), file, 0);
    }
    for (file, tokens) in files.iter().enumerate() {
        let within = scanner.open(file, texts[file].len(), true, 0);
        scanner.items(tokens.as_deref().unwrap_or_default(), within);
    }
    scanner.add_undeclared();
    let scopes = scanner.scopes;
    proc_macro2::extra::invalidate_current_thread_spans();
    scopes
}

impl Scanner<'_> {
    fn open<'o>(&mut self, file: usize, end: usize, is_module: bool, depth: usize) -> Within<'o> {
        self.scopes.push(Scope {
            file,
            end,
            is_module,
            candidates: IndexMap::new(),
        });
        Within {
            scope: self.scopes.len() - 1,
            file,
            depth: depth + 1,
            ..Within::default()
        }
    }

    fn collect_macros(&mut self, tokens: &[TokenTree], file: usize, depth: usize) {
        for (at, token) in tokens.iter().enumerate() {
            let Some(body) = group(Some(token)).filter(|_| depth < MOST_DEPTH) else {
                continue;
            };
            let before = |back: usize| word(tokens.get(at.checked_sub(back)?));
            if let (Some("macro_rules"), Some(name)) = (before(3).as_deref(), before(1)) {
                let bodies = self.macros.entry(name).or_default();
                bodies.push((file, body.clone()));
            } else if body.delimiter() == Delimiter::Brace {
                self.collect_macros(&trees(body.stream()), file, depth + 1);
            }
        }
    }

    fn inside(&mut self, group: &Group, within: Within<'_>) {
        if within.depth < MOST_DEPTH {
            self.items(&trees(group.stream()), within.deeper());
        }
    }

    fn items(&mut self, tokens: &[TokenTree], within: Within<'_>) {
        // The item at hand has its attributes from `start` on.
        let (mut start, mut at) = (0, 0);
        while at < tokens.len() {
            let token = tokens.get(at);
            let next = self.item(tokens, start, at, within);
            let is_over = next.is_some()
                || is_punct(token, ';')
                || is_punct(token, ',')
                || is_punct(token, ':')
                || braces(token).is_some();
            at = next.unwrap_or(at + 1);
            start = if is_over { at } else { start };
        }
    }

    /// Reads what begins at `at`. If that is an item, returns the index after it.
    fn item(
        &mut self,
        tokens: &[TokenTree],
        start: usize,
        at: usize,
        within: Within<'_>,
    ) -> Option<usize> {
        let ident = match &tokens[at] {
            TokenTree::Ident(ident) => ident,
            TokenTree::Group(group) => {
                let is_attribute = group.delimiter() == Delimiter::Bracket
                    && is_punct(tokens.get(at.wrapping_sub(1)), '#');
                match within.is_macro {
                    true if !is_attribute => self.inside(group, within),
                    _ => self.local_blocks(group, within),
                }
                return None;
            }
            _ => return None,
        };
        let (keyword, next) = (ident.to_string(), tokens.get(at + 1));
        let follows = |mark: char| is_punct(tokens.get(at.wrapping_sub(1)), mark);
        if let Some((block, length)) = foreign_block(&tokens[at..]) {
            let mut inner = within;
            inner.is_foreign = true;
            self.inside(block, inner);
            return Some(at + length);
        }
        match (keyword.as_str(), word(next), group(tokens.get(at + 2))) {
            _ if follows('$') || follows('\'') || follows('*') => None,
            ("macro_rules", ..) if is_punct(next, '!') => Some(at + 4),
            (_, _, Some(arguments)) if is_punct(next, '!') => {
                self.invocation(keyword, arguments, within);
                Some(at + 3)
            }
            ("mod", Some(name), body) => {
                self.declared.insert(name);
                let body = body.filter(|_| !within.is_definition)?;
                let end = body.span_close().byte_range().start;
                let inner = self.open(within.file, end, true, within.depth);
                self.inside(body, inner);
                Some(at + 3)
            }
            ("impl", Some(owner), Some(body)) => {
                self.associated(&owner, body, within);
                Some(at + 3)
            }
            ("use", ..) => {
                let end = item_end(tokens, at, false, false);
                self.imports(&tokens[at + 1..=end], within);
                Some(end + 1)
            }
            ("const", Some(next), _) if ["fn", "unsafe", "extern"].contains(&next.as_str()) => None,
            (
                "fn" | "static" | "const" | "struct" | "union" | "enum" | "type" | "trait",
                Some(_),
                _,
            ) => self.declaration(tokens, start..at, &keyword, within),
            _ => {
                let name = name_of(ident).filter(|_| within.is_macro)?;
                let place = Some((within.file, ident.span().start().line));
                let scope = &mut self.scopes[within.scope];
                scope.add(Candidate::mentioned(&name, Sort::Value, place));
                if self.c_names.contains(&name) {
                    scope.add(Candidate::mentioned(&name, Sort::Type, place));
                }
                None
            }
        }
    }

    /// Both a macro's arguments and its definition may hold the names that it declares.
    fn invocation(&mut self, name: String, arguments: &Group, mut within: Within<'_>) {
        within.is_macro = true;
        self.inside(arguments, within);
        let bodies = self.macros.get(&name).cloned().unwrap_or_default();
        if self.expanded.insert((within.scope, name)) {
            for (file, body) in bodies {
                (within.file, within.is_definition) = (file, true);
                self.inside(&body, within);
            }
        }
    }

    fn associated<'o>(&mut self, owner: &'o str, body: &Group, mut within: Within<'o>) {
        within.owner = Some(owner.trim_start_matches("r#"));
        self.inside(body, within);
    }

    fn imports(&mut self, tokens: &[TokenTree], within: Within<'_>) {
        let mut pending = tokens.to_vec();
        while let Some(token) = pending.pop() {
            match token {
                TokenTree::Group(group) => pending.extend(group.stream()),
                TokenTree::Ident(ident) => {
                    let place = (within.file, ident.span().start().line);
                    let name = name_of(&ident).filter(|name| self.c_names.contains(name));
                    self.imported
                        .extend(name.map(|name| (within.scope, name, place)));
                }
                _ => {}
            }
        }
    }

    /// Gives a scope to each `extern` block in a body.
    fn local_blocks(&mut self, body: &Group, within: Within<'_>) {
        if within.is_macro || within.depth >= MOST_DEPTH {
            return;
        }
        let tokens = trees(body.stream());
        for at in 0..tokens.len() {
            let is_argument = (1..3).any(|back| is_punct(tokens.get(at.wrapping_sub(back)), '!'));
            if let Some((block, _)) = foreign_block(&tokens[at..]) {
                let end = block.span_close().byte_range().end;
                let mut inner = self.open(within.file, end, false, within.depth);
                inner.is_foreign = true;
                self.inside(block, inner);
            } else if let Some(inner) = group(tokens.get(at)).filter(|_| !is_argument) {
                self.local_blocks(inner, within.deeper());
            }
        }
    }

    /// `head` is the item's attributes and qualifiers, which the keyword follows.
    fn declaration(
        &mut self,
        tokens: &[TokenTree],
        head: Range<usize>,
        keyword: &str,
        within: Within<'_>,
    ) -> Option<usize> {
        let is_marked = matches!(word(tokens.get(head.end + 1))?.as_str(), "mut" | "ref");
        let at = head.end + 1 + usize::from(is_marked);
        let TokenTree::Ident(ident) = tokens.get(at)? else {
            return None;
        };
        let has_body = !matches!(keyword, "static" | "const" | "type");
        let end = item_end(tokens, at, has_body, within.is_macro);
        let body = braces(tokens.get(end));
        tokens[at..=end]
            .iter()
            .filter_map(|token| group(Some(token)))
            .for_each(|group| self.local_blocks(group, within));
        let Some(name) = name_of(ident) else {
            return Some(end + 1);
        };
        self.declared.insert(name.clone());
        if let Some(body) = body.filter(|_| within.is_macro && is_punct(tokens.get(at + 1), ':')) {
            // As in `bitflags! { struct Flags: u32 { const A = 1; } }`.
            self.associated(&name, body, within);
        }
        let is_exported = |token: &TokenTree| {
            let text = token.to_string();
            text == "extern" || text.contains("no_mangle") || text.contains("export_name")
        };
        let fields = body.or(group(tokens.get(at + 1)));
        let commas = |fields: &Group| {
            let all = fields.stream().into_iter();
            all.filter(|token| is_punct(Some(token), ',')).count()
        };
        let sort = match keyword {
            _ if is_generic(&tokens[at + 1..=end]) => None,
            "const" => Some(Sort::Value),
            _ if within.owner.is_some() => None,
            "fn" if within.is_foreign || within.is_macro => Some(Sort::Function),
            "fn" => (tokens[head.clone()].iter().any(is_exported)).then_some(Sort::Function),
            "static" => Some(Sort::Value),
            "struct" if fields.is_some_and(|fields| commas(fields) < 3) => Some(Sort::Wrapper),
            "trait" => None,
            _ => Some(Sort::Type),
        };
        if let Some(sort) = sort {
            let last = end - usize::from(keyword == "fn" && body.is_some());
            self.scopes[within.scope].add(Candidate {
                name,
                owner: within.owner.map(str::to_owned),
                sort,
                place: Some((within.file, ident.span().start().line)),
                code: Some(code(self.texts[within.file], &tokens[head.start..=last])),
                is_foreign: within.is_foreign,
            });
        }
        Some(end + 1)
    }

    /// C's names that no file declares may come from another crate, or from a macro that pastes names together.
    fn add_undeclared(&mut self) {
        let imported = std::mem::take(&mut self.imported).into_iter();
        let imported = imported.map(|(scope, name, place)| (scope, name, Some(place)));
        let mut at_root = Vec::from_iter(self.c_names.iter().map(|name| (0, name.clone(), None)));
        at_root.sort();
        for (scope, name, place) in at_root.into_iter().chain(imported) {
            let is_name = name.parse::<TokenStream>().is_ok_and(
                |stream| matches!(&trees(stream)[..], [TokenTree::Ident(one)] if name_of(one).is_some()),
            );
            if is_name && !self.declared.contains(&name) {
                self.scopes[scope].add(Candidate::mentioned(&name, Sort::Value, place));
                self.scopes[scope].add(Candidate::mentioned(&name, Sort::Type, place));
            }
        }
    }
}
