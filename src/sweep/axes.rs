//! The settings that a sweep can vary.

use std::collections::{BTreeMap, BTreeSet};
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use faultlens_queries::campaign::FaultKind;
use faultlens_queries::netlist::harden::Scheme;
use faultlens_queries::netlist::{PowerUp, Tie};
use faultlens_queries::probability::{Method, State};
use faultlens_queries::robustness::{Order, Sites, States, Technique, Until};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::point::Settings;
use crate::limits::TimeLimit;
use crate::project::Recipe;
use crate::ranking::scope::AreaBudget;

/// One setting with the values that it takes.
pub struct Axis {
    pub name: &'static str,
    pub kind: AxisKind,
    pub values: Vec<Value>,
    set: Box<Setter>,
}

type Setter = dyn Fn(&mut Settings, usize);

impl Axis {
    /// Gives the setting the value at this index.
    pub fn set(&self, settings: &mut Settings, index: usize) {
        (self.set)(settings, index);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxisKind {
    /// It changes what is asked.
    Question,
    /// It changes how the answer is found.
    Means,
    /// It changes what is asked, and points that differ only so reuse each other's work.
    Shared,
}

/// Declares each axis once: its name in the file, the type of its values, and where a value goes.
macro_rules! axes {
    ($($kind:ident $name:ident: $type:ty => |$settings:ident, $value:ident| $set:expr;)*) => {
        /// The `axes` field of a sweep file.
        #[derive(Default, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Axes {
            $($name: Option<Vec<$type>>,)*
        }

        impl Axes {
            /// Those that the file has, from the one that varies slowest.
            pub fn list(&self) -> Vec<Axis> {
                let all = [$(self.$name.clone().map(|values: Vec<$type>| Axis {
                    name: stringify!($name),
                    kind: AxisKind::$kind,
                    values: values.iter().map(|value| serde_json::to_value(value).unwrap_or_default()).collect(),
                    set: Box::new(move |$settings: &mut Settings, index: usize| {
                        let $value: $type = values[index].clone();
                        $set;
                    }),
                }),)*];
                all.into_iter().flatten().collect()
            }
        }
    };
}

// What changes the design comes first and what shares work last, so that each design is loaded once.
axes! {
    Question parameters: BTreeMap<String, String> => |settings, value| settings.project.rtl.parameters.extend(value);
    Question synthesis: Recipe => |settings, value| settings.project.rtl.synthesis = Some(value);
    Question harden: Harden => |settings, value| settings.vary_hardening(value.scheme());
    Question only: Vec<String> => |settings, value| settings.only = value;
    Question area_budget: AreaBudget => |settings, value| settings.area_budget = Some(value);
    Question init: PowerUp => |settings, value| settings.project.model.init = Some(value);
    Question ties: BTreeMap<String, Tie> => |settings, value| settings.project.model.ties.extend(value);
    Question clock_ratios: BTreeMap<String, u32> => |settings, value| settings.project.model.clock_ratios.extend(value);
    Question assume: Vec<String> => |settings, value| settings.project.model.assume = value;
    Question input_faults: bool => |settings, value| settings.project.model.input_faults = value;
    Question alarms: Vec<String> => |settings, value| settings.project.robustness.alarms = value;
    Question alarm_delay: u32 => |settings, value| settings.project.robustness.alarm_delay = value;
    Question observe_when: BTreeMap<String, String> => |settings, value| settings.project.robustness.observe_when = value;
    Question until: Until => |settings, value| settings.project.robustness.until = value;
    Question sites: Sites => |settings, value| settings.project.robustness.sites = value;
    Question reset_depth: u32 => |settings, value| settings.project.robustness.reset_depth = value;
    Question workload: PathBuf => |settings, value| settings.project.campaign.workload = Some(value);
    Question fault_kind: FaultKind => |settings, value| settings.project.campaign.kind = value;
    Question state: State => |settings, value| settings.project.probability.0.state = value;
    Question time_limit: TimeLimit => |settings, value| settings.vary_time_limit(value);
    Means seed: u64 => |settings, value| settings.project.seed = value;
    Means threads: NonZeroUsize => |settings, value| settings.threads = Some(value);
    Means order: Order => |settings, value| settings.project.robustness.order = value;
    Means without: BTreeSet<Technique> => |settings, value| settings.project.robustness.without = value;
    Means method: Method => |settings, value| settings.project.probability.0.method = value;
    Means tolerance: f64 => |settings, value| settings.project.probability.0.tolerance = value;
    Means effort: f64 => |settings, value| settings.project.probability.0.effort = value;
    Shared default_prob: f64 => |settings, value| settings.project.probability.0.default = value;
    Shared input_probs: BTreeMap<String, f64> => |settings, value| settings.project.probability.0.inputs.extend(value);
    Shared states: States => |settings, value| settings.project.robustness.states = value;
    Shared window: NonZeroU32 => |settings, value| settings.project.robustness.window = value.get();
}

impl Axes {
    pub fn varies_campaign(&self) -> bool {
        self.workload.is_some() || self.fault_kind.is_some()
    }

    pub fn varies_probability(&self) -> bool {
        let numbers: [&Option<Vec<f64>>; 3] = [&self.tolerance, &self.effort, &self.default_prob];
        self.method.is_some()
            || self.state.is_some()
            || self.input_probs.is_some()
            || numbers.iter().any(|axis| axis.is_some())
    }
}

/// A scheme, or none.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Harden {
    Original,
    Parity,
    Tmr,
    TmrAlarm,
    TmrCorrecting,
    Duplicate,
}

impl Harden {
    fn scheme(self) -> Option<Scheme> {
        match self {
            Self::Original => None,
            Self::Parity => Some(Scheme::Parity),
            Self::Tmr => Some(Scheme::Tmr),
            Self::TmrAlarm => Some(Scheme::TmrAlarm),
            Self::TmrCorrecting => Some(Scheme::TmrCorrecting),
            Self::Duplicate => Some(Scheme::Duplicate),
        }
    }
}

/// A value as one field of a table.
pub fn label(value: &Value) -> String {
    let joined = |parts: Vec<String>| if parts.is_empty() { "none".to_owned() } else { parts.join("+") };
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => joined(items.iter().map(label).collect()),
        Value::Object(fields) => {
            joined(fields.iter().map(|(name, value)| format!("{name}={}", label(value))).collect())
        }
        Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}
