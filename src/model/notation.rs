//! Reads fact names and values from the text that files hold. Only this and `type_notation` take that text apart.
//!
//! Nothing is refused: text that is not in the notation stays as it is, without a meaning.

use super::call::{CallKey, Place, Places, Position, Question, Storage};
use super::fact::{Aspect, BindingKey, Entity, FactName, Key, Piece};
use super::library::LibraryKey;
use super::scoped_name::ScopedName;
use super::type_notation::{any_type, member_path, owner_and_part, type_name};
use super::types::TypeName;
use super::value::{Mask, Meaning, Value};
use crate::support::text;

/// `enumeration` is what the file gives as the fact's enum.
pub fn fact_name(text: &str, enumeration: Option<&str>) -> FactName {
    let key = match enumeration {
        Some(enumeration) => Some(enumerator_key(text, enumeration)),
        None => declaration_key(text),
    };
    let library = library_key(text).filter(|_| enumeration.is_none());
    let named = library.map(FactName::from).or(key.map(FactName::from));
    let named = named.or_else(|| call_key(text).map(FactName::from));
    let named = named.or_else(|| binding_key(text).map(FactName::from));
    let named = named.filter(|name| **name == *text);
    named.unwrap_or_else(|| FactName::written(text))
}

fn library_key(text: &str) -> Option<LibraryKey> {
    let (word, inside) = text.strip_suffix(')')?.split_once('(')?;
    Some(match word {
        "library" => LibraryKey::Format(inside.into()),
        "soname" => LibraryKey::Soname(inside.into()),
        "exported" => LibraryKey::Exported(inside.into()),
        "exports" => {
            let (library, symbol) = inside.split_once(", ")?;
            LibraryKey::Exports {
                library: library.into(),
                symbol: symbol.into(),
            }
        }
        _ => return None,
    })
}

fn binding_key(text: &str) -> Option<BindingKey> {
    let name = text.strip_prefix("binding(")?.strip_suffix(')')?;
    Some(BindingKey(name.into()))
}

fn call_key(text: &str) -> Option<CallKey> {
    let (word, inside) = text.strip_suffix(')')?.split_once('(')?;
    let (function, rest) = inside.split_once(", ")?;
    let question = match (word, rest.split_once(" -> "), rest.split_once(", ")) {
        ("call", Some((caller, callee)), _) => Question::Call {
            caller: caller.into(),
            callee: callee.into(),
        },
        ("where", _, Some((position, compiler))) => Question::Where {
            position: position
                .parse()
                .map_or(Position::Result, Position::Argument),
            compiler: compiler.into(),
        },
        ("preserved", None, None) => Question::Preserved {
            compiler: rest.into(),
        },
        ("stack", None, None) => Question::Stack {
            compiler: rest.into(),
        },
        _ => return None,
    };
    Some(CallKey {
        function: function.into(),
        question,
    })
}

fn places(text: &str) -> Places {
    let place = |text: &str| {
        let pointer = text.strip_prefix('[').and_then(|at| at.strip_suffix(']'));
        let name = pointer.unwrap_or(text);
        let offset = name.strip_prefix("stack+").and_then(|at| at.parse().ok());
        Place {
            storage: offset.map_or_else(|| Storage::Register(name.into()), Storage::Stack),
            is_indirect: pointer.is_some(),
        }
    };
    let texts = text.split(", ").filter(|_| text != Places::NONE);
    Places(texts.map(place).collect())
}

/// Splits `variant/rest`.
fn variant_and_rest(text: &str) -> (Option<&str>, &str) {
    match text.rsplit_once('/') {
        Some((variant, rest)) => (Some(variant), rest),
        None => (None, text),
    }
}

fn enumerator_key(text: &str, enumeration: &str) -> Key {
    let (variant, name) = variant_and_rest(text);
    let entity = Entity::Type(type_name(enumeration));
    let key = Key::new(entity, Aspect::Enumerator, Piece::Enumerator(name.into()));
    variant.map_or(key, |variant| key.within(variant.into()))
}

fn entity_of_tokens(text: &str) -> Entity {
    match text.split_once(' ') {
        Some(("macro", name)) => Entity::Constant(name.into()),
        Some(("file", name)) => Entity::File(name.into()),
        Some(("typedef", name)) => Entity::Type(TypeName::Plain(name.into())),
        Some(("struct" | "union" | "enum", _)) => Entity::Type(type_name(text)),
        _ => Entity::Symbol(text.into()),
    }
}

