//! A net's probability and reconvergence, and a component's class with the reason for it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, NetId, NetName, WireId};
use faultlens_queries::probability::Estimate;
use faultlens_queries::robustness::{Class, ComponentResult};
use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};

use super::View;
use super::subject::Subject;
use crate::analysis::Analysis;
use crate::commands::analyze::text::probability;
use crate::commands::lsp::snapshot::Snapshot;
use crate::output::text::{count, name_list, printable};
use crate::records::robust::Verdict;

/// Of a bus's bits or a module's instances, the weakest few are shown.
const MOST_ENTRIES: usize = 4;

pub(super) fn answer(view: &View, params: HoverParams) -> Option<Hover> {
    let subject: Subject = view.subject_at(params.text_document_position_params.position)?;
    let snapshot: &Snapshot = view.snapshot;
    let mut sections: Vec<String> = match subject.kind {
        Some(kind) => vec![describe_kind(snapshot, kind)],
        None => describe_entries(
            snapshot,
            &subject,
            subject.span.map_or("", |span| &view.file().text.as_str()[span.range()]),
        ),
    };
    if sections.is_empty() {
        return None;
    }
    if snapshot.is_stale {
        sections.push("*The design has an error. This is from before it.*".to_owned());
    } else if snapshot.is_working {
        sections.push("*The analysis is still running.*".to_owned());
    }
    let contents = MarkupContent { kind: MarkupKind::Markdown, value: sections.join("\n\n---\n\n") };
    Some(Hover { contents: HoverContents::Markup(contents), range: subject.span.and_then(|span| view.range(span)) })
}

/// A component with the nets that it drives, or a net that no component drives.
struct Entry<'a> {
    component: Option<ComponentId>,
    nets: Vec<&'a NetName>,
}

fn describe_entries(snapshot: &Snapshot, subject: &Subject, word: &str) -> Vec<String> {
    let design: &Design = &snapshot.design;
    let mut entries: Vec<Entry> = entries(design, subject, word);
    if entries.is_empty() && !subject.wires.is_empty() {
        return vec![format!("{} carries no data: it is a clock, a supply, or unused", code(word))];
    }
    let result = |entry: &Entry| snapshot.analysis.as_ref()?.robustness.component(entry.component?);
    entries.sort_by_key(|entry| Reverse(result(entry).map(|result| (result.under, result.over))));
    let describe = |entry: &Entry| -> String {
        let nets = entry.nets.iter().take(MOST_ENTRIES).map(|net| describe_net(snapshot, net));
        let component = entry.component.map(|id| describe_component(snapshot, id));
        nets.chain(component).collect::<Vec<String>>().join("\n\n")
    };
    let more: Option<usize> = entries.len().checked_sub(MOST_ENTRIES).filter(|&more| more > 0);
    entries.iter().take(MOST_ENTRIES).map(describe).chain(more.map(|more| format!("and {more} more"))).collect()
}

fn entries<'a>(design: &'a Design, subject: &Subject, word: &str) -> Vec<Entry<'a>> {
    // Of the names of one net, prefer the one under the cursor.
    let one_name_each = |names: &mut dyn Iterator<Item = &'a NetName>| -> Vec<&'a NetName> {
        let mut chosen: BTreeMap<NetId, &NetName> = BTreeMap::new();
        for name in names {
            let kept: &mut &NetName = chosen.entry(name.net).or_insert(name);
            if name.name.ends_with(word) && !kept.name.ends_with(word) {
                *kept = name;
            }
        }
        let mut names: Vec<&NetName> = chosen.into_values().collect();
        names.sort_by_key(|name| (name.name.len(), &name.name));
        names
    };
    if subject.wires.is_empty() {
        let mut driven: BTreeMap<ComponentId, Vec<&NetName>> =
            subject.components.iter().map(|&id| (id, Vec::new())).collect();
        for net in &design.map.nets {
            if let Some(nets) = net.driver.and_then(|driver| driven.get_mut(&driver)) {
                nets.push(net);
            }
        }
        let entry = |(id, nets): (ComponentId, Vec<&'a NetName>)| Entry {
            component: Some(id),
            nets: one_name_each(&mut nets.into_iter()),
        };
        return driven.into_iter().map(entry).collect();
    }
    let aliases = design.netlist.names.iter().filter(|name| subject.wires.contains(&name.wire));
    let aliases: BTreeMap<&str, WireId> = aliases.map(|name| (name.name.as_str(), name.wire)).collect();
    let nets: Vec<&NetName> =
        one_name_each(&mut design.map.nets.iter().filter(|net| aliases.contains_key(net.name.as_str())));
    nets.into_iter().map(|net| Entry { component: net.driver, nets: vec![net] }).collect()
}

