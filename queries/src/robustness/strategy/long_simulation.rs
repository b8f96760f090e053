//! Follows the faults whose safety is open far beyond the window, in search of a late failure.

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::robustness::context::Context;
use crate::robustness::fault::FaultModel;
use crate::robustness::options::Technique;
use crate::robustness::simulation::try_batch;
use crate::robustness::status::{NEVER, Target};

const SHORTEST_TAIL: u32 = 32;
const LONGEST_TAIL: u32 = 1 << 14;

#[derive(Default)]
pub struct LongSimulation;

impl Strategy for LongSimulation {
    /// It simulates one fault at a time.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let growth: u32 = 1 << (2 * task.round).min(16);
        let longest: u32 = (4 * task.window).max(SHORTEST_TAIL).saturating_mul(growth).min(LONGEST_TAIL);
        let (scratch, length) = (Mutex::new(task.status.clone()), Mutex::new(SHORTEST_TAIL));
        let open = || scratch.lock().open_count(Target::Failure(NEVER));
        context.repeat_on_all_threads(|context| {
            let (left, cycles): (usize, u32) = (open(), *length.lock());
            let is_due: bool = cycles <= longest && left > 0 && !context.budget.is_spent();
            if is_due {
                try_batch(context, task.explorer, &scratch, Target::Failure(cycles));
                if open() == left {
                    *length.lock() = 2 * cycles;
                }
            }
            is_due
        });
        scratch.into_inner().witnesses_beyond(task.status).collect()
    }
}
