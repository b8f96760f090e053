//! The initial states: all that the reset cycles lead to from power-up, under any inputs.

mod established;
mod sampled;

use super::circuit::Circuit;
use super::clocks::Timing;
use super::lower::{self, Lowered, Mode};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{Init, Instance, ModelSettings, PowerUp};
use crate::syntax::Diagnostic;

/// Why a stored bit starts as it does.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// The reset sets it, whatever the power-up state.
    Reset,
    /// The reset does not set it, but can change it.
    Sampled,
    File,
    /// The file says that its value is unknown.
    OpenInFile,
    Default,
    /// It is none of the design's, but tells the phase of a slow clock.
    Phase,
}

/// Makes the flip-flops of `lowered`, and returns the assumptions about their start.
pub(super) fn apply(
    circuit: &Circuit<'_>,
    timing: &Timing,
    lowered: &mut Lowered,
    options: &ModelSettings,
) -> Result<Vec<String>, Diagnostic> {
    let default: Init = if options.init == Some(PowerUp::Any) { Init::Any } else { Init::Zero };
    let power_up = |stated: Option<Init>| match stated {
        Some(Init::Any) if options.init.is_none() => (Init::Any, Reason::OpenInFile),
        Some(init @ (Init::Zero | Init::One)) => (init, Reason::File),
        _ => (default, Reason::Default),
    };
    let in_file: usize = circuit.netlist.instances.iter().map(|instance| instance.cell.storage.len()).sum();
    let own = |(bit, (instance, _)): (usize, (&Instance, _))| match instance.init {
        Some(Init::Any) if bit >= in_file => (Init::Any, Reason::Phase),
        stated => power_up(stated),
    };
    let by_bit: Vec<(Init, Reason)> = circuit.storage().enumerate().map(own).collect();
    let mut starts: Vec<(Init, Reason)> = lowered.flops.iter().map(|&(bit, ..)| by_bit[bit]).collect();

    let (cycles, mut assumptions): (usize, Vec<String>) = (options.reset_cycles.unwrap_or(1) as usize, Vec::new());
    let mut caveats: Vec<String> = Vec::new();
    if !circuit.resets.is_empty() {
        let names: String =
            listed(circuit.resets.iter().map(|&(wire, level)| format!("{}={}", circuit.name(wire), u8::from(level))));
        assumptions.push(format!(
            "the reset {names} is applied for {} before the initial state, and never again",
            counted(cycles, "cycle")
        ));
    }
    if !circuit.resets.is_empty() && cycles > 0 {
        let bits: Vec<usize> = lowered.flops.iter().map(|&(bit, ..)| bit).collect();
        let reset: Lowered = lower::lower(circuit, timing, Mode::Resetting(&bits))?;
        let power_up: Vec<Option<bool>> = reset.flops.iter().map(|&(bit, ..)| by_bit[bit].0.value()).collect();
        caveats = apply_reset(&reset, power_up, cycles, &mut starts, lowered);
    }
    for (&(_, state, next), &(init, _)) in lowered.flops.iter().zip(&starts) {
        lowered.builder.flop(state, next, init);
    }
    assumptions.extend(describe(&starts, default).into_iter().chain(caveats));
    Ok(assumptions)
}

/// Turns `starts`, the power-up values of the flip-flops of `lowered`, into their initial values.
/// Returns what that could not do exactly.
fn apply_reset(
    reset: &Lowered,
    power_up: Vec<Option<bool>>,
    cycles: usize,
    starts: &mut [(Init, Reason)],
    lowered: &mut Lowered,
) -> Vec<String> {
    let set: established::Outcome = established::after(reset, vec![None; power_up.len()], cycles);
    let is_all_set: bool = set.values[..starts.len()].iter().all(Option::is_some);
    let from_power_up: Option<established::Outcome> = (!is_all_set && power_up.iter().any(Option::is_some))
        .then(|| established::after(reset, power_up.clone(), cycles));
    let outcome: &established::Outcome = from_power_up.as_ref().unwrap_or(&set);
    for (flop, (init, reason)) in starts.iter_mut().enumerate() {
        let value: Option<bool> = set.values[flop].or(outcome.values[flop]);
        *reason = match set.values[flop] {
            _ if *reason == Reason::Phase => Reason::Phase,
            Some(_) => Reason::Reset,
            None if value != init.value() => Reason::Sampled,
            None => *reason,
        };
        *init = Init::from(value);
    }

    let mut caveats: Vec<String> = Vec::new();
    let open: Vec<usize> = (0..starts.len()).filter(|&flop| starts[flop].0 == Init::Any).collect();
    if !open.is_empty() && !sampled::relate(reset, power_up, cycles, &open, lowered) {
        caveats
            .push("the reset is too long to follow exactly, so more initial states count than it leads to".to_owned());
    }
    if outcome.undecided > 0 {
        let count: String = counted(outcome.undecided, "flip-flop");
        caveats.push(format!("the reset does not set {count} for which that was too hard to decide"));
    }
    caveats
}

fn describe(starts: &[(Init, Reason)], default: Init) -> Option<String> {
    let manners: [(Reason, &str); 5] = [
        (Reason::Reset, "as the reset leaves it"),
        (Reason::Sampled, "with what the reset cycles load into it, under any inputs"),
        (Reason::File, "at the value that the file gives"),
        (Reason::OpenInFile, "at any value, as the file says"),
        (Reason::Default, if default == Init::Any { "at any value" } else { "at 0" }),
    ];
    let count = |reason: Reason| starts.iter().filter(|start| start.1 == reason).count();
    let parts: Vec<(usize, &str)> =
        manners.into_iter().map(|(reason, manner)| (count(reason), manner)).filter(|&(count, _)| count > 0).collect();
    let is_all_zero: bool =
        starts.iter().all(|&(init, reason)| reason == Reason::Phase || init == Init::Zero && reason != Reason::Reset);
    Some(match parts[..] {
        [] => return None,
        _ if is_all_zero => "every flip-flop starts at 0".to_owned(),
        [(_, manner)] => format!("every flip-flop starts {manner}"),
        _ => {
            let parts: Vec<String> =
                parts.iter().map(|(count, manner)| format!("{count} {}", manner.replace(" it", " them"))).collect();
            format!("flip-flops start: {}", parts.join("; "))
        }
    })
}
