//! Tells when a header failed because it is C++ and was read as C.

use super::reader::{Depth, Reader};
use crate::model::libc;
use crate::model::outcome::Outcome;
use crate::model::probe::{Header, Language};
use crate::toolchain::{Failure, Job};

fn lacks_cxx_library(failure: &Failure) -> bool {
    failure.missing_headers().any(libc::is_cxx_header)
}

/// What the failure means for the header. No libc would give C a header such as `<string>`.
pub fn explain(reader: Reader<'_>, failure: &Failure) -> Outcome {
    match !reader.is_cxx() && lacks_cxx_library(failure) {
        true => Outcome::Error(failure.to_string()),
        false => reader.toolchain.explain(failure),
    }
}

fn compiles_as_cxx(reader: Reader<'_>, header: &Header) -> bool {
    let source = header.directive() + "\n";
    let mut job = Job {
        language: Language::Cxx,
        ..reader.job(&source, &[])
    };
    job.flags.retain(|flag| !flag.starts_with("-std="));
    job.defaults.retain(|flag| !flag.starts_with("-Werror="));
    reader
        .toolchain
        .compile(&job)
        .map_or_else(|failure| lacks_cxx_library(&failure), |_| true)
}

/// What follows the error of a header that C could not read.
pub fn advice(reader: Reader<'_>, header: &Header, failure: &Failure) -> &'static str {
    let is_cxx = || {
        header.is_cxx()
            || lacks_cxx_library(failure)
            || (!failure.lacks_header() && compiles_as_cxx(reader, header))
    };
    match reader.depth() {
        _ if reader.is_cxx() || !is_cxx() => "",
        Depth::Prototypes => "; it was read as C",
        _ => "; it was read as C, and --language c++ changes that",
    }
}

/// The error for a probe's own list of headers, if it comes of reading C++ as C.
pub fn advised(reader: Reader<'_>, failure: &Failure) -> Option<Outcome> {
    let [header] = &reader.probe.headers[..] else {
        return None;
    };
    // An error in a probe file is in the probe's own code.
    let is_in_probe = reader.probe.file != header.name
        && failure.errors().first()?.place.file == reader.probe.file;
    let advice =
        (!is_in_probe || lacks_cxx_library(failure)).then(|| advice(reader, header, failure));
    match (explain(reader, failure), advice?) {
        (Outcome::Error(cause), advice) if !advice.is_empty() => {
            Some(Outcome::Error(cause + advice))
        }
        _ => None,
    }
}
