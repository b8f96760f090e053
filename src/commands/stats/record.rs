//! The JSON and the CSV of `stats`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::netlist::{Behaviour, ComponentKind, Design, Direction, HeldInput, Logic, Trigger};
use serde::Serialize;

use crate::output::{Csv, SCHEMA, or_blank};

#[derive(Serialize)]
pub(super) struct StatsRecord<'a> {
    schema: u32,
    pub(super) top: &'a str,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) components: usize,
    pub(super) gates: usize,
    pub(super) flip_flops: usize,
    pub(super) latches: usize,
    pub(super) modules: usize,
    pub(super) state_bits: usize,
    pub(super) depth: u32,
    pub(super) area: Option<f64>,
    pub(super) input_names: Vec<&'a str>,
    pub(super) output_names: Vec<&'a str>,
    pub(super) clocks: Vec<&'a str>,
    pub(super) resets: Vec<LevelRecord<'a>>,
    pub(super) ties: Vec<LevelRecord<'a>>,
    pub(super) power: &'a [String],
    pub(super) black_boxes: Vec<&'a str>,
    pub(super) not_analysed: &'a [String],
    /// The number of components of each kind of cell.
    pub(super) cells: BTreeMap<&'a str, usize>,
    pub(super) assumptions: &'a [String],
}

#[derive(Serialize)]
pub(super) struct LevelRecord<'a> {
    pub(super) name: &'a str,
    pub(super) level: u8,
}

impl<'a> StatsRecord<'a> {
    pub(super) fn new(design: &'a Design) -> Self {
        let (map, instances) = (&design.map, &design.netlist.instances);
        let ports = |direction: Direction| -> Vec<&str> {
            map.ports.iter().filter(|port| port.direction == direction).map(|port| port.name.as_str()).collect()
        };
        let levels = |inputs: &'a [HeldInput]| {
            inputs.iter().map(|input| LevelRecord { name: &input.name, level: input.level.into() }).collect()
        };
        let of_kind = |kind: ComponentKind| map.components.iter().filter(move |component| component.kind == kind);
        let latches: usize = of_kind(ComponentKind::FlipFlop)
            .filter(|component| component.cell.storage.iter().all(|bit| bit.trigger == Trigger::Level))
            .count();
        let mut cells: BTreeMap<&str, usize> = BTreeMap::new();
        for component in &map.components {
            *cells.entry(&component.cell.name).or_default() += 1;
        }
        let (input_names, output_names): (Vec<&str>, Vec<&str>) = (ports(Direction::Input), ports(Direction::Output));
        Self {
            schema: SCHEMA,
            top: &map.top,
            inputs: input_names.len(),
            outputs: output_names.len(),
            components: map.components.len(),
            gates: of_kind(ComponentKind::Gate).count(),
            flip_flops: of_kind(ComponentKind::FlipFlop).count() - latches,
            latches,
            modules: of_kind(ComponentKind::Module).count(),
            state_bits: design.logic.flops().len(),
            depth: depth(design),
            area: instances
                .iter()
                .filter(|instance| !instance.cell.is_physical())
                .filter_map(|instance| instance.cell.area)
                .reduce(|a, b| a + b),
            input_names,
            output_names,
            clocks: design.clocks.iter().map(|clock| clock.name.as_str()).collect(),
            resets: levels(&design.resets),
            ties: levels(&design.ties),
            power: &design.power,
            black_boxes: instances
                .iter()
                .filter(|instance| instance.cell.behaviour == Behaviour::BlackBox)
                .map(|instance| instance.name.as_str())
                .collect(),
            not_analysed: &map.not_analysed,
            cells,
            assumptions: &design.assumptions,
        }
    }

    /// One row, so that the rows of several designs make a table.
    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = [
            "top",
            "inputs",
            "outputs",
            "components",
            "gates",
            "flip_flops",
            "latches",
            "modules",
            "state_bits",
            "depth",
            "area",
            "not_analysed",
            "black_boxes",
            "clocks",
            "resets",
            "assumptions",
        ];
        let resets: Vec<String> = self.resets.iter().map(|reset| format!("{}={}", reset.name, reset.level)).collect();
        let mut csv = Csv::new(out, header)?;
        csv.row(&[
            &self.top,
            &self.inputs,
            &self.outputs,
            &self.components,
            &self.gates,
            &self.flip_flops,
            &self.latches,
            &self.modules,
            &self.state_bits,
            &self.depth,
            &or_blank(self.area),
            &self.not_analysed.len(),
            &self.black_boxes.len(),
            &self.clocks.join(" "),
            &resets.join(" "),
            &self.assumptions.join(". "),
        ])?;
        csv.finish()
    }
}

/// The most components on a path within one cycle. The logic that models a flip-flop's pins does not count.
fn depth(design: &Design) -> u32 {
    let logic: &Logic = &design.logic;
    let mut depths: Vec<u32> = vec![0; logic.net_count()];
    for component in logic
        .components()
        .filter(|&id| matches!(design.map.component(id).kind, ComponentKind::Gate | ComponentKind::Module))
    {
        logic.sites(component).iter().for_each(|site| depths[site.index()] = 1);
    }
    for net in logic.nets() {
        depths[net.index()] += logic.pins(net).iter().map(|pin| depths[pin.index()]).max().unwrap_or(0);
    }
    depths.into_iter().max().unwrap_or(0)
}
