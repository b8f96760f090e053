//! `faultlens stats`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use faultlens_queries::netlist::{Behaviour, ComponentKind, Design, Direction, HeldInput, Logic, Trigger};
use serde::Serialize;

use crate::cli::Format;
use crate::context::Context;
use crate::error::Result;
use crate::options::InputArgs;
use crate::output::layout::write_assumptions;
use crate::output::text::{HEADING, count, name_list, paint, printable};
use crate::output::{self, Csv, SCHEMA, or_blank};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
Examples:
  faultlens stats design.bench
  faultlens stats top.v core.v --lib cells.lib --tie scan_en=0
  faultlens stats project.ron --format json";

const LIST_WIDTH: usize = 70;
const SHOWN_CELLS: usize = 8;

/// What was read: ports, components, depth, clocks, resets and assumptions
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// List every kind of cell, not just the most frequent
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let design: Arc<Design> = Workspace::open(&args.input, context)?.design()?;
    let record = StatsRecord::new(&design);
    match context.format() {
        Format::Text => output::print(|out| record.write_text(out, args.details)),
        Format::Json => output::print_json(&record),
        Format::Csv => output::print(|out| record.write_csv(out)),
    }
}

#[derive(Serialize)]
struct StatsRecord<'a> {
    schema: u32,
    top: &'a str,
    inputs: usize,
    outputs: usize,
    components: usize,
    gates: usize,
    flip_flops: usize,
    latches: usize,
    modules: usize,
    state_bits: usize,
    depth: u32,
    area: Option<f64>,
    input_names: Vec<&'a str>,
    output_names: Vec<&'a str>,
    clocks: Vec<&'a str>,
    resets: Vec<LevelRecord<'a>>,
    ties: Vec<LevelRecord<'a>>,
    power: &'a [String],
    black_boxes: Vec<&'a str>,
    not_analysed: &'a [String],
    /// The number of components of each kind of cell.
    cells: BTreeMap<&'a str, usize>,
    assumptions: &'a [String],
}

#[derive(Serialize)]
struct LevelRecord<'a> {
    name: &'a str,
    level: u8,
}

impl<'a> StatsRecord<'a> {
    fn new(design: &'a Design) -> Self {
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

    fn write_text(&self, out: &mut dyn Write, details: bool) -> io::Result<()> {
        writeln!(out, "{}\n", paint(HEADING, printable(self.top)))?;
        for (label, value) in self.rows().into_iter().filter(|(_, value)| !value.is_empty()) {
            writeln!(out, "  {label:<14}{value}")?;
        }
        let mut cells: Vec<(&str, usize)> = self.cells.iter().map(|(&name, &count)| (name, count)).collect();
        cells.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let hidden: usize = if details { 0 } else { cells.len().saturating_sub(SHOWN_CELLS) };
        if !cells.is_empty() {
            writeln!(out, "\n{}", paint(HEADING, "Cells"))?;
        }
        for (name, count) in &cells[..cells.len() - hidden] {
            writeln!(out, "  {count:>8}  {}", printable(name))?;
        }
        if hidden > 0 {
            writeln!(out, "  and {}; --details lists them", count(hidden, "more kind"))?;
        }
        write_assumptions(out, self.assumptions)
    }

    /// The lines of the summary. An empty value means that there is nothing to say.
    fn rows(&self) -> Vec<(&'static str, String)> {
        fn counted<S: AsRef<str>>(names: &[S]) -> String {
            if names.is_empty() { String::new() } else { format!("{}: {}", names.len(), name_list(names, LIST_WIDTH)) }
        }
        let or = |value: String, otherwise: &str| if value.is_empty() { otherwise.to_owned() } else { value };
        let levels = |inputs: &[LevelRecord<'_>], word: &str| {
            name_list(
                &inputs.iter().map(|input| format!("{} ({word} {})", input.name, input.level)).collect::<Vec<String>>(),
                LIST_WIDTH,
            )
        };
        let inputs: usize = self.components - self.gates - self.flip_flops - self.latches - self.modules;
        let kinds: Vec<String> = [
            (self.gates, "gate", "gates"),
            (self.flip_flops, "flip-flop", "flip-flops"),
            (self.latches, "latch", "latches"),
            (self.modules, "module", "modules"),
            (inputs, "input", "inputs"),
        ]
        .into_iter()
        .filter(|&(number, ..)| number > 0)
        .map(|(number, one, many)| format!("{number} {}", if number == 1 { one } else { many }))
        .collect();
        vec![
            ("inputs", or(counted(&self.input_names), "none")),
            ("outputs", or(counted(&self.output_names), "none")),
            (
                "components",
                if kinds.is_empty() { "none".to_owned() } else { format!("{}: {}", self.components, kinds.join(", ")) },
            ),
            ("depth", count(self.depth as usize, "gate")),
            ("area", self.area.map(|area| format!("{area:.2} in the library's unit")).unwrap_or_default()),
            (
                "clocks",
                or(name_list(&self.clocks, LIST_WIDTH), if self.flip_flops > 0 { "no clock input" } else { "none" }),
            ),
            ("resets", or(levels(&self.resets, "active at"), "none")),
            ("tied", levels(&self.ties, "at")),
            ("power", name_list(self.power, LIST_WIDTH)),
            ("black boxes", counted(&self.black_boxes)),
            (
                "clock network",
                if self.not_analysed.is_empty() {
                    String::new()
                } else {
                    format!("not analysed, {}", counted(self.not_analysed))
                },
            ),
        ]
    }

    /// One row, so that the rows of several designs make a table.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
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
