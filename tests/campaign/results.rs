//! What a campaign prints, and how its faults are chosen.

use serde_json::{Value, json};

use crate::folder::named;
use crate::support::workload::outcomes;
use crate::{CAMPAIGN, folder_with};

fn outcome(result: &Value, name: &str) -> Value {
    let fault = named(&result["faults"], name);
    json!([fault["outcome"], fault["cycle"]])
}

#[test]
fn stuck_at_faults_are_there_during_the_reset() {
    let result = folder_with(&[]).json(CAMPAIGN);
    assert_eq!((&result["schema"], &result["cycles"], &result["complete"]), (&json!(1), &json!(6), &json!(true)));
    assert_eq!(outcome(&result, "q1:sa1"), json!(["detected", 0]));
    assert_eq!(outcome(&result, "q2/1:sa0"), json!(["detected", 2]));
    assert_eq!(outcome(&result, "a:sa0"), json!(["residual", 2]));
    assert_eq!(outcome(&result, "spare:sa1"), json!(["masked", null]));
    assert_eq!(outcome(&result, "check:sa0"), json!(["masked", null]));
    // Its reset pin: it is never set, so `z` misses its first 1.
    assert_eq!(outcome(&result, "raw/2:sa1"), json!(["residual", 1]));
    assert!(
        result["faults"].as_array().unwrap().iter().all(|fault| !fault["name"].as_str().unwrap().starts_with("rst_n"))
    );
}

#[test]
fn upsets_give_latencies_and_each_registers_share() {
    let folder = folder_with(&[]);
    let result = folder.json(&format!("{CAMPAIGN} --kind transient"));
    assert_eq!(
        result["counts"],
        json!({"residual": 4, "detected": 10, "open": 0, "latent": 6, "masked": 4, "unknown": 0})
    );
    assert_eq!((&result["latency"]["max"], &result["registers"][0]["name"]), (&json!(0), &json!("raw")));
    assert_eq!(result["registers"][0]["failing"], json!({"low": 4.0 / 6.0, "high": 4.0 / 6.0}));
    let late = folder.json(&format!("{CAMPAIGN} --kind transient --alarm-delay 1 --sites gates,flip-flops"));
    assert_eq!((outcome(&late, "gate@4"), outcome(&late, "gate@5")), (json!(["residual", 4]), json!(["open", 5])));
    let text = folder.run(&format!("{CAMPAIGN} --kind transient --details")).ends_with(0);
    text.says("4 of 24 transient faults give").says("matches its 18 output values").says("66.7%").says("raw@5");
    folder.run(&format!("{CAMPAIGN} --kind transient --registers --format csv")).says("raw,1,6,4,0,0,0,2,0,");
}

#[test]
fn a_list_takes_our_own_table_and_names_the_line_of_a_mistake() {
    let folder = folder_with(&[]);
    let table = folder.run(&format!("{CAMPAIGN} --format csv")).ends_with(0).stdout;
    folder.write("some.csv", &table.lines().take(6).collect::<Vec<_>>().join("\r\n"));
    let some = outcomes(&folder.run(&format!("{CAMPAIGN} --faults some.csv --format csv")).ends_with(0).stdout);
    assert!(some.len() == 5 && some.iter().all(|(name, outcome)| outcomes(&table)[name] == *outcome));
    for (list, flags, message) in [
        ("a:sa0\n\ngat:sa1\n", "", "list, line 3: there is no fault `gat:sa1`"),
        ("gat:sa1", "", "did you mean `gate:sa1`?"),
        ("raw@1", "", "--kind transient"),
        ("raw@6", "--kind transient", "the cycles are 0 to 5"),
        ("# nothing", "", "names none"),
    ] {
        folder.write("list", list);
        folder.run(&format!("{CAMPAIGN} --faults list {flags}")).ends_with(2).says(message);
    }
    folder.run(&format!("{CAMPAIGN} --faults absent")).ends_with(2).says("E0960");
}

#[test]
fn a_sample_keeps_its_margin_and_covers_the_truth() {
    let long = "0".to_owned() + &"1".repeat(999);
    let folder = folder_with(&[("rst_n", &long), ("y", ""), ("z", "")]);
    let ask = |flags: &str| folder.json(&format!("{CAMPAIGN} --kind transient {flags}"));
    let (whole, sample) = (ask(""), ask("--margin 5% --confidence 0.95"));
    assert_eq!((&sample["population"], &sample["confidence"]), (&json!(4000), &json!(0.95)));
    assert!((385..420).contains(&sample["faults"].as_array().unwrap().len()));
    for outcome in ["residual", "detected", "latent", "masked"] {
        let end = |result: &Value, end: &str| result["shares"][outcome][end].as_f64().unwrap();
        assert!((end(&sample, "low")..end(&sample, "high")).contains(&end(&whole, "low")), "{outcome}");
        assert!(end(&sample, "high") - end(&sample, "low") <= 0.1);
    }
    assert_eq!(ask("--sample 9")["faults"], ask("--sample 9")["faults"]);
    assert_ne!(ask("--sample 9")["faults"], ask("--sample 9 --seed 1")["faults"]);
    assert_eq!(ask("--sample 5000")["confidence"], Value::Null);
}

#[test]
fn globs_and_kinds_choose_the_sites() {
    let folder = folder_with(&[]);
    let names = |flags: &str| -> Vec<String> {
        outcomes(&folder.run(&format!("{CAMPAIGN} --format csv {flags}")).ends_with(0).stdout).into_keys().collect()
    };
    assert_eq!(names("--sites inputs --exclude a"), ["b:sa0", "b:sa1"]);
    assert_eq!(names("--include a"), ["a:sa0", "a:sa1"]);
    assert_eq!(names("--include spare"), ["spare:sa0", "spare:sa1"]);
    assert_eq!(names("--kind transient --sites inputs --first-cycle 5"), ["a@5", "b@5", "rst_n@5"]);
    folder.run(&format!("{CAMPAIGN} --kind transient --include gate")).ends_with(2).says("--sites");
}

#[test]
fn a_project_file_has_the_flags_and_paths_are_relative_to_it() {
    let folder = folder_with(&[]);
    let campaign = r#"(workload: "../tb.vcd", kind: Transient, sites: [Gates], first_cycle: 1, last_cycle: 2, sample: 3,
        confidence: 0.9, vcd_clock: "clk", vcd_scope: "tb.dut", x_value: false)"#;
    folder.write(
        "p/p.ron",
        &format!(r#"Project(netlist: ["../top.v"], robustness: (alarms: ["err"]), campaign: {campaign})"#),
    );
    let result = folder.json("campaign p/p.ron");
    assert_eq!((&result["population"], &result["confidence"], &result["cycles"]), (&json!(4), &json!(0.9), &json!(2)));
    assert_eq!(folder.json("campaign p/p.ron --kind stuck-at --margin 1%")["population"], 12);
    folder.run("campaign top.v").ends_with(2).says("--workload");
    folder.run("campaign p/p.ron --html tb.vcd").ends_with(2).says("one of the input files");
}

#[test]
fn names_stay_text_in_the_table_and_the_page() {
    let folder = folder_with(&[]);
    folder.write("top.v", &crate::DESIGN.replace("and gate(", "and \\=1+</script> ("));
    folder.run(&format!("{CAMPAIGN} --format csv --html page.html")).ends_with(0).says("\n'=1+</script>:sa0,");
    assert!(folder.read("page.html").contains(r"=1+\u003c/script>:sa0") && !folder.read("page.html").contains("1+<"));
}
