//! Completes a type from how the compiler spells it in an error message.
//!
//! Debug information lacks gcc's calling conventions, clang's `regparm`, the width of a `_BitInt`
//! before clang 22, and which of the wide floating formats one of clang's complex types has.
//! The spelling lists the same functions and scalars as the type, in the order that C writes them.

use std::vec::IntoIter;

use super::Types;
use crate::model::types::{FloatFormat, Form, Function, Scalar, Type};
use crate::support::lex::{self, Token};
use crate::toolchain::family::Abilities;

/// The attributes that choose a calling convention.
pub const CONVENTIONS: [&str; 10] = [
    "stdcall",
    "fastcall",
    "thiscall",
    "vectorcall",
    "regcall",
    "ms_abi",
    "sysv_abi",
    "regparm",
    "sseregparm",
    "aarch64_vector_pcs",
];
/// A bracket after one of these is no parameter list.
const OPERATORS: [&str; 7] = [
    "_BitInt", "_ExtInt", "__vector", "typeof", "decltype", "noexcept", "throw",
];

/// Whether code has a calling convention that the debug information does not show.
pub fn may_hide_conventions(code: &[u8], compiler: Abilities) -> bool {
    let words = compiler.undescribed_conventions.unwrap_or(&CONVENTIONS);
    words
        .iter()
        .any(|word| memchr::memmem::find(code, word.as_bytes()).is_some())
}

/// Whether the debug information may not have told all about a scalar.
pub fn is_vague(of: Type) -> bool {
    match of.form() {
        Form::Scalar(Scalar::BitPrecise { width, .. }) => width.is_none(),
        Form::Scalar(Scalar::Complex(FloatFormat::Binary(bits))) => *bits > 64,
        _ => false,
    }
}

/// The type that a message is about, without typedefs.
pub fn spelled_in(message: &str) -> Option<&str> {
    let rest = message.split_once("aka '").or(message.split_once('\''))?.1;
    Some(rest.split_once('\'')?.0)
}

/// What a spelling says, in its own order.
struct Details<'a> {
    types: &'a Types,
    /// For each function: its conventions.
    functions: IntoIter<Vec<String>>,
    widths: IntoIter<Option<u64>>,
    /// For each complex type: the name of its parts' type.
    complex: IntoIter<String>,
}

