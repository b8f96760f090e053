//! Campaigns against a simulator of one fault at a time, which knows neither lanes nor collapsing.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use faultlens_queries::campaign::{
    Campaign, CampaignSettings, Cycle, Edge, FaultKind, Outcome, Sample, Scopes, Selection, SiteKind, Workload,
};
use faultlens_queries::engine::Simd;
use faultlens_queries::netlist::ModelSettings;
use faultlens_queries::robustness::RobustnessSettings;
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Canceller, Session, StopReason};

use crate::circuit::{Circuit, Driver, Form, Net};
use crate::generate::{FAMILIES, Random};
use crate::{seeds, write};

type Outcomes = BTreeMap<String, (Outcome, Option<u32>)>;

#[derive(Clone, Debug)]
enum Fault {
    /// The loads of a net see this value.
    Stem(Net, bool),
    /// This pin of this gate or flip-flop does.
    Pin(Net, usize, bool),
    /// This group does, on this net.
    Port(usize, Net, bool),
    /// In this cycle these stored bits are flipped, or these outputs inverted.
    Flip(Vec<Net>, usize),
}

/// A value per net in each cycle, as the loads of the net see it.
struct Run {
    seen: Vec<Vec<bool>>,
    end: Vec<bool>,
}

/// The fault acts from `first` on.
fn simulate(circuit: &Circuit, inputs: &[Vec<bool>], fault: Option<&Fault>, first: usize) -> Run {
    let group_of = |net: Net| circuit.groups.iter().position(|group| group.gates.contains(&net));
    let groups: Vec<_> = (0..circuit.nets.len()).map(group_of).collect();
    let is_set = |(_, driver): &(String, Driver)| matches!(driver, Driver::Flop { init: Some(true), .. });
    let (mut state, mut rows, flops) = (Vec::from_iter(circuit.nets.iter().map(is_set)), Vec::new(), circuit.flops());
    for (cycle, inputs) in inputs.iter().enumerate() {
        let fault = fault.filter(|_| cycle >= first);
        let flips = |net: Net| matches!(fault, Some(Fault::Flip(nets, at)) if *at == cycle && nets.contains(&net));
        let read = |reader: Net, pin: usize, raw: &[bool], seen: &[bool]| {
            let net = circuit.reads(reader)[pin];
            match fault {
                _ if circuit.inverses.contains(&reader) || groups[net].is_some() && groups[net] == groups[reader] => {
                    raw[net]
                }
                Some(&Fault::Pin(own, number, value)) if (own, number) == (reader, pin) => value,
                Some(&Fault::Port(group, own, value)) if (Some(group), own) == (groups[reader], net) => value,
                _ => seen[net],
            }
        };
        let (mut raw, mut seen, mut inputs) = (Vec::new(), Vec::new(), inputs.iter());
        for (net, (_, driver)) in circuit.nets.iter().enumerate() {
            raw.push(match driver {
                Driver::Input => *inputs.next().unwrap(),
                Driver::Flop { .. } => state[net] ^ flips(net),
                Driver::Gate(op, pins) => {
                    let values: Vec<u64> = (0..pins.len()).map(|pin| read(net, pin, &raw, &seen).into()).collect();
                    op.apply(&Vec::from_iter(0..pins.len()), &values) & 1 == 1
                }
            });
            seen.push(match fault {
                Some(&Fault::Stem(own, value)) if own == net => value,
                _ => raw[net] ^ (flips(net) && !matches!(driver, Driver::Flop { .. })),
            });
        }
        flops.iter().for_each(|&flop| state[flop] = read(flop, 0, &raw, &seen));
        rows.push(seen);
    }
    Run { seen: rows, end: state }
}

fn is_raised(circuit: &Circuit, row: &[bool]) -> bool {
    circuit.alarms.iter().any(|&(net, level)| row[net] == level)
}

