//! Tells the logic cells of FPGAs by their names. As black boxes they would leave nothing to analyse.

use crate::netlist::read::{PortName, Reference};
use crate::syntax::yosys::SYNTHESIZE;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    Ecp5,
    Ice40,
    Xilinx,
    Other,
}

impl Family {
    /// The family of which `reference` is a look-up table, a carry cell or a flip-flop.
    pub(super) fn of(reference: &Reference) -> Option<Self> {
        let name: &str = &reference.target;
        let has_port = |wanted: &str| {
            reference
                .arguments
                .iter()
                .any(|argument| matches!(&argument.port, PortName::Named(port) if **port == *wanted))
        };
        let is_table = || ["lut", "lcell"].iter().any(|word| name.to_ascii_lowercase().contains(word));
        match name {
            "SB_LUT4" | "SB_CARRY" => Some(Self::Ice40),
            _ if name.starts_with("SB_DFF") => Some(Self::Ice40),
            "TRELLIS_FF" | "CCU2C" | "PFUMX" | "L6MUX21" => Some(Self::Ecp5),
            "LUT4" if has_port("Z") => Some(Self::Ecp5),
            "LUT1" | "LUT2" | "LUT3" | "LUT4" | "LUT5" | "LUT6" | "LUT6_2" if !has_port("F") => Some(Self::Xilinx),
            "FDRE" | "FDSE" | "FDCE" | "FDPE" | "CARRY4" | "CARRY8" | "MUXF7" | "MUXF8" => Some(Self::Xilinx),
            _ => (!reference.parameters.is_empty() && is_table()).then_some(Self::Other),
        }
    }

    pub(super) fn advice(self) -> String {
        let folder: &str = match self {
            Self::Ecp5 => "ecp5",
            Self::Ice40 => "ice40",
            Self::Xilinx => "xilinx",
            Self::Other => return format!("synthesize the design's RTL to plain gates instead: {SYNTHESIZE}"),
        };
        format!(
            "put Yosys's models in place of the cells, with `read_json` or `read_blif -wideports` for those formats: \
             yosys -p 'read_verilog design.v; delete =A:blackbox =A:whitebox; hierarchy -auto-top; read_verilog -defer +/{folder}/cells_sim.v; \
             hierarchy; proc; tribuf; flatten -wb; techmap; opt_expr -keepdc; opt_clean; write_json gates.json'"
        )
    }
}
