//! The member functions of a C++ class, and what else the debug information tells of one.

use gimli::constants as dw;

use super::cxx_spelling::Style;
use super::dwarf::Node;
use super::tree::{Id, Types};
use crate::model::class::{Access, Travel};
use crate::model::scoped_name::ScopedName;

/// A member function that the source declares.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub id: Id,
    pub name: &'a str,
    /// What the linker calls it. Compilers give none, or a made-up one, for constructors and destructors.
    pub symbol: Option<&'a str>,
    pub line: usize,
    pub access: Access,
    pub is_virtual: bool,
    pub is_deleted: bool,
    pub is_const: bool,
    pub takes_this: bool,
    pub is_constructor: bool,
    pub is_destructor: bool,
    pub is_conversion: bool,
    pub(super) slot: Option<usize>,
}

fn is_template_argument(node: &Node) -> bool {
    matches!(
        node.tag,
        dw::DW_TAG_template_type_parameter
            | dw::DW_TAG_template_value_parameter
            | dw::DW_TAG_GNU_template_parameter_pack
            | dw::DW_TAG_GNU_template_template_param
    )
}

impl Types {
    /// In the order of their declarations. Instances of templates, and those whose result is `auto`, are left out.
    pub fn methods(&self, class: Id) -> Vec<Method<'_>> {
        let class_word = self
            .identifier(class)
            .and_then(|name| name.split('<').next());
        let method = |&id: &Id| {
            let node = self.node(id);
            let name = node
                .name
                .as_deref()
                .filter(|_| node.tag == dw::DW_TAG_subprogram && !node.is_artificial)?;
            let is_operator = ScopedName::of(&format!("{name}()")).is_operator();
            let result = self.route(node.of).end.and_then(|end| self.identifier(end));
            if self.children(id).any(is_template_argument)
                || (name.contains('<') && !is_operator)
                || matches!(result, Some("auto" | "decltype(auto)"))
            {
                return None;
            }
            let symbol = name
                .strip_prefix("operator ")
                .and_then(|rest| rest.split([' ', '[']).next());
            Some(Method {
                id,
                name,
                symbol: node.linkage_name.as_deref(),
                line: node.line as usize,
                access: self.access(node),
                is_virtual: node.is_virtual,
                is_deleted: node.is_deleted,
                is_const: self.is_this(id, dw::DW_TAG_const_type),
                takes_this: self
                    .children(id)
                    .next()
                    .is_some_and(|first| first.is_artificial),
                is_constructor: Some(name) == class_word,
                is_destructor: name.starts_with('~'),
                is_conversion: symbol
                    .is_some_and(|word| !matches!(word, "new" | "delete" | "co_await")),
                slot: node.slot.map(|slot| slot as usize),
            })
        };
        self.node(class)
            .children
            .iter()
            .filter_map(method)
            .collect()
    }

    /// Its name and its exact parameters, which an overrider shares.
    pub fn method_label(&self, method: &Method<'_>) -> String {
        let name = match method.is_conversion {
            true => format!(
                "operator {}",
                self.in_cxx(self.node(method.id).of, Style::Exact)
            ),
            false => method.name.to_owned(),
        };
        name + &self.parameter_list(method.id, Style::Exact)
    }

    /// Its bases, and the classes of the members that it holds by value.
    pub fn parts(&self, class: Id) -> Vec<Id> {
        let is_part = |child: &&Node| {
            matches!(child.tag, dw::DW_TAG_member | dw::DW_TAG_inheritance) && !child.is_declaration
        };
        let routes = self
            .children(class)
            .filter(is_part)
            .map(|child| self.route(child.of));
        let held = routes
            .filter(|route| !route.is_pointer)
            .filter_map(|route| route.end);
        held.filter(|&end| self.tag(end).is_some()).collect()
    }

    /// The types that an instance of a template was given.
    pub fn template_arguments(&self, class: Id) -> Vec<Id> {
        let arguments = self
            .node(class)
            .children
            .iter()
            .filter(|&&child| is_template_argument(self.node(child)));
        let with_packs =
            arguments.flat_map(|&argument| self.children(argument).chain([self.node(argument)]));
        with_packs.filter_map(|argument| argument.of).collect()
    }

    /// Whether it is the standard library's, by its namespace.
    pub fn is_standard(&self, id: Id) -> bool {
        let scope = self.scope(id);
        ["std::", "__gnu_cxx::", "stdext::"]
            .iter()
            .any(|start| scope.starts_with(start))
    }

    /// Whether objects of a class are passed as C's structs are, if the compiler says. clang does.
    pub fn travel(&self, class: Id) -> Option<Travel> {
        match gimli::DwCc(self.node(class).convention?.try_into().ok()?) {
            dw::DW_CC_pass_by_value => Some(Travel::AsStruct),
            dw::DW_CC_pass_by_reference => Some(Travel::ByAddress),
            _ => None,
        }
    }
}
