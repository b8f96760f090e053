//! From RTL through Yosys, and back to the lines of the RTL.

mod live;
mod sources;

use serde_json::Value;

use crate::evidence::{replay, with_corpus};
use crate::folder::Folder;
use crate::model::designs::with_design;
use crate::support::{faultlens, ibex};

pub fn with_uart() -> Folder {
    with_corpus(&[("uart.v", "circuits/designs/uart.v"), ("cells.lib.gz", "circuits/liberty/nangate45_typ.lib.gz")])
}

fn components(result: &Value, is_wanted: impl Fn(&Value) -> bool) -> Vec<&Value> {
    result["components"].as_array().unwrap().iter().filter(|one| is_wanted(one)).collect()
}

#[test]
fn only_the_last_voter_of_a_triplicated_uart_is_unsafe() {
    let folder = with_uart();
    for flags in ["", "--lib cells.lib.gz"] {
        let result = folder.json(&format!("robust uart.v --until safe --time-limit 0 {flags}"));
        assert_eq!(components(&result, |one| one["flip_flop"] == true).len(), 69);
        let failing = components(&result, |one| one["safe"] != true);
        assert_eq!(failing, components(&result, |one| one["block"] == "u_out"));
        for one in failing {
            assert_eq!((&one["origin"]["file"], &one["origin"]["line"]), (&"uart.v".into(), &6.into()), "{one}");
            assert_eq!(
                (&one["cause"], one["cell"].as_str().unwrap().starts_with('$')),
                (&"last-voter".into(), flags.is_empty())
            );
        }
        assert!(result["assumptions"][0].as_str().unwrap().ends_with("sign-off needs a run on the final netlist"));
    }
    replay(&folder, "uart.v --component rtl:uart.v:6 --until safe");
    let settings = r#"require: ["all-safe"], waivers: [(components: "rtl:u_out", reason: "hardened")]"#;
    folder.write("p.ron", &format!(r#"Project(netlist: ["uart.v"], {settings})"#));
    folder.run("robust p.ron").ends_with(0);
    folder.run("robust uart.v --require all-safe --sarif out.sarif --until safe").ends_with(1);
    let results = &serde_json::from_str::<Value>(&folder.read("out.sarif")).unwrap()["runs"][0]["results"];
    let place = &results[0]["locations"][0]["physicalLocation"];
    assert_eq!((&place["artifactLocation"]["uri"], &place["region"]["startLine"]), (&"uart.v".into(), &6.into()));
}

#[test]
fn a_plain_flow_shows_what_would_be_lost() {
    let folder = with_uart();
    for (name, flags) in [("kept", ""), ("plain", "--synthesis optimise")] {
        folder.write(name, &folder.json(&format!("robust uart.v -D DIV=4 --until safe {flags}")).to_string());
    }
    assert!(folder.read("plain").contains("`u_a/q`, `u_b/q`, `u_c/q`: at least"));
    folder.run("diff kept plain").ends_with(1).says("69 flip-flops became 2").says("/q: 23 became 0");
}

#[test]
fn equal_registers_and_gates_of_one_module_stay_apart() {
    let text = "module t(input clk, x, y, output z);
          reg a = 1, b = 1, c = 1;
          always @(posedge clk) begin a <= x & y; b <= x & y; c <= x & y; end
          assign z = a & b | a & c | b & c;
        endmodule";
    let folder = with_uart();
    folder.write("t.v", text);
    for flags in ["", "--lib cells.lib.gz"] {
        let result = folder.json(&format!("robust t.v --synthesis keep {flags}"));
        let names: Vec<_> =
            components(&result, |one| one["flip_flop"] == true).iter().map(|one| &one["name"]).collect();
        assert_eq!(names, ["a_reg", "b_reg", "c_reg"]);
        assert_eq!(components(&result, |one| one["safe"] == true).len(), 6, "{flags}");
        let trace = &folder.json(&format!("explain t.v --synthesis keep {flags} --component z"))["trace"];
        let output = crate::folder::named(&trace["waves"], "z");
        assert!(trace["wave_cycles"][0] != 0 || output["good"].as_str().unwrap().starts_with('1'), "{trace}");
    }
}

#[test]
fn each_way_to_synthesize_a_uart_gets_its_diagnosis() {
    for (name, kind, words) in [
        ("uart_merged", "merged-copies", "`(uart.v:32)/q`, `u_a/q`: at least 46 flip-flops became 23"),
        ("uart_shared_logic", "shared-logic", "several copies of a redundant register"),
        ("uart_kept", "last-voter", "6 gates"),
    ] {
        let (folder, line) = (with_design(name), "robust d.v --lib cells.lib.gz --until safe --time-limit 0");
        let result = folder.json(line);
        assert_eq!(result["causes"][0]["kind"], kind, "{}", result["causes"]);
        folder.run(line).says(words);
        let registers = components(&result, |one| one["flip_flop"] == true);
        assert!(
            registers
                .iter()
                .all(|one| one["origin"]["line"] == 22 && one["origin"]["name"].as_str().unwrap().starts_with("u_"))
        );
    }
}

#[test]
fn secure_ibex_is_read_from_its_sources() {
    let folder = Folder::with(&[]);
    let run = |line: &str| -> Value {
        let outcome = folder.execute(ibex::prepare(&folder.path(""), faultlens().args(line.split(' '))));
        serde_json::from_str(&outcome.ends_with(0).stdout).unwrap()
    };
    // One register is enough here. The benchmark has the whole design.
    let result =
        run("robust secure_ibex.ron --include rtl:*rf_reg_q[0] --sites flip-flops --time-limit 0.01 --format json");
    let bits = components(&result, |_| true);
    assert!(
        bits.len() >= 31
            && bits.iter().all(|one| one["origin"]["file"].as_str().unwrap().ends_with("ibex_register_file_ff.sv"))
    );
}
