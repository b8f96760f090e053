//! Measures the share of time that each bit of a waveform is 1.

use std::ops::ControlFlow;
use std::path::Path;

use faultlens_queries::probability::Measured;
use faultlens_queries::syntax::Diagnostic;

use super::signals::{BitId, Level, Signals};
use super::{Event, Problem, Waveform};

#[derive(Clone, Copy, Default)]
struct Meter {
    level: Level,
    since: u64,
    low: u64,
    high: u64,
}

impl Meter {
    fn change(&mut self, level: Level, now: u64) {
        match self.level {
            Level::Low => self.low += now - self.since,
            Level::High => self.high += now - self.since,
            Level::X | Level::Z => {}
        }
        (self.level, self.since) = (level, now);
    }
}

/// Time at `x` or `z` does not count, and a bit that is never 0 or 1 is left out.
pub fn measure(path: &Path) -> Result<Measured, Diagnostic> {
    let waveform = Waveform::open(path)?;
    let mut meters: Vec<Meter> = vec![Meter::default(); waveform.signals.bit_count()];
    let (mut start, mut elapsed): (Option<u64>, u64) = (None, 0);
    let signals: Signals = waveform.stream(|event| {
        match event {
            Event::Time(time) => elapsed = time - *start.get_or_insert(time),
            Event::Change(BitId(bit), level) => meters[bit].change(level, elapsed),
        }
        ControlFlow::Continue(())
    })?;
    if elapsed == 0 {
        return Err(Problem::new("no time passes in it", "let the simulation run on after `$dumpvars`").in_file(path));
    }
    meters.iter_mut().for_each(|meter| meter.change(Level::X, elapsed));
    let mut measured = Measured::new();
    for (scope, name, BitId(bit)) in signals.bits() {
        let (Meter { low, high, .. }, scope) = (meters[bit], measured.entry(scope.to_owned()).or_default());
        if low + high > 0 {
            scope.insert(name, high as f64 / (low + high) as f64);
        }
    }
    Ok(measured)
}
