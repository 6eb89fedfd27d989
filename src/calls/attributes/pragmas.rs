//! The attributes that pragmas give to the functions which are declared after them.

use super::attribute::{self, Attribute, Syntax, word};
use crate::headers::scan;
use crate::model::target::Family;
use crate::support::lex::{self, Token};

/// Adds those that are in force after the `lines` to a function's own. A compiler ignores another's pragmas.
pub fn apply<'a>(lines: impl Iterator<Item = &'a str>, family: Family, own: &mut Vec<Attribute>) {
    let lines = Vec::from_iter(lines.map(lex::tokens));
    let of = |owner: &'static str| {
        let owned = lines.iter().filter(move |line| word(line, 2) == owner);
        owned.map(|line| &line[3..])
    };
    match family {
        Family::Clang => own.extend(of_clang(of("clang"))),
        Family::Gcc => {
            for given in of_gcc(of("GCC")).into_iter().rev() {
                // gcc puts the options of its pragmas before those of the attribute.
                match own.iter_mut().find(|one| one.name == given.name) {
                    Some(one) => {
                        let both = given.arguments.into_iter().chain(one.arguments.take());
                        one.arguments = Some(Vec::from_iter(both).join(", "));
                    }
                    None => own.push(given),
                }
            }
        }
    }
}

fn of_gcc<'t, 'a: 't>(lines: impl Iterator<Item = &'t [Token<'a>]>) -> Vec<Attribute> {
    let (mut current, mut saved) = (Vec::new(), Vec::new());
    for line in lines {
        match word(line, 0) {
            "push_options" => saved.push(current.clone()),
            "pop_options" => current = saved.pop().unwrap_or(current),
            "reset_options" => current.clear(),
            name @ ("target" | "optimize") => {
                let mut options = line[1..].to_vec();
                options.retain(|token| !matches!(token.text, "(" | ")"));
                current.push(Attribute {
                    name: name.into(),
                    arguments: Some(attribute::joined(&options)),
                    syntax: Syntax::Gnu,
                });
            }
            _ => {}
        }
    }
    current
}

/// A line is `attribute [NAMESPACE.]push|pop`, or neither, and then `(ATTRIBUTES, apply_to = SUBJECTS)`.
fn of_clang<'t, 'a: 't>(lines: impl Iterator<Item = &'t [Token<'a>]>) -> Vec<Attribute> {
    let mut groups: Vec<(&str, Vec<Attribute>)> = Vec::new();
    for line in lines.filter(|line| word(line, 0) == "attribute") {
        let (namespace, verb) = match word(line, 2) {
            "." => (word(line, 1), word(line, 3)),
            _ => ("", word(line, 1)),
        };
        match (verb, groups.iter().rposition(|(own, _)| *own == namespace)) {
            ("push", _) => groups.push((namespace, Vec::new())),
            ("pop", Some(last)) => _ = groups.remove(last),
            _ => {}
        }
        let open = line.iter().position(|token| token.text == "(");
        let inside = open.map_or(&[][..], |open| &line[open + 1..]);
        let Some((_, group)) = groups.last_mut() else {
            continue;
        };
        let Some(end) = scan::after_attribute(inside, 0) else {
            // A macro that was not expanded.
            group.extend(
                inside
                    .get(..1)
                    .and_then(|name| Attribute::of(name, Syntax::Other)),
            );
            continue;
        };
        let is_for_functions = |at: usize| match word(inside, at) {
            // `function(is_member)` has none of C's.
            "function" => word(inside, at + 1) != "(",
            other => other == "functionType",
        };
        if (end..inside.len()).any(is_for_functions) {
            group.extend(Attribute::list(&inside[..end]));
        }
    }
    groups.into_iter().flat_map(|(_, group)| group).collect()
}
