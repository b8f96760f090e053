//! A file that names faults: one to a line, or in the first column of a table, such as the CSV of `campaign` itself.

use std::path::Path;

use faultlens_queries::syntax::{Code, Diagnostic, decode_text};

use crate::output::text::printable;

const BAD_LIST: Code = Code("E0960");
const SEPARATORS: [char; 3] = [',', ';', '\t'];
const HEADINGS: [&str; 3] = ["name", "fault", "faults"];

pub(super) struct FaultList {
    file: String,
    /// Each with its line.
    names: Vec<(String, usize)>,
}

impl FaultList {
    pub(super) fn read(path: &Path) -> Result<Self, Diagnostic> {
        let file: String = path.display().to_string();
        let unreadable = |reason: &dyn std::fmt::Display| {
            Diagnostic::new(BAD_LIST, format!("cannot read the list of faults {file}: {reason}"))
                .help("give a text file with a fault on each line, such as `U87/A2:sa1` or `state_reg@14`")
        };
        let bytes: Vec<u8> = std::fs::read(path).map_err(|error| unreadable(&error.kind()))?;
        let names: Vec<(String, usize)> = parse(&decode_text(&bytes).map_err(|error| unreadable(&error))?);
        if names.is_empty() { Err(unreadable(&"it names none")) } else { Ok(Self { file, names }) }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.names.iter().map(|(name, _)| name.clone()).collect()
    }

    /// `problem` with its line, if it is about one of the names.
    pub(super) fn located(&self, problem: Diagnostic) -> Diagnostic {
        let is_subject = |(name, _): &&(String, usize)| problem.message.ends_with(&format!("fault `{name}`"));
        let Some((_, line)) = self.names.iter().find(is_subject) else { return problem };
        Diagnostic { message: format!("{}, line {line}: {}", self.file, printable(&problem.message)), ..problem }
    }
}

fn parse(text: &str) -> Vec<(String, usize)> {
    let text: String = text.replace("\r\n", "\n");
    let lines = text.split(['\n', '\r']).zip(1..).map(|(line, number)| (line.trim(), number));
    let mut names: Vec<(String, usize)> = (lines
        .filter(|(line, _)| !line.starts_with('#') && !line.starts_with("sep=")))
    .map(|(line, number)| (first_field(line), number))
    .filter(|(name, _)| !name.is_empty())
    .collect();
    if names.first().is_some_and(|(name, _)| HEADINGS.iter().any(|heading| name.eq_ignore_ascii_case(heading))) {
        names.remove(0);
    }
    names
}

fn first_field(line: &str) -> String {
    let field: String = match line.strip_prefix('"') {
        Some(quoted) => quoted.replace("\"\"", "\0").split('"').next().unwrap_or_default().replace('\0', "\""),
        // A name can have a separator in it, so the field ends at the first one after a whole name.
        None => {
            let ends = || line.match_indices(|c: char| SEPARATORS.contains(&c) || c == ' ').map(|(end, _)| end);
            let whole: Option<usize> = ends().chain([line.len()]).find(|&end| is_fault(&line[..end]));
            line[..whole.or_else(|| line.find(SEPARATORS)).unwrap_or(line.len())].to_owned()
        }
    };
    // Our own CSV guards such a name against spreadsheets.
    let unguarded: Option<&str> = field.strip_prefix('\'').filter(|name| name.starts_with(['=', '+', '-', '@']));
    unguarded.unwrap_or(&field).trim().to_owned()
}

fn is_fault(name: &str) -> bool {
    name.ends_with(":sa0")
        || name.ends_with(":sa1")
        || name.rsplit_once('@').is_some_and(|(_, cycle)| cycle.parse::<u32>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_found_in_lists_and_in_tables() {
        let text = "name,outcome\r\n# later\r\n\r\n a:sa0 \nb/1:sa1;masked\n\"c,\"\"d:sa0\",x\nm[1,2]@7\tlatent\n'-e@1,open\n,,\nf:sa0 # why";
        let expected = [("a:sa0", 4), ("b/1:sa1", 5), ("c,\"d:sa0", 6), ("m[1,2]@7", 7), ("-e@1", 8), ("f:sa0", 10)];
        assert_eq!(parse(text), expected.map(|(name, line)| (name.to_owned(), line)));
    }
}
