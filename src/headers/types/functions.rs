//! The parameters of functions' types, the callbacks that types lead to, and how C spells those.

use gimli::constants as dw;

use super::dwarf::{BLOCK, Node};
use super::tree::{Id, Types};
use crate::model::types::{FloatFormat, Form, Scalar, Type};
use crate::support::limits;

/// A way from a type to a function's, through pointers and arrays.
pub struct Callback {
    pub function: Id,
    /// How many `*` it takes in C.
    pub depth: usize,
    pub typedefs: Vec<Id>,
}

impl Types {
    pub fn callback(&self, id: Option<Id>) -> Option<Callback> {
        let route = self.route(id);
        let function = route.end.filter(|&end| {
            self.node(end).tag == dw::DW_TAG_subroutine_type
                && self.node(end).convention != Some(BLOCK)
        })?;
        let chain =
            std::iter::successors(id, |&id| self.node(id).of).take_while(|&id| id != function);
        let typedefs = chain
            .filter(|&id| self.is_typedef(id) && !self.is_ours(id))
            .collect();
        Some(Callback {
            function,
            depth: route.depth,
            typedefs,
        })
    }

    /// Those of a function's type, and then its result.
    pub fn parameters(&self, function: Id) -> (Vec<Option<Id>>, Option<Id>) {
        let parameters = self
            .children(function)
            .filter(|child| child.tag == dw::DW_TAG_formal_parameter);
        let result = self
            .node(function)
            .of
            .filter(|&id| self.resolve(Some(id)).0.is_some());
        (parameters.map(|child| child.of).collect(), result)
    }

    /// A complete type in C. `end` is what it resolves to.
    pub(super) fn spelling(&self, id: Option<Id>, end: Id, exact: Type) -> Option<String> {
        let node = self.node(end);
        let mut chain =
            std::iter::successors(id, |&id| self.node(id).of).take_while(|&id| id != end);
        match (
            node.tag,
            chain.find(|&id| self.is_typedef(id)),
            exact.form(),
        ) {
            (dw::DW_TAG_pointer_type, ..) => Some("void *".into()),
            (_, Some(typedef), _) => self.qualified(typedef),
            (dw::DW_TAG_base_type, _, Form::Scalar(scalar)) => {
                Some(self.plain_spelling(node, Some(*scalar)))
            }
            (dw::DW_TAG_base_type, ..) => None,
            (dw::DW_TAG_array_type, _, Form::Vector(_, count)) => {
                let element = self.written(node.of);
                Some(format!(
                    "__typeof__({element} __attribute__((vector_size({count} * \
                     sizeof({element})))))"
                ))
            }
            _ => self.name(end).map(|name| name.to_string()),
        }
    }

    /// A type much as the header wrote it, for people.
    pub fn written(&self, id: Option<Id>) -> String {
        let mut words = Vec::new();
        let chain = std::iter::successors(id, |&id| self.node(id).of).take(limits::NESTING);
        for id in chain {
            let node = self.node(id);
            let name = match node.tag {
                dw::DW_TAG_pointer_type => "*".into(),
                dw::DW_TAG_const_type if words.last().is_some_and(|last| last == "*") => {
                    "const".into()
                }
                dw::DW_TAG_subroutine_type if node.convention == Some(BLOCK) => {
                    return "block".into();
                }
                dw::DW_TAG_subroutine_type => return "callback".into(),
                dw::DW_TAG_array_type if node.is_vector => "vector".into(),
                dw::DW_TAG_base_type => self.plain_spelling(node, None),
                _ => match self.name(id) {
                    Some(name) => name.to_string(),
                    None => continue,
                },
            };
            if !matches!(&*name, "*" | "const") {
                return Self::declarator(name, words);
            }
            words.push(name);
        }
        Self::declarator("void".into(), words)
    }

    /// `outer` are the stars and qualifiers on the way to `name`.
    fn declarator(name: String, outer: Vec<String>) -> String {
        let is_const = outer.last().is_some_and(|last| last == "const");
        let stars = "*".repeat(outer.iter().filter(|word| *word == "*").count());
        let text = format!("{}{name} {stars}", if is_const { "const " } else { "" });
        text.trim_end().to_owned()
    }

    /// `scalar` is the exact type, where that is known.
    pub(super) fn plain_spelling(&self, node: &Node, scalar: Option<Scalar>) -> String {
        let name = node.name.as_deref().unwrap_or_default();
        if let Some(part) = name.strip_prefix("complex ") {
            return format!("_Complex {part}");
        }
        let described = match self.scalar(node) {
            Form::Scalar(scalar) => Some(scalar),
            _ => None,
        };
        match scalar.or(described) {
            Some(scalar @ Scalar::BitPrecise { width: Some(_), .. }) => scalar.to_string(),
            Some(Scalar::Complex(format)) => {
                let part = match format {
                    FloatFormat::Binary(16) => "_Float16",
                    FloatFormat::Binary(32) => "float",
                    FloatFormat::Binary(64) => "double",
                    _ if scalar.is_none() || format == self.long_double(128) => "long double",
                    _ => "__float128",
                };
                format!("_Complex {part}")
            }
            // gcc has `long unsigned int`.
            Some(Scalar::Integer { .. }) if name.contains(' ') => {
                let mut words: Vec<&str> = name.split(' ').collect();
                words.sort_by_key(|word| !word.ends_with("signed"));
                words.retain(|word| *word != "int" || name == "unsigned int");
                words.join(" ")
            }
            _ => name.to_owned(),
        }
    }
}
