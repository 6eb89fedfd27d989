//! Reads what a compiler says of itself under `-v`, `-H` and `-MD`.

use std::path::PathBuf;

use crate::model::triple::Triple;

pub(super) fn contains_any(text: &str, parts: &[&str]) -> bool {
    parts.iter().any(|part| text.contains(part))
}

/// The words of a command that a driver printed.
pub(super) fn words(line: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let (mut quoted, mut chars) = (false, line.chars());
    while let Some(c) = chars.next() {
        match (c, words.last_mut()) {
            ('"', _) => quoted = !quoted,
            (' ', _) if !quoted => words.push(String::new()),
            ('\\', Some(word)) if quoted => word.extend(chars.next()),
            (c, word) => word.into_iter().for_each(|word| word.push(c)),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// The words of the command that runs the compiler proper, which has the flags of any wrapper too.
fn inner_command(log: &str) -> Vec<String> {
    let is_inner =
        |line: &&str| line.starts_with(' ') && (line.contains(" -cc1 ") || line.contains("/cc1"));
    log.lines().find(is_inner).map(words).unwrap_or_default()
}

/// Whether any command in the log has `-include` or `-imacros`.
pub(super) fn has_forced_include(log: &str) -> bool {
    let commands = log.lines().filter(|line| line.starts_with(' '));
    let mut words = commands.flat_map(|line| line.split(' '));
    words.any(|word| word.starts_with('-') && contains_any(word, &["-include", "-imacros"]))
}

/// Whether the make rule names every header. A wrapper's `-MMD` leaves out the system's, and a
/// precompiled header or a module stands for files that it does not name.
pub(super) fn lists_all_it_read(log: &str) -> bool {
    let command = inner_command(log);
    let has = |word: &str| command.iter().any(|own| own == word);
    let is_complete = if has("-cc1") {
        has("-sys-header-deps")
    } else {
        has("-MD") && !has("-MMD") && !has("-MM")
    };
    let is_precompiled =
        has("-include-pch") || has("-fmodules") || log.lines().any(|line| line.starts_with("! "));
    is_complete && !is_precompiled
}

/// The folders that the debug information has under other names, by a wrapper's flags.
pub fn renamed_folders(log: &str) -> Vec<(PathBuf, PathBuf)> {
    let pair = |word: &String| {
        let map = word
            .strip_prefix("-fdebug-prefix-map=")
            .or(word.strip_prefix("-ffile-prefix-map="))?;
        let (real, name) = map.split_once('=')?;
        Some((real.into(), name.into()))
    };
    inner_command(log).iter().filter_map(pair).collect()
}

/// The triple in a compiler's verbose log or banner.
pub fn stated_triple(log: &str) -> Option<Triple> {
    log.lines()
        .find_map(|line| Some(Triple(line.strip_prefix("Target: ")?.trim().to_owned())))
}

/// The include folders that `-v` lists.
pub fn search_path(log: &str) -> Vec<PathBuf> {
    log.lines()
        .skip_while(|line| !line.starts_with("#include \"...\""))
        .take_while(|line| !line.starts_with("End of search"))
        .filter_map(|line| line.strip_prefix(' ').map(PathBuf::from))
        .collect()
}

/// The header that a line of `-H` output names.
pub fn traced_header(line: &str) -> Option<PathBuf> {
    let after_dots = line.strip_prefix('.')?.trim_start_matches('.');
    after_dots.strip_prefix(' ').map(PathBuf::from)
}

/// The prerequisites in a make rule that `-MD` wrote.
pub fn prerequisites(rule: &str) -> Vec<PathBuf> {
    let (_, list) = rule.split_once(": ").unwrap_or_default();
    let joined = list.replace("\\\n", " ");
    let line = joined.lines().next().unwrap_or_default();
    // A NUL stands in for each escaped space until the words are split.
    let list = line
        .replace("\\ ", "\0")
        .replace("\\#", "#")
        .replace("$$", "$");
    list.split(' ')
        .filter(|word| !word.is_empty())
        .map(|word| word.replace('\0', " ").into())
        .collect()
}
