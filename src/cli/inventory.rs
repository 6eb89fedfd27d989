//! `targets` and `doctor`: what there is, and whether it works on this machine.

use std::path::Path;

use rayon::prelude::*;
use serde_json::json;

use super::args::Machine;
use super::install;
use super::output::{self, Channel};
use super::session::Session;
use crate::compare::verdict::Exit;
use crate::execute::choice;
use crate::model::install::Install;
use crate::model::lack::Lack;
use crate::model::results::{FORMAT, Provenance};
use crate::model::target::EXTRA_TAG;
use crate::report::json::to_bytes;
use crate::report::terminal::Page;
use crate::support::error::Result;
use crate::support::{grouping, quote};
use crate::targets::boards::Tried;
use crate::targets::doctor::{self, Health};
use crate::targets::prepared::PreparedTarget;
use crate::toolchain::packages;

fn runner(prepared: &PreparedTarget<'_>, target: &Provenance) -> String {
    if matches!(prepared.runner, Ok(None)) {
        "compile-time facts only".into()
    } else {
        target.runner_label()
    }
}

fn described(target: &Provenance) -> serde_json::Value {
    json!({
        "name": target.name,
        "triple": target.triple,
        "compiler": target.compiler,
        "runner": target.runner,
        "rehosted": target.rehosted,
        "headers": target.headers,
    })
}

fn name_width(session: &Session<'_>) -> usize {
    let widths = session.targets().map(|target| target.name.chars().count());
    widths.max().unwrap_or(0)
}

pub fn targets(machine: &Machine, json: Option<&Path>) -> Result<Exit> {
    let given = &machine.targets.targets;
    let all = ["*".into(), EXTRA_TAG.into()];
    let mut session = Session::start(machine, if given.is_empty() { &all } else { given })?;
    for tried in session.use_boards()? {
        tried.require_a_target()?;
    }
    let env = session.env(Vec::new());
    let channel = Channel::new(json);
    let mut page = channel.page();
    let mut list = Vec::new();
    let width = name_width(&session);
    for prepared in session.prepared_targets(&env) {
        let target = prepared.provenance(&env);
        page.styled(
            &format!("{:width$}", target.name),
            &console::Style::new().bold(),
            &format!("  {}; {}", target.compiler, runner(&prepared, &target)),
        );
        page.wrapped(
            &format!("{:width$}  ", ""),
            [format!("{};", target.triple)]
                .iter()
                .chain(&prepared.target.tags),
            " ",
        );
        let mut entry = described(&target);
        (entry["tags"], entry["bases"]) =
            (json!(prepared.target.tags), json!(prepared.target.bases));
        list.push(entry);
    }
    channel.write_json(|| to_bytes(&json!({ "format": FORMAT, "targets": list })))?;
    channel.show(&page.text).map(|()| Exit::Ok)
}

fn examine(session: &Session<'_>, prepared_targets: &[PreparedTarget<'_>]) -> Vec<Health> {
    prepared_targets
        .par_iter()
        .map(|prepared| doctor::examine(prepared, session.timeout))
        .collect()
}

/// What would mend the targets, and what would let them measure more.
fn wanted(prepared_targets: &[PreparedTarget<'_>], health: &[Health]) -> [Install; 2] {
    let (mut needed, mut optional) = (Install::default(), Install::default());
    for (prepared, health) in prepared_targets.iter().zip(health) {
        needed.add(&Install::of_packages(health.packages.clone()));
        for (_, install) in &prepared.target.equipment.wants {
            optional.add(install);
        }
        if let Some(install) = &health.cxx_library {
            optional.add(install);
        }
    }
    [needed, install::completed(optional)]
}

/// The C++ libraries of the targets that `-t` asks for by name or tag. The default targets need only what C does.
fn cxx_packages<'a>(
    prepared_targets: &'a [PreparedTarget<'_>],
    health: &'a [Health],
) -> impl Iterator<Item = &'a String> {
    let all = prepared_targets.iter().zip(health);
    all.filter(|(prepared, _)| prepared.named)
        .filter_map(|(_, health)| health.cxx_library.as_ref())
        .flat_map(|install| &install.packages)
}

/// The packages of the programs that `--on` needs and that are not installed.
fn missing_clients(machine: &Machine) -> Vec<String> {
    let missing = machine
        .on
        .iter()
        .filter_map(|address| choice::find_client(address.runner()).err());
    grouping::distinct(missing.flat_map(|unavailable| unavailable.packages))
}

