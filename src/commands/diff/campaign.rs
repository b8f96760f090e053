//! How the outcomes of two campaigns differ, matched by the names of the faults.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use faultlens_queries::campaign::Outcome;
use faultlens_queries::{Pattern, Session, StopReason};
use serde::{Deserialize, Serialize};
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

#[derive(Deserialize)]
struct Saved {
    top: String,
    kind: String,
    cycles: u32,
    first_cycle: u32,
    alarms: Vec<String>,
    alarm_delay: u32,
    shard: Option<String>,
    confidence: Option<f64>,
    #[serde(flatten)]
    totals: Totals,
    faults: Vec<Fault>,
}

#[derive(Serialize, Deserialize)]
struct Totals {
    counts: std::collections::BTreeMap<Outcome, u64>,
    stopped: Option<StopReason>,
}

#[derive(Deserialize)]
struct Fault {
    name: String,
    outcome: Outcome,
}

#[derive(Serialize)]
struct Comparison<'a> {
    schema: u32,
    worse: bool,
    old: &'a Totals,
    new: &'a Totals,
    changes: Vec<Change<'a>>,
}

#[derive(Serialize)]
struct Change<'a> {
    name: &'a str,
    change: Kind,
    old: Option<Outcome>,
    new: Option<Outcome>,
}

pub fn is_result(value: &Value) -> bool {
    value.get("population").is_some()
}

pub fn run(
    args: &Args,
    [old, new]: [Value; 2],
    (workspace, places): (&Workspace, &HashMap<String, Place>),
    context: &Context,
) -> Result<()> {
    let read = |path: &Path, value: Value| {
        let reason = |error| format!("it is no result of `campaign`, as the other must be too ({error})");
        Saved::deserialize(value).map_err(|error| no_result(path, "campaign", &reason(error)))
    };
    let (old, new): (Saved, Saved) = (read(&args.old, old)?, read(&args.new, new)?);
    diagnostics::print(&Session::new(), &differing_settings(old.settings(), new.settings()));
    let changes: Vec<Change> = changes(&old, &new, &args.ignore);
    let checks: [Check; 2] = checks(&changes, args.renamed, places);
    let worse: bool = checks.iter().any(|check| !check.holds);
    let comparison = Comparison { schema: SCHEMA, worse, old: &old.totals, new: &new.totals, changes };
    match context.format() {
        Format::Text => output::print(|out| comparison.write_text(out, args.details))?,
        Format::Json => output::print_json(&comparison)?,
        Format::Csv => output::print(|out| comparison.write_csv(out))?,
    }
    args.files.write(&new.top, workspace.project.netlist.first().unwrap_or(&args.new), &checks)?;
    if worse { Err(Error::Unmet) } else { Ok(()) }
}

impl Saved {
    fn settings(&self) -> [(&str, String); 5] {
        let part: &str =
            self.shard.as_deref().unwrap_or(if self.confidence.is_some() { "a sample" } else { "no sample" });
        [
            ("kind of fault", self.kind.clone()),
            ("cycles", format!("{} from {}", self.cycles, self.first_cycle)),
            ("choice of faults", part.to_owned()),
            ("alarms", format!("[{}]", self.alarms.join(", "))),
            ("alarm delay", self.alarm_delay.to_string()),
        ]
    }
}

/// What may be residual comes between what is and what only lingers.
fn harm(outcome: Outcome) -> u8 {
    match outcome {
        Outcome::Detected | Outcome::Masked => 0,
        Outcome::Latent => 1,
        Outcome::Open | Outcome::Unknown => 2,
        Outcome::Residual => 3,
    }
}

/// The names that a fault's component may have: its line or its site, and that without a pin.
fn owners(fault: &str) -> [&str; 2] {
    let site: &str = fault.rfind([':', '@']).map_or(fault, |end| &fault[..end]);
    [site, site.rsplit_once('/').filter(|_| fault[site.len()..].starts_with(':')).map_or(site, |(cell, _)| cell)]
}

