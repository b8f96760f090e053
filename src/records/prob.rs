//! The JSON and the CSV of `prob`.

use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::netlist::{Design, NetName};
use faultlens_queries::probability::{Estimate, Probabilities};
use serde::{Deserialize, Serialize};

use crate::output::{Csv, SCHEMA, or_blank};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProbRecord {
    pub schema: u32,
    /// One for each name, in source order.
    pub nets: Vec<NetRecord>,
    /// The share of `nets` that is exact.
    #[serde(default)]
    pub exact_share: f64,
    #[serde(default)]
    pub max_error: f64,
    #[serde(default)]
    pub assumptions: Vec<String>,
    #[serde(default)]
    pub stopped: Option<StopReason>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NetRecord {
    pub name: String,
    pub driver: Option<String>,
    pub p: f64,
    pub exact: bool,
    pub method: String,
    pub error: f64,
    /// The share of cycles in which it differs from the cycle before.
    #[serde(default)]
    pub toggle_rate: f64,
    #[serde(default)]
    pub toggle_error: f64,
}

impl ProbRecord {
    pub fn new(design: &Design, result: &Probabilities) -> Self {
        Self::of_nets(design, &design.map.nets, result)
    }

    pub fn of_nets(design: &Design, nets: &[NetName], result: &Probabilities) -> Self {
        let nets: Vec<NetRecord> = nets.iter().map(|named| NetRecord::new(design, named, result)).collect();
        let exact: usize = nets.iter().filter(|net| net.exact).count();
        Self {
            schema: SCHEMA,
            exact_share: if nets.is_empty() { 1.0 } else { exact as f64 / nets.len() as f64 },
            max_error: nets.iter().map(|net| net.error).fold(0.0, f64::max),
            nets,
            assumptions: result.assumptions.clone(),
            stopped: result.stopped,
        }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table =
            Csv::new(out, ["name", "driver", "p", "exact", "method", "error", "toggle_rate", "toggle_error"])?;
        for NetRecord { name, driver, p, exact, method, error, toggle_rate, toggle_error } in &self.nets {
            table.row(&[name, &or_blank(driver.as_ref()), p, exact, method, error, toggle_rate, toggle_error])?;
        }
        table.finish()
    }
}

impl NetRecord {
    fn new(design: &Design, named: &NetName, result: &Probabilities) -> Self {
        let (Estimate { p, exact, method, error }, toggles) = (result.net(named.net), result.toggle_rate(named.net));
        Self {
            name: named.name.clone(),
            driver: named.driver.map(|id| design.map.component(id).name.clone()),
            p,
            exact,
            method: method.name().to_owned(),
            error,
            toggle_rate: toggles.p,
            toggle_error: toggles.error,
        }
    }
}
