//! `faultlens campaign`.

mod text;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::campaign::{Campaign, FaultKind, SiteKind};

use crate::campaign::{CampaignRecord, Part, Request};
use crate::context::{Context, Format};
use crate::options::campaign::{ScopeArgs, WorkloadArgs};
use crate::options::robustness::{RobustnessArgs, glob_and_net};
use crate::options::{InputArgs, choice};
use crate::output;
use crate::output::error::Result;
use crate::project::{CampaignSection, Project};
use crate::report::{self, ReportArgs};
use crate::sweep::shard::Shard;
use crate::sweep::{Executor, parts};
use crate::workspace::Workspace;

const KINDS: &[(&str, FaultKind)] = &[("stuck-at", FaultKind::StuckAt), ("transient", FaultKind::Transient)];
const SITES: &[(&str, SiteKind)] =
    &[("gates", SiteKind::Gates), ("flip-flops", SiteKind::FlipFlops), ("inputs", SiteKind::Inputs)];

const EXAMPLES: &str = "\
Examples:
  faultlens campaign top.v --lib cells.lib --alarm error --workload tb.vcd --kind stuck-at
  faultlens campaign design.bench --alarm FLT --workload tb.vcd --vcd-clock clk --kind transient --margin 1%
  faultlens campaign project.ron --workload tb.vcd --out results --time-limit 0    Ctrl-C and this again carries on
  faultlens campaign project.ron --workload tb.vcd --out results --executor slurm --tasks 4
  faultlens campaign project.ron --workload tb.vcd --out results --shard 2/8       Run one part, and in the end:
  faultlens campaign project.ron --workload tb.vcd --out results --merge";

/// Simulate stuck-at or transient faults on a waveform of your own test bench
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print the table of registers in full; as CSV, print it in place of the faults
    #[arg(long)]
    registers: bool,
    /// Also print every fault that is residual or open, and the latencies in full
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    faults: FaultArgs,
    #[command(flatten)]
    parts: PartArgs,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
struct FaultArgs {
    /// A line stuck from the first cycle on, or a flip in one cycle [default: stuck-at]
    #[arg(long, value_parser = choice(KINDS))]
    kind: Option<FaultKind>,
    /// Where faults strike [default: everywhere for stuck-at, flip-flops for transient]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = choice(SITES))]
    sites: Vec<SiteKind>,
    /// Strike only the components and inputs whose names match (repeatable)
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out the components and inputs whose names match (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Simulate the faults that this file names, one to a line, such as U87/A2:sa1 or state_reg@14
    #[arg(long, value_name = "FILE", group = "selection")]
    faults: Option<PathBuf>,
    /// Simulate this many faults, drawn at random
    #[arg(long, value_name = "N", group = "selection")]
    sample: Option<u64>,
    /// Draw as many as it takes to give each outcome's share to within this, such as 1%
    #[arg(long, value_name = "SHARE", group = "selection", value_parser = share)]
    margin: Option<f64>,
    /// With what confidence the intervals of a sample hold [default: 99%]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    confidence: Option<f64>,
    /// An output, net or bus that reports faults, and the level at which it does (repeatable) [default level: 1]
    #[arg(long = "alarm", value_name = "NAME[=0|1]")]
    alarms: Vec<String>,
    /// How many cycles after a wrong output an alarm still counts [default: 0]
    #[arg(long, value_name = "D")]
    alarm_delay: Option<u32>,
    /// Compare these data outputs only in cycles in which NET is 1, with or without the fault (repeatable)
    #[arg(long, value_name = "GLOB=NET[=0]", value_parser = glob_and_net)]
    observe_when: Vec<(String, String)>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Long campaigns")]
struct PartArgs {
    /// Keep in this folder how far the campaign has come, and carry on from what it has
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only part I of N, with I from 1 to N
    #[arg(long, value_name = "I/N", requires = "out", conflicts_with = "executor")]
    shard: Option<Shard>,
    /// Simulate nothing; print the result from what is in --out and in these folders of shards
    #[arg(long, value_name = "DIR", num_args = 0.., requires = "out", conflicts_with_all = ["shard", "executor"])]
    merge: Option<Vec<PathBuf>>,
    /// Where the campaign runs
    #[arg(long, value_enum, default_value_t, requires_if("slurm", "out"))]
    executor: Executor,
    /// Into how many parts Slurm gets it split
    #[arg(long, value_name = "N", default_value = "16", requires = "executor")]
    tasks: NonZeroU32,
    /// An argument for sbatch, as in --sbatch=--partition=long (repeatable)
    #[arg(long, value_name = "ARGUMENT", requires = "executor", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let mut workspace = Workspace::open_with(&args.input, context, |project| {
        args.workload.apply(&mut project.campaign);
        args.scope.apply(&mut project.campaign);
        args.faults.apply(project);
    })?;
    workspace.refuse_to_replace(&args.report.html)?;
    let mut request = Request::new(&workspace.project)?;
    let campaign: Arc<Campaign> = simulate(&args.parts, &mut request, &mut workspace, context)?;
    workspace.warn(&campaign.warnings);
    let record = CampaignRecord::new(&workspace, &request, &campaign)?;
    let stop: Option<String> = record.describe_stop(args.parts.out.is_some());
    match context.format() {
        Format::Text => output::print(|out| text::write(out, &record, stop.as_deref(), args.registers, args.details))?,
        Format::Json => output::print_json(&record)?,
        Format::Csv if args.registers => output::print(|out| record.write_registers_csv(out))?,
        Format::Csv => output::print(|out| record.write_csv(out))?,
    }
    stop.iter().filter(|_| context.format() != Format::Text).for_each(output::note);
    report::write_campaign(&args.report, &record, stop.as_deref())
}

fn simulate(
    args: &PartArgs,
    request: &mut Request,
    workspace: &mut Workspace,
    context: &Context,
) -> Result<Arc<Campaign>> {
    let Some(folder) = &args.out else { return request.run(workspace, &context.budget(&workspace.project)) };
    if let Some(others) = &args.merge {
        let own = Some(folder).filter(|folder| folder.exists() || others.is_empty());
        return request.merge(workspace, &own.into_iter().chain(others).map(PathBuf::as_path).collect::<Vec<&Path>>());
    }
    if args.executor == Executor::Slurm {
        parts::run_on_slurm(request, workspace, folder, (args.tasks, &args.sbatch), context)?;
        return request.merge(workspace, &[folder]);
    }
    let part = Part { folder: folder.clone(), shard: args.shard.map_or((0, 1), Shard::index_and_count) };
    request.run_part(workspace, &part, &context.budget(&workspace.project))
}

impl FaultArgs {
    fn apply(&self, project: &mut Project) {
        let shared = RobustnessArgs {
            alarms: self.alarms.clone(),
            alarm_delay: self.alarm_delay,
            observe_when: self.observe_when.clone(),
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            ..RobustnessArgs::default()
        };
        shared.apply(project);
        let section: &mut CampaignSection = &mut project.campaign;
        section.kind = self.kind.unwrap_or(section.kind);
        section.confidence = self.confidence.or(section.confidence);
        if !self.sites.is_empty() {
            section.sites = self.sites.iter().copied().collect();
        }
        if self.faults.is_some() || self.sample.is_some() || self.margin.is_some() {
            (section.faults, section.sample, section.margin) = (self.faults.clone(), self.sample, self.margin);
        }
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    let (number, unit): (&str, f64) = text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share: Option<f64> = number.trim().parse().ok().map(|number: f64| number / unit);
    share.filter(|share| *share > 0.0 && *share < 1.0).ok_or("write a share between 0 and 1, such as 0.01 or 1%")
}
