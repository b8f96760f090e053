//! The JSON and the CSV of `reconv`.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::StopReason;
use faultlens_queries::netlist::{ComponentKind, Design, NetId};
use faultlens_queries::structure::reconvergence::Reconvergence;
use serde::{Deserialize, Serialize};

use crate::output::{Csv, SCHEMA, or_blank};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReconvRecord {
    pub schema: u32,
    /// The combinational components.
    pub gates: usize,
    /// The named nets.
    pub signals: usize,
    /// The most primary sources that a sink has, and how many sinks have that many.
    pub max_primary: usize,
    pub max_primary_count: usize,
    /// The share of `gates` that drive a sink.
    #[serde(default)]
    pub sink_share: f64,
    /// In source order.
    pub sinks: Vec<SinkRecord>,
    /// The gates that the time did not suffice for.
    #[serde(default)]
    pub unexamined: usize,
    #[serde(default)]
    pub stopped: Option<StopReason>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SinkRecord {
    /// The gate's output net.
    pub name: Arc<str>,
    #[serde(default)]
    pub driver: Option<String>,
    pub sources: u32,
    /// In source order. Sinks share these lists, which in a processor hold millions of names in all.
    pub primary: Arc<[Arc<str>]>,
}

impl ReconvRecord {
    pub fn new(design: &Design, found: &Reconvergence) -> Self {
        let names = Names::of(design);
        let mut lists: HashMap<*const NetId, Arc<[Arc<str>]>> = HashMap::new();
        let mut drives_sink: Vec<bool> = vec![false; design.map.components.len()];
        let mut sinks: Vec<SinkRecord> = Vec::new();
        let mut signals: usize = 0;
        for (_, named) in design.map.nets.iter().enumerate().filter(|(rank, named)| names.rank(named.net) == *rank) {
            signals += 1;
            let Some(sink) = found.sink(named.net) else { continue };
            named.driver.into_iter().for_each(|id| drives_sink[id.index()] = true);
            sinks.push(SinkRecord {
                name: Arc::clone(names.get(sink.net)),
                driver: named.driver.map(|id| design.map.component(id).name.clone()),
                sources: sink.sources,
                primary: Arc::clone(lists.entry(sink.primary.as_ptr()).or_insert_with(|| names.list(&sink.primary))),
            });
        }
        let is_gate = |kind: ComponentKind| matches!(kind, ComponentKind::Gate | ComponentKind::Module);
        let gates: usize = design.map.components.iter().filter(|component| is_gate(component.kind)).count();
        let max_primary: usize = sinks.iter().map(|sink| sink.primary.len()).max().unwrap_or(0);
        Self {
            schema: SCHEMA,
            gates,
            signals,
            max_primary,
            max_primary_count: sinks.iter().filter(|sink| sink.primary.len() == max_primary).count(),
            sink_share: drives_sink.iter().filter(|&&drives| drives).count() as f64 / gates.max(1) as f64,
            sinks,
            unexamined: found.unexamined,
            stopped: found.stopped,
        }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "driver", "sources", "primary_count", "primary"])?;
        for SinkRecord { name, driver, sources, primary } in &self.sinks {
            table.row(&[name, &or_blank(driver.as_ref()), sources, &primary.len(), &primary.join(" ")])?;
        }
        table.finish()
    }
}

/// One name for each net: its first in the source, or else that of its component.
pub struct Names {
    names: Vec<Arc<str>>,
    ranks: Vec<usize>,
}

impl Names {
    pub fn of(design: &Design) -> Self {
        let mut names: Vec<Arc<str>> = vec!["(unnamed)".into(); design.logic.net_count()];
        let mut ranks: Vec<usize> = vec![usize::MAX; design.logic.net_count()];
        for (rank, named) in design.map.nets.iter().enumerate().rev() {
            (names[named.net.index()], ranks[named.net.index()]) = (named.name.as_str().into(), rank);
        }
        for id in design.logic.components() {
            for site in design.logic.sites(id).iter().filter(|site| ranks[site.index()] == usize::MAX) {
                names[site.index()] = design.map.component(id).name.as_str().into();
            }
        }
        Self { names, ranks }
    }

    pub fn get(&self, net: NetId) -> &Arc<str> {
        &self.names[net.index()]
    }

    /// The names of `nets`, in source order.
    pub fn list(&self, nets: &[NetId]) -> Arc<[Arc<str>]> {
        let mut nets: Vec<NetId> = nets.to_vec();
        nets.sort_unstable_by_key(|&net| (self.rank(net), net));
        nets.into_iter().map(|net| Arc::clone(self.get(net))).collect()
    }

    fn rank(&self, net: NetId) -> usize {
        self.ranks[net.index()]
    }
}
