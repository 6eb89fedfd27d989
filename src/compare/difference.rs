//! One fact on one target that differs from the baseline.

use crate::model::fact::FactName;
use crate::model::interface::Reading;
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::value::Value;

pub struct Difference<'a> {
    pub target: Name,
    pub probe: Name,
    pub fact: FactName,
    pub old: Option<Value>,
    pub new: Option<Value>,
    /// The new result, if it is a skip or an error and so has no value.
    pub lost: Option<&'a Record>,
    /// Why it is accepted.
    pub accepted: Option<&'a str>,
}

impl Difference<'_> {
    /// For a fact that the baseline does not have.
    pub fn added(reading: Reading) -> Self {
        Self {
            target: reading.target,
            probe: reading.probe,
            fact: reading.fact,
            old: None,
            new: Some(reading.value),
            lost: None,
            accepted: None,
        }
    }
}
