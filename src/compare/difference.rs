//! One fact on one target that is not as the baseline has it.

use crate::model::fact::FactName;
use crate::model::name::Name;
use crate::model::record::Record;
use crate::model::value::Value;

pub struct Difference<'a> {
    pub target: Name,
    pub probe: Name,
    pub fact: FactName,
    pub old: Option<Value>,
    pub new: Option<Value>,
    /// The skip or error that stands where a value did.
    pub lost: Option<&'a Record>,
    /// Why it is accepted.
    pub accepted: Option<&'a str>,
}
