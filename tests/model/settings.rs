//! When data counts, how slow a clock is, what a bus is tied to and when to stop, as flags, settings and sweep axes.

use serde_json::Value;

use crate::designs::commuted_multipliers;
use crate::folder::{Folder, named};

/// A duplicated stage whose data is compared only while it is valid. `late` is the same bit as `data[0]`.
const BUS: &str = "module stage(input clk, v, input [1:0] d, output reg valid, output reg [1:0] q);
      always @(posedge clk) valid <= v;
      always @(posedge clk) q[0] <= d[0];
      always @(posedge clk) q[1] <= d[1];
    endmodule
    module bus(input clk, v, input [1:0] d, output valid, output [1:0] data, output err);
      wire v2, idle, x0, x1, xv, differs, bad; wire [1:0] d2;
      stage a (clk, v, d, valid, data), b (clk, v, d, v2, d2);
      not (idle, valid); xor (x0, data[0], d2[0]), (x1, data[1], d2[1]), (xv, valid, v2);
      or (differs, x0, x1); and (bad, differs, valid); or (err, bad, xv);
    endmodule";

/// A mismatch is a pulse of one fast cycle, which the slow clock takes over.
const PULSE: &str = "module pulse(input fast, slow, d, output reg y, output reg alarm);
      reg twin, mismatch; wire differs; xor (differs, y, twin);
      always @(posedge fast) y <= d;
      always @(posedge fast) twin <= d;
      always @(posedge fast) mismatch <= differs;
      always @(posedge slow) alarm <= mismatch;
    endmodule";

/// Each output shows one bit of the buses.
const MODES: &str = "module modes(input [2:0] down, input [0:2] up, input a, output [2:0] y, z);
      and y0 (y[0], down[0], a), y1 (y[1], down[1], a), y2 (y[2], down[2], a);
      and z0 (z[0], up[2], a), z1 (z[1], up[1], a), z2 (z[2], up[0], a);
    endmodule";

fn folder() -> Folder {
    // `leak` has no way to an output, so it is safe. Only the commutative law makes it robust.
    let hidden = commuted_multipliers().replace("y = AND(", "y = BUFF(c)\nunread = DFF(next)\nnext = AND(");
    let hard = commuted_multipliers();
    Folder::with(&[
        ("bus.v", BUS),
        ("pulse.v", PULSE),
        ("modes.v", MODES),
        ("hard.bench", &hard),
        ("hidden.bench", &hidden),
    ])
}

fn unsafe_ones(result: &Value) -> Vec<&str> {
    let components = result["components"].as_array().unwrap().iter();
    let mut names: Vec<_> =
        components.filter(|one| one["safe"] != true).map(|one| one["name"].as_str().unwrap()).collect();
    names.sort_unstable();
    names
}

/// The values of `field` in the points of a sweep, in the order of its axes.
fn swept(folder: &Folder, fields: &str, field: &str) -> Vec<Value> {
    folder.write("s.ron", &format!("Sweep({fields})"));
    let result = folder.json("sweep s.ron --out out");
    let points = result["points"].as_array().unwrap();
    assert!(points.iter().all(|point| point["status"] == "ok"), "{result}");
    points.iter().map(|point| point[field].clone()).collect()
}

#[test]
fn data_counts_only_while_it_is_valid() {
    let folder = folder();
    let both = ["a/q[0]", "a/q[1]"];
    for (flags, expected) in [
        ("", &both[..]),
        ("--observe-when data=valid", &[]),
        ("--observe-when d*=idle=0", &[]),
        ("--observe-when data[0]=valid", &both[1..]),
        ("--observe-when data=idle", &both),
        // An output with two conditions counts while either holds.
        ("--observe-when data=valid --observe-when data[0]=idle", &both[..1]),
        ("--observe-when data=valid --observe-when data=idle --observe-when data=valid", &both),
    ] {
        assert_eq!(unsafe_ones(&folder.json(&format!("robust bus.v --alarm err {flags}"))), expected, "{flags}");
    }
    folder.write(
        "p.ron",
        r#"Project(netlist: ["bus.v"], robustness: (alarms: ["err"], observe_when: {"data": "valid"}))"#,
    );
    folder.run("robust p.ron --require all-safe").ends_with(0).says("`valid`");
    folder.run("robust p.ron --require all-safe --observe-when data=idle").ends_with(1);
    let axis = r#"circuits: ["p.ron"], axes: (observe_when: [{}, {"data[0]": "valid"}, {"data": "valid"}])"#;
    assert_eq!(swept(&folder, axis, "non_robust"), [2, 1, 0]);
}

