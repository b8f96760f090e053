//! Robustness by its definition: every state, every input vector, every pair of good and faulty states.

use std::cell::OnceCell;
use std::collections::{HashMap, VecDeque};

use crate::circuit::{Circuit, Driver, Net, SlowClock};

/// With more states than this, faults strike only in the reachable ones.
const MOST_STATES: usize = 1 << 10;

/// All that can be known about one circuit under one alarm delay.
pub struct Truth {
    /// Whether the start states are all states, and not just the reachable ones.
    is_whole: bool,
    /// The fewest cycles from the initial state to each start state; `None` if it is unreachable.
    depths: Vec<Option<u32>>,
    /// Per start state, whether some input vector meets the assumptions, and whether one also raises no alarm.
    lives: Vec<(bool, bool)>,
    /// Per component and start state.
    fates: Vec<Vec<Fate>>,
}

#[derive(Clone, Copy, Debug)]
pub enum StartSet {
    Within(u32),
    Reachable,
    All,
}

/// The worst that the runs from some states do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fate {
    /// The first frame in which a data output can be wrong and go unreported.
    pub fails_in: Option<u32>,
    /// The last frame through which a run can be quiet and then store differing states, up to [`LONGEST_WINDOW`].
    pub corrupt_through: u32,
}

pub const LONGEST_WINDOW: u32 = 24;

impl Fate {
    fn worst(self, other: Fate) -> Fate {
        let fails_in = match (self.fails_in, other.fails_in) {
            (Some(a), Some(b)) => Some(a.min(b)),
            (a, b) => a.or(b),
        };
        Fate { fails_in, corrupt_through: self.corrupt_through.max(other.corrupt_through) }
    }

    /// This fate, after one more quiet frame that stores differing states.
    fn a_frame_later(self) -> Fate {
        Fate {
            fails_in: self.fails_in.map(|frame| frame + 1),
            corrupt_through: LONGEST_WINDOW.min(self.corrupt_through + 1),
        }
    }
}

impl Truth {
    pub fn new(circuit: &Circuit, alarm_delay: u32) -> Truth {
        let good = Table::new(circuit);
        let (depths, is_whole) = (depths(circuit, &good), good.states <= MOST_STATES);
        let starts: Vec<_> = (0..good.states).filter(|&state| is_whole || depths[state].is_some()).collect();
        let mut pairs = Pairs::new(&good, alarm_delay);
        let mut first_frames = Vec::new();
        for component in circuit.components() {
            let mut frames = vec![Frame::default(); starts.len()];
            for mask in 1..1 << component.sites.len() {
                let sites = component.sites.iter().enumerate();
                let flipped: Vec<_> = sites.filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, &net)| net).collect();
                let faulty = good.with_fault(&starts, &flipped);
                for ((&state, faulty), frame) in
                    starts.iter().zip(faulty.chunks(1 << good.inputs.len())).zip(&mut frames)
                {
                    pairs.step(good.from(state), faulty, frame);
                }
            }
            first_frames.push(frames);
        }
        let later = pairs.fates();
        let lives = (starts.iter())
            .map(|&state| good.from(state))
            .map(|rows| (rows.iter().any(|row| row.allowed), rows.iter().any(|row| row.allowed && !row.alarm)));
        Truth {
            is_whole,
            depths: starts.iter().map(|&state| depths[state]).collect(),
            lives: lives.collect(),
            fates: first_frames.iter().map(|frames| frames.iter().map(|frame| frame.fate(&later)).collect()).collect(),
        }
    }

    /// The fate of a fault in the component at this index of [`Circuit::components`].
    pub fn fate(&self, component: usize, start: StartSet) -> Fate {
        self.states(start).fold(Fate::default(), |worst, state| worst.worst(self.fates[component][state]))
    }

    /// Whether any run from the initial state meets the assumptions in its first cycle.
    pub fn has_a_run(&self) -> bool {
        self.states(StartSet::Within(0)).any(|state| self.lives[state].0)
    }

    /// Whether any fault-free run from `start` is quiet in its first frame.
    pub fn has_a_quiet_run(&self, start: StartSet) -> bool {
        self.states(start).any(|state| self.lives[state].1)
    }

    fn states(&self, start: StartSet) -> impl Iterator<Item = usize> {
        assert!(self.is_whole || !matches!(start, StartSet::All), "too large to enumerate");
        (0..self.depths.len()).filter(move |&state| match start {
            StartSet::Within(limit) => self.depths[state].is_some_and(|depth| depth <= limit),
            StartSet::Reachable => self.depths[state].is_some(),
            StartSet::All => true,
        })
    }
}

