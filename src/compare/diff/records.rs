//! Finds the edits to a type that both sides have: to what it names, its members, its enumerators and its size.

use super::members::{self, Allowance};
use super::sides::Sides;
use super::types::TypeComparator;
use super::{classes, constants};
use crate::compare::cause::{self, Effect};
use crate::compare::cxx_edit::CxxEdit;
use crate::compare::edit::{Edit, Kind, MemberEdit, Privacy, Retyping};
use crate::compare::rule::Impact;
use crate::model::fact::{Declaration, Entity};
use crate::model::interface::{Member, Shape};
use crate::model::types::{Form, MemberPath, Type, TypeName};

pub fn edits(
    sides: &Sides,
    of: Declaration,
    name: TypeName,
    [old, new]: [&Shape; 2],
) -> (Vec<Edit>, Option<Effect>) {
    let types = TypeComparator::new(sides, of);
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
    let virtual_bases = classes::virtual_bases(old, new);
    if !virtual_bases.is_empty() {
        return (virtual_bases, None);
    }
    let (member_edits, moves) = member_edits(types, old, new);
    let (enumerator_edits, renumbers) = constants::enumerator_edits(sides, of, old, new);
    edits.extend(member_edits.into_iter().chain(enumerator_edits));
    let mut effect = moves.or(renumbers);
    classes::extend(sides, of, [old, new], &mut edits, &mut effect);
    if !old.enumerators.is_empty()
        && types.is_signed(old) != types.is_signed(new)
        && has_bitfields(sides, of)
    {
        edits.push(Edit::BitfieldSign);
    }

    // A change to the type as a whole is listed only if no other edit already accounts for it.
    let is_appended = |edit: &Edit| {
        matches!(
            edit.plain(),
            Edit::Member(_, MemberEdit::Appended | MemberEdit::AppendedToTable)
        )
    };
    if cause::impact(Kind::Type, &edits, effect) < Impact::Binary && !edits.iter().any(is_appended)
    {
        // A class judges its own bases, for its typedefs too. Early baselines do not record any.
        let has_class = sides
            .old
            .aliased(of)
            .is_some_and(|class| old.alias == new.alias && sides.classes(class).is_some());
        let is_judged = has_class
            || edits
                .iter()
                .any(|edit| matches!(edit, Edit::Cxx(CxxEdit::EmptyBaseRemoved(..))));
        if !old.bases.is_empty() && old.bases != new.bases && !is_judged {
            edits.push(Edit::Bases);
        } else if old.size != new.size {
            edits.push(Edit::Resized);
        } else if old.align != new.align {
            edits.push(Edit::Realigned);
        }
    }
    // Compilers and releases spell the insides of the standard library's types differently.
    let is_standard = |name: TypeName| name.is_instance() && name.is_standard();
    let is_library_type = |shape: &Shape| shape.alias.and_then(Type::name).is_some_and(is_standard);
    if is_library_type(old) && edits.contains(&Edit::Aliased) {
        return (vec![Edit::Aliased], None);
    }
    if (old.alias, old.size, old.align) == (new.alias, new.size, new.align) && is_library_type(old)
    {
        return (
            edits
                .into_iter()
                .map(|edit| edit.lowered(Privacy::Access))
                .collect(),
            None,
        );
    }
    if edits.len() > 1 {
        edits.retain(|edit| *edit != Edit::Retagged);
    }
    (edits, effect)
}

/// Whether an enum is the type of any bitfield.
fn has_bitfields(sides: &Sides, of: Declaration) -> bool {
    let is_own = |member: &Member| {
        member
            .kind
            .and_then(Type::name)
            .is_some_and(|name| Entity::Type(name) == of.entity)
    };
    let shapes = sides
        .old
        .graph
        .users(of)
        .iter()
        .filter_map(|user| sides.old.shape(*user));
    shapes
        .flat_map(|shape| shape.members.values())
        .any(|member| member.mask.is_some() && is_own(member))
}

/// Compares the public members as if the private ones were reserved space.
fn member_edits(
    types: TypeComparator<'_>,
    old: &Shape,
    new: &Shape,
) -> (Vec<Edit>, Option<Effect>) {
    if old.members.is_empty() && new.members.is_empty() {
        return (Vec::new(), None);
    }
    let (sides, of) = (types.sides, types.user);
    let (spellings, conventions) = (sides.spellings(of), &sides.context.conventions);
    let is_passed_by_value = spellings
        .iter()
        .any(|one| sides.old.graph.is_passed_by_value(*one));
    let mut allowance = Allowance {
        is_passed_by_value,
        appended: appending(sides, &spellings, old).filter(|_| !is_passed_by_value),
        private: Vec::new(),
    };
    if conventions.private.is_empty() {
        return members::edits(types, old, new, &allowance);
    }
    // Any other member decides in which registers the type travels.
    let is_private = |path: &MemberPath, member: &Member| {
        conventions.is_private_member(&spellings, *path)
            && (!is_passed_by_value || member.kind.is_some_and(Type::is_integral))
    };
    let [(old_public, old_private), (new_public, new_private)] = [old, new].map(|shape| {
        let (mut public, mut private) = (shape.clone(), shape.clone());
        public
            .members
            .retain(|path, member| !is_private(path, member));
        private
            .members
            .retain(|path, _| !public.members.contains_key(path));
        (public, private)
    });
    let (hidden, _) = members::edits(types, &old_private, &new_private, &allowance);
    allowance.private = old_private.in_order();
    let (mut edits, effect) = members::edits(types, &old_public, &new_public, &allowance);
    edits.extend(
        hidden
            .into_iter()
            .map(|edit| edit.lowered(Privacy::Declared)),
    );
    (edits, effect)
}

/// The edit that a member at the struct's end is, if only the library allocates the struct.
fn appending(sides: &Sides, spellings: &[Declaration], shape: &Shape) -> Option<MemberEdit> {
    let old = &sides.old;
    let is_own = |user: Declaration, of: Type| {
        of.name()
            .is_some_and(|name| spellings.contains(&old.locate(user, name)))
    };
    let users = spellings.iter().flat_map(|of| old.graph.users(*of));
    let mut users = users.filter(|user| !spellings.contains(user)).peekable();
    if sides.context.conventions.is_extensible(spellings) {
        // A program may have its own copy of a library's variable.
        let is_variable = |user: &Declaration| {
            let of = old.interface.symbols.get(user).and_then(|symbol| symbol.of);
            of.is_some_and(|of| is_own(*user, of.element().unqualified()))
        };
        return (!users.any(is_variable)).then_some(MemberEdit::Appended);
    }
    let is_function = |member: &Member| member.pointee.is_some_and(|to| to.function().is_some());
    let is_given_it = |user: &Declaration| {
        let callback = old.shape(*user).and_then(|shape| shape.pointee?.function());
        let is_table = |of: &Type| matches!(*of.form(), Form::Pointer(to) if to.is_const() && is_own(*user, to.unqualified()));
        callback.is_some_and(|callback| callback.parameters().iter().any(is_table))
    };
    let is_handed_out = users.peek().is_some() && users.all(is_given_it);
    (is_handed_out && shape.members.values().all(is_function))
        .then_some(MemberEdit::AppendedToTable)
}
