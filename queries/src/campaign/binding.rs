//! Finds the design's signals among those of a workload.

use rustc_hash::FxHashMap;

use super::codes;
use super::model::Model;
use super::settings::CampaignSettings;
use super::workload::{Edge, Scopes, Workload};
use crate::netlist::wording::{listed, shell_word, suggestion};
use crate::netlist::{Behaviour, Design, Direction, HeldInput, NetId, PinRole, WireId};
use crate::probability::TopScope;
use crate::syntax::Diagnostic;

/// A column is an index into [`Binding::bits`], and so into the samples of a cycle.
pub(super) struct Binding {
    pub(super) scope: String,
    pub(super) clock: String,
    pub(super) edge: Edge,
    pub(super) bits: Vec<usize>,
    /// One for each input of the machine.
    pub(super) inputs: Vec<Source>,
    /// Each output port that the workload has, with its net and its column.
    pub(super) outputs: Vec<(String, NetId, usize)>,
    /// Like the next two, each with its column.
    pub(super) resets: Vec<(HeldInput, usize)>,
    pub(super) ties: Vec<(HeldInput, usize)>,
    pub(super) other_clocks: Vec<(HeldInput, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Column(usize),
    /// The workload lacks it, so it is `x` throughout.
    Missing,
    /// It is no signal of the design.
    Zero,
}

impl Binding {
    pub(super) fn new(model: &Model, settings: &CampaignSettings, workload: &dyn Workload) -> Result<Self, Diagnostic> {
        let design: &Design = &model.design;
        let scope: TopScope<'_, usize> = TopScope::choose(workload.scopes(), settings.scope.as_deref(), design)?;
        let (clock, edge): (String, Edge) = find_clock(design, settings, scope, workload)?;
        let mut bits: Vec<usize> = Vec::new();
        let mut column = |name: &str| -> Option<usize> {
            // Flattening joins the levels of a name with dots, and a bidirectional port is its own input.
            let name: &str = name.strip_suffix("$in").unwrap_or(name);
            bits.push(scope.get(name).or_else(|| scope.get(&name.replace('.', "/")))?);
            Some(bits.len() - 1)
        };
        let names: FxHashMap<NetId, Vec<String>> = input_names(design);
        let inputs: Vec<Source> = (0..model.machine.input_count)
            .map(|input| match model.input_net(input) {
                Some(net) => (names.get(&net).into_iter().flatten())
                    .find_map(|name| column(name))
                    .map_or(Source::Missing, Source::Column),
                None => Source::Zero,
            })
            .collect();
        let ports = |direction: Direction| design.map.ports.iter().filter(move |port| port.direction == direction);
        let outputs: Vec<(String, NetId, usize)> = ports(Direction::Output)
            .filter_map(|port| Some((port.name.clone(), port.net, column(&port.name)?)))
            .collect();
        let mut held = |inputs: &[HeldInput]| -> Vec<(HeldInput, usize)> {
            inputs.iter().filter_map(|input| Some((input.clone(), column(&input.name)?))).collect()
        };
        let (resets, ties, mut other_clocks) = (held(&model.resets), held(&design.ties), held(&design.clocks));
        other_clocks.retain(|&(_, column)| bits[column] != edge.bit);

        let is_read = |node: usize| !model.machine.loads(node).is_empty() || !model.machine.sinks(node).is_empty();
        let lacking = (0..inputs.len()).filter(|&input| inputs[input] == Source::Missing && is_read(1 + input));
        let lacking: Vec<NetId> = lacking.filter_map(|input| model.input_net(input)).collect();
        let missing: Vec<&str> =
            ports(Direction::Input).filter(|port| lacking.contains(&port.net)).map(|port| port.name.as_str()).collect();
        if let Some(first) = missing.first() {
            let message: String =
                format!("the scope `{}` of {} lacks the inputs {}", scope.path, workload.name(), listed(&missing));
            return Err(Diagnostic::new(codes::MISSING_INPUT, message).help(format!(
                "dump all of the design's ports, name its instance with --vcd-scope, or fix an input with --tie {}",
                shell_word(&format!("{first}=0"))
            )));
        }
        Ok(Self { scope: scope.path.to_owned(), clock, edge, bits, inputs, outputs, resets, ties, other_clocks })
    }
}

/// The names that each input of the logic may have in a waveform. A test bench of the RTL knows the output of a black
/// box only by its pin.
fn input_names(design: &Design) -> FxHashMap<NetId, Vec<String>> {
    let mut names: FxHashMap<NetId, Vec<String>> = FxHashMap::default();
    let is_input = |net: NetId| design.logic.inputs().binary_search(&net).is_ok();
    let mut nets: FxHashMap<&str, NetId> = FxHashMap::default();
    for port in design.map.ports.iter().filter(|port| port.direction == Direction::Input) {
        names.entry(port.net).or_default().push(port.name.clone());
    }
    for named in design.map.nets.iter().filter(|named| is_input(named.net)) {
        nets.insert(&named.name, named.net);
    }
    let wires = design.netlist.names.iter().filter_map(|named| Some((named.wire, *nets.get(named.name.as_str())?)));
    let wires: FxHashMap<WireId, NetId> = wires.collect();
    for instance in design.netlist.instances.iter().filter(|instance| instance.cell.behaviour == Behaviour::BlackBox) {
        for (pin, connection) in instance.cell.pins.iter().zip(&instance.pins) {
            if let (PinRole::Output, Some(net)) = (pin.role, connection.wire.and_then(|wire| wires.get(&wire))) {
                names.entry(*net).or_default().push(format!("{}/{}", instance.name, pin.name));
            }
        }
    }
    for named in design.map.nets.iter().filter(|named| is_input(named.net)) {
        names.entry(named.net).or_default().push(named.name.clone());
    }
    names
}

fn find_clock(
    design: &Design,
    settings: &CampaignSettings,
    scope: TopScope<'_, usize>,
    workload: &dyn Workload,
) -> Result<(String, Edge), Diagnostic> {
    let scopes: &Scopes = workload.scopes();
    let find = |name: &str| -> Option<usize> {
        let path: String = name.replace('.', "/");
        let (block, own): (&str, &str) = path.rsplit_once('/').unwrap_or(("", &path));
        let mut enclosing = std::iter::successors(Some(scope.path), |path| Some(path.rsplit_once('/')?.0));
        (scope.get(name).or_else(|| scopes.get(block)?.get(own).copied()))
            .or_else(|| enclosing.find_map(|path| scopes.get(path)?.get(name).copied()))
    };
    let candidates = || scopes.get(scope.path).into_iter().flatten().map(|(name, _)| name.as_str());
    if let Some(name) = &settings.clock {
        let level: bool = design.clocks.iter().find(|clock| clock.name == *name).is_none_or(|clock| clock.level);
        return find(name).map(|bit| (name.clone(), Edge { bit, level })).ok_or_else(|| {
            Diagnostic::new(codes::BAD_CLOCK, format!("{} has no clock `{name}`", workload.name())).help(suggestion(
                name,
                candidates(),
                "dump the clock too",
            ))
        });
    }
    let mut clocks: Vec<&HeldInput> = design.clocks.iter().collect();
    clocks.sort_by_key(|clock| !clock.level);
    let own = |clock: &&HeldInput| Some((clock.name.clone(), Edge { bit: find(&clock.name)?, level: clock.level }));
    clocks.iter().find_map(own).ok_or_else(|| {
        let message: String = match clocks.first() {
            Some(clock) => format!("{} lacks the clock `{}`", workload.name(), clock.name),
            None => "the netlist names no clock, so nothing tells where the workload's cycles end".to_owned(),
        };
        let example: &str = crate::syntax::nearest_name("clk", candidates()).unwrap_or("clk");
        Diagnostic::new(codes::BAD_CLOCK, message)
            .help(format!("name the waveform's clock, as in --vcd-clock {}", shell_word(example)))
    })
}