/// Breadth-first from the initial states. Alarms do not matter before the fault; assumptions do.
fn depths(circuit: &Circuit, good: &Table) -> Vec<Option<u32>> {
    let is_initial = |state: usize| {
        good.flops.iter().enumerate().all(|(bit, &flop)| match circuit.driver(flop) {
            Driver::Flop { init: Some(value), .. } => *value == (state >> bit & 1 == 1),
            _ => true,
        })
    };
    let mut depths: Vec<_> = (0..good.states).map(|state| is_initial(state).then_some(0)).collect();
    let mut queue: VecDeque<_> = (0..good.states).filter(|&state| depths[state].is_some()).collect();
    while let Some(state) = queue.pop_front() {
        for row in good.from(state).iter().filter(|row| row.allowed) {
            if depths[row.next].is_none() {
                depths[row.next] = depths[state].map(|depth| depth + 1);
                queue.push_back(row.next);
            }
        }
    }
    depths
}

/// One cycle of one copy of the circuit, for every state and input vector.
///
/// The low bits of a state are the flip-flops. The rest is a number with a digit for the phase of each slow clock.
struct Table<'a> {
    circuit: &'a Circuit,
    inputs: Vec<Net>,
    flops: Vec<Net>,
    states: usize,
    /// By state. Those that no run comes to are never worked out.
    rows: Vec<OnceCell<Vec<Row>>>,
}

#[derive(Clone, Copy)]
struct Row {
    next: usize,
    data: usize,
    /// The bits of `data` whose condition holds in this copy.
    observed: usize,
    alarm: bool,
    allowed: bool,
}

impl<'a> Table<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let (inputs, flops) = (circuit.inputs(), circuit.flops());
        let states = circuit.phases() << flops.len();
        assert!(inputs.len() <= 6 && states <= 1 << 18, "too large to enumerate");
        Table { circuit, inputs, flops, states, rows: vec![OnceCell::new(); states] }
    }

    fn from(&self, state: usize) -> &[Row] {
        self.rows[state].get_or_init(|| self.with_fault(&[state], &[]))
    }

    /// The rows of each of `states` in turn, while the nets `flipped` are inverted.
    fn with_fault(&self, states: &[usize], flipped: &[Net]) -> Vec<Row> {
        let Table { circuit, inputs, flops, .. } = self;
        let (data, vectors) = (circuit.data(), 1 << inputs.len());
        let nexts: Vec<_> = flops.iter().map(|&flop| circuit.next(flop)).collect();
        let (mut rows, mut values) = (Vec::new(), vec![0u64; circuit.nets.len()]);
        // Each lane of a word is one row.
        for states in states.chunks(64 / vectors) {
            for (&net, word) in inputs.iter().zip(LANE_BITS) {
                values[net] = word;
            }
            let lanes_of = |place: usize| u64::MAX >> (64 - vectors) << (place * vectors);
            for (bit, &net) in flops.iter().enumerate() {
                values[net] = (0..states.len()).filter(|&place| states[place] >> bit & 1 == 1).map(lanes_of).sum();
            }
            for (net, (_, driver)) in circuit.nets.iter().enumerate() {
                if let Driver::Gate(op, pins) = driver {
                    values[net] = op.apply(pins, &values);
                }
                if flipped.contains(&net) {
                    values[net] = !values[net];
                }
            }
            let raised = |&(net, level): &(Net, bool)| if level { values[net] } else { !values[net] };
            let alarm = circuit.alarms.iter().map(raised).fold(0, |any, alarm| any | alarm);
            let allowed = circuit.assumed.iter().fold(!0, |all, &net| all & values[net]);
            let used = states.len() * vectors;
            let numbers = |nets: &[Net]| lanes(nets.iter().map(|&net| values[net]), used);
            let observed = lanes(data.iter().map(|net| circuit.conditions.get(net).map_or(!0, raised)), used);
            let (next, held, data) = (numbers(&nexts), numbers(flops), numbers(&data));
            for (place, &state) in states.iter().enumerate() {
                let (waiting, phase) = self.clocks(state >> flops.len());
                rows.extend((place * vectors..(place + 1) * vectors).map(|lane| Row {
                    next: next[lane] & !waiting | held[lane] & waiting | phase << flops.len(),
                    data: data[lane],
                    observed: observed[lane],
                    alarm: alarm >> lane & 1 == 1,
                    allowed: allowed >> lane & 1 == 1,
                }));
            }
        }
        rows
    }

    /// The flip-flops whose clock does not tick in this phase, a bit each, and the next phase.
    fn clocks(&self, phase: usize) -> (usize, usize) {
        let (mut waiting, mut next, mut weight) = (0, 0, 1);
        for SlowClock { ratio, flops } in &self.circuit.slow_clocks {
            let digit = phase / weight % ratio;
            if digit != 0 {
                waiting |= flops.iter().map(|flop| 1 << self.flops.binary_search(flop).unwrap()).sum::<usize>();
            }
            (next, weight) = (next + (digit + 1) % ratio * weight, weight * ratio);
        }
        (waiting, next)
    }
}

