//! A system's transition relation, as a conjunction of diagrams with a schedule for quantification.

use super::{Bdd, Manager, Stop, leaf_order};
use crate::engine::System;
use crate::engine::aig::{Lit, Node};
use crate::netlist::Algebra;

/// Parts of the relation are conjoined until they have this many nodes.
const CLUSTER_SIZE: usize = 1500;

/// Where a system's leaves are among a manager's variables.
pub(super) struct Variables {
    /// For each latch. Its next state is the variable after it.
    pub(super) states: Vec<usize>,
    pub(super) inputs: Vec<usize>,
    pub(super) count: usize,
    of_node: Vec<usize>,
}

impl Variables {
    pub(super) fn of(system: &System) -> Self {
        const NONE: usize = usize::MAX;
        // Pairing each latch with its next state places it beside what that depends on.
        let mut aig = system.aig.clone();
        let mut roots: Vec<Lit> = vec![system.constraint];
        roots.extend(system.latches.iter().map(|latch| aig.xor(latch.next, latch.state)));
        roots.extend(system.latches.iter().map(|latch| latch.state).chain(system.inputs.iter().copied()));
        let mut is_state: Vec<bool> = vec![false; aig.nodes().len()];
        system.latches.iter().for_each(|latch| is_state[latch.state.node()] = true);
        let mut of_node: Vec<usize> = vec![NONE; aig.nodes().len()];
        let mut count: usize = 0;
        for leaf in leaf_order(&aig, &roots) {
            of_node[leaf] = count;
            count += 1 + usize::from(is_state[leaf]);
        }
        let states: Vec<usize> = system.latches.iter().map(|latch| of_node[latch.state.node()]).collect();
        let inputs: Vec<usize> = system.inputs.iter().map(|input| of_node[input.node()]).collect();
        Self { states, inputs, count, of_node }
    }
}

/// A relation under construction, which an interruption does not lose.
pub(super) struct Draft {
    /// The function of each node so far, or the constant once nothing needs it.
    values: Vec<Bdd>,
    /// How many nodes and parts have yet to read each node.
    readers: Vec<u32>,
    parts: Vec<Bdd>,
}

impl Draft {
    pub(super) fn new(system: &System) -> Self {
        let roots = || system.latches.iter().map(|latch| latch.next).chain([system.constraint]);
        let mut readers: Vec<u32> = vec![0; system.aig.nodes().len()];
        roots().for_each(|root| readers[root.node()] += 1);
        for (index, node) in system.aig.nodes().iter().enumerate().rev() {
            if let (1.., Node::And(a, b) | Node::Xor(a, b)) = (readers[index], node) {
                readers[a.node()] += 1;
                readers[b.node()] += 1;
            }
        }
        Self { values: vec![Bdd::FALSE], readers, parts: Vec::new() }
    }

    /// Carries on. Nothing else in `manager` survives.
    pub(super) fn finish(
        &mut self,
        manager: &mut Manager,
        system: &System,
        variables: &Variables,
    ) -> Result<Relation, Stop> {
        for (index, &node) in system.aig.nodes().iter().enumerate().skip(self.values.len()) {
            let value: Bdd = match node {
                _ if self.readers[index] == 0 => Bdd::FALSE,
                Node::Leaf => manager.attempt(|| self.roots(), |manager| manager.variable(variables.of_node[index]))?,
                Node::And(a, b) | Node::Xor(a, b) => {
                    let value: Bdd = manager.attempt(|| self.roots(), |manager| manager.gate(node, &self.values))?;
                    self.release(a);
                    self.release(b);
                    value
                }
            };
            self.values.push(value);
        }
        for (latch, &state) in system.latches.iter().zip(&variables.states).skip(self.parts.len()) {
            let part: Bdd = manager.attempt(
                || self.roots(),
                |manager| {
                    let next: Bdd = manager.variable(state + 1)?;
                    manager.xor(next, !self.read(latch.next))
                },
            )?;
            self.parts.push(part);
            self.release(latch.next);
        }
        let parts: Vec<Bdd> = self.parts.iter().copied().chain([self.read(system.constraint)]).collect();
        manager.reorder(&parts);
        Relation::of(manager, &parts, variables)
    }

    fn roots(&self) -> Vec<Bdd> {
        [&self.values[..], &self.parts].concat()
    }

    fn read(&self, lit: Lit) -> Bdd {
        self.values[lit.node()] ^ lit.is_inverted()
    }

    fn release(&mut self, lit: Lit) {
        self.readers[lit.node()] -= 1;
        if self.readers[lit.node()] == 0 {
            self.values[lit.node()] = Bdd::FALSE;
        }
    }
}

