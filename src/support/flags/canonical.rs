//! One name for each flag that gcc and clang let one spell in several ways.

use super::{Flag, is_listed};

/// Long options whose operand follows a `=` or is the next word, and their short names.
#[rustfmt::skip]
const LONG: [(&str, &str); 17] = [
    ("--define-macro", "-D"), ("--undefine-macro", "-U"), ("--include", "-include"), ("--imacros", "-imacros"),
    ("--include-directory", "-I"), ("--include-directory-after", "-idirafter"), ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"), ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"), ("--sysroot", "--sysroot="), ("--language", "-x"),
    ("--output", "-o"), ("--library-directory", "-L"), ("--std", "-std="), ("--machine", "-m"), ("-Xclang", "-Xclang"),
];
/// Beyond those that [`Flag::list`] knows, these may have their operand joined to them.
const JOINED: [&str; 4] = ["-iprefix", "-iwithprefixbefore", "-iwithprefix", "-x"];
/// And these have it as the next word.
const SEPARATE: &str = "-X* -include-pch -isystem-after -iwithsysroot -iframework -imultilib -ivfsoverlay -cxx-isystem \
    -A -B -F -L -T -l -u -z -framework -specs --config -dumpbase -dumpdir -aux-info -dependency-file --serialize-diagnostics";

/// The flags under their usual names, such as `-D` for `--define-macro` and `-Wp,-D`.
///
/// They are in the order in which they take effect, so those that the driver only hands on come last.
/// Their words mean the same to a compiler as `words` do.
pub fn canonical(words: &[String]) -> Vec<Flag> {
    let (mut flags, mut for_preprocessor, mut for_clang) = (Vec::new(), Vec::new(), Vec::new());
    for flag in read_all(words, None) {
        match (flag.name.as_str(), flag.name.strip_prefix("-Wp,")) {
            (_, Some(list)) => for_preprocessor.extend(list.split(',').map(str::to_owned)),
            _ if flag.operand.is_none() => flags.push(flag),
            ("-Xpreprocessor", _) => for_preprocessor.extend(flag.operand),
            ("-Xclang", _) => for_clang.extend(flag.operand),
            _ => flags.push(flag),
        }
    }
    flags.extend(read_all(&for_preprocessor, Some("-Xpreprocessor")));
    flags.extend(read_all(&for_clang, Some("-Xclang")));
    flags
}

fn read_all(words: &[String], wrapper: Option<&'static str>) -> Vec<Flag> {
    let (mut flags, mut prefixed, mut prefix) = (Vec::new(), Vec::new(), None);
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let flag = match word.as_str() {
            "-MD" | "-MMD" if wrapper.is_some() => Flag::new(word, words.next().cloned()),
            _ => read(word, &mut words),
        };
        let folder = Option::zip(prefix.clone(), flag.operand.as_deref())
            .map(|(prefix, rest): (String, &str)| prefix + rest);
        match flag.name.as_str() {
            "-iwithprefix" if folder.is_some() => flags.push(Flag::new("-idirafter", folder)),
            // Its folder is searched after those of every -I.
            "-iwithprefixbefore" if folder.is_some() => prefixed.push(Flag::new("-I", folder)),
            "-iprefix" => {
                prefix = flag.operand.clone();
                flags.push(flag);
            }
            _ => flags.push(flag),
        }
    }
    let all = flags.into_iter().chain(prefixed);
    all.map(|flag| Flag { wrapper, ..flag }).collect()
}

fn read(word: &str, rest: &mut std::slice::Iter<'_, String>) -> Flag {
    let (start, value) = word
        .split_once('=')
        .map_or((word, None), |(start, value)| (start, Some(value)));
    if let Some((_, name)) = LONG.iter().find(|(long, _)| *long == start) {
        return match value.or_else(|| rest.next().map(String::as_str)) {
            None => Flag::new(word, None),
            Some(value) if matches!(*name, "-std=" | "-m") => {
                Flag::new(&format!("{name}{value}"), None)
            }
            Some(value) => Flag::new(name, Some(value.into())),
        };
    }
    match JOINED
        .iter()
        .find_map(|name| Some((name, word.strip_prefix(name)?)))
    {
        Some((name, "")) => Flag::new(name, rest.next().cloned()),
        Some((name, operand)) => Flag::new(name, Some(operand.into())),
        None if word == "--ansi" => Flag::new("-ansi", None),
        None if word != "-X" && is_listed(SEPARATE, word) => Flag::new(word, rest.next().cloned()),
        None => Flag::read(word, rest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_mean_the_same_to_a_compiler_and_show_their_paths() {
        let line = "-Wp,-DX=1,-Ia -Xpreprocessor -D -Xpreprocessor Y=a,b -UX --std c99 -fwrapv -Wp,-MD,/dev/null \
            --include-directory=b -iprefix /usr/ -iwithprefixbefore include -Xlinker -Ic --imacros limits.h";
        let words = crate::support::flags::split(line).unwrap();
        let flags = canonical(&words);
        let paths: Vec<_> = flags.iter().filter_map(Flag::path).collect();
        assert_eq!(paths, ["b", "limits.h", "/usr/include", "a"]);

        let rewritten: Vec<String> = flags.into_iter().flat_map(Flag::words).collect();
        for compiler in ["gcc", "clang"] {
            let macros = |words: &[String]| {
                let mut command = std::process::Command::new(compiler);
                let output = command
                    .args(words)
                    .args(["-E", "-dM", "-xc", "/dev/null"])
                    .output();
                String::from_utf8(output.unwrap().stdout).unwrap()
            };
            assert!(macros(&words).contains("#define Y a,b"), "{compiler}");
            assert_eq!(macros(&words), macros(&rewritten), "{compiler}");
        }
    }
}
