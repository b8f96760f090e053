//! What is taken from a waveform, and what is refused.

use serde_json::json;

use crate::folder::{Folder, named};
use crate::support::workload::vcd;
use crate::{CAMPAIGN, folder_with};

#[test]
fn the_first_output_that_differs_is_an_error_with_its_time() {
    let folder = folder_with(&[("y", "x01001")]);
    folder
        .run(CAMPAIGN)
        .ends_with(2)
        .says("the output `y` is 0 in cycle 4, at time 50 of tb.vcd, and the netlist gives 1");
    assert_eq!(folder.json(&format!("{CAMPAIGN} --last-cycle 3"))["compared"], 11);
    folder_with(&[("y", ""), ("z", ""), ("err", "")]).run(CAMPAIGN).ends_with(0).says("W0950");
}

#[test]
fn an_x_is_an_error_if_it_reaches_an_output_and_else_a_warning() {
    let folder = folder_with(&[("a", "11x100")]);
    folder.run(CAMPAIGN).ends_with(2).says("an x on `a`, last seen in cycle 2, reaches `y` in cycle 3, at time 40");
    let result = folder.json(&format!("{CAMPAIGN} --x-value 0"));
    assert!(result["assumptions"].as_array().unwrap().contains(&json!("x is taken as 0 on `a`")));
    folder.run(&format!("{CAMPAIGN} --x-value 1")).ends_with(2).says("E0953");
    folder_with(&[("a", "z10100")]).run(CAMPAIGN).ends_with(0).says("warning[W0951]: x is taken as 0 on `a`");
    let no_reset = folder_with(&[("rst_n", "1"), ("y", ""), ("z", "")]);
    no_reset.run(&format!("{CAMPAIGN} --init any")).ends_with(2).says("the unknown power-up value of `");
}

#[test]
fn an_alarm_without_a_fault_is_an_error_unless_other_cycles_are_chosen() {
    let folder = folder_with(&[]);
    let line = "campaign top.v --alarm y --workload tb.vcd";
    folder
        .run(line)
        .ends_with(2)
        .says("raised without a fault in cycle 2, at time 30")
        .says("--last-cycle 1 or --first-cycle 3");
    let result = folder.json(&format!("{line} --first-cycle 3 --last-cycle 3"));
    assert_eq!((&result["first_cycle"], &named(&result["faults"], "q1:sa1")["cycle"]), (&json!(3), &json!(3)));
    folder.run(&format!("{line} --first-cycle 6")).ends_with(2).says("has 6 cycles, and so no cycle 6");
    folder.run(&format!("{line} --first-cycle 3 --last-cycle 2")).ends_with(2).says("E0950");
}

#[test]
fn a_workload_outside_the_model_is_refused() {
    let folder = folder_with(&[]);
    folder.run(&format!("{CAMPAIGN} --tie a=1")).ends_with(2).says("`a` is tied to 1, and is 0 in cycle 2");
    folder.run(&format!("{CAMPAIGN} --assume a")).ends_with(2).says("`a` is assumed to be 1, and is 0 in cycle 2");
    folder.run(&format!("{CAMPAIGN} --clock-ratio clk=2")).ends_with(2).says("E0951");
    folder.run(&format!("{CAMPAIGN} --vcd-clock err")).ends_with(2).says("never ticks");
    folder.run(&format!("{CAMPAIGN} --vcd-clock b")).ends_with(2).says("`clk` does not tick with `b`");
    folder.run(&format!("{CAMPAIGN} --vcd-clock clock")).ends_with(2).says("did you mean `clk`?");
    folder.run(&format!("{CAMPAIGN} --vcd-scope tb/dot")).ends_with(2).says("did you mean `tb/dut`?");
    folder_with(&[("b", "")]).run(CAMPAIGN).ends_with(2).says("lacks the inputs `b`").says("--tie 'b=0'");
    folder.write(
        "top.v",
        &(crate::DESIGN.replace("and gate(z, raw, b)", "m gate(z, raw, b)")
            + "module m(output z, input a, b); and (z, a, b); endmodule"),
    );
    folder.run(&format!("{CAMPAIGN} --component m")).ends_with(2).says("E0320");
}

