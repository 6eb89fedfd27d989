//! Finds, for each member function that the scanner saw, the compiler's description of it.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::types::class_name;
use crate::headers::read::Group;
use crate::headers::scan::{Declared, Site};
use crate::headers::types::{Id, Method};
use crate::model::class::Specifier;
use crate::model::fact::Entity;
use crate::model::types::TypeName;
use crate::support::grouping;

#[derive(Clone, Copy)]
pub struct Described<'a> {
    pub class: Id,
    pub method: Method<'a>,
}

/// What a declaration and its description share: the class, the name, the number of parameters, and `const`.
type Likeness = (Id, String, usize, bool);

fn name(written: &str, is_conversion: bool) -> String {
    match is_conversion {
        true => "operator".into(),
        false => written.replace(' ', ""),
    }
}

fn likeness(group: &Group<'_>, declared: &Declared) -> Option<Likeness> {
    let overload = declared.overload.as_ref().filter(|one| !one.is_deduced)?;
    let Site::Class(index) = overload.site else {
        return None;
    };
    let class = group.class_of(group.scanned.candidates.classes.get(&index)?.1)?;
    let own = name(declared.path.last()?, overload.is_conversion);
    Some((
        class,
        own,
        overload.arity,
        overload.specifiers.has(Specifier::Const),
    ))
}

/// Overloads that are alike come in the same order on both sides. If one side has more, only their lines can tell.
pub fn describe<'g>(group: &'g Group<'_>) -> HashMap<Entity, Described<'g>> {
    let (types, candidates) = (&group.types, &group.scanned.candidates);
    let classes = candidates
        .classes
        .values()
        .filter_map(|(_, mention)| group.class_of(*mention));
    let described = grouping::distinct(classes).into_iter().flat_map(|class| {
        types.methods(class).into_iter().map(move |method| {
            let arity = types.parameter_types(method.id).len();
            (
                (
                    class,
                    name(method.name, method.is_conversion),
                    arity,
                    method.is_const,
                ),
                Described { class, method },
            )
        })
    });
    let described = grouping::by_key(described);
    let declared = candidates
        .all
        .iter()
        .filter_map(|one| Some((likeness(group, one.declared.as_ref()?)?, one)));
    let mut pairs = HashMap::new();
    for (key, all) in grouping::by_key(declared) {
        let alike = described.get(&key).map_or(&[][..], Vec::as_slice);
        for (index, candidate) in all.iter().enumerate() {
            let line = candidate
                .origin
                .and_then(|origin| origin.place)
                .map(|(_, line)| line);
            let own = match alike.len() == all.len() {
                true => alike.get(index),
                false => alike.iter().find(|one| Some(one.method.line) == line),
            };
            pairs.extend(own.map(|own| (candidate.entity, *own)));
        }
    }
    pairs
}

/// The member functions that only the compiler has told of, each with its name. They are those of an instance that the
/// library has, as after `extern template`, and those declared through a typedef or beside another member.
pub fn unscanned<'g>(group: &'g Group<'_>) -> Vec<(Entity, Described<'g>)> {
    let (types, candidates, globs) = (
        &group.types,
        &group.scanned.candidates,
        group.reader().globs(),
    );
    let mut all = IndexMap::new();
    for (class, mention) in candidates.classes.values() {
        let Some(id) = group
            .class_of(*mention)
            .filter(|&id| !types.is_standard(id))
        else {
            continue;
        };
        let scope = class_name(types, id)
            .and_then(TypeName::identifier)
            .unwrap_or("".into());
        for method in types.methods(id) {
            if class.is_instantiated
                || (class.other_members.contains(method.name) && !method.is_constructor)
            {
                let entity =
                    Entity::Symbol(format!("{scope}::{}", types.method_label(&method)).into());
                all.insert(entity, Described { class: id, method });
            }
        }
    }
    // An overload that has a declaration of its own has its facts already.
    let scanned: HashSet<Id> = describe(group).values().map(|one| one.method.id).collect();
    all.retain(|entity, one| {
        !scanned.contains(&one.method.id)
            && (globs.is_empty() || globs.iter().any(|glob| entity.is_selected_by(glob)))
    });
    all.into_iter().collect()
}