fn changes<'a>(old: &'a Saved, new: &'a Saved, ignored: &[String]) -> Vec<Change<'a>> {
    let ignored: Vec<Pattern> = ignored.iter().map(|glob| Pattern::new(glob)).collect();
    let [before, after]: [HashMap<&str, Outcome>; 2] =
        [old, new].map(|saved| saved.faults.iter().map(|fault| (fault.name.as_str(), fault.outcome)).collect());
    let change = |Fault { name, outcome }: &'a Fault| -> Option<Change<'a>> {
        let [old, new]: [Option<Outcome>; 2] = [&before, &after].map(|side| side.get(name.as_str()).copied());
        let change: Kind = match (old.map(harm), new.map(harm), harm(*outcome) > 0) {
            (Some(old), Some(new), _) => (old != new).then_some(if new > old { Kind::Worse } else { Kind::Better })?,
            (None, _, true) => Kind::AddedWeak,
            (None, _, false) => Kind::Added,
            (_, None, true) => Kind::RemovedWeak,
            (_, None, false) => Kind::Removed,
        };
        let is_ignored: bool = ignored.iter().any(|glob| glob.matches(name) || glob.matches(owners(name)[0]));
        (!is_ignored).then_some(Change { name, change, old, new })
    };
    let gone = old.faults.iter().filter(|fault| !after.contains_key(fault.name.as_str()));
    new.faults.iter().chain(gone).filter_map(change).collect()
}

fn checks(changes: &[Change], is_renamed: bool, places: &HashMap<String, Place>) -> [Check; 2] {
    let of_kind = |kind: Kind| changes.iter().filter(move |one| one.change == kind);
    let at_least =
        |kind: Kind, least: u8| of_kind(kind).filter(|one| one.new.or(one.old).map(harm) >= Some(least)).count();
    // A fault that is gone excuses only one that is no worse.
    let are_renamed: bool =
        is_renamed && (1..=3).all(|least| at_least(Kind::AddedWeak, least) <= at_least(Kind::RemovedWeak, least));
    let check = |rule: &'static str, title: &str, kind: Kind, is_excused: bool| {
        let finding = |one: &Change| Finding {
            component: one.name.to_owned(),
            label: one.name.to_owned(),
            message: one.describe(),
            place: owners(one.name).iter().find_map(|owner| places.get(*owner)).cloned(),
            waiver: None,
        };
        let findings: Vec<Finding> = of_kind(kind).filter(|_| !is_excused).map(finding).collect();
        let summary: String = format!("broken by {}", count(findings.len(), "fault"));
        Check { rule, title: title.to_owned(), holds: findings.is_empty(), summary, findings }
    };
    [
        check("none-worse", "no fault has a worse outcome", Kind::Worse, false),
        check("no-new-weakness", "every new fault is detected or masked", Kind::AddedWeak, are_renamed),
    ]
}

impl Change<'_> {
    /// A sentence that follows the name.
    fn describe(&self) -> String {
        describe(self.old.map(Outcome::name), self.new.map(Outcome::name))
    }
}

impl Comparison<'_> {
    fn write_text(&self, out: &mut dyn Write, with_details: bool) -> io::Result<()> {
        writeln!(
            out,
            "{}\n",
            if self.worse { paint(BAD, "It got worse.") } else { paint(GOOD, "Nothing got worse.") }
        )?;
        for outcome in Outcome::ALL {
            let [old, new]: [u64; 2] = [self.old, self.new].map(|side| side.counts.get(&outcome).copied().unwrap_or(0));
            if old > 0 || new > 0 {
                write_line(out, outcome.name(), &format!("{old} -> {new}"))?;
            }
        }
        let line = |one: &Change| format!("{} {}", printable(one.name), one.describe());
        text::write_changes(
            out,
            |kind| self.changes.iter().filter(|one| one.change == kind).map(line).collect(),
            with_details,
        )?;
        text::write_if_cut_short(out, self.old.stopped.or(self.new.stopped))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "change", "old", "new"])?;
        for one in &self.changes {
            let [old, new]: [&str; 2] = [one.old, one.new].map(|side| side.map_or("", Outcome::name));
            table.record([one.name, one.change.name(), old, new])?;
        }
        table.finish()
    }
}
