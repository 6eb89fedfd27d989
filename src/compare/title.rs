//! Puts a cause into words, such as "struct s: member `id` was inserted, which moves `stamp`".

use std::fmt;

use super::cause::{Cause, Effect};
use super::edit::{
    CallEdit, Delta, Edit, EnumeratorEdit, IncludeEdit, Kind, MemberEdit, Retyping, ValueEdit,
};
use crate::headers::scan::print::print;
use crate::model::name::Name;
use crate::model::property::Qualifiers;
use crate::support::phrase::Phrase;
use crate::support::{grouping, lex, quote};

/// The most clauses in a title, and the most names in a clause.
const MOST: usize = 3;

pub fn of(cause: &Cause) -> Phrase {
    let title = match cause.kind {
        Kind::Type => Phrase::new(cause.of),
        Kind::Function => Phrase::new("function ").code(cause.of),
        Kind::VirtualFunction => Phrase::new("virtual function ").code(cause.of),
        Kind::Template => Phrase::new("template ").code(cause.of),
        Kind::Namespace => Phrase::new("namespace ").code(cause.of),
        Kind::InlineFunction => Phrase::new("inline function ").code(cause.of),
        Kind::Variable => Phrase::new("variable ").code(cause.of),
        Kind::Constant => Phrase::new("constant ").code(cause.of),
        Kind::Macro => Phrase::new("macro ").code(cause.of),
        Kind::Header => Phrase::new("header ").code(cause.of),
        Kind::Using | Kind::Other => Phrase::default().code(cause.of),
    };
    title.then(&predicate(cause))
}

/// All of the title that follows the declaration's name.
pub fn predicate(cause: &Cause) -> Phrase {
    let mut title = Phrase::new(match cause.edits().first().map(Edit::plain) {
        Some(Edit::Member(..) | Edit::Enumerator(..)) => ": ",
        Some(Edit::Cxx(edit)) if edit.part().is_some() => ": ",
        Some(Edit::Call(edit)) if is_about_operand(edit) => ": ",
        _ => " ",
    });
    let clauses = clauses(cause.edits());
    for (index, clause) in clauses.iter().take(MOST).enumerate() {
        title = title.text(if index == 0 { "" } else { "; " }).then(clause);
    }
    if clauses.len() > MOST {
        title = title.text("; and more");
    }
    // After several clauses, "which" would seem to refer to the last one alone.
    let link = match clauses.len() {
        0 | 1 => ", which",
        _ => "; that",
    };
    match cause.effect {
        Some(Effect::Moves(member)) => title.text(link).text(" moves ").code(member),
        Some(Effect::Renumbers(name)) => title.text(link).text(" renumbers ").code(name),
        Some(Effect::Lands(called, reached)) => title
            .text(", so calls of ")
            .code(called)
            .text(" now land on ")
            .code(reached),
        None => title,
    }
}

/// Edits of one kind share a clause if they have a plural: "members `a`, `b` were removed".
fn clauses(edits: &[Edit]) -> Vec<Phrase> {
    let key = |index: usize, edit: &Edit| match (part(edit), plural_verb(edit)) {
        (Some((noun, _)), Some(verb)) => Ok((noun, verb)),
        _ => Err(index),
    };
    let keyed = edits.iter().map(Edit::plain).enumerate();
    let alike = grouping::by_key(keyed.map(|(index, edit)| (key(index, edit), edit)));
    let clause = |(words, edits): (Result<(&str, &str), usize>, Vec<&Edit>)| match words {
        Ok((noun, verb)) if edits.len() > 1 => {
            let names = Vec::from_iter(edits.into_iter().filter_map(part).map(|(_, name)| name));
            let subject = Phrase::new(format!("{noun}s ")).codes(&names, MOST);
            subject.text(" ").text(verb)
        }
        _ => clause(edits[0]),
    };
    alike.into_iter().map(clause).collect()
}

/// The noun and the name of the member or enumerator that was edited.
fn part(edit: &Edit) -> Option<(&'static str, String)> {
    match edit {
        Edit::Member(path, MemberEdit::WidthChanged) => Some(("bitfield", path.to_string())),
        Edit::Member(path, _) => Some(("member", path.to_string())),
        Edit::Enumerator(name, _) => Some(("enumerator", name.to_string())),
        Edit::Cxx(edit) => edit.part(),
        _ => None,
    }
}

