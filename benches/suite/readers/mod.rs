//! Loading: against Yosys on the same files, and against the size of the netlist.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use faultlens_queries::Session;
use faultlens_queries::syntax::decode_text;

use crate::Benchmark;
use crate::measure::{Measurement, measure, report_target};
use crate::support::{corpus, faultlens};

pub const ALL: &[Benchmark] = &[("load-ibex", against_yosys), ("load-scaling", scaling), ("load-edit", after_edit)];

const SKY130: &str = "circuits/liberty/sky130hd_tt.lib.gz";
const IBEX: &str = "circuits/mapped/sky130hd/ibex_openroad_clockgated.v";
const RUNS: usize = 5;

fn fastest(mut command: impl FnMut() -> Command) -> Measurement {
    (0..RUNS).map(|_| measure(&mut command())).min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there are runs")
}

/// The time of `faultlens stats`, and the number of cells that it read.
fn load(netlist: &Path, library: &Path) -> (Measurement, usize) {
    let run: Measurement = fastest(|| {
        let mut command: Command = faultlens();
        command.arg("stats").arg(netlist).arg("--lib").arg(library).args(["--format", "json"]);
        command
    });
    let stats: serde_json::Value = serde_json::from_str(&run.stdout).expect("stats prints JSON");
    let cells: usize = stats["components"].as_u64().expect("a count") as usize
        + stats["not_analysed"].as_array().expect("a list").len();
    (run, cells)
}

/// The library without gzip, in `folder`.
fn unpacked_library(folder: &Path) -> PathBuf {
    let text: String =
        decode_text(&fs::read(corpus(SKY130)).expect("the library is there")).expect("the library is text");
    fs::write(folder.join("cells.lib"), text).expect("the folder is writable");
    folder.join("cells.lib")
}

fn against_yosys() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    println!("| library | faultlens (s) | Yosys (s) | faultlens (MB) | Yosys (MB) |\n|---|---|---|---|---|");
    let mut results: Vec<(&str, f64, f64)> = Vec::new();
    for (label, library) in [("gzipped", corpus(SKY130)), ("unpacked", unpacked_library(folder.path()))] {
        let (ours, cells): (Measurement, usize) = load(&corpus(IBEX), &library);
        let script: String = format!(
            "read_liberty -ignore_miss_func \"{}\"; read_verilog \"{}\"; select -assert-count {cells} ibex_core/t:*",
            library.display(),
            corpus(IBEX).display()
        );
        let yosys: Measurement = fastest(|| {
            let mut command = Command::new("yosys");
            command.args(["-q", "-p", &script]);
            command
        });
        println!(
            "| {label} | {:.3} | {:.3} | {:.0} | {:.0} |",
            ours.seconds, yosys.seconds, ours.peak_megabytes, yosys.peak_megabytes
        );
        results.push((label, yosys.seconds / ours.seconds, ours.peak_megabytes));
    }
    println!();
    for (label, ratio, megabytes) in results {
        report_target(&format!("times faster than Yosys, {label}"), ratio, 5.0..=f64::INFINITY);
        report_target(&format!("peak MB, {label}"), megabytes, 0.0..=300.0);
    }
}

/// Ten copies of ibex, each a module with text of its own, against one.
fn scaling() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let ibex: String = fs::read_to_string(corpus(IBEX)).expect("the netlist is there");
    let mut session = Session::new();
    let files = [IBEX, SKY130].map(|path| session.set_file(path, fs::read(corpus(path)).expect("the file is there")));
    session.open(&files[..1], &files[1..]);
    let ports = session.design().expect("ibex is read").netlist.ports.clone();
    let run = |copies: usize| -> (Measurement, usize) {
        let (mut modules, mut header, mut instances): (String, Vec<String>, String) = Default::default();
        for copy in 0..copies {
            modules += &ibex.replace("module ibex_core", &format!("module core{copy}"));
            let connections: Vec<String> = ports.iter().map(|port| format!(".{0}({0}_{copy})", port.name)).collect();
            instances += &format!("core{copy} u{copy} ({});\n", connections.join(", "));
            header.extend(ports.iter().map(|port| {
                let range: String = port.range.map(|(left, right)| format!("[{left}:{right}]")).unwrap_or_default();
                format!("{} {range} {}_{copy}", format!("{:?}", port.direction).to_lowercase(), port.name)
            }));
        }
        let path: PathBuf = folder.path().join("top.v");
        fs::write(&path, format!("{modules}\nmodule top({});\n{instances}endmodule\n", header.join(", ")))
            .expect("the folder is writable");
        load(&path, &corpus(SKY130))
    };
    let runs: [(Measurement, usize); 3] = [1, 10, 100].map(run);
    println!("| cells | seconds | MB |\n|---|---|---|");
    for (run, cells) in &runs {
        println!("| {cells} | {:.3} | {:.0} |", run.seconds, run.peak_megabytes);
    }
    println!();
    for [(small, few), (large, many)] in runs.array_windows() {
        assert_eq!(*many, 10 * few);
        report_target(&format!("time for {many} cells over time for {few}"), large.seconds / small.seconds, 0.0..=12.0);
    }
}

/// What a comment costs before any analysis can look at its memo.
fn after_edit() {
    println!("| netlist | first load (ms) | after a comment (ms) |\n|---|---|---|");
    for (netlist, library) in
        [(IBEX, SKY130), ("circuits/mapped/nangate45/ibex_yosys08.v", "circuits/liberty/nangate45_typ.lib.gz")]
    {
        let mut session = Session::new();
        let files =
            [netlist, library].map(|path| session.set_file(path, fs::read(corpus(path)).expect("the file is there")));
        session.open(&files[..1], &files[1..]);
        let start = Instant::now();
        let logic = session.design().expect("ibex is read").logic.clone();
        let cold: f64 = start.elapsed().as_secs_f64();
        let text: String = session.file_text(files[0]).to_string();
        let edit = |run: usize| -> f64 {
            let (bytes, start): (Vec<u8>, Instant) = (format!("// edit {run}\n{text}").into_bytes(), Instant::now());
            session.set_file(netlist, bytes);
            assert!(session.design().expect("ibex is read").logic == logic);
            start.elapsed().as_secs_f64()
        };
        let warm: f64 = (0..RUNS).map(edit).fold(f64::INFINITY, f64::min);
        println!("| {} | {:.0} | {:.0} |", netlist.rsplit('/').next().unwrap_or(netlist), 1e3 * cold, 1e3 * warm);
    }
}
