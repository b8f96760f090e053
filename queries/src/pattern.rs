//! Choosing components by name.

use globset::{GlobBuilder, GlobMatcher};

/// A glob over component names. `*` crosses hierarchy, and a block's name stands for all that is in it.
pub struct Pattern {
    text: String,
    globs: Vec<GlobMatcher>,
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        // Brackets are bit selects far more often than character classes, so both readings count.
        let bit_selects: String = text
            .chars()
            .map(|c| if matches!(c, '*' | '?') { c.to_string() } else { globset::escape(&c.to_string()) })
            .collect();
        let has_index: bool = text.split('[').skip(1).any(|rest| {
            rest.split(']').next().is_some_and(|index| index.chars().all(|c| c.is_ascii_digit() || c == '*'))
        });
        let readings = [Some(bit_selects.as_str()), (!has_index).then_some(text)].into_iter().flatten();
        let globs = readings
            .filter_map(|glob| Some(GlobBuilder::new(glob).backslash_escape(false).build().ok()?.compile_matcher()));
        Self { text: text.to_owned(), globs: globs.collect() }
    }

    pub fn matches(&self, name: &str) -> bool {
        name.strip_prefix(&self.text).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            || self.globs.iter().any(|glob| glob.is_match(name))
    }
}
