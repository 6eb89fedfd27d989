//! Finds a declaration's own edits, without regard to what caused them.

use std::collections::HashSet;
use std::path::Path;

use indexmap::IndexMap;

use super::files::{self, Detached};
use super::sides::{Side, Sides, as_constant};
use super::tokens::Tokens;
use super::types::TypeComparator;
use super::{constants, methods, namespaces, naming, privacy, records, symbols};
use crate::compare::cause::{self, Cause, Effect};
use crate::compare::conventions;
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::{Edit, Kind};
use crate::compare::rule::Impact;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Shape;
use crate::model::name::Name;
use crate::model::privacy::Unnamed;
use crate::model::probe::is_cxx_header;
use crate::model::types::TypeName;
use crate::model::value::Value;
use crate::support::grouping;

pub struct Judge {
    pub sides: Sides,
    pub detached: Vec<Detached>,
    /// The files that declare something on the new side.
    files_read: HashSet<Name>,
    /// Whether a name with an underscore has gone.
    renames_private: bool,
    /// What is left of each new name that holds a release's number, without that.
    release_stems: HashSet<String>,
    /// By class: the old side's members that have a symbol.
    linked_members: IndexMap<Declaration, Vec<Declaration>>,
}

type Edits = (Vec<Edit>, Option<Effect>);

impl Judge {
    pub fn new(sides: Sides, changed: &IndexMap<Declaration, bool>) -> Self {
        let origins = sides.new.interface.origins.values();
        let is_gone = |of: &Declaration| privacy::has_underscore(*of) && !sides.new.has(*of);
        let added = changed.keys().filter(|of| !sides.old.has(**of));
        let stem = |of: &Declaration| Some(naming::without_release(&of.entity.word()?)?.to_owned());
        let linked = sides
            .old
            .interface
            .symbols
            .iter()
            .filter(|(_, symbol)| symbol.name.is_some());
        Self {
            linked_members: grouping::by_key(
                linked.filter_map(|(of, _)| Some((sides.old.owner(*of)?, *of))),
            ),
            detached: Detached::all(&sides, &Vec::from_iter(changed.keys().copied())),
            files_read: origins.filter_map(|one| Some(one.place?.0)).collect(),
            renames_private: changed.keys().any(is_gone),
            release_stems: added.filter_map(stem).collect(),
            sides,
        }
    }

    /// What the facts show, and then any difference in its tokens that they leave unexplained.
    pub fn cause(&self, of: Declaration) -> Cause {
        let (sides, kind) = (&self.sides, self.kind(of));
        let (mut edits, effect) = match of.entity {
            Entity::Type(name) => self.type_edits(of, name),
            Entity::File(name) => (files::edits(sides, &self.detached, of, name), None),
            Entity::Namespace(_) => (namespaces::edits(sides, of), None),
            _ => (self.edits(of), None),
        };
        let [was, now] =
            [&sides.old, &sides.new].map(|side| side.has(of).then(|| side.interface.access_of(of)));
        if let Some((was, now)) = was.zip(now).filter(|(was, now)| was != now) {
            // Microsoft's symbols tell the access.
            edits
                .iter_mut()
                .filter(|edit| **edit == Edit::Symbol)
                .for_each(|edit| *edit = Edit::Cxx(CxxEdit::Remangled));
            edits.push(Edit::Cxx(CxxEdit::Access(was, now)));
        }
        let is_new_file = kind == Kind::Header
            && sides.new.interface.files.contains_key(&of)
            && !sides.old.interface.files.contains_key(&of);
        let is_whole = is_new_file || matches!(edits[..], [Edit::Readable(_)]);
        let is_harmless = cause::impact(kind, &edits, effect) == Impact::Compatible;
        if let Some(tokens) = Tokens::of(sides, of).filter(|_| is_harmless && !is_whole)
            && !tokens.are_explained(sides, of, &edits)
        {
            edits.retain(|edit| *edit != Edit::Cxx(CxxEdit::UnusedTravel));
            edits.push(Edit::Tokens(tokens.delta()));
        }
        privacy::apply(
            sides,
            Cause::new(of, kind, edits, effect),
            self.renames_private,
        )
    }

