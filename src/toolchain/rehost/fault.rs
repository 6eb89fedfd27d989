//! Why objects cannot be rehosted.

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("undefined symbol `{0}`")]
    Undefined(String),
    #[error("duplicate symbol `{0}`")]
    Duplicate(String),
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("the object file is malformed: {0}")]
    Malformed(String),
}

impl From<object::Error> for Fault {
    fn from(error: object::Error) -> Self {
        Self::Malformed(error.to_string())
    }
}

/// Refuses a feature that rehosting does not implement.
pub(super) fn unsupported<T>(what: impl Into<String>) -> Result<T, Fault> {
    Err(Fault::Unsupported(what.into()))
}

pub(super) fn malformed(what: &str) -> Fault {
    Fault::Malformed(what.into())
}
