use crate::folder::{Folder, named};

const NETLIST: &str = "module unit (clk, arst_n, sync_rst, scan_en, d, q, parityErr_n, err_count);
  input clk, arst_n, sync_rst, scan_en, d; output q, parityErr_n, err_count; reg q, copy;
  always @(posedge clk or negedge arst_n) if (!arst_n) q <= 1'b0; else q <= d;
  always @(posedge clk or negedge arst_n) if (!arst_n) copy <= 1'b0; else copy <= d;
  xnor same (parityErr_n, q, copy);
  or busy (err_count, sync_rst, scan_en);
endmodule";

#[test]
fn the_project_has_what_was_found_and_loads_from_elsewhere() {
    let folder = Folder::with(&[("net/un\"it.v", NETLIST), ("project/keep", "")]);
    let found = &folder.json("init net/un\"it.v --unobserved err_count --init any -o project/p.ron")["found"];
    let guess = |name: &str| {
        let one = named(found, name);
        (one["kind"].as_str().unwrap(), one["level"].as_u64().unwrap(), one["used"] == true)
    };
    assert_eq!(guess("clk"), ("clock", 1, true));
    assert_eq!(guess("arst_n"), ("reset", 0, true));
    assert_eq!(guess("sync_rst"), ("reset", 1, false));
    assert_eq!(guess("scan_en"), ("tie", 0, false));
    assert_eq!(guess("parityErr_n"), ("alarm", 0, true));
    assert!(folder.read("project/p.ron").contains(r#"netlist: ["../net/un\"it.v"]"#));
    folder.run("robust project/p.ron --require all-safe").ends_with(0);

    // What is offered in comments must be valid once it is taken up.
    let offers = ["// \"sync_rst", "// \"scan_en", "// require", "// waivers"];
    let taken = offers.iter().fold(folder.read("project/p.ron"), |text, offer| text.replace(offer, &offer[3..]));
    folder.write("project/p.ron", &taken);
    folder.run("robust project/p.ron").ends_with(0).says("PASS all-safe").says("sync_rst");
}

#[test]
fn an_output_that_changes_without_a_fault_is_not_taken_for_an_alarm() {
    let folder = Folder::with(&[("unit.v", NETLIST)]);
    assert_eq!(named(&folder.json("init unit.v")["found"], "err_count")["used"], false);
    assert_eq!(folder.json("robust faultlens.ron")["alarms"], serde_json::json!(["parityErr_n=0"]));
}

#[test]
fn levels_and_delays_come_from_behaviour_and_not_from_names() {
    let stage = |copy: &str, input: &str| {
        format!(
            "{copy}n = NOT(rst_b)\n{copy}d = AND({input}, {copy}n)\n{copy}1 = DFF({copy}d)\n{copy}2 = DFF({copy}1)\n"
        )
    };
    // The shadow runs as the main copy does, and the comparison takes two cycles. `fault_seen` is a status flag.
    let check =
        "differs = XOR(m2, s2)\nlate = DFF(differs)\nalert = DFF(late)\nfault_seen = AND(m1, m2, never, never2)\n";
    let text = format!(
        "INPUT(rst_b)\nINPUT(a)\nOUTPUT(m2)\nOUTPUT(alert)\nOUTPUT(fault_seen)\n{}{}{check}never = XOR(a, a)\nnever2 = XOR(a, a)\n",
        stage("m", "a"),
        stage("s", "a")
    );
    let result = Folder::with(&[("t.bench", &text)]).json("init t.bench");
    let guess =
        |name: &str| serde_json::json!([named(&result["found"], name)["level"], named(&result["found"], name)["used"]]);
    assert_eq!(
        ["rst_b", "alert", "fault_seen"].map(guess),
        [(1, false), (1, true), (1, false)].map(|one| serde_json::json!(one))
    );
    assert_eq!(result["suggested"][0]["flag"], "--alarm-delay 2");
}

#[test]
fn an_existing_file_is_kept() {
    let folder = Folder::with(&[("unit.v", NETLIST), ("faultlens.ron", "mine")]);
    folder.run("init unit.v").ends_with(2).says("--force");
    folder.run("init unit.v -o unit.v --force").ends_with(2);
    folder.run("init unit.v -o -").ends_with(0).says("Project(");
    assert_eq!(folder.read("faultlens.ron"), "mine");
    folder.run("init unit.v --force").ends_with(0);
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Folder::with(&[]).run(&format!("completions {shell}")).ends_with(0).says("explain").says("alarm-delay");
    }
}
