//! Failures that a probe lists as `known`.

use crate::model::record::{Record, Status};

/// `records` are those of one fact on one target.
pub fn apply(records: &mut [Record], reason: &str) {
    let still_fails = records.iter().any(|record| record.status == Status::Fail);
    let has_expectations = records.iter().any(|record| record.status == Status::Pass);
    for record in records {
        match record.status {
            Status::Fail => (record.status, record.reason) = (Status::Known, Some(reason.into())),
            Status::Recorded if has_expectations => {}
            Status::Pass | Status::Recorded if !still_fails => record.fail_as_stale(reason),
            _ => {}
        }
    }
}