fn plural_verb(edit: &Edit) -> Option<&'static str> {
    Some(match edit {
        Edit::Member(_, MemberEdit::Inserted) => "were inserted",
        Edit::Member(_, MemberEdit::Removed | MemberEdit::AlternativeRemoved) => "were removed",
        Edit::Member(_, MemberEdit::Appended | MemberEdit::AppendedToTable) => "were appended",
        Edit::Member(_, MemberEdit::Regrouped | MemberEdit::Retyped(Retyping::Regrouped)) => {
            "were regrouped, and the layout is unchanged"
        }
        Edit::Member(_, MemberEdit::InReserved) => "take reserved space",
        Edit::Member(_, MemberEdit::Retyped(Retyping::Replaced)) => "changed type",
        Edit::Enumerator(_, EnumeratorEdit::Inserted) => "were inserted",
        Edit::Enumerator(_, EnumeratorEdit::Removed) => "were removed",
        Edit::Enumerator(_, EnumeratorEdit::Value(ValueEdit::Changed)) => "changed value",
        Edit::Cxx(edit) => return edit.plural_verb(),
        _ => return None,
    })
}

fn clause(edit: &Edit) -> Phrase {
    let subject = match part(edit) {
        Some((noun, name)) => Phrase::new(noun).text(" ").code(name).text(" "),
        None => Phrase::default(),
    };
    let verb = match edit {
        Edit::Added => "is new",
        Edit::Removed => "was removed",
        Edit::Missing => "is gone, or is in a header that was left out",
        Edit::Reached(true) => "is measured now, since a declaration leads to it",
        Edit::Reached(false) => "is no longer used",
        Edit::Renamed(new) => return subject.text("was renamed ").code(new),
        Edit::Retagged => "names the same layout under another tag",
        Edit::Complete(true) => "has a layout now",
        Edit::Complete(false) => "has no layout any more, though it is still used",
        Edit::Aliased => "names another type",
        Edit::Retyped(retyping) => return subject.text(retyping),
        Edit::Resized => "changed size",
        Edit::Realigned => "changed alignment",
        Edit::BitfieldSign => "changed its sign, and so did the bitfields of its type",
        Edit::LongerArray => "takes a longer array",
        Edit::Bases => "has other bases, or has them elsewhere",
        Edit::Member(_, edit) => match edit {
            MemberEdit::Inserted => "was inserted",
            MemberEdit::InPadding => "was inserted into padding",
            MemberEdit::InReserved => "takes reserved space",
            MemberEdit::Overlaid => "was added to a union",
            MemberEdit::Removed | MemberEdit::AlternativeRemoved => "was removed",
            MemberEdit::Renamed(new) => return subject.text("was renamed ").code(new),
            MemberEdit::Retyped(retyping) => return subject.text(retyping),
            MemberEdit::WidthChanged => "changed width",
            MemberEdit::Moved => "moved",
            MemberEdit::Resized => "changed size",
            MemberEdit::Appended | MemberEdit::AppendedToTable => "was appended",
            MemberEdit::Regrouped => return subject.text(Retyping::Regrouped),
            MemberEdit::Requalified(old, new) if *new == Qualifiers::default() => {
                return subject.text("is no longer ").code(old);
            }
            MemberEdit::Requalified(_, new) => return subject.text("became ").code(new),
        },
        Edit::Enumerator(_, edit) => match edit {
            EnumeratorEdit::Inserted => "was inserted",
            EnumeratorEdit::Removed | EnumeratorEdit::SynonymRemoved => "was removed",
            EnumeratorEdit::Relocated => "is defined elsewhere now",
            EnumeratorEdit::Renamed(new) => return subject.text("was renamed ").code(new),
            EnumeratorEdit::Value(edit) => return subject.then(&value_clause(edit)),
        },
        Edit::Call(edit) => return subject.text(edit),
        Edit::Symbol => "has another symbol",
        Edit::Linked(true) => "has a symbol now",
        Edit::Linked(false) => "became inline, and lost its symbol",
        Edit::OtherKind => "changed between a function and a variable",
        Edit::ThreadLocal(true) => "became thread-local",
        Edit::ThreadLocal(false) => "is no longer thread-local",
        Edit::Const(true) => "became const",
        Edit::Const(false) => "is no longer const",
        Edit::Value(edit) => return value_clause(edit),
        Edit::BecameEnumerator => {
            let start = subject.text("became an enumerator, which ");
            return start.code("#if").text(" cannot see");
        }
        Edit::NoLongerConstant => "no longer has a constant value",
        Edit::Rekinded(old, new) => return subject.text(format!("went from {old} to {new}")),
        Edit::Arity => "takes another number of arguments",
        Edit::Redeclared => "is another kind of declaration now",
        Edit::Reversioned => "is named after another release now",
        Edit::ForRelease => "names the new release",
        Edit::Export(true) => "is marked as exported now",
        Edit::Export(false) => "is no longer exported",
        Edit::Include(name, IncludeEdit::SystemAdded) => {
            return subject.text("now includes ").code(name);
        }
        Edit::Include(name, _) => return subject.text("no longer includes ").code(name),
        Edit::NotIncluded => "is in a header that is no longer included",
        Edit::Unlisted => "is no longer among the headers",
        Edit::Readable(true) => "can be read now",
        Edit::Readable(false) => "no longer compiles",
        Edit::Tokens(delta) => return tokens_clause(*delta),
        Edit::Cxx(edit) => return subject.then(&edit.verb()),
        Edit::Private(_, edit) => return clause(edit),
        Edit::Other => "changed",
    };
    subject.text(verb)
}

