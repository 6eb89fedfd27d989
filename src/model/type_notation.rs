//! Reads a type, or the name of one, from the notation that its `Display` writes.

use super::types::{
    ByteOrder, FloatFormat, Form, Function, Holder, MemberPath, Scalar, Tag, Type, TypeName,
};
use crate::support::limits;

/// The places in `text` that are outside all brackets. An opening bracket itself is outside.
fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut angles) = (0, 0);
    text.char_indices().filter(move |&(_, c)| {
        let is_outside = depth == 0 && angles == 0;
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            '<' if depth == 0 => angles += 1,
            '>' if depth == 0 => angles -= 1,
            _ => {}
        }
        is_outside
    })
}

/// Splits `struct s, m`.
pub(super) fn owner_and_part(text: &str) -> (&str, Option<&str>) {
    let comma = outside_brackets(text).find(|&(at, _)| text[at..].starts_with(", "));
    match comma {
        Some((at, _)) => (&text[..at], Some(&text[at + 2..])),
        None => (text, None),
    }
}

pub(super) fn member_path(text: &str) -> MemberPath {
    let mut outer = None;
    let mut rest = text;
    for _ in 0..limits::NESTING {
        let Some((step, after)) = rest.split_once('.') else {
            break;
        };
        let name = step.trim_end_matches("[0]");
        let dimensions = (step.len() - name.len()) / "[0]".len();
        outer = Some((MemberPath::new(outer, name.into()), dimensions));
        rest = after;
    }
    MemberPath::new(outer, rest.into())
}

fn tagged(text: &str) -> Option<(Tag, &str)> {
    let after = |tag: Tag| Some((tag, text.strip_prefix(tag.keyword())?.strip_prefix(' ')?));
    Tag::ALL.into_iter().find_map(after)
}

fn holder(text: &str) -> Option<Holder> {
    let (word, inside) = text.strip_suffix(')')?.split_once('(')?;
    if inside.matches('(').count() > limits::NESTING {
        return None;
    }
    let (owner, member) = owner_and_part(inside);
    match (word, member) {
        ("element", None) => Some(Holder::Element(type_name(owner))),
        ("pointee", _) => Some(Holder::Pointee(type_name(owner), member.map(member_path))),
        ("variable", None) => Some(Holder::Variable(owner.into())),
        _ => None,
    }
}

pub fn type_name(text: &str) -> TypeName {
    if let Some(holder) = holder(text) {
        return holder.into();
    }
    let enumerators = text.strip_prefix("enum {");
    if let Some(first) = enumerators.and_then(|rest| rest.strip_suffix(", ...}")) {
        return TypeName::Enumerators(first.into());
    }
    match tagged(text) {
        Some((tag, name)) => TypeName::Tagged(tag, name.into()),
        None => TypeName::Plain(text.into()),
    }
}

/// Text that does not parse is taken as the name of a type.
pub(super) fn any_type(text: &str) -> Type {
    let mut reader = TypeReader {
        rest: text,
        depth: 0,
    };
    let read = reader
        .read()
        .filter(|of| reader.rest.is_empty() && of.to_string() == text);
    read.unwrap_or_else(|| Form::Named(type_name(text)).into())
}

fn float_format(word: &str) -> Option<FloatFormat> {
    Some(match word {
        "f80" => FloatFormat::Extended,
        "ibm128" => FloatFormat::DoubleDouble,
        "bf16" => FloatFormat::Brain,
        _ => FloatFormat::Binary(word.strip_prefix('f')?.parse().ok()?),
    })
}

fn scalar(word: &str) -> Option<Scalar> {
    let number = |prefix: &str| word.strip_prefix(prefix)?.parse::<u64>().ok();
    if word == "bool" {
        Some(Scalar::Bool)
    } else if let Some(bits) = number("i").or(number("u")) {
        Some(Scalar::Integer {
            signed: word.starts_with('i'),
            bits,
        })
    } else if let Some(bits) = number("complex") {
        Some(Scalar::Complex(FloatFormat::Binary(bits / 2)))
    } else if let Some(part) = word.strip_prefix("complex_") {
        float_format(part).map(Scalar::Complex)
    } else {
        float_format(word).map(Scalar::Float)
    }
}

