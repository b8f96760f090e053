//! A design before and after hardening, side by side.

use std::io::{self, Write};
use std::path::Path;

use faultlens_queries::StopReason;
use faultlens_queries::netlist::Design;
use faultlens_queries::netlist::harden::{self, HardenOptions, Hardened, Scope};
use faultlens_queries::robustness::Robustness;
use serde::Serialize;

use crate::limits::advice;
use crate::output::text::{DOUBTFUL, HEADING, count, name_list, paint, percent, printable};
use crate::output::{Csv, SCHEMA, or_blank};
use crate::ranking::latency_warning;

#[derive(Serialize)]
pub struct Summary<'a> {
    schema: u32,
    output: String,
    scheme: &'static str,
    alarm: Option<&'a str>,
    delays_outputs: bool,
    selective: bool,
    /// Cells of the original.
    protected: &'a [String],
    window: u32,
    before: Figures,
    after: Figures,
}

#[derive(Serialize)]
pub struct Figures {
    components: usize,
    flip_flops: usize,
    /// In the library's unit.
    area: Option<f64>,
    #[serde(flatten)]
    shares: Option<Shares>,
    /// The sum over the components of how often a fault becomes a failure, weighted as in the ranking.
    pub failure_rate: Option<f64>,
    /// How many components may have failures after the window, which that rate leaves out.
    pub latent: Option<usize>,
}

#[derive(Serialize)]
struct Shares {
    r_lb: f64,
    r_ub: f64,
    safe_lb: f64,
    safe_ub: f64,
    /// How many components are proved unsafe, and how many are not proved safe.
    unsafe_lb: usize,
    unsafe_ub: usize,
    stopped: Option<StopReason>,
    assumptions: Vec<String>,
}

impl Figures {
    pub fn of(design: &Design) -> Self {
        Self {
            components: design.map.components.len(),
            flip_flops: design.logic.flops().len(),
            area: harden::has_areas(&design.netlist).then(|| harden::area(&design.netlist)),
            shares: None,
            failure_rate: None,
            latent: None,
        }
    }

    pub fn add_robustness(&mut self, robustness: &Robustness) {
        self.shares = Some(Shares {
            r_lb: robustness.r_lb(),
            r_ub: robustness.r_ub(),
            safe_lb: robustness.safe_lb(),
            safe_ub: robustness.safe_ub(),
            unsafe_lb: robustness.components.iter().filter(|component| component.safe == Some(false)).count(),
            unsafe_ub: robustness.components.iter().filter(|component| component.safe != Some(true)).count(),
            stopped: robustness.stopped,
            assumptions: robustness.assumptions.clone(),
        });
    }
}

impl<'a> Summary<'a> {
    pub fn new(
        output: &Path,
        options: &HardenOptions,
        hardened: &'a Hardened,
        window: u32,
        [before, after]: [Figures; 2],
    ) -> Self {
        Self {
            schema: SCHEMA,
            output: output.display().to_string(),
            scheme: options.scheme.name(),
            alarm: hardened.alarm.as_deref(),
            delays_outputs: hardened.delays_outputs,
            selective: options.scope != Scope::Whole,
            protected: &hardened.protected,
            window,
            before,
            after,
        }
    }

    pub fn write_text(&self, out: &mut dyn Write, next_command: Option<&str>) -> io::Result<()> {
        let alarm: String = self.alarm.map(|alarm| format!(", with the alarm on output {alarm}")).unwrap_or_default();
        writeln!(out, "Wrote {}: {}{alarm}.", printable(&self.output), self.scheme)?;
        if self.selective {
            writeln!(out, "Protected {}: {}.", count(self.protected.len(), "cell"), name_list(self.protected, 60))?;
        }
        if self.delays_outputs {
            writeln!(out, "The data outputs are registered, and come one cycle later.")?;
        }
        writeln!(out, "\n{}", paint(HEADING, format!("{:<28}{:>16}{:>16}", "", "before", "after")))?;
        let rate: String = format!("failure rate in {}", count(self.window as usize, "cycle"));
        let sizes: [(&str, Reader<f64>, usize); 4] = [
            ("components", |figures| Some(figures.components as f64), 0),
            ("flip-flops", |figures| Some(figures.flip_flops as f64), 0),
            ("area", |figures| figures.area, 2),
            (&rate, |figures| figures.failure_rate, 2),
        ];
        for (name, read, decimals) in sizes {
            if let (Some(before), Some(after)) = (read(&self.before), read(&self.after)) {
                let change: String =
                    if before > 0.0 { format!("  {:+.0}%", (after / before - 1.0) * 100.0) } else { String::new() };
                writeln!(out, "{name:<28}{before:>16.decimals$}{after:>16.decimals$}{change}")?;
            }
        }
        if let (Some(before), Some(after)) = (&self.before.shares, &self.after.shares) {
            let names: [String; 3] = [
                format!("robust within {}", count(self.window as usize, "cycle")),
                "safe for all time".to_owned(),
                "unsafe components".to_owned(),
            ];
            for ((name, before), after) in names.iter().zip(before.ranges()).zip(after.ranges()) {
                writeln!(out, "{name:<28}{before:>16}{after:>16}")?;
            }
            let latent: usize = self.after.latent.filter(|_| self.after.failure_rate.is_some()).unwrap_or(0);
            if let Some(warning) = latency_warning(latent, self.window) {
                writeln!(out, "\n{}", paint(DOUBTFUL, warning))?;
            }
            if let Some(reason) = before.stopped.or(after.stopped) {
                writeln!(out, "\n{}", advice(reason))?;
            }
        }
        next_command.map_or(Ok(()), |command| writeln!(out, "\nFor the details: {command}"))
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table =
            Csv::new(out, "design,components,flip_flops,area,failure_rate,r_lb,r_ub,safe_lb,safe_ub".split(','))?;
        for (name, figures) in [("before", &self.before), ("after", &self.after)] {
            let shares: Option<[f64; 4]> =
                figures.shares.as_ref().map(|one| [one.r_lb, one.r_ub, one.safe_lb, one.safe_ub]);
            let counts: [String; 3] = [name.to_owned(), figures.components.to_string(), figures.flip_flops.to_string()];
            let reals = [figures.area, figures.failure_rate]
                .into_iter()
                .chain((0..4).map(|at| shares.map(|shares| shares[at])));
            table.record(counts.into_iter().chain(reals.map(or_blank)))?;
        }
        table.finish()
    }
}

type Reader<T> = fn(&Figures) -> Option<T>;

impl Shares {
    fn ranges(&self) -> [String; 3] {
        let range = |low: String, high: String| if low == high { low } else { format!("{low} to {high}") };
        [
            range(percent(self.r_lb), percent(self.r_ub)),
            range(percent(self.safe_lb), percent(self.safe_ub)),
            range(self.unsafe_lb.to_string(), self.unsafe_ub.to_string()),
        ]
    }
}
