//! Writes the analysed model, or a flat netlist, in the formats that are read. The writers are pure functions.

mod aiger;
mod bench;
mod blif;
mod gates;
mod instances;
mod names;
mod verilog;

pub(crate) use aiger::AigerGraph;
pub use aiger::{aiger, aiger_of_logic, ascii_aiger};
pub use bench::bench;
pub use blif::blif;
pub use instances::netlist_verilog;
pub use names::{Names, outputs, verilog_name};
pub use verilog::{verilog, verilog_with_buses};

use super::{Design, Driver, Logic, NetId};

/// A model as text.
#[derive(Clone, Debug)]
pub struct Written {
    pub text: String,
    /// How it says what its format has no words for.
    pub notes: Vec<String>,
    pub names: Names,
}

/// Adds a formatted line to a `String`.
macro_rules! push_line {
    ($text:expr, $($arguments:tt)*) => {{
        std::fmt::Write::write_fmt(&mut $text, format_args!($($arguments)*)).expect("a string takes any text");
        $text.push('\n');
    }};
}
use push_line;

/// Comment lines that say what the model assumes.
fn heading(design: &Design, marker: &str) -> String {
    let mut text: String = format!("{marker} The model that faultlens analyses: one step is one clock cycle.\n");
    for assumption in &design.assumptions {
        push_line!(text, "{marker} Assumed: {}.", assumption.replace(char::is_control, " "));
    }
    text
}

/// The nets worth writing, in order: all but the helpers of the model that nothing reads.
fn needed_nets(logic: &Logic) -> Vec<NetId> {
    let mut is_needed: Vec<bool> = vec![false; logic.net_count()];
    let sites = logic.components().flat_map(|component| logic.sites(component)).copied();
    let sinks =
        logic.outputs().iter().chain(logic.assumed()).copied().chain(logic.flops().iter().map(|flop| flop.next));
    for net in sites.chain(sinks) {
        is_needed[net.index()] = true;
    }
    for net in logic.nets().rev() {
        is_needed[net.index()] |= matches!(logic.driver(net), Driver::Input | Driver::Flop { .. });
        if is_needed[net.index()] {
            logic.pins(net).iter().for_each(|pin| is_needed[pin.index()] = true);
        }
    }
    logic.nets().filter(|net| is_needed[net.index()]).collect()
}

/// The note for a format without constraints, which gets the assumed nets as outputs.
fn constraint_note(names: &Names) -> Option<String> {
    let listed: Vec<&str> = names.constraints.iter().map(|(name, _)| name.as_str()).collect();
    (!listed.is_empty())
        .then(|| format!("this format has no constraints, so the assumed nets are outputs: {}", listed.join(", ")))
}
