//! The flags that name a workload, and say how it is read.

use std::path::PathBuf;

use super::choice;
use crate::project::CampaignSection;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Workload")]
pub struct WorkloadArgs {
    /// A VCD or FST waveform of your test bench, with the design's ports
    #[arg(long, value_name = "FILE")]
    pub workload: Option<PathBuf>,
    /// The signal in it whose rising edges end the cycles [default: the netlist's clock]
    #[arg(long, value_name = "NAME")]
    pub vcd_clock: Option<String>,
    /// The cycles before this one run without faults and unchecked [default: 0]
    #[arg(long, value_name = "N")]
    pub first_cycle: Option<u32>,
    /// End after this cycle [default: the workload's last]
    #[arg(long, value_name = "N")]
    pub last_cycle: Option<u32>,
    /// Take every x and z as this value [default: one that reaches an output is an error]
    #[arg(long, value_parser = choice(&[("0", false), ("1", true)]))]
    pub x_value: Option<bool>,
}

impl WorkloadArgs {
    pub fn apply(&self, section: &mut CampaignSection) {
        section.workload = self.workload.clone().or(section.workload.take());
        section.vcd_clock = self.vcd_clock.clone().or(section.vcd_clock.take());
        section.first_cycle = self.first_cycle.unwrap_or(section.first_cycle);
        section.last_cycle = self.last_cycle.or(section.last_cycle);
        section.x_value = self.x_value.or(section.x_value);
    }
}

/// For the commands that lack the flags of the probability analysis, which have it too.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Workload")]
pub struct ScopeArgs {
    /// The design's instance in the waveform, such as tb/dut [default: the scope with most of its inputs]
    #[arg(long, value_name = "PATH")]
    pub vcd_scope: Option<String>,
}

impl ScopeArgs {
    pub fn apply(&self, section: &mut CampaignSection) {
        section.vcd_scope = self.vcd_scope.clone().or(section.vcd_scope.take());
    }
}
