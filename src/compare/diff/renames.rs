//! Finds renamed types: an old type is gone, and a new one is used in the same places.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::sides::{Side, Sides, as_constant};
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::types::{Form, Holder, Type, TypeName};

struct Search<'a> {
    sides: &'a Sides,
    renames: HashMap<Declaration, Declaration>,
    taken: HashSet<Declaration>,
    /// Pairs of an old and a new declaration whose types have yet to be compared.
    pending: Vec<(Declaration, Declaration)>,
}

/// `changed` are the declarations that have a fact which differs.
pub fn find(sides: &Sides, changed: &[Declaration]) -> HashMap<Declaration, Declaration> {
    let pending = changed.iter().rev().map(|&of| (of, of)).collect();
    let mut search = Search {
        sides,
        renames: HashMap::new(),
        taken: HashSet::new(),
        pending,
    };
    search.enums();
    search.follow();
    search.unused_records(changed);
    search.follow();
    search.renames
}

impl Search<'_> {
    fn propose(&mut self, old: Declaration, new: Declaration) {
        let is_free = !self.sides.new.mentions(old) && !self.sides.old.mentions(new);
        // Another instance of a template is another type, however alike the two are. So is another of the standard library's.
        let is_instance = |of: Declaration| matches!(of.entity, Entity::Type(name) if name.is_instance() || name.is_standard());
        if is_free
            && !is_instance(old)
            && !is_instance(new)
            && !self.renames.contains_key(&old)
            && self.taken.insert(new)
        {
            self.renames.insert(old, new);
            self.pending.push((old, new));
        }
    }

    /// Matches enums that share an enumerator.
    fn enums(&mut self) {
        for (&old, shape) in &self.sides.old.interface.types {
            let home = |&name: &Name| self.sides.new.enumerators.get(&as_constant(old, name));
            if let Some(&(new, _)) = shape.enumerators.keys().find_map(home) {
                self.propose(old, new);
            }
        }
    }

    /// Matches structs by their size and members, which works even if nothing uses them.
    fn unused_records(&mut self, changed: &[Declaration]) {
        let fingerprint = |side: &Side, of: Declaration| {
            let shape = side.shape(of).filter(|shape| shape.alias.is_none())?;
            let members = shape.members.iter();
            let offsets = members.map(|(path, member)| (path.to_string(), member.offset));
            let offsets: BTreeSet<_> = offsets.collect();
            (!offsets.is_empty()).then_some((of.variant, shape.size, offsets))
        };
        let (old, new) = (&self.sides.old, &self.sides.new);
        let added = changed.iter().filter(|of| !old.mentions(**of));
        let added = added.filter_map(|&of| Some((fingerprint(new, of)?, of)));
        let added: HashMap<_, Declaration> = added.collect();
        let is_candidate = |of: &&Declaration| !added.is_empty() && !new.mentions(**of);
        for &removed in changed.iter().filter(is_candidate) {
            if let Some(&twin) = fingerprint(old, removed).and_then(|print| added.get(&print)) {
                self.propose(removed, twin);
            }
        }
    }

    fn follow(&mut self) {
        while let Some((old, new)) = self.pending.pop() {
            let (before, after) = (&self.sides.old.interface, &self.sides.new.interface);
            if let Some((before, after)) = before.symbols.get(&old).zip(after.symbols.get(&new)) {
                self.align((old, new), before.of.zip(after.of), false);
            }
            if let Some((before, after)) = before.types.get(&old).zip(after.types.get(&new)) {
                self.shapes((old, new), before, after);
            }
        }
    }

    fn shapes(&mut self, users: (Declaration, Declaration), before: &Shape, after: &Shape) {
        // The target of an opaque typedef is a handle, like that of a pointer.
        self.align(users, before.alias.zip(after.alias), before.size.is_none());
        self.align(users, before.pointee.zip(after.pointee), true);
        for (path, member) in &before.members {
            let Some(now) = after.members.get(path) else {
                continue;
            };
            self.align(users, member.kind.zip(now.kind), false);
            self.align(users, member.pointee.zip(now.pointee), true);
            if let (Entity::Type(old), Entity::Type(new), Some(_)) =
                (users.0.entity, users.1.entity, member.pointee)
            {
                let [old, new] = [(users.0, old), (users.1, new)]
                    .map(|(user, name)| user.sibling(Holder::Pointee(name, Some(*path)).into()));
                if self.sides.old.interface.types.contains_key(&old) {
                    self.propose(old, new);
                }
            }
        }
    }

    /// Walks two types in step, and proposes a rename wherever their names differ.
    fn align(
        &mut self,
        users: (Declaration, Declaration),
        pair: Option<(Type, Type)>,
        is_pointed_to: bool,
    ) {
        let Some((old, new)) = pair.filter(|(old, new)| old != new) else {
            return;
        };
        let (old, new) = (old.unqualified(), new.unqualified());
        if let Some((old_name, new_name)) = old.name().zip(new.name()) {
            let sides = self.sides;
            let old = sides.old.locate(users.0, old_name);
            let new = sides.new.locate(users.1, new_name);
            let has_layout = |side: &Side, of: Declaration| {
                side.shape(of).is_some_and(|shape| shape.size.is_some())
            };
            let is_handle = |name: TypeName| {
                is_pointed_to
                    && sides.context.is_api
                    && matches!(name, TypeName::Tagged(..))
                    && !name.is_instance()
            };
            let are_comparable = match (has_layout(&sides.old, old), has_layout(&sides.new, new)) {
                (false, false) => is_handle(old_name) && is_handle(new_name),
                (before, after) => before && after,
            };
            if are_comparable {
                self.propose(old, new);
            }
        } else if std::mem::discriminant(old.form()) == std::mem::discriminant(new.form())
            && old.parts().count() == new.parts().count()
        {
            let is_pointer = matches!(old.form(), Form::Pointer(_) | Form::Reference(_));
            old.parts()
                .zip(new.parts())
                .for_each(|pair| self.align(users, Some(pair), is_pointer));
        }
    }
}
