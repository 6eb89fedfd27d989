//! Reads the command lines of cl and clang-cl, and says the same in clang's flags.

use indexmap::IndexMap;

use super::role::{Omission, Role};
use crate::support::flags::{self, is_listed};

/// Options whose operand is joined to them or is the next word, and clang's flag for each.
#[rustfmt::skip]
const WITH_OPERAND: [(&str, &str); 7] = [
    ("D", "-D"), ("U", "-U"), ("I", "-I"), ("FI", "-include"), ("external:I", "-isystem"), ("imsvc", "-isystem"),
    ("Xclang", "-Xclang"),
];
/// Options, what each sets, and clang's flags for it. Of those that set one thing, the last holds.
/// `/Zc:wchar_t-` is not here, since the headers of MinGW do not compile with it.
#[rustfmt::skip]
const SWITCHES: [(&str, &str, &str); 20] = [
    ("J", "char", "-funsigned-char"), ("Zp", "packing", "-fpack-struct=1"),
    ("TC Tc*", "language", "-xc"), ("TP Tp*", "language", "-xc++"),
    ("Zc:char8_t", "char8_t", "-fchar8_t"), ("Zc:char8_t-", "char8_t", "-fno-char8_t"),
    ("Gd", "calls", ""), ("Gz", "calls", "-Xclang -fdefault-calling-conv=stdcall"),
    ("Gr", "calls", "-Xclang -fdefault-calling-conv=fastcall"), ("Gv", "calls", "-Xclang -fdefault-calling-conv=vectorcall"),
    ("MT", "runtime", "-D_MT"), ("MTd", "runtime", "-D_MT -D_DEBUG"), ("LDd", "library", "-D_DEBUG"),
    ("MD", "runtime", "-D_MT -D_DLL"), ("MDd", "runtime", "-D_MT -D_DLL -D_DEBUG"),
    // Older compilers know these standards only by the names of their drafts.
    ("std:clatest std:c23", "standard", "-std=c2x"), ("std:c++17", "standard", "-std=c++1z"),
    ("std:c++20", "standard", "-std=c++2a"), ("std:c++latest std:c++23*", "standard", "-std=c++2b"),
    ("fms-extensions", "extensions", "-fms-extensions"),
];
/// Warnings, optimisation, debugging, output, dependency files and linking.
const HARMLESS: &str = "W* w w0* w1* w2* w3* w4* wd* we* wo* O* c nologo Fo* Fd* Fe* Fa* FA* Fp* FR* Fr* Fm* Fi* FS FC \
    Z7 Zi ZI Zo* Zl Zf Zs Zm* ZH:* Y- MP* EH* GR GS* Gs* Gy* Gw* GF* GL* Gm* GA RTC* JMC* LD sdl* guard:* Qspectre* Qvec* \
    showIncludes* sourceDependencies* diagnostics:* errorReport:* analyze* external:W* external:anglebrackets \
    experimental:external bigobj Brepro* utf-8 permissive- Zc:inline* Zc:forScope Zc:__cplusplus Zc:strictStrings \
    Zc:wchar_t Zc:rvalueCast Zc:throwingNew favor:* tune:*";
/// Other options whose operand is the next word.
const SEPARATE: &str = "o Fo: Fd: Fe: Fp: Fi: Tc Tp sourceDependencies winsysroot winsdkdir winsdkversion \
    vctoolsdir vctoolsversion diasdkdir mllvm target";
/// How those of clang's own flags begin that clang-cl may share.
const SHARED: &str = "-f* -m* -g* --* -target -Qunused-arguments -no-canonical-prefixes";

/// Words as a Windows program would split them: a backslash is special only before a double quote.
pub fn split(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let (mut word, mut is_quoted, mut backslashes): (Option<String>, bool, usize) =
        (None, false, 0);
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        if c == '"' {
            let word = word.get_or_insert_default();
            word.truncate(word.len() - backslashes.div_ceil(2));
            if backslashes % 2 == 1 || (is_quoted && chars.next_if_eq(&'"').is_some()) {
                word.push(c);
            } else {
                is_quoted = !is_quoted;
            }
        } else if c.is_whitespace() && !is_quoted {
            words.extend(word.take());
        } else {
            word.get_or_insert_default().push(c);
        }
        backslashes = if c == '\\' { backslashes + 1 } else { 0 };
    }
    words.extend(word);
    words
}

