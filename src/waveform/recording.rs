//! A waveform as the workload of a campaign: its values just before each edge of a clock.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use faultlens_queries::campaign::{Cycle, Edge, Sample, Scopes, Workload};
use faultlens_queries::syntax::Diagnostic;

use super::signals::{BitId, Level};
use super::{Event, Problem, Waveform};
use crate::digest::content_hash;

pub struct Recording {
    path: PathBuf,
    name: String,
    fingerprint: u128,
    scopes: Scopes,
    bit_count: usize,
}

impl Recording {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            let help: &str = "a campaign reads its workload more than once; give a VCD or FST file, gzipped or not";
            return Err(Problem::new("it is no plain file", help).in_file(path));
        }
        let (waveform, mut scopes): (Waveform, Scopes) = (Waveform::open(path)?, Scopes::new());
        for (scope, name, BitId(bit)) in waveform.signals.bits() {
            scopes.entry(scope.to_owned()).or_default().insert(name, bit);
        }
        Ok(Self {
            path: path.to_owned(),
            name: path.display().to_string(),
            fingerprint: content_hash(path).map_err(|error| Problem::from(error).in_file(path))?,
            scopes,
            bit_count: waveform.signals.bit_count(),
        })
    }
}

impl Workload for Recording {
    fn name(&self) -> &str {
        &self.name
    }

    fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    fn scopes(&self) -> &Scopes {
        &self.scopes
    }

    fn replay(
        &self,
        edge: Edge,
        bits: &[usize],
        visit: &mut dyn FnMut(Cycle<'_>) -> ControlFlow<()>,
    ) -> Result<(), Diagnostic> {
        let mut sampler = Sampler::new(self.bit_count, edge, bits);
        let mut flow: ControlFlow<()> = ControlFlow::Continue(());
        Waveform::open(&self.path)?.stream(|event| {
            flow = sampler.take(event, visit);
            flow
        })?;
        // The last edge may be the last thing in the file.
        if flow.is_continue() {
            _ = sampler.take(Event::Time(u64::MAX), visit);
        }
        let Some(time) = sampler.gap else { return Ok(()) };
        let help: &str = "cycles are missing there; dump without `$dumpoff`, or end before it with --last-cycle";
        Err(Problem::new(format!("its clock is x or z for a while before time {time}"), help).in_file(&self.path))
    }
}

#[derive(Clone, Copy, Default)]
struct Probe {
    /// As it was before the present time.
    sample: Sample,
    last_known: Option<bool>,
    /// What the present time has made of it so far.
    latest: Option<bool>,
}

struct Sampler {
    /// For each bit of the file. That of the clock is the first.
    probe_of: Vec<Option<u32>>,
    probes: Vec<Probe>,
    /// The probe of each bit that is asked for.
    columns: Vec<u32>,
    /// The probes that the present time has changed.
    changed: Vec<u32>,
    samples: Vec<Sample>,
    level: bool,
    now: u64,
    has_ticked: bool,
    /// When a clock that had ticked came back from `x`.
    gap: Option<u64>,
}

impl Sampler {
    fn new(bit_count: usize, edge: Edge, bits: &[usize]) -> Self {
        let (mut probe_of, mut probes): (Vec<Option<u32>>, Vec<Probe>) = (vec![None; bit_count], Vec::new());
        let mut probe = |bit: usize| {
            *probe_of[bit].get_or_insert_with(|| {
                probes.push(Probe::default());
                probes.len() as u32 - 1
            })
        };
        probe(edge.bit);
        let columns: Vec<u32> = bits.iter().copied().map(probe).collect();
        let (changed, samples) = Default::default();
        Self { probe_of, probes, columns, changed, samples, level: edge.level, now: 0, has_ticked: false, gap: None }
    }

    fn take(&mut self, event: Event, visit: &mut dyn FnMut(Cycle<'_>) -> ControlFlow<()>) -> ControlFlow<()> {
        match event {
            Event::Change(BitId(bit), level) => {
                if let Some(&Some(probe)) = self.probe_of.get(bit) {
                    self.probes[probe as usize].latest =
                        matches!(level, Level::Low | Level::High).then_some(level == Level::High);
                    self.changed.push(probe);
                }
            }
            Event::Time(time) => {
                self.end_time_step(visit)?;
                self.now = time;
            }
        }
        ControlFlow::Continue(())
    }

    fn end_time_step(&mut self, visit: &mut dyn FnMut(Cycle<'_>) -> ControlFlow<()>) -> ControlFlow<()> {
        let clock: Probe = self.probes[0];
        if self.has_ticked && clock.sample.level.is_none() && clock.latest.is_some() {
            self.gap = Some(self.now);
            return ControlFlow::Break(());
        }
        if clock.last_known == Some(!self.level) && clock.latest == Some(self.level) {
            self.samples.clear();
            self.samples.extend(self.columns.iter().map(|&probe| self.probes[probe as usize].sample));
            self.probes.iter_mut().for_each(|probe| probe.sample.changes = 0);
            self.has_ticked = true;
            visit(Cycle { time: self.now, samples: &self.samples })?;
        }
        for probe in self.changed.drain(..) {
            let Probe { sample, last_known, latest } = &mut self.probes[probe as usize];
            let has_changed: bool = last_known.zip(*latest).is_some_and(|(old, new)| old != new);
            *sample = Sample { level: *latest, changes: sample.changes.saturating_add(has_changed.into()) };
            *last_known = latest.or(*last_known);
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time, the level and the changes of `d` in each cycle.
    fn cycles(body: &str) -> Result<Vec<(u64, Option<bool>, u32)>, Diagnostic> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("$var wire 1 c clk $end $var wire 1 d d $end $enddefinitions $end {body}"))
            .unwrap();
        let mut cycles = Vec::new();
        Recording::open(file.path())?.replay(Edge { bit: 0, level: true }, &[1], &mut |cycle| {
            cycles.push((cycle.time, cycle.samples[0].level, cycle.samples[0].changes));
            ControlFlow::Continue(())
        })?;
        Ok(cycles)
    }

    #[test]
    fn a_change_at_the_edge_belongs_to_the_next_cycle_in_either_order() {
        let expected = [(5, None, 0), (15, Some(true), 0), (25, Some(false), 1)];
        assert_eq!(cycles("#0 0c #5 1d 1c #10 0c #15 1c 0d #20 0c #25 1c").unwrap(), expected);
    }

    #[test]
    fn a_clock_that_starts_high_has_made_no_edge_and_a_pulse_is_counted() {
        assert_eq!(cycles("#0 1c 0d #2 1d #3 0d #5 0c #10 1c #11").unwrap(), [(10, Some(false), 2)]);
    }

    #[test]
    fn a_gap_in_the_dump_is_an_error_unless_it_ends_the_file() {
        assert_eq!(cycles("#0 0c #5 1c #7 $dumpoff xc xd $end #99").unwrap().len(), 1);
        let error = cycles("#0 0c #5 1c #7 $dumpoff xc xd $end #90 $dumpon 0c 0d $end #95 1c").unwrap_err();
        assert!(error.message.contains("before time 90"), "{}", error.message);
    }
}
