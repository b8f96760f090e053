//! What an edit did to the results, in sentences.

use std::collections::HashMap;

use faultlens_queries::netlist::NetId;
use faultlens_queries::robustness::ComponentResult;

use crate::analysis::Analysis;
use crate::commands::robust::summary::style;
use crate::output::text::{BAD, GOOD, count, name_list, paint, percent, percent_range};
use crate::records::robust::Verdict;

const NAMES_WIDTH: usize = 50;

/// While `after` is partial, only what it has settled is compared.
pub(super) fn describe(before: &Analysis, after: &Analysis, is_partial: bool) -> Vec<String> {
    let pairs: Vec<Pair> = pair_up(before, after);
    let mut lines: Vec<String> = Vec::new();
    let mut list = |what: String, belongs: &dyn Fn(&Pair) -> bool| {
        let mut names: Vec<&str> = pairs.iter().filter(|pair| belongs(pair)).map(|pair| pair.name).collect();
        names.sort_unstable();
        if !names.is_empty() {
            lines.push(format!("{} {what}: {}", count(names.len(), "component"), name_list(&names, NAMES_WIDTH)));
        }
    };
    for verdict in [Verdict::NonRobust, Verdict::Dangerous, Verdict::Robust, Verdict::Unknown] {
        if is_partial && verdict == Verdict::Unknown {
            continue;
        }
        let name: String = paint(style(verdict), verdict.name());
        let is_so = |pair: &Pair| Verdict::of(pair.after) == verdict;
        list(format!("became {name}"), &|pair| {
            is_so(pair) && pair.before.is_some_and(|old| Verdict::of(old) != verdict)
        });
        list(format!("added, {name}"), &|pair| is_so(pair) && pair.before.is_none());
    }
    for (safe, name) in [(false, paint(BAD, "unsafe")), (true, paint(GOOD, "safe"))] {
        let only_safety_changed = |old: &ComponentResult, new: &ComponentResult| {
            old.verdict() == new.verdict() && old.safe != new.safe && new.safe == Some(safe)
        };
        list(format!("became {name}"), &|pair| pair.before.is_some_and(|old| only_safety_changed(old, pair.after)));
    }
    let remaining: usize = pairs.iter().filter(|pair| pair.before.is_some()).count();
    let removed: usize = before.robustness.components.len().saturating_sub(remaining);
    if removed > 0 {
        lines.push(format!("{} removed", count(removed, "component")));
    }
    if !is_partial {
        lines.extend(bounds(before, after));
        lines.extend(probabilities(before, after));
    }
    lines
}

struct Pair<'a> {
    name: &'a str,
    before: Option<&'a ComponentResult>,
    after: &'a ComponentResult,
}

/// Matches components by name, and in an unchanged circuit the renamed ones by id.
fn pair_up<'a>(before: &'a Analysis, after: &'a Analysis) -> Vec<Pair<'a>> {
    let name =
        |analysis: &'a Analysis, result: &ComponentResult| analysis.design.map.component(result.id).name.as_str();
    let by_name: HashMap<&str, &ComponentResult> =
        before.robustness.components.iter().map(|result| (name(before, result), result)).collect();
    let is_same_circuit: bool = before.design.logic == after.design.logic;
    let pair = |result: &'a ComponentResult| Pair {
        name: name(after, result),
        before: if is_same_circuit {
            before.robustness.component(result.id)
        } else {
            by_name.get(name(after, result)).copied()
        },
        after: result,
    };
    after.robustness.components.iter().map(pair).collect()
}

fn bounds(before: &Analysis, after: &Analysis) -> Option<String> {
    let [old, new] = [&before.robustness, &after.robustness].map(|result| {
        [percent(result.r_lb()), percent(result.r_ub()), percent_range(result.safe_lb(), result.safe_ub())]
    });
    let parts = ["R_lb", "R_ub", "safe"].iter().zip(old.iter().zip(&new));
    (old != new)
        .then(|| parts.map(|(name, (old, new))| format!("{name} {old} -> {new}")).collect::<Vec<_>>().join(", "))
}

/// The nets whose probability moved by more than its error.
fn probabilities(before: &Analysis, after: &Analysis) -> Option<String> {
    const ROUNDING: f64 = 1e-12;
    let by_name: HashMap<&str, NetId> = before.design.map.nets.iter().map(|net| (net.name.as_str(), net.net)).collect();
    let mut moved: Vec<(f64, &str)> = Vec::new();
    for net in &after.design.map.nets {
        let Some(&old) = by_name.get(net.name.as_str()) else { continue };
        let (old, new) = (before.probabilities.net(old), after.probabilities.net(net.net));
        if (old.p - new.p).abs() > old.error + new.error + ROUNDING {
            moved.push(((old.p - new.p).abs(), &net.name));
        }
    }
    moved.sort_by(|a, b| b.0.total_cmp(&a.0));
    let names: Vec<&str> = moved.iter().map(|(_, name)| *name).collect();
    let nets: String = count(names.len(), "net");
    (!names.is_empty()).then(|| format!("{nets} changed in probability: {}", name_list(&names, NAMES_WIDTH)))
}
