//! The cells of Xilinx 7-series, iCE40 and ECP5 devices. What each does follows from the parameters of its instance.

mod ecp5;
mod ice40;
mod kit;
mod settings;
mod xilinx;

use self::settings::Settings;
use crate::netlist::read::{Argument, PortName, Reference};
use crate::netlist::{CellType, Init};

pub(super) const ASSUMPTION: &str =
    "the FPGA's configuration memory is never upset, so its tables and routing stay right";

/// Cell libraries and designs use these names too.
const COMMON_NAMES: [&str; 9] = ["INV", "VCC", "GND", "IBUF", "IBUFG", "OBUF", "OBUFT", "IOBUF", "BUFG"];

/// A cell as one instance configures it.
pub(super) struct Configured {
    pub(super) cell: CellType,
    /// What it stores once the device is configured, if that is known.
    pub(super) init: Option<Init>,
}

pub(super) enum Lookup {
    Found(Configured),
    /// With what is wrong, and the remedy.
    BadParameter(String, String),
    /// It looks like the logic of an FPGA, and is not built in. As a black box it would leave nothing to analyse.
    Foreign,
    NoFpgaCell,
}

type Family = fn(&str, &mut Settings<'_>) -> Option<Configured>;

/// Families share names such as `LUT4`, and so the pins that the instance names choose among them.
pub(super) fn look_up(reference: &Reference) -> Lookup {
    let (name, mut is_known): (&str, bool) = (&reference.target, false);
    for family in [xilinx::cell as Family, ice40::cell, ecp5::cell] {
        let mut settings = Settings::of(&reference.parameters);
        let Some(configured) = family(name, &mut settings) else { continue };
        let has_port = |argument: &Argument| {
            matches!(&argument.port, PortName::Named(port)
                if configured.cell.find_pin(port).is_some() || configured.cell.buses.iter().any(|(bus, _)| bus == port))
        };
        if !reference.arguments.is_empty() && reference.arguments.iter().all(has_port) {
            return settings
                .fault()
                .map_or(Lookup::Found(configured), |(fault, help)| Lookup::BadParameter(fault, help));
        }
        is_known |= !COMMON_NAMES.contains(&name);
    }
    let is_table = || ["lut", "lcell"].iter().any(|word| name.to_ascii_lowercase().contains(word));
    if is_known || !reference.parameters.is_empty() && is_table() { Lookup::Foreign } else { Lookup::NoFpgaCell }
}

/// Whether this is a memory, a shift register in a table, or a multiplier. Those are black boxes.
pub(super) fn is_macro(name: &str) -> bool {
    xilinx::is_macro(name) || ice40::is_macro(name) || ecp5::is_macro(name)
}

impl From<CellType> for Configured {
    fn from(cell: CellType) -> Self {
        Self { cell, init: None }
    }
}