#[test]
fn a_reset_between_two_edges_counts_only_before_the_first() {
    let folder = folder_with(&[("rst_n", "1"), ("a", "010100"), ("b", "111011"), ("z", "111001")]);
    let pulse = |before: u32| {
        let whole = folder.read("tb.vcd");
        let code = whole.lines().find(|line| line.contains(" rst_n ")).unwrap().split(' ').nth(3).unwrap();
        let pulse = format!("#{} 0{code} #{} 1{code} #{before} ", before - 3, before - 2);
        folder.write("tb.vcd", &whole.replace(&format!("#{before} "), &pulse));
    };
    folder.run(CAMPAIGN).ends_with(2).says("the output `z` is 1 in cycle 0");
    pulse(5);
    folder.run(CAMPAIGN).ends_with(0);
    pulse(35);
    folder.run(CAMPAIGN).ends_with(2).says("the reset `rst_n` comes and goes between two edges in cycle 3");
}

#[test]
fn a_damaged_or_missing_waveform_is_an_error() {
    let folder = folder_with(&[]);
    let whole = folder.read("tb.vcd");
    for (text, message) in [("", "E0406"), ("INPUT(a)", "line 1"), (&whole.replace("#45", "#4x"), "line 15")] {
        folder.write("tb.vcd", text);
        folder.run(CAMPAIGN).ends_with(2).says(message);
    }
    folder.run("campaign top.v --workload absent.fst").ends_with(2).says("absent.fst");
    folder.run("campaign top.v --workload .").ends_with(2).says("no plain file");
    for length in (0..whole.len()).step_by(23) {
        folder.write("tb.vcd", &whole[..length]);
        assert!([0, 2].contains(&folder.run(CAMPAIGN).status), "{length}");
    }
}

#[test]
fn a_black_box_answers_as_it_did_and_hides_no_wrong_value() {
    let design = "module ram(input clk, d, output q); endmodule
        module top(input clk, a, output y); wire d, q; not g(d, a); ram u(clk, d, q); not h(y, q); endmodule";
    let inner = "$scope module u $end $var wire 1 s2 q $end $upscope $end $upscope $end $upscope $end";
    let waveform =
        vcd(&[("a", "0101"), ("y", "1001"), ("hidden", "0110")]).replace("$upscope $end $upscope $end", inner);
    let folder = Folder::with(&[("top.v", design), ("tb.vcd", &waveform)]);
    let line = "campaign top.v --top top --black-box ram --workload tb.vcd";
    let outcome = |flags: &str, name: &str| {
        let result = folder.json(&format!("{line} {flags}"));
        json!([named(&result["faults"], name)["outcome"], named(&result["faults"], name)["cycle"]])
    };
    assert_eq!((outcome("", "h/1:sa0"), outcome("", "g:sa1")), (json!(["residual", 1]), json!(["residual", 1])));
    assert_eq!(outcome("--unobserved u/d", "g:sa1"), json!(["unknown", 1]));
    folder.run(&format!("{line} --unobserved u/d")).says("cannot tell the outcome of 6 faults");
    folder.write("tb.vcd", &vcd(&[("a", "0101")]));
    folder.run(line).ends_with(2).says("`q`, which the waveform lacks, reaches `y` in cycle 0");
}

#[test]
fn a_fault_that_lets_a_bus_float_is_unknown_and_one_that_drives_it_wrong_is_not() {
    let design = "module top(input clk, s, a, b, output y); wire n, bus;
        not i(n, s); bufif1 p(bus, a, s); bufif1 q(bus, b, n); buf o(y, bus); endmodule";
    let folder = Folder::with(&[("top.v", design), ("tb.vcd", &vcd(&[("s", "0110"), ("a", "0010"), ("b", "0")]))]);
    let result = folder.json("campaign top.v --workload tb.vcd --vcd-clock clk");
    let outcome = |name: &str| ["outcome", "cycle"].map(|key| named(&result["faults"], name)[key].clone());
    assert_eq!(outcome("p/1:sa1"), [json!("residual"), json!(1)]);
    assert_eq!(outcome("p/2:sa0"), [json!("unknown"), json!(1)]);
    // Both drive a 0 in cycle 1, and fight in cycle 2.
    assert_eq!(outcome("q/2:sa1"), [json!("unknown"), json!(2)]);
    assert_eq!(outcome("b:sa0"), [json!("masked"), json!(null)]);
}
