//! A campaign by name, as JSON and CSV store it. The faults are written as they are read, since there can be millions.

use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::campaign::{Campaign, FaultKind, FaultResult, Outcome, Workload};
use serde::{Serialize, Serializer};

use super::{Request, Summary};
use crate::output::error::Result;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::robust::WarningRecord;
use crate::workspace::Workspace;

#[derive(Serialize)]
pub struct CampaignRecord<'a> {
    pub schema: u32,
    pub top: String,
    pub kind: &'static str,
    pub workload: &'a str,
    /// How many count, from `first_cycle` on.
    pub cycles: usize,
    pub first_cycle: u32,
    pub alarms: &'a [String],
    pub alarm_delay: u32,
    /// Whether it has every fault that was asked for, each simulated to its end.
    pub complete: bool,
    pub stopped: Option<StopReason>,
    /// As in `2/8`, unless it is the whole campaign.
    pub shard: Option<String>,
    pub population: u64,
    pub confidence: Option<f64>,
    pub compared: u64,
    #[serde(flatten)]
    pub summary: Summary,
    pub assumptions: &'a [String],
    pub warnings: Vec<WarningRecord>,
    pub not_analysed: Vec<String>,
    #[serde(rename = "faults", serialize_with = "serialize_faults")]
    pub campaign: &'a Campaign,
}

#[derive(Serialize)]
struct FaultRecord {
    name: String,
    outcome: Outcome,
    cycle: Option<u32>,
}

impl<'a> CampaignRecord<'a> {
    pub fn new(workspace: &Workspace, request: &'a Request, campaign: &'a Campaign) -> Result<Self> {
        let (design, (index, count)) = (workspace.design()?, request.settings.shard);
        Ok(Self {
            schema: SCHEMA,
            top: design.map.top.clone(),
            kind: kind_name(campaign.kind),
            workload: request.workload.name(),
            cycles: campaign.cycles.len(),
            first_cycle: campaign.cycles.start,
            alarms: &request.settings.alarms,
            alarm_delay: request.settings.alarm_delay,
            complete: campaign.stopped.is_none() && count == 1,
            stopped: campaign.stopped,
            shard: (count > 1).then(|| format!("{}/{count}", index + 1)),
            population: campaign.population,
            confidence: campaign.confidence,
            compared: campaign.compared,
            summary: Summary::new(campaign, &design, &workspace.session.origins()),
            assumptions: &campaign.assumptions,
            warnings: campaign.warnings.iter().map(WarningRecord::new).collect(),
            not_analysed: design.map.not_analysed.clone(),
            campaign,
        })
    }

    /// How many faults are not simulated to their end.
    pub fn unfinished(&self) -> usize {
        self.campaign.faults().filter(|fault| fault.outcome == Outcome::Unknown && fault.cycle.is_none()).count()
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "outcome", "cycle", "latency"])?;
        for fault in self.campaign.faults() {
            let alarm: Option<u32> = fault.cycle.filter(|_| fault.outcome == Outcome::Detected);
            let latency: String = or_blank(alarm.map(|alarm| alarm.saturating_sub(fault.strike)));
            table.row(&[&self.campaign.name(&fault), &fault.outcome.name(), &or_blank(fault.cycle), &latency])?;
        }
        table.finish()
    }

    pub fn write_registers_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = ["name", "flip_flops", "upsets"].into_iter().chain(Outcome::ALL.map(Outcome::name));
        let mut table = Csv::new(out, header.chain(["failing_low", "failing_high"]))?;
        for one in &self.summary.registers {
            let counts = [one.flip_flops as u64, one.upsets].into_iter().chain(Outcome::ALL.map(|own| one.counts[own]));
            let shares = [one.failing.low, one.failing.high].map(|share| share.to_string());
            table.record([one.name.clone()].into_iter().chain(counts.map(|count| count.to_string())).chain(shares))?;
        }
        table.finish()
    }
}

fn serialize_faults<S: Serializer>(campaign: &&Campaign, serializer: S) -> Result<S::Ok, S::Error> {
    let record = |own: FaultResult| FaultRecord { name: campaign.name(&own), outcome: own.outcome, cycle: own.cycle };
    serializer.collect_seq(campaign.faults().map(record))
}

fn kind_name(kind: FaultKind) -> &'static str {
    match kind {
        FaultKind::StuckAt => "stuck-at",
        FaultKind::Transient => "transient",
    }
}
