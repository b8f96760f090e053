//! What a result must say about itself.

use super::{Estimate, Method, Probabilities, ProbabilityOptions, State};
use crate::netlist::{Design, Init, NetId};
use crate::syntax::{Code, Diagnostic};

const OVER_BUDGET: Code = Code("W0409");
const UNSETTLED: Code = Code("W0410");
/// A flip-flop whose interval is this wide has told nothing about its long run.
const UNSETTLED_ERROR: f64 = 0.25;

/// Adds the assumptions and warnings that the options and the values call for.
pub(crate) fn add_remarks(result: &mut Probabilities, design: &Design, options: &ProbabilityOptions) {
    let (logic, is_steady) = (&design.logic, options.state == State::Steady);
    let is_sampled = |estimate: Estimate| !estimate.exact && estimate.method == Method::Sample;
    let are_runs_used: bool = is_steady && logic.flops().iter().any(|flop| is_sampled(result.net(flop.state)));
    let assumptions: [(bool, &str); 5] = [
        (!is_steady && !logic.flops().is_empty(), "for probabilities, the outputs of flip-flops are further inputs"),
        (is_steady, "inputs are drawn anew in every cycle, and probabilities are averages over all time"),
        (
            is_steady && logic.flops().iter().any(|flop| flop.init == Init::Any),
            "a flip-flop without an initial value starts at 0 or 1 with equal probability",
        ),
        (
            are_runs_used,
            "where the long run is sampled, the design has no rare mode that the runs were too short to meet",
        ),
        (!logic.assumed().is_empty(), "probabilities are over all inputs, also those that break an assumed net"),
    ];
    result.assumptions.extend(assumptions.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned()));
    if result.stopped.is_some() {
        return;
    }
    let inexact = || design.map.nets.iter().filter(|named| !result.nets[named.net.index()].exact);
    if let (Method::Bdd | Method::Conditional | Method::Exhaustive, Some(first)) = (options.method, inexact().next()) {
        let instead: &str = if is_sampled(result.net(first.net)) { "sampled" } else { "approximate" };
        let (method, count) = (options.method, inexact().count());
        let message: String = format!(
            "`{method}` ran out of its budget on {count} of the nets, such as `{}`; they are {instead}",
            first.name
        );
        result.warnings.push(Diagnostic::new(OVER_BUDGET, message).help("raise --effort, or use --method auto"));
    }
    let is_unsettled = |net: &NetId| are_runs_used && result.net(*net).error > UNSETTLED_ERROR;
    let unsettled: Vec<NetId> = logic.flops().iter().map(|flop| flop.state).filter(is_unsettled).collect();
    if let Some(&first) = unsettled.first() {
        let message: String = format!(
            "{} of the flip-flops, such as {}, changed too seldom for their long run to be known",
            unsettled.len(),
            name(design, first)
        );
        let help: &str = "they and the nets that they decide have wide intervals; raise --effort for longer runs";
        result.warnings.push(Diagnostic::new(UNSETTLED, message).help(help));
    }
}

/// What a message calls `net`.
pub(super) fn name(design: &Design, net: NetId) -> String {
    let own: Option<&String> = design.map.nets.iter().find(|named| named.net == net).map(|named| &named.name);
    let component = || design.logic.components().find(|&id| design.logic.sites(id).contains(&net));
    let name: Option<&String> = own.or_else(|| component().map(|id| &design.map.component(id).name));
    name.map_or("a net inside a cell".to_owned(), |name| format!("`{name}`"))
}
