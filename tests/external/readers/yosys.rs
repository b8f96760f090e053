//! Cells and netlists mean to us what they mean to Yosys.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Bitwise, CellType, Design, Operand, write};
use faultlens_queries::syntax::decode_text;
use serde_json::Value;

use super::harness::{module, options, read_with};
use super::{LIBRARIES, library_files, open};
use crate::support::{corpus, stdout_of};

fn yosys(folder: &Path, script: &str) {
    stdout_of(Command::new("yosys").current_dir(folder).args(["-q", "-p", script]));
}

/// Leaves Yosys's reading of a library in `cells.json` and `cells.il`, and returns a session that has ours.
fn read_library(folder: &Path, library: &str) -> Session {
    let (mut session, mut script, mut ids) = (Session::new(), String::new(), Vec::new());
    for (index, path) in library_files(library).iter().enumerate() {
        let bytes = fs::read(path).unwrap();
        fs::write(folder.join(format!("{index}.lib")), with_quotes(&decode_text(&bytes).unwrap())).unwrap();
        ids.push(session.set_file(path.to_str().unwrap(), bytes));
        write!(script, "read_liberty -ignore_miss_func -ignore_miss_data_latch -nooverwrite {index}.lib; ").unwrap();
    }
    yosys(folder, &format!("{script} write_json cells.json; write_rtlil cells.il"));
    session.open(&[], &ids);
    session
}

/// Yosys takes no expression without quotes.
fn with_quotes(library: &str) -> String {
    let mut text = String::with_capacity(library.len());
    for line in library.lines() {
        match line.strip_suffix(';').and_then(|line| line.split_once(':')) {
            Some((name, value)) if !line.contains('"') && value.contains(['(', '!']) => {
                writeln!(text, "{name}: \"{}\";", value.trim())
            }
            _ => writeln!(text, "{line}"),
        }
        .unwrap();
    }
    text
}

/// The value of a bit of a module of plain gates.
fn evaluate(module: &Value, bit: &Value, inputs: &HashMap<u64, bool>) -> bool {
    let Some(number) = bit.as_u64() else { return bit == "1" };
    inputs.get(&number).copied().unwrap_or_else(|| {
        let cell =
            module["cells"].as_object().unwrap().values().find(|cell| cell["connections"]["Y"][0] == *bit).unwrap();
        let pin = |name: &str| evaluate(module, &cell["connections"][name][0], inputs);
        match cell["type"].as_str().unwrap() {
            "$_NOT_" => !pin("A"),
            "$_AND_" => pin("A") && pin("B"),
            "$_OR_" => pin("A") || pin("B"),
            _ => pin("A") != pin("B"),
        }
    })
}

fn compare_cell(module: &Value, cell: &CellType) {
    let ports = |direction: &str| {
        module["ports"]
            .as_object()
            .unwrap()
            .iter()
            .filter(|(_, port)| port["direction"] == direction)
            .collect::<Vec<_>>()
    };
    let inputs = ports("input");
    for row in 0..1usize << inputs.len() {
        let values = inputs
            .iter()
            .enumerate()
            .map(|(bit, (_, port))| (port["bits"][0].as_u64().unwrap(), row >> bit & 1 == 1))
            .collect();
        for (name, port) in ports("output") {
            let output = cell
                .outputs
                .iter()
                .find(|output| *cell.pins[output.pin].name == **name)
                .unwrap_or_else(|| panic!("{cell:?}"));
            let ours = output.value.function.apply(&mut Bitwise::<bool>::default(), |read| {
                let Operand::Pin(pin) = output.value.reads[read] else { panic!("{} stores something", cell.name) };
                row >> inputs.iter().position(|(name, _)| ***name == *cell.pins[pin].name).unwrap() & 1 == 1
            });
            assert_eq!(ours, evaluate(module, &port["bits"][0], &values), "{} {name}, row {row}", cell.name);
        }
    }
}

/// Has ABC prove each of our conversions equal to Yosys's reading of the files that `reads` loads.
fn compare_netlist(folder: &Path, design: &Design, reads: &str) {
    let lower = "proc; flatten; techmap; async2sync; techmap; dffunmap; opt_clean -purge";
    fs::write(folder.join("ours.v"), write::verilog_with_buses(design).text).unwrap();
    yosys(folder, &format!("{reads}; hierarchy -top {}; {lower}; write_blif yosys.blif", design.map.top));
    yosys(folder, &format!("read_verilog ours.v; {lower}; write_blif ours_v.blif"));
    // ABC knows no clocks, and the model starts at 0 where the netlist does not say.
    for file in ["yosys.blif", "ours_v.blif"] {
        let edit = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [".latch", next, state, .., init] => format!(".latch {next} {state} {}\n", u8::from(init == "1")),
            [".inputs", ref names @ ..] => {
                let data = names.iter().filter(|&name| {
                    !design.clocks.iter().any(|clock| clock.name == *name)
                        && !design.power.iter().any(|port| port == name)
                });
                format!(".inputs {}\n", data.copied().collect::<Vec<_>>().join(" "))
            }
            _ => format!("{line}\n"),
        };
        fs::write(
            folder.join(file),
            fs::read_to_string(folder.join(file)).unwrap().lines().map(edit).collect::<String>(),
        )
        .unwrap();
    }
    fs::write(folder.join("ours.blif"), write::blif(design).text).unwrap();
    fs::write(folder.join("ours.bench"), write::bench(design).text).unwrap();
    fs::write(folder.join("ours.aig"), write::aiger(design)).unwrap();
    let check = if design.logic.flops().is_empty() { "cec" } else { "dsec" };
    let script = format!(
        "read ours.bench; strash; {} write ours_bench.blif; {}",
        if check == "dsec" { "init -z;" } else { "" },
        ["ours.blif", "ours_bench.blif", "ours.aig", "ours_v.blif"]
            .map(|file| format!("{check} yosys.blif {file}"))
            .join("; ")
    );
    let said = stdout_of(Command::new("berkeley-abc").current_dir(folder).args(["-c", &script]));
    assert_eq!(said.matches("Networks are equivalent").count(), 4, "{}: {said}", design.map.top);
}

