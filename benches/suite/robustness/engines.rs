//! The simulation kernel against the processor's limit, and the solver against a general one.

use std::hint::black_box;
use std::time::{Duration, Instant};

use faultlens_queries::engine::aig::{Aig, Extension, Gates, Lit, Node};
use faultlens_queries::engine::sat::{Answer, Backend, CircuitSolver, Prover};
use faultlens_queries::engine::{InGraph, Kernel, Lanes, Machine, Random, Simd, Sink, Spread};
use faultlens_queries::netlist::{Bitwise, Logic};
use faultlens_queries::{Budget, Session};
use rustsat::solvers::{Solve, SolveIncremental, SolverResult};
use rustsat::types::{self, Cl, TernaryVal};
use rustsat_batsat::BasicSolver;

use crate::measure::report_target;
use crate::support::{corpus, session_with};

fn load(circuit: &str) -> std::sync::Arc<Logic> {
    let text: String =
        std::fs::read_to_string(corpus(&format!("circuits/itc99/{circuit}.bench"))).expect("the corpus is readable");
    let session: Session = session_with("circuit.bench", &text);
    session.design().expect("the circuit is read").logic.clone()
}

/// Runs per second, at best of several short tries.
fn rate(mut run: impl FnMut()) -> f64 {
    let once = |_| {
        let (start, mut runs): (Instant, u32) = (Instant::now(), 0);
        while start.elapsed() < Duration::from_millis(40) {
            (0..64).for_each(|_| run());
            runs += 64;
        }
        f64::from(runs) / start.elapsed().as_secs_f64()
    };
    (0..10).map(once).fold(0.0, f64::max)
}

/// A gate is two vector loads and a store. The limit is a loop of just those, with fixed
/// addresses, over as much memory as the circuit's values take.
pub fn kernel() {
    let simd = Simd::default();
    for circuit in ["b13", "b12", "b14"] {
        let logic = load(circuit);
        let machine = Machine::new(&logic, &[]);
        let (kernel, mut random) = (Kernel::new(&machine, simd), Random::new(0));
        let mut values: Vec<Lanes> = machine.nodes.iter().map(|_| random.lanes()).collect();
        values[0] = Lanes::ZERO;
        let gates_per_second: f64 = kernel.gate_count() as f64 * rate(|| kernel.evaluate(black_box(&mut values)));

        let mut plain: Vec<Lanes> =
            logic.nets().map(|net| machine.net(net).map_or(Lanes::ZERO, |lit| lit.lanes(&values))).collect();
        let found: Vec<Lanes> = plain.clone();
        logic.evaluate(&mut Bitwise::<Lanes>::default(), &mut plain);
        assert!(logic.flops().iter().all(|flop| plain[flop.next.index()] == found[flop.next.index()]));

        let third: usize = values.len() / 3;
        let limit: f64 = third as f64
            * rate(|| {
                let (out, operands) = black_box(&mut values).split_at_mut(third);
                let (a, b) = operands.split_at(third);
                simd.run(
                    #[inline(always)]
                    || {
                        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                            *out = a & b;
                        }
                    },
                );
            });
        let [ours, most] = [gates_per_second, limit].map(|words| words * Lanes::COUNT as f64 / 1e9);
        let what: String = format!(
            "{circuit}, {} KB, {simd:?}: {ours:.0} of {most:.0} billion gate evaluations a second",
            values.len() / 16
        );
        report_target(&what, ours / most, 0.5..=f64::INFINITY);
    }
}

pub fn solvers() {
    for circuit in ["b11", "b12", "b14"] {
        let machine = Machine::new(&load(circuit), &[]);
        let ((ours, answers), (theirs, their_answers)) =
            (ask_all::<CircuitSolver>(&machine), ask_all::<Clausal>(&machine));
        assert_eq!(answers, their_answers);
        println!(
            "{circuit}, {} questions: BatSat {theirs:.2} s, ours {ours:.2} s, ratio {:.1}",
            answers.len(),
            theirs / ours
        );
    }
}

