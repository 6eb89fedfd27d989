//! Follows a type through its arrays and pointers to the type that it leads to.

use gimli::constants as dw;

use super::tree::{Id, Types, is_reference};
use crate::model::types::TypeName;
use crate::support::limits;

#[derive(Clone, Copy)]
pub struct Route {
    /// `None` for void.
    pub end: Option<Id>,
    /// The typedef that names the end, if the route went through one.
    pub typedef: Option<Id>,
    /// How many `*` it takes in C to get there. One takes an array to its first element, too.
    pub depth: usize,
    /// Whether the end is pointed to rather than held.
    pub is_pointer: bool,
}

impl Route {
    /// The type of the end in C, given an expression of the type where the route began.
    pub fn spelling(&self, expression: &str) -> String {
        format!("__typeof__({}{expression})", "*".repeat(self.depth))
    }
}

impl Types {
    pub fn route(&self, mut id: Option<Id>) -> Route {
        let mut route = Route {
            end: None,
            typedef: None,
            depth: 0,
            is_pointer: false,
        };
        for _ in 0..limits::NESTING {
            (route.end, route.typedef) = self.resolve(id);
            let Some(node) = route.end.map(|end| self.node(end)) else {
                break;
            };
            match node.tag {
                dw::DW_TAG_array_type => route.depth += node.children.len(),
                dw::DW_TAG_pointer_type => {
                    (route.depth, route.is_pointer) = (route.depth + 1, true)
                }
                _ if is_reference(node) => route.is_pointer = true,
                _ => break,
            }
            id = node.of;
        }
        route
    }

    /// For a type without a tag: the typedef that leads to it, and the name that gives it.
    pub fn claimant(&self, id: Id) -> Option<(Id, TypeName)> {
        Some((self.claims.get(&id)?.typedef, self.claimed_name(id)?))
    }

    /// The result and the parameters, if it is a function's type.
    pub fn operands(&self, id: Id) -> Vec<Id> {
        let node = self.node(id);
        if !matches!(node.tag, dw::DW_TAG_subroutine_type | dw::DW_TAG_subprogram) {
            return Vec::new();
        }
        node.of
            .into_iter()
            .chain(self.children(id).filter_map(|child| child.of))
            .collect()
    }
}
