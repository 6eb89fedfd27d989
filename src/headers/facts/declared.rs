//! The functions, variables and macros that headers may declare, and the facts of those that they do.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use internment::Intern;

use super::constants::{self, Constant};
use super::questions::{Planned, Questions, Recipe};
use super::types::Facts;
use crate::headers::read::macros::{Macros, include_guard};
use crate::headers::read::source::Mention;
use crate::headers::read::unit::{Described, Unit};
use crate::headers::scan::preprocessed::{Place, Preprocessed};
use crate::headers::scan::{self, Declared, Role};
use crate::headers::types::symbols::Symbols;
use crate::model::fact::{Aspect, Entity, Origin, Piece};
use crate::model::gap::Uncovered;
use crate::model::name::Name;
use crate::model::value::{Meaning, Value};
use crate::support::glob::Glob;
use crate::support::quote;

pub struct Candidate {
    pub entity: Entity,
    /// Its index among the mentions. `None` for a macro that cannot be a constant.
    pub mention: Option<usize>,
    origin: Option<Intern<Origin>>,
    /// `None` for a macro.
    declared: Option<Declared>,
}

#[derive(Default)]
pub struct Candidates {
    pub all: Vec<Candidate>,
    pub mentions: Vec<Mention>,
    /// The typedefs that have a parameter list, as C.
    pub callbacks: Vec<(Name, Name)>,
    pub uncovered: Vec<(Uncovered, Name)>,
}

/// Whether the library has a symbol for it. A program has its own copy of what is static or inline.
fn is_linked(declared: &Declared, is_cxx: bool) -> bool {
    let specifiers = declared.specifiers;
    declared.role == Role::Object && !specifiers.is_static && !(is_cxx && specifiers.is_inline)
}

/// Takes in a later declaration of the same name.
fn merge(first: &mut Declared, later: Declared) {
    first.specifiers.is_static |= later.specifiers.is_static;
    first.specifiers.is_inline |= later.specifiers.is_inline;
    first.specifiers.is_extern |= later.specifiers.is_extern;
    first.label = later.label.or(first.label.take());
}

/// What the search for candidates looks at.
struct Search<'a> {
    unit: &'a Unit<'a>,
    preprocessed: &'a Preprocessed<'a>,
    /// For each file that is covered: its name.
    files: Vec<Option<Name>>,
    globs: Vec<Glob>,
}

impl Search<'_> {
    /// `None` for what is not wanted.
    fn place(&self, place: Place, name: &str) -> Option<(Name, usize)> {
        let is_selected = self.globs.is_empty() || self.globs.iter().any(|glob| glob.matches(name));
        let file = self.files.get(place.file).copied().flatten()?;
        is_selected.then_some((file, place.line))
    }
}

impl Candidates {
    /// `is_covered` has an entry for each of the files.
    pub fn find(unit: &Unit<'_>, preprocessed: &Preprocessed<'_>, is_covered: &[bool]) -> Self {
        let files = preprocessed.files.iter().zip(is_covered);
        let search = Search {
            unit,
            preprocessed,
            files: files
                .map(|(file, is_covered)| is_covered.then(|| unit.shown(&file.path)))
                .collect(),
            globs: unit
                .task
                .probe
                .types
                .iter()
                .map(|pattern| Glob::new(pattern))
                .collect(),
        };
        let found = scan::find(&preprocessed.tokens, unit.is_cxx());
        let typedefs = found
            .declared
            .iter()
            .filter(|declared| declared.role == Role::Typedef);
        let typedefs: HashSet<String> = typedefs.map(Declared::name).collect();

        let mut candidates = Self::default();
        for (what, name, token) in found.uncovered {
            if search.place(preprocessed.places[token], &name).is_some() {
                candidates.uncovered.push((what, name.into()));
            }
        }
        candidates.add_declared(&search, found.declared);
        candidates.add_macros(&search, &typedefs);
        candidates
    }

    fn mention(&mut self, mention: Mention) -> usize {
        self.mentions.push(mention);
        self.mentions.len() - 1
    }

    fn add_declared(&mut self, search: &Search<'_>, all: Vec<Declared>) {
        let mut objects: IndexMap<String, (Option<Origin>, Declared)> = IndexMap::new();
        for declared in all {
            let name = declared.name();
            let place = search
                .preprocessed
                .places
                .get(declared.token)
                .and_then(|place| search.place(*place, &name));
            let code = (!declared.prototype.is_empty())
                .then(|| quote::clip(&declared.prototype, 2000).as_ref().into());
            match declared.role {
                Role::Typedef if declared.prototype.ends_with(')') => {
                    self.callbacks.extend(code.map(|code| (name.into(), code)))
                }
                Role::Typedef => {}
                Role::NestedType | Role::NestedEnumerator => _ = self.mention(Mention::Name(name)),
                Role::Object | Role::ClassConstant => {
                    let origin = place.map(|_| Origin {
                        place,
                        code,
                        is_reached: false,
                    });
                    match objects.get_mut(&name) {
                        Some((first_origin, first)) => {
                            *first_origin = first_origin.or(origin);
                            merge(first, declared);
                        }
                        None => _ = objects.insert(name, (origin, declared)),
                    }
                }
            }
        }
        for (name, (origin, mut declared)) in objects {
            let Some(origin) = origin else { continue };
            let renamed = search.preprocessed.renamed.get(name.as_str());
            declared.label = declared.label.or(renamed.map(|label| (*label).to_owned()));
            // A static array's elements can be read only from where it is stored.
            let is_table =
                declared.is_array && declared.specifiers.is_const && declared.role == Role::Object;
            let entity = Entity::Symbol(name.as_str().into());
            let mention = match is_table || is_linked(&declared, search.unit.is_cxx()) {
                true => Mention::Symbol(name),
                false => Mention::Name(name),
            };
            let mention = Some(self.mention(mention));
            self.all.push(Candidate {
                entity,
                mention,
                origin: origin.shared(),
                declared: Some(declared),
            });
        }
    }

