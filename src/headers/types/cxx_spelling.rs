//! Writes a type in C++: as code that names it, or without typedefs, to tell it from every other.

use gimli::constants as dw;

use super::dwarf::Node;
use super::tree::{Id, Types};
use crate::support::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// It compiles in the global namespace.
    Code,
    /// Each suffix applies to all before it, as in the values of facts.
    Exact,
}

impl Types {
    pub fn in_cxx(&self, id: Option<Id>, style: Style) -> String {
        self.spell(id, style, 0)
    }

    /// A function's parameters, without `this`, and its qualifiers: `(int, char *) const`.
    pub fn parameter_list(&self, function: Id, style: Style) -> String {
        self.list(function, style, 0)
    }

    /// The types of a function's parameters, without `this`.
    pub fn parameter_types(&self, function: Id) -> Vec<Option<Id>> {
        let is_written =
            |child: &&Node| child.tag == dw::DW_TAG_formal_parameter && !child.is_artificial;
        self.children(function)
            .filter(is_written)
            .map(|child| child.of)
            .collect()
    }

    /// Whether `this` points to a type with the qualifier.
    pub(super) fn is_this(&self, function: Id, qualifier: gimli::DwTag) -> bool {
        let this = self
            .children(function)
            .next()
            .filter(|first| first.is_artificial);
        let pointer = this.and_then(|this| self.resolved(this.of));
        pointer.is_some_and(|pointer| self.is_qualified(pointer.of, qualifier))
    }

    fn list(&self, function: Id, style: Style, depth: usize) -> String {
        let spelled = |id: Option<Id>| match style {
            Style::Code => self.spell(id, style, depth + 1),
            // A parameter's own qualifiers are no part of the function's type.
            Style::Exact => self.plain(id, depth + 1),
        };
        let mut list = Vec::from_iter(self.parameter_types(function).into_iter().map(spelled));
        if self
            .children(function)
            .any(|child| child.tag == dw::DW_TAG_unspecified_parameters)
        {
            list.push("...".into());
        }
        let qualifiers = [
            (dw::DW_TAG_const_type, " const"),
            (dw::DW_TAG_volatile_type, " volatile"),
        ];
        let qualifiers = qualifiers
            .iter()
            .filter(|(tag, _)| self.is_this(function, *tag));
        let qualifiers = String::from_iter(qualifiers.map(|(_, word)| *word));
        format!(
            "({}){qualifiers}{}",
            list.join(", "),
            self.node(function).reference_qualifier
        )
    }

    /// The exact type, without its own qualifiers.
    fn plain(&self, id: Option<Id>, depth: usize) -> String {
        match self.resolve(id) {
            (Some(end), Some(typedef)) if self.is_unnamed(end) => self
                .qualified(self.claimant(end).map_or(typedef, |(first, _)| first))
                .unwrap_or_default(),
            (end, _) => self.spell(end, Style::Exact, depth),
        }
    }

    fn spell(&self, id: Option<Id>, style: Style, depth: usize) -> String {
        let Some(id) = id.filter(|_| depth <= limits::NESTING) else {
            return "void".into();
        };
        let (node, is_code) = (self.node(id), style == Style::Code);
        if !is_code && self.resolve(Some(id)).0 != Some(id) {
            let (plain, qualifiers) = (
                self.plain(Some(id), depth + 1),
                self.qualifiers(Some(id)).to_string(),
            );
            return match &*qualifiers {
                "" => plain,
                _ if plain.ends_with('*') => format!("{plain} {qualifiers}"),
                _ => format!("{qualifiers} {plain}"),
            };
        }
        let inner = || self.spell(node.of, style, depth + 1);
        // `__typeof__` makes one word of a type that a suffix could not follow.
        let whole = |text: String| {
            if is_code {
                format!("__typeof__({text})")
            } else {
                text
            }
        };
        let name = self.qualified(id).unwrap_or_default();
        match (node.tag, self.tag(id)) {
            _ if is_code && name == "__va_list_tag" => whole("(*(__builtin_va_list *)0)[0]".into()),
            _ if is_code && let Some((typedef, _)) = self.claimant(id) => {
                self.spell(Some(typedef), style, depth + 1)
            }
            (_, Some(tag)) if is_code => format!("{} ::{name}", tag.keyword()),
            (_, Some(_)) => name,
            (dw::DW_TAG_typedef, _) => format!("::{name}"),
            (dw::DW_TAG_base_type, _) => self.plain_spelling(node, None),
            (dw::DW_TAG_const_type, _) => format!("{} const", inner()),
            (dw::DW_TAG_volatile_type, _) => format!("{} volatile", inner()),
            (dw::DW_TAG_pointer_type, _) => format!("{} *", inner()),
            (dw::DW_TAG_reference_type, _) => format!("{} &", inner()),
            (dw::DW_TAG_rvalue_reference_type, _) => format!("{} &&", inner()),
            (dw::DW_TAG_ptr_to_member_type, _) => {
                let class = node
                    .container
                    .and_then(|class| self.qualified(class))
                    .unwrap_or_default();
                whole(format!("{} {class}::*", inner()))
            }
            (dw::DW_TAG_array_type, _) => {
                let count = |dimension: &Node| {
                    dimension
                        .count
                        .map_or("[]".into(), |count| format!("[{count}]"))
                };
                whole(inner() + &String::from_iter(self.children(id).map(count)))
            }
            (dw::DW_TAG_subroutine_type, _) => {
                whole(format!("{} {}", inner(), self.list(id, style, depth)))
            }
            (dw::DW_TAG_unspecified_type, _) => name,
            _ => inner(),
        }
    }
}
