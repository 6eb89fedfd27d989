//! A value for each target, keyed by selectors: an `expect` or a `known`.

use super::selector::{Rank, Selector};
use super::target::{Release, Target};

#[derive(Clone, Debug)]
pub struct Row {
    /// `None` for a plain value, which holds for every target.
    pub selector: Option<Selector>,
    pub value: String,
    pub line: usize,
}

impl Row {
    pub fn plain(value: String, line: usize) -> Self {
        Self {
            selector: None,
            value,
            line,
        }
    }
}

/// A value for each target: an `expect` or a `known`.
#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<Row>);

/// Two rows of equal rank that give one target different values.
#[derive(Debug)]
pub struct Conflict {
    pub line: usize,
    pub message: String,
}

impl Table {
    pub fn mentions_release(&self) -> bool {
        let mut selectors = self.0.iter().filter_map(|row| row.selector.as_ref());
        selectors.any(Selector::mentions_release)
    }

    pub fn lookup(
        &self,
        target: &Target,
        release: Option<Release>,
    ) -> Result<Option<&str>, Conflict> {
        let rank = |row: &Row| match &row.selector {
            Some(selector) => selector.rank(target, release),
            None => Some(Rank::EVERYTHING),
        };
        let best = self.0.iter().filter_map(rank).max();
        let mut winners = self
            .0
            .iter()
            .filter(|row| best.is_some() && rank(row) == best);
        let Some(first) = winners.next() else {
            return Ok(None);
        };
        let Some(rival) = winners.find(|row| row.value != first.value) else {
            return Ok(Some(&first.value));
        };
        let show = |row: &Row| match &row.selector {
            Some(selector) => format!("`{selector}` says {}", row.value),
            None => format!("`*` says {}", row.value),
        };
        let message = format!(
            "selectors of equal rank disagree on {}: {} and {}; add a row for that target by name",
            target.name,
            show(first),
            show(rival)
        );
        Err(Conflict {
            line: rival.line,
            message,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::target::Family;
    use proptest::prelude::*;

    fn targets() -> Vec<Target> {
        let target = |name: &str, bases: &[&str], tags: &[&str]| Target {
            name: name.into(),
            bases: bases.iter().map(|base| base.to_string()).collect(),
            tags: tags.iter().map(|tag| tag.to_string()).collect(),
            ..Target::default()
        };
        vec![
            target("arm", &[], &["linux", "ilp32"]),
            target("pi", &["arm"], &["linux", "ilp32"]),
            target("mac", &[], &["lp64"]),
        ]
    }

    fn lookup(rows: &[(&str, &str)], target: usize) -> Result<Option<String>, Conflict> {
        let known = targets();
        let row = |&(key, value): &(&str, &str)| Row {
            selector: Some(Selector::parse(key, &known).unwrap()),
            value: value.into(),
            line: 1,
        };
        let release = Release {
            family: Family::Clang,
            major: 16,
        };
        Table(rows.iter().map(row).collect())
            .lookup(&known[target], Some(release))
            .map(|value| value.map(str::to_owned))
    }

    #[test]
    fn the_more_specific_selector_wins() {
        let ladder = ["*", "a*", "linux & ilp32", "arm", "arm & clang>=16", "pi"];
        for top in 1..=ladder.len() {
            let rows: Vec<_> = ladder[..top].iter().map(|key| (*key, *key)).collect();
            assert_eq!(lookup(&rows, 1).unwrap().as_deref(), Some(ladder[top - 1]));
        }
        assert_eq!(
            lookup(&[("clang<16, gcc>=1, !lp64", "1")], 2).unwrap(),
            None
        );
    }

    #[test]
    fn equal_ranks_must_agree() {
        assert!(
            lookup(&[("linux", "1"), ("a*", "2")], 0)
                .unwrap_err()
                .message
                .contains("disagree on arm")
        );
        assert_eq!(
            lookup(&[("linux", "1"), ("a*", "1")], 0)
                .unwrap()
                .as_deref(),
            Some("1")
        );
    }

    #[test]
    fn the_command_line_does_not_follow_bases() {
        let known = targets();
        let selector = Selector::parse("arm", &known).unwrap();
        assert_eq!(
            known
                .iter()
                .map(|target| selector.picks(target))
                .collect::<Vec<_>>(),
            [true, false, false]
        );
    }

    proptest! {
        #![proptest_config(crate::support::property::seeded())]
        #[test]
        fn what_parses_reads_back_the_same(
            text in prop_oneof![r"( ?!?(arm|pi|linux|lp64|\*|\{pi,mac\}|clang>=9|gcc<3) ?[,&]){0,3}(mac|a\*|ilp32)", r"[a-z*?!&,<>={}\[\]\\ é]{0,12}"]
        ) {
            let known = targets();
            if let Ok(selector) = Selector::parse(&text, &known) {
                let again = Selector::parse(&selector.to_string(), &known).unwrap();
                for target in &known {
                    prop_assert_eq!(selector.rank(target, None), again.rank(target, None));
                }
            }
        }
    }
}
