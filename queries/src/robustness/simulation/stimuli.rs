//! Random inputs with habits.
//!
//! Fair coins never hold an enable for twenty cycles or leave an interrupt alone. So each input
//! has, in each lane, a resting level and its own way of leaving it.

use crate::engine::{Lanes, Random, Sum, impose};
use crate::netlist::Bitwise;
use crate::robustness::fault::Model;

pub struct Stimuli {
    habits: Vec<Habit>,
    /// As in [`Model::input_code`], with the lanes that keep it.
    code: Option<(Vec<Option<Sum>>, Lanes)>,
}

#[derive(Clone, Copy)]
struct Habit {
    level: Lanes,
    /// Leaves its level in half of the cycles.
    is_fair: Lanes,
    /// Else in one of 8 cycles, and otherwise in one of 64.
    is_restless: Lanes,
    /// Stays where it went.
    is_sticky: Lanes,
}

impl Stimuli {
    pub fn new(model: &Model, random: &mut Random) -> Self {
        let (all_fair, few_fair, all_calm) = (random.biased_lanes(0.25), random.lanes(), random.biased_lanes(0.25));
        let (rests_low, rests_high) = (random.biased_lanes(0.25), random.biased_lanes(0.125));
        let habit = |_| Habit {
            level: random.lanes() & !rests_low | rests_high,
            is_fair: all_fair | random.lanes() & (!few_fair | random.biased_lanes(0.25)),
            is_restless: random.lanes() & !all_calm,
            is_sticky: random.lanes(),
        };
        let habits: Vec<Habit> = model.machine.input_nodes().map(habit).collect();
        Self { habits, code: model.input_code.get().map(|code| (code.clone(), random.biased_lanes(31.0 / 32.0))) }
    }

    /// Makes the inputs rest at `levels` in the given lanes.
    pub fn rest_at(&mut self, levels: &[Lanes], lanes: Lanes) {
        self.habits.iter_mut().zip(levels).for_each(|(habit, &level)| habit.level = lanes.select(level, habit.level));
    }

    /// The inputs of the next cycle.
    pub fn next(&mut self, random: &mut Random) -> Vec<Lanes> {
        let draw = |habit: &mut Habit| -> Lanes {
            let (half, quarter, eighth) = (random.lanes(), random.biased_lanes(0.25), random.biased_lanes(0.125));
            let leaves: Lanes = half & (habit.is_fair | quarter & (habit.is_restless | eighth));
            let value: Lanes = habit.level ^ leaves;
            habit.level ^= leaves & habit.is_sticky;
            value
        };
        let mut inputs: Vec<Lanes> = self.habits.iter_mut().map(draw).collect();
        if let Some((code, lanes)) = &self.code {
            let mut coded: Vec<Lanes> = inputs.clone();
            impose(code, &mut Bitwise::<Lanes>::default(), &mut coded);
            inputs.iter_mut().zip(coded).for_each(|(input, coded)| *input = lanes.select(coded, *input));
        }
        inputs
    }
}
