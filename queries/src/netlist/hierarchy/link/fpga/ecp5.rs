//! The cells of Lattice ECP5 devices, as Yosys maps to them.

use super::Configured;
use super::kit::{Register, inverted_if, logic, mux, table};
use super::settings::Settings;
use crate::netlist::{CellType, Init, Trigger};

pub(super) fn cell(name: &str, settings: &mut Settings<'_>) -> Option<Configured> {
    let gate = |inputs: &str, value: &str| logic(name, inputs, &[("Z", value)]);
    let cell: CellType = match name {
        "LUT2" => gate("A B", &table(&settings.table("INIT", 2), &["A", "B"])),
        "LUT4" => gate("A B C D", &table(&settings.table("INIT", 4), &["A", "B", "C", "D"])),
        "PFUMX" => gate("ALUT BLUT C0", &mux("C0", "ALUT", "BLUT")),
        "L6MUX21" => gate("D0 D1 SD", &mux("SD", "D1", "D0")),
        "INV" => gate("A", "!A"),
        "CCU2C" => {
            let (low, carry): (String, String) =
                carry_stage(settings, ["INIT0", "INJECT1_0"], ["A0", "B0", "C0", "D0"], "CIN");
            let (high, carry): (String, String) =
                carry_stage(settings, ["INIT1", "INJECT1_1"], ["A1", "B1", "C1", "D1"], &carry);
            logic(name, "CIN A0 B0 C0 D0 A1 B1 C1 D1", &[("S0", &low), ("S1", &high), ("COUT", &carry)])
        }
        "TRELLIS_FF" => return Some(flip_flop(name, settings)),
        _ => return None,
    };
    Some(cell.into())
}

pub(super) fn is_macro(name: &str) -> bool {
    ["DP16KD", "PDPW16KD", "TRELLIS_DPR16X4", "DPR16X4C", "MULT18X18D", "ALU54B"].contains(&name)
}

/// The sum and the carry of half a `CCU2C`. The whole table propagates the carry, and its first quarter generates one.
fn carry_stage(
    settings: &mut Settings<'_>,
    [init, inject]: [&'static str; 2],
    pins: [&str; 4],
    carry: &str,
) -> (String, String) {
    let rows: Vec<bool> = settings.table(init, 4);
    let propagates: String = table(&rows, &pins);
    match settings.choice(inject, &["YES", "NO"]) {
        "YES" => (propagates.clone(), mux(&propagates, carry, "0")),
        _ => (format!("{propagates}^{carry}"), mux(&propagates, carry, &table(&rows[..4], &pins[..2]))),
    }
}

fn flip_flop(name: &str, settings: &mut Settings<'_>) -> Configured {
    // The global reset gives the value that the configuration does.
    settings.ignore(&["GSR"]);
    let enable: &str = match settings.choice("CEMUX", &["1", "0", "CE", "INV"]) {
        "INV" => "!CE",
        enable => enable,
    };
    let loaded: String = if enable == "1" { "DI".to_owned() } else { mux(enable, "DI", "Q") };
    let clock: String = inverted_if(settings.choice("CLKMUX", &["CLK", "INV"]) == "INV", "CLK");
    let reset: String = inverted_if(settings.choice("LSRMUX", &["LSR", "INV"]) == "INV", "LSR");
    let (value, init): (&str, Init) =
        match (settings.choice("LSRMODE", &["LSR", "PRLD"]), settings.choice("REGSET", &["RESET", "SET"])) {
            ("PRLD", _) => ("M", Init::Any),
            (_, "SET") => ("1", Init::One),
            _ => ("0", Init::Zero),
        };
    let (data, forced) = match settings.choice("SRMODE", &["LSR_OVER_CE", "ASYNC"]) {
        "ASYNC" => (loaded, Some((reset, value))),
        _ => (mux(&reset, value, &loaded), None),
    };
    let register = Register { trigger: Trigger::Edge, clock, data, forced };
    Configured { cell: register.cell(name, "CLK LSR CE DI M"), init: Some(init) }
}
