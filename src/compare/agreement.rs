//! Compares each type's layout across targets: which agree, and where the others first part ways.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use crate::model::fact::{Declaration, Entity};
use crate::model::interface::{Member, Shape};
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::results::Results;
use crate::model::types::{FloatFormat, Form, MemberPath, Scalar, Type};

/// Targets on which a type occupies memory in the same way. Their members' types may still differ.
pub struct SharedLayout<'a> {
    pub targets: Vec<&'a str>,
    pub shapes: Vec<Shape>,
}

/// One type on all targets.
pub struct Survey<'a> {
    pub probe: &'a str,
    pub name: Declaration,
    pub groups: Vec<SharedLayout<'a>>,
    /// Targets on which the layout was measured, and has no such type.
    pub absent: Vec<&'a str>,
    /// Whether it is measured only because another type leads to it.
    pub is_reached: bool,
}

/// The format of a floating type, or of an array of one.
pub(super) fn float_format(of: Option<Type>) -> Option<FloatFormat> {
    match of?.element().form() {
        Form::Scalar(Scalar::Float(format) | Scalar::Complex(format)) => Some(*format),
        _ => None,
    }
}

pub(super) fn has_other_format(a: Option<Type>, b: Option<Type>) -> bool {
    float_format(a)
        .zip(float_format(b))
        .is_some_and(|(a, b)| a != b)
}

fn same_geometry(a: &Shape, b: &Shape) -> bool {
    let same_member = |(name, member): (&MemberPath, &Member)| {
        b.members.get(name).is_some_and(|other| {
            member.same_place(other)
                && member.size == other.size
                && !has_other_format(member.kind, other.kind)
        })
    };
    (a.size, a.align, a.members.len()) == (b.size, b.align, b.members.len())
        && a.enumerators == b.enumerators
        && a.bases == b.bases
        && !has_other_format(a.alias, b.alias)
        && a.members.iter().all(same_member)
}

/// For each probe's layout fact, the targets on which it was expanded.
pub(super) fn expanded(records: &[Record]) -> HashMap<(&str, &str), IndexSet<&str>> {
    let mut targets: HashMap<_, IndexSet<&str>> = HashMap::new();
    for run in records.chunk_by(|a, b| a.from == b.from && a.probe == b.probe) {
        if let Some(from) = &run[0].from {
            targets
                .entry((&*run[0].probe, &**from))
                .or_default()
                .extend(run.iter().map(|record| &*record.target));
        }
    }
    targets
}

/// The rows of one type's facts.
struct Facts<'a> {
    /// The layout fact that they came from.
    from: &'a str,
    rows: Vec<&'a [Record]>,
}

pub fn surveys(results: &Results) -> Vec<Survey<'_>> {
    let mut types: IndexMap<(&str, Declaration), Facts<'_>> = IndexMap::new();
    for row in results.rows() {
        let declaration = row[0].fact.declaration();
        let name = declaration.filter(|of| matches!(of.entity, Entity::Type(_)));
        let from = row.iter().find_map(|record| record.from.as_deref());
        if let Some((name, from)) = name.zip(from) {
            let rows = Vec::new();
            let facts = types.entry((&row[0].probe, name));
            facts.or_insert(Facts { from, rows }).rows.push(row);
        }
    }
    let expanded = expanded(&results.results);
    let types = Vec::from_iter(types).into_par_iter();
    let surveys = types.map(|((probe, name), facts)| {
        let shapes = shapes(&facts.rows);
        let measured = expanded.get(&(probe, facts.from)).into_iter().flatten();
        let is_absent = |target: &&str| !shapes.keys().any(|own| own.as_str() == *target);
        Survey {
            probe,
            name,
            is_reached: facts.rows[0][0]
                .origin
                .is_some_and(|origin| origin.is_reached),
            absent: measured.copied().filter(is_absent).collect(),
            groups: grouped(shapes),
        }
    });
    surveys.collect()
}

/// By target.
fn shapes(rows: &[&[Record]]) -> IndexMap<Name, Shape> {
    let mut shapes: IndexMap<Name, Shape> = IndexMap::new();
    for record in rows.iter().copied().flatten() {
        let shape = shapes.entry(record.target).or_default();
        if let Some((key, value)) = record.fact.key().zip(record.value) {
            shape.add(key, value);
        }
    }
    shapes
}

fn grouped<'a>(shapes: IndexMap<Name, Shape>) -> Vec<SharedLayout<'a>> {
    let mut groups: Vec<SharedLayout<'a>> = Vec::new();
    for (target, shape) in shapes {
        let is_alike = |group: &&mut SharedLayout<'a>| same_geometry(&group.shapes[0], &shape);
        match groups.iter_mut().find(is_alike) {
            Some(group) => {
                group.targets.push(target.as_str());
                group.shapes.push(shape);
            }
            None => groups.push(SharedLayout {
                targets: vec![target.as_str()],
                shapes: vec![shape],
            }),
        }
    }
    groups
}

