//! The copies of the sources that Yosys reads.
//!
//! They have names of our own, so that no name of the user's is ever part of a script, and an editor's unsaved text
//! can be synthesized. They lack blank lines and line comments, so that an edit to those changes nothing.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use faultlens_queries::syntax::{Diagnostic, FileId, Span};

use super::BAD_NAME;
use super::recipe::is_identifier;

/// What the name of each copy starts with. Its number and its ending follow.
const STEM: &str = "faultlens_source_";
pub(super) const DEFINES: &str = "defines.vh";
/// Comments with these words are directives.
const PRAGMAS: [&str; 5] = ["synthesis", "synopsys", "pragma", "verilator", "slang"];

pub struct RtlFile {
    pub id: FileId,
    pub name: String,
    pub text: Arc<str>,
    /// Whether the project lists it. The others are read because a source names them.
    pub is_listed: bool,
    /// The names of files in its text, each with the position of that file among the sources.
    pub references: Vec<(Range<usize>, usize)>,
}

/// The text of a string in a source.
pub enum Reference {
    Include(Range<usize>),
    /// It may name the contents of a memory.
    Other(Range<usize>),
}

/// The strings in `text` that may name files.
pub fn references(text: &str) -> Vec<Reference> {
    let mut found: Vec<Reference> = Vec::new();
    for line in text.lines() {
        let (start, mut quotes) = (line.as_ptr().addr() - text.as_ptr().addr(), line.match_indices('"'));
        while let Some(((open, _), (close, _))) = quotes.next().zip(quotes.next()) {
            let (range, is_include) = (start + open + 1..start + close, line[..open].trim_end().ends_with("`include"));
            if is_include || line[open..close].contains('.') {
                found.push(if is_include { Reference::Include(range) } else { Reference::Other(range) });
            }
        }
    }
    found
}

pub(super) struct Staged<'a> {
    sources: &'a [RtlFile],
    pub(super) files: Vec<(String, Arc<str>)>,
    /// Per source, for each line of its copy the number of the original.
    lines: Vec<Vec<usize>>,
}

impl<'a> Staged<'a> {
    pub(super) fn new(sources: &'a [RtlFile], defines: &BTreeMap<String, String>) -> Result<Self, Diagnostic> {
        let ending = |source: &RtlFile| if is_system_verilog(&source.name) { "sv" } else { "v" };
        let names: Vec<String> =
            sources.iter().enumerate().map(|(at, one)| format!("{STEM}{at}.{}", ending(one))).collect();
        let mut staged = Self { sources, files: Vec::new(), lines: Vec::new() };
        for (source, name) in sources.iter().zip(&names) {
            let mut text: String = source.text.to_string();
            source.references.iter().rev().for_each(|(range, at)| text.replace_range(range.clone(), &names[*at]));
            let (lines, kept): (Vec<usize>, String) =
                code_lines(&text).map(|(at, line)| (at, format!("{line}\n"))).unzip();
            staged.files.push((name.clone(), kept.into()));
            staged.lines.push(lines);
        }
        let define = |(name, text): (&String, &String)| -> Result<String, Diagnostic> {
            let problem = Diagnostic::new(BAD_NAME, format!("the macro `{name}` cannot be defined"));
            let is_plain: bool = is_identifier(name) && !text.contains(['\n', '\r']) && !text.ends_with('\\');
            is_plain
                .then(|| format!("`define {name} {text}\n"))
                .ok_or(problem.help("give a plain name, and one line of text"))
        };
        staged.files.push((DEFINES.to_owned(), defines.iter().map(define).collect::<Result<String, _>>()?.into()));
        Ok(staged)
    }

    pub(super) fn has_system_verilog(&self) -> bool {
        self.sources.iter().any(|source| source.is_listed && is_system_verilog(&source.name))
    }

    /// The copies that the script names. Packages come first, since `read_verilog` needs them before their users.
    pub(super) fn listed(&self) -> Vec<&str> {
        let mut listed: Vec<&(String, Arc<str>)> =
            self.files.iter().zip(self.sources).filter(|(_, source)| source.is_listed).map(|(file, _)| file).collect();
        let has = |text: &str, word: &str| text.lines().any(|line| line.trim_start().starts_with(word));
        let is_header = |text: &str| !has(text, "module") && !has(text, "(*") && !has(text, "interface");
        listed.sort_by_key(|(_, text)| !is_header(text));
        listed.into_iter().map(|(name, _)| name.as_str()).collect()
    }

