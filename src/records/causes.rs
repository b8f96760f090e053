//! Why components are unsafe, a sentence for each reason.

use std::collections::BTreeSet;

use faultlens_queries::diagnosis::{Cause, Weakness};
use faultlens_queries::netlist::{ComponentId, Origin};
use faultlens_queries::robustness::Robustness;
use serde::{Deserialize, Serialize};

use crate::evidence::origin::line_of;
use crate::output::text::{count, name_list};

const LIST_WIDTH: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CauseRecord {
    pub kind: String,
    pub message: String,
    pub components: usize,
}

impl CauseRecord {
    /// `escape` gives the output, as a bus, at which a component's error shows.
    pub fn new<'a>(cause: &Cause, robustness: &Robustness, escape: &dyn Fn(ComponentId) -> Option<&'a str>) -> Self {
        let origins = || cause.components.iter().map(|&id| robustness.origin(id));
        let total: usize = cause.components.len();
        let outputs: String = quoted(cause.components.iter().filter_map(|&id| escape(id)));
        let copies: String = quoted(cause.copies.iter().map(|&id| robustness.origin(id).signal()));
        let lines: BTreeSet<String> = origins().filter_map(line_of).collect();
        let line: String =
            lines.first().filter(|_| lines.len() == 1).map(|line| format!(" at {line}")).unwrap_or_default();
        let (kind, message): (&str, String) = match cause.weakness {
            Weakness::MergedCopies => {
                let bits = || origins().flat_map(|origin| [&origin.name].into_iter().chain(&origin.merged));
                let registers: String = quoted(bits().map(|bit| Origin::signal_of(bit)));
                let before: String = count(bits().count(), "flip-flop");
                (
                    "merged-copies",
                    format!("Synthesis merged the redundant copies {registers}: at least {before} became {total}."),
                )
            }
            Weakness::SharedLogic => {
                let subject: String =
                    if total == 1 { format!("One gate{line} feeds") } else { format!("{total} gates{line} each feed") };
                let effect: &str = "so one fault in this shared logic corrupts them alike";
                (
                    "shared-logic",
                    format!("{subject} several copies of a redundant register, such as {copies}, {effect}."),
                )
            }
            Weakness::LastVoter => {
                let gates: String = count(total, "gate");
                ("last-voter", format!("Nothing outvotes a fault in the last voter: {gates}{line}, before {outputs}."))
            }
            Weakness::UncomparedOutput => {
                let faults: String = count(total, "component");
                (
                    "uncompared-output",
                    format!("The output {outputs} is not compared, and faults in {faults} escape there."),
                )
            }
            _ => {
                let subject: String = count(total, "component");
                ("after-the-check", format!("No alarm sees a fault between the check and {outputs}: {subject}{line}."))
            }
        };
        Self { kind: kind.to_owned(), message, components: total }
    }
}

/// Each name once.
fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.collect::<BTreeSet<&str>>().into_iter().map(|name| format!("`{name}`")).collect();
    name_list(&names, LIST_WIDTH)
}
