//! Robustness by its definition: every state, every input vector, every pair of good and faulty states.

use crate::circuit::{Circuit, Driver, Net};

/// All that can be known about one circuit under one alarm delay.
pub struct Truth {
    /// The fewest cycles from the initial state to each state; `None` if it is unreachable.
    depths: Vec<Option<u32>>,
    /// Per state, whether some input vector meets the assumptions, and whether one also raises no alarm.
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
        let good = Table::new(circuit, &[]);
        let mut pairs = Pairs::new(&good, alarm_delay);
        let mut first_frames = Vec::new();
        for component in circuit.components() {
            let mut frames = vec![Frame::default(); good.states];
            for mask in 1..1 << component.sites.len() {
                let sites = component.sites.iter().enumerate();
                let flipped: Vec<_> = sites.filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, &net)| net).collect();
                let faulty = Table::new(circuit, &flipped);
                for (state, frame) in frames.iter_mut().enumerate() {
                    pairs.step(good.from(state), faulty.from(state), frame);
                }
            }
            first_frames.push(frames);
        }
        let later = pairs.fates();
        let lives = (0..good.states)
            .map(|state| good.from(state))
            .map(|rows| (rows.iter().any(|row| row.allowed), rows.iter().any(|row| row.allowed && !row.alarm)));
        Truth {
            depths: depths(circuit, &good),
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
        (0..self.depths.len()).filter(move |&state| match start {
            StartSet::Within(limit) => self.depths[state].is_some_and(|depth| depth <= limit),
            StartSet::Reachable => self.depths[state].is_some(),
            StartSet::All => true,
        })
    }
}

/// Breadth-first from the initial states. Alarms do not matter before the fault; assumptions do.
fn depths(circuit: &Circuit, good: &Table) -> Vec<Option<u32>> {
    let flops = circuit.flops();
    let is_initial = |state: usize| {
        flops.iter().enumerate().all(|(bit, &flop)| match circuit.driver(flop) {
            Driver::Flop { init: Some(value), .. } => *value == (state >> bit & 1 == 1),
            _ => true,
        })
    };
    let mut depths: Vec<_> = (0..good.states).map(|state| is_initial(state).then_some(0)).collect();
    let mut queue: std::collections::VecDeque<_> = (0..good.states).filter(|&state| is_initial(state)).collect();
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
struct Table {
    states: usize,
    vectors: usize,
    rows: Vec<Row>,
}

#[derive(Clone, Copy)]
struct Row {
    next: usize,
    data: usize,
    alarm: bool,
    allowed: bool,
}

impl Table {
    fn new(circuit: &Circuit, flipped: &[Net]) -> Table {
        let (inputs, flops, data) = (circuit.inputs(), circuit.flops(), circuit.data());
        assert!(inputs.len() <= 6 && flops.len() <= 10, "too large to enumerate");
        let nexts: Vec<_> = flops.iter().map(|&flop| circuit.next(flop)).collect();
        let (states, vectors) = (1 << flops.len(), 1 << inputs.len());
        let mut rows = Vec::with_capacity(states * vectors);
        let mut values = vec![0u64; circuit.nets.len()];
        // The bits of a row's number are the inputs, then the state. Each lane of a word is one row.
        let low_bits: Vec<u64> = (0..6).map(|bit| (0..64).map(|lane| (lane >> bit & 1) << lane).sum()).collect();
        for first in (0..states * vectors).step_by(64) {
            for (bit, &net) in inputs.iter().chain(&flops).enumerate() {
                values[net] = if bit < 6 { low_bits[bit] } else { (first as u64 >> bit & 1).wrapping_neg() };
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
            let (next, data) = (lanes(&nexts, &values), lanes(&data, &values));
            for lane in 0..64.min(states * vectors) {
                let (alarm, allowed) = (alarm >> lane & 1 == 1, allowed >> lane & 1 == 1);
                rows.push(Row { next: next[lane], data: data[lane], alarm, allowed });
            }
        }
        Table { states, vectors, rows }
    }

    fn from(&self, state: usize) -> &[Row] {
        &self.rows[state * self.vectors..(state + 1) * self.vectors]
    }
}

/// The number that `nets` spell in each lane.
fn lanes(nets: &[Net], values: &[u64]) -> [usize; 64] {
    let mut numbers = [0; 64];
    for (bit, &net) in nets.iter().enumerate() {
        let mut word = values[net];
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
    table: &'a Table,
    alarm_delay: u32,
    found: Vec<(usize, usize)>,
    index: Vec<Option<u32>>,
}

impl<'a> Pairs<'a> {
    fn new(table: &'a Table, alarm_delay: u32) -> Self {
        Pairs { table, alarm_delay, found: Vec::new(), index: vec![None; table.states * table.states] }
    }

    fn step(&mut self, good: &[Row], faulty: &[Row], frame: &mut Frame) {
        for (good, faulty) in good.iter().zip(faulty) {
            if !is_quiet(good, faulty) {
                continue;
            }
            if !frame.fails && good.data != faulty.data {
                frame.fails = self.can_stay_quiet(good.next, faulty.next, self.alarm_delay);
            }
            if good.next != faulty.next {
                let pair = *self.index[good.next * self.table.states + faulty.next].get_or_insert_with(|| {
                    self.found.push((good.next, faulty.next));
                    self.found.len() as u32 - 1
                }) as usize;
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
        loop {
            let mut changed = false;
            for (pair, frame) in frames.iter().enumerate().rev() {
                let fate = frame.fate(&fates);
                changed |= fate != fates[pair];
                fates[pair] = fate;
            }
            if !changed {
                return fates;
            }
        }
    }
}
