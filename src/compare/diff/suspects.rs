//! Finds the declarations whose change would account for another's.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::own::Judge;
use super::sides::{Sides, as_constant};
use super::tokens::Tokens;
use super::{classes, methods, namespaces, values};
use crate::compare::cause::Cause;
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::{Delta, Edit, Kind, MemberEdit, Retyping};
use crate::compare::rule::Impact;
use crate::model::fact::{Declaration, Entity};
use crate::model::scoped_name::ScopedName;
use crate::model::types::{Tag, Type, TypeName};
use crate::support::{grouping, lex};

/// Indexes of the changed declarations that others may owe their change to.
pub struct Leads {
    /// The typedefs of callbacks, by their types before and after.
    callbacks: HashMap<(Type, Type), Declaration>,
    /// The macros that are no constants, by the difference in their tokens.
    macros: IndexMap<Delta, Vec<Declaration>>,
    /// Of those that declare members: each by the words in it, on either side.
    member_lists: HashMap<&'static str, Declaration>,
    /// The structs and unions without a name, by the declaration that defines them.
    unnamed: IndexMap<Declaration, Vec<Declaration>>,
    /// The instances that both sides have, by the name of their template.
    instances: IndexMap<&'static str, Vec<Declaration>>,
}

impl Leads {
    pub fn of(sides: &Sides, changed: &IndexMap<Declaration, bool>) -> Self {
        let callback = |&of: &Declaration| {
            let (old, new) = (sides.old.shape(of)?.pointee?, sides.new.shape(of)?.pointee?);
            (old != new && old.function().is_some()).then_some(((old, new), of))
        };
        let edited_macro = |&of: &Declaration| {
            let is_macro =
                matches!(of.entity, Entity::Constant(_)) && sides.old.value(of).is_none();
            (is_macro && sides.old.has(of) && sides.new.has(of)).then_some(())?;
            Some((Tokens::of(sides, of)?.delta(), of))
        };
        let unnamed = |&of: &Declaration| match of.entity {
            Entity::Type(TypeName::Within(holder)) => Some((
                Declaration {
                    entity: holder.owner(),
                    ..of
                },
                of,
            )),
            _ => None,
        };
        let macros = grouping::by_key(changed.keys().filter_map(edited_macro));
        let words = |&of: &Declaration| {
            let texts = [sides.old.text(of), sides.new.text(of)]
                .into_iter()
                .flatten();
            let tokens = texts
                .filter(|text| text.contains(';'))
                .flat_map(lex::tokens);
            tokens.map(move |token| (token.text, of))
        };
        let instance = |&of: &Declaration| {
            let (template, _) = of.entity.identifier()?.as_str().split_once('<')?;
            sides
                .old
                .shape(of)
                .and(sides.new.shape(of))
                .map(|_| (template, of))
        };
        Self {
            instances: grouping::by_key(changed.keys().filter_map(instance)),
            callbacks: changed.keys().rev().filter_map(callback).collect(),
            member_lists: macros.values().flatten().flat_map(words).collect(),
            macros,
            unnamed: grouping::by_key(changed.keys().filter_map(unnamed)),
        }
    }

    /// The edited macro, such as `KV_BASE_FIELDS`, that declares the first member which a cause is about.
    pub fn member_list(&self, cause: &Cause) -> Option<Declaration> {
        let Edit::Member(path, _) = cause.edits().first()?.plain() else {
            return None;
        };
        self.member_lists.get(path.name.as_str()).copied()
    }

    /// The other declarations whose change might explain this one's, the likeliest first.
    pub fn suspects(&self, judge: &Judge, own: &Cause) -> Vec<Declaration> {
        let search = Search {
            leads: self,
            sides: &judge.sides,
        };
        let (of, old, new) = (own.of, &judge.sides.old, &judge.sides.new);
        let edits = Vec::from_iter(own.edits().iter().map(Edit::plain));
        let mut suspects = Vec::from_iter(methods::class_behind(&judge.sides, own));
        match (of.entity, &edits[..]) {
            (_, [Edit::NotIncluded]) => {
                let holder = old.aliased(of).into_iter().chain([of]).find_map(|of| {
                    judge
                        .detached
                        .iter()
                        .find(|header| header.holds(&judge.sides, of))
                });
                return Vec::from_iter(holder.map(|header| header.former.0));
            }
            // A header goes with its declarations, of which its origin names one.
            (Entity::File(_), [Edit::Removed | Edit::Unlisted]) => {
                let witness = old.origin(of).and_then(|origin| origin.code);
                return Vec::from_iter(witness.and_then(|name| search.gone(of, &name)));
            }
            (Entity::File(_), _) => return Vec::new(),
            (_, [Edit::Tokens(delta)]) => suspects.extend(search.behind_tokens(own, *delta)),
            (_, [Edit::Symbol]) => suspects.extend(namespaces::behind_symbol(&judge.sides, of)),
            (_, []) => suspects.extend(search.renamed_types(of)),
            _ => {}
        }
        match of.entity {
            Entity::Type(name) => {
                suspects.extend(search.aliased_type(own));
                if let TypeName::Within(holder) = name
                    && own.impact() == Impact::Compatible
                {
                    let entity = holder.owner();
                    suspects.push(Declaration { entity, ..of });
                }
                suspects.extend(search.member_types(own));
                suspects.extend(search.held_classes(own));
            }
            Entity::Symbol(_) => suspects.extend(search.typedefs_in_prototype(of)),
            // A macro such as `#define RED RED` changes with its enum.
            _ if old.enumerators.contains_key(&of) && matches!(edits[..], [Edit::Value(_)]) => {
                return Vec::from_iter(new.enumerators.get(&of).map(|(owner, _)| *owner));
            }
            _ if matches!(edits[..], [Edit::Value(_)]) => suspects.extend(search.constants_in(of)),
            // An enumerator became this macro.
            _ if edits == [&Edit::Added] => {
                let owner = old.enumerators.get(&of).map(|(owner, _)| *owner);
                return Vec::from_iter(owner.filter(|_| !new.enumerators.contains_key(&of)));
            }
            _ => {}
        }
        suspects.extend(search.enums_in_lengths(of));
        suspects
    }
}

