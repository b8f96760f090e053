//! The solver, IC3 and the flip-flop correspondence against enumeration.

use std::collections::BTreeSet;

use faultlens_queries::Budget;
use faultlens_queries::engine::aig::{Aig, Gates, Lit};
use faultlens_queries::engine::pdr::{Pdr, Verdict};
use faultlens_queries::engine::sat::{Answer, Prover};
use faultlens_queries::engine::{Correspondence, Kernel, Latch, Machine, Random, Simd, System};
use faultlens_queries::netlist::{Algebra, Bitwise, Init};

use crate::{random_bench, support};

fn any_lit(graph: &Aig, random: &mut Random) -> Lit {
    Lit::of(1 + random.below(graph.node_count() - 1)) ^ (random.below(2) == 1)
}

fn grow(graph: &mut Aig, random: &mut Random, gates: usize) {
    for _ in 0..gates {
        let (a, b) = (any_lit(graph, random), any_lit(graph, random));
        if random.below(3) == 0 {
            graph.xor(a, b)
        } else {
            graph.and(a, b)
        };
    }
}

/// The value of every node when leaf `n` has bit `n - 1` of `row`.
fn evaluate(graph: &Aig, row: usize) -> Vec<bool> {
    let mut values: Vec<bool> =
        (0..graph.node_count()).map(|node| node > 0 && node < 64 && row >> (node - 1) & 1 == 1).collect();
    graph.evaluate(&mut Bitwise::<bool>::default(), &mut values);
    values
}

fn holds(lit: Lit, values: &[bool]) -> bool {
    values[lit.node()] != lit.is_inverted()
}

#[test]
fn the_solver_agrees_with_enumeration_as_the_graph_grows_and_shrinks() {
    const LEAVES: usize = 9;
    let mut answers = [0, 0];
    for seed in 0..40 {
        let (mut random, mut graph, mut prover) = (Random::new(seed), Aig::default(), <Prover>::default());
        let leaves: Vec<Lit> = (0..LEAVES).map(|_| graph.leaf()).collect();
        grow(&mut graph, &mut random, 120);
        let (base, mut required) = (graph.node_count(), Vec::<Vec<Lit>>::new());
        for _ in 0..12 {
            if seed % 2 == 1 && random.below(3) == 0 {
                required.push((0..1 + random.below(4)).map(|_| any_lit(&graph, &mut random)).collect());
                prover.require_any(&graph, &required[required.len() - 1]);
            }
            let gates = [4, 60][random.below(2)];
            grow(&mut graph, &mut random, gates);
            let rows: Vec<Vec<bool>> = (0..1 << LEAVES).map(|row| evaluate(&graph, row)).collect();
            let satisfies = |lits: &[Lit], values: &[bool]| {
                lits.iter().all(|&lit| holds(lit, values))
                    && required.iter().all(|clause| clause.iter().any(|&lit| holds(lit, values)))
            };
            for _ in 0..5 {
                let lits: Vec<Lit> = (0..1 + random.below(5)).map(|_| any_lit(&graph, &mut random)).collect();
                let answer = prover.ask(&graph, &lits);
                answers[usize::from(answer == Answer::Possible)] += 1;
                if answer == Answer::Possible {
                    let agrees = |values: &&Vec<bool>| {
                        leaves.iter().all(|&leaf| prover.value(leaf).is_none_or(|value| value == holds(leaf, values)))
                    };
                    assert!(
                        rows.iter().filter(agrees).all(|values| satisfies(&lits, values)),
                        "seed {seed}: open leaves must not matter"
                    );
                } else {
                    let core = prover.core();
                    assert!(answer == Answer::Impossible && core.iter().all(|lit| lits.contains(lit)), "seed {seed}");
                    assert!(!rows.iter().any(|values| satisfies(&core, values)), "seed {seed}");
                }
            }
            graph.truncate(base);
            prover.truncate(base);
        }
    }
    assert!(answers.iter().all(|&count| count > 500), "{answers:?}");
}

#[test]
fn the_solver_refutes_a_question_that_needs_many_lemmas() {
    // Eight pigeons in seven holes take enough conflicts for the solver to forget clauses on the way.
    let mut graph = Aig::default();
    let sits: Vec<Vec<Lit>> = (0..8).map(|_| (0..7).map(|_| graph.leaf()).collect()).collect();
    let mut rules: Vec<Lit> = sits.iter().map(|holes| graph.any(holes.iter().copied())).collect();
    for (index, first) in sits.iter().enumerate() {
        for second in &sits[..index] {
            rules.extend(first.iter().zip(second).map(|(&a, &b)| !graph.and(a, b)));
        }
    }
    let (all, all_but_one) = (graph.all(rules.iter().copied()), graph.all(rules[1..].iter().copied()));
    let mut prover = <Prover>::default();
    prover.limit(10, &Budget::unlimited());
    assert_eq!(prover.ask(&graph, &[all]), Answer::Unknown);
    prover.limit(u64::MAX, &Budget::unlimited());
    assert_eq!(prover.ask(&graph, &[all]), Answer::Impossible);
    assert_eq!(prover.ask(&graph, &[all_but_one]), Answer::Possible);
}