/// For each bit of a lane's number, the lanes in which it is 1.
const LANE_BITS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// The number that `words` spell in each of the first `used` lanes.
fn lanes(words: impl Iterator<Item = u64>, used: usize) -> [usize; 64] {
    let mut numbers = [0; 64];
    for (bit, word) in words.enumerate() {
        let mut word = word & u64::MAX >> (64 - used);
        while word != 0 {
            numbers[word.trailing_zeros() as usize] |= 1 << bit;
            word &= word - 1;
        }
    }
    numbers
}

/// Only the good copy has to meet the assumptions.
fn is_quiet(good: &Row, faulty: &Row) -> bool {
    good.allowed && !good.alarm && !faulty.alarm
}

/// What one quiet frame can do.
#[derive(Clone, Default)]
struct Frame {
    fails: bool,
    /// The pairs of differing states that it can store, as indices into [`Pairs::found`].
    stores: Vec<usize>,
}

impl Frame {
    fn fate(&self, later: &[Fate]) -> Fate {
        let now = Fate { fails_in: self.fails.then_some(1), corrupt_through: 0 };
        self.stores.iter().fold(now, |worst, &pair| worst.worst(later[pair].a_frame_later()))
    }
}

/// The pairs of a good and a differing faulty state that some fault leads to.
struct Pairs<'a> {
    table: &'a Table<'a>,
    alarm_delay: u32,
    found: Vec<(usize, usize)>,
    index: HashMap<(usize, usize), usize>,
}

impl<'a> Pairs<'a> {
    fn new(table: &'a Table<'a>, alarm_delay: u32) -> Self {
        Pairs { table, alarm_delay, found: Vec::new(), index: HashMap::new() }
    }

    fn step(&mut self, good: &[Row], faulty: &[Row], frame: &mut Frame) {
        for (good, faulty) in good.iter().zip(faulty) {
            if !is_quiet(good, faulty) {
                continue;
            }
            if !frame.fails && (good.data ^ faulty.data) & (good.observed | faulty.observed) != 0 {
                frame.fails = self.can_stay_quiet(good.next, faulty.next, self.alarm_delay);
            }
            if good.next != faulty.next {
                let pair = *self.index.entry((good.next, faulty.next)).or_insert_with(|| {
                    self.found.push((good.next, faulty.next));
                    self.found.len() - 1
                });
                if !frame.stores.contains(&pair) {
                    frame.stores.push(pair);
                }
            }
        }
    }

    fn can_stay_quiet(&self, good: usize, faulty: usize, frames: u32) -> bool {
        let mut rows = self.table.from(good).iter().zip(self.table.from(faulty));
        frames == 0
            || rows
                .any(|(good, faulty)| is_quiet(good, faulty) && self.can_stay_quiet(good.next, faulty.next, frames - 1))
    }

    /// The fate of the runs from each pair, as the least fixed point of [`Frame::fate`].
    fn fates(mut self) -> Vec<Fate> {
        let (table, mut frames) = (self.table, Vec::new());
        while let Some(&(good, faulty)) = self.found.get(frames.len()) {
            let mut frame = Frame::default();
            self.step(table.from(good), table.from(faulty), &mut frame);
            frames.push(frame);
        }
        let mut fates = vec![Fate::default(); frames.len()];
        let mut earlier = vec![Vec::new(); frames.len()];
        for (pair, frame) in frames.iter().enumerate() {
            frame.stores.iter().for_each(|&later| earlier[later].push(pair));
        }
        let (mut stale, mut is_stale) = (VecDeque::from_iter((0..frames.len()).rev()), vec![true; frames.len()]);
        while let Some(pair) = stale.pop_front() {
            is_stale[pair] = false;
            let fate = frames[pair].fate(&fates);
            if std::mem::replace(&mut fates[pair], fate) != fate {
                stale.extend(earlier[pair].iter().filter(|&&pair| !std::mem::replace(&mut is_stale[pair], true)));
            }
        }
        fates
    }
}