/// The conventions in the attribute that begins at `at`, and the index of its last token.
fn attribute(tokens: &[Token<'_>], at: usize) -> (Vec<String>, usize) {
    let end = lex::closing(tokens, at + 1);
    let named = |index: usize| {
        let word = tokens[index].text.trim_matches('_');
        let count = tokens.get(index + 2).filter(|_| word == "regparm");
        CONVENTIONS
            .contains(&word)
            .then(|| format!("{word}{}", count.map_or("", |count| count.text)))
    };
    ((at..=end).filter_map(named).collect(), end)
}

/// The conventions of each parameter list. clang writes them after the list, and gcc in the brackets before it.
fn functions(tokens: &[Token<'_>]) -> Vec<Vec<String>> {
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    let mut functions: Vec<Vec<String>> = Vec::new();
    // For each open bracket: the function whose list it is, and the conventions that it holds.
    let mut open: Vec<(Option<usize>, Vec<String>)> = Vec::new();
    let mut closed: (Option<usize>, Vec<String>) = Default::default();
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        let previous = text(index.wrapping_sub(1));
        match token.text {
            "__attribute__" => {
                let (names, end) = attribute(tokens, index);
                match (closed.0, open.last_mut()) {
                    (Some(function), _) => functions[function].extend(names),
                    (None, Some((_, held))) => held.extend(names),
                    (None, None) => {}
                }
                index = end;
            }
            "(" if OPERATORS.contains(&previous)
                || matches!(text(index + 1), "unnamed" | "anonymous") =>
            {
                index = lex::closing(tokens, index);
            }
            "(" => {
                let before = std::mem::take(&mut closed).1;
                let is_grouping =
                    matches!(text(index + 1), "*" | "&" | "^" | "(" | "__attribute__")
                        || previous == "_Atomic";
                open.push(((!is_grouping).then_some(functions.len()), Vec::new()));
                functions.extend((!is_grouping).then_some(before));
            }
            ")" => closed = open.pop().unwrap_or_default(),
            _ => closed = Default::default(),
        }
        index += 1;
    }
    functions
}

/// `None` if the spelling does not fit the type.
pub fn complete(types: &Types, of: Type, spelling: &str) -> Option<Type> {
    let tokens = lex::tokens(spelling);
    let after = |words: [&'static str; 2]| {
        let tokens = &tokens;
        (0..tokens.len())
            .filter(move |&at| words.contains(&tokens[at].text))
            .map(|at| &tokens[at + 1..])
    };
    let width = |rest: &[Token<'_>]| rest.get(1)?.text.parse().ok();
    let part = |rest: &[Token<'_>]| match rest {
        [first, second, ..] if second.text == "double" => format!("{} double", first.text),
        _ => rest.first().map_or("", |first| first.text).to_owned(),
    };
    let is_floating = |name: &String| {
        ["float", "double", "Float", "128"]
            .iter()
            .any(|word| name.contains(word) && name != "__int128")
    };
    let mut details = Details {
        types,
        functions: functions(&tokens).into_iter(),
        widths: Vec::from_iter(after(["_BitInt", "_ExtInt"]).map(width)).into_iter(),
        complex: Vec::from_iter(
            after(["_Complex", "__complex__"])
                .map(part)
                .filter(is_floating),
        )
        .into_iter(),
    };
    let completed = details.whole(of)?;
    (details.functions.len() == 0).then_some(completed)
}

impl Details<'_> {
    /// C writes the innermost type first, and then the parameter lists from the outermost inwards.
    fn whole(&mut self, of: Type) -> Option<Type> {
        let innermost = std::iter::successors(Some(of), |of| of.parts().next()).last()?;
        let scalar = match *innermost.form() {
            Form::Scalar(Scalar::BitPrecise { signed, .. }) => Scalar::BitPrecise {
                signed,
                width: self.widths.next()?,
            },
            Form::Scalar(Scalar::Complex(FloatFormat::Binary(bits))) => {
                let name = self.complex.next()?;
                Scalar::Complex(self.types.float_format(&name, bits))
            }
            Form::Scalar(scalar @ Scalar::Complex(_)) => self.complex.next().map(|_| scalar)?,
            _ => return self.around(of, innermost),
        };
        self.around(of, Form::Scalar(scalar).into())
    }

    fn around(&mut self, of: Type, innermost: Type) -> Option<Type> {
        let form = match *of.form() {
            Form::Array(element, count) => Form::Array(self.around(element, innermost)?, count),
            Form::Vector(element, count) => Form::Vector(self.around(element, innermost)?, count),
            Form::Pointer(to) => Form::Pointer(self.around(to, innermost)?),
            Form::Reference(to) => Form::Reference(self.around(to, innermost)?),
            Form::Const(inner) => Form::Const(self.around(inner, innermost)?),
            Form::Reversed(order, inner) => Form::Reversed(order, self.around(inner, innermost)?),
            Form::Function(ref function) => Form::Function(self.function(function, innermost)?),
            _ => return Some(innermost),
        };
        Some(form.into())
    }

    fn function(&mut self, function: &Function, innermost: Type) -> Option<Function> {
        let mut names = self.functions.next()?;
        names.extend(function.convention.map(|name| name.to_string()));
        names.sort();
        names.dedup();
        let mut parameters = function.parameters.clone();
        for parameter in parameters.iter_mut().flatten() {
            *parameter = self.whole(*parameter)?;
        }
        Some(Function {
            result: self.around(function.result, innermost)?,
            parameters,
            is_variadic: function.is_variadic,
            convention: (!names.is_empty()).then(|| names.join("+").into()),
        })
    }
}
