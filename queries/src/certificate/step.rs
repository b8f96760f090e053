//! The obligation of a proof or an error set: from where it starts, no quiet run fails, and each ends where it says.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Doubt};
use super::faulty_copy::{Differences, Held, propagate};
use super::format::{Certificate, ErrorSet, Excluded, Proof};
use super::good_copy::GoodCopy;
use super::graph::{Graph, Lit};
use super::invariant::{Given, good_part};
use super::obligation::Obligation;
use super::watch::Watch;
use crate::netlist::{Algebra, NetId};

/// Both copies, from a reachable state on.
pub(super) struct Miter<'a> {
    circuit: &'a Circuit<'a>,
    certificate: &'a Certificate,
    given: &'a Given<'a>,
    obligation: Obligation<'a>,
    good: GoodCopy<'a>,
    /// The cycle of the good copy that is frame 1.
    first: usize,
    /// What holds before frame 1.
    premises: Vec<Lit>,
    /// What is inverted in the frame after the last of `frames`.
    inverted: Differences,
    /// Whether a data output was wrong 1, 2, … cycles before frame 1.
    history: Vec<Lit>,
    frames: Vec<Frame>,
    watch: Watch,
    held: Held,
    /// Per frame but the first, whether a run with a stuck-at fault still counts in it.
    counts: Vec<Lit>,
}

struct Frame {
    is_wrong: Lit,
    /// Per alarm that can differ, when it does.
    alarms: Vec<Lit>,
}

impl<'a> Miter<'a> {
    /// Frame 1 comes after `quiet_cycles` in which the good copy is quiet.
    pub fn new(
        circuit: &'a Circuit<'a>,
        certificate: &'a Certificate,
        given: &'a Given<'a>,
        quiet_cycles: u32,
    ) -> Result<Self, Doubt> {
        let (mut obligation, lead_in) =
            (Obligation::new(), usize::from(given.chain.iter().any(|own| own.after_a_step)));
        obligation.may_split = given.has_codes();
        let graph: &mut Graph = &mut obligation.graph;
        let is_initial: Lit = if lead_in == 1 { graph.variable() } else { Lit::FALSE };
        let mut good = GoodCopy::new(circuit, &given.substitutions, (lead_in, is_initial), graph);
        let mut premises: Vec<Lit> = vec![given.holds(circuit, &mut good, graph, 0)?];
        if lead_in == 1 {
            let is_allowed: Lit = good.is_allowed(graph, 0);
            let has_stepped: Lit = graph.and(premises[0], is_allowed);
            premises[0] = graph.or(is_initial, has_stepped);
        }
        let (first, history) =
            (lead_in + quiet_cycles as usize, vec![Lit::FALSE; circuit.question.alarm_delay as usize]);
        let (watch, (inverted, frames, held, counts)) = (Watch::data(circuit), Default::default());
        let mut miter = Self {
            circuit,
            certificate,
            given,
            obligation,
            good,
            first,
            premises,
            inverted,
            history,
            frames,
            watch,
            held,
            counts,
        };
        for cycle in lead_in..first {
            let is_quiet: Lit = miter.is_quiet(cycle, None);
            miter.premises.push(is_quiet);
        }
        Ok(miter)
    }

