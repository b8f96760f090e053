//! Why an enumeration is refused.

use super::counting::BLOCK_PATTERNS;
use super::exact::enumerate::{self, MAX_LEAVES};
use super::remarks::name;
use super::slice::{Flops, Slice};
use crate::budget::Budget;
use crate::engine::Simd;
use crate::netlist::{Design, Logic, NetId};
use crate::syntax::{Code, Diagnostic};

const TOO_SLOW: Code = Code("E0408");
const OUT_OF_TIME: Code = Code("W0408");
/// Without a time limit, an enumeration that would take longer than this is still refused.
const PATIENCE_SECONDS: f64 = 30.0 * 86400.0;
/// A shorter one than this is no error in any case, since the caller may ask again with more time.
const MODEST_SECONDS: f64 = 20.0;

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

fn duration(seconds: f64) -> String {
    const UNITS: [(f64, &str); 4] = [(31_557_600.0, "years"), (86400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (length, unit) = UNITS.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "seconds"));
    match seconds / length {
        count @ ..1e6 => format!("{count:.0} {unit}"),
        count @ ..1e300 => format!("{count:.0e} {unit}"),
        _ => format!("1e300 {unit} or more"),
    }
}
