//! The old and the new interface, with indexes into each.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::graph::Graph;
use crate::compare::conventions::Conventions;
use crate::model::class::{Class, Specifier};
use crate::model::fact::{Declaration, Entity, Origin};
use crate::model::interface::{Interface, Shape};
use crate::model::name::Name;
use crate::model::scoped_name::ScopedName;
use crate::model::triple::Triple;
use crate::model::types::TypeName;
use crate::model::value::Value;
use crate::support::grouping;

/// What the new run knows of its probe, beyond the facts.
#[derive(Default)]
pub struct ProbeContext {
    /// Whether it covers a whole interface, so that a type without a layout is opaque.
    pub is_api: bool,
    pub is_cxx: bool,
    /// Whether both sides have the facts about C++ classes.
    pub compares_classes: bool,
    /// The headers that could not be included.
    pub left_out: Vec<Name>,
    /// The macros and static objects that are still there, but have no value to record.
    pub not_constant: HashSet<Name>,
    /// Where a header might lie of which a baseline has only the name.
    pub folders: Vec<PathBuf>,
    pub triple: Option<Triple>,
    pub conventions: Arc<Conventions>,
}

pub struct Side {
    pub interface: Interface,
    pub graph: Graph,
    /// Each enumerator's enum and value. The key is what the enumerator would be as a macro.
    pub enumerators: HashMap<Declaration, (Declaration, Value)>,
    /// The typedefs of each struct, union and enum.
    typedefs: HashMap<Declaration, Vec<Declaration>>,
    /// The functions and variables, by their names without parameters.
    by_stem: IndexMap<(Option<Name>, &'static str), Vec<Declaration>>,
}

/// The declaration that a macro called `name` would have, in the same compile as `of`.
pub fn as_constant(of: Declaration, name: Name) -> Declaration {
    Declaration {
        entity: Entity::Constant(name),
        ..of
    }
}

impl Side {
    pub fn of(interface: Interface) -> Self {
        let mut enumerators = HashMap::new();
        let mut typedefs: HashMap<Declaration, Vec<Declaration>> = HashMap::new();
        for (&of, shape) in &interface.types {
            if let Some(name) = shape.alias.and_then(|alias| alias.name()) {
                typedefs
                    .entry(interface.locate(of, name))
                    .or_default()
                    .push(of);
            }
            for (&name, &value) in &shape.enumerators {
                enumerators.insert(as_constant(of, name), (of, value));
            }
        }
        let stem = |&of: &Declaration| {
            Some((
                (of.variant, ScopedName::of(of.entity.word()?.as_str()).stem),
                of,
            ))
        };
        Self {
            by_stem: grouping::by_key(interface.symbols.keys().filter_map(stem)),
            graph: Graph::of(&interface),
            enumerators,
            typedefs,
            interface,
        }
    }

    pub fn shape(&self, of: Declaration) -> Option<&Shape> {
        self.interface.types.get(&of)
    }

    pub fn origin(&self, of: Declaration) -> Option<Origin> {
        self.interface.origins.get(&of).copied()
    }

    pub fn locate(&self, user: Declaration, name: TypeName) -> Declaration {
        self.interface.locate(user, name)
    }

    /// Its tokens.
    pub fn text(&self, of: Declaration) -> Option<&'static str> {
        Some(self.interface.texts.get(&of)?.text().as_str())
    }

    /// The struct, union or enum that a typedef names.
    pub fn aliased(&self, of: Declaration) -> Option<Declaration> {
        Some(self.locate(of, self.shape(of)?.alias?.name()?))
    }

    /// Whether the name is that of a function, a variable, a typedef, a macro or an enumerator.
    pub fn declares(&self, beside: Declaration, name: Name) -> bool {
        let entities = [
            Entity::Symbol(name),
            Entity::Type(TypeName::Plain(name)),
            Entity::Constant(name),
        ];
        entities
            .into_iter()
            .any(|entity| self.has(Declaration { entity, ..beside }))
            || self.enumerators.contains_key(&as_constant(beside, name))
    }

