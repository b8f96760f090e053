//! The cells of Xilinx 7-series devices, and the longer carry chain of later ones.

use super::Configured;
use super::kit::{Register, inverted_if, logic, mux, table};
use super::settings::Settings;
use crate::netlist::library::builtin_expression;
use crate::netlist::{CellType, Init, PinRole, Trigger};

const TABLE_PINS: [&str; 6] = ["I0", "I1", "I2", "I3", "I4", "I5"];
const ELECTRICAL: [&str; 7] =
    ["CAPACITANCE", "DRIVE", "IBUF_DELAY_VALUE", "IBUF_LOW_PWR", "IFD_DELAY_VALUE", "IOSTANDARD", "SLEW"];

pub(super) fn cell(name: &str, settings: &mut Settings<'_>) -> Option<Configured> {
    let gate = |inputs: &str, value: &str| logic(name, inputs, &[("O", value)]);
    let cell: CellType = match name {
        "LUT1" | "LUT2" | "LUT3" | "LUT4" | "LUT5" | "LUT6" => {
            let pins: &[&str] = &TABLE_PINS[..name[3..].parse().ok()?];
            gate(&pins.join(" "), &table(&settings.table("INIT", pins.len()), pins))
        }
        "LUT6_2" => {
            let rows: Vec<bool> = settings.table("INIT", 6);
            let (whole, half): (String, String) = (table(&rows, &TABLE_PINS), table(&rows[..32], &TABLE_PINS[..5]));
            logic(name, &TABLE_PINS.join(" "), &[("O6", &whole), ("O5", &half)])
        }
        "MUXF7" | "MUXF8" | "MUXF9" => gate("I0 I1 S", &mux("S", "I1", "I0")),
        "MUXCY" => gate("CI DI S", &mux("S", "CI", "DI")),
        "XORCY" => gate("CI LI", "CI^LI"),
        "CARRY4" => carry_chain(name, "CI CYINIT", &[Some("(CI|CYINIT)"), None, None, None]),
        "CARRY8" => {
            let is_split: bool = settings.choice("CARRY_TYPE", &["SINGLE_CY8", "DUAL_CY4"]) == "DUAL_CY4";
            let middle: Option<&str> = is_split.then_some("CI_TOP");
            carry_chain(name, "CI CI_TOP", &[Some("CI"), None, None, None, middle, None, None, None])
        }
        "INV" => gate("I", "!I"),
        "BUFG" => gate("I", "I"),
        "VCC" => logic(name, "", &[("P", "1")]),
        "GND" => logic(name, "", &[("G", "0")]),
        "IBUF" | "IBUFG" | "OBUF" | "OBUFT" | "IOBUF" => {
            settings.ignore(&ELECTRICAL);
            pad(name)
        }
        _ => return register(name, settings),
    };
    Some(cell.into())
}

pub(super) fn is_macro(name: &str) -> bool {
    // Such as RAM32M and RAM128X1D, and not a design's own RAM32.
    let is_in_tables: bool = ["RAM16X", "RAM32X", "RAM64X", "RAM128X", "RAM256X"].iter().any(|start| {
        name.strip_prefix(start).is_some_and(|rest| ["1S", "1D", "2S"].contains(&rest.trim_end_matches("_1")))
    });
    is_in_tables
        || ["RAM32M", "RAM64M", "SRL16E", "SRLC16E", "SRLC32E"].contains(&name)
        || ["RAMB18E1", "RAMB36E1", "FIFO18E1", "FIFO36E1", "DSP48E1"].contains(&name)
}

/// `entries` has, for each stage, the carry that enters there in place of that from the stage below.
fn carry_chain(name: &str, carry_pins: &str, entries: &[Option<&str>]) -> CellType {
    let [mut sums, mut carries]: [Vec<(String, String)>; 2] = Default::default();
    let mut carry = String::new();
    for (bit, entry) in entries.iter().enumerate() {
        carry = entry.map_or(carry, str::to_owned);
        sums.push((format!("O[{bit}]"), format!("S[{bit}]^{carry}")));
        carry = mux(&format!("S[{bit}]"), &carry, &format!("DI[{bit}]"));
        carries.push((format!("CO[{bit}]"), carry.clone()));
    }
    let bus = |bus: &str| -> String { (0..entries.len()).rev().map(|bit| format!(" {bus}[{bit}]")).collect() };
    let outputs = carries.iter().rev().chain(sums.iter().rev()).map(|(pin, value)| (&**pin, &**value));
    logic(name, &format!("{carry_pins}{}{}", bus("DI"), bus("S")), &Vec::from_iter(outputs))
}

fn pad(name: &str) -> CellType {
    let mut cell: CellType = match name {
        "OBUFT" | "IOBUF" => logic(name, "I T", &[(if name == "IOBUF" { "IO" } else { "O" }, "I")]),
        _ => return logic(name, "I", &[("O", "I")]),
    };
    cell.outputs[0].floats = Some(builtin_expression("T", &["I", "T"]));
    if name == "IOBUF" {
        let receiver: CellType = logic(name, "I T IO", &[("O", "IO")]);
        cell = CellType { outputs: [cell.outputs, receiver.outputs].concat(), ..receiver };
        cell.pins[2].role = PinRole::Inout;
    }
    cell
}

/// A name that ends in `_1` is that of a flip-flop on the falling edge.
fn register(name: &str, settings: &mut Settings<'_>) -> Option<Configured> {
    let (control, inversion, value): (&str, &str, &str) = match name {
        "FDRE" | "FDRE_1" => ("R", "IS_R_INVERTED", "0"),
        "FDSE" | "FDSE_1" => ("S", "IS_S_INVERTED", "1"),
        "FDCE" | "FDCE_1" | "LDCE" => ("CLR", "IS_CLR_INVERTED", "0"),
        "FDPE" | "FDPE_1" | "LDPE" => ("PRE", "IS_PRE_INVERTED", "1"),
        _ => return None,
    };
    // Yosys writes `x` for a register whose source has no initial value.
    let init: Option<Init> = settings.bit("INIT", value == "1").map(|value| Some(value).into());
    let active: String = inverted_if(settings.flag(inversion), control);
    let (inputs, register): (&str, Register) = if name.starts_with('L') {
        settings.ignore(&["MSGON", "XON"]);
        let clock: String = format!("GE&{}", inverted_if(settings.flag("IS_G_INVERTED"), "G"));
        ("G GE D", Register { trigger: Trigger::Level, clock, data: "D".to_owned(), forced: Some((active, value)) })
    } else {
        let clock: String = inverted_if(name.ends_with("_1") || settings.flag("IS_C_INVERTED"), "C");
        let data: String = mux("CE", &inverted_if(settings.flag("IS_D_INVERTED"), "D"), "Q");
        let (data, forced) = match control {
            "R" | "S" => (mux(&active, value, &data), None),
            _ => (data, Some((active, value))),
        };
        ("C CE D", Register { trigger: Trigger::Edge, clock, data, forced })
    };
    Some(Configured { cell: register.cell(name, &format!("{inputs} {control}")), init })
}
