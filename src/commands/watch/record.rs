//! A finished revision as a line of JSON or CSV.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::Session;
use faultlens_queries::robustness::Robustness;
use serde::Serialize;

use super::Revision;
use crate::output::diagnostics::DiagnosticRecord;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::analyze::AnalysisRecord;
use crate::records::prob::ProbRecord;
use crate::records::reconv::ReconvRecord;
use crate::records::robust::{RobustRecord, Verdict};

#[derive(Serialize)]
pub(super) struct RevisionRecord {
    schema: u32,
    revision: u64,
    elapsed_ms: f64,
    sat_calls: u64,
    diagnostics: Vec<DiagnosticRecord>,
    executed: Executed,
    /// The files have an error, and the results are those of the last good revision, if there was one.
    stale: bool,
    prob: Option<ProbRecord>,
    reconv: Option<ReconvRecord>,
    robust: Option<RobustRecord>,
}

impl RevisionRecord {
    pub(super) fn new(session: &Session, revision: &Revision) -> Self {
        let (prob, reconv, robust) = match revision.analysis().map(AnalysisRecord::new) {
            Some(AnalysisRecord { prob, reconv, robust, .. }) => (Some(prob), Some(reconv), Some(robust)),
            None => (None, None, None),
        };
        Self {
            schema: SCHEMA,
            revision: revision.number,
            elapsed_ms: milliseconds(revision),
            sat_calls: revision.sat_calls,
            diagnostics: revision.diagnostics.iter().map(|one| DiagnosticRecord::new(session, one)).collect(),
            executed: revision.executed,
            stale: revision.outcome.is_err(),
            prob,
            reconv,
            robust,
        }
    }
}

/// The first revision's row comes with the header.
pub(super) fn write_csv_row(out: &mut dyn Write, revision: &Revision) -> io::Result<()> {
    let result: Option<&Robustness> = revision.analysis().map(|analysis| &*analysis.robustness);
    let number = |verdict: Verdict| {
        or_blank(result.map(|result| result.components.iter().filter(|one| Verdict::of(one) == verdict).count()))
    };
    let columns: [(&str, String); 12] = [
        ("revision", revision.number.to_string()),
        ("elapsed_ms", milliseconds(revision).to_string()),
        ("sat_calls", revision.sat_calls.to_string()),
        ("stale", revision.outcome.is_err().to_string()),
        ("r_lb", or_blank(result.map(Robustness::r_lb))),
        ("r_ub", or_blank(result.map(Robustness::r_ub))),
        ("safe_lb", or_blank(result.map(Robustness::safe_lb))),
        ("safe_ub", or_blank(result.map(Robustness::safe_ub))),
        ("robust", number(Verdict::Robust)),
        ("dangerous", number(Verdict::Dangerous)),
        ("non_robust", number(Verdict::NonRobust)),
        ("unknown", number(Verdict::Unknown)),
    ];
    if revision.number == 1 {
        Csv::new(&mut *out, columns.iter().map(|(name, _)| name))?.finish()?;
    }
    Csv::new(out, columns.iter().map(|(_, value)| value))?.finish()
}

fn milliseconds(revision: &Revision) -> f64 {
    revision.elapsed.as_micros() as f64 / 1000.0
}

/// How often salsa ran the queries of each stage.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Executed([usize; STAGES.len()]);

/// The prefix of each stage's queries, and what the screen calls it.
const STAGES: [(&str, &str); 7] = [
    ("parse", "parsing"),
    ("levelize", "levels"),
    ("reconvergence", "reconvergence"),
    ("probability", "probabilities"),
    ("implication", "implications"),
    ("mp", "MP distances"),
    ("classify", "classes"),
];

impl Executed {
    pub(super) fn add(&mut self, by_query: &BTreeMap<String, usize>) {
        for (total, (prefix, _)) in self.0.iter_mut().zip(STAGES) {
            *total +=
                by_query.iter().filter(|(query, _)| query.starts_with(prefix)).map(|(_, runs)| runs).sum::<usize>();
        }
    }

    /// Each stage as the screen calls it.
    pub(super) fn stages(self) -> impl Iterator<Item = (&'static str, usize)> {
        STAGES.into_iter().map(|(_, title)| title).zip(self.0)
    }
}

impl Serialize for Executed {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(STAGES.into_iter().map(|(prefix, _)| prefix).zip(self.0))
    }
}
