//! The `.f` files in which simulators and synthesis tools are told their sources.

use std::ops::Range;
use std::path::Path;

use faultlens_queries::syntax::{Code, Diagnostic, FileId, Span};

pub const BAD_FILE_LIST: Code = Code("E0605");

#[derive(Debug, PartialEq, Eq)]
pub enum Entry {
    Source(String),
    List(String),
    IncludeDir(String),
    Define(String, String),
}

pub fn is_file_list(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("f"))
}

/// The entries with their places. `variable` gives the value of `$NAME`, `${NAME}` and `$(NAME)`.
pub fn parse(
    file: FileId,
    text: &str,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Vec<(Entry, Span)>, Diagnostic> {
    let (mut words, mut entries) = (words(text).into_iter(), Vec::<(Entry, Span)>::new());
    while let Some(range) = words.next() {
        let span = Span::new(file, range.clone());
        let refuse = |message: String, help: &str| Diagnostic::new(BAD_FILE_LIST, message).at(span).help(help);
        let expanded = |range: Range<usize>| -> Result<String, Diagnostic> {
            let word: &str = &text[range];
            let word: &str = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word);
            expand(word, variable).map_err(|name| {
                refuse(format!("the environment variable `{name}` is not set"), "set it, or write the path out")
            })
        };
        let word: String = expanded(range)?;
        let mut argument = |flag: &str| match &word[flag.len()..] {
            "" => {
                expanded(words.next().ok_or_else(|| refuse(format!("nothing follows `{flag}`"), "complete the line"))?)
            }
            rest => Ok(rest.to_owned()),
        };
        let parts = |flag: &str| word[flag.len()..].split('+').filter(|part| !part.is_empty());
        let found: Vec<Entry> = match word.as_str() {
            "-f" | "-F" => vec![Entry::List(argument(&word)?)],
            "-v" => vec![Entry::Source(argument(&word)?)],
            "-sv" | "-sverilog" => Vec::new(),
            _ if word.starts_with("-I") => vec![Entry::IncludeDir(argument("-I")?)],
            _ if word.starts_with("-D") => vec![define(&argument("-D")?)],
            _ if word.starts_with("+incdir+") => parts("+incdir+").map(|dir| Entry::IncludeDir(dir.into())).collect(),
            _ if word.starts_with("+define+") => parts("+define+").map(define).collect(),
            _ if word.starts_with("+libext+") => Vec::new(),
            _ if word.starts_with(['-', '+']) => {
                let help: &str = "a file list may have files, -f, -F, -v, +incdir+, -I, +define+ and -D; \
                                  name the files of a -y folder one by one";
                return Err(refuse(format!("the option `{word}` is not understood"), help));
            }
            _ if is_file_list(Path::new(&word)) => vec![Entry::List(word)],
            _ => vec![Entry::Source(word)],
        };
        entries.extend(found.into_iter().map(|entry| (entry, span)));
    }
    Ok(entries)
}

fn define(text: &str) -> Entry {
    let (name, value): (&str, &str) = text.split_once('=').unwrap_or((text, "1"));
    Entry::Define(name.to_owned(), value.to_owned())
}

/// What stands between white space and comments. Quotes hold a word together.
fn words(text: &str) -> Vec<Range<usize>> {
    let (mut words, mut rest): (Vec<Range<usize>>, &str) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
        let (length, is_word): (usize, bool) = match rest.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => (through("\n"), false),
            [b'/', b'*', ..] => (through("*/"), false),
            [b'"', ..] => (through("\""), true),
            _ => (rest.find(char::is_whitespace).unwrap_or(rest.len()), true),
        };
        let start: usize = text.len() - rest.len();
        words.extend(is_word.then_some(start..start + length));
        rest = rest[length..].trim_start();
    }
    words
}

/// Fails with the name of a variable that has no value.
fn expand(word: &str, variable: &dyn Fn(&str) -> Option<String>) -> Result<String, String> {
    let mut pieces = word.split('$');
    let mut whole: String = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let enclosed = piece.strip_prefix(['{', '(']).and_then(|inner| inner.split_once(['}', ')']));
        let plain =
            || piece.split_at(piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len()));
        let (name, rest): (&str, &str) = enclosed.unwrap_or_else(plain);
        whole += &if name.is_empty() { "$".to_owned() } else { variable(name).ok_or(name)? };
        whole += rest;
    }
    Ok(whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(text: &str) -> Result<Vec<Entry>, String> {
        let found = parse(FileId::new(0), text, &|name| (name == "IP").then(|| "/ip".to_owned()));
        found.map(|found| found.into_iter().map(|(entry, _)| entry).collect()).map_err(|error| error.message)
    }

    #[test]
    fn each_kind_of_entry_is_read() {
        let text =
            "// a\n+incdir+a+${IP}/b -Ic # d\n+define+W=8+ON /* e\n*/ \"my file.v\" -f $IP/all -v $(IP)/é.v more.f";
        let expected = [
            Entry::IncludeDir("a".into()),
            Entry::IncludeDir("/ip/b".into()),
            Entry::IncludeDir("c".into()),
            define("W=8"),
            define("ON=1"),
            Entry::Source("my file.v".into()),
            Entry::List("/ip/all".into()),
            Entry::Source("/ip/é.v".into()),
            Entry::List("more.f".into()),
        ];
        assert_eq!(entries(text).unwrap(), expected);
    }

    #[test]
    fn nothing_is_skipped_unread() {
        for (text, message) in [("-y lib", "`-y`"), ("a.v -f", "nothing follows"), ("$LOST/a.v", "`LOST`")] {
            assert!(entries(text).unwrap_err().contains(message), "{text}");
        }
    }
}
