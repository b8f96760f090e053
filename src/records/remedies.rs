//! What would help with the components whose safety is open.

use faultlens_queries::netlist::Selector;
use faultlens_queries::robustness::{Class, Until};

use super::robust::RobustRecord;
use crate::output::text::{count, shell_word};

/// A sentence for each remedy that fits.
pub fn for_open(record: &RobustRecord) -> Vec<String> {
    let open = || record.components.iter().filter(|one| one.safe.is_none());
    let Some(largest) = record.open.signals.first().filter(|_| !record.vacuous) else { return Vec::new() };
    if record.states == "bounds" {
        return vec!["To settle the unknown ones, use --states reachable.".to_owned()];
    }
    if record.stopped.is_none() {
        return Vec::new();
    }
    let lingering: usize = open().filter(|one| one.under == Class::Dangerous).count();
    let dormant: usize = open().count() - lingering;
    let sites: String = shell_word(&format!("{}{}", Selector::BY_ORIGIN, largest.name));
    let remedies: [(bool, String); 4] = [
        (
            record.until == Until::Verdicts,
            "To spend no time on telling robust from dangerous, add --until safe.".to_owned(),
        ),
        (
            record.open.signals.len() > 1,
            format!("To give all the time to the largest open group, add --include {sites}"),
        ),
        (
            lingering > 0,
            format!(
                "In {}, a fault stays in the state and was never seen to come out. If a long timer or a large memory \
                 delays it, try a smaller one with --param or --define.",
                count(lingering, "open component")
            ),
        ),
        (
            dormant > 0,
            format!(
                "In {}, no run has made a fault matter. If they serve a mode that is never used, rule it out with \
                 --tie or --assume.",
                count(dormant, "open component")
            ),
        ),
    ];
    remedies.into_iter().filter_map(|(fits, remedy)| fits.then_some(remedy)).collect()
}