fn outcome(circuit: &Circuit, good: &Run, faulty: &Run, first: usize, delay: usize) -> (Outcome, Option<u32>) {
    let data = circuit.data();
    let is_wrong = |&cycle: &usize| {
        let rows = [&good.seen[cycle], &faulty.seen[cycle]];
        let counts =
            |net: &Net| circuit.conditions.get(net).is_none_or(|&(on, level)| rows.iter().any(|row| row[on] == level));
        data.iter().any(|net| rows[0][*net] != rows[1][*net] && counts(net))
    };
    let cycles = first..good.seen.len();
    match (cycles.clone().find(is_wrong), cycles.clone().find(|&cycle| is_raised(circuit, &faulty.seen[cycle]))) {
        (Some(wrong), alarm) if wrong + delay < alarm.unwrap_or(cycles.end) => (Outcome::Residual, Some(wrong as u32)),
        (_, Some(alarm)) => (Outcome::Detected, Some(alarm as u32)),
        (Some(wrong), None) => (Outcome::Open, Some(wrong as u32)),
        _ => (if good.end == faulty.end { Outcome::Masked } else { Outcome::Latent }, None),
    }
}

fn stuck_faults(circuit: &Circuit) -> Vec<(String, Fault)> {
    let mut faults = Vec::new();
    for value in [false, true] {
        let mut add = |line: String, fault: Fault| faults.push((format!("{line}:sa{}", u8::from(value)), fault));
        for (net, (name, driver)) in circuit.nets.iter().enumerate() {
            if circuit.groups.iter().any(|group| group.gates.contains(&net)) || circuit.inverses.contains(&net) {
                continue;
            }
            if circuit.form == Form::Cells && matches!(driver, Driver::Flop { .. }) {
                // An open QN is a line too, which nothing reads.
                let inverse = circuit.inverses.iter().find(|&&inverse| circuit.reads(inverse) == [net]);
                add(format!("{name}_reg/QN"), Fault::Stem(inverse.copied().unwrap_or(usize::MAX), value));
                add(format!("{name}_reg/Q"), Fault::Stem(net, value));
                add(format!("{name}_reg/D"), Fault::Pin(net, 0, value));
                continue;
            }
            add(name.clone(), Fault::Stem(net, value));
            (0..circuit.reads(net).len())
                .for_each(|pin| add(format!("{name}/{}", pin + 1), Fault::Pin(net, pin, value)));
        }
        for (index, group) in circuit.groups.iter().enumerate() {
            let line = |net: Net| format!("{}/{}", group.name(), circuit.name(net));
            group.outputs.iter().for_each(|&net| add(line(net), Fault::Stem(net, value)));
            write::inputs_of(circuit, group).into_iter().for_each(|net| add(line(net), Fault::Port(index, net, value)));
        }
    }
    faults
}

fn transient_faults(circuit: &Circuit, cycles: std::ops::Range<usize>) -> Vec<(String, Fault)> {
    let components = Circuit { input_faults: true, ..circuit.clone() }.components();
    let each = cycles.flat_map(|cycle| components.iter().map(move |component| (component, cycle)));
    each.map(|(component, cycle)| (format!("{}@{cycle}", component.name), Fault::Flip(component.sites.clone(), cycle)))
        .collect()
}

/// The good run as a waveform, in which each bit is a net, and the clock comes after them.
struct Recorded(Scopes, Vec<Vec<bool>>);

impl Workload for Recorded {
    fn name(&self) -> &str {
        "the workload"
    }

    fn fingerprint(&self) -> u128 {
        xxhash_rust::xxh3::xxh3_128(format!("{:?}", self.1).as_bytes())
    }

    fn scopes(&self) -> &Scopes {
        &self.0
    }

