//! Gives each changed declaration its cause, which may lie in another declaration.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;

use indexmap::IndexMap;

use super::sides::{ProbeContext, Side, Sides};
use super::types::TypeComparator;
use super::{constants, members, renames, symbols};
use crate::compare::cause::{Cause, Effect};
use crate::compare::edit::{Edit, Impact, Kind, Retyping};
use crate::model::fact::{Declaration, Entity, Origin};
use crate::model::interface::{Interface, Shape};
use crate::model::name::Name;
use crate::model::probe::is_cxx_header;
use crate::model::types::{Form, Type, TypeName};
use crate::support::limits;

pub struct Diff {
    pub(super) sides: Sides,
    /// The declarations with a fact that differs, and whether any of those facts was there before.
    pub(super) changed: IndexMap<Declaration, bool>,
    /// From a type's new name to its old one.
    pub(super) former: HashMap<Declaration, Declaration>,
    /// The typedefs of callbacks that changed, by their types before and after.
    pub(super) callbacks: HashMap<(Type, Type), Declaration>,
    /// The files that declare something on the new side.
    files_read: HashSet<Name>,
    causes: HashMap<Declaration, Option<Rc<Cause>>>,
}

impl Diff {
    pub fn new(
        old: Interface,
        new: Interface,
        changed: IndexMap<Declaration, bool>,
        context: ProbeContext,
    ) -> Self {
        let mut sides = Sides {
            old: Side::of(old),
            new: Side::of(new),
            context,
            renames: HashMap::new(),
        };
        sides.renames = renames::find(&sides, &Vec::from_iter(changed.keys().copied()));
        let former = sides
            .renames
            .iter()
            .map(|(old, new)| (*new, *old))
            .collect();
        let callback = |of: &Declaration| {
            let [old, new] =
                [&sides.old, &sides.new].map(|side| side.interface.types.get(of)?.pointee);
            Some((
                old.zip(new)
                    .filter(|(old, new)| old != new && old.function().is_some())?,
                *of,
            ))
        };
        let callbacks = changed.keys().rev().filter_map(callback).collect();
        let files_read = sides
            .new
            .interface
            .origins
            .values()
            .filter_map(|origin| Some(origin.place?.0))
            .collect();
        Self {
            sides,
            changed,
            former,
            callbacks,
            files_read,
            causes: HashMap::new(),
        }
    }

    /// `None` where facts were added to a declaration that is as it was.
    pub fn cause(&mut self, of: Declaration) -> Option<Rc<Cause>> {
        self.root(of, 0)
    }

    pub fn is_api(&self) -> bool {
        self.sides.context.is_api
    }

    /// Where and how it is declared, before and after.
    pub fn origins(&self, of: Declaration) -> [Option<Origin>; 2] {
        [
            self.sides.old.interface.origins.get(&of),
            self.sides
                .new
                .interface
                .origins
                .get(&self.sides.successor(of)),
        ]
        .map(|origin| origin.copied())
    }

    /// The functions of the old interface that lead to any of these.
    pub fn functions_reaching(&self, starts: &[Declaration]) -> Vec<Name> {
        let old = &self.sides.old;
        old.graph.functions_reaching(&old.interface, starts)
    }

    fn root(&mut self, of: Declaration, depth: usize) -> Option<Rc<Cause>> {
        let of = self.former.get(&of).copied().unwrap_or(of);
        if let Some(known) = self.causes.get(&of) {
            return known.clone();
        }
        let own = self.own(of);
        let is_unexplained = own.edits().is_empty();
        let was_touched = self.changed.get(&of) == Some(&true);
        let fallback = match is_unexplained {
            false => Some(own.clone()),
            true => was_touched.then(|| Cause::new(of, own.kind, vec![Edit::Other], None)),
        };
        // It stands in the meantime, should the search come back to it.
        self.causes.insert(of, fallback.map(Rc::new));
        if depth < limits::NESTING && (was_touched || !is_unexplained) {
            for suspect in self.suspects(&own) {
                // Following must never make a break look less harmful.
                if let Some(root) = self
                    .root(suspect, depth + 1)
                    .filter(|root| root.impact() >= own.impact())
                {
                    self.causes.insert(of, Some(root));
                    break;
                }
            }
        }
        self.causes[&of].clone()
    }

    /// What was done to the declaration, taken by itself.
    fn own(&self, of: Declaration) -> Cause {
        let sides = &self.sides;
        let (old, new) = (&sides.old.interface, &sides.new.interface);
        let removal = self.removal(of);
        let (kind, edits) = match of.entity {
            Entity::Type(name) => return self.own_type(of, name, removal),
            Entity::Symbol(_) => match (old.symbols.get(&of), new.symbols.get(&of)) {
                (Some(old), Some(new)) => (
                    symbols::kind(old),
                    symbols::edits(TypeComparator { sides, user: of }, old, new),
                ),
                (Some(old), None) => (symbols::kind(old), vec![removal]),
                (None, new) => (new.map_or(Kind::Function, symbols::kind), vec![Edit::Added]),
            },
            Entity::Constant(name) | Entity::Header(name) => {
                let plain = if new.constants.contains_key(&of) {
                    Edit::Added
                } else {
                    removal
                };
                (
                    Kind::Constant,
                    vec![constants::macro_edit(sides, of, name).unwrap_or(plain)],
                )
            }
        };
        Cause::new(of, kind, edits, None)
    }

