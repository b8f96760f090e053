//! `reconv --sink`: one sink and its reconvergent region.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use faultlens_queries::netlist::{Design, NetId};
use faultlens_queries::structure::reconvergence::Region;
use serde::Serialize;

use crate::commands::prob::unknown_net;
use crate::context::Format;
use crate::output::error::Result;
use crate::output::text::{HEADING, count, paint, printable};
use crate::output::{self, Csv, SCHEMA};
use crate::records::reconv::Names;
use crate::workspace::Workspace;

#[derive(Serialize)]
struct RegionRecord<'a> {
    schema: u32,
    sink: &'a str,
    sources: Arc<[Arc<str>]>,
    primary: Arc<[Arc<str>]>,
    nets: Arc<[Arc<str>]>,
}

pub(super) fn run(workspace: &Workspace, name: &str, dot: Option<&Path>, format: Format) -> Result<()> {
    let design: Arc<Design> = workspace.design()?;
    let by_net: Option<NetId> = design.map.nets.iter().find(|net| net.name == name).map(|net| net.net);
    let by_instance = || design.logic.sites(design.map.find_component(name)?).first().copied();
    let sink: NetId = by_net.or_else(by_instance).ok_or_else(|| unknown_net(&design, name))?;
    let region: Region = workspace.check(workspace.session.reconvergent_region(sink))?;
    let view = View { design: &design, names: Names::of(&design), sink, region };
    match dot {
        Some(path) if path == Path::new("-") => return output::print(|out| view.write_dot(out)),
        Some(path) => output::write_file(path, |out| view.write_dot(out))?,
        None => {}
    }
    match format {
        Format::Text => output::print(|out| view.write_text(out)),
        Format::Json => output::print_json(&view.record()),
        Format::Csv => output::print(|out| view.write_csv(out)),
    }
}

struct View<'a> {
    design: &'a Design,
    names: Names,
    sink: NetId,
    region: Region,
}

#[derive(Clone, Copy)]
enum Role {
    Sink,
    Primary,
    Secondary,
    Path,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Sink => "sink",
            Self::Primary => "primary source",
            Self::Secondary => "secondary source",
            Self::Path => "path",
        }
    }
}

impl View<'_> {
    fn role(&self, net: NetId) -> Role {
        match (self.region.sources.binary_search(&net), self.region.primary.binary_search(&net)) {
            _ if net == self.sink => Role::Sink,
            (_, Ok(_)) => Role::Primary,
            (Ok(_), _) => Role::Secondary,
            _ => Role::Path,
        }
    }

    fn record(&self) -> RegionRecord<'_> {
        RegionRecord {
            schema: SCHEMA,
            sink: self.names.get(self.sink),
            sources: self.names.list(&self.region.sources),
            primary: self.names.list(&self.region.primary),
            nets: self.names.list(&self.region.nets),
        }
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let name: String = paint(HEADING, printable(self.names.get(self.sink)));
        let Region { nets, sources, primary } = &self.region;
        if sources.is_empty() {
            return writeln!(out, "{name} is no sink: no two paths from one net meet first there.");
        }
        writeln!(out, "{name} has {}, in a region of {}.", count(sources.len(), "source"), count(nets.len(), "net"))?;
        let secondary: Vec<NetId> = sources.iter().copied().filter(|net| primary.binary_search(net).is_err()).collect();
        for (label, nets) in [("primary  ", primary), ("secondary", &secondary)] {
            if !nets.is_empty() {
                writeln!(out, "  {label}  {}", printable(&self.names.list(nets).join(", ")))?;
            }
        }
        Ok(())
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Csv::new(out, ["name", "role"])?;
        self.region.nets.iter().try_for_each(|&net| table.row(&[self.names.get(net), &self.role(net).name()]))?;
        table.finish()
    }

    fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        let cells: HashMap<NetId, &str> = (self.design.map.nets.iter())
            .filter_map(|named| Some((named.net, self.design.map.component(named.driver?).cell.name.as_str())))
            .collect();
        writeln!(out, "digraph region {{\n  rankdir=LR;")?;
        writeln!(out, "  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica];")?;
        let nets: &[NetId] = if self.region.nets.is_empty() { &[self.sink] } else { &self.region.nets };
        for &net in nets {
            let role: Role = if self.region.nets.is_empty() { Role::Path } else { self.role(net) };
            let (caption, style): (Option<&str>, &str) = match role {
                Role::Sink => (Some(role.name()), ", fillcolor=\"#f4b6a6\", penwidth=2"),
                Role::Primary => (Some(role.name()), ", fillcolor=\"#9ecae1\", penwidth=2"),
                Role::Secondary => (Some(role.name()), ", fillcolor=\"#deebf7\""),
                Role::Path => (None, ""),
            };
            let lines = [Some(&**self.names.get(net)), cells.get(&net).copied(), caption].into_iter().flatten();
            let label: String = lines.map(escape).collect::<Vec<String>>().join("\\n");
            writeln!(out, "  n{} [label=\"{label}\"{style}];", net.index())?;
            for pin in self.design.logic.pins(net).iter().filter(|pin| nets.binary_search(pin).is_ok()) {
                writeln!(out, "  n{} -> n{};", pin.index(), net.index())?;
            }
        }
        writeln!(out, "}}")
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a quoted label.
fn escape(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
