use serde_json::Value;

use crate::folder::Folder;

fn project(fields: &str) -> String {
    format!(r#"Project(netlist: ["weak.bench"], robustness: (alarms: ["FLT"]), {fields})"#)
}

#[test]
fn conditions_set_the_exit_status() {
    let folder = Folder::with_lockstep();
    for condition in ["no-non-robust", "all-safe", "all-robust", "R_lb>=0.99", "safe_lb>=98%", "recovery<=2"] {
        folder
            .run(&format!("robust weak.bench --alarm FLT --require {condition}"))
            .ends_with(1)
            .says("not met by step");
        folder.run(&format!("analyze mended.bench --alarm FLT --require {condition}")).ends_with(0).says("PASS");
    }
    folder.run("robust weak.bench --alarm FLT --require r_lb>=0.97,no-unknown").ends_with(0);
    folder.run("robust mended.bench --alarm FLT --require recovery<=1").ends_with(1);
    let outcome =
        folder.run("robust weak.bench --alarm FLT --require all-safe --format json").ends_with(1).says("FAIL");
    serde_json::from_str::<Value>(&outcome.stdout).unwrap();
    folder.write("wire.bench", "INPUT(a)\nOUTPUT(a)\n");
    folder.run("robust wire.bench --require all-safe").ends_with(1).says("no component");
    for condition in ["r_ub>=0.5", "r_lb>=99", "r_lb", "r_lb>=NaN", "all-fine"] {
        folder.run(&format!("robust weak.bench --require {condition}")).ends_with(2);
    }
}

#[test]
fn unknown_never_passes() {
    let netlist = "INPUT(a)\nOUTPUT(y)\nstuck = DFF(stuck)\nhidden = NOT(a)\ny = AND(hidden, stuck)\n";
    let folder = Folder::with(&[("d.bench", netlist)]);
    for condition in
        ["no-non-robust", "all-safe", "all-robust", "no-unknown", "r_lb>=0.5", "safe_lb>=0.5", "recovery<=9"]
    {
        let line = format!("robust d.bench --include hidden --require {condition}");
        folder.run(&format!("{line} --states bounds")).ends_with(1);
        folder.run(&line).ends_with(0).says("outside these conditions: 2 cells");
    }
}

#[test]
fn waivers_need_a_reason_and_a_match() {
    let folder = Folder::with_lockstep();
    let waive = |glob: &str, reason: &str| {
        let fields = format!(r#"require: ["all-safe"], waivers: [(components: "{glob}", reason: "{reason}")]"#);
        folder.write("p.ron", &project(&fields));
        folder.run("robust p.ron")
    };
    waive("st?p", "a hardened cell").ends_with(0).says("waived: step (a hardened cell)");
    waive("stop", "a slip").ends_with(1).says("the waiver `stop` matches no component").says("p.ron:1");
    waive("step", " ").ends_with(2).says("needs a reason");
}

#[test]
fn junit_and_sarif_name_the_component_and_its_line() {
    let folder = Folder::with_lockstep();
    folder.write("a b.bench", "INPUT(a)\nOUTPUT(y)\n<x>&\"z = NOT(a)\ny = NOT(<x>&\"z)\n");
    let waiver = r#"waivers: [(components: "y", reason: "the <pad>")]"#;
    folder.write("p.ron", &project(waiver).replace("weak.bench", "a b.bench").replace("\"FLT\"", ""));
    folder.run("robust p.ron --require all-safe,no-unknown --junit j.xml --sarif s.json").ends_with(1);
    let junit = folder.read("j.xml");
    assert!(junit.contains(r#"tests="2" failures="1""#), "{junit}");
    assert!(
        junit.contains("a b.bench:3: &lt;x&gt;&amp;&quot;z is non-robust") && junit.contains("Waived: the &lt;pad&gt;")
    );

    let sarif: Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    let [open, waived] = sarif["runs"][0]["results"].as_array().unwrap().as_slice() else { panic!("{sarif}") };
    let place = &open["locations"][0]["physicalLocation"];
    assert_eq!((&place["artifactLocation"]["uri"], &place["region"]["startLine"]), (&"a%20b.bench".into(), &3.into()));
    assert_eq!(open["ruleId"], "all-safe");
    assert_eq!(waived["suppressions"][0]["justification"], "the <pad>");

    folder.run("robust weak.bench --alarm FLT --sarif s.json").ends_with(0);
    assert!(folder.read("s.json").contains("step is non-robust"));
}
