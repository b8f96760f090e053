//! Diagnostics for the editor: errors, warnings, and the components that can cause a wrong output.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::netlist::{ComponentInfo, ComponentKind, SourceMap};
use faultlens_queries::robustness::{Class, ComponentResult, Robustness};
use faultlens_queries::syntax::{Code, Diagnostic, Span};
use lsp_server::Notification;
use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, PublishDiagnosticsParams, Range, Uri,
};

use super::Client;
use super::documents::{Documents, path_of, uri_of};
use super::outbox::Outbox;
use super::snapshot::File;
use crate::analysis::Analysis;
use crate::limits;
use crate::output::text::{count, name_list};
use crate::workspace::Workspace;

const NON_ROBUST: Code = Code("W0620");
const FAILS_LATER: Code = Code("W0621");
const MORE: Code = Code("W0622");
const CUT_SHORT: Code = Code("W0623");

/// For each file. An unprotected design has a weak component on nearly every line.
const MOST_WEAK_SPOTS: usize = 50;
const MOST_PROBLEMS: usize = 200;

/// What to show for one design, by canonical path.
#[derive(Default)]
pub(super) struct Findings {
    by_file: BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>,
    /// They are those of an older text, and new ones are on their way.
    pub(super) is_outdated: bool,
}

pub(super) fn of_errors(workspace: &Workspace, root: &Path, found: &[Diagnostic]) -> Findings {
    let mut found: Vec<Diagnostic> = workspace.located(found);
    found.sort_by_key(|one| !one.is_error());
    found.truncate(MOST_PROBLEMS);
    convert(workspace, root, &found)
}

pub(super) fn of_analysis(workspace: &Workspace, root: &Path, analysis: &Analysis, is_working: bool) -> Findings {
    let mut found: Vec<Diagnostic> = analysis.diagnostics(&workspace.session.elaborate().diagnostics);
    found.truncate(MOST_PROBLEMS);
    found = workspace.located(&found);
    found.extend(weak_spots(analysis));
    if let Some(reason) = analysis.robustness.stopped.filter(|_| !is_working) {
        let open: usize = analysis.robustness.components.iter().filter(|one| one.verdict().is_none()).count();
        let message: String = format!("the analysis was cut short, with {} unknown", count(open, "component"));
        found.push(Diagnostic::new(CUT_SHORT, message).help(limits::advice(reason)));
    }
    convert(workspace, root, &found)
}

/// One for each place in the source, where a module's instances all have theirs.
fn weak_spots(analysis: &Analysis) -> Vec<Diagnostic> {
    let map: &SourceMap = &analysis.design.map;
    let mut by_span: BTreeMap<Option<Span>, Vec<(&ComponentInfo, &ComponentResult)>> = BTreeMap::new();
    for result in
        analysis.robustness.components.iter().filter(|one| one.under == Class::NonRobust || one.safe == Some(false))
    {
        by_span.entry(map.component(result.id).span).or_default().push((map.component(result.id), result));
    }
    let places: Vec<_> = by_span.into_iter().collect();
    let mut found: Vec<Diagnostic> = Vec::new();
    for in_file in places.chunk_by(|(a, _), (b, _)| a.map(|span| span.file) == b.map(|span| span.file)) {
        let (shown, rest) = in_file.split_at(in_file.len().min(MOST_WEAK_SPOTS));
        found.extend(shown.iter().map(|(span, components)| weak_spot(components, &analysis.robustness).at(*span)));
        if let Some((span, _)) = rest.first() {
            let hidden: String = count(rest.iter().map(|(_, components)| components.len()).sum(), "more component");
            let message: String = format!("{hidden} from here on can cause an unreported wrong output");
            found.push(
                Diagnostic::new(MORE, message).at(*span).help("hover over one, or run `faultlens robust --details`"),
            );
        }
    }
    found
}

fn weak_spot(components: &[(&ComponentInfo, &ComponentResult)], robustness: &Robustness) -> Diagnostic {
    let within = || components.iter().filter(|(_, result)| result.under == Class::NonRobust);
    let subject = |mut names: Vec<String>, one: &str, many: &str| {
        names.sort_unstable();
        names.dedup();
        format!("{} {}", name_list(&names, 60), if names.len() == 1 { one } else { many })
    };
    let quoted = |(info, result): &(&ComponentInfo, &ComponentResult)| match robustness.origin(result.id) {
        // The names in a netlist that was made for the occasion say nothing.
        origin if origin.span.is_none() => format!("`{}`", info.name),
        origin if info.kind == ComponentKind::FlipFlop => format!("`{}`", origin.name),
        origin => format!("a gate of `{}`", origin.name),
    };
    match within().map(|(_, result)| result.under_frame).min() {
        Some(frame) => {
            let subject: String = subject(within().map(quoted).collect(), "is", "are");
            let effect: String = format!("a fault can make a data output wrong in cycle {frame}, with no alarm");
            Diagnostic::new(NON_ROBUST, format!("{subject} non-robust: {effect}"))
        }
        None => {
            let subject: String = subject(components.iter().map(quoted).collect(), "is", "are");
            let effect: &str = "a fault can make a data output wrong some time later, with no alarm";
            Diagnostic::new(FAILS_LATER, format!("{subject} unsafe: {effect}"))
        }
    }
}

