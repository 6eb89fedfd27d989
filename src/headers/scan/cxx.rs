//! The steps of the walk that only C++ needs: namespaces, classes and templates.

use std::collections::HashSet;
use std::ops::Range;

use super::declarator::{self, after_arguments, after_attribute, after_attributes, is_tag, tagged};
use super::found::{Class, Role};
use super::head::{self, Head};
use super::scopes::{Scope, Walk};
use crate::model::class::Access;
use crate::model::gap::Uncovered;
use crate::model::property::Export;
use crate::support::lex::closing;

impl<'a> Walk<'_, 'a> {
    /// `at` is the keyword, or the `inline` before it.
    pub(super) fn namespace(&mut self, at: usize, end: usize, scope: &Scope) -> usize {
        let keyword = at + usize::from(self.text(at) == "inline");
        let start = after_attributes(self.tokens, keyword + 1).min(end);
        let is_name = |index: usize| {
            after_attribute(self.tokens, index).is_none() && !matches!(self.text(index), "{" | ";")
        };
        let names_end = (start..end).find(|&index| !is_name(index)).unwrap_or(end);
        let open = after_attributes(self.tokens, names_end);
        if self.text(open) != "{" {
            let name = (self.text(start + 1) == "=")
                .then(|| scope.name(&format!("using {}", self.text(start))));
            self.add_item(at..open + 1, open, scope).opaque = name;
            return open + 1;
        }
        let mut inner = scope.inner([]);
        for name in (start..names_end)
            .filter(|&name| self.tokens[name].is_word() && self.tokens[name].text != "inline")
        {
            if self.text(name - 1) == "inline" || (name == start && keyword > at) {
                self.found
                    .inline_namespaces
                    .push((inner.path.clone(), name));
            }
            inner.path.push(self.text(name).to_owned());
            self.scopes.insert(inner.path.join("::"));
        }
        inner.namespaces = inner.path.len();
        inner.is_internal |= start == names_end;
        inner.visibility = declarator::export(&self.tokens[keyword..open]).or(scope.visibility);
        inner.export = inner.visibility;
        let (close, before) = (closing(self.tokens, open), self.found.items.len());
        self.block(open + 1, close, &inner);
        // The names of what it holds have its own.
        if start < names_end && self.found.items.len() > before && self.text(close) == "}" {
            let head = (at..=keyword).chain(start..names_end);
            self.found.scaffolding.extend(head.chain([open, close]));
        }
        close + 1
    }

    /// The index after `template <...>`, of which a member of a template may have several.
    fn after_template_heads(&self, mut at: usize) -> usize {
        while (self.text(at), self.text(at + 1)) == ("template", "<") {
            at = after_arguments(self.tokens, at + 1);
            if self.text(at) == "requires" {
                at = self.after_constraint(at + 1);
            }
        }
        at
    }

    /// The index after the terms, joined by `&&` and `||`, that begin at `at`.
    fn after_constraint(&self, mut at: usize) -> usize {
        loop {
            at = match (self.text(at), self.text(at + 1)) {
                ("requires", "(") => closing(self.tokens, closing(self.tokens, at + 1) + 1) + 1,
                ("requires", _) => closing(self.tokens, at + 1) + 1,
                ("(", _) => closing(self.tokens, at) + 1,
                (":", ":") => declarator::after_name(self.tokens, at + 2),
                _ => declarator::after_name(self.tokens, at),
            }
            .max(at + 1);
            if !matches!((self.text(at), self.text(at + 1)), ("&", "&") | ("|", "|")) {
                return at;
            }
            at += 2;
        }
    }

    /// Reads a declaration that C does not have, and returns where the next thing begins.
    pub(super) fn cxx_declaration(
        &mut self,
        start: usize,
        end: usize,
        scope: &Scope,
    ) -> Option<usize> {
        let keyword = start + usize::from(self.text(start) == "extern");
        let at = match (self.text(keyword), self.text(keyword + 1)) {
            ("template", "<") => self.after_template_heads(keyword),
            ("template", _) => keyword + 1,
            ("using" | "static_assert" | "_Static_assert" | "asm" | "__asm" | "__asm__", _) => {
                return None;
            }
            _ => start,
        };
        let is_template =
            (keyword..at).any(|word| !matches!(self.text(word), "template" | "<" | ">"));
        let class = scope
            .class
            .and(scope.path.last())
            .map(|name| name.split('<').next().unwrap_or(name));
        let head = head::read(&self.tokens[..end], at, class);
        match head {
            _ if is_template => Some(self.template(start, at..end, head, scope)),
            Some(head) => self.function(start..at, &head, scope),
            None if at == start => None,
            None => Some(self.instance(start, at..end, scope)),
        }
    }

    /// `rest` begins after the template's parameters.
    fn template(
        &mut self,
        start: usize,
        rest: Range<usize>,
        head: Option<Head>,
        scope: &Scope,
    ) -> usize {
        let (stop, after) = match &head {
            Some(head) => (head.stop, head.after),
            None => self.ends_of(rest.start, rest.end),
        };
        let at = (rest.start + usize::from(self.text(rest.start) == "friend")).min(stop);
        let words = |range: Range<usize>| vec![self.text(range.start).to_owned()];
        let path = match (&head, self.text(at)) {
            (Some(head), _) => Some(head.path(self.tokens)),
            (_, "using" | "concept") => Some(words(at + 1..stop)),
            (_, word) if is_tag(word, true) => tagged(self.tokens, at, true).name.map(words),
            _ => {
                let (_, declarators) =
                    declarator::read(&self.tokens[at..stop], true, &self.typedefs);
                declarators
                    .first()
                    .map(|first| words(at + first.name..stop))
            }
        };
        // The members that are defined outside a class template are part of it.
        let mut path = path.unwrap_or_else(|| vec!["template".into()]);
        let has_arguments = |name: &String| name.contains('<') && !name.starts_with("operator");
        if let Some(first) = path.iter().position(has_arguments) {
            path.truncate(first + 1);
            path[first] = path[first].split('<').next().unwrap_or_default().to_owned();
        }
        let name = scope.name(&path.join("::"));
        if at > rest.start && head.is_none() {
            return after;
        } else if head.is_none() {
            self.scopes.insert(name.clone());
        }
        self.found
            .uncovered
            .push((Uncovered::Templates, name.clone(), start));
        self.add_item(start..after, stop, scope).opaque = Some(name + "<>");
        after
    }

    /// An explicit instantiation or specialisation of other than a function. `rest` begins after `template`.
    fn instance(&mut self, start: usize, rest: Range<usize>, scope: &Scope) -> usize {
        let (stop, after) = self.ends_of(rest.start, rest.end);
        let found =
            is_tag(self.text(rest.start), true).then(|| tagged(self.tokens, rest.start, true));
        let is_specialised = self.text(rest.start - 1) == ">";
        match found.and_then(|found| Some((found.name?, found.body))) {
            Some((_, Some(_))) => {
                self.nested_types(rest.start, stop, scope);
                self.found.scaffolding.extend(start..rest.start);
            }
            Some((name, None)) if !is_specialised => {
                let class = self.add_class(rest.start, name, scope);
                self.found.classes[class].is_instantiated = true;
            }
            _ => {}
        }
        self.add_item(start..after, stop, scope);
        after
    }

    fn add_class(&mut self, keyword: usize, name: Range<usize>, scope: &Scope) -> usize {
        let (namespaces, outer) = scope.path.split_at(scope.namespaces);
        let own = head::spelled(&self.tokens[name.start..name.end.min(self.tokens.len())]);
        let export = declarator::export(&self.tokens[keyword..name.start]);
        self.found.classes.push(Class {
            namespaces: namespaces.to_vec(),
            spelling: format!(
                "{} {}",
                if self.text(name.start - 1) == "}" {
                    ""
                } else {
                    self.text(keyword)
                },
                [outer, &[own]].concat().join("::")
            ),
            token: name.start,
            is_instantiated: false,
            other_members: HashSet::new(),
            is_in_dll: matches!(export, Some(Export::DllDefinition | Export::DllReference)),
        });
        self.found.classes.len() - 1
    }

    /// Goes into a class that the declaration defines, or notes an enum that it defines in one.
    pub(super) fn nested_types(&mut self, start: usize, stop: usize, scope: &Scope) {
        let Some(keyword) = (start..stop).find(|&at| is_tag(self.text(at), true)) else {
            return;
        };
        let tagged = tagged(self.tokens, keyword, true);
        if let Some(name) = tagged
            .name
            .as_ref()
            .filter(|_| tagged.body.is_some() || tagged.end == stop)
        {
            let path = self.scoped_parts(name.clone(), scope);
            self.found.types.insert(scope.name(&path.join("::")));
        }
        let Some((open, close)) = tagged.body else {
            // An enum has a size even without a body, and is described only if it is used.
            if let Some(name) = tagged
                .name
                .filter(|_| keyword == start && tagged.end == stop && self.text(start) == "enum")
            {
                self.mention(Role::NestedType, name.start, scope);
            }
            return;
        };
        // The member functions of `typedef struct { ... } name;` go by that name.
        let is_typedef =
            self.text(start) == "typedef" && close + 2 == stop && self.text(keyword) != "enum";
        let by_typedef = (is_typedef && self.has_functions(open, close)).then_some(close + 1..stop);
        match (self.text(keyword), tagged.name.or(by_typedef)) {
            ("enum", _) if scope.class.is_none() => {}
            ("enum", Some(name)) => _ = self.mention(Role::NestedType, name.start, scope),
            ("enum", None) if close > open + 1 => {
                _ = self.mention(Role::NestedEnumerator, open + 1, scope)
            }
            (word, Some(name)) => {
                let own = declarator::export(&self.tokens[keyword..open]);
                let is_visibility = |export: &Export| {
                    !matches!(export, Export::DllDefinition | Export::DllReference)
                };
                let inner = Scope {
                    class: Some(self.add_class(keyword, name.clone(), scope)),
                    access: if word == "class" {
                        Access::Private
                    } else {
                        Access::Public
                    },
                    // A nested class has the visibility of the one around it, but not its DLL attribute.
                    export: own.or(scope.export.filter(is_visibility)),
                    ..scope.inner(self.scoped_parts(name, scope))
                };
                self.block(open + 1, close, &inner);
            }
            (_, None) => {}
        }
    }

    /// Whether the body between these braces declares a function.
    fn has_functions(&self, open: usize, close: usize) -> bool {
        let steps = std::iter::successors(Some(open + 1), |&at| {
            Some(closing(self.tokens, at).max(at) + 1)
        });
        let mut starts = steps
            .take_while(|&at| at < close)
            .filter(|&at| matches!(self.text(at - 1), "{" | ";" | ":"));
        starts.any(|at| head::read(&self.tokens[..close], at, None).is_some())
    }

    /// Whether a name with its scopes is that of a type, a template or a namespace.
    pub(super) fn is_known(&self, name: &str) -> bool {
        self.found.types.contains(name) || self.scopes.contains(name)
    }

    /// Splits `Outer<a::b>::Inner` between its scopes. Its template arguments get their scopes, so that they compile anywhere.
    fn scoped_parts(&self, name: Range<usize>, scope: &Scope) -> Vec<String> {
        let scoped = |at: usize| {
            let scopes = (1..=scope.path.len())
                .rev()
                .filter(|_| self.text(at - 1) != ":");
            let mut names = scopes
                .map(|depth| format!("{}::{}", scope.path[..depth].join("::"), self.text(at)));
            names
                .find(|name| self.is_known(name))
                .unwrap_or(self.text(at).into())
        };
        let (mut parts, mut at) = (Vec::new(), name.start);
        while at < name.end {
            let end = if self.text(at + 1) == "<" {
                after_arguments(self.tokens, at + 1)
            } else {
                at + 1
            };
            let arguments = Vec::from_iter((at + 1..end.min(name.end)).map(scoped));
            parts.push(head::joined(
                [self.text(at)]
                    .into_iter()
                    .chain(arguments.iter().map(String::as_str)),
            ));
            at = end + 2;
        }
        parts
    }
}
