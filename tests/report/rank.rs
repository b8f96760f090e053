use crate::folder::{Folder, named};

const LIBRARY: &str = r#"library (l) {
  cell (AND) { area : 3; pin (A) { direction : input; } pin (B) { direction : input; } pin (Y) { direction : output; function : "A&B"; } }
  cell (INV) { area : 1; pin (A) { direction : input; } pin (Y) { direction : output; function : "!A"; } }
}"#;

/// A fault in `u/last` always shows, one in `u/first` when `b` is 1, and one in `idle` never.
const NETLIST: &str = "module top (a, b, y); input a, b; output y; wire n;
  block u (.a(a), .b(b), .y(y)); INV idle (.A(a), .Y(n));
endmodule
module block (a, b, y); input a, b; output y; wire m;
  INV first (.A(a), .Y(m)); AND last (.A(m), .B(b), .Y(y));
endmodule";

const RANK: &str = "rank top.v --lib cells.lib --input-prob b=0.2";

fn folder() -> Folder {
    Folder::with(&[("cells.lib", LIBRARY), ("top.v", NETLIST)])
}

#[test]
fn probabilities_follow_the_inputs_and_weights_the_area() {
    let ranking = folder().json(RANK);
    let number = |name: &str, field: &str| named(&ranking["components"], name)[field].as_f64().unwrap();
    assert_eq!(ranking["weighting"], "area");
    assert_eq!(ranking["components"][0]["name"], "u/last");
    assert_eq!((number("u/last", "p"), number("u/last", "rate"), number("idle", "high")), (1.0, 3.0, 0.0));
    assert!((number("u/first", "low")..number("u/first", "high")).contains(&0.2));
    assert!(number("u/first", "high") - number("u/first", "low") < 0.05);

    let (whole, block) = (&ranking["blocks"][0], named(&ranking["blocks"], "u"));
    assert_eq!([&whole["components"], &whole["safe"], &whole["unsafe"], &block["unsafe"]], [3, 1, 2, 2]);
    assert!((whole["safe_share"].as_f64().unwrap() - 0.2).abs() < 1e-12);
    assert!((block["rate_low"].as_f64().unwrap()..block["rate_high"].as_f64().unwrap()).contains(&3.2));
}

#[test]
fn the_most_specific_rate_counts_and_every_component_needs_one() {
    let folder = folder();
    let ranking =
        folder.json(&format!("{RANK} --failure-rate *=1 --failure-rate cell:INV=2 --failure-rate u/first=100"));
    let weights =
        ["u/first", "idle", "u/last"].map(|name| named(&ranking["components"], name)["weight"].as_f64().unwrap());
    assert_eq!(weights, [100.0, 2.0, 1.0]);
    assert_eq!(ranking["components"][0]["name"], "u/first");
    folder.run(&format!("{RANK} --failure-rate u=1")).ends_with(2).says("no failure rate covers idle");
    folder.run(&format!("{RANK} --failure-rate *=1 --failure-rate v/*=2")).ends_with(0).says("W0801");
    folder.run(&format!("{RANK} --failure-rate *=-1")).ends_with(2);
}

#[test]
fn unknown_counts_as_unsafe() {
    // `stuck` is 0 in every reachable state, which the bounds cannot show, so they leave `hidden` open.
    let netlist = "INPUT(a)\nOUTPUT(y)\nstuck = DFF(stuck)\nhidden = NOT(a)\ny = AND(hidden, stuck)\n";
    let folder = Folder::with(&[("d.bench", netlist)]);
    let whole = &folder.json("rank d.bench --states bounds")["blocks"][0];
    assert_eq!([&whole["safe"], &whole["unsafe"], &whole["unknown"]], [0, 3, 1]);
    folder.run("rank d.bench --blocks --format csv").ends_with(0).says("\n,3,1,2,0,");
    folder.run("rank d.bench").ends_with(0).says("Harden first").says("(whole design)");
    folder.run("rank d.bench --weight area").ends_with(2).says("E0801");
}