fn value_clause(edit: &ValueEdit) -> Phrase {
    match edit {
        ValueEdit::Changed => Phrase::new("changed value"),
        ValueEdit::Version => Phrase::new("names another release"),
        ValueEdit::MinorVersion => Phrase::new("names another minor version"),
        ValueEdit::Narrowed => Phrase::new("kept only its low 32 bits"),
        ValueEdit::Grew => Phrase::new("counts more than it did"),
        ValueEdit::GrewArray(user) => Phrase::new("grew, and so did an array in ").code(user),
    }
}

/// It quotes a difference of a few tokens.
fn tokens_clause(Delta { old, new }: Delta) -> Phrase {
    let clause = Phrase::new("is written differently");
    let is_quotable = |text: &Name| text.len() <= 24 && !text.contains(['\n', '@', '#']);
    let [before, after] =
        [old, new].map(|text| print(&lex::whole_tokens(&text)).replace('\n', " "));
    match (&*before, &*after) {
        _ if ![old, new].iter().all(is_quotable) => clause,
        ("", new) => clause.text(", with ").code(new).text(" added"),
        (old, "") => clause.text(", without ").code(old),
        (old, new) => clause.text(", with ").code(new).text(" for ").code(old),
    }
}

fn is_about_operand(edit: &CallEdit) -> bool {
    matches!(edit, CallEdit::Parameter(..) | CallEdit::Result(_))
}

impl fmt::Display for Retyping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replaced => f.write_str("changed type"),
            Self::Pointee => f.write_str("points to another type"),
            Self::ByteOrder => f.write_str("changed byte order"),
            Self::ConstAdded => f.write_str("now points to const"),
            Self::ConstRemoved => f.write_str("no longer points to const"),
            Self::Spelling => f.write_str("is another kind of pointer"),
            Self::UnsignedEnum => f.write_str("became an enum, which is unsigned"),
            Self::Generalised => f.write_str("now points to void"),
            Self::Enumerated => f.write_str("went between an enum and an integer of its size"),
            Self::Regrouped => f.write_str("was regrouped, and the layout is unchanged"),
            Self::Callback(edit) if is_about_operand(edit) => {
                write!(f, "is a callback whose {edit}")
            }
            Self::Callback(edit) => write!(f, "is a callback that {edit}"),
        }
    }
}

impl fmt::Display for CallEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gained(1) => f.write_str("gained a parameter"),
            Self::Lost(1) => f.write_str("lost a parameter"),
            Self::Gained(count) => write!(f, "gained {}", quote::count(*count, "parameter")),
            Self::Lost(count) => write!(f, "lost {}", quote::count(*count, "parameter")),
            Self::Parameter(number, retyping) => write!(f, "parameter {number} {retyping}"),
            Self::Result(retyping) => write!(f, "result {retyping}"),
            Self::ResultAdded => f.write_str("returns a value now"),
            Self::Variadic(true) => f.write_str("became variadic"),
            Self::Variadic(false) => f.write_str("is no longer variadic"),
            Self::Prototyped(true) => f.write_str("gained a prototype"),
            Self::Prototyped(false) => f.write_str("lost its prototype"),
            Self::Convention => f.write_str("changed its calling convention"),
        }
    }
}

/// What follows the count in a list of removals. `None` for any other cause.
pub fn plural(cause: &Cause) -> Option<&'static str> {
    Some(match (cause.edits(), cause.kind) {
        ([Edit::Removed], Kind::Function) => "functions were removed",
        ([Edit::Removed], Kind::Variable) => "variables were removed",
        ([Edit::Removed], Kind::Type) => "types were removed",
        ([Edit::Removed], Kind::InlineFunction) => "inline functions were removed",
        ([Edit::Removed], Kind::Constant | Kind::Macro) => "macros or constants were removed",
        ([Edit::Removed], Kind::Template) => "templates were removed",
        ([Edit::Removed], Kind::Header) => "headers were removed",
        ([Edit::Missing], _) => "declarations are gone, or are in a header that was left out",
        ([Edit::Export(false)], _) => "symbols are no longer exported",
        _ => return None,
    })
}
