//! Follows names through the declarations, to the place where a function's type is written.

use std::cell::OnceCell;

use super::attribute::{Attribute, Attributes};
use super::declaration::{self, Base, Declaration, Function};
use super::pragmas;
use crate::headers::scan::{self, excerpt::Excerpts};
use crate::model::call::Position;
use crate::model::target::Family;
use crate::support::lex::{self, Token};
use crate::support::limits;

/// For each declaration of a function or callback: its type, and then those of the callbacks that it returns.
#[derive(Clone, Default)]
pub struct Site(Vec<Vec<Function>>);

impl Site {
    fn functions(&self) -> impl Iterator<Item = &Function> {
        self.0.iter().filter_map(|functions| functions.first())
    }

    fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.functions().flat_map(|function| &function.attributes)
    }

    /// Whether it has more attributes that can change a call than `other` has.
    pub fn adds_to(&self, other: &Self) -> bool {
        let count = |site: &Self| {
            let first = site.functions().take(1).flat_map(|one| &one.attributes);
            first.filter(|one| one.can_change_call()).count()
        };
        count(self) > count(other)
    }
}

pub struct Sites<'a> {
    excerpts: &'a Excerpts,
    family: Family,
    /// By item, once it has been needed.
    declarations: Vec<OnceCell<Vec<Declaration>>>,
}

impl<'a> Sites<'a> {
    pub fn new(excerpts: &'a Excerpts, family: Family) -> Self {
        Self {
            excerpts,
            family,
            declarations: vec![OnceCell::new(); excerpts.items.len()],
        }
    }

    fn in_item(&self, item: usize) -> &[Declaration] {
        self.declarations[item].get_or_init(|| declaration::read(self.excerpts, item))
    }

    /// Each with its item.
    fn declaring(&self, name: &str) -> Vec<(usize, &Declaration)> {
        let items = self.excerpts.named_in(name).into_iter();
        let all = items.flat_map(|item| self.in_item(item).iter().map(move |one| (item, one)));
        Vec::from_iter(all.filter(|(_, one)| one.name.as_deref() == Some(name)))
    }

    /// The declaration that a base type stands for.
    fn behind<'s>(&'s self, base: &'s Base) -> Option<&'s Declaration> {
        match base {
            Base::Named(name) => Some(self.declaring(name).first()?.1),
            Base::Inner(inner) => Some(inner),
            _ => None,
        }
    }

    /// A declaration, and those of the typedefs behind it.
    fn chain<'s>(&'s self, first: &'s Declaration) -> impl Iterator<Item = &'s Declaration> {
        std::iter::successors(Some(first), |one| self.behind(&one.base)).take(limits::NESTING)
    }

    /// The functions in a declaration's type, with the attributes that a type can have.
    fn functions(&self, declaration: &Declaration) -> Vec<Function> {
        let (mut functions, mut pending) = (Vec::<Function>::new(), Vec::new());
        for one in self.chain(declaration) {
            pending.extend(one.attributes.iter().cloned());
            for mut function in one.functions.iter().cloned() {
                function.attributes.append(&mut pending);
                function.attributes.retain(|one| !one.is_of_definition());
                functions.push(function);
            }
        }
        functions
    }

    /// A typedef, or a variable that holds a callback.
    pub fn of_type(&self, name: &str) -> Site {
        let all = self.declaring(name).into_iter();
        Site(all.map(|(_, one)| self.functions(one)).collect())
    }

    pub fn of_function(&self, name: &str) -> Site {
        let functions = |(item, declaration): (usize, &Declaration)| {
            let near = declaration
                .functions
                .iter()
                .take(1)
                .flat_map(|one| &one.attributes);
            let mut own = Vec::from_iter(declaration.attributes.iter().chain(near).cloned());
            own.retain(Attribute::is_of_definition);
            pragmas::apply(self.excerpts.pragmas_before(item), self.family, &mut own);
            let mut functions = self.functions(declaration);
            if let Some(first) = functions.first_mut() {
                first.attributes.extend(own);
            }
            functions
        };
        Site(self.declaring(name).into_iter().map(functions).collect())
    }

