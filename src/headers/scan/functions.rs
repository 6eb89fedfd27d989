//! The step of the walk that takes in a C++ function's declaration.

use super::declarator::{self, Specifiers};
use super::found::{Declared, Overload, Role, Site};
use super::head::Head;
use super::scopes::{Scope, Walk};
use crate::model::class::{Access, Specifier, Words};
use crate::support::lex::{self, closing};
use std::ops::Range;

/// They say nothing of a function's type, and not all of them may stand on a declaration without a body.
const NOT_COPIED: [&str; 9] = [
    "static",
    "friend",
    "inline",
    "__inline",
    "__inline__",
    "__forceinline",
    "constexpr",
    "consteval",
    "template",
];

impl<'a> Walk<'_, 'a> {
    /// `prefix` is what stands before an instance of a template. `None` for another class's member that is a friend.
    pub(super) fn function(
        &mut self,
        prefix: Range<usize>,
        head: &Head,
        scope: &Scope,
    ) -> Option<usize> {
        let tokens = self.tokens;
        let before = &tokens[prefix.end..head.names[0].start];
        let has = |word: &str| before.iter().any(|token| token.text == word);
        let mut names = head.path(tokens);
        let is_instance = !head.is_conversion(tokens)
            && tokens[head.own()].len() > 2
            && self.text(head.own().end - 1) == ">"
            && self.text(head.own().start) != "operator";
        let site = match scope.class {
            _ if has("friend")
                && (names.len() > 1
                    || is_instance
                    || self.text(head.names[0].start - 1) == ":") =>
            {
                return None;
            }
            _ if has("friend") => Site::Friend,
            _ if names.len() > 1 => Site::Elsewhere,
            Some(class) => Site::Class(class),
            None if prefix.is_empty() => Site::Namespace,
            None => Site::Instance,
        };
        if site == Site::Instance && !is_instance {
            names[0] += "<>";
        }
        let mut specifiers = Specifiers::of(before);
        let overload = self.overload(prefix.end, head, site, scope);
        let is_defaulted = self.text(head.type_end + 1) == "default"
            || overload.specifiers.has(Specifier::Deleted);
        specifiers.is_inline |= is_defaulted && site != Site::Elsewhere
            || (scope.class.is_some() && self.text(head.stop) == "{");
        specifiers.is_static = scope.is_internal || (specifiers.is_static && scope.class.is_none());
        specifiers.is_extern |= scope.is_extern;
        let outer = if site == Site::Friend {
            &scope.path[..scope.namespaces]
        } else {
            &scope.path
        };
        let is_shown = self.text(head.type_end) == "="
            || head.type_end == head.stop
            || self.text(head.type_end).contains("asm");
        let shown = &tokens[prefix.end..if is_shown { head.stop } else { head.type_end }];
        self.found.declared.push(Declared {
            item: Some(prefix.start),
            specifiers,
            is_function: true,
            has_value: self.text(head.stop) == "{",
            label: declarator::label(&tokens[head.type_end..head.stop]),
            prototype: declarator::prototype(shown),
            overload: Some(overload.into()),
            ..Declared::new(Role::Object, [outer, &names].concat(), head.own().start)
        });
        let item = self.add_item(prefix.start..head.after, head.stop, scope);
        if site == Site::Friend {
            (item.access, item.export) = (Access::Public, scope.visibility);
        }
        Some(head.after)
    }

    fn overload(&self, start: usize, head: &Head, site: Site, scope: &Scope) -> Overload {
        let tokens = self.tokens;
        let before = Vec::from_iter(
            tokens[start..head.names[0].start]
                .iter()
                .map(|token| token.text),
        );
        let suffix = head.suffix(tokens);
        let value = (self.text(head.type_end) == "=").then(|| self.text(head.type_end + 1));
        let own = Vec::from_iter(tokens[head.own()].iter().take(2).map(|token| token.text));
        let is_static =
            before.contains(&"static") || matches!(own[..], ["operator", "new" | "delete"]);
        let mut specifiers = Words::default();
        for (word, is_present) in [
            (
                Specifier::Method,
                matches!(site, Site::Class(_)) && !is_static,
            ),
            (
                Specifier::Const,
                suffix.first() == Some(&"const") || suffix.starts_with(&["volatile", "const"]),
            ),
            (Specifier::Virtual, before.contains(&"virtual")),
            (Specifier::Pure, value == Some("0")),
            (Specifier::Final, suffix.contains(&"final")),
            (
                Specifier::Explicit,
                before.contains(&"explicit")
                    && !before
                        .windows(3)
                        .any(|three| three == ["explicit", "(", "false"]),
            ),
            (Specifier::Deleted, value == Some("delete")),
            (Specifier::Noexcept, head.is_noexcept(tokens)),
        ] {
            specifiers.set(word, is_present);
        }
        let is_variadic = |range: &&Range<usize>| self.text(range.start) == ".";
        Overload {
            site,
            parameters: head.label(tokens),
            arity: head.parameters.len() - head.parameters.iter().filter(is_variadic).count(),
            defaults: head.defaults,
            specifiers,
            is_conversion: head.is_conversion(tokens),
            is_deduced: before.contains(&"auto") && !suffix.contains(&">"),
            is_first: false,
            is_alone: false,
            copy: match site {
                Site::Class(_) | Site::Elsewhere => Default::default(),
                _ => self.copy(start, head, scope),
            },
        }
    }

    /// See [`Overload::copy`]. It has no default arguments.
    fn copy(&self, start: usize, head: &Head, scope: &Scope) -> [String; 2] {
        let code = |range: Range<usize>| {
            let code = declarator::prototype(&self.tokens[range]);
            let (mut copy, mut end) = (String::new(), 0);
            for word in lex::tokens(&code).iter().filter(|token| token.is_word()) {
                copy += &code[end..word.start];
                end = word.end();
                if !NOT_COPIED.contains(&word.text) || copy.trim_end().ends_with(':') {
                    copy += &self
                        .outside_class(word.text, scope)
                        .filter(|_| !copy.trim_end().ends_with(':'))
                        .unwrap_or(word.text.into());
                }
            }
            copy + &code[end..]
        };
        let parameters = Vec::from_iter(head.parameters.iter().cloned().map(code)).join(", ");
        let suffix = code(closing(self.tokens, head.open)..head.type_end);
        [
            code(start..head.own().start),
            format!(
                "{}{parameters}{suffix}",
                code(head.own().end..head.open + 1)
            ),
        ]
    }

    /// How code outside the classes of `scope` names a type that one of them declares.
    fn outside_class(&self, word: &str, scope: &Scope) -> Option<String> {
        let classes = (scope.namespaces + 1..=scope.path.len()).rev();
        let mut names = classes.map(|depth| format!("{}::{word}", scope.path[..depth].join("::")));
        names
            .find(|name| self.is_known(name))
            .map(|name| format!(" ::{name}"))
    }
}
