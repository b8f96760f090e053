//! What the checker made of a certificate, as JSON and CSV store it.

use std::collections::HashMap;
use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::certificate::format::Excluded;
use faultlens_queries::certificate::{Certificate, Confirmation};
use faultlens_queries::netlist::Design;
use serde::Serialize;

use super::robust::WarningRecord;
use crate::output::text::count;
use crate::output::{Csv, SCHEMA};

#[derive(Serialize)]
pub struct CheckRecord {
    schema: u32,
    pub top: String,
    /// How many the design has, with a claim or without.
    pub components: usize,
    #[serde(flatten)]
    pub confirmation: Confirmation,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stuck_at: Option<StuckClaims>,
    pub stopped: Option<StopReason>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<WarningRecord>,
}

/// What is confirmed of stuck-at faults. A fault without effect counts in all three.
#[derive(Serialize)]
pub struct StuckClaims {
    /// How many the design has, with a claim or without.
    pub faults: usize,
    pub not_residual: usize,
    /// Those of them that raise no alarm either.
    pub never_shows: usize,
    pub no_effect: usize,
}

impl StuckClaims {
    /// `alarms` are those that it was checked with.
    pub fn new(faults: usize, alarms: &[String], certificate: &Certificate, confirmation: &Confirmation) -> Self {
        let mut excluded: HashMap<&str, Vec<&Excluded>> = HashMap::new();
        for proof in &certificate.proofs {
            for name in proof.components.iter().filter(|name| confirmation.doubt_about(name).is_none()) {
                excluded.entry(name).or_default().extend(&proof.excludes);
            }
        }
        let count = |wanted: &[Excluded]| {
            let has_all =
                |own: &&Vec<&Excluded>| own.contains(&&Excluded::Effect) || wanted.iter().all(|one| own.contains(&one));
            excluded.values().filter(has_all).count()
        };
        let any_sign: Vec<Excluded> = alarms.iter().cloned().map(Excluded::Alarm).chain([Excluded::Failure]).collect();
        Self {
            faults,
            not_residual: count(&[Excluded::Failure]),
            never_shows: count(&any_sign),
            no_effect: count(&[Excluded::Effect]),
        }
    }
}

impl CheckRecord {
    pub fn new(design: &Design, confirmation: Confirmation) -> Self {
        let (top, components, assumptions) =
            (design.map.top.clone(), design.map.components.len(), design.assumptions.clone());
        Self {
            schema: SCHEMA,
            top,
            components,
            confirmation,
            stuck_at: None,
            stopped: None,
            assumptions,
            warnings: Vec::new(),
        }
    }

    /// A row for each claim that is not confirmed.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "claim", "reason"])?;
        for one in &self.confirmation.unconfirmed {
            table.row(&[&one.name, &one.claim.name(), &one.reason])?;
        }
        table.finish()
    }
}

/// How many proofs are confirmed, as a clause.
pub fn describe(confirmation: &Confirmation) -> String {
    format!(
        "{} of {} confirmed by the independent checker",
        confirmation.confirmed,
        count(confirmation.claimed, "proof")
    )
}
