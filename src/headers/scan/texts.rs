//! Gives every token of preprocessed code to the declaration that it belongs to.
//!
//! A struct, union or enum is cut out of the declaration that defines it, and each name of
//! `int a, b;` gets a declaration of its own. So an edit changes the text of just what it is about.

use std::ops::Range;

use indexmap::IndexMap;

use super::declarator::{self, after_attributes, is_tag, tagged};
use super::found::{Declared, Found, Item, Role};
use super::head;
use super::print::print;
use crate::model::class::Access;
use crate::model::fact::Entity;
use crate::model::property::Export;
use crate::model::types::{Tag, TypeName};
use crate::support::lex::{self, Token, closing};
use crate::support::{grouping, limits};

/// One declaration of something.
pub struct Text {
    /// `None` for code that declares no name, such as a static assertion.
    pub entity: Option<Entity>,
    pub text: String,
    /// The index of one of its tokens.
    pub token: usize,
    /// Whether it is only `struct s;`.
    pub is_forward: bool,
    pub export: Option<Export>,
    pub access: Access,
}

/// The spelling of a body that another declaration has.
const ELIDED: [&str; 3] = ["{", "...", "}"];

/// `tokens` and `found` were read from `code`.
pub fn of(code: &str, tokens: &[Token<'_>], found: &Found, is_cxx: bool) -> Vec<Text> {
    let by_item = found
        .declared
        .iter()
        .filter_map(|one| Some((one.item?, one)));
    let mut cutter = Cutter {
        code,
        tokens,
        is_cxx,
        found,
        declared: &grouping::by_key(by_item),
        item: None,
        texts: Vec::new(),
    };
    let mut end = 0;
    for item in &found.items {
        // Before it may stand the brace of a namespace, and then its own `extern "C"`.
        let mut gap = end.min(item.range.start)..item.range.start;
        let last = gap.rfind(|&at| matches!(tokens[at].text, "{" | "}" | ";"));
        let start = last.map_or(end.min(item.range.start), |last| last + 1);
        cutter.add_unnamed(end..start);
        end = item.range.end.min(tokens.len());
        cutter.declaration(item, start..end, 0);
    }
    cutter.add_unnamed(end..tokens.len());
    cutter.texts
}

struct Cutter<'t, 'a> {
    code: &'a str,
    tokens: &'t [Token<'a>],
    is_cxx: bool,
    found: &'t Found,
    /// By the first token of their item.
    declared: &'t IndexMap<usize, Vec<&'t Declared>>,
    /// The one that is being cut.
    item: Option<&'t Item>,
    texts: Vec<Text>,
}

