//! After each component's name, the probability of its output and its class.

use std::collections::BTreeMap;

use faultlens_queries::netlist::{ComponentId, Design, Direction};
use faultlens_queries::probability::Estimate;
use faultlens_queries::syntax::Span;
use lsp_types::{InlayHint, InlayHintLabel, InlayHintParams};

use super::View;
use crate::analysis::Analysis;
use crate::commands::analyze::text::probability;
use crate::records::robust::Verdict;

pub(super) fn answer(view: &View, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let design: &Design = &view.snapshot.design;
    let analysis: &Analysis = view.snapshot.analysis.as_ref()?;
    let wanted = view.offset(params.range.start).unwrap_or(0)..=view.offset(params.range.end).unwrap_or(usize::MAX);
    let mut by_span: BTreeMap<Span, Vec<ComponentId>> = BTreeMap::new();
    for id in design.logic.components() {
        let span: Option<Span> = design.map.component(id).span;
        if let Some(span) = span.filter(|span| span.file == view.file().id && wanted.contains(&span.range().end)) {
            by_span.entry(span).or_default().push(id);
        }
    }
    let hint = |(span, components): (Span, Vec<ComponentId>)| {
        Some(InlayHint {
            position: view.range(span)?.end,
            label: InlayHintLabel::String(label(design, analysis, &components)),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    Some(by_span.into_iter().filter_map(hint).collect())
}

/// Over several instances or outputs, the range of the probabilities and the worst class.
fn label(design: &Design, analysis: &Analysis, components: &[ComponentId]) -> String {
    let pins = components.iter().flat_map(|&id| &design.map.component(id).pins);
    let nets = pins.filter(|pin| pin.direction == Direction::Output).filter_map(|pin| pin.net);
    let mut estimates: Vec<Estimate> = nets.map(|net| analysis.probabilities.net(net)).collect();
    estimates.sort_by(|a, b| a.p.total_cmp(&b.p));
    let mut ends: Vec<String> =
        estimates.first().into_iter().chain(estimates.last()).map(|&end| probability(end)).collect();
    ends.dedup();
    let probabilities: Option<String> = (!ends.is_empty()).then(|| format!("p={}", ends.join("..")));
    let results = components.iter().filter_map(|&id| analysis.robustness.component(id));
    let worst: Option<String> =
        results.max_by_key(|result| (result.over, result.under)).map(|result| Verdict::of(result).name().to_owned());
    probabilities.into_iter().chain(worst).collect::<Vec<String>>().join(" ")
}
