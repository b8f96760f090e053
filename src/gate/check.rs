//! The outcome of one condition, in the terms that the terminal, JUnit and SARIF share.

use std::collections::BTreeMap;

use crate::evidence::places::Place;
use crate::output::text::{BAD, GOOD, name_list, paint, printable};

const LIST_WIDTH: usize = 72;

#[derive(Clone, Debug)]
pub struct Check {
    /// A name that stays the same from run to run.
    pub rule: &'static str,
    pub title: String,
    pub holds: bool,
    pub summary: String,
    /// The components that break it, or would without their waiver.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub component: String,
    /// The same with its origin.
    pub label: String,
    /// A sentence that follows the name.
    pub message: String,
    pub place: Option<Place>,
    /// The reason for which it is overlooked.
    pub waiver: Option<String>,
}

impl Check {
    /// The outcome, who breaks the condition, and who is waived for which reason.
    pub fn lines(&self) -> Vec<String> {
        let outcome: String = if self.holds { paint(GOOD, "PASS") } else { paint(BAD, "FAIL") };
        let mut by_waiver: BTreeMap<Option<&str>, Vec<&str>> = BTreeMap::new();
        for finding in &self.findings {
            by_waiver.entry(finding.waiver.as_deref()).or_default().push(&finding.label);
        }
        let groups = by_waiver.into_iter().map(|(waiver, names)| match waiver {
            None => format!("     not met by {}", name_list(&names, LIST_WIDTH)),
            Some(reason) => format!("     waived: {} ({})", name_list(&names, LIST_WIDTH / 2), printable(reason)),
        });
        [format!("{outcome} {}: {}", self.title, self.summary)].into_iter().chain(groups).collect()
    }
}
