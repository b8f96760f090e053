//! Project files, and flags on top of them.

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS};
use crate::{Folder, assert_has, named, probability};

const PROJECT: &str = r#"// Zwillinge, geprüft
Project(
    netlist: ["rtl/twins.v"],
    liberty: ["cells.lib"],
    top: "twins",
    probability: (method: Auto, default: 0.5, inputs: {"a": 0.9}),
    robustness: (states: Bounds, window: 3, reset_depth: 10, alarms: ["FLT"]),
)
// the end"#;

fn mapped() -> Folder {
    Folder::with(&[("chip/twins.ron", PROJECT), ("chip/rtl/twins.v", MAPPED_TWINS), ("chip/cells.lib", LIBRARY)])
}

#[test]
fn paths_are_relative_to_the_project_file() {
    let result = mapped().json("analyze chip/twins.ron");
    assert_eq!(named(&result["robust"], "non-robust"), ["driver"]);
    assert_eq!((&result["robust"]["window"], &result["robust"]["states"]), (&3.into(), &"bounds".into()));
    assert_eq!(probability(&result["prob"], "left/d"), Some(0.45));
}

#[test]
fn flags_override_the_project_file() {
    let folder = mapped();
    let result = folder.json("analyze chip/twins.ron --window 2 --states reachable --input-prob a=0.2");
    assert_eq!((&result["robust"]["window"], &result["robust"]["states"]), (&2.into(), &"reachable".into()));
    assert_eq!(named(&result["robust"], "non-robust"), ["driver"], "the alarm still comes from the file");
    assert_eq!(probability(&result["prob"], "left/d"), Some(0.1));

    folder.write("other.lib", LIBRARY.replace("A & B", "A | B"));
    let result = folder.json("--lib other.lib analyze chip/twins.ron");
    assert_eq!(probability(&result["prob"], "left/d"), Some(0.95));
}

#[test]
fn project_files_are_read_as_people_save_them() {
    let folder = mapped();
    let expected = folder.json("robust chip/twins.ron");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{PROJECT}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 6] = [
        format!("\u{feff}{PROJECT}").into(),
        PROJECT.replace('\n', "\r\n").into(),
        PROJECT.replace('\n', "\r").into(),
        PROJECT.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in variants {
        folder.write("chip/twins.ron", bytes);
        assert_eq!(folder.json("robust chip/twins.ron")["components"], expected["components"]);
    }
}

#[test]
fn mistakes_are_shown_with_line_and_remedy() {
    let cases = [
        ("window: 3", "windw: 3", &["E0611", "twins.ron:7:34", "did you mean `window`?"][..]),
        ("liberty:", "libraries:", &["twins.ron:4:5", "did you mean `liberty`?"]),
        ("Bounds", "bounds", &["twins.ron:7:", "did you mean `Bounds`?"]),
        ("default:", "defualt:", &["twins.ron:6:", "did you mean `default`?"]),
        ("[\"FLT\"]", "\"FLT\"", &["E0610", "twins.ron:7:", "brackets"]),
        ("[\"FLT\"]", "[\"FTL\"]", &["twins.ron:7:", "`FLT`"]),
        ("rtl/twins.v", "rtl/gone.v", &["E0601", "twins.ron:3:", "chip/rtl/gone.v: no such file"]),
        ("netlist: [\"rtl/twins.v\"],", "", &["`netlist` is missing"]),
        ("[\"rtl/twins.v\"]", "[]", &["names no netlist"]),
        ("top:", "version: 2, top:", &["twins.ron:5:", "format version 2"]),
        ("top:", "time_limit: -1, top:", &["twins.ron:5:", "number of seconds"]),
        ("top:", "top: \"half\", top:", &["given twice"]),
        ("window: 3", "window: 0", &["window"]),
        ("Project(", "Sweep(", &["twins.ron:2:1", "faultlens sweep"]),
        ("\n)\n", "\n", &["E0610"]),
    ];
    let folder = mapped();
    for (old, new, parts) in cases {
        folder.write("chip/twins.ron", PROJECT.replace(old, new));
        assert_has(&folder.error("robust chip/twins.ron"), parts);
    }
}

#[test]
fn bad_usage_has_status_2() {
    let folder = Folder::with(&[("twins.bench", TWINS), ("twins.ron", "Project(netlist: [\"twins.bench\"])")]);
    assert_has(&folder.error("robust twins.ron twins.bench"), &["must stand alone"]);
    assert_has(&folder.error("robust ."), &["folder"]);
    assert_has(&folder.error("robust twins.bench --alarm FTL"), &["`FLT`"]);
    for flag in ["--window 0", "--threads 0", "--time-limit soon", "--memory-limit 4X", "--without magic"] {
        assert_has(&folder.error(&format!("robust twins.bench {flag}")), &[flag.split(' ').next().unwrap()]);
    }
}

#[test]
fn fault_sites_can_be_chosen() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let analysed = |flags: &str| {
        let result = folder.json(&format!("robust twins.bench --alarm FLT {flags}"));
        format!("{} | {}", named(&result, "robust").join(" "), named(&result, "non-robust").join(" "))
    };
    assert_eq!(analysed(""), "FLT d1 d2 q1 q2 | y");
    assert_eq!(analysed("--sites flip-flops"), "q1 q2 | ");
    assert_eq!(analysed("--sites gates"), "FLT d1 d2 | y");
    assert_eq!(analysed("--sites inputs"), " | a b");
    assert_eq!(analysed("--sites inputs,flip-flops"), "q1 q2 | a b");
    assert_eq!(analysed("--include d* --include y --exclude *2"), "d1 | y");
}
