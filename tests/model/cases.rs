//! Small designs whose right answer is known, one for each thing that the model leaves open.

use crate::folder::Folder;
use crate::safety;

macro_rules! case {
    ($path:literal) => {
        include_str!(concat!("cases/", $path))
    };
}

const ERR: &str = r#"alarms: ["err"]"#;

#[test]
fn a_checker_behind_a_box_or_a_cut_excuses_no_common_fault() {
    for model in ["", r#"black_boxes: ["core"]"#, r#"cuts: ["y"]"#] {
        let safe = safety(case!("box-invents-alarm/comb.v"), model, ERR);
        assert_eq!((safe["g"], safe["shadow"]), (false, true), "{model}");
    }
    assert!(
        !safety(case!("box-invents-alarm/ram.v"), r#"black_boxes: ["ram"]"#, &format!("{ERR}, alarm_delay: 1"))["g"]
    );
}

#[test]
fn a_checker_before_a_box_still_counts_and_a_loop_through_the_box_makes_no_fault_of_its_own() {
    let text = "module ram(input d, output q); endmodule
        module top(input a, output y, output err); wire d, e, n, m;
          ram box(d, y); xor main(d, y, a); xor shadow(e, y, a); xor check(err, d, e);
          not idle(n, a); and masked(m, n, 1'b0);
        endmodule";
    assert!(safety(text, r#"black_boxes: ["ram"]"#, ERR).values().all(|&safe| safe));
}

#[test]
fn a_box_remembers_a_wrong_input_that_is_not_observed() {
    let text = "module ram(input d, output q); endmodule
        module top(input a, output y); wire d; not g(d, a); ram box(d, y); endmodule";
    assert!(!safety(text, r#"black_boxes: ["ram"], unobserved: ["box/d"]"#, "")["g"]);
}

#[test]
fn a_cut_clock_that_is_wrong_frees_its_flip_flops() {
    let text = "module top(input clk, input a, output err); reg half = 0, q = 0, copy = 0, r = 0; wire n, other = ~copy, apart = copy ^ half;
          not g(n, half); always @(posedge clk) half <= n;
          always @(posedge half) q <= a;
          always @(posedge clk) copy <= other; always @(posedge clk) r <= apart;
          assign err = r & q;
        endmodule";
    assert!(!safety(text, "cut_clocks: true", &format!("{ERR}, alarm_delay: 2"))["g"]);
}

#[test]
fn a_bus_that_floats_in_one_copy_and_is_contended_in_the_other_can_differ() {
    let text = "module top(input a, output y); wire on; and g(on, a, 1'b0); bufif1 high(y, 1'b1, on); bufif1 low(y, 1'b0, on); endmodule";
    assert!(!safety(text, "", "")["g"]);
}

#[test]
fn a_floating_bus_can_keep_a_wrong_value() {
    let text = "module top(input a, input write, output y); wire n, bus, read;
          not g(n, a); bufif1 t(bus, n, write); not i(read, write); and o(y, bus, read);
        endmodule";
    assert!(!safety(text, "", "")["g"]);
}

#[test]
fn a_fault_opens_a_clock_gate_that_a_tie_closes() {
    for text in [case!("stopped-falling-clock/top.v"), case!("clock-behind-tie/top.v")] {
        assert!(!safety(text, r#"ties: {"test_en": false}"#, "")["en_buf"]);
    }
}

#[test]
fn a_flip_of_the_latch_in_a_clock_gate_makes_an_edge() {
    let text = "module top(input clk, input en, input d, output reg q); reg held; wire gclk, off = en & 1'b0;
          always @* if (!clk) held <= off;
          and gate(gclk, clk, held);
          always @(posedge gclk) q <= d;
        endmodule";
    // By the next rising edge, the latch has its right value again.
    assert!(!safety(text, "", "")["held"]);
}

#[test]
fn a_module_can_be_wrong_on_a_clock_and_on_a_bidirectional_port() {
    assert!(!safety(case!("module-drives-clock/top.v"), r#"component_modules: ["ctrl"]"#, "")["u"]);
    for port in ["inout", "output"] {
        let text = format!(
            "module pad(input d, input e, {port} io); bufif1 t(io, d, e); endmodule
             module top(input d, input e, input f, output y); tri1 io; pad u(d, e, io); bufif1 other(io, 1'b0, f); buf o(y, io); endmodule"
        );
        assert!(!safety(&text, r#"component_modules: ["pad"]"#, "")["u"], "{port}");
    }
}

#[test]
fn what_is_sampled_during_the_reset_is_part_of_the_initial_states() {
    assert!(!safety(case!("strap-in-reset/top.v"), r#"resets: {"rst": true}"#, "")["g"]);
}

#[test]
fn copies_that_sample_one_input_during_the_reset_start_equal() {
    let text = "module top(input clk, input rst, input s, input a, output y); reg p = 0, q = 0; wire n, differ;
          always @(posedge clk) if (rst) p <= s;
          always @(posedge clk) if (rst) q <= s;
          not g(n, a); xor x(differ, p, q); and o(y, n, differ);
        endmodule";
    for states in ["Reachable", "Reachable, reset_depth: 0"] {
        let safe = safety(text, r#"resets: {"rst": true}, reset_cycles: 3"#, &format!("states: {states}"));
        assert_eq!((safe["g"], safe["p"]), (true, false));
    }
}

#[test]
fn each_x_has_a_value_of_its_own() {
    assert!(!safety(case!("two-x/top.v"), "", "")["g"]);
}

#[test]
fn parallel_gates_that_agree_are_read_and_each_can_fail() {
    assert_eq!(safety(case!("parallel-buffers/t.v"), "", "").len(), 1);
    let text = "module top(input a, input b, output y); and left(y, a, b); and right(y, a, b); endmodule";
    assert_eq!(safety(text, "", "").into_values().collect::<Vec<bool>>(), [false, false]);
    Folder::with(&[("t.v", &text.replace("and right", "or right"))]).run("stats t.v").ends_with(2).says("driven twice");
}

#[test]
fn controls_that_one_fault_asserts_together_leave_any_value() {
    let library = r#"library (l) { cell (FF) {
        ff (S, SN) { clocked_on : "CK"; next_state : "D"; clear : "R"; preset : "P"; }
        pin (CK) { direction : input; } pin (D) { direction : input; } pin (R) { direction : input; }
        pin (P) { direction : input; } pin (Q) { direction : output; function : "S"; } } }"#;
    let text = "module top(input clk, input test, output y); wire both; buf g(both, test); FF f(.CK(clk), .D(1'b0), .R(both), .P(both), .Q(y)); endmodule";
    for library in [library, &library.replace(r#""P";"#, r#""P"; clear_preset_var1 : L; clear_preset_var2 : L;"#)] {
        let folder = Folder::with(&[("t.v", text), ("l.lib", library)]);
        folder.run("robust t.v --lib l.lib --tie test=0 --include g --require all-safe").ends_with(1);
    }
}

#[test]
fn a_retention_flip_flop_saves_and_restores() {
    let folder = Folder::with(&[("t.v", case!("retention-flop/t.v")), ("l.lib", case!("retention-flop/l.lib"))]);
    let flags = "t.v --lib l.lib --state steady --input-prob a=0.2 --input-prob back=0.5 --input-prob";
    let y = |save: &str| {
        let result = folder.json(&format!("prob {flags} save={save}"));
        result["nets"].as_array().unwrap().iter().find(|net| net["name"] == "y").unwrap()["p"].as_f64().unwrap()
    };
    // Never saved, it restores 0 in half of the cycles, and holds that over the edge. Always saved, a restore only holds.
    assert!((y("0") - 0.05).abs() < 1e-9 && (y("1") - 0.2).abs() < 1e-9, "{} {}", y("0"), y("1"));
}

#[test]
fn values_that_cross_between_clocks_are_warned_of() {
    let text = "module top(input clk_a, input clk_b, input d, output reg y); reg q;
          always @(posedge clk_a) q <= d; always @(posedge clk_b) y <= q;
        endmodule";
    let folder = Folder::with(&[("t.v", text), ("apart.v", &text.replace("y <= q", "y <= d"))]);
    assert_eq!(folder.json("robust t.v")["warnings"][0]["code"], "W0312");
    let outcome = folder.run("robust t.v --require no-unknown").ends_with(0).says("settled; see the warning W0312");
    assert_eq!(outcome.stderr.matches("values cross between the clocks `clk_a`, `clk_b`").count(), 1);
    assert_eq!(folder.json("robust apart.v")["warnings"], serde_json::json!([]));
}
