//! Traces without detours.

use std::collections::HashMap;

use faultlens_queries::netlist::Logic;
use faultlens_queries::robustness::Trace;
use xxhash_rust::xxh3::xxh3_128;

/// `trace` without the stretches before the fault that return to the state they began in.
/// One that simulation found wanders, and is mostly such stretches.
pub fn shortened(logic: &Logic, mut trace: Trace) -> Trace {
    let mut states: Vec<u128> = Vec::new();
    trace.replay(logic, |cycle, good, _| {
        if cycle <= trace.fault_cycle {
            let bits: Vec<u8> = logic.flops().iter().map(|flop| good[flop.state.index()].into()).collect();
            states.push(xxh3_128(&bits));
        }
    });
    let last_visit: HashMap<u128, usize> = states.iter().copied().zip(0..).collect();
    let mut inputs: Vec<Vec<bool>> = Vec::new();
    let mut cycle: usize = last_visit[&states[0]];
    while cycle < trace.fault_cycle {
        inputs.push(std::mem::take(&mut trace.inputs[cycle]));
        cycle = last_visit[&states[cycle + 1]];
    }
    let fault_cycle: usize = inputs.len();
    inputs.extend(trace.inputs.drain(trace.fault_cycle..));
    Trace { inputs, fault_cycle, effect_cycle: trace.effect_cycle - trace.fault_cycle + fault_cycle, ..trace }
}
