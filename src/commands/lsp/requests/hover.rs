//! A net's probability and reconvergence, and a component's class with the reason for it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, NetId, NetName, WireId};
use faultlens_queries::probability::Estimate;
use faultlens_queries::robustness::{Class, ComponentResult};
use lsp_types::{Hover, HoverContents, HoverParams};

use super::View;
use super::subject::Subject;
use crate::analysis::Analysis;
use crate::commands::analyze::text::probability;
use crate::commands::lsp::markup::Markup;
use crate::commands::lsp::snapshot::Snapshot;
use crate::output::text::{count, name_list};
use crate::records::robust::Verdict;

/// Of a bus's bits or a module's instances, the weakest few are shown.
const MOST_ENTRIES: usize = 4;

pub(super) fn answer(view: &View, params: HoverParams, markup: Markup) -> Option<Hover> {
    let subject: Subject = view.subject_at(params.text_document_position_params.position)?;
    let snapshot: &Snapshot = view.snapshot;
    let mut sections: Vec<String> = match subject.kind {
        Some(kind) => vec![describe_kind(markup, snapshot, kind)],
        None => describe_entries(
            markup,
            snapshot,
            &subject,
            subject.span.map_or("", |span| &view.file().text.as_str()[span.range()]),
        ),
    };
    if sections.is_empty() {
        return None;
    }
    if snapshot.is_stale {
        sections.push(markup.emphasis("The design has an error. This is from before it."));
    } else if snapshot.is_working {
        sections.push(markup.emphasis("The analysis is still running."));
    }
    let contents = HoverContents::Markup(markup.document(&sections));
    Some(Hover { contents, range: subject.span.and_then(|span| view.range(span)) })
}

/// A component with the nets that it drives, or a net that no component drives.
struct Entry<'a> {
    component: Option<ComponentId>,
    nets: Vec<&'a NetName>,
}

fn describe_entries(markup: Markup, snapshot: &Snapshot, subject: &Subject, word: &str) -> Vec<String> {
    let design: &Design = &snapshot.design;
    let mut entries: Vec<Entry> = entries(design, subject, word);
    if entries.is_empty() && !subject.wires.is_empty() {
        return vec![format!("{} carries no data: it is a clock, a supply, or unused", markup.code(word))];
    }
    let result = |entry: &Entry| snapshot.analysis.as_ref()?.robustness.component(entry.component?);
    entries.sort_by_key(|entry| {
        Reverse(result(entry).map(|result| (result.safe == Some(false), result.under, result.over)))
    });
    let describe = |entry: &Entry| -> String {
        let nets = entry.nets.iter().take(MOST_ENTRIES).map(|net| describe_net(markup, snapshot, net));
        let component = entry.component.map(|id| describe_component(markup, snapshot, id));
        nets.chain(component).collect::<Vec<String>>().join("\n\n")
    };
    let more: Option<usize> = entries.len().checked_sub(MOST_ENTRIES).filter(|&more| more > 0);
    let number = |safe: Option<bool>| entries.iter().filter_map(result).filter(|result| result.safe == safe).count();
    let [safe, failing, open]: [usize; 3] = [Some(true), Some(false), None].map(number);
    let tally = more
        .filter(|_| safe + failing + open > 0)
        .map(|_| markup.strong(format!("{safe} safe, {failing} unsafe, {open} open")));
    let shown = entries.iter().take(MOST_ENTRIES).map(describe);
    tally.into_iter().chain(shown).chain(more.map(|more| format!("and {more} more"))).collect()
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

fn describe_net(markup: Markup, snapshot: &Snapshot, net: &NetName) -> String {
    let Some(analysis) = &snapshot.analysis else { return format!("Net {}", markup.code(&net.name)) };
    let estimate: Estimate = analysis.probabilities.net(net.net);
    let accuracy: String = if estimate.exact { "exact".to_owned() } else { format!("±{:.4}", estimate.error) };
    let accuracy: String = if analysis.is_state_cut { format!("from any state, {accuracy}") } else { accuracy };
    let p: String = markup.strong(probability(Estimate { exact: true, ..estimate }));
    markup.lines(&[
        format!("Net {}: probability of 1 is {p} ({accuracy}, {})", markup.code(&net.name), estimate.method),
        format!("Reconvergence: {}", describe_sources(markup, &snapshot.design, analysis, net.net)),
    ])
}

fn describe_sources(markup: Markup, design: &Design, analysis: &Analysis, net: NetId) -> String {
    let Some(sink) = analysis.reconvergence.sink(net) else {
        return if analysis.reconvergence.stopped.is_some() { "no sources found so far" } else { "no sources" }
            .to_owned();
    };
    let mut names: BTreeMap<NetId, String> = BTreeMap::new();
    for source in design.map.nets.iter().filter(|name| sink.primary.binary_search(&name.net).is_ok()) {
        names.entry(source.net).or_insert_with(|| markup.code(&source.name));
    }
    let names: Vec<String> = names.into_values().collect();
    format!("{}; primary: {}", count(sink.sources as usize, "source"), name_list(&names, 80))
}

fn describe_component(markup: Markup, snapshot: &Snapshot, id: ComponentId) -> String {
    let info: &ComponentInfo = snapshot.design.map.component(id);
    let title: String = format!("Component {} ({})", markup.code(&info.name), markup.code(&info.cell.name));
    let Some(analysis) = &snapshot.analysis else { return title };
    let origin: &str = &analysis.robustness.origin(id).name;
    let title: String = if origin == info.name { title } else { format!("{title} of {}", markup.code(origin)) };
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
    let reason: String = reason(markup, result, analysis.robustness.options.window);
    markup.lines(&[
        format!("{title}: {}", markup.strong(Verdict::of(result).name())),
        format!("{reason} {safety}"),
        distance,
    ])
}

fn reason(markup: Markup, result: &ComponentResult, window: u32) -> String {
    let cycles = |number: u32| count(number as usize, "cycle");
    match result.verdict() {
        Some(Class::Robust) => format!("Every fault is masked or reported within {}.", cycles(result.over_frame)),
        Some(Class::Dangerous) => format!(
            "A fault can leave the state corrupted after {} with no alarm; the outputs are right until then.",
            cycles(window)
        ),
        Some(Class::NonRobust) => format!(
            "A fault in cycle 1 can make a data output wrong in cycle {} with no alarm; {} shows how.",
            result.under_frame,
            markup.code("faultlens explain")
        ),
        None => format!("It is {} at best and {} at worst.", result.under.name(), result.over.name()),
    }
}

/// A module or a cell, with the verdicts on what is made of it.
fn describe_kind(markup: Markup, snapshot: &Snapshot, kind: &str) -> String {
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
    // Yosys adds the parameters or the path to the name of a module.
    let name: &str = kind.strip_prefix("$paramod").and_then(|rest| rest.split('\\').nth(1)).unwrap_or(kind);
    format!("{}: {} analysed{tallies}", markup.code(name), count(verdicts.len(), "component"))
}