#[test]
fn a_slow_clock_misses_a_pulse() {
    let folder = folder();
    let robust = |flags: &str| folder.json(&format!("robust pulse.v --alarm alarm --alarm-delay 6 {flags}"));
    for (flags, expected, warnings) in
        [("", &[][..], 1), ("--clock-ratio slow=1", &[], 0), ("--clock-ratio slow=3", &["y"], 0)]
    {
        let result = robust(flags);
        assert_eq!((&unsafe_ones(&result)[..], result["warnings"].as_array().unwrap().len()), (expected, warnings));
    }
    let settings = r#"model: (clock_ratios: {"slow": 2}), robustness: (alarms: ["alarm"], alarm_delay: 6)"#;
    folder.write("p.ron", &format!(r#"Project(netlist: ["pulse.v"], {settings})"#));
    folder.run("robust p.ron --require all-safe").ends_with(1).says("`slow` ticks once in every 2 cycles");
    folder.run("robust p.ron --require all-safe --clock-ratio slow=1").ends_with(0);
    let axis = r#"axes: (clock_ratios: [{"slow": 1}, {}, {"slow": 5}])"#;
    assert_eq!(swept(&folder, &format!(r#"circuits: ["pulse.v"], {settings}, {axis}"#), "non_robust"), [0, 1, 1]);

    folder.run("stats pulse.v --clock-ratio slow=0").ends_with(2).says("E0303");
    folder.run("stats pulse.v --clock-ratio slow=2 --tie slow=0").ends_with(2).says("E0302");
    folder.run("stats pulse.v --clock-ratio slo=2").ends_with(2).says("did you mean `slow`?");
}

#[test]
fn the_short_pulse_of_a_slow_clock_is_warned_of_where_it_matters() {
    let folder = Folder::with(&[("t.v", &PULSE.replace("posedge slow", "negedge slow"))]);
    let codes =
        |ratio: u32| folder.json(&format!("robust t.v --alarm alarm --clock-ratio slow={ratio}"))["warnings"].clone();
    assert_eq!((&codes(4)[0]["code"], &codes(1)[0]), (&"W0313".into(), &Value::Null));
}

#[test]
fn a_bus_is_tied_to_a_number_whose_last_digit_is_its_rightmost_bit() {
    let folder = folder();
    let numbers = |arguments: &str| {
        let nets = &folder.json(&format!("prob {arguments} --default-prob 1"))["nets"];
        let bit = |bus: &str, bit: u32| named(nets, &format!("{bus}[{bit}]"))["p"].as_f64().unwrap() as u32;
        ["y", "z"].map(|bus| (0..3).map(|at| bit(bus, at) << at).sum::<u32>())
    };
    assert_eq!(numbers("modes.v --tie down=6 --tie up=0b011"), [6, 3]);
    assert_eq!(numbers("modes.v --tie down=0x1 --tie up=0"), [1, 0]);
    assert_eq!(numbers("modes.v --tie down=1 --tie up=3'd4 --tie up[2]=1"), [7, 5]);
    folder.write("p.ron", r#"Project(netlist: ["modes.v"], model: (ties: {"down": 1, "up": "3'b110"}))"#);
    assert_eq!((numbers("p.ron"), numbers("p.ron --tie down=2")), ([1, 6], [2, 6]));
    let axis =
        r#"circuits: ["p.ron"], nets: ["y[1]"], axes: (ties: [{}, {"down": 2}, {"down": true}, {"down": "0x5"}])"#;
    assert_eq!(swept(&folder, axis, "p(y[1])"), [0.0, 0.5, 0.5, 0.0]);
    folder.run("stats modes.v --tie down=8").ends_with(2).says("0x8 does not fit the 3 bits of `down`");
}

#[test]
fn until_safe_leaves_the_classes_open() {
    let folder = folder();
    folder
        .write("p.ron", r#"Project(netlist: ["hidden.bench"], robustness: (until: Safe, sites: (include: ["leak"])))"#);
    for arguments in ["hidden.bench --include leak --until safe", "p.ron"] {
        let result = folder.json(&format!("robust {arguments}"));
        let leak = named(&result["components"], "leak");
        assert_eq!(
            [&leak["safe"], &leak["verdict"], &result["stopped"]],
            [&true.into(), &"unknown".into(), &Value::Null]
        );
    }
    assert_eq!(folder.json("robust p.ron --until verdicts --time-limit 0.05")["stopped"], "time-limit");
    let axis = r#"circuits: ["hidden.bench"], robustness: (sites: (include: ["leak"])), axes: (until: [Safe])"#;
    assert_eq!(swept(&folder, axis, "safe_lb"), [1.0]);
}

#[test]
fn a_gate_ends_once_its_conditions_are_decided() {
    let folder = folder();
    for (arguments, status) in [
        ("robust hidden.bench --include leak --require all-safe", 0),
        ("robust hidden.bench --include leak --require no-non-robust", 0),
        ("robust hard.bench --include leak --include y --require all-safe", 1),
        ("robust hard.bench --include leak --include y --require r_lb>=0.6", 1),
        ("analyze hidden.bench --include leak --require all-safe --method independent", 0),
    ] {
        let text = folder.run(arguments).ends_with(status).stdout;
        assert!(!text.contains("Stopped"), "{arguments}: {text}");
    }
    // Each of these shows more than the conditions, so the analysis goes on.
    let line = "robust hidden.bench --include leak --require no-non-robust --time-limit 0.2";
    for flags in ["--details", "--junit out.xml", "--format json"] {
        let outcome = folder.run(&format!("{line} {flags}"));
        assert!(outcome.stdout.contains("time-limit"), "{flags}: {}", outcome.stdout);
    }
    // A project that asks only for safety still gets the classes that a condition is about.
    folder.write(
        "p.ron",
        r#"Project(netlist: ["bus.v"], robustness: (alarms: ["err"], observe_when: {"data": "valid"}, until: Safe))"#,
    );
    for format in ["text", "json"] {
        folder.run(&format!("robust p.ron --require all-robust,no-unknown --format {format}")).ends_with(0);
    }
}
