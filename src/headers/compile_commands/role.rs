//! What becomes of each flag of a compile command.

use crate::support::flags::{Flag, is_listed};

/// Flags that change layouts or calls and that all compilers accept, without their `-f` and `no-`.
const ABI: &str = "short-enums short-wchar signed-char unsigned-char pack-struct* ms-extensions";
/// Those that some compiler or processor refuses, without their `-f`, `-m` and `no-`.
const UNPORTABLE_ABI: &str = "signed-bitfields unsigned-bitfields ms-bitfields align-double long-double-* \
    128bit-long-double 96bit-long-double structure-size-boundary* sso-struct* abi-version* clang-abi-compat* char8_t \
    plan9-extensions reg-struct-return pcc-struct-return";
/// One that clang takes only behind `-Xclang`.
const CONVENTION: &str = "default-calling-conv";
/// They choose a processor or its conventions, which is each target's own business.
const MACHINE: &str = "-m* --target* -target -arch --sysroot= -isysroot -EB -EL";
/// Warnings, optimisation, debugging, output, dependency files and linking.
const HARMLESS: &str = "-W* -O* -g* -M* -o* -c -S -E -w -v -H -x -- -pipe -pedantic* --pedantic* --param* -p -pg \
    -l* -L* -T* -u -z -s -Xlinker -Xassembler -framework -shared* -static* -rdynamic -pie -no-pie -nostdlib -nostartfiles \
    -nodefaultlibs -mtune=* -momit-leaf-frame-pointer -mno-omit-leaf-frame-pointer -iprefix -Qunused-arguments --coverage \
    -save-temps* --save-temps* --compile --debug* --optimize* --warn-* --driver-mode=* --rsp-quoting=* -dumpbase -dumpdir \
    -dependency-file --serialize-diagnostics -no-canonical-prefixes -emit-pch";
/// The same, without their `-f` and `no-`.
const HARMLESS_FEATURES: &str = "PIC pic PIE pie plt common visibility* semantic-interposition diagnostics-* \
    color-diagnostics ansi-escape-codes caret-diagnostics message-length* max-errors* error-limit* show-* syntax-only \
    analyzer function-sections data-sections lto* fat-lto-objects use-ld=* omit-frame-pointer strict-aliasing inline* \
    unroll-* tree-* vectorize slp-vectorize ipa-* align-functions* align-jumps* align-loops* align-labels* builtin* \
    optimize-sibling-calls merge-* stack-protector* stack-clash-protection stack-usage unwind-tables \
    asynchronous-unwind-tables profile-* test-coverage coverage-* debug-* standalone-debug limit-debug-info var-tracking* \
    file-prefix-map=* macro-prefix-map=* file-compilation-dir=* random-seed=* record-* time-* ident addrsig pch-*";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Omission {
    Machine,
    Precompiled,
    OnWindows,
    Convention,
    Language,
    Unknown,
}

#[derive(Clone)]
pub enum Role {
    /// With what it sets. Of the flags that set one thing, only one can hold.
    Sets(String, Flag),
    /// Like [`Role::Sets`], but only where the compiler accepts it.
    MaySet(String, Flag),
    /// With the flag's words, for a note.
    LeftOut(Omission, Vec<String>),
}

impl Role {
    /// Of a canonical flag. `None` if it changes nothing that is measured.
    pub fn of(mut flag: Flag) -> Option<Self> {
        let written = flag.clone();
        let left_out = |omission: Omission| Some(Self::LeftOut(omission, written.clone().words()));
        flag.wrapper = None;
        let name = written.name.as_str();
        let setting = match (name, written.operand.as_deref()) {
            ("-D" | "-U", Some(operand)) => {
                format!("macro {}", operand.split(['=', '(']).next()?)
            }
            ("-I", Some("-")) | ("-Ofast" | "-ObjC" | "-ObjC++", _) => {
                return left_out(Omission::Unknown);
            }
            ("-include-pch", _) => return left_out(Omission::Precompiled),
            (_, Some(path)) if flag.path().is_some() && !is_listed(MACHINE, name) => {
                format!("{name} {path}")
            }
            ("-pthread", _) => name.into(),
            _ if name == "-ansi" || name.starts_with("-std=") => "-std".into(),
            _ if is_listed(HARMLESS, name) => return None,
            _ => {
                // gcc takes any -fX as --X.
                if let Some(feature) = name.strip_prefix("--") {
                    flag.name = format!("-f{feature}");
                }
                let feature = ["-fno-", "-mno-", "-f", "-m"]
                    .iter()
                    .find_map(|prefix| flag.name.strip_prefix(prefix));
                let feature = feature.unwrap_or_default();
                let setting = setting_of(feature);
                if setting == CONVENTION && written.wrapper == Some("-Xclang") {
                    return Some(Self::MaySet(setting, written));
                } else if is_listed(UNPORTABLE_ABI, feature) {
                    return Some(Self::MaySet(setting, flag));
                } else if is_listed(ABI, feature) {
                    setting
                } else if is_listed(MACHINE, name) && name != "-mllvm" {
                    return left_out(Omission::Machine);
                } else if is_listed(HARMLESS_FEATURES, feature) || name == "-fexceptions" {
                    return None;
                } else {
                    return left_out(Omission::Unknown);
                }
            }
        };
        Some(Self::Sets(setting, flag))
    }

    /// The support code of abiprobe's programs works only with the target's own calling convention.
    pub fn in_programs(self) -> Self {
        match self {
            Self::MaySet(setting, flag) if setting == CONVENTION => {
                Self::LeftOut(Omission::Convention, flag.words())
            }
            other => other,
        }
    }
}

/// The name that a feature shares with those that it overrides.
fn setting_of(feature: &str) -> String {
    let name = feature.split('=').next().unwrap_or_default();
    let rivals = ["struct-return", "bit-long-double", "long-double-"];
    let shared = rivals.into_iter().find(|part| name.contains(part));
    shared.unwrap_or(name.trim_start_matches("un")).into()
}
