//! The facts that a C++ class has beyond its layout: its virtual tables and bases, how it travels, and what code may do with it.

use std::collections::HashMap;

use super::choose::Subject;
use super::recipe::{Planned, Recipe};
use super::types::{Facts, class_name};
use crate::headers::read::questions::Questions;
use crate::headers::types::vtables::TableReader;
use crate::headers::types::{Id, Method, Style, Types};
use crate::model::class::{Access, Operation, Travel, Words};
use crate::model::fact::{Aspect, Entity, Piece};
use crate::model::gap::Uncovered;
use crate::model::types::Tag;
use crate::model::value::{Meaning, Value};

/// The subjects that are classes, other than the standard library's, each with its own node.
pub fn among<'s>(types: &Types, subjects: &'s [Subject]) -> Vec<(&'s Subject, Id)> {
    let class = |subject: &'s Subject| {
        let id = types.resolve(Some(subject.id)).0?;
        let is_record =
            matches!(types.tag(id), Some(Tag::Struct | Tag::Union)) && types.is_complete(id);
        (is_record
            && !types.is_standard(id)
            && subject.name.is_some()
            && subject.name == class_name(types, id))
        .then_some((subject, id))
    };
    subjects
        .iter()
        .filter(|_| types.is_cxx)
        .filter_map(class)
        .collect()
}

/// `lowered` says how classes are passed and returned, where the debug information does not tell it all.
pub fn plan(
    questions: &mut Questions<'_>,
    classes: &[(&Subject, Id)],
    lowered: &HashMap<Id, [Travel; 2]>,
    is_microsoft: bool,
    planned: &mut Vec<Planned>,
) {
    let types = questions.types;
    let mut tables = TableReader::new(types, is_microsoft);
    let mut known = HashMap::new();
    for &(subject, class) in classes {
        let Some(name) = subject.name else { continue };
        let facts = &mut Facts {
            entity: Entity::Type(name),
            origin: subject.origin,
            planned,
        };
        plan_tables(types, &mut tables, class, facts);
        plan_bases(questions, subject, class, facts);
        let described = types
            .travel(class)
            .map(|travel| [travel; 2])
            .filter(|_| !is_microsoft);
        let told = lowered.get(&class).copied().or(described);
        match (told.is_none() && is_microsoft) || is_misjudged(types, class, &mut known) {
            true => facts.lack(Uncovered::Classes),
            false => plan_travel(questions, subject, told, facts),
        }
        let query = questions.number(format!("abp_traits<{} >::abp_operations", subject.spelling));
        let operations = Recipe::Operations(
            query,
            inaccessible(types, class, Access::Protected, &mut known),
        );
        facts.add(
            Aspect::Allows,
            Piece::Whole,
            Recipe::Any(vec![operations], Uncovered::Classes),
        );
    }
}

/// Whether only access keeps a class from being copied as a C struct is. The compiler is told to ignore access.
fn is_misjudged(
    types: &Types,
    class: Id,
    known: &mut HashMap<(Id, Access), Words<Operation>>,
) -> bool {
    let is_closed = |part: Id| {
        inaccessible(types, part, Access::Private, known).has(Operation::Copy)
            && types.travel(part) == Some(Travel::AsStruct)
    };
    types.travel(class) == Some(Travel::AsStruct) && types.parts(class).into_iter().any(is_closed)
}

/// No function takes or returns an abstract class, which so has neither fact. gcc has `told` nothing, and is asked.
fn plan_travel(
    questions: &mut Questions<'_>,
    subject: &Subject,
    told: Option<[Travel; 2]>,
    facts: &mut Facts<'_>,
) {
    let of = &subject.spelling;
    for (index, aspect) in [Aspect::Passed, Aspect::Returned].into_iter().enumerate() {
        let code = match told {
            Some(travels) => (travels[index] as usize).to_string(),
            None => format!("abp_calls<{of} >::abp_by_address"),
        };
        let query = questions.number(format!("__is_abstract({of}) ? ~0ull : {code}"));
        facts.add(aspect, Piece::Whole, Recipe::Travel(query));
    }
}

