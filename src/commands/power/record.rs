//! The JSON and the CSV of `power`.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::netlist::{ComponentKind, Design, Driver, NetName};
use faultlens_queries::probability::Probabilities;
use faultlens_queries::probability::power::{CellLeakage, Leakage, Standby, StoredBits, Stress};
use serde::Serialize;

use crate::output::text::count;
use crate::output::{Csv, SCHEMA, or_blank};

/// A part that was not asked for is `null`.
#[derive(Default, Serialize)]
pub(super) struct PowerRecord {
    schema: u32,
    pub(super) leakage: Option<LeakageRecord>,
    pub(super) standby: Option<StandbyRecord>,
    /// The most stressed first.
    pub(super) ageing: Option<Vec<StressRecord>>,
    /// The file that was written.
    pub(super) saif: Option<String>,
    /// The wires, pins and instances whose names that file cannot have.
    pub(super) saif_left_out: Vec<String>,
    pub(super) assumptions: Vec<String>,
    pub(super) stopped: Option<StopReason>,
}

#[derive(Serialize)]
pub(super) struct LeakageRecord {
    pub(super) watts: f64,
    pub(super) exact: bool,
    pub(super) error_watts: f64,
    /// The largest first.
    pub(super) cells: Vec<CellRecord>,
}

#[derive(Serialize)]
pub(super) struct CellRecord {
    pub(super) name: String,
    pub(super) cell: String,
    pub(super) watts: f64,
    exact: bool,
    error_watts: f64,
}

#[derive(Serialize)]
pub(super) struct StandbyRecord {
    pub(super) watts: f64,
    pub(super) optimal: bool,
    pub(super) inputs: Vec<BitRecord>,
    /// By the outputs of the flip-flops.
    pub(super) state: Vec<BitRecord>,
}

#[derive(Serialize)]
pub(super) struct BitRecord {
    pub(super) name: String,
    pub(super) value: u8,
}

#[derive(Serialize)]
pub(super) struct StressRecord {
    pub(super) name: String,
    pub(super) cell: String,
    /// The input that is low for longest, and the share of time that it is.
    pub(super) pin: String,
    pub(super) stress: f64,
    pub(super) mean_stress: f64,
    exact: bool,
    error: f64,
}

impl PowerRecord {
    pub(super) fn new(probabilities: &Probabilities) -> Self {
        let (assumptions, stopped) = (probabilities.assumptions.clone(), probabilities.stopped);
        Self { schema: SCHEMA, assumptions, stopped, ..Self::default() }
    }

    pub(super) fn add_leakage(&mut self, design: &Design, leakage: &Leakage) {
        let instances = &design.netlist.instances;
        let record = |&CellLeakage { instance, watts, error, exact }: &CellLeakage| {
            let (name, cell) = (instances[instance].name.clone(), instances[instance].cell.name.clone());
            CellRecord { name, cell, watts, exact, error_watts: error }
        };
        let mut cells: Vec<CellRecord> = leakage.cells.iter().map(record).collect();
        cells.sort_by(|a, b| b.watts.total_cmp(&a.watts));
        let analysed: HashSet<usize> =
            design.map.components.iter().filter_map(|component| component.instance).collect();
        let outside: usize = leakage.cells.iter().filter(|cell| !analysed.contains(&cell.instance)).count();
        let without: usize = instances.len() - cells.len();
        let remarks: [(bool, String); 3] = [
            (!design.clocks.is_empty(), "for leakage, a clock pin is 1 half of the time".to_owned()),
            (
                outside > 0,
                format!(
                    "for leakage, {} outside the analysed logic, as in a clock tree, have inputs at 0.5",
                    count(outside, "cell")
                ),
            ),
            (without > 0, format!("leakage leaves out {} without data for it", count(without, "instance"))),
        ];
        self.assumptions.extend(remarks.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text));
        self.stopped = self.stopped.or(leakage.stopped);
        self.leakage = Some(LeakageRecord {
            watts: leakage.watts(),
            exact: leakage.is_exact(),
            error_watts: leakage.error(),
            cells,
        });
    }

    pub(super) fn add_standby(&mut self, design: &Design, standby: &Standby, stored: StoredBits) {
        let bits = |is_wanted: &dyn Fn(&NetName) -> bool| -> Vec<BitRecord> {
            let mut seen = HashSet::new();
            let nets = design.map.nets.iter().filter(|named| is_wanted(named) && seen.insert(named.net));
            nets.map(|named| BitRecord { name: named.name.clone(), value: u8::from(standby.values[named.net.index()]) })
                .collect()
        };
        let is_stored =
            |named: &NetName| named.driver.is_some_and(|id| design.map.component(id).kind == ComponentKind::FlipFlop);
        if !design.logic.flops().is_empty() {
            let state: &str =
                if stored == StoredBits::Free { "can be loaded with any values" } else { "hold their initial values" };
            self.assumptions.push(format!("in stand-by, clock pins are at 0 and flip-flops {state}"));
        }
        self.stopped = self.stopped.or(standby.stopped);
        self.standby = Some(StandbyRecord {
            watts: standby.watts,
            optimal: standby.is_optimal,
            inputs: bits(&|named| matches!(design.logic.driver(named.net), Driver::Input)),
            state: bits(&is_stored),
        });
    }

    pub(super) fn add_ageing(&mut self, design: &Design, ranking: &[Stress]) {
        let record = |Stress { component, pin, worst, mean }: &Stress| StressRecord {
            name: design.map.component(*component).name.clone(),
            cell: design.map.component(*component).cell.name.clone(),
            pin: pin.to_string(),
            stress: worst.p,
            mean_stress: *mean,
            exact: worst.exact,
            error: worst.error,
        };
        self.ageing = Some(ranking.iter().map(record).collect());
    }

    /// The stand-by vector if there is one, and else a row for each cell.
    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(standby) = &self.standby {
            let mut table = Csv::new(out, ["name", "kind", "value"])?;
            for (kind, bits) in [("input", &standby.inputs), ("state", &standby.state)] {
                bits.iter().try_for_each(|bit| table.row(&[&bit.name, &kind, &bit.value]))?;
            }
            return table.finish();
        }
        let cells: &[CellRecord] = self.leakage.as_ref().map_or(&[], |leakage| &leakage.cells);
        let mut leakage: HashMap<&str, &CellRecord> = cells.iter().map(|cell| (cell.name.as_str(), cell)).collect();
        let mut table =
            Csv::new(out, ["name", "cell", "leakage_watts", "leakage_error_watts", "pin", "stress", "mean_stress"])?;
        for StressRecord { name, cell, pin, stress, mean_stress, .. } in self.ageing.iter().flatten() {
            let own: Option<&CellRecord> = leakage.remove(name.as_str());
            let (watts, error) =
                (own.map(|own| format!("{:e}", own.watts)), own.map(|own| format!("{:e}", own.error_watts)));
            table.row(&[name, cell, &or_blank(watts), &or_blank(error), pin, stress, mean_stress])?;
        }
        for CellRecord { name, cell, watts, error_watts, .. } in
            cells.iter().filter(|cell| leakage.contains_key(cell.name.as_str()))
        {
            table.row(&[name, cell, &format!("{watts:e}"), &format!("{error_watts:e}"), &"", &"", &""])?;
        }
        table.finish()
    }
}
