//! The old and the new interface, with indexes into each.

use std::collections::{HashMap, HashSet};

use super::graph::Graph;
use crate::model::fact::{Declaration, Entity, Origin};
use crate::model::interface::{Interface, Shape};
use crate::model::name::Name;
use crate::model::types::TypeName;
use crate::model::value::Value;

/// What the new run knows of its probe, beyond the facts.
#[derive(Default)]
pub struct ProbeContext {
    /// Whether it covers a whole interface, so that a type without a layout is opaque.
    pub is_api: bool,
    pub is_cxx: bool,
    /// The headers that could not be included.
    pub left_out: Vec<Name>,
    /// The macros and static objects that are still there, but have no value to record.
    pub not_constant: HashSet<Name>,
}

pub struct Side {
    pub interface: Interface,
    pub graph: Graph,
    /// Each enumerator's enum and value. The key is what the enumerator would be as a macro.
    pub enumerators: HashMap<Declaration, (Declaration, Value)>,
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
        for (&of, shape) in &interface.types {
            for (&name, &value) in &shape.enumerators {
                enumerators.insert(as_constant(of, name), (of, value));
            }
        }
        Self {
            graph: Graph::of(&interface),
            enumerators,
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

    /// The value of a macro or of an enumerator.
    pub fn value(&self, constant: Declaration) -> Option<Value> {
        let enumerator = self.enumerators.get(&constant).map(|(_, value)| value);
        enumerator
            .or(self.interface.constants.get(&constant))
            .copied()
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

    /// A type's old shape, and its new one under whatever name it has now.
    pub fn shapes(&self, of: Declaration) -> (Option<&Shape>, Option<&Shape>) {
        (self.old.shape(of), self.new.shape(self.successor(of)))
    }
}