    fn replay(
        &self,
        _: Edge,
        bits: &[usize],
        visit: &mut dyn FnMut(Cycle<'_>) -> ControlFlow<()>,
    ) -> Result<(), Diagnostic> {
        _ = self.1.iter().zip(0..).try_for_each(|(row, time)| {
            let sample = |&bit: &usize| Sample { level: row.get(bit).copied(), changes: 0 };
            visit(Cycle { time, samples: &bits.iter().map(sample).collect::<Vec<_>>() })
        });
        Ok(())
    }
}

struct Case {
    label: String,
    circuit: Circuit,
    inputs: Vec<Vec<bool>>,
    workload: Recorded,
    settings: CampaignSettings,
}

impl Case {
    /// `None` if a campaign cannot take the circuit, or no cycle is quiet.
    fn new(seed: u64, kind: FaultKind, length: usize) -> Option<Self> {
        let mut random = Random(seed);
        let mut circuit = FAMILIES[seed as usize % FAMILIES.len()](&mut random);
        (circuit.slow_clocks, circuit.assumed) = Default::default();
        (kind == FaultKind::Transient || circuit.form != Form::Modules).then_some(())?;
        // Inputs that seldom change leave gates shut for whole stretches, and faults asleep.
        let odds: Vec<usize> = circuit.inputs().iter().map(|_| random.pick(&[2, 2, 9, 150])).collect();
        let mut row: Vec<bool> = odds.iter().map(|_| random.one_in(2)).collect();
        let mut next = || {
            row.iter_mut().zip(&odds).for_each(|(bit, &odds)| *bit ^= random.one_in(odds));
            row.clone()
        };
        let mut inputs: Vec<Vec<bool>> = (0..length).map(|_| next()).collect();
        let first = random.pick(&[0, 0, 3]);
        let mut rows = simulate(&circuit, &inputs, None, 0).seen;
        let end = (first..length).find(|&cycle| is_raised(&circuit, &rows[cycle])).unwrap_or(length);
        (end > first).then_some(())?;
        inputs.truncate(end);
        rows.truncate(end + 1);

        let named = |&(net, level): &(Net, bool)| format!("{}={}", circuit.name(net), u8::from(level));
        let mut settings = CampaignSettings::new(kind, &RobustnessSettings::default());
        settings.alarms = circuit.alarms.iter().map(named).collect();
        settings.observe_when =
            circuit.conditions.iter().map(|(&net, on)| (write::output_name(&circuit, net), named(on))).collect();
        settings.alarm_delay = random.pick(&[0, 1, 40, circuit.latency]);
        settings.sites = [SiteKind::Gates, SiteKind::FlipFlops, SiteKind::Inputs].into();
        (settings.first_cycle, settings.last_cycle) = (first as u32, Some(end as u32 - 1));
        (settings.clock, settings.x_value) = (Some("clock".to_owned()), Some(false));
        settings.simd = random.pick(&Simd::available());
        let ports = circuit.inputs().into_iter().map(|net| (circuit.name(net).to_owned(), net));
        let ports = ports.chain(circuit.outputs.iter().map(|&net| (write::output_name(&circuit, net), net)));
        let scope = ports.chain([("clock".to_owned(), circuit.nets.len())]).collect();
        let label = format!("seed {seed}: {settings:?}\n{}", write::files(&circuit)[0].1);
        Some(Self { label, circuit, inputs, workload: Recorded([("dut".to_owned(), scope)].into(), rows), settings })
    }

    fn session(&self) -> Session {
        let mut session = Session::new();
        let files: Vec<_> =
            write::files(&self.circuit).iter().map(|(name, text)| session.set_file(name, text.as_bytes())).collect();
        session.open(&files[..1], &files[1..]);
        let mut model = ModelSettings::default();
        if self.circuit.form == Form::Modules {
            model.component_modules = self.circuit.groups.iter().map(write::type_name).collect();
        }
        session.set_model_settings(model);
        session
    }

    fn ask(&self, session: &mut Session, budget: &Budget) -> std::sync::Arc<Campaign> {
        session
            .campaign(&self.settings, &self.workload, budget)
            .unwrap_or_else(|errors| panic!("{errors:?}\n{}", self.label))
    }

    fn faults(&self) -> Vec<(String, Fault)> {
        match self.settings.kind {
            FaultKind::StuckAt => stuck_faults(&self.circuit),
            FaultKind::Transient => {
                transient_faults(&self.circuit, self.settings.first_cycle as usize..self.inputs.len())
            }
        }
    }

