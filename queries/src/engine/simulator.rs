//! Steps 512 fault-free runs of a machine side by side.

use super::kernel::Kernel;
use super::machine::Machine;
use super::{Lanes, Random};

pub struct Simulator<'a> {
    machine: &'a Machine,
    kernel: &'a Kernel,
    /// A word per node.
    values: Vec<Lanes>,
    next: Vec<Lanes>,
}

impl<'a> Simulator<'a> {
    pub fn new(machine: &'a Machine, kernel: &'a Kernel, state: &[Lanes]) -> Self {
        let mut values: Vec<Lanes> = vec![Lanes::ZERO; machine.nodes.len()];
        values[machine.flop_nodes()].copy_from_slice(state);
        Self { machine, kernel, values, next: state.to_vec() }
    }

    /// Puts every lane into another state.
    pub(crate) fn restart(&mut self, state: &[Lanes]) {
        self.values[self.machine.flop_nodes()].copy_from_slice(state);
    }

    /// Computes this cycle for `inputs`, and returns the lanes in which the assumptions hold.
    pub fn apply(&mut self, inputs: &[Lanes]) -> Lanes {
        self.values[self.machine.input_nodes()].copy_from_slice(inputs);
        self.kernel.evaluate(&mut self.values);
        self.machine.assumed.iter().fold(Lanes::ONES, |holds, lit| holds & lit.lanes(&self.values))
    }

    /// Like [`Self::apply`], but `wanted` lanes that break an assumption get up to `tries` other inputs from `draw`.
    pub fn apply_allowed(
        &mut self,
        inputs: &mut [Lanes],
        wanted: Lanes,
        tries: usize,
        mut draw: impl FnMut(usize) -> Lanes,
    ) -> Lanes {
        let mut allowed: Lanes = self.apply(inputs);
        for _ in 0..tries {
            if !(wanted & !allowed).any() {
                break;
            }
            for (index, input) in inputs.iter_mut().enumerate() {
                *input = allowed.select(*input, draw(index));
            }
            allowed = self.apply(inputs);
        }
        allowed
    }

    /// Moves the lanes in `moving` to their next state. The others stay where they are.
    pub fn advance(&mut self, moving: Lanes) {
        let Self { machine, kernel, values, next } = self;
        kernel.simd().run(
            #[inline(always)]
            || {
                for (stored, lit) in next.iter_mut().zip(&machine.next) {
                    *stored = moving.select(lit.lanes(values), *stored);
                }
            },
        );
        values[machine.flop_nodes()].copy_from_slice(next);
    }

    /// The lanes in which this cycle raises an alarm.
    pub fn raised(&self) -> Lanes {
        self.machine.alarms.iter().fold(Lanes::ZERO, |raised, lit| raised | lit.lanes(&self.values))
    }

    pub fn values(&self) -> &[Lanes] {
        &self.values
    }

    pub fn state(&self) -> &[Lanes] {
        &self.next
    }
}

impl Machine {
    /// Initial states, with random values where the initial value is open.
    pub fn initial_lanes(&self, random: &mut Random) -> Vec<Lanes> {
        self.init.iter().map(|init| init.value().map_or_else(|| random.lanes(), Lanes::splat)).collect()
    }
}