    /// Whether it has any fact.
    pub fn has(&self, of: Declaration) -> bool {
        let interface = &self.interface;
        interface.texts.contains_key(&of)
            || interface.types.contains_key(&of)
            || interface.symbols.contains_key(&of)
            || interface.constants.contains_key(&of)
    }

    /// The value of a macro or of an enumerator.
    pub fn value(&self, constant: Declaration) -> Option<Value> {
        let enumerator = self.enumerators.get(&constant).map(|(_, value)| value);
        enumerator
            .or(self.interface.constants.get(&constant))
            .copied()
    }

    pub fn owner(&self, of: Declaration) -> Option<Declaration> {
        self.interface.owner(of)
    }

    /// The functions that have the name of this one, whatever their parameters.
    pub fn overloads(&self, of: Declaration) -> &[Declaration] {
        let stem = of
            .entity
            .word()
            .map_or("", |name| ScopedName::of(name.as_str()).stem);
        self.by_stem
            .get(&(of.variant, stem))
            .map_or(&[], Vec::as_slice)
    }

    pub fn members_named(&self, class: Declaration, name: &str) -> Vec<Declaration> {
        let scope = class.entity.identifier().unwrap_or("".into());
        let entity = Entity::Symbol(format!("{scope}::{name}()").into());
        self.overloads(Declaration { entity, ..class }).to_vec()
    }

    /// Its direct and indirect bases.
    pub fn ancestors(&self, class: Declaration) -> Vec<Declaration> {
        let (mut all, mut done) = (IndexSet::from([class]), 0);
        while let Some(&next) = all.get_index(done) {
            let bases = self
                .shape(next)
                .into_iter()
                .flat_map(|shape| shape.bases.keys());
            all.extend(bases.map(|base| self.locate(next, *base)));
            done += 1;
        }
        all.into_iter().skip(1).collect()
    }

    pub fn is_virtual(&self, of: Declaration) -> bool {
        let symbol = self.interface.symbols.get(&of);
        symbol.is_some_and(|symbol| symbol.specifiers.has(Specifier::Virtual))
    }

    /// Whether the type is declared, or at least named.
    pub fn mentions(&self, of: Declaration) -> bool {
        self.interface.types.contains_key(&of) || self.graph.is_used(of)
    }
}

pub struct Sides {
    pub old: Side,
    pub new: Side,
    pub context: ProbeContext,
    /// From a type's old name to its new one.
    pub renames: HashMap<Declaration, Declaration>,
}

impl Sides {
    /// An old type's declaration on the new side, which differs if it was renamed.
    pub fn successor(&self, of: Declaration) -> Declaration {
        self.renames.get(&of).copied().unwrap_or(of)
    }

    /// The declaration, and for a type all its other names on either side: its tag and its typedefs.
    pub fn spellings(&self, of: Declaration) -> Vec<Declaration> {
        let mut all = vec![of, self.successor(of)];
        for (side, own) in [(&self.old, of), (&self.new, self.successor(of))] {
            let tagged = side.aliased(own).unwrap_or(own);
            all.push(tagged);
            all.extend(side.typedefs.get(&tagged).into_iter().flatten());
        }
        grouping::distinct(all)
    }

    /// Where and how it is declared, before and after.
    pub fn origins(&self, of: Declaration) -> [Option<Origin>; 2] {
        [self.old.origin(of), self.new.origin(self.successor(of))]
    }

    /// `None` unless it is a C++ class on both sides.
    pub fn classes(&self, of: Declaration) -> Option<[&Class; 2]> {
        let (old, new) = self.shapes(of);
        Some([old?.class.as_deref()?, new?.class.as_deref()?])
    }

    /// A type's old shape, and its new one under whatever name it has now.
    pub fn shapes(&self, of: Declaration) -> (Option<&Shape>, Option<&Shape>) {
        (self.old.shape(of), self.new.shape(self.successor(of)))
    }
}