/// A token that is not in the code.
fn made(text: &'static str) -> Token<'static> {
    Token {
        text,
        start: usize::MAX - text.len(),
    }
}

impl<'t, 'a> Cutter<'t, 'a> {
    fn add(&mut self, entity: Option<Entity>, tokens: &[Token<'a>], token: usize) {
        // A list may end in a comma or not.
        let mut kept: Vec<Token<'a>> = Vec::new();
        for token in lex::whole(self.code, tokens) {
            kept.pop_if(|last| last.text == "," && token.text == "}");
            kept.push(token);
        }
        let text = match self
            .item
            .filter(|item| entity.is_none() && !item.scope.is_empty())
        {
            Some(item) => format!(
                "namespace {} {{ {} }}",
                self.as_written(&item.scope),
                print(&kept)
            ),
            None => print(&kept),
        };
        self.texts.push(Text {
            entity,
            text,
            token,
            is_forward: false,
            export: declarator::export(tokens).or_else(|| self.item?.export),
            access: self.item.map(|item| item.access).unwrap_or_default(),
        });
    }

    /// A scope without its inline namespaces, which have a fact of their own.
    fn as_written(&self, scope: &[String]) -> String {
        let is_inline = |depth: usize| {
            let mut all = self.found.inline_namespaces.iter();
            all.any(|(outer, name)| {
                *outer == scope[..depth] && self.tokens[*name].text == scope[depth]
            })
        };
        Vec::from_iter(
            (0..scope.len())
                .filter(|&depth| !is_inline(depth))
                .map(|depth| scope[depth].as_str()),
        )
        .join("::")
    }

    /// The tokens may come from several files, which each get their own.
    fn add_unnamed(&mut self, range: Range<usize>) {
        let tokens = self.tokens;
        let mut start = range.start;
        for at in range.clone() {
            if at + 1 == range.end || matches!(tokens[at].text, "{" | "}" | ";") {
                let kept = (start..=at).filter(|at| !self.found.scaffolding.contains(at));
                let kept = Vec::from_iter(kept.map(|at| tokens[at]));
                if !kept.is_empty() {
                    self.add(None, &kept, start);
                }
                start = at + 1;
            }
        }
    }

    /// `depth` counts the classes around it.
    fn declaration(&mut self, item: &'t Item, range: Range<usize>, depth: usize) {
        let outer = self.item.replace(item);
        let declared = self
            .declared
            .get(&item.range.start)
            .map_or(&[][..], Vec::as_slice);
        let function = declared.first().filter(|first| first.overload.is_some());
        let whole = function.map(|one| (one.name(), one.token));
        match whole.or(item.opaque.clone().map(|name| (name, range.start))) {
            Some((name, token)) => self.add(
                Some(Entity::Symbol(name.into())),
                &self.tokens[range],
                token,
            ),
            None => self.declarators(item, range, declared, depth),
        }
        self.item = outer;
    }

    fn declarators(
        &mut self,
        item: &Item,
        range: Range<usize>,
        declared: &[&Declared],
        depth: usize,
    ) {
        let scope: String = item.scope.iter().map(|name| format!("{name}::")).collect();
        let head = range.start..item.head_end.min(range.end);
        let Some(first) = declared.first() else {
            return self.bare(range, head.end, &scope, depth);
        };
        let names = Vec::from_iter(declared.iter().map(|one| one.token));
        let declarators = declarator::ranges(self.tokens, head.clone(), &names, self.is_cxx);
        let is_plain = |own: &Range<usize>| own.start == first.token && !first.is_array;
        let names_its_enum = first.role == Role::Typedef && is_plain(&declarators[0]);
        let mut specifiers = self.cut(
            head.start..declarators[0].start,
            &scope,
            names_its_enum,
            depth,
        );
        for (index, (one, own)) in declared.iter().zip(&declarators).enumerate() {
            let mut tokens = specifiers.clone();
            tokens.extend(self.cut(own.clone(), &scope, false, depth));
            match index + 1 == declared.len() {
                true => tokens.extend(&self.tokens[head.end..range.end]),
                false => tokens.push(made(";")),
            }
            let name = one.name().into();
            let entity = match one.role {
                Role::Object | Role::ClassConstant => Entity::Symbol(name),
                _ => Entity::Type(TypeName::Plain(name)),
            };
            self.add(Some(entity), &tokens, one.token);
            if let Some(open) = specifiers.iter().position(|token| token.text == "{") {
                specifiers.splice(open..=closing(&specifiers, open), ELIDED.map(made));
            }
        }
    }

    /// A declaration of no function, variable or typedef. Its body, if it has one, begins at `head_end`.
    fn bare(&mut self, range: Range<usize>, head_end: usize, scope: &str, depth: usize) {
        let before = self.texts.len();
        let mut rest = self.cut(range.start..head_end, scope, false, depth);
        let is_only_tag = rest.first().is_some_and(|first| {
            is_tag(first.text, self.is_cxx) && tagged(&rest, 0, self.is_cxx).end >= rest.len()
        });
        let is_cut = self.texts.len() > before;
        if is_only_tag && is_cut {
            return;
        }
        let forward = is_only_tag.then(|| self.type_name(&rest, 0, scope));
        let is_forward = rest.len() == 2;
        rest.extend(&self.tokens[head_end..range.end]);
        self.add(forward.flatten().map(Entity::Type), &rest, range.start);
        if let Some(text) = self.texts.last_mut() {
            text.is_forward = is_forward && text.entity.is_some();
        }
    }

    /// What facts call the type whose keyword is at `keyword`. `None` for a struct or union without a tag.
    fn type_name(&self, tokens: &[Token<'_>], keyword: usize, scope: &str) -> Option<TypeName> {
        let found = tagged(tokens, keyword, self.is_cxx);
        let tag = Tag::ALL
            .into_iter()
            .find(|tag| tag.keyword() == tokens[keyword].text);
        let scoped = |name: &[Token<'_>]| format!("{scope}{}", head::spelled(name)).into();
        match (found.name, found.body) {
            (Some(name), _) => {
                let name = tokens.get(name).unwrap_or_default();
                Some(TypeName::Tagged(tag.unwrap_or(Tag::Struct), scoped(name)))
            }
            (None, Some((open, close))) if tag == Some(Tag::Enum) && close > open + 1 => {
                Some(TypeName::Enumerators(scoped(&tokens[open + 1..open + 2])))
            }
            _ => None,
        }
    }

    /// The tokens without the types that they define, which get texts of their own.
    /// `keeps_enum` is for a typedef, after which an enum without a tag is named.
    fn cut(
        &mut self,
        range: Range<usize>,
        scope: &str,
        keeps_enum: bool,
        depth: usize,
    ) -> Vec<Token<'a>> {
        let tokens = &self.tokens[..range.end];
        let mut kept = Vec::new();
        let mut at = range.start;
        while at < range.end {
            // At its own first token, a member is being cut already.
            let is_other =
                |member: &&Item| !self.item.is_some_and(|own| std::ptr::eq(own, *member));
            if let Some(member) = self.found.members.get(&at).filter(is_other) {
                let end = member.range.end.clamp(at + 1, range.end);
                self.declaration(member, at..end, depth);
                at = end;
                continue;
            } else if self.found.scaffolding.contains(&at) {
                at += 1;
                continue;
            }
            let is_nested = is_tag(tokens[at].text, self.is_cxx) && depth < limits::NESTING;
            let found = is_nested.then(|| tagged(tokens, at, self.is_cxx));
            let Some((name, (open, close))) = found.and_then(|one| Some((one.name, one.body?)))
            else {
                // What a member function's body defines is no part of the class.
                let last = if tokens[at].text == "{" {
                    closing(tokens, at)
                } else {
                    at
                };
                kept.extend(&tokens[at..=last]);
                at = last + 1;
                continue;
            };
            let entity = self.type_name(tokens, at, scope);
            let entity = entity.filter(|_| name.is_some() || !keeps_enum);
            let inner = match entity.and_then(TypeName::identifier) {
                Some(class) if self.is_cxx => format!("{class}::"),
                _ => scope.to_owned(),
            };
            let end = after_attributes(tokens, close + 1).min(range.end);
            let mut definition = tokens[at..=open].to_vec();
            definition.extend(self.cut(open + 1..close.max(open + 1), &inner, false, depth + 1));
            definition.extend(&tokens[close.max(open + 1)..end.max(open + 1)]);
            match entity {
                Some(entity) => {
                    definition.push(made(";"));
                    self.add(Some(Entity::Type(entity)), &definition, at);
                    kept.push(tokens[at]);
                    match name {
                        Some(name) => kept.extend(&tokens[name]),
                        None => kept.extend(ELIDED.map(made)),
                    }
                }
                None => kept.extend(definition),
            }
            at = end.max(open + 1);
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{parameters, scopes};
    use super::Text;
    use crate::support::lex::{self, Token};

    fn texts(code: &str, is_cxx: bool) -> Vec<Text> {
        let tokens: Vec<Token<'_>> = lex::tokens(code);
        super::of(code, &tokens, &scopes::find(&tokens, is_cxx), is_cxx)
    }

    #[test]
    fn each_declaration_has_one_text() {
        for (code, printed) in [
            ("int t[] = { 1, 2, };", "int t[] = { 1, 2 };"),
            (
                "int f(a, b) int a; char *b; { return a; }",
                "int f(a, b) int a;\nchar *b;\n{\n  return a;\n}",
            ),
        ] {
            let all: Vec<String> = texts(code, false).into_iter().map(|one| one.text).collect();
            assert_eq!(all, [printed]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, ..crate::support::property::seeded() })]

        #[test]
        fn any_tokens_lose_no_word(code in r#"((struct|enum|typedef|namespace|template|using|operator|extern|"C"|@|interface|end|x|x|x|int|__attribute__|f \( x \)|\{ x \}|[(){}<>\[\];;:,=*]) ){0,14}"#, is_cxx: bool) {
            // Each `x` gets a name of its own.
            let code: String = code.split('x').enumerate().map(|(index, part)| match index {
                0 => part.to_owned(),
                _ if part.starts_with(' ') => format!("x{index}{part}"),
                _ => format!("x{part}"),
            }).collect();
            let texts: Vec<Text> = texts(&code, is_cxx);
            let names: Vec<String> = texts.iter().filter_map(|one| Some(one.entity?.to_string())).collect();
            let printed: Vec<Token<'_>> = texts.iter().map(|one| &one.text).chain(&names).flat_map(|text| lex::tokens(text)).collect();
            for one in &texts {
                prop_assert!(one.token < lex::tokens(&code).len());
                parameters::anonymous(&one.text);
            }
            for name in code.split(' ').filter(|word| word.starts_with('x')) {
                prop_assert!(printed.iter().any(|token| token.text == name), "{name} in {code}");
            }
        }
    }
}