/// What an `access` fact is about.
fn entity_or_member(text: &str) -> (Entity, Piece) {
    let (owner, member) = owner_and_part(text);
    let Some(member) = member.filter(|_| !ScopedName::of(text).is_operator()) else {
        return (entity_of_tokens(text), Piece::Whole);
    };
    let entity = match entity_of_tokens(owner) {
        entity @ Entity::Type(_) => entity,
        _ => Entity::Type(type_name(owner)),
    };
    (entity, Piece::Member(member_path(member)))
}

fn slot(text: &str) -> Option<Piece> {
    Some(match owner_and_part(text) {
        (base, Some(index)) => Piece::Slot(Some(type_name(base)), index.parse().ok()?),
        (index, None) => Piece::Slot(None, index.parse().ok()?),
    })
}

fn declaration_key(text: &str) -> Option<Key> {
    let text = text.strip_suffix(')')?;
    // A variant may hold brackets of its own.
    text.match_indices('(').find_map(|(open, _)| {
        let (head, inside) = (&text[..open], &text[open + 1..]);
        let (variant, word) = variant_and_rest(head);
        let (_, aspect) = *Aspect::WORDS.iter().find(|(known, _)| *known == word)?;
        let (entity, piece) = match aspect {
            Aspect::Signature
            | Aspect::Variable
            | Aspect::Symbol
            | Aspect::Export
            | Aspect::Specifiers
            | Aspect::Defaults
            | Aspect::Value => (Entity::Symbol(inside.into()), Piece::Whole),
            Aspect::Macro | Aspect::Kind => (Entity::Constant(inside.into()), Piece::Whole),
            Aspect::Tokens => (entity_of_tokens(inside), Piece::Whole),
            Aspect::Access => entity_or_member(inside),
            Aspect::InlineNamespaces | Aspect::CxxAbi => {
                (Entity::Namespace(inside.into()), Piece::Whole)
            }
            Aspect::File => (Entity::File(inside.into()), Piece::Whole),
            Aspect::Includes => {
                let (file, included) = inside.split_once(", ")?;
                (Entity::File(file.into()), Piece::Included(included.into()))
            }
            Aspect::Header => (Entity::Header(inside.into()), Piece::Whole),
            _ => {
                let (name, part) = owner_and_part(inside);
                let piece = match (aspect, part) {
                    (
                        Aspect::Base
                        | Aspect::VirtualOffset
                        | Aspect::VirtualEntry
                        | Aspect::Inheritance,
                        Some(base),
                    ) => Piece::Base(type_name(base)),
                    (Aspect::Slot, Some(place)) => slot(place)?,
                    (_, Some(member)) => Piece::Member(member_path(member)),
                    (_, None) => Piece::Whole,
                };
                (Entity::Type(type_name(name)), piece)
            }
        };
        let key = Key::new(entity, aspect, piece);
        Some(variant.map_or(key, |variant| key.within(variant.into())))
    })
}

pub fn value(fact: FactName, text: &str) -> Value {
    let meaning = match fact.aspect() {
        None if fact
            .call()
            .is_some_and(|key| matches!(key.question, Question::Where { .. })) =>
        {
            Some(Meaning::Places(places(text)))
        }
        None | Some(Aspect::Symbol | Aspect::Header | Aspect::Tokens) => None,
        Some(Aspect::Mask) => mask(text).map(Meaning::Mask),
        Some(Aspect::Type | Aspect::Pointee | Aspect::Signature | Aspect::Variable) => {
            Some(match text.strip_prefix("thread-local ") {
                Some(rest) => Meaning::ThreadLocal(any_type(rest)),
                None => Meaning::Type(any_type(text)),
            })
        }
        Some(_) => text.parse().ok().map(Meaning::Integer),
    };
    let value = meaning.map(Value::from).filter(|value| **value == *text);
    value.unwrap_or_else(|| Value::plain(text))
}