/// The distinct values, as "4 or 8".
pub fn alternatives<T: ToString>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    let distinct: IndexSet<String> = values.into_iter().map(|value| value.to_string()).collect();
    Vec::from_iter(distinct).join(separator)
}

impl<'a> Survey<'a> {
    pub fn title(&self) -> String {
        self.name.to_string()
    }

    pub fn differs(&self) -> bool {
        self.groups.len() > 1 || !self.absent.is_empty()
    }

    pub fn shapes(&self) -> impl Iterator<Item = &Shape> + Clone {
        self.groups.iter().flat_map(|group| &group.shapes)
    }

    pub fn by_target(&self) -> impl Iterator<Item = (&'a str, &Shape)> {
        self.groups
            .iter()
            .flat_map(|group| group.targets.iter().copied().zip(&group.shapes))
    }

    fn varies<T: PartialEq>(&self, of: impl Fn(&Shape) -> T) -> bool {
        let mut values = self.shapes().map(of);
        values
            .next()
            .is_some_and(|first| values.any(|value| value != first))
    }

    fn varies_in_format(&self, of: impl Fn(&Shape) -> Option<Type>) -> bool {
        let first = self.shapes().next().and_then(&of);
        self.shapes()
            .any(|shape| has_other_format(first, of(shape)))
    }

    /// The first member whose place, size or presence differs.
    pub fn first_member(&self) -> Option<MemberPath> {
        let names: IndexSet<MemberPath> = self
            .shapes()
            .flat_map(Shape::in_order)
            .map(|(name, _)| name)
            .collect();
        // A member with members of its own is not to blame for their sizes.
        let geometry = |shape: &Shape, name: MemberPath| {
            shape.members.get(&name).map(|member| {
                (
                    member.offset,
                    member.mask,
                    member.size.filter(|_| !shape.is_expanded(name)),
                )
            })
        };
        names.into_iter().find(|name| {
            self.varies(|shape| geometry(shape, *name))
                || self.varies_in_format(|shape| shape.members.get(name)?.kind)
        })
    }

    /// Where the targets first part ways, and why.
    pub fn why(&self) -> Option<String> {
        let either = |of: &dyn Fn(&Shape) -> Option<String>| {
            alternatives(self.shapes().filter_map(of), " or ")
        };
        if let Some(name) = self.first_member() {
            let of = |shape: &Shape| shape.members.get(&name).copied();
            let field = |pick: fn(Member) -> Option<u64>| {
                either(&|shape| pick(of(shape)?).map(|number| number.to_string()))
            };
            let kinds = either(&|shape| of(shape)?.kind.map(|kind| kind.to_string()));
            return Some(if self.shapes().any(|shape| of(shape).is_none()) {
                format!("`{name}` exists on some targets only")
            } else if self.varies(|shape| of(shape).map(|member| member.mask)) {
                format!(
                    "`{name}` takes different bits ({}): bitfields are packed by each ABI's rules",
                    either(&|shape| Some(of(shape)?.mask?.to_string()))
                )
            } else if self.varies(|shape| of(shape).map(|member| member.size)) {
                format!(
                    "`{name}` is {} bytes ({kinds})",
                    field(|member| member.size)
                )
            } else if self.varies_in_format(|shape| of(shape)?.kind) {
                format!("`{name}` has another floating format ({kinds})")
            } else {
                format!(
                    "`{name}` starts at {}: the padding before it ({kinds}) differs",
                    field(|member| member.offset)
                )
            });
        }
        let enumerator = self
            .shapes()
            .flat_map(|shape| shape.enumerators.keys())
            .find(|name| self.varies(|shape| shape.enumerators.get(*name).copied()));
        let sizes = either(&|shape| {
            Some(
                shape
                    .size
                    .map_or("incomplete".into(), |size| size.to_string()),
            )
        });
        match enumerator {
            Some(name) => Some(format!(
                "`{name}` is {}",
                either(&|shape| Some(
                    shape
                        .enumerators
                        .get(name)
                        .map_or("absent".into(), ToString::to_string)
                ))
            )),
            None if self.varies(|shape| shape.size)
                && self.shapes().all(|shape| shape.members.is_empty()) =>
            {
                Some(format!("its size is {sizes}"))
            }
            None if self.varies(|shape| shape.size) => Some(format!(
                "its size is {sizes}: the members agree, and the padding after them differs"
            )),
            None if self.varies_in_format(|shape| shape.alias) => Some(format!(
                "its floating format is {}",
                either(&|shape| Some(shape.alias?.to_string()))
            )),
            None if self.varies(|shape| shape.bases.clone()) => {
                Some("its bases lie elsewhere".into())
            }
            None if !self.absent.is_empty() => Some("it is defined on some targets only".into()),
            None => self.varies(|shape| shape.align).then(|| {
                format!(
                    "only its alignment differs ({})",
                    either(&|shape| Some(shape.align?.to_string()))
                )
            }),
        }
    }
}
