//! Readies C's interface for the comparison, where its facts keep apart what belongs together.

use std::collections::HashSet;

use crate::model::fact::{Declaration, Entity};
use crate::model::interface::Interface;
use crate::model::types::{Form, Holder, Type, TypeName};

/// An enum with two typedefs may have its enumerators under the one that only names the other.
pub fn gather_enumerators(c: &mut Interface) {
    for of in Vec::from_iter(c.types.keys().copied()) {
        let named = c.types[&of].alias.and_then(|alias| alias.name());
        let owner = named.map(|name| c.locate(of, name));
        if let Some(owner) = owner.filter(|owner| c.types.contains_key(owner)) {
            let enumerators = std::mem::take(&mut c.types[&of].enumerators);
            c.types[&owner].enumerators.extend(enumerators);
        }
    }
}

/// The type with `name` in place of the struct without a name that it holds or leads to.
fn naming(of: Type, name: TypeName) -> Type {
    match *of.form() {
        Form::Unnamed(_) => Form::Named(name).into(),
        Form::Const(inner) => naming(inner, name).constant(),
        Form::Pointer(to) => Form::Pointer(naming(to, name)).into(),
        Form::Array(element, count) => Form::Array(naming(element, name), count).into(),
        _ => of,
    }
}

/// A struct without a name has its facts under what leads to it, and types only say `struct {...}`.
pub fn name_unnamed(c: &mut Interface) {
    let known: HashSet<Declaration> = c.types.keys().copied().collect();
    let rename = |user: Declaration, of: &mut Option<Type>, holder: Holder| {
        if known.contains(&user.sibling(holder.into())) {
            *of = of.map(|of| naming(of, holder.into()));
        }
    };
    for (of, shape) in &mut c.types {
        let Entity::Type(name) = of.entity else {
            continue;
        };
        rename(*of, &mut shape.alias, Holder::Element(name));
        rename(*of, &mut shape.pointee, Holder::Pointee(name, None));
        for (path, member) in &mut shape.members {
            rename(*of, &mut member.pointee, Holder::Pointee(name, Some(*path)));
        }
    }
    for (of, symbol) in &mut c.symbols {
        if let Entity::Symbol(name) = of.entity {
            rename(*of, &mut symbol.of, Holder::Variable(name));
        }
    }
}
