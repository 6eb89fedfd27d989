//! The facts of a library's whole interface: the types, functions, variables and constants of its headers.

use std::collections::HashMap;

use super::choose::Subject;
use super::merge::Merged;
use super::methods::{self, Described};
use super::reach::{Extent, Reach, Reached};
use super::types::Facts;
use super::{choose, classes, declared, functions, layouts, transcribed, types};
use crate::headers::read::questions::Questions;
use crate::headers::read::{self, Depth, Group, Reader};
use crate::headers::types::symbols::Symbols;
use crate::headers::types::{Id, Style};
use crate::model::class::Travel;
use crate::model::fact::{Entity, Origin};
use crate::model::gap::Uncovered;
use crate::model::measurement::{Expansion, Measurement, Part};
use crate::model::name::Name;
use crate::model::outcome::Outcome;
use crate::model::types::TypeName;
use crate::support::files;
use crate::toolchain::Failure;

/// How far the instances of templates are followed, where one only points to the next.
const INSTANCE_ROUNDS: usize = 3;

pub fn of_interface(reader: Reader<'_>) -> Measurement {
    merged(reader).map_or_else(Measurement::One, Measurement::Parts)
}

fn merged(reader: Reader<'_>) -> Result<Expansion, Outcome> {
    let mut parsed = read::parse(reader)?;
    let mut merged = Merged::default();
    let count = parsed.groups.len();
    for group in &mut parsed.groups {
        let expansion = match reader.depth() {
            Depth::Types => layouts::expand(group, &[reader.fact])
                .map(|mut one| one.remove(0).unwrap_or_default()),
            _ => instantiate(group).and_then(|()| expand(group)),
        };
        let expansion = expansion.map_err(|failure| reader.explain(&failure))?;
        merged.add(expansion, group.name(), count);
    }
    let mut expansion = merged.expansion;
    let is_api = reader.depth() == Depth::Everything;
    if is_api {
        transcribed::add(reader, &parsed.groups, &mut expansion);
    }
    expansion.parts.extend(parsed.left_out);
    let is_of_file = |part: &Part| {
        matches!(
            part.name.declaration().map(|of| of.entity),
            Some(Entity::File(_))
        )
    };
    let is_empty = expansion.parts.iter().all(is_of_file);
    if is_api && reader.is_cxx() {
        transcribed::add_namespaces(reader, &parsed.groups, &mut expansion);
    }
    if is_api && reader.probe.types.is_empty() {
        transcribed::add_files(reader, &parsed.groups, &mut expansion);
    }
    match reader.probe.types.as_slice() {
        _ if !is_empty => Ok(expansion),
        [] if reader.depth() == Depth::Types => {
            Err(Outcome::Skipped("the headers define no types here".into()))
        }
        [] => Err(Outcome::Skipped(
            "the headers declare no types, functions, variables or constants here".into(),
        )),
        globs => Err(Outcome::no_match("type", globs)),
    }
}

/// A template that only a signature names is not unscanned, until it is asked for. Its members may name more.
fn instantiate(group: &mut Group<'_>) -> Result<(), Failure> {
    let rounds = if group.reader().is_cxx() {
        INSTANCE_ROUNDS
    } else {
        0
    };
    for _ in 0..rounds {
        let instances = reach(group, &methods::describe(group))
            .instances
            .into_iter();
        let spellings = instances
            .map(|id| group.types.in_cxx(Some(id), Style::Code))
            .collect();
        if !group.instantiate(spellings)? {
            break;
        }
    }
    Ok(())
}

