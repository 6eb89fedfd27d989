//! Gives each function the signature that one compiler has for it.

use super::declarations::{Compiling, Declarations};
use super::generate::queries;
use super::search::Found;
use super::signature::{Content, Operand, Signature};
use crate::headers::types::{Answer, Id, OperandReader, Query, Types, Unpassable};
use crate::model::name::Name;
use crate::model::types::{Function, Scalar, Type};
use crate::model::value::Mask;
use crate::support::limits;
use crate::toolchain::{Failure, records};
use indexmap::IndexMap;
use std::sync::Arc;

/// Why one compiler has no signature for a function.
#[derive(Clone)]
pub enum Refusal {
    /// The file and line of a declaration, and the compiler's message.
    Rejected((Name, usize), String),
    Uncallable(String),
}

pub struct Callable {
    pub signature: Result<Arc<Signature>, Refusal>,
    /// Its type in C, where C can name it.
    pub own_type: Option<String>,
    /// The operands' types as the header has them, in the order of [`Signature::operands`].
    pub written: Vec<String>,
    pub prototype: Option<Name>,
    pub place: (Name, usize),
    /// The index of its declaration among the excerpts.
    pub item: usize,
}

/// Reads them all, and again once the compiler has answered what that left open.
pub fn read_signatures(
    compiling: Compiling<'_>,
    declarations: &mut Declarations,
    types: &Types,
    found: &[Found],
    wants_alignments: bool,
) -> Result<IndexMap<Name, Callable>, Failure> {
    let mut reader = OperandReader::new(types, wants_alignments);
    let extras = types
        .defined
        .iter()
        .find(|&&id| types.identifier(id) == Some(queries::EXTRAS));
    let extras = extras.and_then(|&id| types.resolve(Some(id)).0);
    loop {
        let all = found.iter().map(|found| {
            (
                found.name.as_str().into(),
                callable(&mut reader, declarations, found, extras),
            )
        });
        let all = all.collect();
        let open = Vec::from_iter(std::mem::take(&mut reader.open));
        if open.is_empty() {
            return Ok(all);
        }
        let (object, _, mut refused) =
            declarations.compile(compiling, &["-g0"], open.len(), |_, listing, number| {
                queries::query(listing, number, &open[number], types.byte_order);
            })?;
        let records = records::find(&object.bytes);
        for (number, query) in open.into_iter().enumerate() {
            let answer = match (records.get(&(number as u32 + 1)), &query) {
                (Some(record), Query::Number(_)) => {
                    Answer::Number(record.numbers().pop().unwrap_or_default())
                }
                (Some(record), Query::Bits { .. }) => Answer::Bits(Mask::of(record.bytes)),
                (None, _) => Answer::Refused(refused.remove(&number).unwrap_or_default()),
            };
            reader.answers.insert(query, answer);
        }
    }
}

fn callable(
    reader: &mut OperandReader<'_>,
    declarations: &Declarations,
    found: &Found,
    extras: Option<Id>,
) -> Callable {
    let types = reader.types;
    let mut written = Vec::new();
    let mut signature =
        signature(reader, found, extras, &mut written).map_err(|unpassable| {
            match (
                unpassable,
                declarations.excerpts.rejection_behind(found.item),
            ) {
                (Unpassable::Incomplete(_), Some((culprit, message))) => {
                    Refusal::Rejected(declarations.place(culprit), message.into())
                }
                (Unpassable::Incomplete(name), None) => {
                    Refusal::Uncallable(format!("`{name}` is an incomplete type"))
                }
                (Unpassable::Other(reason), _) => Refusal::Uncallable(reason),
            }
        });
    if let (Ok(signature), Some(_)) = (&mut signature, found.prototype) {
        let unspelled = declarations.excerpts.items[found.item].attributes.iter();
        signature.attributes.extend(
            unspelled
                .filter(|_| signature.attributes.is_empty())
                .cloned()
                .collect::<Vec<_>>(),
        );
    }
    let (parameters, result) = types.parameters(found.id);
    let list: Vec<String> = parameters.into_iter().map(|id| types.written(id)).collect();
    let made_up = || format!("{} (*)({})", types.written(result), list.join(", ")).into();
    Callable {
        signature: signature.map(Arc::new),
        own_type: found.own_type.clone(),
        written,
        prototype: Some(found.prototype.unwrap_or_else(made_up)),
        place: declarations.place(found.item),
        item: found.item,
    }
}

/// A variadic function is given the `extras`, and one more of each of its own arguments that C does not promote.
fn signature(
    reader: &mut OperandReader<'_>,
    found: &Found,
    extras: Option<Id>,
    written: &mut Vec<String>,
) -> Result<Signature, Unpassable> {
    let types = reader.types;
    let other = |reason: &str| Unpassable::Other(reason.into());
    let exact = found
        .exact
        .and_then(Type::function)
        .ok_or_else(|| other("the compiler does not tell its exact type"))?;
    let (parameters, result) = types.parameters(found.id);
    if exact.parameters.is_none() || (exact.is_variadic && parameters.is_empty()) {
        return Err(other("its declaration names no parameters"));
    }
    let mut read =
        |id: Option<Id>, exact: Type| Ok((reader.operand(id, exact)?, types.written(id)));
    let named = parameters.iter().zip(exact.parameters());
    let mut arguments = named
        .map(|(id, exact)| read(*id, *exact))
        .collect::<Result<Vec<_>, _>>()?;
    if let Some(extras) = extras.filter(|_| exact.is_variadic) {
        let repeated: Vec<_> = arguments
            .iter()
            .filter(|(operand, _)| is_unusual(operand))
            .cloned()
            .collect();
        for id in types.parameters(extras).0 {
            arguments.push(read(id, types.describe(id).map_err(Unpassable::Other)?)?);
        }
        arguments.extend(repeated);
    }
    let (result, last) = result
        .map(|id| read(Some(id), exact.result))
        .transpose()?
        .unzip();
    let (arguments, names): (Vec<Operand>, Vec<String>) = arguments.into_iter().unzip();
    written.extend(names.into_iter().chain(last));
    let signature = Signature {
        arguments,
        named: parameters.len(),
        result,
        attributes: attributes(exact)?,
        byte_order: types.byte_order,
    };
    match signature.arguments_size() <= limits::CALL_BYTES
        && signature.arguments.len() <= limits::CALL_ARGUMENTS
    {
        true => Ok(signature),
        false => Err(Unpassable::Other(limits::call_too_large())),
    }
}

/// Whether the extras have nothing like it.
fn is_unusual(operand: &Operand) -> bool {
    match operand.layout.content {
        Content::Pointer | Content::Opaque => false,
        Content::Scalar(Scalar::Complex(_)) => true,
        Content::Scalar(_) => operand.layout.size > 8,
        _ => true,
    }
}

fn attributes(function: &Function) -> Result<Vec<String>, Unpassable> {
    let attribute = |name: &str| match (name, name.strip_prefix("regparm")) {
        (_, Some(count)) => Ok(format!("regparm({count})")),
        ("aapcs" | "aapcs-vfp", _) => Ok(format!("pcs(\"{name}\")")),
        _ if name.starts_with("convention") => Err(Unpassable::Other(
            "its calling convention is not known here".into(),
        )),
        _ => Ok(name.to_owned()),
    };
    function
        .convention
        .iter()
        .flat_map(|names| names.as_str().split('+'))
        .map(attribute)
        .collect()
}
