//! What a result must say about itself, and why a method is refused.

use super::exact::enumerate::{self, MAX_LEAVES};
use super::kernel::BLOCK_PATTERNS;
use super::slice::{Flops, Slice};
use super::{Estimate, Method, Probabilities, ProbabilityOptions, State};
use crate::budget::Budget;
use crate::engine::Simd;
use crate::netlist::{Design, Init, Logic, NetId};
use crate::syntax::{Code, Diagnostic};

const TOO_SLOW: Code = Code("E0408");
const OVER_BUDGET: Code = Code("W0409");
const OUT_OF_TIME: Code = Code("W0408");
const UNSETTLED: Code = Code("W0410");
/// Without a time limit, an enumeration that would take longer than this is still refused.
const PATIENCE_SECONDS: f64 = 30.0 * 86400.0;
/// A shorter one than this is no error in any case, since the caller may ask again with more time.
const MODEST_SECONDS: f64 = 20.0;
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

/// An enumeration that cannot finish.
pub(crate) struct TooSlow {
    pub(crate) widest: NetId,
    inputs: usize,
    seconds: f64,
    allowed: Option<f64>,
}

impl TooSlow {
    /// The cost is `steps`, and at least one step for each block of vectors in the cone of `widest`.
    pub(super) fn check(
        logic: &Logic,
        widest: Option<NetId>,
        steps: f64,
        simd: Simd,
        budget: &Budget,
    ) -> Result<(), Self> {
        let Some(widest) = widest else { return Ok(()) };
        let cone: Logic = Slice::of(logic, &[widest], Flops::AsInputs).logic;
        let inputs: usize = cone.inputs().len();
        let blocks: f64 = (inputs as f64).exp2() / BLOCK_PATTERNS as f64;
        let rate: f64 = enumerate::steps_per_second(simd);
        let allowed: Option<f64> = budget.remaining().map(|left| left.as_secs_f64());
        if inputs <= MAX_LEAVES && steps.max(blocks) / rate <= allowed.unwrap_or(PATIENCE_SECONDS).max(1.0) {
            return Ok(());
        }
        // Before there is a plan, a typical one computes a tenth of the cone for each block.
        let steps: f64 = if steps >= blocks { steps } else { blocks * (cone.net_count() as f64 / 10.0).max(1.0) };
        Err(Self { widest, inputs, seconds: steps / rate, allowed })
    }

    /// Whether the request fails. If not, it gets what there is time for, and a warning.
    pub(crate) fn is_error(&self) -> bool {
        self.seconds > MODEST_SECONDS
    }

    pub(crate) fn diagnostic(&self, design: &Design, widest: Option<NetId>) -> Diagnostic {
        let cone: String = widest.map_or("a cell".to_owned(), |net| name(design, net));
        let left: String = self.allowed.map_or(String::new(), |left| format!(", and {} are left", duration(left)));
        let message: String = format!(
            "`exhaustive` cannot finish: {cone} depends on {} inputs, so it would take an estimated {}{left}",
            self.inputs,
            duration(self.seconds)
        );
        let or_wait: &str = if self.seconds < PATIENCE_SECONDS { ", or raise --time-limit (0 for none)" } else { "" };
        Diagnostic::new(if self.is_error() { TOO_SLOW } else { OUT_OF_TIME }, message)
            .help(format!("use --method auto, which is exact wherever it can be{or_wait}"))
    }
}

fn name(design: &Design, net: NetId) -> String {
    let own: Option<&String> = design.map.nets.iter().find(|named| named.net == net).map(|named| &named.name);
    let component = || design.logic.components().find(|&id| design.logic.sites(id).contains(&net));
    let name: Option<&String> = own.or_else(|| component().map(|id| &design.map.component(id).name));
    name.map_or("a net inside a cell".to_owned(), |name| format!("`{name}`"))
}

fn duration(seconds: f64) -> String {
    const UNITS: [(f64, &str); 4] = [(31_557_600.0, "years"), (86400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (length, unit) = UNITS.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "seconds"));
    match seconds / length {
        count @ ..1e6 => format!("{count:.0} {unit}"),
        count @ ..1e300 => format!("{count:.0e} {unit}"),
        _ => format!("1e300 {unit} or more"),
    }
}
