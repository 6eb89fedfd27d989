//! docs/rules.md lists every rule once, under its impact, and its examples give that rule.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::against::released;
use crate::impact::findings;
use crate::project::*;

/// The code in a table's cell. `None` if the cell is prose.
fn code(cell: &str) -> Option<String> {
    let lines = cell.split("<br>").map(|line| match line {
        "nothing" => Some(""),
        _ => line.strip_prefix('`')?.strip_suffix('`'),
    });
    Some(lines.collect::<Option<Vec<_>>>()?.join("\n") + "\nint kept(void);\n")
}

#[test]
fn the_manual_has_each_rule_with_an_example_that_gives_it() {
    let page = std::fs::read_to_string(format!("{REPOSITORY}/docs/rules.md")).unwrap();
    let (mut listed, mut examples, mut impact) = (BTreeMap::new(), Vec::new(), "");
    let mut extension = "h";
    for line in page.lines() {
        if let Some(heading) = line.strip_prefix("## ") {
            (impact, extension) = (heading.split(':').next().unwrap(), "h");
        } else if line == "### C++" {
            extension = "hpp";
        } else if let Some(row) = line
            .strip_prefix("| `")
            .and_then(|row| row.strip_suffix(" |"))
        {
            let [rule, before, after] = row.split(" | ").collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let rule = rule.trim_end_matches('`');
            assert!(
                listed.insert(rule, impact).is_none(),
                "{rule} is listed twice"
            );
            examples.extend(
                code(before)
                    .zip(code(after))
                    .map(|pair| (rule, format!("{rule}.{extension}"), pair)),
            );
        }
    }
    assert!(examples.len() > 70, "{}", examples.len());

    let files = Vec::from_iter(examples.iter().map(|(_, file, (before, _))| (file, before)));
    let project = released(&Vec::from_iter(
        files
            .iter()
            .map(|(name, code)| (name.as_str(), code.as_str())),
    ));
    for (rule, file, (_, after)) in &examples {
        project.write(file, after);
        let run = project.run(&format!(
            "api {file} --against v1 -t x86_64-linux --out ../out"
        ));
        let found = findings(&project, "../out");
        let first = found
            .first()
            .map(|first| [text(&first["rule"]), text(&first["impact"])]);
        assert_eq!(first, Some([*rule, listed[rule]]), "{}", run.text());
    }

    let log: Value = serde_json::from_str(&project.read("../out/report.sarif")).unwrap();
    let rules = log["runs"][0]["tool"]["driver"]["rules"]
        .as_array()
        .unwrap()
        .iter();
    let of_changes =
        rules.filter_map(|rule| Some((text(&rule["id"]), rule["properties"]["impact"].as_str()?)));
    assert_eq!(listed, BTreeMap::from_iter(of_changes));
}
