//! Workloads for campaigns: small ones as text, and those of the reference simulator.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{corpus, faultlens, stdout_of};

/// A VCD of `tb/dut` with the clock `clk`. Each signal has a character for each cycle, and the shorter ones repeat.
/// Cycle `n` ends at time `10 * (n + 1)`.
pub fn vcd(signals: &[(&str, &str)]) -> String {
    let mut text = "$scope module tb $end $scope module dut $end\n$var wire 1 c clk $end\n".to_owned();
    for (code, (name, _)) in signals.iter().enumerate() {
        writeln!(text, "$var wire 1 s{code} {name} $end").unwrap();
    }
    text += "$upscope $end $upscope $end $enddefinitions $end\n#0 0c\n";
    for cycle in 0..signals.iter().map(|(_, values)| values.len()).max().unwrap_or(0) {
        for (code, (_, values)) in signals.iter().enumerate() {
            write!(text, "{}s{code} ", char::from(values.as_bytes()[cycle % values.len()])).unwrap();
        }
        writeln!(text, "#{} 0c #{} 1c", 10 * cycle + 5, 10 * cycle + 10).unwrap();
    }
    text
}

/// The outcome and the cycle, which may be empty, by the name of the fault.
pub type Outcomes = BTreeMap<String, (String, String)>;

/// From the CSV of `campaign`, or from what the reference simulator prints.
pub fn outcomes(table: &str) -> Outcomes {
    let rows = table.lines().filter(|line| !line.starts_with("name,")).map(|line| line.split([',', '\t']).collect());
    rows.map(|row: Vec<&str>| (row[0].to_owned(), (row[1].to_owned(), row[2].replace('-', "")))).collect()
}

/// Compiles the reference simulator into `folder`.
pub fn build_faultsim(folder: &Path, optimisation: &[&str]) -> PathBuf {
    let mut compiler = Command::new("g++");
    compiler.args(optimisation).args(["-std=c++17", "-w"]).arg(corpus("reference/faultsim.cpp"));
    stdout_of(compiler.arg("-o").arg(folder.join("faultsim")));
    folder.join("faultsim")
}

/// A protected ITC'99 circuit under random inputs.
pub struct Reference {
    pub netlist: PathBuf,
    /// The inputs as a line for each cycle, and as a VCD.
    pub rows: PathBuf,
    pub vcd: PathBuf,
    pub kind: &'static str,
    pub has_alarm: bool,
    pub alarm_delay: u32,
}

impl Reference {
    pub fn new(folder: &Path, circuit: &str, scheme: &str, kind: &'static str, cycles: usize) -> Self {
        let python = |script: &str| {
            let mut command = Command::new("python3");
            command.arg("-B").arg(corpus(&format!("reference/{script}")));
            command
        };
        let stem: PathBuf = folder.join(format!("{circuit}-{scheme}-{cycles}"));
        let (netlist, original) = (stem.with_extension("bench"), corpus(&format!("circuits/itc99/{circuit}.bench")));
        std::fs::write(&netlist, stdout_of(python("harden.py").arg(scheme).arg(original))).unwrap();
        stdout_of(python("stimulus.py").arg(&netlist).args([&cycles.to_string(), "1"]).arg(&stem));
        let (rows, vcd) = (stem.with_extension("txt"), stem.with_extension("vcd"));
        Self {
            netlist,
            rows,
            vcd,
            kind,
            has_alarm: scheme != "tmr",
            alarm_delay: if scheme == "lockstep" { 2 } else { 0 },
        }
    }

    pub fn baseline(&self, faultsim: &Path) -> Command {
        let mut command = Command::new(faultsim);
        command.args([&self.netlist, &self.rows]).args([self.kind, &self.alarm_delay.to_string()]);
        command
    }

    /// It prints CSV.
    pub fn campaign(&self) -> Command {
        let mut command = faultlens();
        command.arg("campaign").arg(&self.netlist).arg("--workload").arg(&self.vcd);
        command.args(["--kind", self.kind, "--alarm-delay", &self.alarm_delay.to_string()]);
        command.args("--vcd-clock clk --time-limit 0 --format csv".split(' '));
        command.args(self.has_alarm.then_some("--alarm=FLT"));
        command
    }
}

#[track_caller]
pub fn assert_same(ours: &Outcomes, theirs: &Outcomes) {
    assert!(
        ours.len() == theirs.len() && !ours.is_empty(),
        "{} faults, and {} in the reference",
        ours.len(),
        theirs.len()
    );
    for (name, outcome) in theirs {
        assert_eq!(ours.get(name), Some(outcome), "{name}");
    }
}