/// What has no place goes to the first line of `root`.
fn convert(workspace: &Workspace, root: &Path, found: &[Diagnostic]) -> Findings {
    let files: Arc<[File]> = File::all_in(workspace);
    let place = |span: Span| -> Option<(&Path, Range)> {
        files.iter().find(|file| file.id == span.file).map(|file| (file.path.as_path(), file.text.range(span.range())))
    };
    let mut by_file: BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>> =
        files.iter().map(|file| (file.path.clone(), Vec::new())).collect();
    for one in found {
        let (path, range) = one.span.and_then(place).unwrap_or((root, Range::default()));
        let related = one.labels.iter().filter_map(|label| {
            let location: Location = place(label.span).map(|(path, range)| Location::new(uri_of(path), range))?;
            Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
        });
        let severity: DiagnosticSeverity = match one.code {
            MORE | CUT_SHORT => DiagnosticSeverity::INFORMATION,
            _ if one.is_error() => DiagnosticSeverity::ERROR,
            _ => DiagnosticSeverity::WARNING,
        };
        let diagnostic = lsp_types::Diagnostic {
            range,
            severity: Some(severity),
            code: Some(NumberOrString::String(one.code.0.to_owned())),
            source: Some("faultlens".to_owned()),
            message: one.help.iter().fold(one.message.clone(), |message, help| format!("{message}\nhelp: {help}")),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..lsp_types::Diagnostic::default()
        };
        by_file.entry(path.to_owned()).or_default().push(diagnostic);
    }
    Findings { by_file, is_outdated: false }
}

fn move_related_into_message(diagnostic: &mut lsp_types::Diagnostic) {
    for DiagnosticRelatedInformation { location, message } in diagnostic.related_information.take().unwrap_or_default()
    {
        let (path, line): (PathBuf, u32) = (path_of(&location.uri).unwrap_or_default(), location.range.start.line + 1);
        diagnostic.message += &format!("\n{}:{line}: {message}", path.file_name().unwrap_or_default().display());
    }
}

/// Sends what has changed, and takes back what no longer holds.
pub(super) struct Publisher {
    editor: Outbox,
    client: Client,
    sent: BTreeMap<PathBuf, PublishDiagnosticsParams>,
}

impl Publisher {
    pub(super) fn new(editor: Outbox, client: Client) -> Self {
        Self { editor, client, sent: BTreeMap::new() }
    }

    pub(super) fn publish<'a>(&mut self, designs: impl Iterator<Item = &'a Findings> + Clone, documents: &Documents) {
        let mut wanted: BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>> =
            self.sent.keys().map(|path| (path.clone(), Vec::new())).collect();
        for (path, diagnostics) in designs.clone().flat_map(|findings| &findings.by_file) {
            let all: &mut Vec<lsp_types::Diagnostic> = wanted.entry(path.clone()).or_default();
            let new: Vec<_> = diagnostics.iter().filter(|one| !all.contains(one)).cloned().collect();
            all.extend(new);
        }
        for path in designs.filter(|findings| findings.is_outdated).flat_map(|findings| findings.by_file.keys()) {
            wanted.remove(path);
        }
        for (path, mut diagnostics) in wanted {
            if !self.client.shows_related_places {
                diagnostics.iter_mut().for_each(move_related_into_message);
            }
            let version: Option<i32> = documents.get(&path).map(|document| document.version);
            let sent: Option<&PublishDiagnosticsParams> = self.sent.get(&path);
            let uri: Uri =
                sent.filter(|_| version.is_none()).map_or_else(|| documents.uri(&path), |sent| sent.uri.clone());
            let params = PublishDiagnosticsParams { uri, diagnostics, version };
            let is_needless: bool = sent.is_none() && version.is_none() && params.diagnostics.is_empty();
            if !is_needless && sent != Some(&params) {
                self.editor.send(Notification::new(PublishDiagnostics::METHOD.to_owned(), &params));
                self.sent.insert(path, params);
            }
        }
    }
}
