//! `prob`, `reconv` and `power` as a user runs them.

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::circuit::Circuit;
use crate::power::{LIBRARY, REGISTER};
use crate::support::{faultlens, stdout_of};

const C17: &str = "INPUT(1)\nINPUT(2)\nINPUT(3)\nINPUT(6)\nINPUT(7)\nOUTPUT(22)\nOUTPUT(23)\n10 = NAND(1, 3)
11 = NAND(3, 6)\n16 = NAND(2, 11)\n19 = NAND(11, 7)\n22 = NAND(10, 16)\n23 = NAND(16, 19)\n";
const BUS: &str =
    "module top (d, en, y); input [2:0] d; input en; output y; and g (y, d[0], d[1], d[2], en); endmodule";
const WAVEFORM: &str = "$timescale 1ns $end $scope module tb $end $var reg 1 ! en $end $scope module dut $end
$var wire 3 # d [2:0] $end $var wire 1 ! en $end $upscope $end $upscope $end $enddefinitions $end
#0 x! b1 #\n#20 1! b110 #\n#40 0!\n#100";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let mut wide = Circuit::with_inputs(60);
        wide.multiply(&Vec::from_iter(0..30), &Vec::from_iter(30..60));
        let project = r#"Project(netlist: ["bus.v"], probability: (vcd: "bus.vcd", inputs: {"d[0]": 1.0}))"#;
        let folder = TempDir::new().unwrap();
        let files = [
            ("c17.bench", C17),
            ("bus.v", BUS),
            ("bus.vcd", WAVEFORM),
            ("bus.ron", project),
            ("wide.bench", &wide.bench()),
            ("leaky.lib", LIBRARY),
            ("register.v", REGISTER),
        ];
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = faultlens();
        command.current_dir(self.0.path()).args(line.split(' '));
        command
    }

    fn text(&self, line: &str) -> String {
        stdout_of(&mut self.command(line))
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    fn probabilities(&self, line: &str, names: &[&str]) -> Vec<f64> {
        let result = self.json(line);
        let p = |name: &&str| {
            result["nets"].as_array().unwrap().iter().find(|net| net["name"] == *name).unwrap()["p"].as_f64()
        };
        names.iter().map(|name| p(name).unwrap()).collect()
    }

    fn error(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{line}");
        String::from_utf8(output.stderr).unwrap()
    }
}

#[test]
fn c17_gives_the_published_values() {
    let folder = Folder::new();
    assert_eq!(folder.probabilities("prob c17.bench --method exhaustive", &["22", "23"]), [0.5625, 0.5625]);
    assert_eq!(folder.probabilities("prob c17.bench --method independent", &["22", "23"]), [0.53125, 0.609375]);
    assert!(folder.text("prob c17.bench --net 22 --format csv").contains("\n22,22,0.5625,true,bdd,0,0.4921875,0\n"));
    assert!(folder.text("prob c17.bench").starts_with("11 nets, all exact"));
    let compared = folder.json("prob c17.bench --compare independent,exhaustive");
    assert_eq!(
        (&compared["reference"], &compared["methods"][0]["max_error"]),
        (&json!("exhaustive"), &json!(0.046875))
    );

    let found = folder.json("reconv c17.bench");
    assert_eq!(
        ["gates", "signals", "max_primary", "max_primary_count"].map(|key| found[key].as_u64().unwrap()),
        [6, 11, 1, 2]
    );
    assert_eq!(found["sinks"][1], json!({"name": "23", "driver": "23", "sources": 1, "primary": ["11"]}));
    let graph = folder.text("reconv c17.bench --sink 22 --dot -");
    assert!(
        graph.starts_with("digraph") && graph.contains("\"3\\nprimary source\"") && graph.matches("->").count() == 5
    );
}

#[test]
fn inputs_are_set_by_name_bus_glob_and_waveform() {
    let (folder, names) = (Folder::new(), ["d[0]", "d[1]", "d[2]", "en"]);
    let line = "prob bus.v --input-prob d[1]=0.125 --input-prob d=0.25 --input-prob *=0.75";
    assert_eq!(folder.probabilities(line, &names), [0.25, 0.125, 0.25, 0.75]);
    assert_eq!(folder.probabilities("prob bus.v --input-prob d[?]=1 --default-prob 0", &names), [1.0, 1.0, 1.0, 0.0]);
    assert_eq!(folder.probabilities("prob bus.v --input-vcd bus.vcd", &names), [0.2, 0.8, 0.8, 0.25]);
    assert_eq!(folder.probabilities("prob bus.ron --input-prob en=0.5", &names), [1.0, 0.8, 0.8, 0.5]);
}

#[test]
fn mistakes_are_named_with_their_remedy() {
    let folder = Folder::new();
    for (line, wanted) in [
        ("prob bus.v --input-prob enn=0.5", "did you mean `en`"),
        ("prob bus.v --input-prob y=0.5", "E0403"),
        ("prob bus.v --input-prob en=1.5", "from 0 to 1"),
        ("prob bus.v --default-prob nan", "from 0 to 1"),
        ("prob bus.v --default-prob 1e-400", "rounded to 0"),
        ("prob bus.v --input-prob en=0.99999999999999999", "rounded to 1"),
        ("prob bus.v --tolerance 0", "E0401"),
        ("prob bus.v --net z", "E0407"),
        ("prob bus.v --input-vcd bus.v", "line 1"),
        ("prob bus.v --input-vcd bus.vcd --vcd-scope tb/dot", "did you mean `tb/dut`"),
        ("prob c17.bench --input-vcd bus.vcd", "none of the design's inputs"),
        ("prob wide.bench --method exhaustive", "depends on 60 inputs, so it would take an estimated"),
        ("power c17.bench --leakage", "--lib"),
    ] {
        let message = folder.error(line);
        assert!(message.contains(wanted), "{line}: {message}");
    }
}

#[test]
fn power_reports_leakage_ageing_and_activity() {
    let (folder, line) = (Folder::new(), "power register.v --lib leaky.lib --state steady --default-prob 0.25");
    assert!(folder.text(line).starts_with("Leakage: 13.75 nW in 1 cell (exact)"));
    assert_eq!(folder.json(line)["ageing"][0]["stress"], 0.75);
    let standby = folder.json(&format!("{line} --standby"));
    assert!(
        standby["standby"]["optimal"] == true && (standby["standby"]["watts"].as_f64().unwrap() - 1e-8).abs() < 1e-15
    );

    folder.text(&format!("{line} --saif out.saif --clock-period 1"));
    let saif = std::fs::read_to_string(folder.0.path().join("out.saif")).unwrap();
    let words = saif.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        words.contains("(INSTANCE r (NET (D (T0 750000000) (T1 250000000) (TX 0) (TC 375000) (IG 0)) (Q "),
        "{saif}"
    );
    assert_eq!(saif.matches('(').count(), saif.matches(')').count());

    let ranking = folder.json("power c17.bench");
    assert!(ranking["leakage"].is_null());
    assert_eq!((&ranking["ageing"][0]["name"], &ranking["ageing"][0]["mean_stress"]), (&json!("10"), &json!(0.5)));
}