    /// One of the components is wrong in frame 1.
    pub fn of_proof(mut self, proof: &'a Proof) -> Result<Obligation<'a>, Doubt> {
        for (name, is_chosen) in self.choose(proof) {
            let (sites, graph): (&[NetId], &mut Graph) = (self.circuit.sites(name)?, &mut self.obligation.graph);
            for &site in sites {
                let is_wrong: Lit = if sites.len() == 1 { Lit::TRUE } else { graph.variable() };
                let (own, other) = (graph.and(is_chosen, is_wrong), self.inverted.entry(site).or_insert(Lit::FALSE));
                *other = graph.or(*other, own);
            }
        }
        for footprint in &proof.footprints {
            self.push_frame();
            footprint.iter().try_for_each(|flops| self.confine(flops))?;
        }
        self.finish(&proof.next, proof.within.is_some())
    }

    /// One of the faults is there in every frame. The state begins and ends right, or in the one set of the proof.
    ///
    /// A run counts only until its state is right again, since what follows is another run that begins so.
    pub fn of_stuck_faults(mut self, proof: &'a Proof, excluded: &Excluded) -> Result<Obligation<'a>, Doubt> {
        let takes_for_granted: bool = self.given.chain.iter().any(|&own| *own != Default::default());
        if *excluded == Excluded::Effect
            && (takes_for_granted || !proof.footprints.is_empty() || !proof.next.is_empty())
        {
            return Err("a proof of no effect must be about one frame from any state".to_owned());
        }
        self.watch = Watch::of(self.circuit, excluded)?;
        for (name, is_chosen) in self.choose(proof) {
            let (nets, value): (Vec<NetId>, bool) = self.circuit.stuck(name)?;
            nets.into_iter().for_each(|net| self.held.entry(net).or_default().push((value, is_chosen)));
        }
        // A set need not be closed under steps without any fault.
        self.premises.push(self.obligation.graph.any(self.obligation.choices.iter().map(|&(_, is_chosen)| is_chosen)));
        for &set in &proof.next {
            let is_corrupt: Lit = self.obligation.graph.variable();
            self.begin_in(&self.certificate.errors[set], is_corrupt)?;
        }
        for footprint in &proof.footprints {
            self.push_frame();
            footprint.iter().try_for_each(|flops| self.confine(flops))?;
            let is_corrupt: Lit = self.obligation.graph.any(self.inverted.values().copied());
            self.counts.push(self.obligation.graph.and(is_corrupt, self.counts.last().copied().unwrap_or(Lit::TRUE)));
        }
        self.finish(&proof.next, false)
    }

    /// The state differs as the set says when frame 1 begins.
    pub fn of_error_set(mut self, set: &ErrorSet) -> Result<Obligation<'a>, Doubt> {
        self.begin_in(set, Lit::TRUE)?;
        self.finish(&set.next, set.within.is_some())
    }

    /// Each of the proof's components, with when the fault is in it.
    fn choose(&mut self, proof: &'a Proof) -> Vec<(&'a str, Lit)> {
        let graph: &mut Graph = &mut self.obligation.graph;
        // Exactly one choice holds, whatever the variables are.
        let mut choices: Vec<Lit> = vec![Lit::TRUE];
        while choices.len() < proof.components.len() {
            let bit: Lit = graph.variable();
            choices =
                choices.into_iter().flat_map(|choice| [graph.and(choice, bit), graph.and(choice, !bit)]).collect();
        }
        self.obligation.choices = proof.components.iter().map(String::as_str).zip(choices).collect();
        self.obligation.choices.clone()
    }

    /// Where `is_corrupt`, the state is in `set` as frame 1 begins. Elsewhere it is right.
    fn begin_in(&mut self, set: &ErrorSet, is_corrupt: Lit) -> Result<(), Doubt> {
        let mut any = |is_certain: bool| {
            let own: Lit = if is_certain { Lit::TRUE } else { self.obligation.graph.variable() };
            self.obligation.graph.and(own, is_corrupt)
        };
        for name in &set.flops {
            self.inverted.insert(self.circuit.flop(name)?, any(set.exactly));
        }
        self.history.iter_mut().for_each(|was_wrong| *was_wrong = any(false));
        let is_inside: Lit = self.is_outside_cubes(set, &self.inverted.clone())?;
        self.premises.push(self.obligation.graph.or(!is_corrupt, is_inside));
        Ok(())
    }

    /// Adds the last frame. After it the state must be right or in a set of `next`.
    fn finish(mut self, next: &[usize], must_recover: bool) -> Result<Obligation<'a>, Doubt> {
        self.push_frame();
        let (last, delay): (usize, usize) = (self.frames.len(), self.watch.alarm_delay.unwrap_or(0));
        let escapes: Lit = self.escapes(next)?;
        let escapes: Lit = self.if_it_counts(escapes, last);
        let harm: &str =
            if self.watch.alarm_delay.is_some() { "an output can be wrong unreported" } else { "the fault can show" };
        for frame in 1..=last {
            let is_wrong: Lit = self.if_it_counts(self.frames[frame - 1].is_wrong, frame);
            self.forbid(is_wrong, frame + delay, || format!("{harm} in frame {frame}"));
        }
        // A later failure needs the frames of the alarm delay to be quiet too. A corrupt state does not.
        let meaning = || format!("the state can be wrong after frame {last} in a way that no proof covers");
        let looks_ahead: bool =
            self.watch.alarm_delay.is_some() && next.iter().any(|&set| self.certificate.errors[set].looks_ahead);
        self.forbid(escapes, if must_recover { last } else { last + delay + usize::from(looks_ahead) }, meaning);
        Ok(self.obligation)
    }