/// Which targets a board takes, and why not the others.
fn board(page: &mut Page, tried: &Tried) -> serde_json::Value {
    let address = tried.address.to_string();
    page.gap();
    page.heading(
        &address,
        &format!("  {}", tried.uname.as_deref().unwrap_or_default()),
    );
    match tried.taken.is_empty() {
        true => page.line("  takes none of the selected targets"),
        false => page.wrapped("  takes    ", &tried.taken, "  "),
    }
    for (reason, targets) in tried.reasons() {
        page.wrapped("  not      ", &targets, "  ");
        page.paragraph("  because  ", reason);
    }
    let refused = tried
        .refused
        .iter()
        .map(|(target, reason)| json!({ "target": target, "reason": reason }));
    json!({ "board": address, "uname": tried.uname, "takes": tried.taken, "refuses": Vec::from_iter(refused) })
}

/// A missing compiler hides what else is missing, so it looks again while that finds something new.
pub fn install_missing(machine: &Machine) -> Result<()> {
    let mut done = Vec::new();
    loop {
        let session = Session::start(machine, &machine.targets.targets)?;
        let env = session.env(Vec::new());
        let prepared_targets = session.prepared_targets(&env);
        let [mut all, optional] = wanted(&prepared_targets, &examine(&session, &prepared_targets));
        all.add(&optional);
        all.add(&Install {
            packages: missing_clients(machine),
            ..Install::default()
        });
        if all == Install::default() || done.contains(&all) {
            return Ok(());
        }
        install::run(&all)?;
        done.push(all);
    }
}

pub fn doctor(machine: &Machine, json: Option<&Path>, only_packages: bool) -> Result<Exit> {
    let mut session = Session::start(machine, &machine.targets.targets)?;
    let clients = missing_clients(machine);
    let boards = match only_packages && !clients.is_empty() {
        true => Vec::new(),
        false => session.use_boards()?,
    };
    let env = session.env(Vec::new());
    let prepared_targets = session.prepared_targets(&env);
    let health = examine(&session, &prepared_targets);
    env.cache.trim();
    let [needed, optional] = wanted(&prepared_targets, &health);
    let boards_work = clients.is_empty() && boards.iter().all(|tried| !tried.taken.is_empty());
    let missing = [needed.packages, clients].concat();
    let exit = if boards_work && health.iter().all(|health| health.faults.is_empty()) {
        Exit::Ok
    } else {
        Exit::Unmeasured
    };
    if only_packages {
        let all = grouping::distinct(
            missing
                .iter()
                .chain(cxx_packages(&prepared_targets, &health)),
        );
        let lines = String::from_iter(all.iter().map(|package| format!("{package}\n")));
        return output::print(lines.as_bytes()).map(|()| exit);
    }
    let channel = Channel::new(json);
    let mut page = channel.page();
    let mut list = Vec::new();
    let width = name_width(&session);
    for (prepared, health) in prepared_targets.iter().zip(&health) {
        let target = prepared.provenance(&env);
        let (word, style) = if health.faults.is_empty() {
            ("ok    ", console::Style::new().green())
        } else {
            ("BROKEN", console::Style::new().red())
        };
        page.styled(
            word,
            &style,
            &format!(
                "  {:width$}  {}; {} {}",
                target.name,
                target.compiler,
                runner(prepared, &target),
                target.uname.clone().unwrap_or_default()
            ),
        );
        health
            .faults
            .iter()
            .for_each(|fault| page.line(&format!("        {fault}")));
        for (lack, _) in &prepared.target.equipment.wants {
            page.line(match lack {
                Lack::Runner => "        what it needs to execute is not installed",
                _ => "        its libc's headers are not installed",
            });
        }
        if health.cxx_library.is_some() {
            page.line("        the C++ library's headers for this compiler are not installed");
        }
        let mut entry = described(&target);
        entry["ok"] = json!(health.faults.is_empty());
        entry["faults"] = json!(health.faults);
        entry["packages"] = json!(health.packages);
        list.push(entry);
    }
    let boards = Vec::from_iter(boards.iter().map(|tried| board(&mut page, tried)));
    if !missing.is_empty() {
        page.gap();
        page.line("To install what is missing, on Debian or Ubuntu:");
        page.line(&format!("  {}", packages::install_command(&missing)));
    }
    let more: Vec<String> = optional.commands().iter().map(quote::command).collect();
    if !more.is_empty() {
        page.gap();
        page.line("To measure more, add --install, or run:");
        more.iter()
            .for_each(|command| page.line(&format!("  {command}")));
    }
    channel.write_json(|| {
        to_bytes(
            &json!({ "format": FORMAT, "targets": list, "packages": missing, "optional": more, "boards": boards }),
        )
    })?;
    channel.show(&page.text).map(|()| exit)
}
