//! The cells of Lattice iCE40 devices.

use super::Configured;
use super::kit::{Register, inverted_if, logic, mux, table};
use super::settings::Settings;
use crate::netlist::{CellType, Init, Trigger};

pub(super) fn cell(name: &str, settings: &mut Settings<'_>) -> Option<Configured> {
    let cell: CellType = match name {
        "SB_LUT4" => {
            let value: String = table(&settings.table("LUT_INIT", 4), &["I0", "I1", "I2", "I3"]);
            logic(name, "I0 I1 I2 I3", &[("O", &value)])
        }
        "SB_CARRY" => logic(name, "I0 I1 CI", &[("CO", "I0&I1|(I0|I1)&CI")]),
        "SB_GB" => {
            let input: &str = "USER_SIGNAL_TO_GLOBAL_BUFFER";
            logic(name, input, &[("GLOBAL_BUFFER_OUTPUT", input)])
        }
        _ => return flip_flop(name),
    };
    Some(cell.into())
}

pub(super) fn is_macro(name: &str) -> bool {
    name.starts_with("SB_RAM40_4K") || ["SB_SPRAM256KA", "SB_MAC16"].contains(&name)
}

/// After `SB_DFF` come `N` for the falling edge, `E` for an enable, and a reset or a set, synchronous after an `S`.
fn flip_flop(name: &str) -> Option<Configured> {
    let mut rest: &str = name.strip_prefix("SB_DFF")?;
    let [falls, has_enable]: [bool; 2] =
        ['N', 'E'].map(|letter| rest.strip_prefix(letter).map(|after| rest = after).is_some());
    let (control, value): (&str, &str) = match rest {
        "" => ("", ""),
        "R" | "SR" => ("R", "0"),
        "S" | "SS" => ("S", "1"),
        _ => return None,
    };
    // A synchronous reset waits for the enable.
    let loaded: String = if rest.len() == 2 { mux(control, value, "D") } else { "D".to_owned() };
    let register = Register {
        trigger: Trigger::Edge,
        clock: inverted_if(falls, "C"),
        data: if has_enable { mux("E", &loaded, "Q") } else { loaded },
        forced: (rest.len() == 1).then(|| (control.to_owned(), value)),
    };
    let inputs: String = format!("C {} {control} D", if has_enable { "E" } else { "" });
    Some(Configured { cell: register.cell(name, &inputs), init: Some(Init::Zero) })
}
