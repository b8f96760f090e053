//! The one type for every problem with a user's input.

use super::Span;

/// A problem, where it is, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub span: Option<Span>,
    /// Other places that bear on it.
    pub labels: Vec<Label>,
    /// The remedy.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), span: None, labels: Vec::new(), help: None }
    }

    pub fn at(self, span: impl Into<Option<Span>>) -> Self {
        Self { span: span.into(), ..self }
    }

    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn severity(&self) -> Severity {
        if self.code.0.starts_with('W') { Severity::Warning } else { Severity::Error }
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }
}

/// A stable name for a kind of problem: `E` and four digits for errors, `W` for warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(pub &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// The candidate that a user who typed `wanted` most likely meant.
pub fn nearest_name<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted: String = wanted.to_lowercase();
    let distance = |name: &&str| strsim::osa_distance(&wanted, &name.to_lowercase());
    candidates.into_iter().min_by_key(|name| (distance(name), *name))
}

/// Collects diagnostics, and keeps a badly broken file from burying the first of them.
#[derive(Debug, Default)]
pub(crate) struct Problems {
    kept: Vec<Diagnostic>,
    has_error: bool,
    /// How many were reported with each code.
    counts: std::collections::BTreeMap<Code, usize>,
}

impl Problems {
    const MOST_PER_CODE: usize = 20;

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if self.kept.contains(&diagnostic) {
            return;
        }
        self.has_error |= diagnostic.is_error();
        let count: &mut usize = self.counts.entry(diagnostic.code).or_default();
        *count += 1;
        if *count <= Self::MOST_PER_CODE {
            self.kept.push(diagnostic);
        }
    }

    pub(crate) fn extend(&mut self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.push(diagnostic.clone());
        }
    }

    /// `None` once there is an error, so that `?` ends the stage.
    pub(crate) fn check(&self) -> Option<()> {
        (!self.has_error).then_some(())
    }

    pub(crate) fn finish(mut self) -> Vec<Diagnostic> {
        for (code, count) in self.counts.into_iter().filter(|&(_, count)| count > Self::MOST_PER_CODE) {
            if let Some(last) = self.kept.iter_mut().rfind(|diagnostic| diagnostic.code == code) {
                last.message += &format!(" (and {} more of this kind)", count - Self::MOST_PER_CODE);
            }
        }
        self.kept
    }
}