/// In a response file, what `/link` hands on ends with the line.
pub fn split_response(text: &str) -> Vec<String> {
    let own = |line: &str| split(line).into_iter().take_while(|word| !is_link(word));
    text.lines().flat_map(own).collect()
}

fn is_link(word: &str) -> bool {
    matches!(word, "/link" | "-link")
}

/// clang's flags for a command's options, and the options that have none.
/// `is_input` tells a file such as `/Users/x.c` from an option.
pub fn translate(words: &[String], is_input: &dyn Fn(&str) -> bool) -> (Vec<String>, Vec<Role>) {
    let mut switches: IndexMap<&str, String> = IndexMap::new();
    let [mut plain, mut last, mut precompiled]: [Vec<String>; 3] = Default::default();
    let (mut pairs, mut left_out) = (Vec::new(), Vec::new());
    let mut words = words
        .iter()
        .take_while(|word| !is_link(word) && *word != "--");
    while let Some(word) = words.next() {
        let Some(option) = word.strip_prefix(['/', '-']).filter(|_| !is_input(word)) else {
            continue;
        };
        let mut written = vec![word.clone()];
        written.extend(
            is_listed(SEPARATE, option)
                .then(|| words.next().cloned())
                .flatten(),
        );
        let with_operand = WITH_OPERAND.iter().find_map(|(name, flag)| {
            let operand = match option.strip_prefix(name)? {
                "" => words.next()?,
                joined if *name == "Xclang" => joined.strip_prefix('=')?,
                joined => joined,
            };
            Some((*name, *flag, operand.to_owned()))
        });
        let switch = SWITCHES.iter().find(|(names, ..)| is_listed(names, option));
        if let Some(pair) = with_operand {
            pairs.push(pair);
        } else if let Some((_, setting, flags)) = switch {
            switches.insert(setting, (*flags).into());
        } else if is_listed("Zp1 Zp2 Zp4 Zp8 Zp16", option) {
            switches.insert("packing", option.replace("Zp", "-fpack-struct="));
        } else if is_listed("std:c11 std:c17 std:c++14", option) {
            switches.insert("standard", option.replace("std:", "-std="));
        } else if let Some(flag) = option.strip_prefix("clang:") {
            last.push(flag.into());
        } else if let Some(header) = option.strip_prefix("Yu").or(option.strip_prefix("Yc")) {
            precompiled.push(header.into());
        } else if option.starts_with("arch:") {
            left_out.push(Role::LeftOut(Omission::Machine, written));
        } else if is_listed(SHARED, word) && !is_gnu_only(&written) {
            plain.extend(written);
        } else if !is_listed(HARMLESS, option) && !is_output(option) {
            left_out.push(Role::LeftOut(Omission::Unknown, written));
        }
    }

    // The folders of /imsvc are searched after the others.
    pairs.sort_by_key(|(name, ..)| *name == "imsvc");
    let switches = switches.values().flat_map(|flags| flags.split_whitespace());
    let mut flags: Vec<String> = switches.map(String::from).chain(plain).collect();
    for (name, flag, operand) in pairs {
        let sign = operand.matches(['#', '=']).next();
        flags.extend(match name {
            "D" if sign == Some("#") => [flag.into(), operand.replacen('#', "=", 1)],
            "FI" if precompiled.contains(&operand) => ["-include-pch".into(), operand],
            _ => [flag.into(), operand],
        });
    }
    flags.extend(last);
    (flags, left_out)
}

/// `/o`, whose file may be joined to it. `/openmp` and `/options:strict` only begin like it.
fn is_output(option: &str) -> bool {
    option == "o" || (option.starts_with('o') && option.contains('.'))
}

/// Whether it is a flag that would be taken from clang's command line, but that cl and clang-cl ignore.
fn is_gnu_only(words: &[String]) -> bool {
    let is_taken = |role: Role| !matches!(role, Role::LeftOut(..));
    let mut roles = flags::canonical(words).into_iter().filter_map(Role::of);
    roles.any(is_taken)
}
