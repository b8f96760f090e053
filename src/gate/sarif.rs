//! Checks as SARIF 2.1.0: a result for each component that breaks a condition.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use super::{Check, Finding};
use crate::evidence::places::Place;
use crate::output::text::uri_path;

/// Code-scanning services refuse a file with very many results.
const MOST_RESULTS: usize = 20_000;

/// A result without a place points to the start of `source`, since GitHub refuses the file otherwise.
pub fn write(out: &mut dyn Write, source: &Path, checks: &[Check]) -> io::Result<()> {
    let start = Place { file: source.to_string_lossy().into_owned(), line: 1, column: 1 };
    let locator = Locator { folder: std::env::current_dir().unwrap_or_default(), start };
    let findings = |is_waived: bool| {
        let all = checks.iter().flat_map(|check| check.findings.iter().map(move |finding| (check, finding)));
        all.filter(move |(_, finding)| finding.waiver.is_some() == is_waived)
    };
    let is_unexplained = |check: &&Check| !check.holds && check.findings.iter().all(|one| one.waiver.is_some());
    let mut results: Vec<Value> = checks.iter().filter(is_unexplained).map(|check| of_check(check, &locator)).collect();
    let total: usize = results.len() + checks.iter().map(|check| check.findings.len()).sum::<usize>();
    let listed = findings(false).chain(findings(true)).take(MOST_RESULTS.saturating_sub(results.len()));
    results.extend(listed.map(|(check, finding)| of_finding(check, finding, &locator)));
    let left_out: usize = total - results.len();
    let notes: Option<Value> = (left_out > 0)
        .then(|| json!({"level": "warning", "message": message(&format!("{left_out} more results are left out"))}));
    let mut seen: BTreeSet<&str> = BTreeSet::new();
    let rules: Vec<Value> = checks.iter().filter(|check| seen.insert(check.rule)).map(rule).collect();
    let log: Value = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "faultlens", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notes.as_slice()}],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    serde_json::to_writer(&mut *out, &log)?;
    writeln!(out)
}

/// GitHub requires all three texts.
fn rule(check: &Check) -> Value {
    json!({
        "id": check.rule,
        "shortDescription": message(&check.title),
        "fullDescription": message(&format!("The design must meet this condition: {}.", check.title)),
        "help": message("`faultlens explain` shows why a component has its class."),
    })
}

/// The standard wants `suppressions` on all results or on none.
fn result(check: &Check, text: &str, location: Value) -> Value {
    json!({
        "ruleId": check.rule,
        "level": "error",
        "message": message(text),
        "locations": [{"physicalLocation": location}],
        "suppressions": [],
    })
}

/// For a condition that fails through no single component.
fn of_check(check: &Check, locator: &Locator) -> Value {
    result(check, &format!("{} does not hold: {}.", check.title, check.summary), locator.locate(None))
}

fn of_finding(check: &Check, finding: &Finding, locator: &Locator) -> Value {
    let text: String = match &finding.waiver {
        None => format!("{} {}.", finding.label, finding.message),
        Some(reason) => format!("Waived: {} {}. Reason: {reason}", finding.label, finding.message),
    };
    let mut result: Value = result(check, &text, locator.locate(finding.place.as_ref()));
    result["locations"][0]["logicalLocations"] = json!([{"fullyQualifiedName": finding.component}]);
    result["partialFingerprints"] = json!({"component/v1": finding.component});
    if let Some(reason) = &finding.waiver {
        result["suppressions"] = json!([{"kind": "external", "justification": reason}]);
        // GitHub ignores suppressions, and fails a pull request on an error.
        result["level"] = json!("note");
    }
    result
}

/// A reader takes `{0}` for a placeholder, and `[text](target)` for a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", r"\](")})
}

struct Locator {
    /// The working folder.
    folder: PathBuf,
    start: Place,
}

impl Locator {
    fn locate(&self, place: Option<&Place>) -> Value {
        let Place { file, line, column } = place.unwrap_or(&self.start);
        json!({
            "artifactLocation": {"uri": self.uri(Path::new(file))},
            "region": {"startLine": line, "startColumn": column},
        })
    }

    /// Relative where it can be and without `..`, so that a service finds the file in its checkout.
    fn uri(&self, path: &Path) -> String {
        let mut whole = PathBuf::new();
        for part in self.folder.join(path).components() {
            if part != Component::ParentDir || !whole.pop() {
                whole.push(part);
            }
        }
        let path: &Path = whole.strip_prefix(&self.folder).unwrap_or(&whole);
        let encoded: String = uri_path(path);
        if path.is_absolute() { format!("file://{encoded}") } else { encoded }
    }
}
