//! Reads the compiler's answers from an object, and gives the planned facts their values.

use super::questions::{Planned, Questions, Recipe};
use crate::headers::read::source::{self, Query};
use crate::model::measurement::{Expansion, Part};
use crate::model::number;
use crate::model::outcome::Outcome;
use crate::model::types::ByteOrder;
use crate::model::value::{Mask, Meaning, Value};
use crate::support::text;
use crate::toolchain::records::{self, Record};

const NO_VALUE: &str = "the compiler left no value in the object file";

#[derive(Clone)]
enum Answer<'a> {
    Number(u64),
    Bytes(&'a [u8]),
    Refused(&'a str),
}

pub struct Answers<'a> {
    /// By the index of the query.
    answers: Vec<Answer<'a>>,
    order: ByteOrder,
}

/// The answers in a record of `count` queries like `first`.
fn answers_in<'a>(
    object: &'a [u8],
    record: &Record<'a>,
    first: &Query,
    count: usize,
) -> Option<Vec<Answer<'a>>> {
    Some(match first {
        Query::Number(_) | Query::Constant(_) => {
            record.numbers().into_iter().map(Answer::Number).collect()
        }
        Query::Mask { .. } => record
            .objects(count)?
            .into_iter()
            .map(Answer::Bytes)
            .collect(),
        _ if !record.is_constant => return None,
        Query::Pointer(_) => {
            vec![Answer::Bytes(records::pointed_string(object, record)?)]
        }
        Query::Object { .. } | Query::Characters(_) => vec![Answer::Bytes(record.bytes)],
    })
}

impl<'a> Answers<'a> {
    /// `asked` are the questions' queries, with a harmless one in place of each that the compiler has refused.
    pub fn read(object: &'a [u8], asked: &[&Query], questions: &'a Questions<'_>) -> Self {
        let records = records::find(object);
        let mut answers = vec![Answer::Refused(NO_VALUE); asked.len()];
        for indexes in source::records(asked) {
            let record = records.get(&(indexes[0] as u32));
            let found = record
                .and_then(|record| answers_in(object, record, asked[indexes[0]], indexes.len()));
            for (index, answer) in indexes.into_iter().zip(found.unwrap_or_default()) {
                answers[index] = answer;
            }
        }
        for (answer, query) in answers.iter_mut().zip(&questions.queries) {
            if let Some(reason) = questions.learned.refused.get(query) {
                *answer = Answer::Refused(reason);
            }
        }
        Self {
            answers,
            order: questions.types.byte_order,
        }
    }

    fn number(&self, query: usize) -> Result<u64, String> {
        match self.answers[query] {
            Answer::Number(number) => Ok(number),
            Answer::Bytes(_) => Err(NO_VALUE.into()),
            Answer::Refused(cause) => Err(cause.into()),
        }
    }

    fn offset(&self, query: Option<usize>) -> Result<u64, String> {
        query.map_or(Ok(0), |query| self.number(query))
    }

    fn bytes(&self, query: usize) -> Result<&[u8], String> {
        match self.answers[query] {
            Answer::Bytes(bytes) => Ok(bytes),
            Answer::Number(_) => Err(NO_VALUE.into()),
            Answer::Refused(cause) => Err(cause.into()),
        }
    }

    fn integer(&self, sign: usize, low: usize, high: Option<usize>) -> Result<Value, String> {
        let is_negative = self.number(sign)?.checked_sub(1).ok_or(NO_VALUE)? == 1;
        let extension = if is_negative { u64::MAX } else { 0 };
        let high = high.map_or(Ok(extension), |high| self.number(high))?;
        let bits = u128::from(high) << 64 | u128::from(self.number(low)?);
        Ok(match bits.cast_signed() {
            number if is_negative || number >= 0 => Meaning::Integer(number).into(),
            _ => Value::plain(&bits.to_string()),
        })
    }

    fn mask(&self, query: usize, base: Option<usize>) -> Result<Mask, String> {
        let mut mask = Mask::of(self.bytes(query)?).ok_or(NO_VALUE)?;
        mask.offset += self.offset(base)?;
        Ok(mask)
    }

    fn value(&self, recipe: &Recipe) -> Result<Value, String> {
        let meaning = match *recipe {
            Recipe::Known(value) => return Ok(value),
            Recipe::Number(query) => Meaning::Integer(self.number(query)?.into()),
            Recipe::InBase(base, within) => match self.number(base)? {
                u64::MAX => {
                    return Err(
                        "the compiler does not give this base's offset as a constant".into(),
                    );
                }
                offset => Meaning::Integer((offset + self.offset(within)?).into()),
            },
            Recipe::Integer { sign, low, high } => return self.integer(sign, low, high),
            Recipe::Mask {
                query,
                base,
                ref described,
            } => Meaning::Mask(match (self.mask(query, base), described) {
                (Ok(mask), Some(described)) if mask.width() == described.width() => mask,
                (_, Some(described)) => Mask::clone(described),
                (measured, None) => measured?,
            }),
            Recipe::Float(query, format) => {
                return Ok(Value::plain(&number::float(
                    format,
                    self.order,
                    self.bytes(query)?,
                )?));
            }
            Recipe::Array(query, of) => {
                return Ok(Value::plain(
                    &number::array(of, self.order, self.bytes(query)?).ok_or(NO_VALUE)?,
                ));
            }
            Recipe::Characters(query) => {
                let characters = self
                    .bytes(query)?
                    .split(|&byte| byte == 0)
                    .next()
                    .unwrap_or_default();
                return Ok(Value::plain(&text::from_bytes(characters)));
            }
            Recipe::Any(ref recipes, _) => {
                return recipes
                    .iter()
                    .find_map(|recipe| self.value(recipe).ok())
                    .ok_or(NO_VALUE.into());
            }
            Recipe::Skipped(ref cause) | Recipe::Fault(ref cause) => return Err(cause.clone()),
        };
        Ok(meaning.into())
    }

    pub fn expand(&self, plan: Vec<Planned>) -> Expansion {
        let mut expansion = Expansion {
            parts: Vec::with_capacity(plan.len()),
            uncovered: Vec::new(),
            byte_order: Some(self.order),
        };
        for Planned {
            key,
            recipe,
            origin,
        } in plan
        {
            let value = match (self.value(&recipe), recipe) {
                (Ok(value), _) => Ok(value),
                (Err(_), Recipe::Any(_, what)) => {
                    expansion
                        .uncovered
                        .push((what, key.of.entity.to_string().into()));
                    continue;
                }
                (Err(reason), Recipe::Skipped(_)) => Err(Outcome::Skipped(reason).into()),
                (Err(cause), _) => Err(Outcome::Error(cause).into()),
            };
            expansion.parts.push(Part {
                name: key.into(),
                value,
                origin,
            });
        }
        expansion
    }
}
