//! Names of nets as users write them.

use globset::{GlobBuilder, GlobMatcher};

/// A name, a bus or a glob. Only `*` and `?` are special, since brackets are part of a bus bit's name.
pub struct NamePattern<'a> {
    text: &'a str,
    glob: Option<GlobMatcher>,
}

/// How a pattern matched. A later kind is more specific than an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Match {
    Glob { literal_length: usize },
    Bus,
    Name,
}

impl<'a> NamePattern<'a> {
    pub fn new(text: &'a str) -> Self {
        let compile = || -> Option<GlobMatcher> {
            let escape = |c: char| if "[]{}\\".contains(c) { format!("\\{c}") } else { c.to_string() };
            let mut escaped: String = text.chars().map(escape).collect();
            while escaped.contains("**") {
                escaped = escaped.replace("**", "*");
            }
            Some(GlobBuilder::new(&escaped).backslash_escape(true).build().ok()?.compile_matcher())
        };
        Self { text, glob: text.contains(['*', '?']).then(compile).flatten() }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.match_of(name).is_some()
    }

    /// What every matching name starts with.
    pub(super) fn prefix(&self) -> &str {
        self.text.split(['*', '?']).next().unwrap_or("")
    }

    pub(super) fn match_of(&self, name: &str) -> Option<Match> {
        let index = |rest: &str| rest.strip_prefix('[')?.strip_suffix(']')?.parse::<i64>().ok();
        match name.strip_prefix(self.text) {
            Some("") => Some(Match::Name),
            Some(rest) if index(rest).is_some() => Some(Match::Bus),
            _ => {
                self.glob.as_ref()?.is_match(name).then(|| Match::Glob {
                    literal_length: self.text.chars().filter(|c| !matches!(c, '*' | '?')).count(),
                })
            }
        }
    }
}