fn mask(text: &str) -> Option<Mask> {
    let (offset, bytes) = text.split_once(':')?;
    Some(Mask {
        offset: offset.parse().ok()?,
        bytes: text::unhex(bytes.as_bytes())?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::fact::Declaration;
    use crate::model::types::*;
    use proptest::prelude::*;

    fn types() -> impl Strategy<Value = Type> {
        let leaves = [
            "i32",
            "u8",
            "bool",
            "f80",
            "bf16",
            "complex128",
            "complex_ibm128",
            "unsigned _BitInt(17)",
            "f32x4",
            "big-endian u16",
            "struct s",
            "union {...}",
            "name_t",
            "struct ns::pair<int, char *>",
            "pointee(struct s, a[0].p)",
        ];
        let leaf = prop::sample::select(leaves.to_vec()).prop_map(any_type);
        leaf.prop_recursive(4, 24, 3, |inner| {
            let function = (
                inner.clone(),
                prop::option::of(prop::collection::vec(inner.clone(), 0..3)),
                any::<[bool; 2]>(),
            );
            prop_oneof![
                inner.clone().prop_map(|to| Form::Pointer(to).into()),
                inner.clone().prop_map(Type::constant),
                (inner, prop::option::of(0..9u64))
                    .prop_map(|(of, count)| Form::Array(of, count).into()),
                function.prop_map(|(result, parameters, [variadic, stdcall])| {
                    let is_variadic = variadic && parameters.is_some();
                    let convention = stdcall.then(|| "stdcall".into());
                    Form::Pointer(
                        Form::Function(Function {
                            result,
                            parameters,
                            is_variadic,
                            convention,
                        })
                        .into(),
                    )
                    .into()
                }),
            ]
        })
    }

    #[test]
    fn names_have_their_parts() {
        let key = fact_name("a(1).h/offsetof(pointee(struct s, p), items[0].x)", None)
            .key()
            .unwrap();
        let holder = Holder::Pointee(
            TypeName::Tagged(Tag::Struct, "s".into()),
            Some(MemberPath::new(None, "p".into())),
        );
        assert_eq!(
            key.of,
            Declaration {
                variant: Some("a(1).h".into()),
                entity: Entity::Type(holder.into())
            }
        );
        let items = MemberPath::new(None, "items".into());
        assert_eq!(
            key.piece,
            Piece::Member(MemberPath::new(Some((items, 1)), "x".into()))
        );
        assert_eq!(
            fact_name("sizeof(pair<int, int>)", None)
                .key()
                .unwrap()
                .piece,
            Piece::Whole
        );
        assert_eq!(fact_name("size(of)", None).key(), None);
    }

    #[test]
    fn facts_about_classes_read_back() {
        let class = Entity::Type(type_name("struct Box<int, a::b>"));
        let base = type_name("struct Pair<char, void (int, int)>");
        let function = Entity::Symbol("a::operator>(Box<int, int>, int) const".into());
        let member = Piece::Member(member_path("in.x"));
        for (entity, aspect, piece) in [
            (class, Aspect::Slot, Piece::Slot(None, 3)),
            (class, Aspect::Slot, Piece::Slot(Some(base), 0)),
            (class, Aspect::VirtualEntry, Piece::Base(base)),
            (class, Aspect::Access, member),
            (Entity::Type(type_name("a::t")), Aspect::Access, member),
            (
                Entity::Type(type_name("a::t")),
                Aspect::Access,
                Piece::Whole,
            ),
            (
                Entity::Type(type_name("pointee(struct s, p)")),
                Aspect::Access,
                member,
            ),
            (
                Entity::Constant("a::N".into()),
                Aspect::Access,
                Piece::Whole,
            ),
            (function, Aspect::Access, Piece::Whole),
            (function, Aspect::Tokens, Piece::Whole),
            (function, Aspect::Symbol, Piece::Whole),
        ] {
            let key = Key::new(entity, aspect, piece);
            assert_eq!(fact_name(&key.to_string(), None).key(), Some(key), "{key}");
        }
    }

    #[test]
    fn library_facts_keep_any_name() {
        let name = "ns::C::operator/(pair<int, int>, int (*)[2]) const".into();
        let exports = LibraryKey::Exports {
            library: "lib(kv).so".into(),
            symbol: name,
        };
        for key in [LibraryKey::Exported(name), exports] {
            assert_eq!(fact_name(&key.to_string(), None).library(), Some(key));
        }
    }

    proptest! {
        #![proptest_config(crate::support::property::seeded())]

        #[test]
        fn a_type_reads_back_the_same(of in types()) {
            prop_assert_eq!(any_type(&of.to_string()), of);
        }

        #[test]
        fn any_text_is_kept(text in r"(sizeof\(|pointee\(|struct |const |i8|[(),.*\[\]<>{}/ xé0]){0,9}\)?") {
            prop_assert_eq!(&*fact_name(&text, None), &text);
            prop_assert_eq!(&*value(fact_name("typeof(t)", None), &text), &text);
        }
    }
}