    fn add_macros(&mut self, search: &Search<'_>, typedefs: &HashSet<String>) {
        let preprocessed = search.preprocessed;
        let macros = Macros::of(preprocessed);
        let mut guards: HashMap<usize, Option<String>> = HashMap::new();
        let mut definitions: Vec<_> = preprocessed.macros.iter().collect();
        definitions.sort_by_key(|(_, defined)| (defined.place.file, defined.place.line));
        let mut covered = Vec::new();
        for (&name, defined) in definitions {
            let Some(place) = search.place(defined.place, name) else {
                continue;
            };
            let file = defined.place.file;
            let guard = guards
                .entry(file)
                .or_insert_with(|| include_guard(&preprocessed.files[file].source));
            if guard.as_deref() != Some(name) || !matches!(defined.body, "" | "1") {
                let is_hopeful = !defined.is_function
                    && macros.may_be_constant(name, &|word| typedefs.contains(word));
                covered.push((name, place, is_hopeful));
            }
        }
        let hopeful = covered.iter().filter(|(.., is_hopeful)| *is_hopeful);
        let dangling = macros.dangling(search.unit, hopeful.map(|(name, ..)| *name));
        for (name, place, is_hopeful) in covered {
            let is_asked = is_hopeful && !dangling.contains(name);
            let mention = is_asked.then(|| self.mention(Mention::Macro(name.to_owned())));
            let origin = Origin {
                place: Some(place),
                ..Origin::default()
            }
            .shared();
            self.all.push(Candidate {
                entity: Entity::Constant(name.into()),
                mention,
                origin,
                declared: None,
            });
        }
    }
}

pub fn plan<'a>(
    questions: &mut Questions<'a>,
    unit: &Unit<'_>,
    described: &Described,
    symbols: &Symbols<'_>,
    candidate: &'a Candidate,
    planned: &mut Vec<Planned>,
) {
    let mut facts = Facts {
        entity: candidate.entity,
        origin: candidate.origin,
        planned,
    };
    let name = candidate.entity.to_string();
    let mentioned = candidate.mention.map(|number| &described.mentioned[number]);
    let (id, declared) = match (mentioned, &candidate.declared) {
        (Some(Ok(id)), Some(declared)) => (*id, declared),
        (Some(Ok(id)), None) => {
            let constant = Constant {
                expression: format!("({name})"),
                id: *id,
                is_macro: true,
                stored: None,
            };
            return facts.add(
                Aspect::Macro,
                Piece::Whole,
                constants::recipe(questions, unit, &constant),
            );
        }
        (Some(Err(reason)), Some(declared)) => {
            let aspect = if declared.is_function {
                Aspect::Signature
            } else {
                Aspect::Variable
            };
            let reason = match reason.contains("overload") {
                true => "it is overloaded, and overloads are not covered".into(),
                false => format!("the compiler does not let it be named: {reason}"),
            };
            return facts.add(aspect, Piece::Whole, Recipe::Skipped(reason));
        }
        _ => return facts.lack(Uncovered::Macros),
    };
    questions
        .names
        .extend(declared.path.last().map(String::as_str));
    let typed = questions.typed(Some(id), || name.clone());
    let aspect = if declared.is_function {
        Aspect::Signature
    } else {
        Aspect::Variable
    };
    let Some(of) = facts.checked(aspect, Piece::Whole, typed) else {
        return;
    };
    let symbol = symbols.find(&declared.path, declared.label.as_deref());
    let is_linked = is_linked(declared, unit.is_cxx());
    // In C++ a constant is static unless it says otherwise.
    let is_own_copy =
        !is_linked || (unit.is_cxx() && of.is_const() && !declared.specifiers.is_extern);

    if of.function().is_some() {
        facts.add(Aspect::Signature, Piece::Whole, Meaning::Type(of));
    } else if is_own_copy {
        let stored = symbol.map(|symbol| (symbols, symbol));
        let constant = Constant {
            expression: format!("({name})"),
            id,
            is_macro: false,
            stored,
        };
        facts.entity = Entity::Constant(name.into());
        facts.origin = candidate.origin.and_then(|origin| {
            Origin {
                code: None,
                ..*origin
            }
            .shared()
        });
        return match of.is_const() {
            true => facts.add(
                Aspect::Macro,
                Piece::Whole,
                constants::recipe(questions, unit, &constant),
            ),
            false => facts.lack(Uncovered::Objects),
        };
    } else if declared.specifiers.is_thread_local {
        facts.add(Aspect::Variable, Piece::Whole, Meaning::ThreadLocal(of));
    } else {
        facts.add(Aspect::Variable, Piece::Whole, Meaning::Type(of));
    }
    match symbol.filter(|_| is_linked) {
        Some(symbol) => facts.add(
            Aspect::Symbol,
            Piece::Whole,
            Recipe::Known(Value::plain(symbol)),
        ),
        None if is_linked => facts.add(
            Aspect::Symbol,
            Piece::Whole,
            Recipe::Skipped(
                "the object file has no symbol that can be told to be this one's".into(),
            ),
        ),
        None => {}
    }
}
