//! Checks as SARIF 2.1.0: a result for each component that breaks a condition.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{Check, Finding};
use crate::output::text::uri_path;

/// Code-scanning services refuse a file with very many results.
const MOST_RESULTS: usize = 20_000;

pub fn write(out: &mut dyn Write, checks: &[Check]) -> io::Result<()> {
    let folder: PathBuf = std::env::current_dir().unwrap_or_default();
    let findings = |is_waived: bool| {
        let all = checks.iter().flat_map(|check| check.findings.iter().map(move |finding| (check, finding)));
        all.filter(move |(_, finding)| finding.waiver.is_some() == is_waived)
    };
    let results: Vec<Value> = (findings(false).chain(findings(true)).take(MOST_RESULTS))
        .map(|(check, finding)| result(check, finding, &folder))
        .collect();
    let left_out: usize = checks.iter().map(|check| check.findings.len()).sum::<usize>() - results.len();
    let notes: Option<Value> = (left_out > 0)
        .then(|| json!({"level": "warning", "message": {"text": format!("{left_out} more results are left out")}}));
    let mut seen: BTreeSet<&str> = BTreeSet::new();
    let rules = checks.iter().filter(|check| seen.insert(check.rule));
    let rules: Vec<Value> =
        rules.map(|check| json!({"id": check.rule, "shortDescription": {"text": check.title}})).collect();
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

fn result(check: &Check, finding: &Finding, folder: &Path) -> Value {
    let mut location: Value = json!({"logicalLocations": [{"fullyQualifiedName": finding.component}]});
    if let Some(place) = &finding.place {
        location["physicalLocation"] = json!({
            "artifactLocation": {"uri": uri(Path::new(&place.file), folder)},
            "region": {"startLine": place.line, "startColumn": place.column},
        });
    }
    // A message takes `[text](target)` for a link.
    let name: String = finding.component.replace("](", r"\](");
    let mut result: Value = json!({
        "ruleId": check.rule,
        "level": "error",
        "message": {"text": format!("{name} {}.", finding.message)},
        "locations": [location],
        "partialFingerprints": {"component/v1": finding.component},
    });
    if let Some(reason) = &finding.waiver {
        result["suppressions"] = json!([{"kind": "external", "justification": reason}]);
    }
    result
}

/// Relative where it can be, so that a service finds the file in its checkout.
fn uri(path: &Path, folder: &Path) -> String {
    let path: &Path = path.strip_prefix(folder).or(path.strip_prefix(".")).unwrap_or(path);
    let encoded: String = uri_path(path);
    if path.is_absolute() { format!("file://{encoded}") } else { encoded }
}