    /// What it was, or is if it is new.
    fn kind(&self, of: Declaration) -> Kind {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let side = if old.has(of) { old } else { new };
        match of.entity {
            Entity::Type(_) => Kind::Type,
            Entity::File(_) | Entity::Header(_) => Kind::Header,
            Entity::Namespace(_) => Kind::Namespace,
            Entity::Symbol(_) => symbols::kind(side, of, self.sides.context.is_cxx),
            Entity::Constant(_) => {
                let is_macro = side.text(of).is_some_and(|text| text.starts_with('#'));
                if is_macro && side.value(of).is_none() {
                    Kind::Macro
                } else {
                    Kind::Constant
                }
            }
        }
    }

    /// Of a function, a variable or a macro.
    fn edits(&self, of: Declaration) -> Vec<Edit> {
        let sides = &self.sides;
        let (old, new) = (&sides.old, &sides.new);
        let is_kept = match of.entity {
            Entity::Constant(name) => {
                let entity = Entity::Symbol(name);
                let became_object = old.value(of).is_some()
                    && new
                        .interface
                        .symbols
                        .contains_key(&Declaration { entity, ..of });
                new.has(of)
                    || new.value(of).is_some()
                    || became_object
                    || sides.context.not_constant.contains(&name)
            }
            _ => new.has(of),
        };
        match (
            of.entity,
            old.interface.symbols.get(&of),
            new.interface.symbols.get(&of),
        ) {
            _ if !is_kept => vec![self.removal(of)],
            (Entity::Constant(name), ..) if old.has(of) || old.value(of).is_some() => {
                let edits = constants::macro_edits(sides, of, name);
                if old.has(of) || !edits.is_empty() {
                    edits
                } else {
                    vec![Edit::Added]
                }
            }
            _ if !old.has(of) => vec![self.addition(of)],
            (_, Some(before), Some(after)) => {
                symbols::edits(TypeComparator::new(sides, of), before, after)
            }
            (_, Some(_), None) => vec![self.removal(of)],
            _ => Vec::new(),
        }
    }

    fn is_reversioned(&self, of: Declaration) -> bool {
        let version = &self.sides.context.conventions.version;
        let is_linked = self
            .sides
            .old
            .interface
            .symbols
            .get(&of)
            .is_some_and(|symbol| symbol.name.is_some());
        of.entity.word().is_some_and(|name| {
            let has_successor = naming::without_release(&name)
                .is_some_and(|stem| self.release_stems.contains(stem));
            !is_linked && (has_successor || conventions::has(version, &name))
        })
    }

    fn addition(&self, of: Declaration) -> Edit {
        if self.is_reversioned(of) {
            Edit::ForRelease
        } else {
            methods::addition(&self.sides, of).map_or(Edit::Added, Edit::Cxx)
        }
    }

    /// The edit to report if the declaration is absent from the new side.
    fn removal(&self, of: Declaration) -> Edit {
        let sides = &self.sides;
        let file = sides.old.origin(of).and_then(|origin| origin.place);
        // A baseline records no files, so any header may hold it, except a C++ header in a C probe.
        let may_hold_it = |header: &Name| match file {
            Some((file, _)) => !self.files_read.contains(&file),
            None => sides.context.is_cxx || !is_cxx_header(Path::new(&**header)),
        };
        let is_linked = matches!(self.kind(of), Kind::Function | Kind::Variable);
        let is_tagged =
            matches!(of.entity, Entity::Type(name) if !matches!(name, TypeName::Plain(_)));
        let is_redeclared = of
            .entity
            .word()
            .is_some_and(|name| sides.new.declares(of, name));
        if self.is_detached(of) {
            Edit::NotIncluded
        } else if self.is_reversioned(of) {
            Edit::Reversioned
        } else if is_redeclared && !is_linked && !is_tagged {
            Edit::Redeclared
        } else if sides.context.left_out.iter().any(may_hold_it) {
            Edit::Missing
        } else if self.has_symbols(of) {
            Edit::Cxx(CxxEdit::SymbolsGone(None))
        } else {
            methods::removal(sides, of).map_or(Edit::Removed, Edit::Cxx)
        }
    }