#[test]
fn the_six_libraries_and_their_netlists() {
    let netlists = [
        "mapped/asap7/gcd_yosys_hier.v",
        "mapped/nangate45/gcd_yosys08_splitports.v",
        "mapped/nangate45/mcrb_genus.v",
        "mapped/osu018/map9v3_qflow.v",
        "mapped/sg13g2/gcd_yosys_hier.v",
        "mapped/sky130hd/gcd_yosys.v",
        "mapped/sky130hd/regbank_openroad_scan.v",
    ];
    for library in LIBRARIES {
        let folder = tempfile::tempdir().unwrap();
        let mut session = read_library(folder.path(), library);
        let cells = session.library_cells();
        let theirs: Value = serde_json::from_slice(&fs::read(folder.path().join("cells.json")).unwrap()).unwrap();
        let mut count = 0;
        for (name, module) in theirs["modules"].as_object().unwrap() {
            let is_gate =
                |cell: &Value| ["$_NOT_", "$_AND_", "$_OR_", "$_XOR_"].contains(&cell["type"].as_str().unwrap());
            let cell = cells.iter().find(|cell| cell.name == *name).unwrap();
            // Yosys reads no banks, and leaves their outputs undriven.
            if module["cells"].as_object().unwrap().values().all(is_gate) && cell.storage.len() < 2 {
                compare_cell(module, cell);
                count += 1;
            }
        }
        assert!(count >= 24, "{library}: only {count} cells");
        for netlist in netlists.iter().filter(|netlist| netlist.contains(library)) {
            let path = corpus(&format!("circuits/{netlist}"));
            open(&mut session, &path, options("free_resets: true"));
            fs::copy(path, folder.path().join("netlist.v")).unwrap();
            compare_netlist(folder.path(), &session.design().unwrap(), "read_rtlil cells.il; read_verilog netlist.v");
        }
    }
}

#[test]
fn netlists_without_a_library() {
    let netlists = [
        ("iscas85/c432.v", "read_verilog"),
        ("iscas89/s27.v", "read_verilog"),
        ("other/verilog/epfl_ctrl_assign.v", "read_verilog"),
        ("other/verilog/s298_genus_generic_cdnflop.v", "read_verilog"),
        ("other/blif/epfl/ctrl.blif", "read_blif"),
        ("hardened/kpartitions/skinny64_red1.json", "read_json"),
    ];
    for (netlist, command) in netlists {
        let (folder, mut session, path) =
            (tempfile::tempdir().unwrap(), Session::new(), corpus(&format!("circuits/{netlist}")));
        open(&mut session, &path, options(""));
        fs::copy(path, folder.path().join("netlist")).unwrap();
        compare_netlist(folder.path(), &session.design().unwrap(), &format!("{command} netlist"));
    }
}

#[test]
fn yosys_internal_cells() {
    let cells = [
        ("ANDNOT", "A B"),
        ("ORNOT", "A B"),
        ("NMUX", "A B S"),
        ("AOI3", "A B C"),
        ("OAI3", "A B C"),
        ("AOI4", "A B C D"),
        ("OAI4", "A B C D"),
        ("MUX4", "A B C D S T"),
        ("MUX8", "A B C D E F G H S T U"),
        ("MUX16", "A B C D E F G H I J K L M N O P S T U V"),
        ("DFFE_PN", "D E"),
        ("DFF_PN1", "D R"),
        ("DFFE_PP0N", "D R E"),
        ("SDFF_PN1", "D R"),
        ("SDFFE_PP1N", "D R E"),
        ("SDFFCE_PN0P", "D R E"),
        ("DFFSR_PNP", "D S R"),
        ("DFFSRE_PPNN", "D S R E"),
        ("ALDFF_PN", "D L AD"),
        ("ALDFFE_PPN", "D L AD E"),
    ];
    let mut body = String::new();
    for (index, (cell, pins)) in cells.iter().enumerate() {
        let inputs: String = pins.split(' ').enumerate().map(|(bit, pin)| format!(".{pin}(a[{bit}]), ")).collect();
        writeln!(
            body,
            "\\$_{cell}_ u{index} ({inputs}{}(y[{index}]));",
            if cell.contains("DFF") { ".C(clk), .Q" } else { ".Y" }
        )
        .unwrap();
    }
    let (folder, text) = (tempfile::tempdir().unwrap(), module("input clk, input [19:0] a, output [19:0] y", &body));
    fs::write(folder.path().join("netlist.v"), &text).unwrap();
    let design = read_with("c.v", text, options("free_resets: true"));
    compare_netlist(folder.path(), &design, "read_verilog +/simcells.v netlist.v");
}
