//! How the components of two results differ, matched by name.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;
use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::netlist::{Origin, Selector};
use faultlens_queries::robustness::Class;
use serde::Serialize;

use crate::evidence::{origin, places::Place};
use crate::gate::{Check, Finding};
use crate::output::text::count;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::robust::{ComponentRecord, RobustRecord};

pub struct Leniency<'a> {
    /// Whether a new weak component may stand for one that is gone.
    pub is_renamed: bool,
    pub ignored: &'a [String],
}

#[derive(Serialize)]
pub struct Comparison<'a> {
    pub schema: u32,
    pub worse: bool,
    pub old: Totals,
    pub new: Totals,
    pub changes: Vec<Change<'a>>,
    /// Those whose number of flip-flops has changed.
    pub registers: Vec<Register<'a>>,
    #[serde(skip)]
    pub are_new_ones_worse: bool,
}

#[derive(Serialize)]
pub struct Register<'a> {
    pub name: &'a str,
    pub old: usize,
    pub new: usize,
}

#[derive(Serialize)]
pub struct Totals {
    pub components: usize,
    /// `None` for a result that was saved without origins.
    pub flip_flops: Option<usize>,
    pub r_lb: f64,
    pub r_ub: f64,
    pub safe_lb: f64,
    pub safe_ub: f64,
    pub stopped: Option<StopReason>,
}

#[derive(Serialize)]
pub struct Change<'a> {
    pub name: &'a str,
    pub origin: &'a Origin,
    pub change: Kind,
    pub old: Option<Standing>,
    pub new: Option<Standing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Worse,
    Better,
    /// New, and not proved safe, or of a class that no safe component had before.
    AddedWeak,
    Added,
    RemovedWeak,
    Removed,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Standing {
    under: Class,
    over: Class,
    safe: Option<bool>,
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a RobustRecord, new: &'a RobustRecord, leniency: &Leniency) -> Self {
        let ignored: Vec<Selector> = leniency.ignored.iter().map(|glob| Selector::new(glob)).collect();
        let counts =
            |one: &&ComponentRecord| !ignored.iter().any(|selector| selector.matches(&one.name, || &one.origin));
        let before: HashMap<&str, Standing> =
            old.components.iter().map(|one| (&*one.name, Standing::of(one))).collect();
        let remaining: HashSet<&str> = new.components.iter().map(|one| one.name.as_str()).collect();
        let usual: Option<Class> = old.components.iter().filter(|one| one.safe == Some(true)).map(|one| one.over).max();
        let is_weak = |one: Standing| one.safe != Some(true) || usual.is_some_and(|usual| one.over > usual);

        let present = new.components.iter().filter(counts).filter_map(|record| {
            let (old, new): (Option<Standing>, Standing) = (before.get(&*record.name).copied(), Standing::of(record));
            let change: Kind = match old {
                Some(old) if old == new => return None,
                Some(old) if new.is_worse_than(old) => Kind::Worse,
                Some(_) => Kind::Better,
                None if is_weak(new) => Kind::AddedWeak,
                None => Kind::Added,
            };
            Some(Change { name: &record.name, origin: &record.origin, change, old, new: Some(new) })
        });
        let gone = old.components.iter().filter(counts).filter(|one| !remaining.contains(&*one.name)).map(|record| {
            let old = Standing::of(record);
            let change: Kind = if is_weak(old) { Kind::RemovedWeak } else { Kind::Removed };
            Change { name: &record.name, origin: &record.origin, change, old: Some(old), new: None }
        });
        let changes: Vec<Change> = present.chain(gone).collect();
        let number = |kind: Kind| changes.iter().filter(|one| one.change == kind).count();
        let allowed: usize = if leniency.is_renamed { number(Kind::RemovedWeak) } else { 0 };
        let are_new_ones_worse: bool = number(Kind::AddedWeak) > allowed;
        let worse: bool = are_new_ones_worse || number(Kind::Worse) > 0;
        let registers: Vec<Register> = resized_registers([old, new]);
        Self {
            schema: SCHEMA,
            worse,
            old: Totals::of(old),
            new: Totals::of(new),
            changes,
            registers,
            are_new_ones_worse,
        }
    }

    pub fn of_kind(&self, kind: Kind) -> Vec<&Change<'a>> {
        self.changes.iter().filter(|one| one.change == kind).collect()
    }

    pub fn checks(&self, places: &HashMap<String, Place>) -> [Check; 2] {
        let (worse, added) = (self.of_kind(Kind::Worse), self.of_kind(Kind::AddedWeak));
        let gone: usize = self.of_kind(Kind::RemovedWeak).len();
        let finding = |one: &&Change| Finding {
            component: one.name.to_owned(),
            label: one.label(),
            message: one.describe(),
            place: places.get(one.name).cloned(),
            waiver: None,
        };
        [
            Check {
                rule: "none-worse",
                title: "no component got worse".to_owned(),
                holds: worse.is_empty(),
                summary: format!("{} got worse", count(worse.len(), "component")),
                findings: worse.iter().map(finding).collect(),
            },
            Check {
                rule: "no-new-weakness",
                title: "no weak component was added".to_owned(),
                holds: !self.are_new_ones_worse,
                summary: format!("{} added, {gone} removed", count(added.len(), "weak component")),
                findings: added.iter().filter(|_| self.are_new_ones_worse).map(finding).collect(),
            },
        ]
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table =
            Csv::new(out, "name,change,old_under,old_over,old_safe,new_under,new_over,new_safe".split(','))?;
        let fields = |standing: Option<Standing>| -> [String; 3] {
            standing
                .map(|one| [one.under.name().into(), one.over.name().into(), or_blank(one.safe)])
                .unwrap_or_default()
        };
        for one in &self.changes {
            let lead: [String; 2] = [one.name.to_owned(), one.change.name().to_owned()];
            table.record(lead.into_iter().chain(fields(one.old)).chain(fields(one.new)))?;
        }
        table.finish()
    }
}

