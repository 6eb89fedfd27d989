//! Selectors, which pick targets.
//!
//! A selector is a comma list of alternatives. An alternative is terms joined by `&`.
//! A term is a name, a tag, a glob or a compiler release such as `clang>=16`; `!` negates it.

use std::fmt;

use super::target::{EXTRA_TAG, Family, Release, Target};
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
        let (negated, text) = text
            .strip_prefix('!')
            .map_or((false, text), |rest| (true, rest.trim()));
        let release = |(family, major): (&str, &str)| {
            let family = [Family::Clang, Family::Gcc]
                .into_iter()
                .find(|known| known.name() == family.trim())?;
            Some(Release {
                family,
                major: major.trim().parse().ok()?,
            })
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
        let major = |bound: &Release| {
            release
                .filter(|own| own.family == bound.family)
                .map(|own| own.major)
        };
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
        if self.negated {
            broad(class.is_none())
        } else {
            class
        }
    }

    fn is_release(&self) -> bool {
        matches!(self.atom, Atom::AtLeast(_) | Atom::Below(_))
    }
}

impl Selector {
    /// Parses a selector and checks that each of its parts matches one of the `known` targets.
    pub fn parse(text: &str, known: &[Target]) -> Result<Self, String> {
        let alternative = |text: &str| {
            let terms = text
                .split('&')
                .map(Term::parse)
                .collect::<Result<Vec<_>, _>>()?;
            let words = || {
                known
                    .iter()
                    .flat_map(|target| target.tags.iter().chain([&target.name]))
                    .map(String::as_str)
            };
            for term in &terms {
                match &term.atom {
                    Atom::Word(word) if !words().any(|known| known == word) => {
                        return Err(
                            unknown("target or tag", word, words()) + &Triple::refusal(word)
                        );
                    }
                    Atom::Glob(glob) if !known.iter().any(|target| glob.matches(&target.name)) => {
                        return Err(unknown(
                            "target",
                            glob.as_str(),
                            known.iter().map(|target| target.name.as_str()),
                        ));
                    }
                    _ => {}
                }
            }
            let fits = |target: &Target| {
                terms
                    .iter()
                    .all(|term| term.is_release() || term.class(target, usize::MAX, None).is_some())
            };
            if known.iter().any(fits) {
                Ok(terms)
            } else {
                Err(format!("`{}` matches no target", text.trim()))
            }
        };
        // A comma inside a glob's braces does not separate alternatives.
        let mut braces = 0;
        let parts = text.split(|c| {
            braces += i32::from(c == '{') - i32::from(c == '}');
            c == ',' && braces <= 0
        });
        parts.map(alternative).collect::<Result<_, _>>().map(Self)
    }

    fn rank_at(&self, target: &Target, depth: usize, release: Option<Release>) -> Option<Rank> {
        let rank = |terms: &Vec<Term>| {
            let classes: Option<Vec<Class>> = terms
                .iter()
                .map(|term| term.class(target, depth, release))
                .collect();
            Some(Rank {
                class: classes?.into_iter().max()?,
                terms: terms.len(),
            })
        };
        self.0.iter().filter_map(rank).max()
    }

    /// How well it matches in a probe, where a target also answers to its bases' names.
    pub fn rank(&self, target: &Target, release: Option<Release>) -> Option<Rank> {
        self.rank_at(target, usize::MAX, release)
    }

    /// Whether it matches on the command line, where a name means that target alone.
    pub fn picks(&self, target: &Target) -> bool {
        let asks_for_it = |term: &Term| {
            !term.negated
                && matches!(&term.atom, Atom::Word(word) if *word == target.name || word == EXTRA_TAG)
        };
        self.0.iter().any(|terms| {
            (!target.is_extra || terms.iter().any(asks_for_it))
                && terms
                    .iter()
                    .all(|term| term.class(target, 1, None).is_some())
        })
    }

    /// Whether it picks the target by its name or by a tag other than `default`.
    pub fn names(&self, target: &Target) -> bool {
        let naming = |term: &Term| {
            !term.negated
                && matches!(&term.atom, Atom::Word(word) if word != super::target::DEFAULT_TAG)
        };
        self.0.iter().any(|terms| {
            terms.iter().any(naming)
                && terms
                    .iter()
                    .all(|term| term.class(target, 1, None).is_some())
        })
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
        let alternative =
            |terms: &Vec<Term>| terms.iter().map(term).collect::<Vec<_>>().join(" & ");
        f.write_str(
            &self
                .0
                .iter()
                .map(alternative)
                .collect::<Vec<_>>()
                .join(", "),
        )
    }
}
