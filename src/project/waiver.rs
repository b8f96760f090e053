//! Components that the conditions overlook.

use faultlens_queries::netlist::{ComponentId, Design, Selector};
use faultlens_queries::robustness::Robustness;
use faultlens_queries::syntax::{Code, Diagnostic, nearest_name};
use serde::{Deserialize, Serialize};

const UNUSED_WAIVER: Code = Code("W0820");

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    /// A glob of names, or after `rtl:` one of origins.
    pub components: String,
    reason: Reason,
}

impl Waiver {
    pub fn reason(&self) -> &str {
        &self.reason.0
    }
}

/// Text that is not blank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
struct Reason(String);

impl TryFrom<String> for Reason {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.trim().is_empty() { Err("a waiver needs a reason that a reviewer can judge") } else { Ok(Self(text)) }
    }
}

impl From<Reason> for String {
    fn from(reason: Reason) -> Self {
        reason.0
    }
}

/// The first waiver that covers each analysed component, and a warning for each waiver that matches nothing.
pub fn assign<'a>(
    waivers: &'a [Waiver],
    design: &Design,
    robustness: &Robustness,
) -> (Vec<Option<&'a Waiver>>, Vec<Diagnostic>) {
    let names = || design.map.components.iter().map(|component| component.name.as_str());
    let mut assigned: Vec<Option<&Waiver>> = vec![None; robustness.components.len()];
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for waiver in waivers {
        let glob: &str = &waiver.components;
        let selector = Selector::new(glob);
        let matches = |id: ComponentId| selector.matches(&design.map.component(id).name, || robustness.origin(id));
        for (result, assigned) in robustness.components.iter().zip(&mut assigned) {
            if assigned.is_none() && matches(result.id) {
                *assigned = Some(waiver);
            }
        }
        if !design.logic.components().any(matches) {
            let nearest: String =
                nearest_name(glob, names()).map(|name| format!("; the nearest name is `{name}`")).unwrap_or_default();
            let warning = Diagnostic::new(UNUSED_WAIVER, format!("the waiver `{glob}` matches no component"));
            warnings.push(warning.help(format!("correct it or remove it{nearest}")));
        }
    }
    (assigned, warnings)
}
