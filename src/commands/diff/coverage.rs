//! How the stuck-at faults of two results of `coverage` differ, matched by name.

use std::collections::HashMap;
use std::io::{self, Write};

use faultlens_queries::netlist::{Origin, Selector};
use faultlens_queries::robustness::{FaultClass, Metrics};
use faultlens_queries::{Session, StopReason};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::comparison::Kind;
use super::{Args, differing_settings, no_result};
use crate::context::{Context, Format};
use crate::coverage::percentages;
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
    alarms: Vec<String>,
    alarm_delay: u32,
    weighting: String,
    #[serde(flatten)]
    totals: Totals,
    faults: Vec<Fault>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Totals {
    #[serde(flatten)]
    metrics: Metrics,
    stopped: Option<StopReason>,
    vacuous: bool,
}

#[derive(Deserialize)]
struct Fault {
    name: String,
    class: String,
    #[serde(default)]
    possible: Vec<FaultClass>,
    component: String,
    origin: String,
}

#[derive(Serialize)]
struct Comparison<'a> {
    schema: u32,
    worse: bool,
    old: Totals,
    new: Totals,
    changes: Vec<Change<'a>>,
}

#[derive(Serialize)]
struct Change<'a> {
    name: &'a str,
    change: Kind,
    old: Option<&'a str>,
    new: Option<&'a str>,
    #[serde(skip)]
    component: &'a str,
}

pub fn is_result(value: &Value) -> bool {
    value.get("spfm").is_some()
}

pub fn run(
    args: &Args,
    [old, new]: [Value; 2],
    (workspace, places): (&Workspace, &HashMap<String, Place>),
    context: &Context,
) -> Result<()> {
    let read = |path: &std::path::Path, value: Value| -> Result<Saved> {
        Saved::deserialize(value).map_err(|error| {
            no_result(
                path,
                "coverage",
                &format_args!("it is no result of `coverage`, as the other must be too ({error})"),
            )
        })
    };
    let (old, new): (Saved, Saved) = (read(&args.old, old)?, read(&args.new, new)?);
    diagnostics::print(&Session::new(), &differing_settings(old.settings(), new.settings()));
    let changes: Vec<Change> = changes(&old, &new, &args.ignore);
    let checks: [Check; 2] = checks(&changes, args.renamed, new.totals.vacuous, places);
    let worse: bool = checks.iter().any(|check| !check.holds);
    let comparison = Comparison { schema: SCHEMA, worse, old: old.totals, new: new.totals, changes };
    match context.format() {
        Format::Text => output::print(|out| comparison.write_text(out, args.details))?,
        Format::Json => output::print_json(&comparison)?,
        Format::Csv => output::print(|out| comparison.write_csv(out))?,
    }
    args.files.write(&new.top, workspace.project.netlist.first().unwrap_or(&args.new), &checks)?;
    if worse { Err(Error::Unmet) } else { Ok(()) }
}

impl Saved {
    fn settings(&self) -> [(&str, String); 3] {
        [
            ("alarms", format!("[{}]", self.alarms.join(", "))),
            ("alarm delay", self.alarm_delay.to_string()),
            ("weighting", self.weighting.clone()),
        ]
    }
}

impl Fault {
    /// The worst and the best that it may be. A latent fault is worse than one that is detected or has no effect.
    fn harm(&self) -> (u8, u8) {
        let may_be = |class: &FaultClass| self.class == class.name() || self.possible.contains(class);
        let harms = FaultClass::ALL.into_iter().filter(may_be).map(|class| match class {
            FaultClass::Residual => 2,
            FaultClass::Latent => 1,
            FaultClass::Detected | FaultClass::NoEffect => 0,
        });
        (harms.clone().max().unwrap_or(2), harms.min().unwrap_or(0))
    }
}

