//! How two results that list faults differ, matched by the names of the faults.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use faultlens_queries::netlist::{Origin, Selector};
use faultlens_queries::{Session, StopReason};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::comparison::{Kind, describe};
use super::{Args, differing_settings, no_result, text};
use crate::context::{Context, Format};
use crate::evidence::places::Place;
use crate::gate::{Check, Finding};
use crate::output::error::{Error, Result};
use crate::output::layout::write_line;
use crate::output::text::{BAD, GOOD, count, paint, printable};
use crate::output::{self, Csv, SCHEMA, diagnostics};
use crate::workspace::Workspace;

/// The JSON of one command.
pub trait Saved: DeserializeOwned {
    const COMMAND: &str;
    /// What the JSON of a comparison has of each side.
    type Totals: Serialize;

    fn top(&self) -> &str;
    /// Those that make two results answer different questions.
    fn settings(&self) -> Vec<(&'static str, String)>;
    fn totals(&self) -> &Self::Totals;
    /// The totals for people, each with its label. Every result has the same labels.
    fn figures(&self) -> Vec<(&'static str, String)>;
    fn faults(&self) -> Vec<Fault<'_>>;
    fn stopped(&self) -> Option<StopReason>;
    fn is_vacuous(&self) -> bool;
}

pub struct Fault<'a> {
    pub name: &'a str,
    /// Its class or outcome.
    pub finding: &'a str,
    /// The worst and the best that it may be. From 1 on, it is a weakness.
    pub harm: (u8, u8),
    /// The names that its component may have.
    pub owners: [&'a str; 2],
    pub origin: &'a str,
}

#[derive(Serialize)]
struct Comparison<'a, T> {
    schema: u32,
    worse: bool,
    old: &'a T,
    new: &'a T,
    changes: Vec<Change<'a>>,
}

#[derive(Serialize)]
struct Change<'a> {
    name: &'a str,
    change: Kind,
    old: Option<&'a str>,
    new: Option<&'a str>,
    /// As the new result has it, unless it is gone.
    #[serde(skip)]
    fault: &'a Fault<'a>,
}

