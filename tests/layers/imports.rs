//! Finds the paths in Rust source that start with `crate` or `super`.
//!
//! A module is named by its place in the repository, so `crate::db::Db` in the library is `queries/src/db/Db`.

use std::path::{Path, PathBuf};
use std::{fmt, fs};

use crate::support::repository;

pub struct Import {
    file: PathBuf,
    line: usize,
    pub from: PathBuf,
    pub to: PathBuf,
}

impl fmt::Display for Import {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{} imports {}", self.file.display(), self.line, self.to.display())
    }
}

pub fn is_top_file(stem: &str) -> bool {
    ["mod", "lib", "main"].contains(&stem)
}

/// The Rust files and the folders in `folder`.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_dir() || path.extension().is_some_and(|extension| extension == "rs")).collect()
}

pub fn imports_below(folder: &str) -> Vec<Import> {
    let (mut pending, mut found): (Vec<PathBuf>, Vec<Import>) = (vec![repository(folder)], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(entries(&path));
        } else {
            found.extend(imports_in(path.strip_prefix(repository("")).unwrap(), &fs::read_to_string(&path).unwrap()));
        }
    }
    found
}

pub fn imports_in(file: &Path, text: &str) -> Vec<Import> {
    let mut module: PathBuf = file.with_extension("");
    if is_top_file(module.file_name().unwrap().to_str().unwrap()) {
        module.pop();
    }
    let root: &Path = file.ancestors().find(|folder| folder.ends_with("src")).unwrap();
    let (lines, words): (Vec<usize>, Vec<&str>) = tokens(text).into_iter().unzip();
    // For each open brace, whether it is that of an inline module.
    let (mut braces, mut found, mut rest): (Vec<bool>, Vec<Import>, &[&str]) = (Vec::new(), Vec::new(), &words);
    while !rest.is_empty() {
        let line: usize = lines[words.len() - rest.len()];
        match rest {
            ["crate" | "super", "::", ..] => {
                let mut targets: Vec<PathBuf> = Vec::new();
                rest = expand(rest, root, module.clone(), &mut targets);
                found.extend(targets.into_iter().map(|to| Import {
                    file: file.into(),
                    line,
                    from: module.clone(),
                    to,
                }));
                continue;
            }
            ["mod", name, "{", ..] => {
                module.push(name);
                braces.push(true);
                rest = &rest[2..];
            }
            ["{", ..] => braces.push(false),
            ["}", ..] if braces.pop().unwrap() => drop(module.pop()),
            _ => {}
        }
        rest = &rest[1..];
    }
    found
}

/// Adds each leaf of the use tree that `words` start with, and returns what follows it.
fn expand<'a>(mut words: &'a [&'a str], root: &Path, mut path: PathBuf, leaves: &mut Vec<PathBuf>) -> &'a [&'a str] {
    match words[0] {
        "{" => {
            while words[0] != "}" {
                words = if words[1] == "}" { &words[1..] } else { expand(&words[1..], root, path.clone(), leaves) };
            }
            return &words[1..];
        }
        "crate" => path = root.to_owned(),
        "super" => drop(path.pop()),
        "self" | "*" => {}
        name => path.push(name),
    }
    if let [_, "::", rest @ ..] = words {
        return expand(rest, root, path, leaves);
    }
    leaves.push(path);
    &words[if words.get(1) == Some(&"as") { 3 } else { 1 }..]
}

/// Words and punctuation with their lines. Comments and literals are left out.
fn tokens(mut text: &str) -> Vec<(usize, &str)> {
    let (mut line, mut found): (usize, Vec<(usize, &str)>) = (1, Vec::new());
    while let Some(first) = text.chars().next() {
        let skipped: Option<usize> = if first.is_whitespace() { Some(first.len_utf8()) } else { ignored_length(text) };
        let word: usize = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let length: usize = skipped.unwrap_or(if text.starts_with("::") { 2 } else { word.max(first.len_utf8()) });
        found.extend(skipped.is_none().then_some((line, &text[..length])));
        line += text[..length].matches('\n').count();
        text = &text[length..];
    }
    found
}

/// The length of the comment, string or character that `text` starts with.
fn ignored_length(text: &str) -> Option<usize> {
    let through = |end: &str, from: usize| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    if let Some(raw) = text.strip_prefix('r').or(text.strip_prefix("br")) {
        let hashes: usize = raw.bytes().take_while(|&byte| byte == b'#').count();
        let opened: &str = raw[hashes..].strip_prefix('"')?;
        return Some(through(&format!("\"{}", &raw[..hashes]), text.len() - opened.len()));
    }
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(through("\n", 2)),
        [b'/', b'*', ..] => Some(through("*/", 2)),
        [b'\'', b'\\', ..] => Some(through("'", 3)),
        [b'\'', ..] => (text.chars().nth(2) == Some('\'')).then(|| through("'", 1)),
        [b'"', bytes @ ..] => {
            let mut at: usize = 0;
            while bytes[at] != b'"' {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            Some(at + 2)
        }
        _ => None,
    }
}
