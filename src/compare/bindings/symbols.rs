//! Pairs functions and variables by their symbols, or else by their names, and compares them.

use super::fit::{Differences, both, both_types};
use super::matcher::{Matcher, Shared, word};
use super::relation::Use;
use super::view::View;
use crate::compare::rule::Rule;
use crate::model::fact::Declaration;
use crate::model::interface::Symbol;
use crate::model::library::Format;
use crate::model::name::Name;
use crate::model::types::{Form, Type};
use crate::support::grouping;

impl Matcher<'_> {
    pub fn symbols(&mut self) {
        let (c, rust) = (self.c, self.rust);
        let linked = c
            .symbols
            .iter()
            .filter_map(|(of, symbol)| Some((self.bare(symbol)?, *of)));
        let by_symbol = grouping::by_key(linked);
        let by_name = grouping::by_key(c.symbols.keys().map(|of| (word(of), *of)));
        for (other, theirs) in &rust.interface.symbols {
            let name = word(other);
            let namesakes = by_name
                .get(&name)
                .or_else(|| by_name.get(&self.renamed(name)?));
            let is_namesake = |of: &Declaration| namesakes.is_some_and(|all| all.contains(of));
            let linked = self.bare(theirs).and_then(|symbol| by_symbol.get(symbol));
            let linked = linked.filter(|linked| !linked.iter().any(is_namesake));
            // Headers that cannot be included together may declare it differently, and Rust has to fit one.
            let candidates = linked.or(namesakes).into_iter().flatten();
            let compared = candidates.filter_map(|own| self.symbol(*own, *other, theirs));
            let Some(mut shared) = compared.min_by_key(Shared::badness) else {
                continue;
            };
            if linked.is_some() && by_name.contains_key(&name) {
                let text = format!("Rust calls it `{name}`, which in C is something else");
                shared.differences.add(Rule::BindingInexact, text);
            }
            self.mark(word(&shared.c), name);
            self.add(&[word(&shared.c)], shared);
        }
    }

    /// A symbol without what the platform and the calling convention add.
    fn bare(&self, symbol: &Symbol) -> Option<&'static str> {
        let (name, triple) = (symbol.name?.text().as_str(), self.relation.triple);
        match triple.is_windows() {
            true => Format::Dll.spellings(name, triple).pop(),
            // ELF lets a name choose a version.
            false => Format::StaticArchive
                .plain_name(name, triple)
                .split('@')
                .next(),
        }
    }

    /// What a macro of this name only stands for, as in `#define open open64`.
    fn renamed(&self, name: Name) -> Option<Name> {
        let body = self
            .definition(name)?
            .strip_prefix(&format!("#define {name} "));
        body.map(Name::from)
    }

    fn symbol(&mut self, c: Declaration, rust: Declaration, theirs: &Symbol) -> Option<Shared> {
        let ours = self.c.symbols.get(&c)?;
        let (own, other) = ours.of.zip(theirs.of)?;
        self.relation.user = c;
        let mut differences = Differences::default();
        match (own.function(), other.function()) {
            (Some(own), Some(other)) => differences = self.relation.signature(own, other),
            (None, None) => self.variable(own, other, &mut differences),
            (Some(_), None) => differences.add(Rule::BindingType, both("a function", "a variable")),
            (None, Some(_)) => differences.add(Rule::BindingType, both("a variable", "a function")),
        }
        if ours.is_thread_local {
            differences.add(
                Rule::BindingType,
                both("thread-local", "one for all threads"),
            );
        }
        let prototype = self.c.origins.get(&c).and_then(|origin| origin.code);
        let is_static = prototype.is_some_and(|code| code.starts_with("static "));
        match (self.bare(ours), self.bare(theirs)) {
            (Some(own), Some(other)) if own != other => {
                let text = both(format!("`{own}`"), format!("`{other}`"));
                differences.add(Rule::BindingSymbol, format!("symbol: {text}"));
            }
            // Under another symbol, it is bound through a wrapper in C.
            (None, Some(other)) if is_static && *other == *word(&c) => {
                differences.add(
                    Rule::BindingSymbol,
                    "it is `static` in C, so it has no symbol".into(),
                );
            }
            _ => {}
        }
        let values = [own, other].map(|of| of.to_string());
        Some(Shared {
            c,
            rust,
            values,
            differences,
        })
    }

    fn variable(&mut self, c: Type, rust: Type, differences: &mut Differences) {
        let relation = &mut self.relation;
        let fit = match (relation.in_c(c), relation.in_rust(rust)) {
            // Only its address is of use.
            (View::Opaque(_), _) | (_, View::Opaque(_) | View::Void) => {
                relation.fit(c, rust, Use::Pointee)
            }
            // Rust has no array without a length, so bindings give it any, or declare its first element.
            _ if matches!(c.form(), Form::Array(_, None))
                || matches!(rust.form(), Form::Array(_, Some(0))) =>
            {
                relation.fit(c.element(), rust.element(), Use::Stored)
            }
            _ => relation.fit(c, rust, Use::Stored),
        };
        differences.add_fit(Rule::BindingType, fit, || both_types(c, rust));
    }
}
