//! Gives each C++ function a name that no other overload has.
//!
//! The first function of a name that a namespace declares goes by that name alone, as in C. All others
//! have their parameters' types after it.

use std::collections::{HashMap, HashSet};

use super::found::{Declared, Found, Overload, Site};
use crate::model::class::Specifier;
use crate::model::scoped_name::ScopedName;
use crate::support::{grouping, lex};

pub fn name(found: &mut Found) {
    link_definitions(found);
    let functions = found
        .declared
        .iter_mut()
        .filter_map(|one| Some((one.path.join("::"), one.overload.as_deref_mut()?)));
    for (name, mut all) in grouping::by_key(functions) {
        let is_plain = |one: &&&mut Overload| {
            one.site == Site::Namespace && !one.specifiers.has(Specifier::Deleted)
        };
        let first = all.iter().find(is_plain).map(|one| one.parameters.clone());
        let first = first.filter(|_| !ScopedName::of(&format!("{name}()")).is_operator());
        let is_alone = all
            .iter()
            .all(|one| Some(&one.parameters) == first.as_ref());
        for one in &mut all {
            (one.is_first, one.is_alone) = (Some(&one.parameters) == first.as_ref(), is_alone);
        }
    }
}

/// The last part of a name. A conversion's type may be spelled otherwise outside its class.
fn own_name<'d>(declared: &'d Declared, overload: &Overload) -> &'d str {
    let own = declared.path.last().filter(|_| !overload.is_conversion);
    own.map_or("operator", String::as_str)
}

/// How alike the two are written: whether their own names are the same, then the words that differ.
fn distance(one: &Declared, other: &Declared) -> (bool, usize) {
    let [left, right] = [one, other].map(|declared| {
        let parameters = declared.overload.as_ref().map_or("", |own| &own.parameters);
        let mut words = Vec::from_iter(lex::tokens(parameters).iter().map(|token| token.text));
        words.retain(|word| *word != ":");
        words
    });
    let steps = similar::capture_diff_slices(similar::Algorithm::Myers, &left, &right);
    let differing = steps
        .iter()
        .filter(|step| step.tag() != similar::DiffTag::Equal);
    let count = differing.map(|step| step.old_range().len() + step.new_range().len());
    (one.path.last() != other.path.last(), count.sum())
}

/// Makes a definition such as `inline int C::size() const {}` one more declaration of what it defines.
/// One that fits none is compared by its tokens.
fn link_definitions(found: &mut Found) {
    let declared = &found.declared;
    let mut earlier: HashMap<(&str, usize, bool), Vec<usize>> = HashMap::new();
    let (mut links, mut defined) = (Vec::new(), HashSet::new());
    for (index, one) in declared.iter().enumerate() {
        let Some(overload) = one.overload.as_deref() else {
            continue;
        };
        let key = (
            own_name(one, overload),
            overload.arity,
            overload.specifiers.has(Specifier::Const),
        );
        let alike = earlier.entry(key).or_default();
        if overload.site != Site::Elsewhere {
            alike.push(index);
            continue;
        }
        // An inline namespace may be left out of the name.
        let is_in_scope = |other: &Declared| {
            let mut scopes = other.path[..other.path.len() - 1].iter();
            let written = &one.path[..one.path.len() - 1];
            written.last() == scopes.clone().next_back()
                && written.iter().all(|scope| scopes.any(|own| own == scope))
        };
        let fitting = alike
            .iter()
            .copied()
            .filter(|&other| is_in_scope(&declared[other]));
        let best = fitting
            .min_by_key(|&other| (defined.contains(&other), distance(one, &declared[other])));
        defined.extend(best);
        links.extend(best.map(|best| (index, best)));
    }
    for (index, first) in links {
        let Declared { path, overload, .. } = found.declared[first].clone();
        (found.declared[index].path, found.declared[index].overload) = (path, overload);
    }
}
