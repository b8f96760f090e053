//! The initial state: what the resets establish, else the file's values, else the default.

mod established;

use super::circuit::Circuit;
use super::clocks::Timing;
use super::lower::{self, Lowered, Mode};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{Init, ModelOptions, PowerUp};
use crate::syntax::Diagnostic;

/// Why a stored bit starts as it does.
#[derive(Clone, Copy)]
enum Reason {
    Reset,
    File,
    /// The file says that its value is unknown.
    OpenInFile,
    Default,
}

/// Makes the flip-flops of `lowered`, and returns the assumptions about their start.
pub(super) fn apply(
    circuit: &Circuit<'_>,
    timing: &Timing,
    lowered: &mut Lowered,
    options: &ModelOptions,
) -> Result<Vec<String>, Diagnostic> {
    let cycles: usize = options.reset_cycles.unwrap_or(1) as usize;
    let mut reset = established::Outcome { values: vec![None; lowered.flops.len()], undecided: 0 };
    if !circuit.resets.is_empty() && cycles > 0 {
        let bits: Vec<usize> = lowered.flops.iter().map(|&(bit, ..)| bit).collect();
        reset = established::after(&lower::lower(circuit, timing, Mode::Resetting(&bits))?, cycles);
    }
    let default: Init = if options.init == Some(PowerUp::Any) { Init::Any } else { Init::Zero };
    let stated: Vec<Option<Init>> = circuit.storage().map(|(instance, _)| instance.init).collect();
    let mut counts: [usize; 4] = [0; 4];
    let mut is_all_zero: bool = true;
    for (&(bit, state, next), established) in lowered.flops.iter().zip(reset.values) {
        let (init, reason): (Init, Reason) = match (established, stated[bit]) {
            (Some(value), _) => (if value { Init::One } else { Init::Zero }, Reason::Reset),
            (None, Some(Init::Any)) if options.init.is_none() => (Init::Any, Reason::OpenInFile),
            (None, Some(init @ (Init::Zero | Init::One))) => (init, Reason::File),
            (None, _) => (default, Reason::Default),
        };
        lowered.builder.flop(state, next, init);
        counts[reason as usize] += 1;
        is_all_zero &= init == Init::Zero;
    }

    let mut assumptions: Vec<String> = Vec::new();
    if !circuit.resets.is_empty() {
        let names: String =
            listed(circuit.resets.iter().map(|&(wire, level)| format!("{}={}", circuit.name(wire), u8::from(level))));
        assumptions.push(format!(
            "the reset {names} is applied for {} before the initial state, and never again",
            counted(cycles, "cycle")
        ));
    }
    let manners: [&str; 4] = [
        "as the reset leaves it",
        "at the value that the file gives",
        "at any value, as the file says",
        if default == Init::Any { "at any value" } else { "at 0" },
    ];
    let parts: Vec<(usize, &str)> = counts.into_iter().zip(manners).filter(|&(count, _)| count > 0).collect();
    match parts[..] {
        [] => {}
        _ if is_all_zero && counts[Reason::Reset as usize] == 0 => {
            assumptions.push("every flip-flop starts at 0".to_owned())
        }
        [(_, manner)] => assumptions.push(format!("every flip-flop starts {manner}")),
        _ => {
            let parts: Vec<String> =
                parts.iter().map(|(count, manner)| format!("{count} {}", manner.replace(" it", " them"))).collect();
            assumptions.push(format!("flip-flops start: {}", parts.join("; ")));
        }
    }
    if reset.undecided > 0 {
        let count: String = counted(reset.undecided, "flip-flop");
        assumptions.push(format!("the reset does not set {count} for which that was too hard to decide"));
    }
    Ok(assumptions)
}
