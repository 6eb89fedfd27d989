//! Tells whether programs can come to depend on what a C++ class keeps private.
//!
//! They can through the code that they compile, such as inline functions, and through public declarations that lead to it.

use super::class::{Access, Specifier};
use super::fact::{Declaration, Entity};
use super::interface::{Interface, Member};
use super::scoped_name::ScopedName;
use super::types::{Form, MemberPath, Type};
use super::value::Value;
use crate::support::lex;

/// Whether it is a copy constructor or a copy assignment, by its name.
fn copies(name: ScopedName<'_>) -> bool {
    let is_own = name.parameters.contains(name.class_word())
        && name.parameters.ends_with("&)")
        && !name.parameters.contains(',');
    is_own && (name.is_constructor() || name.own == "operator=")
}

fn name_of(of: Declaration) -> &'static str {
    of.entity.word().map_or("", |name| name.as_str())
}

fn has_word(text: &str, word: &str) -> bool {
    text.contains(word) && lex::tokens(text).iter().any(|token| token.text == word)
}

/// Whether code does more with a pointer than set it or test it.
fn may_follow(code: &str, pointer: &str) -> bool {
    if !code.contains(pointer) {
        return false;
    }
    let tokens = lex::whole_tokens(code);
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    (0..tokens.len())
        .filter(|&index| text(index) == pointer)
        .any(|index| {
            let (before, after) = (text(index.wrapping_sub(1)), text(index + 1));
            let is_set_or_tested =
                matches!(after, "(" | "{" | "=" | "==" | "!=" | "&&" | "||" | "?")
                    || (matches!(before, "!" | "==" | "!=") && matches!(after, ";" | ")"));
            let is_pointed_through = before == "*"
                || (matches!(before, "->" | ".") && text(index.wrapping_sub(3)) == "*");
            is_pointed_through || !is_set_or_tested
        })
}

/// What is assumed of a constructor, destructor or operator, which code calls without its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unnamed {
    /// Any inline code that has to do with its class calls it.
    MayBeCalled,
    NotCalled,
}

impl Interface {
    /// Groups of headers that disagree on a declaration share its access.
    pub fn access_of(&self, of: Declaration) -> Access {
        self.access
            .get(&of.entity.into())
            .copied()
            .unwrap_or_default()
    }

    /// Whether no program can name it: it is private, or a member of a private class that no program can get hold of.
    pub fn is_unnameable(&self, of: Declaration, unnamed: Unnamed) -> bool {
        self.access_of(of) == Access::Private
            || self
                .owner(of)
                .is_some_and(|class| self.is_sealed(class, unnamed))
    }

    /// Whether only the library's own code can depend on it.
    pub fn is_internal(&self, of: Declaration, unnamed: Unnamed) -> bool {
        let name = ScopedName::of(name_of(of));
        // A derived class may override a private function.
        let is_virtual = self
            .symbols
            .get(&of)
            .is_some_and(|symbol| symbol.specifiers.has(Specifier::Virtual));
        if !self.is_unnameable(of, unnamed)
            || (is_virtual
                && !self
                    .owner(of)
                    .is_some_and(|class| self.is_sealed(class, unnamed)))
        {
            return false;
        }
        let mut code = self.inline_code(of);
        match self.types.get(&of) {
            Some(shape) if shape.alias.is_some() => {
                !code.any(|(user, text)| !is_type(user) && has_word(&text, name.own))
            }
            Some(shape) => {
                let members = shape.members.keys().map(|path| path.name.as_str());
                let words = Vec::from_iter(
                    members.chain(
                        shape
                            .enumerators
                            .keys()
                            .map(|name| ScopedName::of(name.as_str()).own),
                    ),
                );
                // A class's own text has its members' names, and those of the enumerators that give sizes and default values.
                let is_user = |(user, text): (Declaration, Value)| {
                    (!is_type(user) || shape.members.is_empty())
                        && words.iter().any(|word| has_word(&text, word))
                };
                self.is_sealed(of, unnamed) && !code.any(is_user)
            }
            // Such a function is declared and never defined, to keep its class from being copied.
            None if copies(name) => true,
            None if name.is_constructor() || name.is_destructor() || name.is_operator() => {
                let is_user = |(user, text): (Declaration, Value)| {
                    ScopedName::of(name_of(user)).scope == name.scope
                        || has_word(&text, name.class_word())
                };
                unnamed == Unnamed::NotCalled
                    || !code.filter(|(user, _)| !is_type(*user)).any(is_user)
            }
            None => !code.any(|(_, text)| has_word(&text, name.own)),
        }
    }

