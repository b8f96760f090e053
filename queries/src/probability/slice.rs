//! Cuts a group of cones out as a circuit of its own.
//!
//! A slice is numbered by its own structure, so an edit outside it leaves it equal.

use rustc_hash::FxHashMap;

use crate::netlist::{Driver, Logic, LogicBuilder, NetId};

pub(super) struct Slice {
    pub(super) logic: Logic,
    /// The net of the whole circuit that each of its nets stands for.
    pub(super) nets: Vec<NetId>,
}

/// What a slice makes of flip-flops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flops {
    AsInputs,
    /// It keeps them, and all that drives them.
    Kept,
}

impl Slice {
    /// The cones of `roots`.
    pub(super) fn of(logic: &Logic, roots: &[NetId], flops: Flops) -> Self {
        let mut builder = LogicBuilder::default();
        let mut copies: FxHashMap<NetId, NetId> = FxHashMap::default();
        let mut met: Vec<NetId> = Vec::new();
        let mut copy = |builder: &mut LogicBuilder, met: &mut Vec<NetId>, net: NetId| -> NetId {
            *copies.entry(net).or_insert_with(|| {
                met.push(net);
                builder.net()
            })
        };
        for &root in roots {
            copy(&mut builder, &mut met, root);
        }
        let (mut done, mut pins): (usize, Vec<NetId>) = (0, Vec::new());
        while let Some(&net) = met.get(done) {
            match logic.driver(net) {
                Driver::Flop { next, init } if flops == Flops::Kept => {
                    let next: NetId = copy(&mut builder, &mut met, next);
                    builder.flop(NetId::new(done), next, init);
                }
                Driver::Input | Driver::Flop { .. } => {}
                Driver::Constant(value) => builder.constant(NetId::new(done), value),
                Driver::Gate { function, pins: own } => {
                    pins.extend(own.iter().map(|&pin| copy(&mut builder, &mut met, pin)));
                    let function = builder.function(function);
                    builder.gate(NetId::new(done), function, pins.drain(..));
                }
            }
            done += 1;
        }
        let built = builder.finish(|copy| met[copy.index()]).expect("a part of a circuit has no loop");
        let mut nets: Vec<NetId> = met.clone();
        built.nets.iter().zip(met).for_each(|(new, net)| nets[new.index()] = net);
        Self { logic: built.logic, nets }
    }

    /// A net that nothing else in the slice reads within a cycle.
    pub(super) fn root(&self) -> NetId {
        self.nets[self.nets.len() - 1]
    }
}
