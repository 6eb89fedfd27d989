//! Finds the functions and the callback types of the headers, in what one compiler says of them.

use super::declarations::{Compiling, Declarations, blamed};
use super::generate::listing::{Listing, Owner};
use super::generate::queries;
use crate::headers::scan::{Declared, Role};
use crate::headers::types::{Id, Types, spelling};
use crate::model::call::Position;
use crate::model::name::Name;
use crate::model::types::Type;
use crate::support::{limits, quote};
use crate::toolchain::Failure;
use std::collections::{HashMap, HashSet};

/// A function's type, before its signature is read.
pub struct Found {
    pub name: String,
    pub item: usize,
    pub id: Id,
    pub own_type: Option<String>,
    pub prototype: Option<Name>,
    /// `None` if the compiler did not tell all of it.
    pub exact: Option<Type>,
}

/// A name that the headers declare.
pub struct Mention {
    pub item: usize,
    pub name: String,
    pub looks_callable: bool,
    pub prototype: Option<Name>,
}

pub fn mentions(declarations: &Declarations) -> Vec<Mention> {
    let declared = declarations.covered().flat_map(|item| {
        let own = &declarations.excerpts.items[item].declared;
        own.iter().map(move |declared| (item, declared, own.len()))
    });
    // Another compiler never calls what is static.
    let mut seen = HashSet::new();
    let is_wanted = |(_, declared, _): &(usize, &Declared, usize)| {
        seen.insert(declared.name()) && !declared.specifiers.is_static
    };
    let mention = |(item, declared, neighbours): (usize, &Declared, usize)| Mention {
        item,
        name: declared.name(),
        looks_callable: declared.is_function
            || (declared.role == Role::Typedef && declared.prototype.ends_with(')')),
        prototype: (neighbours == 1 && declared.prototype.contains('('))
            .then(|| quote::clip(&declared.prototype, 2000).as_ref().into()),
    };
    declared.filter(is_wanted).map(mention).collect()
}

pub struct Search<'a> {
    pub types: &'a Types,
    pub listing: &'a Listing,
    pub declarations: &'a Declarations,
}

impl Search<'_> {
    /// The declaration of a type, if it is one of the user's.
    fn item_of(&self, id: Id) -> Option<usize> {
        match self.listing.owner(self.types.line_of(id)) {
            Owner::Item(item) if self.declarations.is_covered(item) => Some(item),
            _ => None,
        }
    }

    /// `expression` has the type `id`, where C can write one.
    fn found(
        &self,
        name: String,
        item: usize,
        id: Option<Id>,
        expression: Option<String>,
    ) -> Option<Found> {
        let callback = self.types.callback(id)?;
        let own_type = expression
            .map(|expression| format!("__typeof__({}{expression})", "*".repeat(callback.depth)));
        let exact = self.types.describe(Some(callback.function)).ok();
        Some(Found {
            name,
            item,
            id: callback.function,
            own_type,
            prototype: None,
            exact,
        })
    }

    /// Whether the function's type that `id` leads to is tested under a typedef's name.
    fn has_own_name(&self, id: Option<Id>) -> bool {
        let typedefs = self
            .types
            .callback(id)
            .into_iter()
            .flat_map(|callback| callback.typedefs);
        typedefs
            .into_iter()
            .any(|typedef| self.item_of(typedef).is_some())
    }

    pub fn declared(&self, mentions: &[Mention]) -> Vec<Found> {
        let ours = self
            .types
            .defined
            .iter()
            .filter(|&&id| self.types.is_ours(id));
        let aliases: HashMap<&str, Id> = ours
            .filter_map(|&id| Some((self.types.identifier(id)?, id)))
            .collect();
        let found = |(number, mention): (usize, &Mention)| {
            let id = *aliases.get(queries::alias(number).as_str())?;
            let expression = format!("*(__typeof__({}) *)0", mention.name);
            let found = self.found(
                mention.name.clone(),
                mention.item,
                Some(id),
                Some(expression),
            )?;
            Some(Found {
                prototype: mention.prototype,
                ..found
            })
        };
        mentions.iter().enumerate().filter_map(found).collect()
    }

    /// Those that are members go by `type.member`.
    pub fn members(&self) -> Vec<Found> {
        let types = self.types;
        let mut found = Vec::new();
        for &id in &types.defined {
            let is_record = types.resolve(Some(id)).0.is_some_and(|end| {
                types.tag(end).is_some() && (end == id || types.is_unnamed(end))
            });
            let (Some(item), Some(name), Some(identifier)) =
                (self.item_of(id), types.name(id), types.identifier(id))
            else {
                continue;
            };
            let members = is_record
                .then(|| types.members(id).ok())
                .flatten()
                .unwrap_or_default();
            for member in members
                .into_iter()
                .filter(|member| !self.has_own_name(member.of))
            {
                let expression = format!("(({name} *)0)->{}", member.access);
                found.extend(self.found(
                    format!("{identifier}.{}", member.path),
                    item,
                    member.of,
                    Some(expression),
                ));
            }
        }
        found
    }

    /// Those that are parameters or results go by `function.2` and `function.return`.
    pub fn add_callbacks(&self, all: &mut Vec<Found>) {
        let mut next = 0;
        while let Some(outer) = all.get(next).filter(|_| all.len() < limits::FACTS) {
            next += 1;
            let Some(exact) = outer.exact.and_then(Type::function) else {
                continue;
            };
            let (parameters, result) = self.types.parameters(outer.id);
            let arguments = (1..)
                .map(Position::Argument)
                .zip(parameters)
                .zip(exact.parameters());
            let operands = arguments.chain([((Position::Result, result), &exact.result)]);
            let inner = operands
                .filter(|((_, id), _)| !self.has_own_name(*id))
                .filter_map(|((position, id), exact)| {
                    let found =
                        self.found(format!("{}.{position}", outer.name), outer.item, id, None)?;
                    let exact = std::iter::successors(Some(*exact), |of| of.parts().next())
                        .find(|of| of.function().is_some());
                    Some(Found { exact, ..found })
                });
            let inner: Vec<Found> = inner.collect();
            all.extend(inner);
        }
    }
}

/// Adds what only the compiler's spelling of a type tells.
pub fn complete(
    compiling: Compiling<'_>,
    declarations: &Declarations,
    types: &Types,
    found: &mut [Found],
) -> Result<(), Failure> {
    let mut listing = declarations.listing();
    let hides_conventions = spelling::may_hide_conventions(
        listing.text.as_bytes(),
        compiling.toolchain.compiler.abilities(),
    );
    let mut vague = HashMap::new();
    for (number, one) in found.iter_mut().enumerate() {
        let described = one
            .exact
            .take_if(|of| hides_conventions || of.walk().any(spelling::is_vague));
        if let Some((described, own_type)) = described.zip(one.own_type.as_deref()) {
            queries::mistake(&mut listing, number, own_type);
            vague.insert(number, described);
        }
    }
    if vague.is_empty() {
        return Ok(());
    }
    let errors = match compiling.compile(&listing, &["-g0"]) {
        Err(Failure::Rejected(errors)) => errors,
        other => other.map(|_| Vec::new())?,
    };
    for (owner, message) in blamed(&listing, &errors) {
        if let (Owner::Ours(number), Some(spelled)) = (owner, spelling::spelled_in(message)) {
            found[number].exact = vague
                .get(&number)
                .and_then(|described| spelling::complete(types, *described, spelled));
        }
    }
    Ok(())
}
