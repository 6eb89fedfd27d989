//! The `where` facts of a run, arranged for showing: for each function, the targets that agree.

use indexmap::{IndexMap, IndexSet};

use crate::model::call::{Position, Question};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::value::Value;

/// An argument or the result, with its type as the header has it.
pub type Operand = (Position, Name);

/// Targets on which a function's values have the same places.
#[derive(Default)]
pub struct Placement {
    /// A target's name, followed by compilers where those differ on it.
    pub labels: Vec<String>,
    /// For each operand.
    pub places: Vec<Option<Value>>,
    /// The indexes of those that another compiler has otherwise on one of the targets.
    pub disputed: IndexSet<usize>,
}

pub struct FunctionPlaces {
    pub probe: Name,
    pub function: Name,
    pub prototype: Option<Name>,
    pub operands: Vec<Operand>,
    pub groups: Vec<Placement>,
}

#[derive(Default)]
struct Gathered {
    prototype: Option<Name>,
    types: IndexMap<Position, Name>,
    /// By target and compiler.
    places: IndexMap<Name, IndexMap<Name, IndexMap<Position, Value>>>,
}

/// One for each function that has a place on any target.
pub fn tables<'a>(records: impl IntoIterator<Item = &'a Record>) -> Vec<FunctionPlaces> {
    let mut functions: IndexMap<(Name, Name), Gathered> = IndexMap::new();
    for record in records {
        let Some(key) = record.fact.call() else {
            continue;
        };
        let gathered = functions.entry((record.probe, key.function)).or_default();
        let code = record.origin.and_then(|origin| origin.code);
        match (key.question, record.value) {
            (Question::Call { .. }, _) => gathered.prototype = gathered.prototype.or(code),
            (Question::Where { position, compiler }, Some(value)) => {
                gathered
                    .types
                    .entry(position)
                    .or_insert(code.unwrap_or("".into()));
                let compilers = gathered.places.entry(record.target).or_default();
                compilers
                    .entry(compiler)
                    .or_default()
                    .insert(position, value);
            }
            (Question::Where { .. }, None) => {}
        }
    }
    let placed = functions
        .into_iter()
        .filter(|(_, gathered)| !gathered.places.is_empty());
    placed
        .map(|((probe, function), gathered)| table(probe, function, gathered))
        .collect()
}

fn table(probe: Name, function: Name, mut gathered: Gathered) -> FunctionPlaces {
    gathered.types.sort_keys();
    let mut groups: IndexMap<Vec<Option<Value>>, Placement> = IndexMap::new();
    for (target, compilers) in &gathered.places {
        let mut kinds: IndexMap<Vec<Option<Value>>, IndexSet<&str>> = IndexMap::new();
        for (compiler, places) in compilers {
            let column = gathered
                .types
                .keys()
                .map(|position| places.get(position).copied());
            kinds.entry(column.collect()).or_default().insert(compiler);
        }
        let is_agreed = kinds.len() == 1;
        let differs = |operand: &usize| {
            kinds
                .keys()
                .filter_map(|column| column[*operand])
                .collect::<IndexSet<_>>()
                .len()
                > 1
        };
        let disputed: Vec<usize> = (0..gathered.types.len()).filter(differs).collect();
        for (column, compilers) in kinds {
            let user = match is_agreed {
                true => target.to_string(),
                false => format!("{target} ({})", Vec::from_iter(compilers).join(", ")),
            };
            let group = groups.entry(column.clone()).or_insert_with(|| Placement {
                places: column,
                ..Placement::default()
            });
            group.labels.push(user);
            group.disputed.extend(&disputed);
        }
    }
    FunctionPlaces {
        probe,
        function,
        prototype: gathered.prototype,
        operands: gathered.types.into_iter().collect(),
        groups: groups.into_values().collect(),
    }
}
