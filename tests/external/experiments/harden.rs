//! Hardened netlists against the reference ones, and against their originals under ABC.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use faultlens_queries::Session;
use faultlens_queries::netlist::PortDirection;
use faultlens_queries::netlist::harden::{HardenOptions, Scheme};

use super::behaviour::harden_and_compare;
use super::folder::Folder;
use crate::support::{corpus, session_with, stdout_of};

const NANGATE: &[&str] = &["nangate45_typ.lib.gz"];
const SKY130: &[&str] = &["sky130hd_tt.lib.gz"];
const SG13G2: &[&str] = &["sg13g2_stdcell_typ_1p20V_25C.lib"];
const OSU018: &[&str] = &["osu018_stdcells.lib"];
const ASAP7: &[&str] = &[
    "asap7/asap7sc7p5t_AO_RVT_TT_nldm_211120.lib.gz",
    "asap7/asap7sc7p5t_INVBUF_RVT_TT_nldm_220122.lib.gz",
    "asap7/asap7sc7p5t_OA_RVT_TT_nldm_211120.lib.gz",
    "asap7/asap7sc7p5t_SEQ_RVT_TT_nldm_220123.lib",
    "asap7/asap7sc7p5t_SIMPLE_RVT_TT_nldm_211120.lib.gz",
];

fn circuit(name: &str) -> PathBuf {
    corpus(&format!("circuits/{name}"))
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(circuit(name)).unwrap()
}

fn open(session: &mut Session, netlist: &str, libraries: &[&str]) {
    let mut read = |name: &str| session.set_file(name, std::fs::read(circuit(name)).unwrap());
    let (netlist, libraries): (_, Vec<_>) =
        (read(netlist), libraries.iter().map(|name| read(&format!("liberty/{name}"))).collect());
    session.open(&[netlist], &libraries);
}

fn abc(folder: &Folder, script: &str) -> String {
    stdout_of(Command::new("berkeley-abc").current_dir(folder.path("")).args(["-c", script]))
}

#[test]
fn the_papers_schemes_equal_the_reference_netlists_line_for_line() {
    let lines = |text: &str| text.lines().map(str::to_owned).collect::<BTreeSet<_>>();
    for name in ["b09", "b10", "b11", "b12", "b13"] {
        let session = session_with("c.bench", &text_of(&format!("itc99/{name}.bench")));
        for (scheme, suffix) in [(Scheme::Parity, "par"), (Scheme::Tmr, "tmr"), (Scheme::TmrAlarm, "tmrflt")] {
            let ours = lines(&session.harden(&HardenOptions::new(scheme)).unwrap().bench().unwrap());
            let reference = lines(&text_of(&format!("protected/{name}-{suffix}.bench")));
            assert_eq!(ours.symmetric_difference(&reference).next(), None, "{name}-{suffix}");
        }
    }
}

#[test]
fn abc_proves_hardened_bench_files_equal_and_quiet() {
    let folder = Folder::new();
    for (name, only) in [("b10", ""), ("b13", ""), ("b13", " --only U*1 --only U*2 --only CONTA*")] {
        let original = text_of(&format!("itc99/{name}.bench"));
        folder.write("in.bench", &original);
        for scheme in Scheme::ALL {
            folder.run(&format!("harden in.bench --scheme {} -o out.bench --no-analysis{only}", scheme.name()));
            let mut expected = String::new();
            for line in original.lines() {
                expected += &match line.strip_prefix("OUTPUT(").and_then(|rest| rest.strip_suffix(')')) {
                    Some(net) if scheme == Scheme::Parity && only.is_empty() => {
                        format!("OUTPUT({net}_late)\n{net}_late = DFF({net})\n")
                    }
                    _ => format!("{line}\n"),
                };
            }
            folder.write(
                "expected.bench",
                &(expected + if scheme.has_alarm() { "OUTPUT(FLT)\nFLT = gnd\n" } else { "" }),
            );
            let zeroed = |name| format!("read {name}.bench; strash; zero; write {name}.aig");
            let log = abc(&folder, &format!("{}; {}; dsec -n expected.aig out.aig", zeroed("expected"), zeroed("out")));
            assert!(log.contains("Networks are equivalent"), "{name}{only}, {scheme:?}:\n{log}");
        }
    }
}

