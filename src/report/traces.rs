//! The traces that fit into the page.

use std::collections::BTreeMap;

use faultlens_queries::Budget;
use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::Robustness;
use serde::Serialize;

use crate::evidence::failure::Failure;
use crate::evidence::names::NetNames;
use crate::ranking::Ranked;

const MOST_TRACES: usize = 1000;
/// A longer path keeps this many steps at each end.
const PATH_END: usize = 20;
/// Limits on replaying, in nets times cycles: in all, and once the time is up.
const MOST_WORK: usize = 100_000_000;
const LATE_WORK: usize = 1_000_000;

#[derive(Serialize)]
pub struct Shown {
    #[serde(flatten)]
    failure: Failure,
    /// Where steps of the path are left out, and how many.
    gap: Option<(usize, usize)>,
}

/// The traces of the first of `ranked`, by their position there.
pub fn of(design: &Design, robustness: &Robustness, ranked: &[Ranked], budget: &Budget) -> BTreeMap<usize, Shown> {
    let names = NetNames::new(design);
    let mut shown: BTreeMap<usize, Shown> = BTreeMap::new();
    let mut work: usize = 0;
    for (position, component) in ranked.iter().enumerate() {
        let Some(cycles) = robustness.trace_cycles(component.id) else { continue };
        let cost: usize = cycles.saturating_mul(design.logic.net_count());
        if work.saturating_add(cost) > if budget.is_spent() { LATE_WORK } else { MOST_WORK } {
            continue;
        }
        work += cost;
        let trace = robustness.trace(&design.logic, component.id).map(|trace| trace.shortened(&design.logic));
        let Some(mut failure) = trace.and_then(|trace| Failure::new(&names, robustness, &trace)) else { continue };
        let left_out: usize = failure.path.len().saturating_sub(2 * PATH_END);
        if left_out > 0 {
            failure.path.drain(PATH_END..PATH_END + left_out);
        }
        // The page has the sentence about them, and a corrupt state can be a whole register file.
        failure.wrong.truncate(1);
        shown.insert(position, Shown { failure, gap: (left_out > 0).then_some((PATH_END, left_out)) });
        if shown.len() == MOST_TRACES {
            break;
        }
    }
    shown
}
