//! What the page's scripts are given. It is no stable format: they ship together.

use std::collections::{BTreeMap, HashMap};

use faultlens_queries::Budget;
use faultlens_queries::netlist::{ComponentInfo, Design};
use faultlens_queries::robustness::{Class, ComponentResult, FrameBounds, States};
use faultlens_queries::syntax::Diagnostic;
use serde::Serialize;

use super::signals::Signals;
use super::traces::{self, Shown};
use crate::analysis::Analysis;
use crate::evidence::{self, places::Places};
use crate::output::error::Result;
use crate::project::waiver;
use crate::ranking::blocks::Block;
use crate::ranking::weights::Weighting;
use crate::ranking::{RankOptions, Ranking, latency_warning};
use crate::records::causes::CauseRecord;
use crate::records::groups::Groups;
use crate::records::robust::RobustRecord;
use crate::records::{check, remedies};
use crate::workspace::Workspace;
use crate::{invocation, limits};

#[derive(Serialize)]
pub struct Data {
    version: &'static str,
    top: String,
    is_bounds: bool,
    is_vacuous: bool,
    window: u32,
    alarms: Vec<String>,
    r_lb: f64,
    r_ub: f64,
    safe_lb: f64,
    safe_ub: f64,
    recovery_cycles: Option<u32>,
    /// How many proofs the independent checker has confirmed, if it has run.
    certified: Option<String>,
    frames: Vec<FrameBounds>,
    assumptions: Vec<String>,
    /// Those that only the failure probabilities rest on.
    risk_assumptions: Vec<String>,
    /// The warnings of reading and analysing the design.
    remarks: Vec<String>,
    /// How many cells are no fault sites.
    not_analysed: usize,
    /// How to get more, if anything was cut short.
    pub advice: Option<String>,
    is_sampling_short: bool,
    /// The command line of `explain`, up to the component.
    explain: String,
    causes: Vec<CauseRecord>,
    failing: Groups,
    open: Groups,
    /// What would help with the open components.
    remedies: Vec<String>,
    /// That the failure probabilities leave out later failures, if there may be any.
    latency: Option<String>,
    is_state_cut: bool,
    weighting: Weighting,
    blocks: Vec<Block>,
    signals: Signals,
    components: Columns,
    /// By position in `components`.
    traces: BTreeMap<usize, Shown>,
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

/// A value per component in each, in the order of the ranking. Columns keep a large page small.
#[derive(Default, Serialize)]
struct Columns {
    name: Vec<String>,
    /// The bit or signal of the RTL, and its file and line.
    origin: Repeated,
    origin_line: Repeated,
    cell: Repeated,
    block: Repeated,
    verdict: Repeated,
    finding: Repeated,
    proof: Repeated,
    waiver: Repeated,
    safe: Vec<Option<bool>>,
    has_trace: Vec<u8>,
    p: Vec<f32>,
    low: Vec<f32>,
    high: Vec<f32>,
    share: Vec<f32>,
    /// How often its first output is 1.
    signal: Vec<Option<f32>>,
    file: Repeated,
    line: Vec<usize>,
    source: Vec<String>,
}

/// A column of few distinct texts.
#[derive(Default, Serialize)]
struct Repeated {
    texts: Vec<String>,
    indices: Vec<usize>,
    #[serde(skip)]
    known: HashMap<String, usize>,
}

impl Data {
    pub fn new(workspace: &mut Workspace, analysis: &Analysis, signals: Signals, budget: &Budget) -> Result<Self> {
        let (design, robustness): (&Design, _) = (&analysis.design, &*analysis.robustness);
        // The traces come second, and are worth more than the last samples.
        let sampling: Budget = limits::share(budget, 0.5);
        let ranking = Ranking::new(workspace, robustness, &RankOptions::default(), &sampling)?;
        let assumptions: Vec<String> = analysis.assumptions();
        let robust = robustness.components.iter().filter(|result| result.over == Class::Robust);
        let remarks = analysis.diagnostics(&workspace.session.elaborate().diagnostics).into_iter();
        let record = RobustRecord::new(design, robustness);
        Ok(Self {
            version: env!("CARGO_PKG_VERSION"),
            top: design.map.top.clone(),
            is_vacuous: analysis.robustness.is_vacuous(),
            is_bounds: robustness.options.states == States::Bounds,
            window: robustness.options.window,
            alarms: robustness.options.alarms.clone(),
            r_lb: robustness.r_lb(),
            r_ub: robustness.r_ub(),
            safe_lb: robustness.safe_lb(),
            safe_ub: robustness.safe_ub(),
            recovery_cycles: robust.map(|result| result.over_frame).max(),
            certified: analysis.confirmation.as_deref().map(check::describe),
            frames: robustness.frames.clone(),
            risk_assumptions: ranking.assumptions.iter().filter(|one| !assumptions.contains(one)).cloned().collect(),
            assumptions,
            remarks: remarks.map(|warning| format!("{}: {}", warning.code.0, warning.message)).collect(),
            not_analysed: design.map.not_analysed.len() + design.map.components.len() - robustness.components.len(),
            advice: analysis.stop_reasons().next().map(|reason| limits::advice(reason).to_owned()),
            is_sampling_short: robustness.stopped.is_none() && ranking.stopped.is_some(),
            explain: invocation::same_line_for("explain"),
            remedies: remedies::for_open(&record),
            causes: record.causes,
            failing: record.failing,
            open: record.open,
            latency: latency_warning(ranking.latent, ranking.window),
            is_state_cut: analysis.is_state_cut,
            weighting: ranking.weighting,
            signals,
            components: Columns::new(workspace, analysis, &ranking),
            traces: traces::of(design, robustness, &ranking.components, budget),
            blocks: ranking.blocks,
            warnings: ranking.warnings,
        })
    }
}

impl Columns {
    fn new(workspace: &Workspace, analysis: &Analysis, ranking: &Ranking) -> Self {
        let (design, robustness): (&Design, _) = (&analysis.design, &*analysis.robustness);
        let (waivers, _) = waiver::assign(&workspace.project.waivers, design, robustness);
        let (mut columns, mut places) = (Self::default(), Places::new(&workspace.session));
        for ranked in &ranking.components {
            let index: usize = robustness.components.partition_point(|result| result.id < ranked.id);
            let (result, info): (&ComponentResult, &ComponentInfo) =
                (&robustness.components[index], design.map.component(ranked.id));
            columns.name.push(info.name.clone());
            columns.origin.push(&ranked.origin.name);
            columns.origin_line.push(&evidence::origin::line_of(&ranked.origin).unwrap_or_default());
            columns.cell.push(&info.cell.name);
            columns.block.push(&ranked.block);
            columns.verdict.push(ranked.verdict.name());
            columns.finding.push(&evidence::finding(result, robustness.options.window));
            columns.proof.push(result.proof.map_or("", |proof| proof.describe()));
            columns.waiver.push(waivers[index].map_or("", |waiver| waiver.reason()));
            columns.safe.push(result.safe);
            columns.has_trace.push(robustness.trace_cycles(ranked.id).is_some().into());
            columns.p.push(ranked.p as f32);
            columns.low.push(ranked.low as f32);
            columns.high.push(ranked.high as f32);
            columns.share.push(ranked.share as f32);
            let output = design.logic.sites(ranked.id).first().filter(|_| !analysis.is_state_cut);
            columns.signal.push(output.map(|&net| analysis.probabilities.net(net).p as f32));
            let place = info.span.map(|span| places.of(span));
            columns.file.push(place.as_ref().map_or("", |place| &place.file));
            columns.line.push(place.map_or(0, |place| place.line));
            columns.source.push(info.span.map(|span| places.excerpt(span)).unwrap_or_default());
        }
        columns
    }
}

impl Repeated {
    fn push(&mut self, text: &str) {
        let index: usize = self.known.get(text).copied().unwrap_or_else(|| {
            self.known.insert(text.to_owned(), self.texts.len());
            self.texts.push(text.to_owned());
            self.texts.len() - 1
        });
        self.indices.push(index);
    }
}