/// Yosys reads both netlists, so nothing of ours takes part in the proof.
#[test]
fn abc_proves_hardened_mapped_netlists_equal_and_quiet() {
    let designs = [
        ("nangate45/gcd_yosys.v", NANGATE, &Scheme::ALL[..]),
        ("sg13g2/gcd_yosys_hier.v", SG13G2, &[Scheme::Parity, Scheme::TmrAlarm]),
        ("osu018/map9v3_qflow.v", OSU018, &[Scheme::Parity, Scheme::TmrCorrecting]),
    ];
    for (name, libraries, schemes) in designs {
        let (folder, mut session) = (Folder::new(), Session::new());
        open(&mut session, &format!("mapped/{name}"), libraries);
        let library = std::fs::read(circuit(&format!("liberty/{}", libraries[0]))).unwrap();
        folder.write("cells.lib", &faultlens_queries::syntax::decode_text(&library).unwrap());
        folder.write("in.v", &text_of(&format!("mapped/{name}")));
        let netlist = &session.design().unwrap().netlist;
        let clock = &session.design().unwrap().clocks[0].name;
        let mut script = format!(
            "read_liberty -ignore_miss_func cells.lib; read_verilog in.v; rename {} gold; design -save gold",
            netlist.top
        );
        for scheme in schemes {
            let id = scheme.name();
            folder.run(&format!("harden in.v --lib cells.lib --scheme {id} -o {id}.v --no-analysis"));
            let (mut inputs, mut body, mut gold, mut gate, mut wrong) = (vec![], String::new(), vec![], vec![], vec![]);
            for port in &netlist.ports {
                let (name, range) = (&port.name, format!("[{}:0]", port.wires.len() - 1));
                if port.direction != PortDirection::Output {
                    inputs.push(format!("input {range} {name}"));
                    gold.push(format!(".{name}({name})"));
                    gate.push(format!(".{name}({name})"));
                    continue;
                }
                body += &format!("wire {range} {name}_gold, {name}_gate; reg {range} {name}_late;\n");
                body += &format!("always @(posedge {clock}) {name}_late <= {name}_gold;\n");
                gold.push(format!(".{name}({name}_gold)"));
                gate.push(format!(".{name}({name}_gate)"));
                wrong
                    .push(format!("{name}_gate != {name}_{}", if *scheme == Scheme::Parity { "late" } else { "gold" }));
            }
            if scheme.has_alarm() {
                gate.push(".FLT(alarm)".to_owned());
                wrong.push("alarm".to_owned());
            }
            let [inputs, gold, gate] = [inputs, gold, gate].map(|list| list.join(", "));
            let body =
                format!("{body}gold a ({gold});\n{} b ({gate});\nassign bad = {};", netlist.top, wrong.join(" || "));
            folder
                .write(&format!("{id}-miter.v"), &format!("module miter ({inputs}, output bad);\n{body}\nendmodule\n"));
            script += &format!(
                "; design -load gold; read_verilog {id}.v {id}-miter.v; hierarchy -top miter; proc; flatten; async2sync; \
                 techmap; dffunmap; setundef -zero -undriven -init; aigmap; opt_clean; write_aiger -zinit {id}.aig"
            );
        }
        stdout_of(Command::new("yosys").current_dir(folder.path("")).args(["-q", "-p", &script]));
        for scheme in schemes {
            let log = abc(&folder, &format!("read {}.aig; dprove", scheme.name()));
            assert!(log.contains("Networks are equivalent"), "{name}, {scheme:?}:\n{log}");
        }
    }
}

#[test]
fn netlists_of_real_flows_keep_their_behaviour_under_every_scheme() {
    let designs: [(&str, &[&str]); 13] = [
        ("mapped/asap7/countdown_openroad_clockgated.v", ASAP7),
        ("mapped/asap7/gcd_yosys_hier.v", ASAP7),
        ("mapped/nangate45/gcd_yosys08_splitports.v", NANGATE),
        ("mapped/nangate45/mcrb_tessent_scan.v", NANGATE),
        ("mapped/tau2015/c880.v", NANGATE),
        ("mapped/sky130hd/gcd_openroad.v", SKY130),
        ("mapped/sky130hd/regbank_openroad_scan.v", SKY130),
        ("mapped/sky130hd/regbank_yosys_hier_paramod.v", SKY130),
        ("mapped/sky130hd/tt_um_MichaelBell_latch_mem.v", SKY130),
        ("iscas89/s27.v", &[]),
        ("iscas85/c2670.bench", &[]),
        ("itc99/b09.blif", &[]),
        ("other/json/synfi_circuit.json", NANGATE),
    ];
    let mut session = Session::new();
    for ((name, libraries), scheme) in designs.into_iter().flat_map(|design| Scheme::ALL.map(|scheme| (design, scheme)))
    {
        eprintln!("{name}, {scheme:?}");
        open(&mut session, name, libraries);
        let is_mapped = session.design().unwrap().netlist.instances.iter().all(|instance| instance.cell.from_library);
        let (_, design) = harden_and_compare(&mut session, &HardenOptions::new(scheme));
        assert!(!is_mapped || design.netlist.instances.iter().all(|instance| instance.cell.from_library));
    }
}
