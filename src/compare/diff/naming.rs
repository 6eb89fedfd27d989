//! What a name says about its purpose. These rules only ever lower an impact, so each is narrow.

use crate::model::name::Name;

/// The words of a name, in capitals and without trailing digits: `dwReserved_2` is DW and RESERVED.
fn words(name: &str) -> Vec<String> {
    let name = name.rsplit("::").next().unwrap_or(name);
    let mut spaced = String::new();
    let mut previous = '_';
    for c in name.chars() {
        if c.is_uppercase() && previous.is_lowercase() {
            spaced.push('_');
        }
        spaced.push(c.to_ascii_uppercase());
        previous = c;
    }
    let words = spaced
        .split('_')
        .map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()));
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

fn is_any(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

/// Whether a member only reserves space for later use.
pub fn is_reserved(name: &str) -> bool {
    match words(name).as_slice() {
        [only] if is_any(only, "PAD PADDING FILLER FUTURE") => true,
        [first, next, ..] if first == "RESERVED" && is_any(next, "FOR FUTURE") => true,
        [.., count, _] if is_any(count, "IS HAS NUM N MEM MEMORY BYTES COUNT SIZE TOTAL") => false,
        [.., last] => is_any(last, "RESERVED RSVD RSRVD RESV UNUSED SPARE"),
        [] => false,
    }
}

/// Whether an enumerator or a macro only keeps a number from being used, as `KV_RESERVED7` does.
pub fn is_placeholder(name: &str) -> bool {
    let is_stand_in = |word: &String| {
        is_any(
            word,
            "RESERVED RSVD UNUSED SPARE OBSOLETE PLACEHOLDER EXPERIMENTAL",
        )
    };
    name.ends_with(|c: char| c.is_ascii_digit()) && words(name).iter().any(is_stand_in)
}

/// Whether it begins with an underscore. `kv__job` does not count, since generated code has public names like that.
pub fn has_underscore(name: Name) -> bool {
    name.split("::").any(|part| part.starts_with('_'))
}

/// For a name that holds a release's number, such as `kv_version_1_2`: the name without it.
pub fn without_release(name: &str) -> Option<&str> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let numbers = name[stem.len()..]
        .split('_')
        .filter(|part| !part.is_empty());
    (numbers.count() > 1 && is_version(stem, false)).then_some(stem)
}

pub fn is_abi_version(name: &str) -> bool {
    matches!(words(name).as_slice(), [.., abi, version] if abi == "ABI" && version == "VERSION")
}

/// Whether a constant holds the library's release number. `is_text` is false for a number.
pub fn is_version(name: &str, is_text: bool) -> bool {
    const PARTS: &str = "MAJOR MINOR PATCH PATCHLEVEL MICRO TWEAK REVISION SUBREVISION RELEASE BUILD LEVEL NUM NUMBER NUMERIC \
        STRING STR TEXT HEX HEXA INT ID CODE FULL COMPLETE SUFFIX PRERELEASE DATE N";
    // A constant with one of these words is passed to the library, or versions something that programs rely on.
    const PASSED: &str = "ABI SO PROTOCOL PROTO FORMAT WIRE FILE SCHEMA STRUCT OPTIONS OPTS INTERFACE PLUGIN ERR ERROR BAD INVALID \
        UNSUPPORTED MISMATCH OPT OPTION GET SET IOC IOCTL FCNTL CMD MSG FLAG ATTR PROP PROPERTY INFO KEY TAG FIELD TYPE REG MIN MAX ROW COL COLUMN";
    let words = words(name);
    if words.iter().any(|word| is_any(word, PASSED)) {
        return false;
    }
    let is_marker = |word: &String| {
        is_any(word, "VER VERNUM VERSTR VERSUFFIX")
            || (word.ends_with("VERSION") && !is_any(word, "SOVERSION CONVERSION INVERSION"))
    };
    match (words.iter().position(is_marker), words.as_slice()) {
        (Some(at), _) => at <= 2 && words[at + 1..].iter().all(|word| is_any(word, PARTS)),
        (None, [.., last]) if words.len() <= 3 && is_any(last, "MAJOR MINOR PATCHLEVEL") => true,
        (None, [_, last]) if is_any(last, "MICRO PATCH REVISION") => true,
        (None, [.., source, id]) if is_text && source == "SOURCE" && id == "ID" => true,
        (None, [_, system, _]) if is_text && is_any(system, "SCM VCS BUILD") => true,
        (None, [.., last]) => is_text && is_any(last, "RELEASE COPYRIGHT AUTHORS TIMESTAMP"),
        (None, []) => false,
    }
}

