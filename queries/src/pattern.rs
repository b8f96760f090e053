//! Names of nets and components as users write them.

use globset::{GlobBuilder, GlobMatcher};

/// A name, a bus, a block of the hierarchy or a glob.
///
/// Only `*` and `?` are special, since brackets and braces are common in names. `*` crosses hierarchy.
pub struct Pattern {
    text: String,
    glob: Option<GlobMatcher>,
}

/// How a pattern matched. A later kind is more specific than an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    Glob {
        literal_length: usize,
    },
    /// A bit of the bus, or something in the block.
    Part,
    Name,
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        let compile = || -> Option<GlobMatcher> {
            let escape = |c: char| if "[]{}\\".contains(c) { format!("\\{c}") } else { c.to_string() };
            let mut escaped: String = text.chars().map(escape).collect();
            while escaped.contains("**") {
                escaped = escaped.replace("**", "*");
            }
            Some(GlobBuilder::new(&escaped).backslash_escape(true).build().ok()?.compile_matcher())
        };
        Self { text: text.to_owned(), glob: text.contains(['*', '?']).then(compile).flatten() }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.match_of(name).is_some()
    }

    /// What every matching name starts with.
    pub(crate) fn prefix(&self) -> &str {
        self.text.split(['*', '?']).next().unwrap_or("")
    }

    /// Whether it has the ending of a file of RTL.
    pub(crate) fn names_a_file(&self) -> bool {
        let file: &str = self.text.rsplit_once(':').map_or(&self.text, |(file, _)| file);
        [".v", ".sv", ".vh", ".svh", ".vhd", ".vhdl"].iter().any(|ending| file.ends_with(ending))
    }

    pub(crate) fn match_of(&self, name: &str) -> Option<Match> {
        let bus: Option<&str> = bus_of(name);
        match name.strip_prefix(&self.text) {
            Some("") => Some(Match::Name),
            Some(rest) if rest.starts_with('/') || bus == Some(&self.text) => Some(Match::Part),
            _ => {
                let glob: &GlobMatcher = self.glob.as_ref()?;
                let literal_length: usize = self.text.chars().filter(|c| !matches!(c, '*' | '?')).count();
                (glob.is_match(name) || bus.is_some_and(|bus| glob.is_match(bus)))
                    .then_some(Match::Glob { literal_length })
            }
        }
    }
}

/// The bus that `name` is a bit of.
pub(crate) fn bus_of(name: &str) -> Option<&str> {
    let (bus, index): (&str, &str) = name.strip_suffix(']')?.rsplit_once('[')?;
    index.parse::<i64>().ok().map(|_| bus)
}
