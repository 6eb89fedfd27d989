//! The facts of a C++ function that its name alone does not pick: a member, an operator, a friend or an overload.

use super::methods::Described;
use super::recipe::Recipe;
use super::types::Facts;
use crate::headers::query::Query;
use crate::headers::read::Group;
use crate::headers::read::declarations::is_linked;
use crate::headers::read::mention::Prototype;
use crate::headers::read::questions::{Questions, Typed};
use crate::headers::scan::{Declared, Overload, Site};
use crate::headers::types::symbols::Symbols;
use crate::headers::types::{Id, Method, Style, Types};
use crate::model::class::{Specifier, Words};
use crate::model::fact::{Aspect, Piece};
use crate::model::value::{Meaning, Value};

/// What its type does not tell.
pub fn plan_specifiers(specifiers: Words<Specifier>, defaults: usize, facts: &mut Facts<'_>) {
    if !specifiers.is_empty() {
        facts.add(
            Aspect::Specifiers,
            Piece::Whole,
            Recipe::Known(Value::plain(&specifiers.to_string())),
        );
    }
    if defaults > 0 {
        facts.add(
            Aspect::Defaults,
            Piece::Whole,
            Meaning::Integer(defaults as i128),
        );
    }
}

/// A function outside a class. A copy of its prototype picks it among its overloads.
pub fn symbol(questions: &mut Questions<'_>, prototype: &Prototype, overload: &Overload) -> Recipe {
    let copy = format!("{}_copy", Query::NAME);
    let mut code = prototype.declare(&copy);
    // Only arguments find a friend, until its namespace declares it too.
    if overload.site == Site::Friend {
        code += &prototype.declare(&prototype.name);
    }
    let [copy, own] = [&copy, &prototype.name].map(|name| prototype.beside(name));
    // The arguments of a template are written for its own namespace.
    code += &prototype.within(&format!(
        " ABP_REFER({}, (static_cast<__typeof__({copy}) *>(&{own})))",
        Query::NAME
    ));
    Recipe::Symbol(questions.ask_without_macros(&Query::Symbol(code)))
}

/// A variable whose symbol does not simply spell its scopes, such as a static member of a specialisation.
pub fn symbol_of_variable(questions: &mut Questions<'_>, name: &str) -> Recipe {
    let code = format!("ABP_REFER({}, (&::{name}))", Query::NAME);
    Recipe::Symbol(questions.ask_without_macros(&Query::Symbol(code)))
}

/// `declared` is `None` for one that only the compiler has told of.
pub fn plan_method(
    questions: &mut Questions<'_>,
    group: &Group<'_>,
    symbols: &Symbols<'_>,
    (declared, Described { class, method }): (Option<&Declared>, Described<'_>),
    facts: &mut Facts<'_>,
) {
    let typed = group.types.describe(Some(method.id)).map(|of| Typed {
        of,
        is_doubtful: false,
    });
    let Some(of) = facts.checked(Aspect::Signature, Piece::Whole, typed) else {
        return;
    };
    facts.add(Aspect::Signature, Piece::Whole, Meaning::Type(of));
    let overload = declared.and_then(|declared| declared.overload.as_deref());
    let mut specifiers = overload.map(|one| one.specifiers).unwrap_or_default();
    specifiers.set(Specifier::Method, method.takes_this);
    specifiers.set(Specifier::Const, method.is_const);
    specifiers.set(Specifier::Virtual, method.is_virtual);

    // Microsoft's compilers call the DLL's copy of an inline function.
    let is_imported = |declared: &Declared| match overload.map(|one| one.site) {
        Some(Site::Class(index)) => {
            group.reader().is_microsoft()
                && declared.has_value
                && group.scanned.candidates.classes[&index].0.is_in_dll
        }
        _ => false,
    };
    let has_body = !method.is_deleted && (method.is_destructor || !specifiers.has(Specifier::Pure));
    if has_body
        && declared.is_none_or(|declared| is_linked(declared, true) || is_imported(declared))
    {
        let symbol = match method.symbol {
            _ if method.is_destructor => {
                destructor(questions, class, group.reader().is_microsoft())
            }
            _ if method.is_constructor => constructor(questions, class, method.id),
            Some(name) => Recipe::Known(Value::plain(&symbols.decorated(name))),
            // g++ gives none in a class that has only a typedef's name.
            None => call(questions, class, method),
        };
        facts.add(Aspect::Symbol, Piece::Whole, symbol);
    }
    plan_specifiers(specifiers, overload.map_or(0, |one| one.defaults), facts);
}

/// Our function with this body, in which the class is `abp_T`.
fn user(questions: &Questions<'_>, class: Id, body: &str) -> Query {
    let class = questions.types.in_cxx(Some(class), Style::Code);
    Query::Symbol(format!(
        "extern \"C\" void {}() {{ typedef {class} abp_T; {body} }}",
        Query::NAME
    ))
}

fn arguments(types: &Types, function: Id) -> String {
    let argument = |of: Option<Id>| format!("abp_make< {} >()", types.in_cxx(of, Style::Code));
    Vec::from_iter(types.parameter_types(function).into_iter().map(argument)).join(", ")
}

fn call(questions: &mut Questions<'_>, class: Id, method: Method<'_>) -> Recipe {
    let (qualifier, arguments) = (
        if method.is_const { "const" } else { "" },
        arguments(questions.types, method.id),
    );
    let query = user(
        questions,
        class,
        &format!(
            "abp_make<{qualifier} abp_T *>()->abp_T::{}({arguments});",
            method.name
        ),
    );
    Recipe::Symbol(questions.ask_without_macros(&query))
}

/// For a class with virtual bases, Microsoft's programs have a destructor of their own. A derived class calls the library's.
fn destructor(questions: &mut Questions<'_>, class: Id, is_microsoft: bool) -> Recipe {
    let (base, name) = (
        questions.types.in_cxx(Some(class), Style::Code),
        Query::NAME,
    );
    let derived = Query::Symbol(format!(
        "typedef {base} {name}_base; struct {name}_ender : {name}_base {{ ~{name}_ender(); }}; {name}_ender::~{name}_ender() {{}}"
    ));
    let needs_derived = is_microsoft && !questions.types.virtual_bases(class).is_empty();
    let query = match needs_derived && !questions.learned.refused.contains_key(&derived) {
        true => derived,
        false => user(questions, class, "abp_make<abp_T *>()->abp_T::~abp_T();"),
    };
    Recipe::Symbol(questions.ask_without_macros(&query))
}

/// A constructor has no address, so it has to be called. That of an abstract class is called only by a derived one's.
fn constructor(questions: &mut Questions<'_>, class: Id, function: Id) -> Recipe {
    let types = questions.types;
    let arguments = arguments(types, function);
    let mut query = user(
        questions,
        class,
        &format!("::new (abp_make<abp_place>()) abp_T({arguments});"),
    );
    if questions
        .learned
        .refused
        .get(&query)
        .is_some_and(|reason| reason.contains("abstract"))
    {
        let (base, name) = (types.in_cxx(Some(class), Style::Code), Query::NAME);
        // With a key function, its table is not defined here. As it is abstract too, it constructs no virtual base.
        let members =
            format!("{name}_user(); virtual void abp_key(); virtual void abp_pure() = 0;");
        query = Query::Symbol(format!(
            "typedef {base} {name}_base; struct {name}_user : {name}_base {{ {members} }}; {name}_user::{name}_user() : {name}_base({arguments}) {{}}"
        ));
    }
    Recipe::Symbol(questions.ask_without_macros(&query))
}
