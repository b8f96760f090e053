use std::collections::HashMap;

use vcd::{Command, Parser, Value};

use crate::folder::Folder;

/// A fault in `first` needs `a` at 0 to be stored, and shows two cycles later if `b` is then 1.
const PIPE: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nfirst = NOT(b)\npass = OR(first, a)\nq1 = DFF(pass)\nq2 = DFF(q1)\ny = AND(q2, b)\n";

#[test]
fn the_trace_has_the_inputs_that_let_the_error_through() {
    let folder = Folder::with(&[("pipe.bench", PIPE)]);
    let trace = &folder.json("explain pipe.bench --component first")["trace"];
    let fault = trace["fault_cycle"].as_u64().unwrap() as usize;
    let input = |name: &str, cycle: usize| {
        let row = trace["inputs"].as_array().unwrap().iter().find(|row| row[0] == name).unwrap();
        row[1].as_str().unwrap().as_bytes()[cycle]
    };
    assert!(fault < 4, "the four states are visited once at most");
    assert_eq!(trace["effect_cycle"], fault + 2);
    assert_eq!((input("a", fault), input("b", fault + 2)), (b'0', b'1'));
    let path: Vec<_> =
        trace["path"].as_array().unwrap().iter().map(|step| step["component"].as_str().unwrap()).collect();
    assert_eq!(path, ["first", "pass", "q1", "q2", "y"]);
    assert_eq!(trace["path"][1]["side_inputs"], serde_json::json!([["a", 0]]));

    let text = folder.run("explain pipe.bench --component first").ends_with(0);
    assert!(
        text.says("pipe.bench:4").says("is non-robust").says("first -> pass -> q1 (cycle").stdout.lines().count() < 30
    );
    folder
        .run("explain pipe.bench --component first --format csv")
        .says(&format!("first,non-robust,false,{},y,output", fault + 2));
}

#[test]
fn the_waveforms_differ_at_the_output_in_the_cycle_that_is_named() {
    let folder = Folder::with(&[("pipe.bench", PIPE)]);
    let effect =
        folder.json("explain pipe.bench --component first --vcd t.vcd")["trace"]["effect_cycle"].as_u64().unwrap();
    let text = folder.read("t.vcd");
    let mut parser = Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let code = |path: &[&str]| header.find_var(path).unwrap().code;
    let (good, faulty) = (code(&["pipe", "good_y"]), code(&["pipe", "faulty_y"]));
    assert_eq!((good, faulty), (code(&["pipe", "good", "y"]), code(&["pipe", "faulty", "y"])));
    let mut values: HashMap<_, Value> = HashMap::new();
    let mut differing = Vec::new();
    for command in parser {
        match command.unwrap() {
            Command::ChangeScalar(code, value) => drop(values.insert(code, value)),
            Command::Timestamp(time) if time % 10 == 5 && values[&good] != values[&faulty] => differing.push(time / 10),
            _ => {}
        }
    }
    assert_eq!(differing, [effect]);
}

#[test]
fn a_failure_after_the_window_is_shown_too() {
    let folder = Folder::with(&[("pipe.bench", PIPE)]);
    let explanation = folder.json("explain pipe.bench --component first --window 1");
    assert_eq!((&explanation["verdict"], &explanation["safe"]), (&"dangerous".into(), &false.into()));
    assert_eq!(explanation["trace"]["effect"], "wrong-output");
}

#[test]
fn a_robust_component_has_a_proof_and_no_trace() {
    let folder = Folder::with_lockstep();
    let line = "explain weak.bench --alarm FLT --component sum0_main";
    let text = folder.run(line).ends_with(0).says("is robust").says("Proof").stdout;
    assert!(!text.contains("fault sites"), "{text}");
    folder.run(&format!("{line} --vcd t.vcd --miter m.aig")).ends_with(2).says("E0811");
    assert!(!folder.path("t.vcd").exists());
    assert!(std::fs::read(folder.path("m.aig")).unwrap().starts_with(b"aig "));
    folder
        .run("explain weak.bench --alarm FLT --component step --miter n.aig")
        .ends_with(2)
        .says("no proof to confirm");
}

#[test]
fn a_wrong_name_gets_the_nearest() {
    let folder = Folder::with_lockstep();
    folder.run("explain weak.bench --component stepp").ends_with(2).says("did you mean `step`?");
    folder.run("explain weak.bench --component drop").ends_with(2).says("--sites");
    folder.run("explain weak.bench --component drop --sites inputs").ends_with(0).says("is non-robust");
}