fn resized_registers(records: [&RobustRecord; 2]) -> Vec<Register<'_>> {
    let mut sizes: BTreeMap<&str, [usize; 2]> = BTreeMap::new();
    for (side, record) in records.iter().enumerate().filter(|_| records.iter().all(|record| has_origins(record))) {
        for one in record.components.iter().filter(|one| one.flip_flop) {
            sizes.entry(one.origin.signal()).or_default()[side] += 1;
        }
    }
    let resized = sizes.into_iter().filter(|(_, [old, new])| old != new);
    let mut registers: Vec<Register> = resized.map(|(name, [old, new])| Register { name, old, new }).collect();
    registers.sort_by_key(|register| Reverse(register.old.abs_diff(register.new)));
    registers
}

fn has_origins(record: &RobustRecord) -> bool {
    record.components.iter().all(|one| !one.origin.name.is_empty())
}

impl Totals {
    fn of(record: &RobustRecord) -> Self {
        let RobustRecord { r_lb, r_ub, safe_lb, safe_ub, stopped, .. } = *record;
        let flip_flops = has_origins(record).then(|| record.components.iter().filter(|one| one.flip_flop).count());
        Self { components: record.components.len(), flip_flops, r_lb, r_ub, safe_lb, safe_ub, stopped }
    }
}

impl Change<'_> {
    pub fn label(&self) -> String {
        if self.origin.name.is_empty() { self.name.to_owned() } else { origin::label(self.name, self.origin) }
    }

    /// A sentence that follows the name.
    pub fn describe(&self) -> String {
        describe(self.old, self.new)
    }
}

pub fn describe<T: fmt::Display>(old: Option<T>, new: Option<T>) -> String {
    match (old, new) {
        (Some(old), Some(new)) => format!("was {old}, and is {new}"),
        (None, Some(new)) => format!("is new, and {new}"),
        (_, None) => "is gone".to_owned(),
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Worse => "worse",
            Self::Better => "better",
            Self::AddedWeak => "added-weak",
            Self::Added => "added",
            Self::RemovedWeak => "removed-weak",
            Self::Removed => "removed",
        }
    }
}

impl Standing {
    fn of(record: &ComponentRecord) -> Self {
        Self { under: record.under, over: record.over, safe: record.safe }
    }

    /// Whether more harm is shown, or less is excluded.
    fn is_worse_than(self, old: Self) -> bool {
        let doubt = |one: Self| one.safe.map_or(1, |is_safe| 2 * u8::from(!is_safe));
        self.under > old.under || self.over > old.over || doubt(self) > doubt(old)
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.under == self.over {
            formatter.write_str(self.over.name())?;
        } else {
            write!(formatter, "unknown ({} to {})", self.under.name(), self.over.name())?;
        }
        formatter.write_str(match self.safe {
            _ if self.over == Class::Robust || self.under == Class::NonRobust => "",
            Some(true) => " but safe",
            Some(false) => " and unsafe",
            None => " and not proved safe",
        })
    }
}
