//! What the terminal and the report say of a campaign.

use faultlens_queries::StopReason;
use faultlens_queries::campaign::Outcome;

use super::{CampaignRecord, Latency, Share};
use crate::invocation;
use crate::output::text::{count, percent, percent_range, shell_word};

pub fn meaning(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Residual => "a data output is wrong, and no alarm comes in time",
        Outcome::Detected => "an alarm is raised",
        Outcome::Open => "a data output is wrong, and the workload ends before the alarm is due",
        Outcome::Latent => "nothing shows, and the final state is wrong",
        Outcome::Masked => "nothing shows on this workload",
        Outcome::Unknown => "not simulated to the end",
    }
}

impl Share {
    pub fn describe(self) -> String {
        percent_range(self.low, if percent(self.low) == percent(self.high) { self.low } else { self.high })
    }
}

impl Latency {
    pub fn describe(&self) -> String {
        let Self { min, median, p99, max, .. } = self;
        format!("{min} to {}; half within {median}, and 99% within {p99}", count(*max as usize, "cycle"))
    }
}

impl CampaignRecord<'_> {
    pub fn headline(&self) -> String {
        let counts = &self.summary.counts;
        let faults: String = count(counts.total() as usize, &format!("{} fault", self.kind));
        let harm: &str = "a wrong output that no alarm reports";
        match (counts[Outcome::Residual], counts.doubtful()) {
            (0, 0) => format!("on this workload, none of {faults} gives {harm}"),
            (0, doubtful) => format!("on this workload, {doubtful} of {faults} may yet give {harm}"),
            (1, 0) => format!("on this workload, 1 of {faults} gives {harm}"),
            (residual, 0) => format!("on this workload, {residual} of {faults} give {harm}"),
            (residual, _) => format!("on this workload, at least {residual} of {faults} give {harm}"),
        }
    }

    /// The command line of `explain`, up to the name of a fault.
    pub fn explain_line(&self) -> String {
        let line: String = invocation::same_line_for("explain");
        let workload: String = format!(" --workload {}", shell_word(self.workload));
        format!("{line}{} --fault", if line.contains(&workload) { "" } else { &workload })
    }

    /// Which cycles were simulated, and what vouches for the fault-free run.
    pub fn describe_workload(&self) -> String {
        let check: String = match self.compared {
            0 => "it has no outputs to check against".to_owned(),
            values => format!("the fault-free run matches its {}", count(values as usize, "output value")),
        };
        format!("{}, cycles {} to {}; {check}", self.workload, self.first_cycle, self.campaign.cycles.end - 1)
    }

    /// What the faults are a part of, unless they are all.
    pub fn describe_selection(&self) -> Option<String> {
        let all: String = count(self.population as usize, "fault");
        match (&self.shard, self.confidence) {
            (Some(shard), _) => Some(format!("part {shard} of the campaign; --merge gives the whole")),
            (None, Some(confidence)) => {
                let percent: f64 = (confidence * 1e6).round() / 1e4;
                Some(format!("a random sample of {all}; each interval holds with {percent}% confidence"))
            }
            (None, None) => (self.summary.counts.total() < self.population).then(|| format!("a list, out of {all}")),
        }
    }

    /// That the result is not whole, if so, and how to get the rest. `is_kept` says whether a folder has it.
    pub fn describe_stop(&self, is_kept: bool) -> Option<String> {
        let is_merged: bool = self.campaign.checkpoint().is_none();
        let (cause, more): (&str, &str) = match self.stopped? {
            _ if is_merged => ("Not all shards are finished", "Run the rest, and merge again."),
            StopReason::TimeLimit => ("Stopped at the time limit", "--time-limit 0 lifts the limit."),
            StopReason::MemoryLimit => ("Stopped at the memory limit", "--shard splits the faults."),
            StopReason::Cancelled => ("Interrupted", ""),
        };
        let resume: &str = match (is_merged, is_kept) {
            (true, _) => "",
            (_, true) => "The same command carries on from here.",
            (_, false) => "With --out DIR, a later run carries on.",
        };
        let left: String = count(self.unfinished(), "fault");
        Some(format!("{cause}, so this result is partial, with {left} unknown. {}", format!("{more} {resume}").trim()))
    }

    /// Why faults that were simulated are unknown all the same, if some are.
    pub fn describe_divergence(&self) -> Option<String> {
        let diverged: usize = self.summary.counts[Outcome::Unknown] as usize - self.unfinished();
        (diverged > 0).then(|| {
            format!(
                "The workload cannot tell the outcome of {}: a bus floats or is driven both ways, a clock has a stray \
                 edge, or a black box gets a wrong value that is not observed.",
                count(diverged, "fault")
            )
        })
    }
}
