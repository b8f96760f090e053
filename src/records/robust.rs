//! A robustness result by name, as JSON and CSV store it.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::certificate::Confirmation;
use faultlens_queries::diagnosis::{self, Cause};
use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, Direction, NetId, Origin};
use faultlens_queries::robustness::{ComponentResult, FrameBounds, Robustness, States, Until, Work};
use faultlens_queries::syntax::Diagnostic;
use serde::{Deserialize, Serialize};

use super::causes::CauseRecord;
pub use super::component::{ComponentRecord, Verdict};
use super::groups::Groups;
use crate::analysis::Analysis;
use crate::output::{Csv, SCHEMA, or_blank};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RobustRecord {
    pub schema: u32,
    #[serde(default)]
    pub top: String,
    /// `bounds` or `reachable`.
    pub states: String,
    pub window: u32,
    #[serde(default)]
    pub reset_depth: u32,
    #[serde(default)]
    pub alarms: Vec<String>,
    #[serde(default)]
    pub alarm_delay: u32,
    /// Globs of data outputs, each with the net that makes them count.
    #[serde(default)]
    pub observe_when: BTreeMap<String, String>,
    #[serde(skip)]
    pub until: Until,
    pub r_lb: f64,
    pub r_ub: f64,
    #[serde(default)]
    pub safe_lb: f64,
    #[serde(default = "everything")]
    pub safe_ub: f64,
    /// The most cycles that detection or recovery takes in any robust component.
    pub recovery_cycles: Option<u32>,
    pub stopped: Option<StopReason>,
    pub assumptions: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<WarningRecord>,
    /// Whether the set-up is known to leave nothing to prove.
    #[serde(default)]
    pub vacuous: bool,
    /// Cells that are no components, such as those that feed only clock pins.
    #[serde(default)]
    pub not_analysed: Vec<String>,
    #[serde(default)]
    pub causes: Vec<CauseRecord>,
    /// Where the components are that are shown to be unsafe, and those whose safety is open.
    #[serde(default, rename = "unsafe")]
    pub failing: Groups,
    #[serde(default)]
    pub open: Groups,
    /// What the independent checker says, where a condition asks for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Confirmation>,
    pub frames: Vec<FrameBounds>,
    /// In the order of the source.
    pub components: Vec<ComponentRecord>,
    pub work: Work,
}

fn everything() -> f64 {
    1.0
}

impl RobustRecord {
    pub fn new(design: &Design, robustness: &Robustness) -> Self {
        let mut results: Vec<(&ComponentInfo, &ComponentResult)> =
            robustness.components.iter().map(|result| (design.map.component(result.id), result)).collect();
        results.sort_by_key(|(info, _)| (info.block(), info.span, &info.name));
        let ports = design.map.ports.iter().rev().filter(|port| port.direction == Direction::Output);
        let outputs: HashMap<NetId, &str> = design
            .map
            .nets
            .iter()
            .rev()
            .map(|net| (net.net, &*net.name))
            .chain(ports.map(|port| (port.net, &*port.name)))
            .filter(|(net, _)| design.logic.outputs().binary_search(net).is_ok())
            .collect();
        let escape = |id: ComponentId| outputs.get(&robustness.escape(id)?).map(|name| Origin::signal_of(name));
        let found: Vec<Cause> = diagnosis::causes(design, robustness);
        let causes: Vec<CauseRecord> = found.iter().map(|cause| CauseRecord::new(cause, robustness, &escape)).collect();
        let record = |(info, result): (&ComponentInfo, &ComponentResult)| -> ComponentRecord {
            let cause: Option<usize> =
                found.iter().position(|cause| cause.components.binary_search(&result.id).is_ok());
            ComponentRecord {
                escapes_at: escape(result.id).map(str::to_owned),
                cause: cause.map(|cause| causes[cause].kind.clone()),
                ..ComponentRecord::new(info, robustness.origin(result.id), result)
            }
        };
        let components: Vec<ComponentRecord> = results.into_iter().map(record).collect();
        let states: &str = match robustness.options.states {
            States::Bounds => "bounds",
            States::Reachable => "reachable",
        };
        Self {
            schema: SCHEMA,
            top: design.map.top.clone(),
            states: states.to_owned(),
            window: robustness.options.window,
            reset_depth: robustness.options.reset_depth,
            alarms: robustness.options.alarms.clone(),
            alarm_delay: robustness.options.alarm_delay,
            observe_when: robustness.settings().observe_when.clone(),
            until: robustness.settings().until,
            r_lb: robustness.r_lb(),
            r_ub: robustness.r_ub(),
            safe_lb: robustness.safe_lb(),
            safe_ub: robustness.safe_ub(),
            recovery_cycles: components.iter().filter_map(|component| component.recovery_cycles).max(),
            stopped: robustness.stopped,
            assumptions: robustness.assumptions.clone(),
            warnings: robustness.warnings.iter().map(WarningRecord::new).collect(),
            vacuous: robustness.is_vacuous(),
            not_analysed: design.map.not_analysed.clone(),
            causes,
            failing: Groups::of(&components, Some(false)),
            open: Groups::of(&components, None),
            certificate: None,
            frames: robustness.frames.clone(),
            components,
            work: robustness.work,
        }
    }

    pub fn of_analysis(analysis: &Analysis) -> Self {
        Self {
            certificate: analysis.confirmation.as_deref().cloned(),
            ..Self::new(&analysis.design, &analysis.robustness)
        }
    }

    /// The names of the components with this verdict.
    pub fn names(&self, verdict: Verdict) -> Vec<&str> {
        self.components.iter().filter(|one| one.verdict == verdict).map(|one| one.name.as_str()).collect()
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header: &str = "name,under,over,verdict,safe,under_frame,over_frame,mp,recovery_cycles,cell,\
                            origin,file,line,block,escapes_at,cause";
        let mut table = Csv::new(out, header.split(','))?;
        for one in &self.components {
            table.row(&[
                &one.name,
                &one.under.name(),
                &one.over.name(),
                &one.verdict.name(),
                &or_blank(one.safe),
                &one.under_frame,
                &one.over_frame,
                &or_blank(one.mp),
                &or_blank(one.recovery_cycles),
                &one.cell,
                &one.origin.name,
                &or_blank(one.origin.file.as_ref()),
                &or_blank(one.origin.line),
                &one.block,
                &or_blank(one.escapes_at.as_ref()),
                &or_blank(one.cause.as_ref()),
            ])?;
        }
        table.finish()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WarningRecord {
    pub code: String,
    pub message: String,
}

impl WarningRecord {
    pub fn new(warning: &Diagnostic) -> Self {
        Self { code: warning.code.0.to_owned(), message: warning.message.clone() }
    }
}