    /// `text` with the names and the lines of the originals, in `FILE`, `FILE:LINE` and `FILE:LINE.COLUMN-LINE.COLUMN`.
    pub(super) fn restore(&self, text: &str) -> String {
        let mut pieces = text.split(STEM);
        let mut restored: String = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let Some((at, mut rest)) = self.split_name(piece) else {
                restored.extend([STEM, piece]);
                continue;
            };
            restored += &self.sources[at].name;
            for (mark, after) in [(':', '.'), ('-', '.')] {
                let Some((line, tail)) = rest.strip_prefix(mark).and_then(split_number) else { break };
                let column: usize =
                    tail.strip_prefix(after).and_then(split_number).map_or(0, |(_, end)| tail.len() - end.len());
                restored += &format!("{mark}{}{}", self.original_line(at, line), &tail[..column]);
                rest = &tail[column..];
            }
            restored += rest;
        }
        restored
    }

    /// The first place in a source that `text` names, to the end of its line, and the text after that name.
    pub(super) fn place_in<'t>(&self, text: &'t str) -> Option<(Span, &'t str)> {
        text.split(STEM).skip(1).find_map(|piece| {
            let (at, rest): (usize, &str) = self.split_name(piece)?;
            let (line, rest): (usize, &str) = split_number(rest.strip_prefix(':')?)?;
            let (column, rest): (usize, &str) =
                rest.strip_prefix([':', '.']).and_then(split_number).unwrap_or((1, rest));
            let RtlFile { id, text, .. } = &self.sources[at];
            let line: &str = text.lines().nth(self.original_line(at, line).checked_sub(1)?)?;
            let part: &str = line[line.floor_char_boundary(column.saturating_sub(1))..].trim();
            let start: usize = part.as_ptr().addr() - text.as_ptr().addr();
            Some((Span::new(*id, start..start + part.len()), rest))
        })
    }

    /// The source whose copy `text` names after [`STEM`], and the rest.
    fn split_name<'t>(&self, text: &'t str) -> Option<(usize, &'t str)> {
        let (at, rest): (usize, &str) = split_number(text).filter(|&(at, _)| at < self.sources.len())?;
        Some((at, rest.strip_prefix(".sv").or(rest.strip_prefix(".v"))?))
    }

    /// Line 0 stands for none, and one beyond the end for the end.
    fn original_line(&self, source: usize, line: usize) -> usize {
        self.lines[source][..line.min(self.lines[source].len())].last().copied().unwrap_or(0)
    }
}

fn is_system_verilog(name: &str) -> bool {
    let name: String = name.to_ascii_lowercase();
    [".sv", ".svh"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
}

fn split_number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest): (&str, &str) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}

/// The lines that may matter, with their numbers. Wherever `//` might be no plain comment, it stays.
fn code_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut is_continued: bool = false;
    (1..).zip(text.lines()).filter_map(move |(number, line)| {
        let is_in_macro: bool = std::mem::replace(&mut is_continued, line.trim_end().ends_with('\\'));
        let code: &str = match line.split_once("//") {
            _ if is_in_macro || is_continued => return Some((number, line)),
            Some((code, _)) if code.contains(['"', '\\']) || line.contains("*/") => line,
            Some((_, comment)) if PRAGMAS.iter().any(|word| comment.trim_start().starts_with(word)) => line,
            Some((code, _)) => code,
            None => line,
        };
        // An escaped name ends at the line's end too.
        Some((number, code.trim_end())).filter(|(_, code)| !code.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(text: &str) -> RtlFile {
        RtlFile {
            id: FileId::new(0),
            name: "a; b.v".into(),
            text: text.into(),
            is_listed: true,
            references: Vec::new(),
        }
    }

    #[test]
    fn only_plain_comments_and_blank_lines_go() {
        let kept = ["a = \"//\";", "wire \\a//b ;", "/* // */ b", "case (c) // synopsys full_case", "`define M \\", ""];
        let text = format!("// title\n\n{}\n\nend // of it\n", kept.join("\n"));
        assert_eq!(Vec::from_iter(code_lines(&text).map(|(_, line)| line)), [&kept[..], &["end"]].concat());
    }

    #[test]
    fn places_lead_back_to_the_original() {
        let sources = [source("// title\nmodule m;\n\n  wire w;\n")];
        let staged = Staged::new(&sources, &BTreeMap::new()).unwrap();
        let name = &staged.files[0].0;
        let restored = staged.restore(&format!("{name}:1.1-2.9|{name}:0.0-0.0|{name}:2 {name} {STEM}7.v"));
        assert_eq!(restored, format!("a; b.v:2.1-4.9|a; b.v:0.0-0.0|a; b.v:4 a; b.v {STEM}7.v"));
        let message = format!("{name}:2:8: error");
        let (span, rest) = staged.place_in(&message).unwrap();
        assert_eq!((&sources[0].text[span.range()], rest), ("w;", ": error"));
    }
}
