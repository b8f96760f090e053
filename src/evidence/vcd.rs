//! A trace as a waveform file.
//!
//! The top scope has the cycle, the fault, and the signals that tell the story, each good value
//! above its faulty one. The scopes `good` and `faulty` below it have every named net.

use std::io::{self, Write};

use faultlens_queries::netlist::NetId;
use faultlens_queries::robustness::{Robustness, Trace};
use vcd::{IdCode, TimescaleUnit, Value, VarType, Writer};

use super::failure::Failure;
use super::names::NetNames;
use super::waves::Role;

/// Nanoseconds per cycle.
const PERIOD: u64 = 10;
const CYCLE_BITS: u32 = 32;

#[derive(Clone, Copy)]
enum Side {
    Good,
    Faulty,
}

pub fn write(
    out: &mut dyn Write,
    names: &NetNames,
    robustness: &Robustness,
    trace: &Trace,
    failure: &Failure,
) -> io::Result<()> {
    let (logic, map) = (&names.design.logic, &names.design.map);
    let mut dump = Dump { writer: Writer::new(out), codes: vec![[None; 2]; logic.net_count()] };
    dump.writer.version(concat!("faultlens ", env!("CARGO_PKG_VERSION")))?;
    dump.writer.timescale(1, TimescaleUnit::NS)?;
    dump.writer.add_module(&identifier(&map.top))?;
    let clock: IdCode = dump.writer.add_wire(1, "faultlens_clock")?;
    let counter: IdCode = dump.writer.add_var(VarType::Integer, CYCLE_BITS, "faultlens_cycle", None)?;
    let strike: IdCode = dump.writer.add_wire(1, "faultlens_fault")?;
    for &net in logic.inputs() {
        dump.declare(&names.name(net), net, Side::Good)?;
    }
    let story = trace.flipped.iter().copied().chain(failure.path.iter().map(|step| step.id));
    let ends = failure.waves.iter().filter(|wave| wave.role == Role::Output).map(|wave| wave.id);
    let observed = robustness.alarms.iter().map(|&(net, _)| net).chain(robustness.data_outputs.iter().copied());
    for net in story.chain(ends).chain(observed) {
        if dump.codes[net.index()][Side::Faulty as usize].is_none() {
            dump.declare(&format!("good_{}", names.name(net)), net, Side::Good)?;
            dump.declare(&format!("faulty_{}", names.name(net)), net, Side::Faulty)?;
        }
    }
    for (scope, side) in [("good", Side::Good), ("faulty", Side::Faulty)] {
        dump.writer.add_module(scope)?;
        map.nets.iter().try_for_each(|named| dump.declare(&named.name, named.net, side))?;
        dump.writer.upscope()?;
    }
    dump.writer.upscope()?;
    dump.writer.enddefinitions()?;

    let is_stuck: bool = trace.is_stuck_at(logic);
    let Dump { mut writer, codes } = dump;
    let mut before: Vec<[Option<bool>; 2]> = vec![[None; 2]; codes.len()];
    let mut write_cycle = |cycle: usize, sides: [&[bool]; 2]| -> io::Result<()> {
        writer.timestamp(cycle as u64 * PERIOD)?;
        writer.change_scalar(clock, true)?;
        writer.change_vector(counter, (0..CYCLE_BITS).rev().map(|bit| Value::from(cycle >> bit & 1 == 1)))?;
        writer.change_scalar(strike, cycle == trace.fault_cycle || is_stuck && cycle > trace.fault_cycle)?;
        for (net, (codes, before)) in codes.iter().zip(&mut before).enumerate() {
            for ((code, before), values) in codes.iter().zip(before).zip(sides) {
                if let Some(code) = code.filter(|_| before.replace(values[net]) != Some(values[net])) {
                    writer.change_scalar(code, values[net])?;
                }
            }
        }
        writer.timestamp(cycle as u64 * PERIOD + PERIOD / 2)?;
        writer.change_scalar(clock, false)
    };
    let mut written: io::Result<()> = Ok(());
    trace.replay(logic, |cycle, good, faulty| {
        if written.is_ok() {
            written = write_cycle(cycle, [good, faulty]);
        }
    });
    written?;
    writer.timestamp(trace.inputs.len() as u64 * PERIOD)
}

struct Dump<'a> {
    writer: Writer<&'a mut dyn Write>,
    /// Per net and side. All names of a net share its code.
    codes: Vec<[Option<IdCode>; 2]>,
}

impl Dump<'_> {
    fn declare(&mut self, name: &str, net: NetId, side: Side) -> io::Result<()> {
        match &mut self.codes[net.index()][side as usize] {
            Some(code) => self.writer.var_def(VarType::Wire, 1, *code, &identifier(name), None),
            code => self.writer.add_wire(1, &identifier(name)).map(|new| *code = Some(new)),
        }
    }
}

/// One word that no reader takes for a keyword.
fn identifier(name: &str) -> String {
    let word: String = name.replace(|c: char| !c.is_ascii_graphic(), "_").replace("$end", "_end");
    if word.is_empty() || word.starts_with('$') { format!("\\{word}") } else { word }
}