fn plan_tables(types: &Types, reader: &mut TableReader<'_>, class: Id, facts: &mut Facts<'_>) {
    let tables = match reader.tables(class) {
        Ok(tables) => tables,
        Err(reason) => {
            return facts.add(Aspect::Slot, Piece::Slot(None, 0), Recipe::Skipped(reason));
        }
    };
    let others = tables
        .others
        .iter()
        .filter_map(|(base, table)| Some((Some(class_name(types, *base)?), table)));
    for (base, table) in [(None, &tables.own)].into_iter().chain(others) {
        for (index, slot) in table.iter().enumerate() {
            facts.add(
                Aspect::Slot,
                Piece::Slot(base, index),
                Recipe::Known(Value::plain(&slot.text)),
            );
        }
    }
}

fn plan_bases(questions: &mut Questions<'_>, subject: &Subject, class: Id, facts: &mut Facts<'_>) {
    let types = questions.types;
    for base in types.bases(class) {
        let Some(piece) = class_name(types, base.of).map(Piece::Base) else {
            continue;
        };
        if base.access != Access::Public {
            facts.add(
                Aspect::Inheritance,
                piece,
                Recipe::Known(Value::plain(base.access.word())),
            );
        }
        if let Some(entry) = base.entry {
            facts.add(Aspect::VirtualEntry, piece, Meaning::Integer(entry.into()));
        }
    }
    for base in types.virtual_bases(class) {
        let Some(piece) = class_name(types, base).map(Piece::Base) else {
            continue;
        };
        let object = format!("&abp_one<{} >::abp_object", subject.spelling);
        let offset = format!(
            "(abp_u64)((char *)({} *){object} - (char *){object})",
            types.in_cxx(Some(base), Style::Code)
        );
        let query = questions.number(format!("__builtin_constant_p({offset}) ? {offset} : ~0ull"));
        facts.add(Aspect::VirtualOffset, piece, Recipe::IfConstant(query));
    }
}

/// The special member functions that a class declares, each with its access. A deleted destructor counts as private.
fn special_members(types: &Types, class: Id) -> Vec<(Operation, Access)> {
    let own = types.qualified(class).unwrap_or_default();
    let special = |method: &Method<'_>| {
        let parameters = types.parameter_list(method.id, Style::Exact);
        let is_copy =
            parameters == format!("(const {own} &)") || parameters == format!("({own} &)");
        let operation = match method.is_constructor {
            false if method.is_destructor => Operation::Destroy,
            true if parameters == "()" => Operation::DefaultConstruct,
            true if is_copy => Operation::Copy,
            true if parameters == format!("({own} &&)") => Operation::Move,
            false if is_copy && method.name == "operator=" => Operation::Assign,
            _ => return None,
        };
        Some((
            operation,
            if method.is_destructor && method.is_deleted {
                Access::Private
            } else {
                method.access
            },
        ))
    };
    let mut declared = Vec::from_iter(types.methods(class).iter().filter_map(special));
    // A class that declares only how it is copied is moved in that way too.
    let copy = declared.iter().find(|(one, _)| *one == Operation::Copy);
    declared.splice(..0, copy.map(|&(_, access)| (Operation::Move, access)));
    declared
}

/// Those whose function has at least the access `least`, or is private in a part of which the implicit one would need it.
/// The compiler allows them, since it is told to ignore access.
fn inaccessible(
    types: &Types,
    class: Id,
    least: Access,
    known: &mut HashMap<(Id, Access), Words<Operation>>,
) -> Words<Operation> {
    if let Some(&found) = known.get(&(class, least)) {
        return found;
    }
    let mut found = Words::default();
    for part in types.parts(class) {
        let inherited = inaccessible(types, part, Access::Private, known);
        Words::default()
            .changes(inherited)
            .for_each(|(one, _)| found.set(one, true));
    }
    for (one, access) in special_members(types, class) {
        found.set(one, access >= least);
    }
    known.insert((class, least), found);
    found
}