/// The types that the covered headers define, and those that their declarations lead to.
fn reach(group: &Group<'_>, methods: &HashMap<Entity, Described<'_>>) -> Reached {
    let candidates = &group.scanned.candidates;
    let mut chosen = choose::defined_in(group, &|file| {
        group.scanned.covered.contains(&files::real(file))
    });
    // A callback's typedef is shown as a prototype, as a function is.
    let callback = |(name, code): &(Name, Name)| (TypeName::Plain(*name), *code);
    let callbacks: HashMap<TypeName, Name> = candidates.callbacks.iter().map(callback).collect();
    for subject in &mut chosen {
        if let Some(&code) = subject.name.and_then(|name| callbacks.get(&name)) {
            let place = subject.origin.and_then(|origin| origin.place);
            subject.origin = Origin {
                place,
                code: Some(code),
                is_reached: false,
            }
            .shared();
        }
    }
    let mut reach = Reach::new(group, Extent::Everything, chosen);
    for candidate in &candidates.all {
        match (
            candidate.entity,
            methods.get(&candidate.entity),
            group.type_of(candidate),
        ) {
            (_, Some(described), _) => reach.start_at_own(described.method.id),
            (Entity::Symbol(name), _, Some(Ok(id))) => reach.start_at(*id, name),
            _ => {}
        }
    }
    // Of the classes that the headers declare, only the instances are not among those chosen.
    let classes = candidates
        .classes
        .values()
        .filter_map(|(_, mention)| group.class_of(*mention));
    for class in classes
        .filter(|&class| group.types.is_instance(class) && group.reader().probe.types.is_empty())
    {
        reach.start_at_own(class);
    }
    for (_, described) in methods::unscanned(group) {
        reach.start_at_own(described.method.id);
    }
    reach.finish()
}

/// See [`classes::plan`]. Only clang, whose debug information says how classes travel, is asked.
fn lowered(
    group: &Group<'_>,
    classes: &[(&Subject, Id)],
) -> Result<HashMap<Id, [Travel; 2]>, Failure> {
    let (types, is_microsoft) = (&group.types, group.reader().is_microsoft());
    let is_open = |class: Id| {
        types
            .travel(class)
            .is_some_and(|told| is_microsoft || told == Travel::AsStruct)
    };
    let open = Vec::from_iter(classes.iter().filter(|(_, class)| is_open(*class)));
    let spellings = Vec::from_iter(open.iter().map(|(subject, _)| subject.spelling.clone()));
    let pairs = open.iter().zip(group.lower(&spellings)?);
    Ok(pairs
        .filter_map(|((_, class), travels)| Some((*class, travels?)))
        .collect())
}

fn expand(group: &Group<'_>) -> Result<Expansion, Failure> {
    let candidates = &group.scanned.candidates;
    let (methods, unscanned) = (methods::describe(group), methods::unscanned(group));
    let Reached {
        subjects,
        instances,
    } = reach(group, &methods);
    let classes = classes::among(&group.types, &subjects);
    let lowered = lowered(group, &classes)?;

    let symbols = Symbols::read(&group.object.bytes).map_err(Failure::Broken)?;
    let mut expansion = group.answer(
        |questions: &mut Questions<'_>| {
            let mut planned = Vec::new();
            for candidate in &candidates.all {
                declared::plan(
                    questions,
                    group,
                    (&symbols, &methods),
                    candidate,
                    &mut planned,
                );
            }
            for &(entity, described) in &unscanned {
                let origin = Origin {
                    place: group.place(described.method.id),
                    ..Origin::default()
                }
                .shared();
                let facts = &mut Facts {
                    entity,
                    origin,
                    planned: &mut planned,
                };
                functions::plan_method(questions, group, &symbols, (None, described), facts);
            }
            types::plan(questions, &subjects, &mut planned);
            classes::plan(
                questions,
                &classes,
                &lowered,
                group.reader().is_microsoft(),
                &mut planned,
            );
            planned
        },
        |planned, answers| answers.expand(planned),
    )?;
    // The standard library only declares some, such as the streams in `<iosfwd>`.
    let instances = instances
        .into_iter()
        .filter(|&id| !group.types.is_standard(id));
    let instances =
        instances.filter_map(|id| Some((Uncovered::Templates, group.types.qualified(id)?.into())));
    expansion
        .uncovered
        .extend(instances.chain(candidates.uncovered.iter().copied()));
    Ok(expansion)
}