pub fn run<S: Saved>(
    args: &Args,
    [old, new]: [Value; 2],
    (workspace, places): (&Workspace, &HashMap<String, Place>),
    context: &Context,
) -> Result<()> {
    let read = |path: &Path, value: Value| {
        let reason = |error| format!("it is no result of `{}`, as the other must be too ({error})", S::COMMAND);
        S::deserialize(value).map_err(|error| no_result(path, S::COMMAND, &reason(error)))
    };
    let (old, new): (S, S) = (read(&args.old, old)?, read(&args.new, new)?);
    diagnostics::print(&Session::new(), &differing_settings(old.settings(), new.settings()));
    let faults: [Vec<Fault<'_>>; 2] = [old.faults(), new.faults()];
    let changes: Vec<Change<'_>> = changes(&faults, &args.ignore);
    let checks: [Check; 2] = checks(&changes, args.renamed, new.is_vacuous(), places);
    let worse: bool = checks.iter().any(|check| !check.holds);
    let comparison = Comparison { schema: SCHEMA, worse, old: old.totals(), new: new.totals(), changes };
    match context.format() {
        Format::Text => output::print(|out| write_text(out, &comparison, [&old, &new], args.details))?,
        Format::Json => output::print_json(&comparison)?,
        Format::Csv => output::print(|out| write_csv(out, &comparison.changes))?,
    }
    args.files.write(new.top(), workspace.project.netlist.first().unwrap_or(&args.new), &checks)?;
    if worse { Err(Error::Unmet) } else { Ok(()) }
}

fn changes<'a>([old, new]: &'a [Vec<Fault<'a>>; 2], ignored: &[String]) -> Vec<Change<'a>> {
    let ignored: Vec<Selector> = ignored.iter().map(|glob| Selector::new(glob)).collect();
    let counts = |Change { fault, .. }: &Change<'_>| {
        let mut origin = Origin::default();
        fault.origin.clone_into(&mut origin.name);
        !ignored.iter().any(|glob| fault.owners.iter().chain([&fault.name]).any(|name| glob.matches(name, || &origin)))
    };
    let [before, after]: [HashMap<&str, &Fault<'_>>; 2] =
        [old, new].map(|faults| faults.iter().map(|fault| (fault.name, fault)).collect());
    let change = |fault: &'a Fault<'a>| -> Option<Change<'a>> {
        let sides: [Option<&Fault<'_>>; 2] = [&before, &after].map(|side| side.get(fault.name).copied());
        let change: Kind = match (sides.map(|side| side.map(|own| own.harm)), fault.harm.0 > 0) {
            ([Some(old), Some(new)], _) => {
                (old != new).then_some(if new > old { Kind::Worse } else { Kind::Better })?
            }
            ([None, _], true) => Kind::AddedWeak,
            ([None, _], false) => Kind::Added,
            ([_, None], true) => Kind::RemovedWeak,
            ([_, None], false) => Kind::Removed,
        };
        let [old, new]: [Option<&str>; 2] = sides.map(|side| side.map(|own| own.finding));
        Some(Change { name: fault.name, change, old, new, fault })
    };
    let gone = old.iter().filter(|fault| !after.contains_key(fault.name));
    new.iter().chain(gone).filter_map(change).filter(counts).collect()
}

fn checks(changes: &[Change<'_>], is_renamed: bool, is_vacuous: bool, places: &HashMap<String, Place>) -> [Check; 2] {
    let of_kind = |kind: Kind| changes.iter().filter(move |one| one.change == kind);
    let at_least = |kind: Kind, least: u8| of_kind(kind).filter(|one| one.fault.harm.0 >= least).count();
    let worst: u8 = of_kind(Kind::AddedWeak).map(|one| one.fault.harm.0).max().unwrap_or(0);
    // A fault that is gone excuses only one that is no worse.
    let are_renamed: bool =
        is_renamed && (1..=worst).all(|least| at_least(Kind::AddedWeak, least) <= at_least(Kind::RemovedWeak, least));
    let check = |rule: &'static str, title: &str, kind: Kind, is_excused: bool| {
        let finding = |one: &Change<'_>| Finding {
            component: one.name.to_owned(),
            label: one.name.to_owned(),
            message: describe(one.old, one.new),
            place: one.fault.owners.iter().find_map(|owner| places.get(*owner)).cloned(),
            waiver: None,
        };
        let findings: Vec<Finding> = of_kind(kind).filter(|_| !is_excused).map(finding).collect();
        let summary: String = format!("broken by {}", count(findings.len(), "fault"));
        Check { rule, title: title.to_owned(), holds: findings.is_empty(), summary, findings }
    };
    let mut none_worse: Check = check("none-worse", "no fault got worse", Kind::Worse, false);
    if is_vacuous {
        (none_worse.holds, none_worse.summary) = (false, "the new set-up is vacuous".to_owned());
    }
    [none_worse, check("no-new-weakness", "every new fault is detected or harmless", Kind::AddedWeak, are_renamed)]
}

fn write_text<S: Saved>(
    out: &mut dyn Write,
    comparison: &Comparison<'_, S::Totals>,
    [old, new]: [&S; 2],
    with_details: bool,
) -> io::Result<()> {
    let answer: String = match (comparison.worse, new.is_vacuous()) {
        (_, true) => paint(BAD, "The new set-up is vacuous."),
        (true, _) => paint(BAD, "It got worse."),
        _ => paint(GOOD, "Nothing got worse."),
    };
    writeln!(out, "{answer}\n")?;
    for ((label, old), (_, new)) in old.figures().into_iter().zip(new.figures()) {
        if old != "0" || new != "0" {
            write_line(out, label, &format!("{old} -> {new}"))?;
        }
    }
    let line = |one: &Change<'_>| printable(&format!("{} {}", one.name, describe(one.old, one.new))).into_owned();
    let lines = |kind: Kind| comparison.changes.iter().filter(|one| one.change == kind).map(line).collect();
    text::write_changes(out, lines, with_details)?;
    text::write_if_cut_short(out, old.stopped().or(new.stopped()))
}

fn write_csv(out: &mut dyn Write, changes: &[Change<'_>]) -> io::Result<()> {
    let mut table = Csv::new(out, ["name", "change", "old", "new"])?;
    for Change { name, change, old, new, .. } in changes {
        table.record([*name, change.name(), old.unwrap_or_default(), new.unwrap_or_default()])?;
    }
    table.finish()
}
