//! Tells the formats apart.

use super::{Code, Diagnostic, FileId, Span};

const NOT_A_NETLIST: Code = Code("E0105");
const EMPTY_FILE: Code = Code("E0106");

/// A kind of input file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Bench,
    Blif,
    Aiger,
    Verilog,
    YosysJson,
    Liberty,
}

impl Format {
    /// The format that a file name stands for, with or without `.gz`.
    pub fn from_name(name: &str) -> Option<Self> {
        let name: String = name.to_ascii_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1 {
            "bench" => Some(Self::Bench),
            "blif" | "eblif" => Some(Self::Blif),
            "aig" | "aag" => Some(Self::Aiger),
            "v" | "sv" | "vg" | "gv" | "vh" | "svh" | "vm" | "verilog" => Some(Self::Verilog),
            "json" => Some(Self::YosysJson),
            "lib" | "liberty" => Some(Self::Liberty),
            _ => None,
        }
    }

    /// The format that the first line of `text` to say anything belongs to.
    fn from_text(text: &str) -> Option<Self> {
        const SIGNS: [(&str, Format); 10] = [
            ("aag ", Format::Aiger),
            ("{", Format::YosysJson),
            (".model", Format::Blif),
            (".inputs", Format::Blif),
            ("module", Format::Verilog),
            ("`", Format::Verilog),
            ("library", Format::Liberty),
            ("INPUT", Format::Bench),
            ("OUTPUT", Format::Bench),
            ("input(", Format::Bench),
        ];
        let sign = |line: &str| SIGNS.iter().find(|(start, _)| line.trim_start().starts_with(start));
        text.lines().find_map(sign).map(|&(_, format)| format)
    }
}

pub(super) fn detect(file: FileId, name: &str, text: &str) -> Result<Format, Diagnostic> {
    let first_line: &str = text.trim_start().lines().next().unwrap_or(&text[..0]);
    let span = Span::of(file, text, first_line);
    let refuse = |what: &str, help: &str| Diagnostic::new(NOT_A_NETLIST, format!("{name} {what}")).at(span).help(help);
    if first_line.is_empty() {
        return Err(Diagnostic::new(EMPTY_FILE, format!("{name} is empty"))
            .at(span)
            .help("check that the tool that writes it has finished"));
    }
    if first_line.starts_with('<') {
        return Err(refuse(
            "is an HTML or XML page, not a netlist",
            "a failed download often saves the server's error page; fetch the raw file again",
        ));
    }
    if first_line.starts_with("version https://git-lfs") {
        return Err(refuse("is a Git LFS pointer, not a netlist", "have Git LFS pull the file itself"));
    }
    if let Some((what, help)) = foreign_format(name, text) {
        return Err(refuse(&format!("is {what}, which faultlens does not read"), help));
    }
    Format::from_name(name).or_else(|| Format::from_text(text)).ok_or_else(|| {
        refuse("is in no format that faultlens reads", "name it .v, .bench, .blif, .aig, .aag, .json or .lib")
    })
}

/// What a netlist in another language is, by its name or its first words, and the way to one that can be read.
fn foreign_format(name: &str, text: &str) -> Option<(&'static str, &'static str)> {
    const AS_VERILOG: &str = "have the synthesis tool write the netlist as structural Verilog";
    const FROM_RTLIL: &str = "convert it: yosys -p 'read_rtlil design.il; write_json design.json'";
    let name: String = name.to_ascii_lowercase();
    let extension: &str = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').unwrap_or_default().1;
    let is_code = |line: &&str| !line.is_empty() && !["--", "#", "*"].iter().any(|start| line.starts_with(start));
    let line: &str = text.lines().map(str::trim).find(is_code).unwrap_or_default();
    let line: String = line[..line.floor_char_boundary(200)].to_ascii_lowercase().replace('(', " ( ");
    match (extension, &line.split_whitespace().collect::<Vec<&str>>()[..]) {
        ("vhd" | "vhdl" | "vho" | "vhm", _) | (_, ["entity" | "package", _, "is", ..]) => Some(("VHDL", AS_VERILOG)),
        (_, ["library", name, ..]) if name.ends_with([';', ',']) => Some(("VHDL", AS_VERILOG)),
        ("edf" | "edif" | "edn", _) | (_, ["(", "edif", ..]) => Some(("EDIF", AS_VERILOG)),
        ("sp" | "spi" | "spice" | "cdl" | "cir", _) => Some(("SPICE", AS_VERILOG)),
        ("il" | "rtlil", _) => Some(("Yosys's RTLIL", FROM_RTLIL)),
        (_, ["autoidx", number]) if number.parse::<u64>().is_ok() => Some(("Yosys's RTLIL", FROM_RTLIL)),
        _ => None,
    }
}