/// For a sample of nodes: can a fault there, three cycles after reset, still corrupt the state two cycles on?
fn ask_all<B: Backend + Default>(machine: &Machine) -> (f64, Vec<Answer>) {
    let mut graph = Aig::default();
    let mut state: Vec<Lit> = vec![Lit::FALSE; machine.flop_count()];
    let mut frames: Vec<Vec<Lit>> = Vec::new();
    for _ in 0..6 {
        let inputs: Vec<Lit> = machine.input_nodes().map(|_| graph.leaf()).collect();
        frames.push(machine.unroll(&mut graph, &inputs, &state));
        state = machine.next.iter().map(|next| next.translate(&frames[frames.len() - 1])).collect();
    }
    let (start, mut prover, mut spread) = (Instant::now(), Prover::<B>::default(), Spread::<Lit>::new(machine));
    let ask = |site: usize| -> Answer {
        let mut faulty = Extension::new(&graph);
        let mut differing: Vec<(usize, Lit)> = vec![(site, Lit::TRUE)];
        for good in &frames[3..] {
            let mut differ = InGraph { graph: &mut faulty, good };
            differing.drain(..).for_each(|(node, difference)| spread.seed(&mut differ, node, difference));
            spread.to_sinks(machine, &mut differ, |sink, difference| {
                if let Sink::Flop(flop) = sink {
                    differing.push((machine.flop_nodes().start + flop as usize, difference));
                }
            });
        }
        let corrupt: Lit = faulty.any(differing.into_iter().map(|(_, difference)| difference));
        let answer: Answer = prover.ask(&faulty, &[corrupt]);
        prover.truncate(graph.node_count());
        answer
    };
    let answers: Vec<Answer> =
        (machine.flop_nodes().start..machine.nodes.len()).step_by(machine.nodes.len().div_ceil(200)).map(ask).collect();
    (start.elapsed().as_secs_f64(), answers)
}

/// BatSat, a port of MiniSat, with the clauses of just the cone of each question.
#[derive(Default)]
struct Clausal {
    /// From node 1 on.
    nodes: Vec<Node>,
}

impl SolveIncremental for Clausal {
    fn solve_assumps(&mut self, assumptions: &[types::Lit]) -> anyhow::Result<SolverResult> {
        let mut solver = BasicSolver::default();
        let (mut variables, mut cone): (Vec<Option<u32>>, Vec<usize>) = (vec![None; self.nodes.len() + 1], Vec::new());
        let mut encode = |lit: Lit, cone: &mut Vec<usize>| -> types::Lit {
            let variable: u32 = *variables[lit.node()].get_or_insert_with(|| {
                cone.push(lit.node());
                cone.len() as u32 - 1
            });
            types::Lit::new(variable, lit.is_inverted())
        };
        for lit in std::iter::once(Lit::TRUE).chain(assumptions.iter().map(|lit| Lit::from_code(lit.lidx()))) {
            solver.add_unit(encode(lit, &mut cone))?;
        }
        let mut done: usize = 1;
        while let Some(&index) = cone.get(done) {
            let (node, out): (Node, types::Lit) = (self.nodes[index - 1], types::Lit::positive(done as u32));
            let operands: Vec<types::Lit> = node.operands().map(|lit| encode(lit, &mut cone)).collect();
            let clauses: &[&[types::Lit]] = match (node, &operands[..]) {
                (Node::And(..), &[a, b]) => &[&[!out, a], &[!out, b], &[out, !a, !b]],
                (Node::Xor(..), &[a, b]) => &[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]],
                _ => &[],
            };
            clauses.iter().try_for_each(|clause| solver.add_clause_ref(Cl::new(clause)))?;
            done += 1;
        }
        solver.solve()
    }

    fn core(&mut self) -> anyhow::Result<Vec<types::Lit>> {
        anyhow::bail!("the benchmark needs no core")
    }
}

impl Solve for Clausal {
    fn signature(&self) -> &'static str {
        "BatSat on cones"
    }

    fn solve(&mut self) -> anyhow::Result<SolverResult> {
        self.solve_assumps(&[])
    }

    fn lit_val(&self, _: types::Lit) -> anyhow::Result<TernaryVal> {
        anyhow::bail!("the benchmark needs no model")
    }

    fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, _: &C) -> anyhow::Result<()> {
        anyhow::bail!("the benchmark adds no clause")
    }
}

impl<C> Extend<C> for Clausal {
    fn extend<I: IntoIterator<Item = C>>(&mut self, _: I) {
        unreachable!("the benchmark adds no clause")
    }
}

impl Backend for Clausal {
    fn define(&mut self, node: Node) {
        self.nodes.push(node);
    }

    fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len - 1);
    }

    fn limit(&mut self, _: u64, _: &Budget) {}

    fn ticks(&self) -> u64 {
        0
    }
}
