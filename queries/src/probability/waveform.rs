//! Finds a design among the scopes of a measured waveform.

use std::collections::BTreeMap;

use crate::netlist::{Design, Direction};
use crate::syntax::{Code, Diagnostic, nearest_name};

const NO_SCOPE: Code = Code("E0404");
const MISSING_INPUTS: Code = Code("W0405");
const NAMES_SHOWN: usize = 5;

type Scopes<T> = BTreeMap<String, BTreeMap<String, T>>;

/// The scope of a waveform that is the design's top module. Each of its bits has a `T`, such as a probability.
#[derive(Clone, Copy)]
pub(crate) struct TopScope<'a, T = f64> {
    measured: &'a Scopes<T>,
    pub(crate) path: &'a str,
}

impl<'a, T: Copy> TopScope<'a, T> {
    /// The scope `wanted`, or else the one that has most of the design's inputs.
    pub(crate) fn choose(measured: &'a Scopes<T>, wanted: Option<&str>, design: &Design) -> Result<Self, Diagnostic> {
        let scopes = || measured.keys().map(|path| Self { measured, path });
        // A counter or a shift register may have no input but its clock.
        let clocks = || design.clocks.iter().map(|clock| &*clock.name).filter(|_| input_names(design).next().is_none());
        let matches =
            |scope: &Self| input_names(design).chain(clocks()).filter(|name| scope.get(name).is_some()).count();
        let chosen: Option<Self> = match wanted {
            Some(wanted) => {
                let is_wanted = |scope: &Self| scope.path == wanted || scope.path.replace('/', ".") == wanted;
                let Some(scope) = scopes().find(is_wanted) else {
                    let error = Diagnostic::new(NO_SCOPE, format!("the waveform has no scope `{wanted}`"));
                    let nearest: Option<&str> = nearest_name(wanted, scopes().map(|scope| scope.path));
                    return Err(Diagnostic { help: nearest.map(|name| format!("did you mean `{name}`?")), ..error });
                };
                Some(scope)
            }
            None => {
                let most: usize = scopes().map(|scope| matches(&scope)).max().unwrap_or(0);
                // A testbench often has the inputs' names too, but not those of the nets inside.
                let nets = |scope: &Self| design.map.nets.iter().filter(|net| scope.get(&net.name).is_some()).count();
                scopes().filter(|scope| most > 0 && matches(scope) == most).rev().max_by_key(nets)
            }
        };
        chosen.filter(|scope| matches(scope) > 0).ok_or_else(|| {
            let example: &str = input_names(design).next().unwrap_or("");
            Diagnostic::new(NO_SCOPE, format!("the waveform has none of the design's inputs, such as `{example}`"))
                .help("dump the design's ports, as `$dumpvars(1, dut)` does, and name its instance with --vcd-scope")
        })
    }

    /// The entry of the net of this name, which may lie further down the hierarchy.
    pub(crate) fn get(&self, name: &str) -> Option<T> {
        let direct: Option<&T> = self.measured.get(self.path)?.get(name);
        let nested = || {
            let (block, own) = name.rsplit_once('/')?;
            self.measured.get(format!("{}/{block}", self.path).trim_start_matches('/'))?.get(own)
        };
        // Icarus Verilog dumps a bus `[0:0]` without its range.
        direct.or_else(nested).copied().or_else(|| self.get(name.strip_suffix("[0]")?))
    }

    pub(super) fn missing_inputs(&self, design: &Design) -> Option<Diagnostic> {
        let missing: Vec<&str> = input_names(design).filter(|name| self.get(name).is_none()).collect();
        let more: &str = if missing.len() > NAMES_SHOWN { ", ..." } else { "" };
        let shown: String = missing[..missing.len().min(NAMES_SHOWN)].join(", ");
        let message: String = format!("the waveform has no value for {} of the inputs: {shown}{more}", missing.len());
        let warning = Diagnostic::new(MISSING_INPUTS, message).help("they keep their --input-prob or the default");
        (!missing.is_empty()).then_some(warning)
    }
}

fn input_names(design: &Design) -> impl Iterator<Item = &str> {
    design.map.ports.iter().filter(|port| port.direction == Direction::Input).map(|port| port.name.as_str())
}
