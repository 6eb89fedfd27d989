//! Finds the declarations whose change would account for another's.

use super::explain::Diff;
use super::sides::Side;
use crate::compare::cause::Cause;
use crate::compare::edit::{Edit, Impact, MemberEdit, Retyping};
use crate::model::fact::{Declaration, Entity};
use crate::model::types::{Type, TypeName};
use crate::support::lex;

impl Diff {
    pub(super) fn has_changed(&self, of: Declaration) -> bool {
        self.changed.contains_key(&of) || self.sides.renames.contains_key(&of)
    }

    pub(super) fn has_new_extent(&self, of: Declaration) -> bool {
        let extent = |side: &Side, of: Declaration| {
            side.interface
                .types
                .get(&of)
                .map(|shape| (shape.size, shape.align))
        };
        let extents =
            extent(&self.sides.old, of).zip(extent(&self.sides.new, self.sides.successor(of)));
        extents.is_some_and(|(old, new)| old != new)
    }

    /// The declarations whose change would account for this one's, the likeliest first.
    pub(super) fn suspects(&self, own: &Cause) -> Vec<Declaration> {
        let (of, old, new) = (own.of, &self.sides.old.interface, &self.sides.new.interface);
        let mut suspects = Vec::new();
        if own.edits().is_empty() {
            let named = old
                .types_in(of)
                .into_iter()
                .flat_map(Type::walk)
                .filter_map(Type::name)
                .map(|name| old.locate(of, name));
            // A typedef's struct may have gained or lost its tag.
            let is_retagged = |other: &Declaration| {
                new.types
                    .get(other)
                    .is_none_or(|shape| shape.alias.is_some())
                    && old.types.contains_key(other)
            };
            suspects.extend(
                named.filter(|other| self.sides.renames.contains_key(other) || is_retagged(other)),
            );
        }
        match of.entity {
            Entity::Type(name) => suspects.extend(self.type_suspects(own, name)),
            Entity::Symbol(_) => suspects.extend(self.typedefs_in_prototype(of)),
            // `#define RED RED`
            _ if self.sides.old.enumerators.contains_key(&of)
                && matches!(own.edits(), [Edit::Value(_)]) =>
            {
                return Vec::from_iter(
                    self.sides.new.enumerators.get(&of).map(|(owner, _)| *owner),
                );
            }
            _ => {}
        }
        suspects.retain(|suspect| *suspect != of && self.has_changed(*suspect));
        suspects
    }

    fn type_suspects(&self, own: &Cause, name: TypeName) -> Vec<Declaration> {
        let (of, old, new) = (own.of, &self.sides.old.interface, &self.sides.new.interface);
        let (before, after) = (old.types.get(&of), new.types.get(&self.sides.successor(of)));
        let mut suspects = Vec::new();
        if !own
            .edits()
            .iter()
            .any(|edit| matches!(edit, Edit::Aliased | Edit::Retyped(_) | Edit::Retagged))
        {
            let (side, shape) = if before.is_some() {
                (old, before)
            } else {
                (new, after)
            };
            let aliased = shape.and_then(|shape| shape.alias?.element().name());
            // A typedef that comes or goes by itself has nothing to do with a change in its struct.
            let comes_and_goes_alike = |other: &Declaration| {
                (before.is_some() && after.is_some())
                    || old.types.contains_key(other) != new.types.contains_key(other)
            };
            suspects.extend(
                aliased
                    .map(|name| side.locate(of, name))
                    .filter(comes_and_goes_alike),
            );
        }
        if let TypeName::Within(holder) = name
            && own.impact() == Impact::Compatible
        {
            suspects.push(Declaration {
                entity: holder.owner(),
                ..of
            });
        }
        let Some((before, after)) = before.zip(after) else {
            return suspects;
        };
        match own.edits() {
            [Edit::Member(path, MemberEdit::Moved | MemberEdit::Resized)] => {
                let held = before
                    .members
                    .get(path)
                    .and_then(|member| member.kind?.element().name());
                suspects.extend(
                    held.map(|name| old.locate(of, name))
                        .filter(|held| self.has_new_extent(*held)),
                );
            }
            [Edit::Resized | Edit::Realigned] => suspects.extend(
                old.held_by(of)
                    .into_iter()
                    .filter(|held| self.has_new_extent(*held)),
            ),
            edits => {
                let typedef = |edit: &Edit| match edit {
                    Edit::Member(path, MemberEdit::Retyped(Retyping::Callback(_))) => self
                        .callbacks
                        .get(&(
                            before.members.get(path)?.pointee?,
                            after.members.get(path)?.pointee?,
                        ))
                        .copied(),
                    _ => None,
                };
                let first = edits.first().and_then(typedef);
                suspects.extend(first.filter(|_| edits.iter().all(|edit| typedef(edit) == first)));
            }
        }
        suspects
    }

    /// A prototype that reads as it did has changed through one of its typedefs.
    fn typedefs_in_prototype(&self, of: Declaration) -> Vec<Declaration> {
        let [old, new] = self.origins(of).map(|origin| origin?.code);
        let Some(code) = old.filter(|_| old == new) else {
            return Vec::new();
        };
        let words = lex::tokens(&code).into_iter().filter(lex::Token::is_word);
        let typedefs = words.map(|word| {
            self.sides
                .old
                .interface
                .locate(of, TypeName::Plain(word.text.into()))
        });
        let types = |side: &Side, of: &Declaration| {
            side.interface
                .types
                .get(of)
                .map(|shape| (shape.alias, shape.pointee))
        };
        let is_retyped = |of: &Declaration| {
            types(&self.sides.old, of)
                .zip(types(&self.sides.new, of))
                .is_some_and(|(old, new)| old != new)
        };
        typedefs.filter(is_retyped).collect()
    }
}
