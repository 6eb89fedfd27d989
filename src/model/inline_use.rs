//! Tells whether programs can come to depend on a private member of a C++ class.

use super::fact::{Declaration, Entity};
use super::interface::Interface;
use super::scoped_name::ScopedName;
use super::value::Value;
use crate::support::lex;

/// Whether it is a copy constructor or a copy assignment, by its name.
fn copies(name: ScopedName<'_>) -> bool {
    let is_own = name.parameters.contains(name.class_word())
        && name.parameters.ends_with("&)")
        && !name.parameters.contains(',');
    is_own && (name.is_constructor() || name.own == "operator=")
}

impl Interface {
    /// Whether code that programs compile, such as an inline function or a default argument, may use a member.
    pub fn is_used_inline(&self, of: Declaration) -> bool {
        let name = ScopedName::of(of.entity.word().map_or("", |name| name.as_str()));
        // A private one is declared and never defined, to keep its class from being copied.
        if copies(name) {
            return false;
        }
        // Code calls these without their names, so any inline code that has to do with the class may.
        let is_unspelled = name.is_constructor() || name.is_destructor() || name.is_operator();
        let word = if is_unspelled {
            name.class_word()
        } else {
            name.own
        };
        let class = self
            .owner(of)
            .and_then(|class| self.texts.get(&Declaration::from(class.entity)));
        let has_friends = class.is_none_or(|text| text.contains("friend"));
        let has_access = |user: &Declaration, text: &Value| {
            let is_inside = user
                .entity
                .word()
                .is_some_and(|own| own.starts_with(name.scope));
            is_inside || has_friends || text.starts_with('#') || text.contains("friend")
        };
        let is_user = |(user, text): (&Declaration, &Value)| {
            let is_code = text.contains(['{', '=', '#'])
                && !text.ends_with("= delete;")
                && !text.ends_with("= 0;");
            let has_word =
                || text.contains(word) && lex::tokens(text).iter().any(|token| token.text == word);
            match (user.entity, is_unspelled) {
                _ if !is_code || user.entity == of.entity || !has_access(user, text) => false,
                (Entity::Type(_), true) => false,
                (Entity::Symbol(own), true) => {
                    ScopedName::of(&own).scope == name.scope || has_word()
                }
                _ => has_word(),
            }
        };
        self.texts.iter().any(is_user)
    }
}
