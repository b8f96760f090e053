//! Checks as JUnit XML: a test case for each condition.

use std::io::{self, Write};

use super::{Check, Finding};
use crate::output::text::xml_text;

/// CI servers show a test's output whole, so it lists no more components than this.
const MOST_LISTED: usize = 1000;

pub fn write(out: &mut dyn Write, suite: &str, checks: &[Check]) -> io::Result<()> {
    let failures: usize = checks.iter().filter(|check| !check.holds).count();
    let (suite, counts) = (xml_text(suite), format!(r#"tests="{}" failures="{failures}" errors="0""#, checks.len()));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites name=\"faultlens\" {counts}>\n  <testsuite name=\"{suite}\" {counts}>")?;
    for check in checks {
        let (waived, open): (Vec<&Finding>, Vec<&Finding>) =
            check.findings.iter().partition(|one| one.waiver.is_some());
        let summary: String = xml_text(&check.summary);
        writeln!(out, r#"    <testcase classname="faultlens.{suite}" name="{}">"#, xml_text(&check.title))?;
        if !check.holds {
            writeln!(out, r#"      <failure type="{}" message="{summary}">{}</failure>"#, check.rule, list(&open))?;
        }
        writeln!(out, "      <system-out>{summary}\n{}</system-out>\n    </testcase>", list(&waived))?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}

fn list(findings: &[&Finding]) -> String {
    let line = |finding: &&Finding| -> String {
        let place: String = finding.place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
        let waiver: String = finding.waiver.as_ref().map(|reason| format!(" Waived: {reason}")).unwrap_or_default();
        xml_text(&format!("{place}{} {}.{waiver}", finding.component, finding.message)) + "\n"
    };
    let rest = (findings.len() > MOST_LISTED).then(|| format!("... and {} more\n", findings.len() - MOST_LISTED));
    findings.iter().take(MOST_LISTED).map(line).chain(rest).collect()
}