fn has_any(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_any(word, list))
}

/// Whether a constant says that it marks the end of a list, wherever its value lies.
pub fn is_last(name: &str) -> bool {
    match words(name).as_slice() {
        [.., last, noun] if last == "LAST" && is_any(noun, "ENTRY ONE") => true,
        words => words
            .last()
            .is_some_and(|last| is_any(last, "LAST LASTENTRY LASTONE SENTINEL")),
    }
}

/// Whether a constant may be the next free number of a list.
pub fn is_next(name: &str) -> bool {
    words(name).last().is_some_and(|last| last == "NEXT")
}

/// Whether a constant says that it is the next free number of an option, which may itself be under an `#if`.
pub fn is_next_option(name: &str) -> bool {
    is_next(name) && has_any(name, "OPT OPTION")
}

/// Whether `other` shows that `name` is an ordinary member of their list, as `SEEK_CUR` does of `SEEK_END`.
pub fn is_ordinary_beside(name: &str, other: &str) -> bool {
    const COUNTERPARTS: [(&str, &str); 5] = [
        ("NEXT", "PREV PREVIOUS PRIOR BACK"),
        ("END", "CUR CURRENT HOME"),
        ("MAX", "SUM AVG MEAN"),
        ("VER", "HOR"),
        ("PATCH", "POST PUT GET"),
    ];
    let Some(own) = other.strip_prefix(name.trim_end_matches(char::is_alphabetic)) else {
        return false;
    };
    COUNTERPARTS
        .iter()
        .any(|(word, others)| name.ends_with(word) && is_any(own, others))
}

/// Whether a constant may be there to count the others, or to name the newest of them.
pub fn is_count(name: &str) -> bool {
    let is_end_of_input = has_any(name, "END") && has_any(name, "FILE STREAM INPUT DATA");
    let is_size = has_any(name, "SIZE LEN LENGTH BYTES") && !is_last(name);
    (is_last(name) || has_any(name, "COUNT CNT MAX LAST END NUM NR NOW LATEST DUMMY"))
        && !is_end_of_input
        && !is_size
}

/// Whether a constant may be there to hold all of a list of flags.
pub fn is_mask(name: &str) -> bool {
    has_any(name, "ALL ANY ANYSAFE MASK")
}

/// Whether two macros may belong to one list.
pub fn are_related(one: &str, other: &str) -> bool {
    let other = words(other);
    words(one)
        .iter()
        .any(|word| !is_count(word) && other.first() == Some(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_releases_own_version_is_one() {
        for name in [
            "ZLIB_VERSION",
            "ZLIB_VERNUM",
            "LUA_VERSION_RELEASE_NUM",
            "PNG_LIBPNG_VER_MINOR",
            "GLIB_MINOR_VERSION",
            "SDL_PATCHLEVEL",
            "KV_API_VERSION",
        ] {
            assert!(is_version(name, false), "{name}");
        }
        for name in [
            "Z_VERSION_ERROR",
            "CURL_VERSION_SSL",
            "GIT_CLONE_OPTIONS_VERSION",
            "HUB_ABI_VERSION",
            "SQLITE_FCNTL_DATA_VERSION",
            "GLFW_RELEASE",
        ] {
            assert!(!is_version(name, false), "{name}");
        }
        assert!(is_version("LUA_RELEASE", true) && is_version("SQLITE_SOURCE_ID", true));
    }

    #[test]
    fn a_count_of_reserved_things_is_not_reserved() {
        assert!(
            [
                "reserved",
                "_g_reserved1",
                "dwReserved",
                "__pad0",
                "reserved_2"
            ]
            .into_iter()
            .all(is_reserved)
        );
        assert!(
            !["bytes_reserved", "reserved_bytes", "pad_left", "keypad"]
                .into_iter()
                .any(is_reserved)
        );
    }
}
