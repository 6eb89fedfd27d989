//! Finds the names that Rust source may declare, and where a probe can stand to see them.
//!
//! It reads tokens and expands no macro, so it offers too many. rustc decides which exist.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use indexmap::IndexMap;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

/// Brackets that nest more deeply are not looked into.
const MOST_DEPTH: usize = 256;

/// What a candidate is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Function,
    /// A constant, a static, or a function that nothing showed to be one.
    Value,
    Type,
    /// A struct with so few fields that it may only wrap one value.
    Wrapper,
}

impl Sort {
    pub fn is_type(self) -> bool {
        matches!(self, Self::Type | Self::Wrapper)
    }
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub name: String,
    /// The type whose associated constant it is.
    pub owner: Option<String>,
    pub sort: Sort,
    /// The index of its file, and its line.
    pub place: Option<(usize, usize)>,
    /// `None` if the name was only mentioned, as in a `use` or in a macro's arguments.
    pub code: Option<String>,
    /// Whether it stands in an `extern` block.
    pub is_foreign: bool,
}

impl Candidate {
    pub fn mentioned(name: &str, sort: Sort, place: Option<(usize, usize)>) -> Self {
        Self {
            name: name.to_owned(),
            owner: None,
            sort,
            place,
            code: None,
            is_foreign: false,
        }
    }
}

/// A module, or an `extern` block inside a function.
pub struct Scope {
    pub file: usize,
    /// The byte at which items can be inserted.
    pub end: usize,
    pub is_module: bool,
    /// By owner, name and namespace.
    pub candidates: IndexMap<(Option<String>, String, bool), Vec<Candidate>>,
}

impl Scope {
    /// A name may be declared several times, under different `cfg`s.
    pub fn add(&mut self, new: Candidate) {
        let key = (new.owner.clone(), new.name.clone(), new.sort.is_type());
        let alike = self.candidates.entry(key).or_default();
        alike.retain(|old| old.code.is_some());
        if alike.is_empty() || new.code.is_some() {
            alike.push(new);
        }
    }
}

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

fn trees(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

fn word(token: Option<&TokenTree>) -> Option<String> {
    match token? {
        TokenTree::Ident(ident) => Some(ident.to_string()),
        _ => None,
    }
}

/// `None` for the words that cannot be raw identifiers.
fn name_of(ident: &Ident) -> Option<String> {
    let text = ident.to_string();
    let name = text.strip_prefix("r#").unwrap_or(&text);
    (!["_", "self", "Self", "super", "crate"].contains(&name)).then(|| name.to_owned())
}

fn is_punct(token: Option<&TokenTree>, mark: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
}

fn group(token: Option<&TokenTree>) -> Option<&Group> {
    match token? {
        TokenTree::Group(group) => Some(group),
        _ => None,
    }
}

fn braces(token: Option<&TokenTree>) -> Option<&Group> {
    group(token).filter(|group| group.delimiter() == Delimiter::Brace)
}

/// The block of the `extern "C" { ... }` that these tokens begin with, and how many tokens that is.
fn foreign_block(tokens: &[TokenTree]) -> Option<(&Group, usize)> {
    word(tokens.first()).filter(|word| word == "extern")?;
    let at = 1 + usize::from(matches!(tokens.get(1), Some(TokenTree::Literal(_))));
    Some((braces(tokens.get(at))?, at + 1))
}

/// Whether the tokens after a name begin parameters that are not all lifetimes.
fn is_generic(rest: &[TokenTree]) -> bool {
    let inside = rest.iter().skip(1);
    let inside = Vec::from_iter(inside.take_while(|token| !is_punct(Some(token), '>')));
    let is_type = |at: usize| {
        word(Some(inside[at])).is_some() && (at == 0 || !is_punct(Some(inside[at - 1]), '\''))
    };
    is_punct(rest.first(), '<') && (0..inside.len()).any(is_type)
}

/// The index of the token that ends the item whose keyword is at `at`.
fn item_end(tokens: &[TokenTree], at: usize, has_body: bool, is_macro: bool) -> usize {
    let ends = |token: Option<&TokenTree>| {
        is_punct(token, ';')
            || (has_body && braces(token).is_some())
            || (is_macro && is_punct(token, ','))
    };
    let end = (at..tokens.len()).find(|&at| ends(tokens.get(at)));
    end.unwrap_or(tokens.len() - 1)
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

/// An item's source without its comments, and with only the attributes that bear on the ABI.
fn code(text: &str, mut tokens: &[TokenTree]) -> String {
    let slice = |first: &TokenTree, last: &TokenTree| {
        let bytes = first.span().byte_range().start..last.span().byte_range().end;
        text.get(bytes).unwrap_or_default()
    };
    let mut lines: Vec<&str> = Vec::new();
    while is_punct(tokens.first(), '#') {
        let length = 2 + usize::from(is_punct(tokens.get(1), '!'));
        let Some((attribute, rest)) = tokens.split_at_checked(length) else {
            break;
        };
        let written = slice(&attribute[0], &attribute[length - 1]);
        let matters =
            ["repr(", "link_name", "export_name", "cfg("].map(|word| written.contains(word));
        lines.extend((written.starts_with("#[") && matters.contains(&true)).then_some(written));
        tokens = rest;
    }
    if let (Some(first), Some(last)) = (tokens.first(), tokens.last()) {
        let indent = first.span().start().column;
        for line in slice(first, last).lines() {
            let blank = line.len() - line.trim_start_matches([' ', '\t']).len();
            let is_remark = ["//", "#[doc"].map(|mark| line[blank..].starts_with(mark));
            if blank < line.len() && !is_remark.contains(&true) {
                lines.push(&line[blank.min(indent)..]);
            }
        }
    }
    lines.join("\n")
}