    /// `record` is a type in C, and `access` what follows the dot after an object of it.
    pub fn of_member(&self, record: &str, access: &str) -> Site {
        let base = match record.split_once(' ') {
            Some((_, tag)) => Base::Tag(tag.into()),
            None => Base::Named(record.into()),
        };
        let start = Declaration {
            base,
            ..Declaration::default()
        };
        let mut names = lex::tokens(access).into_iter().filter(Token::is_word);
        let member = names.try_fold(&start, |holder, name| self.member(holder, name.text));
        Site(Vec::from_iter(member.map(|one| self.functions(one))))
    }

    fn member<'s>(&'s self, holder: &'s Declaration, name: &str) -> Option<&'s Declaration> {
        let members = match &self.chain(holder).last()?.base {
            Base::Record(_, members) => members,
            Base::Tag(tag) => {
                let mut items = self.excerpts.named_in(&format!("struct {tag}")).into_iter();
                items.find_map(|item| record(self.in_item(item), tag))?
            }
            _ => return None,
        };
        members.iter().find_map(|one| match (&one.name, &one.base) {
            (Some(own), _) => (own == name).then_some(one),
            (None, Base::Record(..)) => self.member(one, name),
            (None, _) => None,
        })
    }

    /// The callback that a function takes or returns there.
    pub fn of_operand(&self, site: &Site, position: Position) -> Site {
        let operand = |functions: &Vec<Function>| match position {
            Position::Argument(number) => {
                Some(self.functions(functions.first()?.parameters.get(number - 1)?))
            }
            Position::Result => functions.get(1..).map(<[_]>::to_vec),
        };
        Site(site.0.iter().filter_map(operand).collect())
    }

    /// `item` declares the function. `is_callback` is asked about a parameter's index.
    /// `Err` is why the function cannot be called with its attributes.
    pub fn attributes(
        &self,
        site: &Site,
        item: usize,
        is_callback: impl Fn(usize) -> bool,
    ) -> Result<Attributes, String> {
        if site.functions().next().is_none()
            && let Some(name) = self.any_within_reach(item)
        {
            return Err(format!(
                "it may have the attribute `{name}`, which cannot be traced to it"
            ));
        }
        let parameters = site
            .functions()
            .flat_map(|one| one.parameters.iter().enumerate());
        for (index, parameter) in parameters.filter(|(index, _)| !is_callback(*index)) {
            if let Some(one) = parameter
                .attributes
                .iter()
                .find(|one| one.can_change_call())
            {
                let (name, number) = (&one.name, index + 1);
                return Err(format!(
                    "the attribute `{name}` of its parameter {number} cannot be kept"
                ));
            }
        }
        Attributes::of(&Vec::from_iter(site.attributes().cloned()))
    }

    /// An attribute that can change a call, anywhere in an item or in those that it names.
    fn any_within_reach(&self, item: usize) -> Option<String> {
        self.excerpts
            .slice(vec![item])
            .iter()
            .find_map(|(_, text)| {
                let tokens = lex::tokens(text);
                let list = |at: usize| {
                    Some(Attribute::list(
                        &tokens[at..scan::after_attribute(&tokens, at)?],
                    ))
                };
                let mut all = (0..tokens.len()).filter_map(list).flatten();
                all.find(Attribute::can_change_call).map(|one| one.name)
            })
    }
}

/// The members of the record with this tag, which may be defined inside another.
fn record<'a>(declarations: &'a [Declaration], tag: &str) -> Option<&'a [Declaration]> {
    declarations.iter().find_map(|one| match &one.base {
        Base::Record(own, members) if own.as_deref() == Some(tag) => Some(&**members),
        Base::Record(_, members) => record(members, tag),
        _ => None,
    })
}