#[test]
fn ic3_agrees_with_enumeration_over_a_series_of_questions() {
    const LATCHES: usize = 7;
    let mut verdicts = [0, 0];
    for seed in 0..60 {
        let (mut random, mut aig) = (Random::new(seed), Aig::default());
        let leaves: Vec<Lit> = (0..LATCHES + 2).map(|_| aig.leaf()).collect();
        grow(&mut aig, &mut random, 40);
        let latch = |&state: &Lit| Latch {
            state,
            next: any_lit(&aig, &mut random),
            init: [Init::Zero, Init::Zero, Init::One, Init::Any][random.below(4)],
        };
        let latches: Vec<Latch> = leaves[..LATCHES].iter().map(latch).collect();
        let (a, b) = (any_lit(&aig, &mut random), any_lit(&aig, &mut random));
        let constraint = if seed % 2 == 0 { Lit::TRUE } else { aig.or(a, b) };
        let system = System { aig, inputs: leaves[LATCHES..].to_vec(), latches, constraint };

        let pack = |bits: &mut dyn Iterator<Item = bool>| {
            bits.enumerate().map(|(index, bit)| usize::from(bit) << index).sum::<usize>()
        };
        let step = |values: &[bool]| pack(&mut system.latches.iter().map(|latch| holds(latch.next, values)));
        let is_initial = |state: &usize| {
            system.latches.iter().enumerate().all(|(bit, latch)| latch.init.value() != Some(state >> bit & 1 == 0))
        };
        let mut pending: Vec<usize> = (0..1 << LATCHES).filter(is_initial).collect();
        let (mut reached, mut cycles) = (BTreeSet::from_iter(pending.clone()), Vec::new());
        while let Some(state) = pending.pop() {
            for values in (0..4)
                .map(|inputs| evaluate(&system.aig, inputs << LATCHES | state))
                .filter(|values| holds(constraint, values))
            {
                pending.extend(Some(step(&values)).filter(|&next| reached.insert(next)));
                cycles.push(values);
            }
        }

        let mut pdr = Pdr::new(system.clone(), Lit::TRUE);
        for _ in 0..10 {
            let goal: Vec<Lit> = (0..3).map(|_| leaves[random.below(LATCHES)] ^ (random.below(2) == 1)).collect();
            let meets = |values: &[bool]| goal.iter().all(|&lit| holds(lit, values));
            let Verdict::Reached(run) = pdr.check(&goal, &Budget::unlimited()) else {
                assert!(!cycles.iter().any(|values| meets(values)), "seed {seed}");
                verdicts[0] += 1;
                continue;
            };
            verdicts[1] += 1;
            let (mut state, mut values) = (pack(&mut run.start.iter().copied()), Vec::new());
            assert!(is_initial(&state), "seed {seed}");
            for inputs in run.inputs {
                values = evaluate(&system.aig, pack(&mut inputs.into_iter()) << LATCHES | state);
                assert!(holds(constraint, &values), "seed {seed}");
                state = step(&values);
            }
            assert!(meets(&values), "seed {seed}");
        }
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn copies_that_are_built_differently_are_found_equal() {
    for seed in 0..20 {
        let original = random_bench(&mut Random::new(seed), 3, 6, 30);
        // De Morgan's laws hide the likeness from structural hashing.
        let copy = original.lines().filter(|line| line.contains('=')).map(|line| {
            let line = line.replace('q', "cq").replace('g', "cg").replace('y', "cy").replace("err", "cerr");
            match line.split_once(" = XOR(").and_then(|(net, pins)| Some((net, pins.strip_suffix(')')?))) {
                Some((net, pins)) => {
                    format!("{net}a = NAND({pins})\n{net}b = OR({pins})\n{net} = AND({net}a, {net}b)\n")
                }
                None => line + "\n",
            }
        });
        let design =
            support::session_with("twins.bench", &(original.clone() + &copy.collect::<String>())).design().unwrap();
        let machine = Machine::new(&design.logic, &[]);
        let mut correspondence = Correspondence::new(&machine);
        correspondence.advance(
            &machine,
            &Kernel::new(&machine, Simd::default()),
            &mut Random::new(seed),
            &Budget::unlimited(),
        );
        let equal_of = |name: String| {
            correspondence.proved().unwrap()
                [machine.net(design.map.find_nets(&name)[0]).unwrap().node() - machine.flop_nodes().start]
        };
        assert!((0..6).all(|flop| equal_of(format!("q{flop}")) == equal_of(format!("cq{flop}"))), "seed {seed}");
    }
}
