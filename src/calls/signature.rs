//! A function as one compiler sees it: all that a caller and a callee are generated from.

pub use crate::headers::types::storage::{Content, Field, Layout, Operand};
use crate::model::call::Position;
use crate::model::types::{ByteOrder, Scalar};

/// The size of the `long long` in which a narrower integer is sent and received.
pub const WIDE: usize = 8;

impl Operand {
    /// Whether it is a narrow integer, which one side or the other has to extend.
    pub fn is_widened(&self) -> bool {
        let is_integer = matches!(
            self.layout.content,
            Content::Scalar(Scalar::Bool | Scalar::Integer { .. })
        );
        is_integer && self.layout.size < WIDE
    }

    pub fn is_bool(&self) -> bool {
        self.layout.content == Content::Scalar(Scalar::Bool)
    }

    pub fn is_signed(&self) -> bool {
        matches!(
            self.layout.content,
            Content::Scalar(Scalar::Integer { signed: true, .. })
        )
    }

    /// What it takes up in the buffers of a test program.
    pub fn slot_size(&self) -> usize {
        if self.is_widened() {
            WIDE
        } else {
            self.layout.size
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// Those after the first `named` go through the `...`.
    pub arguments: Vec<Operand>,
    pub named: usize,
    pub result: Option<Operand>,
    /// The attributes that can change a call of it, as `regparm(3)`.
    pub attributes: Vec<String>,
    pub byte_order: ByteOrder,
}

impl Signature {
    pub fn is_variadic(&self) -> bool {
        self.named < self.arguments.len()
    }

    /// A function with the same attributes, and neither arguments nor a result.
    pub fn bare(&self) -> Self {
        Self {
            arguments: Vec::new(),
            named: 0,
            result: None,
            attributes: self.attributes.clone(),
            byte_order: self.byte_order,
        }
    }

    /// The arguments, and then the result.
    pub fn operands(&self) -> impl Iterator<Item = (Position, &Operand)> {
        let arguments = (1..).map(Position::Argument).zip(&self.arguments);
        arguments.chain(self.result.iter().map(|result| (Position::Result, result)))
    }

    /// Where each argument lies in a buffer, and last the buffer's size.
    pub fn slots(&self) -> Vec<usize> {
        let mut slots = Vec::new();
        let mut end = 0;
        for size in self.arguments.iter().map(Operand::slot_size) {
            // A type's alignment divides its size, and no instruction needs more than 64.
            let align = 1 << size.max(1).trailing_zeros().min(6);
            let start = usize::next_multiple_of(end, align);
            slots.push(start);
            end = start + size;
        }
        slots.push(end);
        slots
    }

    /// Each argument, and where it lies in a buffer.
    pub fn placed_arguments(&self) -> impl Iterator<Item = (&Operand, usize)> {
        self.arguments.iter().zip(self.slots())
    }

    pub fn arguments_size(&self) -> usize {
        self.slots().pop().unwrap_or_default()
    }

    pub fn result_size(&self) -> usize {
        self.result.as_ref().map_or(0, Operand::slot_size)
    }
}
