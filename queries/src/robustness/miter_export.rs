//! A claim about one component as a circuit, for another model checker to confirm.
//!
//! It holds the whole design and a faulty copy, so that the check owes nothing to slices, invariants
//! or any other step of the proof.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::certify::evaluate_faulty;
use super::result::Robustness;
use crate::certificate::format::Claim;
use crate::engine::aig::{Aig, Lit, Node};
use crate::netlist::instrument::Instrumented;
use crate::netlist::{Algebra, ComponentId, Flop, Function, FunctionId, Init, Logic, LogicBuilder, NetId, Primitive};
use crate::structure::Levels;
use crate::structure::faults::Loads;

impl Robustness {
    /// A circuit whose one output is never 1 exactly if `claim` holds for `component`. All its
    /// flip-flops start at 0, and it has no assumptions.
    pub fn miter(&self, design: &Logic, component: ComponentId, claim: Claim) -> Logic {
        let whole = Instrumented::of(&Arc::new(design.clone()), &self.witnesses.conditions);
        let (logic, component): (&Logic, ComponentId) = (&whole.logic, whole.component(component));
        let alarms: Vec<(NetId, bool)> = self.alarms.iter().map(|&(net, level)| (whole.net(net), level)).collect();
        let mut miter = PlainMiter::default();
        let (has_begun, has_struck): (Lit, Lit) = (miter.graph.leaf(), miter.graph.leaf());
        let trigger: Lit = miter.graph.leaf();
        let (strikes, is_faulty): (Lit, Lit) =
            (miter.graph.and(trigger, !has_struck), miter.graph.or(trigger, has_struck));
        miter.latches.extend([(has_begun, Lit::TRUE), (has_struck, is_faulty)]);

        let mut shared: Vec<Lit> = vec![Lit::FALSE; logic.net_count()];
        for net in logic.inputs().iter().copied().chain(logic.flops().iter().map(|flop| flop.state)) {
            shared[net.index()] = miter.graph.leaf();
        }
        if let Some(start) = design.start() {
            let mut values: Vec<Lit> = start.logic.nets().map(|_| Lit::FALSE).collect();
            start.logic.inputs().iter().for_each(|net| values[net.index()] = miter.graph.leaf());
            start.logic.evaluate(&mut miter.graph, &mut values);
            start.bits.iter().for_each(|&(state, value)| shared[whole.net(state).index()] = values[value.index()]);
        }
        let mut flips: Vec<Lit> = vec![Lit::FALSE; logic.net_count()];
        for site in logic.sites(component) {
            let is_wrong: Lit = if logic.sites(component).len() == 1 { Lit::TRUE } else { miter.graph.leaf() };
            flips[site.index()] = miter.graph.and(strikes, is_wrong);
        }
        let mut good: Vec<Lit> = shared;
        miter.add_good_copy(logic, &mut good, has_begun);
        let faulty: Vec<Lit> = miter.add_faulty_copy(logic, &good, &flips);

        let graph: &mut Aig = &mut miter.graph;
        let raised: Lit = graph
            .any(alarms.iter().flat_map(|&(net, level)| [good[net.index()] ^ !level, faulty[net.index()] ^ !level]));
        let (reported, allowed): (Lit, Lit) =
            (graph.and(is_faulty, raised), graph.all(logic.assumed().iter().map(|net| good[net.index()])));
        let was_void: Lit = graph.leaf();
        let is_void: Lit = graph.any([was_void, reported, !allowed]);
        miter.latches.push((was_void, is_void));
        let mut differ = |nets: &mut dyn Iterator<Item = NetId>| -> Lit {
            let differences: Vec<Lit> = nets.map(|net| graph.xor(good[net.index()], faulty[net.index()])).collect();
            graph.any(differences)
        };
        let (wrong, corrupt): (Lit, Lit) = (
            differ(&mut logic.outputs().iter().copied().filter(|net| alarms.iter().all(|(alarm, _)| alarm != net))),
            differ(&mut logic.flops().iter().map(|flop| flop.next)),
        );

        let mut harm: Lit = miter.delayed(wrong, self.options.alarm_delay);
        if claim == Claim::Robust {
            let is_last_frame: Lit = miter.delayed(strikes, self.options.window - 1);
            let is_dangerous: Lit = miter.graph.and(is_last_frame, corrupt);
            harm = miter.graph.or(harm, is_dangerous);
        }
        let refuted: Lit = miter.graph.and(harm, !is_void);
        miter.into_logic(refuted)
    }
}