/// A type is a base, and then suffixes of which each wraps all that is before it.
struct TypeReader<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> TypeReader<'a> {
    fn eat(&mut self, prefix: &str) -> bool {
        let rest = self.rest.strip_prefix(prefix);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn number(&mut self) -> Option<u64> {
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        self.take(digits).parse().ok()
    }

    /// Enters a level of nesting. `None` if that exceeds the limit.
    fn descend(&mut self) -> Option<()> {
        self.depth += 1;
        (self.depth <= 4 * limits::NESTING).then_some(())
    }

    fn read(&mut self) -> Option<Type> {
        let outer_depth = self.depth;
        let is_const = self.eat("const ");
        let base = self.ordered()?;
        let mut of = if is_const { base.constant() } else { base };
        loop {
            self.descend()?;
            of = if self.rest.starts_with('[') {
                self.dimensions(of)?
            } else if self.eat(" *") {
                Form::Pointer(of).into()
            } else if self.eat(" &") {
                Form::Reference(of).into()
            } else if self.eat(" const") {
                of.constant()
            } else if self.eat(" (") {
                Form::Function(self.function(of)?).into()
            } else {
                self.depth = outer_depth;
                return Some(of);
            };
        }
    }

    /// Reads a parameter list and a calling convention, after the opening parenthesis.
    fn function(&mut self, result: Type) -> Option<Function> {
        let mut function = Function {
            result,
            parameters: None,
            is_variadic: false,
            convention: None,
        };
        if self.eat("void)") {
            function.parameters = Some(Vec::new());
        } else {
            while !self.eat(")") {
                let parameters = function.parameters.get_or_insert_default();
                function.is_variadic = self.eat("...");
                if !function.is_variadic {
                    parameters.push(self.read()?);
                }
                self.eat(", ");
            }
        }
        let is_word = |rest: &&str| rest.starts_with(char::is_alphabetic);
        if let Some(rest) = self.rest.strip_prefix(' ').filter(is_word) {
            self.rest = rest;
            function.convention = Some(self.word().into());
        }
        Some(function)
    }

    fn ordered(&mut self) -> Option<Type> {
        let mut orders = [ByteOrder::Little, ByteOrder::Big].into_iter();
        match orders.find(|order| self.eat(&format!("{} ", order.name()))) {
            Some(order) => Some(Form::Reversed(order, self.base()?).into()),
            None => self.base(),
        }
    }

    /// A name, with the brackets that belong to it.
    fn word(&mut self) -> &'a str {
        let end = outside_brackets(self.rest).find(|(_, c)| matches!(c, ' ' | '[' | ',' | ')'));
        self.take(end.map_or(self.rest.len(), |(at, _)| at))
    }

    fn base(&mut self) -> Option<Type> {
        if let Some((tag, rest)) = tagged(self.rest) {
            self.rest = rest;
            let form = match self.word() {
                "{...}" => Form::Unnamed(tag),
                name => Form::Named(type_name(&format!("{} {name}", tag.keyword()))),
            };
            return Some(form.into());
        }
        let signed = !self.eat("unsigned _BitInt(");
        if !signed || self.eat("_BitInt(") {
            let width = self.number();
            let scalar = Scalar::BitPrecise { signed, width };
            return self.eat(")").then(|| Form::Scalar(scalar).into());
        }
        let word = self.word();
        let vector = || {
            let (element, lanes) = word.rsplit_once('x')?;
            let element = Form::Scalar(scalar(element)?).into();
            Some(Form::Vector(element, lanes.parse().ok()?))
        };
        let form = match word {
            "" => return None,
            "void" => Form::Void,
            "ptr" => Form::Address,
            "function" => Form::Code,
            _ => {
                let builtin = scalar(word).map(Form::Scalar).or_else(vector);
                builtin.unwrap_or_else(|| Form::Named(type_name(word)))
            }
        };
        Some(form.into())
    }

    /// The first dimension is the outermost.
    fn dimensions(&mut self, element: Type) -> Option<Type> {
        if self.eat("x") {
            return Some(Form::Vector(element, self.number()?).into());
        }
        if !self.eat("[") {
            return Some(element);
        }
        self.descend()?;
        let count = self.number();
        self.eat("]").then_some(())?;
        Some(Form::Array(self.dimensions(element)?, count).into())
    }
}