fn describe_net(snapshot: &Snapshot, net: &NetName) -> String {
    let Some(analysis) = &snapshot.analysis else { return format!("Net {}", code(&net.name)) };
    let estimate: Estimate = analysis.probabilities.net(net.net);
    let accuracy: String = if estimate.exact { "exact".to_owned() } else { format!("±{:.4}", estimate.error) };
    format!(
        "Net {}: probability of 1 is **{}** ({accuracy}, {})  \nReconvergence: {}",
        code(&net.name),
        probability(Estimate { exact: true, ..estimate }),
        estimate.method,
        describe_sources(&snapshot.design, analysis, net.net),
    )
}

fn describe_sources(design: &Design, analysis: &Analysis, net: NetId) -> String {
    let Some(sink) = analysis.reconvergence.sink(net) else {
        return if analysis.reconvergence.stopped.is_some() { "no sources found so far" } else { "no sources" }
            .to_owned();
    };
    let mut names: BTreeMap<NetId, String> = BTreeMap::new();
    for source in design.map.nets.iter().filter(|name| sink.primary.binary_search(&name.net).is_ok()) {
        names.entry(source.net).or_insert_with(|| code(&source.name));
    }
    let names: Vec<String> = names.into_values().collect();
    format!("{}; primary: {}", count(sink.sources as usize, "source"), name_list(&names, 80))
}

fn describe_component(snapshot: &Snapshot, id: ComponentId) -> String {
    let info: &ComponentInfo = snapshot.design.map.component(id);
    let title: String = format!("Component {} ({})", code(&info.name), code(&info.cell.name));
    let Some(analysis) = &snapshot.analysis else { return title };
    let Some(result) = analysis.robustness.component(id) else { return format!("{title}: not among the fault sites") };
    let safety: String = match (result.safe, result.proof) {
        (Some(true), Some(proof)) => format!("Safe for all time: {}.", proof.describe()),
        (Some(true), None) => "Safe for all time.".to_owned(),
        (Some(false), _) if result.under == Class::NonRobust => "Unsafe.".to_owned(),
        (Some(false), _) => "Unsafe: after the window, a fault can make a data output wrong with no alarm.".to_owned(),
        (None, _) => "Not proved safe for all time.".to_owned(),
    };
    let distance: String = match result.mp {
        Some(mp) => format!("MP {mp}: the shortest path to a data output passes {}.", count(mp as usize, "flip-flop")),
        None => "MP none: no path leads to a data output.".to_owned(),
    };
    let reason: String = reason(result, analysis.robustness.options.window);
    format!("{title}: **{}**  \n{reason} {safety}  \n{distance}", Verdict::of(result).name())
}

fn reason(result: &ComponentResult, window: u32) -> String {
    let cycles = |number: u32| count(number as usize, "cycle");
    match result.verdict() {
        Some(Class::Robust) => format!("Every fault is masked or reported within {}.", cycles(result.over_frame)),
        Some(Class::Dangerous) => format!(
            "A fault can leave the state corrupted after {} with no alarm; the outputs are right until then.",
            cycles(window)
        ),
        Some(Class::NonRobust) => format!(
            "A fault in cycle 1 can make a data output wrong in cycle {} with no alarm; `faultlens explain` shows how.",
            result.under_frame
        ),
        None => format!("It is {} at best and {} at worst.", result.under.name(), result.over.name()),
    }
}

/// A module or a cell, with the verdicts on what is made of it.
fn describe_kind(snapshot: &Snapshot, kind: &str) -> String {
    let design: &Design = &snapshot.design;
    let instances = design.map.instances.iter().filter(|instance| instance.module == kind);
    let blocks: std::collections::BTreeSet<&str> = instances.map(|instance| instance.name.as_str()).collect();
    let is_part = |info: &ComponentInfo| {
        let mut enclosing = info.name.match_indices('/').map(|(end, _)| &info.name[..end]);
        kind == design.map.top || info.cell.name == kind || enclosing.any(|block| blocks.contains(block))
    };
    let results = snapshot.analysis.iter().flat_map(|analysis| &analysis.robustness.components);
    let verdicts: Vec<Verdict> =
        results.filter(|result| is_part(design.map.component(result.id))).map(Verdict::of).collect();
    let tally = |verdict: Verdict| {
        let number: usize = verdicts.iter().filter(|&&one| one == verdict).count();
        (number > 0).then(|| format!(", {number} {}", verdict.name()))
    };
    let tallies: String = Verdict::ALL.into_iter().filter_map(tally).collect();
    format!("{}: {} analysed{tallies}", code(kind), count(verdicts.len(), "component"))
}

/// A name as Markdown code, in which nothing is a link or markup.
fn code(name: &str) -> String {
    let name = printable(name);
    let fence: String = "`".repeat(1 + name.split(|c| c != '`').map(str::len).max().unwrap_or(0));
    let space: &str = if name.contains('`') { " " } else { "" };
    format!("{fence}{space}{name}{space}{fence}")
}
