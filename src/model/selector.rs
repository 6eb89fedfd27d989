//! Selectors, which pick targets.
//!
//! A selector is a comma list of alternatives. An alternative is terms joined by `&`.
//! A term is a name, a tag, a glob or a compiler release such as `clang>=16`; `!` negates it.

use std::fmt;

use super::target::{DEFAULT_TAG, EXTRA_TAG, Family, Release, Target};
use super::triple::Triple;
use crate::support::error::unknown;
use crate::support::glob::Glob;

#[derive(Clone, Debug)]
enum Atom {
    Word(String),
    Glob(Glob),
    AtLeast(Release),
    Below(Release),
}

#[derive(Clone, Debug)]
struct Term {
    negated: bool,
    atom: Atom,
}

#[derive(Clone, Debug)]
pub struct Selector(Vec<Vec<Term>>);

/// How specific a match is. The greater wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    class: Class,
    terms: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Everything,
    TagOrGlob,
    /// The target's own name is nearest, then its base's, and so on.
    Name(std::cmp::Reverse<usize>),
}

impl Rank {
    /// The rank of `*`.
    pub const EVERYTHING: Self = Self {
        class: Class::Everything,
        terms: 1,
    };
}

impl Term {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let negated = text.starts_with('!');
        let text = text.strip_prefix('!').unwrap_or(text).trim();
        let release = |(family, major): (&str, &str)| {
            let mut families = [Family::Clang, Family::Gcc].into_iter();
            let family = families.find(|known| known.name() == family.trim())?;
            let major = major.trim().parse().ok()?;
            Some(Release { family, major })
        };
        let atom = if text.contains(['<', '>', '=']) {
            let at_least = text.split_once(">=").and_then(release).map(Atom::AtLeast);
            let below = text.split_once('<').and_then(release).map(Atom::Below);
            at_least.or(below).ok_or(format!(
                "`{text}` is not a compiler release; write it like `clang>=16` or `gcc<13`"
            ))?
        } else if text.is_empty() {
            return Err(
                "a selector has an empty part; it needs a target name, a tag or a glob".into(),
            );
        } else if Glob::is_pattern(text) {
            Atom::Glob(Glob::new(text))
        } else {
            Atom::Word(text.to_owned())
        };
        Ok(Self { negated, atom })
    }

    /// `depth` is 1 to match only the target's own name, and more to match its bases' names too.
    fn class(&self, target: &Target, depth: usize, release: Option<Release>) -> Option<Class> {
        let mut names = target.names().take(depth);
        let broad = |matches: bool| matches.then_some(Class::TagOrGlob);
        let major = |bound: &Release| Some(release.filter(|own| own.family == bound.family)?.major);
        let class = match &self.atom {
            Atom::Word(word) => match names.position(|name| name == word) {
                Some(distance) => Some(Class::Name(std::cmp::Reverse(distance))),
                None => broad(target.tags.contains(word)),
            },
            Atom::Glob(glob) if glob.as_str() == "*" => Some(Class::Everything),
            Atom::Glob(glob) => broad(names.any(|name| glob.matches(name))),
            Atom::AtLeast(bound) => broad(major(bound).is_some_and(|major| major >= bound.major)),
            Atom::Below(bound) => broad(major(bound).is_some_and(|major| major < bound.major)),
        };
        match self.negated {
            true => broad(class.is_none()),
            false => class,
        }
    }

    fn is_release(&self) -> bool {
        matches!(self.atom, Atom::AtLeast(_) | Atom::Below(_))
    }
}

/// Whether all the terms match the target on the command line, where its bases' names do not count.
fn all_pick(terms: &[Term], target: &Target) -> bool {
    terms.iter().all(|one| one.class(target, 1, None).is_some())
}

/// The names and tags that the terms ask for.
fn positive_words(terms: &[Term]) -> impl Iterator<Item = &str> {
    terms.iter().filter_map(|term| match &term.atom {
        Atom::Word(word) if !term.negated => Some(word.as_str()),
        _ => None,
    })
}

/// Parses terms joined by `&`, which have to match one of the `known` targets, each alone and all together.
fn alternative(text: &str, known: &[Target]) -> Result<Vec<Term>, String> {
    let terms: Vec<Term> = text.split('&').map(Term::parse).collect::<Result<_, _>>()?;
    let names = known.iter().map(|target| target.name.as_str());
    let words = known
        .iter()
        .flat_map(|one| one.tags.iter().chain([&one.name]));
    let words = words.map(String::as_str);
    for term in &terms {
        match &term.atom {
            Atom::Word(word) if !words.clone().any(|known| known == word) => {
                return Err(unknown("target or tag", word, words) + &Triple::refusal(word));
            }
            Atom::Glob(glob) if !names.clone().any(|name| glob.matches(name)) => {
                return Err(unknown("target", glob.as_str(), names));
            }
            _ => {}
        }
    }
    let fits = |target: &Target| {
        let mut decidable = terms.iter().filter(|term| !term.is_release());
        decidable.all(|term| term.class(target, usize::MAX, None).is_some())
    };
    match known.iter().any(fits) {
        true => Ok(terms),
        false => Err(format!("`{}` matches no target", text.trim())),
    }
}

impl Selector {
    /// Parses a selector and checks that each of its parts matches one of the `known` targets.
    pub fn parse(text: &str, known: &[Target]) -> Result<Self, String> {
        // A comma inside a glob's braces does not separate alternatives.
        let mut braces = 0;
        let parts = text.split(|c| {
            braces += i32::from(c == '{') - i32::from(c == '}');
            c == ',' && braces <= 0
        });
        let alternatives = parts.map(|part| alternative(part, known));
        alternatives.collect::<Result<_, _>>().map(Self)
    }

    /// How well it matches in a probe, where a target also answers to its bases' names.
    pub fn rank(&self, target: &Target, release: Option<Release>) -> Option<Rank> {
        let class = |term: &Term| term.class(target, usize::MAX, release);
        let rank = |terms: &Vec<Term>| {
            let classes: Vec<Class> = terms.iter().map(class).collect::<Option<_>>()?;
            Some(Rank {
                class: classes.into_iter().max()?,
                terms: terms.len(),
            })
        };
        self.0.iter().filter_map(rank).max()
    }

    /// Whether it matches on the command line, where a name means that target alone.
    pub fn picks(&self, target: &Target) -> bool {
        let asks_for_it = |word: &str| word == target.name || word == EXTRA_TAG;
        let mut matching = self.0.iter().filter(|terms| all_pick(terms, target));
        matching.any(|terms| !target.is_extra || positive_words(terms).any(asks_for_it))
    }

    /// Whether it picks the target by its name or by a tag other than `default`.
    pub fn names(&self, target: &Target) -> bool {
        let mut matching = self.0.iter().filter(|terms| all_pick(terms, target));
        matching.any(|terms| positive_words(terms).any(|word| word != DEFAULT_TAG))
    }

    pub fn mentions_release(&self) -> bool {
        self.0.iter().flatten().any(Term::is_release)
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |term: &Term| {
            let atom = match &term.atom {
                Atom::Word(word) => word.clone(),
                Atom::Glob(glob) => glob.as_str().to_owned(),
                Atom::AtLeast(bound) => format!("{}>={}", bound.family.name(), bound.major),
                Atom::Below(bound) => format!("{}<{}", bound.family.name(), bound.major),
            };
            format!("{}{atom}", if term.negated { "!" } else { "" })
        };
        let alternative = |terms: &Vec<Term>| Vec::from_iter(terms.iter().map(term)).join(" & ");
        f.write_str(&Vec::from_iter(self.0.iter().map(alternative)).join(", "))
    }
}
