//! The queries that the compiler is asked, and how facts get their values from the answers.

use std::collections::{BTreeSet, HashMap, HashSet};

use internment::Intern;

use crate::headers::read::source::Query;
use crate::headers::types::{Id, Types, spelling};
use crate::model::fact::{Key, Origin};
use crate::model::gap::Uncovered;
use crate::model::types::{FloatFormat, MemberPath, Type};
use crate::model::value::{Mask, Meaning, Value};

/// How a fact gets its value. The numbers are indexes of queries.
pub enum Recipe {
    Known(Value),
    Number(usize),
    /// The offset of a base, which is all ones where it is no constant, and an offset within that.
    InBase(usize, Option<usize>),
    /// `sign` is 0 for what is no constant, 2 for a negative number, and otherwise 1.
    Integer {
        sign: usize,
        low: usize,
        high: Option<usize>,
    },
    /// The mask within the innermost named member, and that member's offset. In C++ it has to
    /// be as wide as the `described` one, since default values may have set other members.
    Mask {
        query: usize,
        base: Option<usize>,
        described: Option<Box<Mask>>,
    },
    Float(usize, FloatFormat),
    /// An array of this type.
    Array(usize, Type),
    /// The characters that a pointer points to.
    Characters(usize),
    /// The first that gives a value. If none does, the fact is passed over.
    Any(Vec<Recipe>, Uncovered),
    Skipped(String),
    Fault(String),
}

impl From<Meaning> for Recipe {
    fn from(meaning: Meaning) -> Self {
        Self::Known(meaning.into())
    }
}

pub struct Planned {
    pub key: Key,
    pub recipe: Recipe,
    pub origin: Option<Intern<Origin>>,
}

/// A member of a struct, by whichever name that goes.
pub type Field = (Option<Id>, MemberPath);

/// What earlier rounds found out.
#[derive(Default)]
pub struct Learned {
    /// Members that the debug information does not show as bitfields, but are.
    pub bitfields: HashSet<Field>,
    /// With the compiler's reasons.
    pub refused: HashMap<Query, String>,
    /// By the operand of `__typeof__`.
    pub spellings: HashMap<String, Option<String>>,
}

pub struct Questions<'a> {
    pub types: &'a Types,
    pub learned: Learned,
    hides_conventions: bool,
    pub queries: Vec<Query>,
    /// The queries that only a plain member can answer.
    members: HashMap<usize, Field>,
    offsets: HashMap<Field, usize>,
    /// The identifiers that the queries use.
    pub names: BTreeSet<&'a str>,
    /// The operands whose types the compiler has yet to spell.
    pub unspelled: Vec<String>,
    /// All members of one type have one size, so it is asked once.
    pub sizes: HashMap<Option<Id>, usize>,
}

/// A type, and whether some calling convention in it may be missing.
pub struct Typed {
    pub of: Type,
    pub is_doubtful: bool,
}

impl<'a> Questions<'a> {
    pub fn new(types: &'a Types, learned: Learned, hides_conventions: bool) -> Self {
        Self {
            types,
            learned,
            hides_conventions,
            queries: Vec::new(),
            members: HashMap::new(),
            offsets: HashMap::new(),
            names: BTreeSet::new(),
            unspelled: Vec::new(),
            sizes: HashMap::new(),
        }
    }

    pub fn ask(&mut self, query: Query) -> usize {
        self.queries.push(query);
        self.queries.len() - 1
    }

    pub fn number(&mut self, expression: String) -> usize {
        self.ask(Query::Number(expression))
    }

    /// A struct and its typedefs share one query, unless a refusal may have been of one name alone.
    pub fn offset(&mut self, field: Field, expression: impl FnOnce() -> String) -> usize {
        if let Some(&asked) = self.offsets.get(&field)
            && self.learned.refused.is_empty()
        {
            return asked;
        }
        let query = self.number(expression());
        self.members.insert(query, field);
        self.offsets.insert(field, query);
        query
    }

    /// Describes a type. `operand` gives the type, or an expression of it, in C.
    pub fn typed(
        &mut self,
        id: Option<Id>,
        operand: impl FnOnce() -> String,
    ) -> Result<Typed, String> {
        let of = self.types.describe(id)?;
        let is_vague = of.walk().any(spelling::is_vague);
        let has_function =
            self.hides_conventions && of.walk().any(|part| part.function().is_some());
        if !is_vague && !has_function {
            return Ok(Typed {
                of,
                is_doubtful: false,
            });
        }
        let operand = operand();
        let Some(spelled) = self.learned.spellings.get(&operand) else {
            self.unspelled.push(operand);
            return Ok(Typed {
                of,
                is_doubtful: true,
            });
        };
        match spelled
            .as_ref()
            .and_then(|spelled| spelling::complete(self.types, of, spelled))
        {
            Some(of) => Ok(Typed {
                of,
                is_doubtful: false,
            }),
            None if is_vague => Err(format!(
                "the compiler does not say exactly which type `{of}` is"
            )),
            None => Ok(Typed {
                of,
                is_doubtful: true,
            }),
        }
    }

    /// Takes in the compiler's reasons for rejecting queries, by their indexes.
    pub fn learn(mut self, refusals: &[(usize, &str)]) -> Learned {
        for &(number, reason) in refusals {
            let Some(query) = self.queries.get(number) else {
                continue;
            };
            // Before clang 17, a bitfield as wide as its type is described as a plain member.
            if !reason.contains("bit-field") || !matches!(query, Query::Number(_)) {
                self.learned
                    .refused
                    .entry(query.clone())
                    .or_insert_with(|| reason.to_owned());
            } else if let Some(&field) = self.members.get(&number) {
                self.learned.bitfields.insert(field);
            }
        }
        self.learned
    }
}