#[derive(Default)]
struct PlainMiter {
    graph: Aig,
    /// Each leaf that is a flip-flop, and what it stores. The other leaves are inputs.
    latches: Vec<(Lit, Lit)>,
}

impl PlainMiter {
    /// `values` has the inputs, and for each flip-flop the value to start with if that is open.
    fn add_good_copy(&mut self, logic: &Logic, values: &mut [Lit], has_begun: Lit) {
        let stored: Vec<Lit> = logic.flops().iter().map(|_| self.graph.leaf()).collect();
        for (flop, &stored) in logic.flops().iter().zip(&stored) {
            let state: &mut Lit = &mut values[flop.state.index()];
            *state = flop.init.value().map_or_else(|| self.graph.mux(has_begun, stored, *state), |init| stored ^ init);
        }
        logic.evaluate(&mut self.graph, values);
        let next = logic.flops().iter().map(|flop| values[flop.next.index()] ^ (flop.init == Init::One));
        self.latches.extend(stored.into_iter().zip(next));
    }

    /// Its flip-flops store whether they differ from the good ones, and exist only where a path
    /// leads from the fault. That spares a model checker most of its lemmas.
    fn add_faulty_copy(&mut self, logic: &Logic, good: &[Lit], flips: &[Lit]) -> Vec<Lit> {
        let sites = logic.nets().filter(|net| flips[net.index()] != Lit::FALSE);
        let disturbed: FxHashSet<NetId> = Loads::new(logic, &Levels::of(logic)).closure(sites).into_iter().collect();
        let flops: Vec<(&Flop, Lit)> = logic
            .flops()
            .iter()
            .filter(|flop| disturbed.contains(&flop.state))
            .map(|flop| (flop, self.graph.leaf()))
            .collect();
        let mut values: Vec<Lit> = good.to_vec();
        for &(flop, differs) in &flops {
            values[flop.state.index()] = self.graph.xor(good[flop.state.index()], differs);
        }
        evaluate_faulty(logic, &mut self.graph, &mut values, good, |graph, net, value| {
            graph.xor(value, flips[net.index()])
        });
        for (flop, differs) in flops {
            self.latches.push((differs, self.graph.xor(values[flop.next.index()], good[flop.next.index()])));
        }
        values
    }

    fn delayed(&mut self, signal: Lit, cycles: u32) -> Lit {
        (0..cycles).fold(signal, |signal, _| {
            let later: Lit = self.graph.leaf();
            self.latches.push((later, signal));
            later
        })
    }

    fn into_logic(self, output: Lit) -> Logic {
        let mut builder = LogicBuilder::default();
        let nets: Vec<NetId> = self.graph.nodes().iter().map(|_| builder.net()).collect();
        builder.constant(nets[0], false);
        let is_needed: Vec<bool> = self.graph.cone(self.latches.iter().map(|&(_, next)| next).chain([output]));
        let mut gate = |gate: Primitive, pins: &[Lit], net: Option<NetId>| -> NetId {
            let function = Function::build(pins.len(), |formula, terms| {
                let terms: Vec<_> = terms
                    .iter()
                    .zip(pins)
                    .map(|(&term, pin)| if pin.is_inverted() { formula.not(term) } else { term })
                    .collect();
                gate.apply(formula, &terms)
            });
            let (function, net): (FunctionId, NetId) =
                (builder.function(&function), net.unwrap_or_else(|| builder.net()));
            builder.gate(net, function, pins.iter().map(|pin| nets[pin.node()]));
            net
        };
        for (index, &node) in self.graph.nodes().iter().enumerate() {
            match node {
                Node::Leaf => continue,
                _ if !is_needed[index] => gate(Primitive::Buf, &[Lit::FALSE], Some(nets[index])),
                Node::And(a, b) => gate(Primitive::And, &[a, b], Some(nets[index])),
                Node::Xor(a, b) => gate(Primitive::Xor, &[a, b], Some(nets[index])),
            };
        }
        let flops: Vec<(NetId, NetId)> = self
            .latches
            .iter()
            .map(|&(state, next)| (nets[state.node()], gate(Primitive::Buf, &[next], None)))
            .collect();
        let output: NetId = gate(Primitive::Buf, &[output], None);
        flops.into_iter().for_each(|(state, next)| builder.flop(state, next, Init::Zero));
        builder.observe(output);
        builder.finish(|net| net).expect("a graph has no loops").logic
    }
}