    /// Holds about `most` of the outcomes against the truth, and counts them.
    fn check(&self, most: usize, met: &mut BTreeMap<Outcome, usize>) {
        let (found, faults) = (outcomes(&self.ask(&mut self.session(), &Budget::unlimited())), self.faults());
        assert_eq!(found.len(), faults.len(), "{}", self.label);
        let (first, delay) = (self.settings.first_cycle as usize, self.settings.alarm_delay as usize);
        let (good, mut random) = (simulate(&self.circuit, &self.inputs, None, 0), Random(0));
        for (name, fault) in faults.iter().filter(|_| random.below(faults.len()) < most) {
            let truth =
                outcome(&self.circuit, &good, &simulate(&self.circuit, &self.inputs, Some(fault), first), first, delay);
            assert_eq!(found.get(name), Some(&truth), "{name}, {}", self.label);
            *met.entry(truth.0).or_default() += 1;
        }
    }
}

fn outcomes(campaign: &Campaign) -> Outcomes {
    campaign.faults().map(|fault| (campaign.name(&fault), (fault.outcome, fault.cycle))).collect()
}

fn check_all(kind: FaultKind, circuits: u64, length: usize, most: usize) -> BTreeMap<Outcome, usize> {
    let mut met = BTreeMap::new();
    seeds(circuits).filter_map(|seed| Case::new(seed, kind, length)).for_each(|case| case.check(most, &mut met));
    met
}

#[test]
fn stuck_at_outcomes_equal_brute_force() {
    assert_eq!(check_all(FaultKind::StuckAt, 96, 12, 200).len(), 5);
}

#[test]
fn transient_outcomes_equal_brute_force() {
    assert_eq!(check_all(FaultKind::Transient, 96, 8, 150).len(), 5);
}

/// These cross stretches and blocks, where faults fall asleep, merge and are grouped anew.
#[test]
fn outcomes_of_long_workloads_equal_brute_force() {
    assert!(check_all(FaultKind::StuckAt, 32, 1100, 10).len() >= 3);
    assert!(check_all(FaultKind::Transient, 32, 600, 10).len() >= 3);
}

#[test]
fn stopping_resuming_sharding_and_sampling_change_no_outcome() {
    let kinds = [FaultKind::StuckAt, FaultKind::Transient, FaultKind::Transient];
    let mut stops = 0;
    for mut case in seeds(24).filter_map(|seed| Case::new(seed, kinds[seed as usize % 3], 530)) {
        let whole = outcomes(&case.ask(&mut case.session(), &Budget::unlimited()));
        let mut shards = Vec::new();
        for index in 0..3 {
            case.settings.shard = (index, 3);
            let canceller = Canceller::default();
            let budget = Budget::unlimited().cancelled_by(canceller.clone()).observed_by(move |progress| {
                if progress.stage == "cycles simulated" && progress.done > 40 * index as usize {
                    canceller.cancel(StopReason::Cancelled);
                }
            });
            let partial = case.ask(&mut case.session(), &budget);
            for (name, known) in outcomes(&partial).into_iter().filter(|(_, known)| known.0 != Outcome::Unknown) {
                assert_eq!(known, whole[&name], "{name}, {}", case.label);
            }
            stops += usize::from(partial.stopped.is_some());
            let mut session = case.session();
            let stored = serde_json::to_string(partial.checkpoint().unwrap()).unwrap();
            session.restore_campaign(serde_json::from_str(&stored).unwrap());
            shards.push(case.ask(&mut session, &Budget::unlimited()).checkpoint().unwrap().as_ref().clone());
        }
        case.settings.shard = (0, 1);
        let merge = |shards: &[_]| case.session().merge_campaign(&case.settings, &case.workload, shards).unwrap();
        assert!(outcomes(&merge(&shards)) == whole, "{}", case.label);
        assert!(merge(&shards).stopped.is_none() && merge(&shards[..2]).stopped.is_some());

        for selection in
            [Selection::Sample(5), Selection::Cycles(7), Selection::Named(whole.keys().step_by(9).cloned().collect())]
        {
            case.settings.selection = selection;
            let some = outcomes(&case.ask(&mut case.session(), &Budget::unlimited()));
            assert!(!some.is_empty() && some.iter().all(|(name, known)| whole[name] == *known), "{}", case.label);
        }
    }
    assert!(stops > 10, "{stops}");
}

#[test]
fn a_campaign_is_simulated_again_only_after_a_change_that_bears_on_it() {
    let mut case = (0..).find_map(|seed| Case::new(16 * seed, FaultKind::StuckAt, 20)).unwrap();
    let mut session = case.session();
    assert!(case.ask(&mut session, &Budget::unlimited()).work > 0);
    session.set_file("circuit.bench", format!("# a remark\n{}", write::files(&case.circuit)[0].1).as_bytes());
    assert_eq!(case.ask(&mut session, &Budget::unlimited()).work, 0);
    case.settings.alarm_delay += 1;
    assert!(case.ask(&mut session, &Budget::unlimited()).work > 0);
}
