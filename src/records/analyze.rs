//! All analyses by name, as JSON and CSV store them.

use std::collections::HashSet;
use std::io::{self, Write};

use faultlens_queries::netlist::{ComponentId, NetName, SourceMap};
use faultlens_queries::probability::Estimate;
use faultlens_queries::robustness::ComponentResult;
use serde::{Deserialize, Serialize};

use crate::analysis::Analysis;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::prob::ProbRecord;
use crate::records::reconv::ReconvRecord;
use crate::records::robust::{RobustRecord, Verdict};

#[derive(Serialize, Deserialize)]
pub struct AnalysisRecord {
    pub schema: u32,
    pub prob: ProbRecord,
    pub reconv: ReconvRecord,
    pub robust: RobustRecord,
}

impl AnalysisRecord {
    pub fn new(analysis: &Analysis) -> Self {
        Self {
            schema: SCHEMA,
            prob: ProbRecord::new(&analysis.design, &analysis.probabilities),
            reconv: ReconvRecord::new(&analysis.design, &analysis.reconvergence),
            robust: RobustRecord::of_analysis(analysis),
        }
    }
}

/// A row for each named net with its driver, then one for each component that drives no named net.
pub fn write_csv(out: &mut dyn Write, analysis: &Analysis) -> io::Result<()> {
    let map: &SourceMap = &analysis.design.map;
    let drivers: HashSet<ComponentId> = map.nets.iter().filter_map(|net| net.driver).collect();
    let others = analysis.robustness.components.iter().map(|result| result.id).filter(|id| !drivers.contains(id));
    let rows = map.nets.iter().map(|net| (Some(net), net.driver)).chain(others.map(|id| (None::<&NetName>, Some(id))));
    let header: &str = "net,p,exact,method,error,sources,component,under,over,verdict,safe,under_frame,over_frame,mp";
    let mut table = Csv::new(out, header.split(','))?;
    for (net, component) in rows {
        let estimate: Option<Estimate> = net.map(|net| analysis.probabilities.net(net.net));
        let sources: Option<u32> = net.and_then(|net| match analysis.reconvergence.sink(net.net) {
            Some(sink) => Some(sink.sources),
            None => analysis.reconvergence.stopped.is_none().then_some(0),
        });
        let result: Option<&ComponentResult> = component.and_then(|id| analysis.robustness.component(id));
        table.record([
            or_blank(net.map(|net| &net.name)),
            or_blank(estimate.map(|estimate| estimate.p)),
            or_blank(estimate.map(|estimate| estimate.exact)),
            or_blank(estimate.map(|estimate| estimate.method)),
            or_blank(estimate.map(|estimate| estimate.error)),
            or_blank(sources),
            or_blank(component.map(|id| &map.component(id).name)),
            or_blank(result.map(|result| result.under.name())),
            or_blank(result.map(|result| result.over.name())),
            or_blank(result.map(|result| Verdict::of(result).name())),
            or_blank(result.and_then(|result| result.safe)),
            or_blank(result.map(|result| result.under_frame)),
            or_blank(result.map(|result| result.over_frame)),
            or_blank(result.and_then(|result| result.mp)),
        ])?;
    }
    table.finish()
}