    /// The declarations with code that programs compile, and that has access to a member. It is not among them itself.
    fn inline_code(&self, of: Declaration) -> impl Iterator<Item = (Declaration, Value)> {
        let classes = Vec::from_iter(std::iter::successors(self.owner(of), |&inner| {
            self.owner(inner)
        }));
        let names_friends = |class: &Declaration| {
            self.texts
                .get(&Declaration::from(class.entity))
                .is_none_or(|text| text.contains("friend"))
        };
        let (has_friends, outermost) = (
            classes.iter().any(names_friends),
            classes.last().map_or("", |class| name_of(*class)),
        );
        let texts = self.texts.iter().map(|(user, text)| (*user, *text));
        texts.filter(move |(user, text)| {
            let has_access = has_friends
                || name_of(*user).starts_with(outermost)
                || text.starts_with('#')
                || text.contains("friend");
            let is_code = || {
                text.contains(['{', '=', '#'])
                    && !text.ends_with("= delete;")
                    && !text.ends_with("= 0;")
            };
            has_access && is_code() && user.entity != of.entity
        })
    }

    /// Whether it is a private type to which only private declarations lead.
    /// A class that holds it by value may call its constructors and its destructor.
    fn is_sealed(&self, of: Declaration, unnamed: Unnamed) -> bool {
        let name = name_of(of);
        if !self.is_unnameable(of, unnamed) {
            return false;
        }
        // An instance such as `unique_ptr<Impl>` has code of its own that uses it.
        let leads_to_it = |of_type: Type| {
            of_type
                .walk()
                .filter_map(Type::name)
                .filter_map(|one| one.identifier())
                .any(|one| one.contains(name))
        };
        let is_enum = self
            .types
            .get(&of)
            .is_some_and(|shape| !shape.enumerators.is_empty());
        let is_outside = |user: &Declaration| !name_of(*user).starts_with(name);
        let outside_code = || {
            self.inline_code(of)
                .filter(|(user, _)| !is_type(*user) && is_outside(user))
                .map(|(_, text)| text)
        };
        let exposes = |(path, member): (&MemberPath, &Member)| {
            let is_left_alone = || {
                member.kind == Some(Form::Address.into())
                    && !outside_code().any(|code| may_follow(&code, path.name.as_str()))
            };
            let is_opaque = || {
                member.access == Access::Private
                    && (is_enum || unnamed == Unnamed::NotCalled || is_left_alone())
            };
            let mut types = member.kind.into_iter().chain(member.pointee);
            types.any(leads_to_it) && !is_opaque()
        };
        let is_exposed =
            self.declarations()
                .filter(is_outside)
                .any(|user| match self.types.get(&user) {
                    Some(shape) if shape.alias.is_none() => {
                        shape.members.iter().any(exposes)
                            || shape
                                .bases
                                .keys()
                                .any(|base| leads_to_it(Form::Named(*base).into()))
                    }
                    _ => {
                        self.access_of(user) != Access::Private
                            && self.types_in(user).into_iter().any(leads_to_it)
                    }
                });
        let own = ScopedName::of(name).own;
        !is_exposed && !outside_code().any(|code| has_word(&code, own))
    }
}

fn is_type(of: Declaration) -> bool {
    matches!(of.entity, Entity::Type(_))
}