struct Search<'a> {
    leads: &'a Leads,
    sides: &'a Sides,
}

impl Search<'_> {
    /// The types that it uses and that have another name or tag now.
    fn renamed_types(&self, of: Declaration) -> Vec<Declaration> {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let types = old.interface.types_in(of).into_iter().flat_map(Type::walk);
        let named = types.filter_map(|one| Some(old.locate(of, one.name()?)));
        // A typedef's struct may have gained or lost its tag.
        let is_retagged = |other: Declaration| {
            old.shape(other).is_some() && new.shape(other).is_none_or(|now| now.alias.is_some())
        };
        named
            .filter(|other| self.sides.renames.contains_key(other) || is_retagged(*other))
            .collect()
    }

    /// What explains a difference in tokens: a type inside, the one macro that changed alike, or names that are gone.
    fn behind_tokens(&self, own: &Cause, delta: Delta) -> Vec<Declaration> {
        let of = own.of;
        let mut suspects = self.leads.unnamed.get(&of).cloned().unwrap_or_default();
        // A macro's own tokens are not expanded.
        if let Some([only]) = self.leads.macros.get(&delta).map(Vec::as_slice)
            && own.kind != Kind::Macro
            && own.kind != Kind::Constant
        {
            suspects.push(*only);
        }
        suspects.extend(namespaces::behind_macro(
            self.sides,
            of,
            [delta.old, delta.new],
        ));
        if let (Kind::Template, Some(name)) = (own.kind, of.entity.word()) {
            suspects.extend(
                self.leads
                    .instances
                    .get(name.trim_end_matches("<>"))
                    .into_iter()
                    .flatten(),
            );
        }
        let is_replacement =
            delta.old.lines().count() == delta.new.lines().count() && !delta.new.contains(' ');
        let all_gone: Option<Vec<Declaration>> =
            delta.old.lines().map(|word| self.gone(of, word)).collect();
        suspects.extend(all_gone.filter(|_| is_replacement).unwrap_or_default());
        suspects
    }

    /// The declaration of this name that was renamed or removed, in the same compile as `beside`.
    fn gone(&self, beside: Declaration, name: &str) -> Option<Declaration> {
        let (sides, name) = (self.sides, name.into());
        let tags = Tag::ALL.map(|tag| TypeName::Tagged(tag, name));
        let types = tags
            .into_iter()
            .chain([TypeName::Plain(name), TypeName::Enumerators(name)])
            .map(Entity::Type);
        let entities = [Entity::Symbol(name), Entity::Constant(name)]
            .into_iter()
            .chain(types);
        let mut all = entities.map(|entity| Declaration { entity, ..beside });
        all.find(|other| {
            sides.renames.contains_key(other) || (sides.old.has(*other) && !sides.new.has(*other))
        })
    }

    /// If a macro's tokens are unchanged: the macros that they name, and the enums of their enumerators.
    fn constants_in(&self, of: Declaration) -> Vec<Declaration> {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let text = old.text(of).filter(|text| new.text(of) == Some(text));
        let words = lex::tokens(text.unwrap_or_default())
            .into_iter()
            .filter(lex::Token::is_word);
        let named = words.map(|word| as_constant(of, word.text.into()));
        let changed = named.filter(|other| old.value(*other) != new.value(*other));
        changed
            .map(|other| {
                old.enumerators
                    .get(&other)
                    .map_or(other, |(owner, _)| *owner)
            })
            .collect()
    }

    /// If its tokens are unchanged: the enums that give the length of one of its arrays, and changed that.
    fn enums_in_lengths(&self, of: Declaration) -> Vec<Declaration> {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let text = old.text(of).filter(|text| new.text(of) == Some(text));
        let owner = |word: &str| {
            let constant = as_constant(of, word.into());
            let (owner, value) = old.enumerators.get(&constant)?;
            (new.value(constant) != Some(*value)).then_some(*owner)
        };
        values::words_in_brackets(text.unwrap_or_default())
            .filter_map(owner)
            .collect()
    }

    /// The type that a typedef names, unless the typedef itself was edited.
    fn aliased_type(&self, own: &Cause) -> Option<Declaration> {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let is_own = |edit: &Edit| {
            matches!(
                edit.plain(),
                Edit::Aliased | Edit::Retyped(_) | Edit::Retagged | Edit::Tokens(_)
            )
        };
        if own.edits().iter().any(is_own) {
            return None;
        }
        let (before, after) = self.sides.shapes(own.of);
        let side = if before.is_some() { old } else { new };
        let aliased = side.locate(own.of, before.or(after)?.alias?.element().name()?);
        // A struct explains a typedef's addition or removal only if it was added or removed too.
        let is_kept = before.is_some() && after.is_some();
        (is_kept || old.shape(aliased).is_some() != new.shape(aliased).is_some()).then_some(aliased)
    }

    /// The types of members that would explain all of a type's edits.
    fn member_types(&self, own: &Cause) -> Vec<Declaration> {
        let (of, old) = (own.of, &self.sides.old);
        let (Some(before), Some(after)) = self.sides.shapes(of) else {
            return Vec::new();
        };
        let mut held = match own.edits() {
            [Edit::Member(path, MemberEdit::Moved | MemberEdit::Resized)] => {
                let kind = before.members.get(path).and_then(|member| member.kind);
                Vec::from_iter(kind.and_then(|kind| Some(old.locate(of, kind.element().name()?))))
            }
            [Edit::Resized | Edit::Realigned] => old.interface.held_by(of),
            edits => {
                let typedef = |edit: &Edit| match edit {
                    Edit::Member(path, MemberEdit::Retyped(Retyping::Callback(_))) => {
                        let [old, new] =
                            [before, after].map(|shape| shape.members.get(path)?.pointee);
                        self.leads.callbacks.get(&old.zip(new)?).copied()
                    }
                    _ => None,
                };
                let first = edits.first().and_then(typedef);
                let is_shared = edits.iter().all(|edit| typedef(edit) == first);
                return Vec::from_iter(first.filter(|_| is_shared));
            }
        };
        held.retain(|held| match self.sides.shapes(*held) {
            (Some(old), Some(new)) => (old.size, old.align) != (new.size, new.align),
            _ => false,
        });
        held
    }

    /// The bases and members' classes that have all of a class's edits too.
    fn held_classes(&self, own: &Cause) -> Vec<Declaration> {
        let (sides, of) = (self.sides, own.of);
        let bases = sides.old.ancestors(of);
        let is_shared = |edit: &Edit, held: Declaration| match (edit.plain(), sides.shapes(held)) {
            (
                Edit::Member(path, _) | Edit::Cxx(CxxEdit::MemberAccess(path, ..)),
                (Some(old), Some(new)),
            ) => bases.contains(&held) && old.members.get(path) != new.members.get(path),
            (Edit::Cxx(edit @ CxxEdit::Slot(..)), _) => {
                bases.contains(&held) && classes::is_shared(sides, *edit, held)
            }
            (Edit::Cxx(edit), _) => classes::is_shared(sides, *edit, held),
            _ => false,
        };
        let mut held = [sides.old.interface.held_by(of), bases.clone()].concat();
        held.retain(|&held| {
            !own.edits().is_empty() && own.edits().iter().all(|edit| is_shared(edit, held))
        });
        held
    }

    /// If a prototype's text is unchanged, the change must lie in one of its typedefs.
    fn typedefs_in_prototype(&self, of: Declaration) -> Vec<Declaration> {
        let (old, new) = (&self.sides.old, &self.sides.new);
        let [before, after] = self.sides.origins(of).map(|origin| origin?.code);
        let Some(code) = before.filter(|_| before == after) else {
            return Vec::new();
        };
        let words = lex::tokens(code.as_str())
            .into_iter()
            .filter(lex::Token::is_word);
        // In C++ a word may name a typedef of any scope around the function.
        let name = of.entity.word().map_or("", |name| name.as_str());
        let scopes = std::iter::successors(Some(ScopedName::of(name).scope), |inner| {
            (!inner.is_empty()).then(|| ScopedName::of(inner).scope)
        });
        let scoped = |word: lex::Token<'static>| {
            scopes.clone().map(move |scope| {
                if scope.is_empty() {
                    word.text.into()
                } else {
                    format!("{scope}::{}", word.text).into()
                }
            })
        };
        let typedefs = words
            .flat_map(scoped)
            .map(|name| old.locate(of, TypeName::Plain(name)));
        let is_retyped = |&of: &Declaration| match (old.shape(of), new.shape(of)) {
            (Some(old), Some(new)) => (old.alias, old.pointee) != (new.alias, new.pointee),
            _ => false,
        };
        typedefs.filter(is_retyped).collect()
    }
}
