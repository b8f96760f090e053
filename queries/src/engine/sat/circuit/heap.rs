//! The variables of recent conflicts, most active first.

const DECAY: f32 = 0.92;
const NEVER_BUMPED: u32 = u32::MAX;
const POPPED: u32 = u32::MAX - 1;

pub(super) struct ActivityHeap {
    heap: Vec<u32>,
    /// Per variable, its index in `heap` or why it has none.
    positions: Vec<u32>,
    activities: Vec<f32>,
    bumped: Vec<u32>,
    increment: f32,
}

impl Default for ActivityHeap {
    fn default() -> Self {
        Self { heap: Vec::new(), positions: Vec::new(), activities: Vec::new(), bumped: Vec::new(), increment: 1.0 }
    }
}

impl ActivityHeap {
    pub(super) fn clear(&mut self) {
        for variable in self.bumped.drain(..) {
            self.positions[variable as usize] = NEVER_BUMPED;
            self.activities[variable as usize] = 0.0;
        }
        self.heap.clear();
        self.increment = 1.0;
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.clear();
        self.positions.truncate(len);
        self.activities.truncate(len);
    }

    #[inline]
    pub(super) fn bump(&mut self, variable: usize) {
        if self.positions.len() <= variable {
            self.positions.resize(variable + 1, NEVER_BUMPED);
            self.activities.resize(variable + 1, 0.0);
        }
        self.activities[variable] += self.increment;
        match self.positions[variable] {
            NEVER_BUMPED => {
                self.bumped.push(variable as u32);
                self.positions[variable] = POPPED;
            }
            POPPED => {}
            position => self.sift_up(position as usize, variable as u32),
        }
    }

    pub(super) fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > 1e30 {
            for &variable in &self.bumped {
                self.activities[variable as usize] *= 1e-30;
            }
            self.increment *= 1e-30;
        }
    }

    /// Offers a variable that became unassigned again, if a conflict has ever met it.
    #[inline(always)]
    pub(super) fn restore(&mut self, variable: usize) {
        if self.positions.get(variable) == Some(&POPPED) {
            self.heap.push(0);
            self.sift_up(self.heap.len() - 1, variable as u32);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let last: u32 = self.heap.pop()?;
        let top: u32 = self.heap.first().copied().unwrap_or(last);
        if top != last {
            self.sift_down(last);
        }
        self.positions[top as usize] = POPPED;
        Some(top as usize)
    }

    fn sift_up(&mut self, mut position: usize, variable: u32) {
        while position > 0 && self.activity(self.heap[(position - 1) / 2]) < self.activity(variable) {
            self.place(position, self.heap[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.place(position, variable);
    }

    fn sift_down(&mut self, variable: u32) {
        let mut position: usize = 0;
        while let Some(&left) = self.heap.get(2 * position + 1) {
            let (child, candidate): (usize, u32) = match self.heap.get(2 * position + 2) {
                Some(&right) if self.activity(right) > self.activity(left) => (2 * position + 2, right),
                _ => (2 * position + 1, left),
            };
            if self.activity(candidate) <= self.activity(variable) {
                break;
            }
            self.place(position, candidate);
            position = child;
        }
        self.place(position, variable);
    }

    #[inline(always)]
    fn place(&mut self, position: usize, variable: u32) {
        self.heap[position] = variable;
        self.positions[variable as usize] = position as u32;
    }

    #[inline(always)]
    fn activity(&self, variable: u32) -> f32 {
        self.activities[variable as usize]
    }
}
