//! What the checker made of a certificate, as JSON and CSV store it.

use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::certificate::Confirmation;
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
    pub stopped: Option<StopReason>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<WarningRecord>,
}

impl CheckRecord {
    pub fn new(design: &Design, confirmation: Confirmation) -> Self {
        let (top, components, assumptions) =
            (design.map.top.clone(), design.map.components.len(), design.assumptions.clone());
        Self { schema: SCHEMA, top, components, confirmation, stopped: None, assumptions, warnings: Vec::new() }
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
