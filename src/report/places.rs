//! The `where` facts of a run, arranged for showing: for each function, the targets that agree.

use indexmap::{IndexMap, IndexSet};

use super::wording;
use crate::model::call::{Position, Question};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::value::Value;
use crate::support::grouping;

/// An argument or the result, with its type as the header has it.
pub type Operand = (Position, Name);

/// Targets on which a function's values have the same places.
#[derive(Default)]
pub struct Placement {
    /// A target's name, followed by compilers where those differ on it.
    pub labels: Vec<String>,
    /// Where each operand travels.
    pub places: Vec<Option<Value>>,
    /// The indexes of the operands on which compilers disagree, on any of the targets.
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
struct WhereFacts {
    prototype: Option<Name>,
    types: IndexMap<Position, Name>,
    /// By target and compiler.
    places: IndexMap<Name, IndexMap<Name, IndexMap<Position, Value>>>,
}

/// A table for each function that has a measured place on any target.
pub fn tables(records: &[Record]) -> Vec<FunctionPlaces> {
    let mut functions: IndexMap<(Name, Name), WhereFacts> = IndexMap::new();
    for record in records {
        let Some(key) = record.fact.call() else {
            continue;
        };
        let facts = functions.entry((record.probe, key.function)).or_default();
        let code = record.origin.and_then(|origin| origin.code);
        match (key.question, record.value) {
            (Question::Call { .. }, _) => facts.prototype = facts.prototype.or(code),
            (Question::Where { position, compiler }, Some(value)) => {
                let written = code.unwrap_or("".into());
                facts.types.entry(position).or_insert(written);
                let compilers = facts.places.entry(record.target).or_default();
                let places = compilers.entry(compiler).or_default();
                places.insert(position, value);
            }
            _ => {}
        }
    }
    functions.retain(|_, facts| !facts.places.is_empty());
    functions.into_iter().map(table).collect()
}

fn table(((probe, function), mut facts): ((Name, Name), WhereFacts)) -> FunctionPlaces {
    facts.types.sort_keys();
    let mut groups: IndexMap<Vec<Option<Value>>, Placement> = IndexMap::new();
    for (target, compilers) in &facts.places {
        let columns = grouping::by_key(compilers.iter().map(|(compiler, places)| {
            let column = facts.types.keys().map(|at| places.get(at).copied());
            (Vec::from_iter(column), compiler)
        }));
        let is_agreed = columns.len() == 1;
        let differs = |operand: &usize| {
            grouping::distinct(columns.keys().filter_map(|column| column[*operand])).len() > 1
        };
        let disputed: Vec<usize> = (0..facts.types.len()).filter(differs).collect();
        for (column, compilers) in columns {
            let label = match is_agreed {
                true => target.to_string(),
                false => format!("{target} ({})", wording::list(&compilers)),
            };
            let group = groups.entry(column.clone()).or_insert_with(|| Placement {
                places: column,
                ..Placement::default()
            });
            group.labels.push(label);
            group.disputed.extend(&disputed);
        }
    }
    FunctionPlaces {
        probe,
        function,
        prototype: facts.prototype,
        operands: facts.types.into_iter().collect(),
        groups: groups.into_values().collect(),
    }
}