    /// What it means that a declaration is absent.
    fn removal(&self, of: Declaration) -> Edit {
        let file = self
            .sides
            .old
            .interface
            .origins
            .get(&of)
            .and_then(|origin| origin.place);
        // A baseline does not say where it was. A C++ header that is read as C has never had anything.
        let may_hold_it = |header: &Name| match file {
            Some((file, _)) => !self.files_read.contains(&file),
            None => self.sides.context.is_cxx || !is_cxx_header(Path::new(&**header)),
        };
        match self.sides.context.left_out.iter().any(may_hold_it) {
            true => Edit::Missing,
            false => Edit::Removed,
        }
    }

    fn own_type(&self, of: Declaration, name: TypeName, removal: Edit) -> Cause {
        let sides = &self.sides;
        let successor = sides.successor(of);
        let is_from_elsewhere = |side: &Side| {
            matches!(name, TypeName::Within(_))
                || side
                    .interface
                    .origins
                    .get(&of)
                    .is_some_and(|origin| origin.is_reached)
        };
        let (old, new) = (
            sides.old.interface.types.get(&of),
            sides.new.interface.types.get(&successor),
        );
        let (mut edits, effect) = match (old, new) {
            (Some(old), Some(new)) => self.shape_edits(of, name, old, new),
            (None, Some(new)) => {
                // Its enumerators may have had other values elsewhere.
                let (mut edits, effect) =
                    constants::enumerator_edits(sides, of, &Shape::default(), new);
                if Cause::new(of, Kind::Type, edits.clone(), effect).impact() == Impact::Compatible
                {
                    edits = vec![if is_from_elsewhere(&sides.new) {
                        Edit::Reached(true)
                    } else {
                        Edit::Added
                    }];
                }
                (edits, effect)
            }
            (Some(old), None) if old.size.is_some() && sides.new.graph.is_used(of) => {
                (vec![Edit::Complete(false)], None)
            }
            (Some(_), None) if is_from_elsewhere(&sides.old) => (vec![Edit::Reached(false)], None),
            (Some(_), None) => (vec![removal], None),
            (None, None) => (Vec::new(), None),
        };
        if let (Entity::Type(new_name), Some(_)) = (successor.entity, name.identifier())
            && successor != of
        {
            edits.insert(0, Edit::Renamed(new_name));
        }
        Cause::new(of, Kind::Type, edits, effect)
    }

    fn shape_edits(
        &self,
        of: Declaration,
        name: TypeName,
        old: &Shape,
        new: &Shape,
    ) -> (Vec<Edit>, Option<Effect>) {
        let types = TypeComparator {
            sides: &self.sides,
            user: of,
        };
        let mut edits = Vec::new();
        if old.alias.is_some() || new.alias.is_some() {
            let kinds = [old, new].map(|shape| shape.alias.or(Some(Form::Named(name).into())));
            edits.extend(match types.stored(kinds, [old.pointee, new.pointee]) {
                Some(Retyping::Replaced) => Some(Edit::Aliased),
                Some(retyping) => Some(Edit::Retyped(retyping)),
                None => (old.alias.is_some() != new.alias.is_some()).then_some(Edit::Retagged),
            });
        }
        if old.size.is_some() != new.size.is_some() {
            edits.push(Edit::Complete(new.size.is_some()));
            return (edits, None);
        }
        let (member_edits, moves) = members::edits(types, old, new);
        let (enumerator_edits, renumbers) = constants::enumerator_edits(&self.sides, of, old, new);
        edits.extend(member_edits.into_iter().chain(enumerator_edits));
        let effect = moves.or(renumbers);

        // An older baseline has no bases.
        let has_other_bases = old.bases.len() != new.bases.len()
            || !old
                .bases
                .iter()
                .all(|(base, offset)| new.bases.get(base) == Some(offset));
        let is_explained =
            Cause::new(of, Kind::Type, edits.clone(), effect).impact() == Impact::Binary;
        let remaining = [
            (has_other_bases && !old.bases.is_empty(), Edit::Bases),
            (old.size != new.size, Edit::Resized),
            (old.align != new.align, Edit::Realigned),
        ];
        edits.extend(
            remaining
                .into_iter()
                .find(|(holds, _)| *holds && !is_explained)
                .map(|(_, edit)| edit),
        );
        if edits.len() > 1 {
            edits.retain(|edit| *edit != Edit::Retagged);
        }
        (edits, effect)
    }
}
