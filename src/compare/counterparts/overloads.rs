//! Pairs the old overloads of each function with the new ones.

use std::collections::HashMap;

use indexmap::IndexMap;
use internment::Intern;

use crate::compare::baseline::RecordedValue;
use crate::headers::scan;
use crate::model::class::{Specifier, Words};
use crate::model::fact::{Aspect, Declaration, Entity, FactName, Key, Origin};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::scoped_name::ScopedName;
use crate::model::types::Type;
use crate::model::value::Value;
use crate::support::grouping;

#[derive(Clone, Default)]
struct Function {
    name: &'static str,
    /// As they are written, even if its name has none.
    parameters: Option<String>,
    symbol: Option<Value>,
    signature: Option<Value>,
    specifiers: Words<Specifier>,
}

impl Function {
    fn types(&self) -> Option<&'static [Type]> {
        Some(self.signature?.of_type()?.function()?.parameters())
    }

    /// From the surest sign that two are one function to the weakest. The last ones pair a function whose parameters changed.
    fn likenesses(&self) -> [Option<String>; 6] {
        let [is_const, is_deleted] =
            [Specifier::Const, Specifier::Deleted].map(|word| self.specifiers.has(word));
        [
            self.symbol.map(|symbol| symbol.to_string()),
            self.parameters.clone(),
            self.signature
                .map(|signature| format!("{signature} {is_const}")),
            self.types().map(|all| {
                format!(
                    "{:?} {is_const} {is_deleted}",
                    all.first().map(Type::to_string)
                )
            }),
            self.types()
                .map(|all| format!("{} {is_const} {is_deleted}", all.len())),
            self.signature.map(|_| is_deleted.to_string()),
        ]
    }
}

/// By variant and by name without parameters.
type Sets = IndexMap<(Option<Name>, &'static str), Vec<Function>>;

fn sets(facts: impl Iterator<Item = (FactName, Option<Value>, Option<Intern<Origin>>)>) -> Sets {
    let mut functions: IndexMap<Declaration, Function> = IndexMap::new();
    for (fact, value, origin) in facts {
        let Some(Key { of, aspect, .. }) = fact.key() else {
            continue;
        };
        let Entity::Symbol(name) = of.entity else {
            continue;
        };
        let (own, name) = (functions.entry(of).or_default(), name.as_str());
        own.name = name;
        match (aspect, ScopedName::of(name).parameters) {
            (Aspect::Signature, "") => {
                own.parameters = origin.and_then(|origin| scan::parameters_of(&origin.code?))
            }
            (_, "") => {}
            (_, parameters) => own.parameters = Some(parameters.into()),
        }
        match aspect {
            Aspect::Signature => own.signature = value,
            Aspect::Symbol => own.symbol = value,
            Aspect::Specifiers => {
                own.specifiers = Words::parse(value.as_deref().unwrap_or_default())
            }
            _ => {}
        }
    }
    let functions = functions
        .into_iter()
        .filter(|(_, one)| one.signature.is_some() || one.parameters.is_some());
    grouping::by_key(functions.map(|(of, one)| ((of.variant, ScopedName::of(one.name).stem), one)))
}

/// Each old function's name on the new side. One that is gone gives up a name which another has now.
fn pair(stem: &str, mut old: Vec<Function>, new: &[Function]) -> Vec<(&'static str, Name)> {
    let (mut open, mut pairs) = (Vec::from_iter(new), Vec::new());
    for step in 0..Function::default().likenesses().len() {
        let likeness = |one: &Function| one.likenesses()[step].clone();
        let before = grouping::by_key(
            old.iter()
                .filter_map(|one| Some((likeness(one)?, one.name))),
        );
        let after = grouping::by_key(
            open.iter()
                .filter_map(|one| Some((likeness(one)?, one.name))),
        );
        for (key, names) in &before {
            if let (&[was], Some(&[now])) = (&names[..], after.get(key).map(Vec::as_slice)) {
                pairs.push((was, now.into()));
                old.retain(|one| one.name != was);
                open.retain(|one| one.name != now);
            }
        }
    }
    for gone in old
        .iter()
        .filter(|gone| new.iter().any(|one| one.name == gone.name))
    {
        let by_type = || Some(format!("({})", gone.signature?));
        let parameters = gone
            .parameters
            .clone()
            .filter(|_| gone.name == stem)
            .or_else(by_type);
        pairs
            .extend(parameters.map(|parameters| (gone.name, format!("{stem}{parameters}").into())));
    }
    pairs
}

pub fn align(old: &mut [(FactName, RecordedValue)], new: &[&Record]) {
    let before = sets(
        old.iter()
            .map(|(fact, recorded)| (*fact, Some(recorded.value), recorded.origin)),
    );
    let after = sets(
        new.iter()
            .map(|record| (record.fact, record.value, record.origin)),
    );
    let mut renamed: HashMap<Declaration, Name> = HashMap::new();
    for ((variant, stem), functions) in before {
        let Some(now) = after.get(&(variant, stem)) else {
            continue;
        };
        let pairs = pair(stem, functions, now)
            .into_iter()
            .filter(|(was, now)| **was != **now);
        renamed.extend(pairs.map(|(was, now)| {
            (
                Declaration {
                    variant,
                    entity: Entity::Symbol(was.into()),
                },
                now,
            )
        }));
    }
    for (fact, _) in old {
        if let Some(mut key) = fact.key()
            && let Some(&name) = renamed.get(&key.of)
        {
            key.of.entity = Entity::Symbol(name);
            *fact = key.into();
        }
    }
}
