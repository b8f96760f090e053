//! Sinks and sources against their definition.

use std::collections::{BTreeSet, HashMap};

use faultlens_queries::Budget;
use faultlens_queries::netlist::NetId;

use crate::circuit::Circuit;
use crate::session_of;

/// The signals that reach `sink` without passing through `removed`.
fn cone(circuit: &Circuit, sink: usize, removed: Option<usize>) -> BTreeSet<usize> {
    let (mut found, mut stack) = (BTreeSet::new(), vec![sink]);
    while let Some(signal) = stack.pop() {
        if Some(signal) != removed && found.insert(signal) {
            stack.extend(circuit.pins(signal));
        }
    }
    found
}

/// By Menger's theorem, two disjoint paths exist unless one signal or one wire cuts them all.
fn sources(circuit: &Circuit, sink: usize) -> BTreeSet<usize> {
    let whole = cone(circuit, sink, None);
    let loads = |signal: usize| whole.iter().flat_map(|&gate| circuit.pins(gate)).filter(|&&pin| pin == signal).count();
    let mut sources: BTreeSet<usize> = whole.iter().copied().filter(|&signal| loads(signal) > 1).collect();
    for &removed in whole.range(..sink) {
        let rest = cone(circuit, sink, Some(removed));
        sources.retain(|&source| source == removed || rest.contains(&source));
    }
    sources
}

#[test]
fn sinks_sources_and_regions_equal_their_definition() {
    for seed in 0..80 {
        let circuit = Circuit::random(seed, 2 + seed as usize % 12, seed as usize % 3, 10 + seed as usize % 50);
        let mut session = session_of(&circuit);
        let (found, design) = (session.reconvergence(&Budget::unlimited()).unwrap(), session.design().unwrap());
        let signal: HashMap<NetId, usize> =
            design.map.nets.iter().map(|net| (net.net, net.name[1..].parse().unwrap())).collect();
        let signals = |nets: &[NetId]| -> BTreeSet<usize> { nets.iter().map(|net| signal[net]).collect() };
        for (&net, &gate) in &signal {
            let sources = sources(&circuit, gate);
            let behind = |signal: usize| cone(&circuit, signal, None).intersection(&sources).count();
            let primary: BTreeSet<usize> = sources.iter().copied().filter(|&source| behind(source) == 1).collect();
            let expected = (!sources.is_empty()).then(|| (sources.len(), primary.clone()));
            assert_eq!(
                found.sink(net).map(|sink| (sink.sources as usize, signals(&sink.primary))),
                expected,
                "seed {seed}"
            );
            let region = session.reconvergent_region(net).unwrap();
            assert_eq!((signals(&region.sources), signals(&region.primary)), (sources.clone(), primary));
            let on_paths: BTreeSet<usize> =
                cone(&circuit, gate, None).into_iter().filter(|&signal| behind(signal) > 0).collect();
            assert_eq!(signals(&region.nets), on_paths);
        }
    }
}

#[test]
fn gates_in_many_batches_agree_with_each_alone() {
    for seed in 0..3 {
        let mut session = session_of(&Circuit::random(seed, 40, 0, 1000));
        let found = session.reconvergence(&Budget::unlimited()).unwrap();
        for net in session.design().unwrap().logic.nets().step_by(7) {
            let alone = session.reconvergent_region(net).unwrap();
            let batched =
                found.sink(net).map_or((0, Vec::new()), |sink| (sink.sources as usize, sink.primary.to_vec()));
            assert_eq!(batched, (alone.sources.len(), alone.primary));
        }
    }
}

#[test]
fn a_stopped_search_is_tried_again() {
    let mut session = session_of(&Circuit::random(1, 5, 0, 40));
    let stopped = session.reconvergence(&Budget::unlimited().within(std::time::Duration::ZERO)).unwrap();
    assert!(stopped.stopped.is_some() && stopped.unexamined > 0);
    let finished = session.reconvergence(&Budget::unlimited()).unwrap();
    assert!(finished.stopped.is_none() && !finished.sinks.is_empty());
}