    fn if_it_counts(&mut self, harm: Lit, frame: usize) -> Lit {
        let counts: Option<&Lit> = frame.checked_sub(2).and_then(|index| self.counts.get(index));
        self.obligation.graph.and(harm, counts.copied().unwrap_or(Lit::TRUE))
    }

    /// Holds where the state after the last frame is wrong and in no set of `next`.
    fn escapes(&mut self, next: &[usize]) -> Result<Lit, Doubt> {
        let (circuit, stored): (&Circuit<'_>, Differences) = (self.circuit, self.inverted.clone());
        let sets: Vec<&ErrorSet> = next.iter().map(|&index| &self.certificate.errors[index]).collect();
        let flops = |set: &&ErrorSet| set.flops.iter().map(|name| circuit.flop(name)).collect();
        let flops: Vec<BTreeSet<NetId>> = sets.iter().map(flops).collect::<Result<_, Doubt>>()?;
        let is_named: FxHashSet<&NetId> = flops.iter().flatten().collect();
        let (named, strays): (Differences, Differences) = stored.iter().partition(|(flop, _)| is_named.contains(flop));
        let mut cases: Vec<Lit> = vec![!self.obligation.graph.any(named.values().copied())];
        for (set, flops) in sets.into_iter().zip(&flops) {
            let right = named.iter().filter(|(flop, _)| !flops.contains(flop)).map(|(_, &differs)| !differs);
            let wrong =
                flops.iter().filter(|_| set.exactly).map(|flop| stored.get(flop).copied().unwrap_or(Lit::FALSE));
            let is_outside_cubes: Lit = self.is_outside_cubes(set, &stored)?;
            cases.push(self.obligation.graph.all(right.chain(wrong).chain([is_outside_cubes])));
        }
        let is_covered: Lit = if cases.contains(&Lit::TRUE) { Lit::TRUE } else { self.obligation.graph.any(cases) };
        Ok(self.obligation.graph.any(strays.into_values().chain([!is_covered])))
    }

    /// Whether the state after the last frame, which differs by `differences`, is in no cube of `set`.
    fn is_outside_cubes(&mut self, set: &ErrorSet, differences: &Differences) -> Result<Lit, Doubt> {
        let (circuit, cycle, graph) = (self.circuit, self.first + self.frames.len(), &mut self.obligation.graph);
        let history: Vec<Lit> =
            self.frames.iter().rev().map(|frame| frame.is_wrong).chain(self.history.clone()).collect();
        let mut cubes: Vec<Lit> = Vec::new();
        for cube in &set.never {
            let mut state = |graph: &mut Graph, name: &str| Ok(self.good.value(graph, cycle, circuit.flop(name)?));
            let mut lits: Vec<Lit> = vec![good_part(cube, graph, &mut state)?];
            for (name, &value) in &cube.differs {
                lits.push(differences.get(&circuit.flop(name)?).copied().unwrap_or(Lit::FALSE).is(value));
            }
            for (&age, &value) in &cube.was_wrong {
                if !(1..=circuit.question.alarm_delay).contains(&age) {
                    return Err(format!("it looks back {age} cycle(s), which the alarm delay does not allow"));
                }
                lits.push(history[age as usize - 1].is(value));
            }
            cubes.push(graph.all(lits));
        }
        Ok(!graph.any(cubes))
    }

    /// Demands that only `flops` differ after the last frame, and builds the next from those alone.
    fn confine(&mut self, flops: &[String]) -> Result<(), Doubt> {
        let flops: FxHashSet<NetId> = flops.iter().map(|name| self.circuit.flop(name)).collect::<Result<_, Doubt>>()?;
        let zeros: Vec<Lit> =
            self.inverted.extract_if(.., |flop, _| !flops.contains(flop)).map(|(_, lit)| lit).collect();
        let (frame, escapes): (usize, Lit) = (self.frames.len(), self.obligation.graph.any(zeros.iter().copied()));
        self.forbid(escapes, frame, || format!("more flip-flops can be wrong after frame {frame} than the proof says"));
        // A predicted parity must lose the same terms as the bits that it covers, or its check would not cancel.
        let zeros: FxHashSet<Lit> = zeros.into_iter().collect();
        self.inverted.values_mut().for_each(|differs| *differs = self.obligation.graph.cancel(*differs, &zeros));
        Ok(())
    }

    /// Demands that `harm` is impossible in the runs that are quiet through `frame`.
    fn forbid(&mut self, harm: Lit, frame: usize, meaning: impl FnOnce() -> Doubt) {
        if harm == Lit::FALSE {
            return;
        }
        while self.frames.len() < frame {
            self.push_frame();
        }
        let quiet: Vec<Lit> = (0..frame).map(|frame| self.is_quiet(self.first + frame, Some(frame))).collect();
        self.obligation.forbid([&self.premises[..], &quiet, &[harm]].concat(), meaning);
    }

    /// Whether `cycle` meets the assumptions and has no alarm in the good copy, nor in that `frame` of the faulty one.
    fn is_quiet(&mut self, cycle: usize, frame: Option<usize>) -> Lit {
        let graph: &mut Graph = &mut self.obligation.graph;
        let mut lits: Vec<Lit> = vec![self.good.is_allowed(graph, cycle)];
        for &(net, level) in &self.given.alarms {
            let raised: Lit = self.good.value(graph, cycle, net).is(level);
            lits.push(!graph.cancel(raised, &FxHashSet::default()));
        }
        // Beside a silent alarm, one that differs is raised.
        lits.extend(frame.iter().flat_map(|&frame| &self.frames[frame].alarms).map(|&differs| !differs));
        graph.all(lits)
    }

    fn push_frame(&mut self) {
        let (circuit, cycle, graph) = (self.circuit, self.first + self.frames.len(), &mut self.obligation.graph);
        let nets: FxHashMap<NetId, Lit> =
            propagate(circuit, (&mut self.good, graph), cycle, (&self.inverted, &self.held));
        let is_excusable: bool = self.watch.alarm_delay.is_some();
        let mut wrong: Vec<Lit> = self.watch.nets.iter().filter_map(|net| nets.get(net)).copied().collect();
        if !is_excusable {
            wrong.iter_mut().for_each(|differs| *differs = graph.cancel(*differs, &FxHashSet::default()));
        }
        let alarms = self.given.alarms.iter().filter(|_| is_excusable).filter_map(|(net, _)| nets.get(net));
        let stored =
            nets.iter().flat_map(|(net, &lit)| circuit.stores.row(net.index()).iter().map(move |&flop| (flop, lit)));
        self.inverted = stored.filter(|&(flop, _)| self.watch.keeps(flop)).collect();
        let alarms: Vec<Lit> = alarms.map(|&differs| graph.cancel(differs, &FxHashSet::default())).collect();
        self.frames.push(Frame { is_wrong: graph.any(wrong), alarms });
    }
}
