//! Whether a Rust constant has the value of a C one.

use super::fit::Fit;
use crate::model::property::ConstantKind;
use crate::model::value::Value;

#[derive(Clone, Copy)]
pub struct Constant {
    pub value: Value,
    pub kind: ConstantKind,
}

impl std::fmt::Display for Constant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.kind {
            ConstantKind::String => write!(f, "{:?}", &*self.value),
            _ => write!(f, "{}", self.value),
        }
    }
}

/// `width` is the bytes of Rust's number.
fn of_numbers(c: &str, rust: &str, width: u64) -> Fit {
    if c == rust {
        return Fit::Exact;
    }
    let is_near = match (c.parse::<i128>(), rust.parse::<i128>()) {
        // One is the other with another sign, in Rust's width or in the widest of C's.
        (Ok(c), Ok(rust)) => {
            let is_wrapped = |bytes: u64| {
                let whole = 1_i128 << (8 * bytes.min(15));
                c.abs_diff(rust) == whole.unsigned_abs()
                    && c.min(rust) >= -whole / 2
                    && c.min(rust) < 0
            };
            is_wrapped(width) || (is_wrapped(8) && rust < 0)
        }
        // One of the two is a `float`, or C's is a `long double`.
        _ => c
            .parse::<f64>()
            .ok()
            .zip(rust.parse::<f64>().ok())
            .is_some_and(|(c, rust)| {
                let rounded = |number: f64| f64::from(number as f32);
                c == rust || c == rounded(rust) || (width == 4 && rounded(c) == rust)
            }),
    };
    if is_near {
        Fit::inexact()
    } else {
        Fit::wrong()
    }
}

/// The numbers of an array. A string of bytes is one too.
fn numbers(constant: Constant) -> Vec<String> {
    let text = constant.value.text().as_str();
    match text
        .strip_prefix('{')
        .and_then(|text| text.strip_suffix('}'))
    {
        Some(list) if constant.kind == ConstantKind::Array || list.contains(", ") => {
            list.split(", ").map(str::to_owned).collect()
        }
        _ if matches!(constant.kind, ConstantKind::String | ConstantKind::Array) => {
            text.bytes().map(|byte| byte.to_string()).collect()
        }
        _ => vec![text.to_owned()],
    }
}

pub fn fit(c: Constant, rust: Constant, width: u64) -> Fit {
    let is_list = |one: Constant| matches!(one.kind, ConstantKind::String | ConstantKind::Array);
    let (ours, theirs) = (numbers(c), numbers(rust));
    if is_list(c) != is_list(rust) || ours.len() != theirs.len() {
        return Fit::wrong();
    }
    let fits = ours
        .iter()
        .zip(&theirs)
        .map(|(c, rust)| of_numbers(c, rust, width));
    fits.fold(Fit::Exact, Fit::and)
}