    /// Whether it was a class with members that old programs link to.
    fn has_symbols(&self, of: Declaration) -> bool {
        let mut members = self.linked_members.get(&of).into_iter().flatten();
        members.any(|member| {
            !self
                .sides
                .old
                .interface
                .is_internal(*member, Unnamed::MayBeCalled)
        })
    }

    fn is_detached(&self, of: Declaration) -> bool {
        self.detached
            .iter()
            .any(|header| header.holds(&self.sides, of))
    }

    fn type_edits(&self, of: Declaration, name: TypeName) -> Edits {
        let sides = &self.sides;
        let (mut edits, effect) = match sides.shapes(of) {
            (Some(old), Some(new)) => records::edits(sides, of, name, [old, new]),
            (None, Some(new)) => self.new_type(of, name, new),
            (Some(old), None) => self.old_type(of, name, old),
            // It is opaque, and so has only tokens.
            (None, None) if !sides.old.has(of) && !sides.old.mentions(of) && sides.new.has(of) => {
                (vec![Edit::Added], None)
            }
            (None, None)
                if sides.old.has(of)
                    && !sides.new.has(sides.successor(of))
                    && !sides.new.mentions(sides.successor(of)) =>
            {
                (vec![self.removal(of)], None)
            }
            (None, None) => (Vec::new(), None),
        };
        if edits == [Edit::Complete(false)] && self.is_detached(sides.old.aliased(of).unwrap_or(of))
        {
            edits = vec![Edit::NotIncluded];
        }
        let successor = sides.successor(of);
        if let (Entity::Type(new_name), Some(_)) = (successor.entity, name.identifier())
            && successor != of
        {
            edits.insert(
                0,
                match self.has_symbols(of) {
                    true => Edit::Cxx(CxxEdit::SymbolsGone(Some(new_name))),
                    // An alias keeps the old name.
                    false
                        if sides.context.is_cxx
                            && name.identifier().and_then(|old| {
                                sides.new.aliased(of.sibling(TypeName::Plain(old)))
                            }) == Some(successor) =>
                    {
                        Edit::Retagged
                    }
                    false => Edit::Renamed(new_name),
                },
            );
        }
        (edits, effect)
    }

    fn new_type(&self, of: Declaration, name: TypeName, shape: &Shape) -> Edits {
        // Its enumerators may have had other values elsewhere.
        let (edits, effect) =
            constants::enumerator_edits(&self.sides, of, &Shape::default(), shape);
        match cause::impact(Kind::Type, &edits, effect) {
            Impact::Review | Impact::Source | Impact::Binary => (edits, effect),
            _ if is_from_elsewhere(&self.sides.new, of, name) => (vec![Edit::Reached(true)], None),
            _ => (vec![self.addition(of)], None),
        }
    }

    fn old_type(&self, of: Declaration, name: TypeName, shape: &Shape) -> Edits {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let is_kept =
            |(name, value): (&Name, &Value)| new.value(as_constant(of, *name)) == Some(*value);
        let edit = if shape.size.is_some() && new.graph.is_used(of) {
            Edit::Complete(false)
        } else if is_from_elsewhere(old, of, name) {
            Edit::Reached(false)
        } else if matches!(name, TypeName::Enumerators(_)) && shape.enumerators.iter().all(is_kept)
        {
            // Nobody can have named the enum itself.
            return constants::enumerator_edits(&self.sides, of, shape, &Shape::default());
        } else {
            self.removal(of)
        };
        (vec![edit], None)
    }
}

fn is_from_elsewhere(side: &Side, of: Declaration, name: TypeName) -> bool {
    matches!(name, TypeName::Within(_)) || side.origin(of).is_some_and(|origin| origin.is_reached)
}