fn changes<'a>(old: &'a Saved, new: &'a Saved, ignored: &[String]) -> Vec<Change<'a>> {
    let ignored: Vec<Selector> = ignored.iter().map(|glob| Selector::new(glob)).collect();
    let counts = |fault: &&Fault| {
        let mut origin = Origin::default();
        origin.name.clone_from(&fault.origin);
        !ignored.iter().any(|glob| [&fault.name, &fault.component].iter().any(|name| glob.matches(name, || &origin)))
    };
    let [before, after]: [HashMap<&str, &Fault>; 2] =
        [old, new].map(|saved| saved.faults.iter().map(|fault| (fault.name.as_str(), fault)).collect());
    let gone = old.faults.iter().filter(|fault| !after.contains_key(fault.name.as_str()));
    let change = |fault: &'a Fault| -> Option<Change<'a>> {
        let [old, new] = [&before, &after].map(|side| side.get(fault.name.as_str()).copied());
        let is_weak: bool = fault.harm().0 > 0;
        let change: Kind = match (old.map(Fault::harm), new.map(Fault::harm)) {
            (Some(old), Some(new)) if old == new => return None,
            (Some(old), Some(new)) if new.0 > old.0 || new.1 > old.1 && new.0 == old.0 => Kind::Worse,
            (Some(_), Some(_)) => Kind::Better,
            (None, _) if is_weak => Kind::AddedWeak,
            (None, _) => Kind::Added,
            (_, None) if is_weak => Kind::RemovedWeak,
            (_, None) => Kind::Removed,
        };
        let [old, new] = [old, new].map(|side| side.map(|fault| fault.class.as_str()));
        Some(Change { name: &fault.name, change, old, new, component: &fault.component })
    };
    new.faults.iter().chain(gone).filter(counts).filter_map(change).collect()
}

fn checks(changes: &[Change], is_renamed: bool, is_vacuous: bool, places: &HashMap<String, Place>) -> [Check; 2] {
    let finding = |one: &Change| Finding {
        component: one.name.to_owned(),
        label: one.name.to_owned(),
        message: one.describe(),
        place: places.get(one.component).cloned(),
        waiver: None,
    };
    let of_kind = |kind: Kind| changes.iter().filter(move |one| one.change == kind);
    let [worse, added, gone] = [Kind::Worse, Kind::AddedWeak, Kind::RemovedWeak].map(|kind| of_kind(kind).count());
    // A latent fault that is gone does not excuse a new one that may be residual.
    let not_latent =
        |kind: Kind| of_kind(kind).filter(|one| one.new.or(one.old) != Some(FaultClass::Latent.name())).count();
    let is_excused: bool =
        added == 0 || is_renamed && added <= gone && not_latent(Kind::AddedWeak) <= not_latent(Kind::RemovedWeak);
    [
        Check {
            rule: "none-worse",
            title: "no fault got worse".to_owned(),
            holds: worse == 0 && !is_vacuous,
            summary: if is_vacuous {
                "the new set-up is vacuous".to_owned()
            } else {
                format!("{} got worse", count(worse, "fault"))
            },
            findings: of_kind(Kind::Worse).map(finding).collect(),
        },
        Check {
            rule: "no-new-weakness",
            title: "no residual or latent fault was added".to_owned(),
            holds: is_excused,
            summary: format!("{} added, {gone} removed", count(added, "such fault")),
            findings: of_kind(Kind::AddedWeak).filter(|_| !is_excused).map(finding).collect(),
        },
    ]
}

impl Change<'_> {
    /// A sentence that follows the name.
    fn describe(&self) -> String {
        super::comparison::describe(self.old, self.new)
    }
}

impl Comparison<'_> {
    fn write_text(&self, out: &mut dyn Write, with_details: bool) -> io::Result<()> {
        let answer: String = match (self.worse, self.new.vacuous) {
            (_, true) => paint(BAD, "The new set-up is vacuous."),
            (true, _) => paint(BAD, "It got worse."),
            _ => paint(GOOD, "Nothing got worse."),
        };
        writeln!(out, "{answer}\n")?;
        let [old, new] = [self.old.metrics, self.new.metrics].map(|one| [one.diagnostic_coverage, one.spfm, one.lfm]);
        for (name, (old, new)) in ["Coverage", "SPFM", "LFM"].into_iter().zip(old.into_iter().zip(new)) {
            write_line(out, name, &format!("{} -> {}", percentages(old), percentages(new)))?;
        }
        let lines = |kind: Kind| -> Vec<String> {
            let own = self.changes.iter().filter(|one| one.change == kind);
            own.map(|one| format!("{} {}", printable(one.name), printable(&one.describe()))).collect()
        };
        super::text::write_changes(out, lines, with_details)?;
        super::text::write_if_cut_short(out, self.old.stopped.or(self.new.stopped))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "change", "old", "new"])?;
        for Change { name, change, old, new, .. } in &self.changes {
            table.record([*name, change.name(), old.unwrap_or_default(), new.unwrap_or_default()])?;
        }
        table.finish()
    }
}
