//! Components as users choose them.

use super::Origin;
use crate::pattern::Pattern;

/// A [`Pattern`] for the name of a component, or after `rtl:` one for its origin.
pub struct Selector {
    pattern: Pattern,
    is_by_origin: bool,
}

impl Selector {
    /// What a choice by origin starts with.
    pub const BY_ORIGIN: &str = "rtl:";

    pub fn new(text: &str) -> Self {
        let glob: Option<&str> = text.strip_prefix(Self::BY_ORIGIN);
        Self { pattern: Pattern::new(glob.unwrap_or(text)), is_by_origin: glob.is_some() }
    }

    /// An origin matches by its signal, its block, its file or `FILE:LINE`. It is asked for only if it matters.
    pub fn matches<'a>(&self, name: &str, origin: impl FnOnce() -> &'a Origin) -> bool {
        if !self.is_by_origin {
            return self.pattern.matches(name);
        }
        let origin: &Origin = origin();
        let files = origin.file.iter().flat_map(|path| [&**path, path.rsplit(['/', '\\']).next().unwrap_or(path)]);
        let is_in = |file: &str| {
            // A glob for signals, such as `u*`, must not take all of `uart.v`.
            self.pattern.names_a_file()
                && (self.pattern.matches(file)
                    || origin.line.is_some_and(|line| self.pattern.matches(&format!("{file}:{line}"))))
        };
        let is_inside: bool = origin.name.rsplit_once('/').is_none_or(|(block, _)| block == origin.block);
        // A gate that drives the input of an instance has that port's name, and is no part of the instance.
        let is_named: bool = [&*origin.name, origin.signal()].iter().any(|name| self.pattern.matches(name))
            && (is_inside || origin.name.rsplit_once('/').is_some_and(|(block, _)| !self.pattern.matches(block)));
        is_named || (!origin.block.is_empty() && self.pattern.matches(&origin.block)) || { files }.any(is_in)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_matches_by_signal_block_file_and_line() {
        let origin = Origin {
            name: "u_a/mem[2][7]".to_owned(),
            file: Some("rtl/uart.v".into()),
            line: Some(22),
            block: "u_a".to_owned(),
            ..Origin::default()
        };
        let matches = |text: &str| Selector::new(text).matches("_12_", || &origin);
        for text in ["_12_", "rtl:u_a", "rtl:u_a/mem", "rtl:*/mem[2]", "rtl:uart.v", "rtl:rtl/*.v", "rtl:uart.v:22"] {
            assert!(matches(text), "{text}");
        }
        for text in ["u_a", "rtl:_12_", "rtl:u_b", "rtl:ua*", "rtl:rtl", "rtl:uart.v:2"] {
            assert!(!matches(text), "{text}");
        }
    }

    #[test]
    fn the_driver_of_a_port_is_outside_the_instance() {
        let origin = Origin { name: "u_out/a[0]".to_owned(), ..Origin::default() };
        let matches = |text: &str| Selector::new(text).matches("_12_", || &origin);
        assert!(matches("rtl:u_out/a"));
        assert!(!matches("rtl:u_out"));
    }
}