/// Which states follow which, under which inputs.
pub(super) struct Relation {
    clusters: Vec<Bdd>,
    /// For each cluster, the inputs and present states that no later one reads.
    last_reads: Vec<Bdd>,
    /// For each cluster, the latches whose next states it defines.
    defined: Vec<Vec<usize>>,
}

impl Relation {
    fn of(manager: &mut Manager, parts: &[Bdd], variables: &Variables) -> Result<Self, Stop> {
        let mut relation = Self { clusters: vec![Bdd::TRUE], last_reads: Vec::new(), defined: vec![Vec::new()] };
        let supports: Vec<Vec<usize>> = parts.iter().map(|&part| manager.support_and_size(part).0).collect();
        let mut last_reader: Vec<usize> = vec![0; variables.count];
        for index in schedule(&supports, variables) {
            let last: usize = relation.clusters.len() - 1;
            let joined: Bdd = manager.attempt(
                || [parts, &relation.clusters].concat(),
                |manager| manager.and(relation.clusters[last], parts[index]),
            )?;
            if manager.support_and_size(joined).1 <= CLUSTER_SIZE || relation.clusters[last] == Bdd::TRUE {
                relation.clusters[last] = joined;
            } else {
                relation.clusters.push(parts[index]);
                relation.defined.push(Vec::new());
            }
            let cluster: usize = relation.clusters.len() - 1;
            relation.defined[cluster].extend((index < variables.states.len()).then_some(index));
            supports[index].iter().for_each(|&variable| last_reader[variable] = cluster);
        }
        let mut is_next: Vec<bool> = vec![false; variables.count];
        variables.states.iter().for_each(|&state| is_next[state + 1] = true);
        for cluster in 0..relation.clusters.len() {
            let done =
                || (0..variables.count).filter(|&variable| !is_next[variable] && last_reader[variable] == cluster);
            let cube: Bdd = manager.attempt(
                || [parts, &relation.roots()].concat(),
                |manager| manager.cube(done().map(|variable| (variable, true))),
            )?;
            relation.last_reads.push(cube);
        }
        Ok(relation)
    }

    pub(super) fn roots(&self) -> Vec<Bdd> {
        [&self.clusters[..], &self.last_reads].concat()
    }

    /// The states that follow `states` in one step. Of the rest of `manager`, only `kept` survives.
    pub(super) fn image(&self, manager: &mut Manager, states: Bdd, kept: &[Bdd]) -> Result<Bdd, Stop> {
        let roots = |product: Bdd| [&self.roots(), kept, &[product]].concat();
        let mut product: Bdd = states;
        for (&cluster, &cube) in self.clusters.iter().zip(&self.last_reads) {
            product = manager.attempt(|| roots(product), |manager| manager.and_exists(product, cluster, cube))?;
        }
        manager.attempt(|| roots(product), |manager| manager.shift_up(product))
    }

    /// The pairs of a state and inputs that lead to `state`.
    pub(super) fn causes(&self, manager: &mut Manager, state: &[bool], variables: &Variables) -> Result<Bdd, Stop> {
        self.clusters.iter().zip(&self.defined).try_fold(Bdd::TRUE, |causes, (&cluster, latches)| {
            let next = |&latch: &usize| variables.states[latch] + 1;
            let values: Bdd = manager.cube(latches.iter().map(|latch| (next(latch), state[*latch])))?;
            let cube: Bdd = manager.cube(latches.iter().map(|latch| (next(latch), true)))?;
            let allowed: Bdd = manager.and_exists(cluster, values, cube)?;
            manager.and(causes, allowed)
        })
    }
}

/// An order of the parts in which variables can be quantified early, and few come in before they must.
fn schedule(supports: &[Vec<usize>], variables: &Variables) -> Vec<usize> {
    let mut readers: Vec<u32> = vec![0; variables.count];
    supports.iter().flatten().for_each(|&variable| readers[variable] += 1);
    let mut is_present: Vec<bool> = vec![false; variables.count];
    for &state in &variables.states {
        is_present[state] = true;
        readers[state + 1] = 0;
    }
    let mut left: Vec<usize> = (0..supports.len()).collect();
    let mut order: Vec<usize> = Vec::new();
    while !left.is_empty() {
        let gain = |part: usize| -> f64 {
            let of_variable = |&variable: &usize| match readers[variable] {
                0 => 0.0,
                count => 1.0 / f64::from(count).powi(2) - if is_present[variable] { 0.0 } else { 1.0 },
            };
            supports[part].iter().map(of_variable).sum()
        };
        let gains = left.iter().map(|&part| gain(part)).enumerate();
        let best: usize = gains.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(position, _)| position);
        let part: usize = left.remove(best);
        for &variable in &supports[part] {
            readers[variable] = readers[variable].saturating_sub(1);
            is_present[variable] = true;
        }
        order.push(part);
    }
    order
}
