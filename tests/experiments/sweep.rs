//! What a sweep computes and writes.

use crate::folder::{Folder, column};

#[test]
fn each_row_equals_the_single_commands() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["crc*.bench"], robustness: (states: Bounds, alarms: ["FLT"]),
                 axes: (harden: [Original, Parity, Tmr, TmrAlarm], window: [1, 5], reset_depth: [0, 3]))"#,
    );
    folder.run("sweep s.ron --out out");
    let rows = folder.rows("out");
    assert_eq!(rows.len(), 16);
    for scheme in ["parity", "tmr", "tmr-alarm"] {
        folder.run(&format!("harden crc5.bench --scheme {scheme} -o {scheme}.bench --no-analysis"));
    }
    for row in rows {
        let input = match row["harden"].as_str() {
            "Original" => "crc5.bench",
            "Parity" => "parity.bench --alarm FLT",
            "Tmr" => "tmr.bench",
            _ => "tmr-alarm.bench --alarm FLT",
        };
        let flags = format!("--states bounds --window {} --reset-depth {}", row["window"], row["reset_depth"]);
        let single = folder.json(&format!("robust {input} {flags}"));
        assert_eq!([&row["r_lb"], &row["r_ub"]], [&single["r_lb"].to_string(), &single["r_ub"].to_string()], "{row:?}");
        assert_eq!([&row["circuit"], &row["status"]], ["crc5.bench", "ok"]);
    }
}

#[test]
fn probability_axes_reach_the_analysis() {
    let folder = Folder::new();
    folder.write("c.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = AND(n, a)\n");
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["c.bench"], nets: ["y"], analyses: [Probability, Reconvergence],
                 axes: (method: [Bdd, Independent], default_prob: [0.5, 0.25], input_probs: [{}, {"b": 1.0}]))"#,
    );
    folder.run("sweep s.ron --out out");
    let rows = folder.rows("out");
    assert_eq!(column(&rows, "p(y)"), ["0.25", "0.5", "0.0625", "0.25", "0.125", "0.25", "0.015625", "0.0625"]);
    assert_eq!(column(&rows, "input_probs")[..2], ["none", "b=1.0"]);
    assert_eq!([&rows[0]["sinks"], &rows[0]["r_lb"]], ["1", ""]);
}

#[test]
fn means_change_the_work_and_not_the_bounds() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["dose.bench"], robustness: (states: Bounds), cold: true, repetitions: 3,
                 axes: (seed: [1, 2], threads: [1, 2], order: [UnderFirst, OverFirst], without: [[], [Simulation, Mp]]))"#,
    );
    let result = folder.json("sweep s.ron --out out");
    let points = result["points"].as_array().unwrap();
    assert_eq!(points.len(), 16);
    for point in points {
        assert_eq!(point["frames"], points[0]["frames"]);
        assert!(point["cpu_seconds"].as_f64().unwrap() > 0.0);
        assert_eq!(point["simulation"] == 0, point["without"].as_array().unwrap().len() == 2);
        let mut timings: Vec<_> =
            point["timings"].as_array().unwrap().iter().map(|one| one.as_f64().unwrap()).collect();
        timings.sort_by(f64::total_cmp);
        assert_eq!(timings, ["seconds_min", "seconds", "seconds_max"].map(|name| point[name].as_f64().unwrap()));
    }
    assert!(folder.read("out/time.svg").contains("OverFirst, without Simulation+Mp"));
}

#[test]
fn a_sweep_overrides_only_what_it_spells_out() {
    let folder = Folder::new();
    folder.write("p/top.ron", r#"Project(netlist: ["../lockstep.bench"], robustness: (alarms: ["FLT"], window: 7))"#);
    folder.write("p/s.ron", r#"Sweep(circuits: ["*.ron"], robustness: (window: 10))"#);
    let point = &folder.json("sweep p/s.ron --out out")["points"][0];
    assert_eq!([&point["non_robust"], &point["frames"][9]["frame"]], [1, 10]);
    assert_eq!(column(&folder.rows("out"), "circuit"), ["top.ron"]);
}

#[test]
fn an_optional_alarm_counts_where_it_exists() {
    let folder = Folder::new();
    folder.write("s.ron", r#"Sweep(circuits: ["dose.bench", "lockstep.bench"], optional_alarms: ["FLT"])"#);
    folder.run("sweep s.ron --out out");
    assert_eq!(column(&folder.rows("out"), "non_robust"), ["19", "1"]);
}

#[test]
fn the_failure_rate_follows_the_input_probabilities() {
    let folder = Folder::new();
    folder.write("c.bench", "INPUT(a)\nINPUT(open)\nOUTPUT(y)\nn = NOT(a)\ny = AND(n, open)\n");
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["c.bench"], analyses: [Risk], axes: (input_probs: [{"open": 0.0}, {"open": 1.0}]))"#,
    );
    folder.run("sweep s.ron --out out");
    assert_eq!(column(&folder.rows("out"), "failure_rate"), ["1.0", "2.0"]);
}

#[test]
fn selective_hardening_is_an_axis_too() {
    let folder = Folder::new();
    folder.write(
        "a.ron",
        r#"Sweep(circuits: ["dose.bench"], axes: (harden: [Original, Duplicate], area_budget: ["50%", "200%"]))"#,
    );
    assert_eq!(folder.run("sweep a.ron --out out").points_run(), 3, "the original is one point");
    let weak: Vec<u32> = column(&folder.rows("out"), "non_robust").iter().map(|count| count.parse().unwrap()).collect();
    assert!(weak[0] == weak[1] && weak[1] > weak[2] && weak[3] == 0, "{weak:?}");
    folder.write(
        "b.ron",
        r#"Sweep(circuits: ["dose.bench"], axes: (harden: [Duplicate], only: [["step"], ["count*"]]))"#,
    );
    folder.run("sweep b.ron --out out");
    assert_eq!(column(&folder.rows("out"), "flip_flops"), ["4", "8"]);
}

#[test]
fn a_point_that_fails_or_times_out_is_a_row_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("loop.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, y)\n");
    folder.write("typo.ron", "Project(netlst: [])");
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["loop.bench", "typo.ron", "gone.bench", "dose.bench"], axes: (time_limit: [1e-9, 0]))"#,
    );
    folder.run("sweep s.ron --out out");
    let rows = folder.rows("out");
    assert_eq!(column(&rows, "status"), ["failed", "failed", "failed", "failed", "failed", "failed", "timeout", "ok"]);
    for (row, cause) in [(0, "loop"), (2, "netlst"), (4, "cannot read")] {
        assert!(rows[row]["message"].contains(cause), "{:?}", rows[row]);
    }
    let bound = |row: usize, name: &str| rows[row][name].parse::<f64>().unwrap();
    assert!(bound(6, "r_lb") <= bound(7, "r_lb") && bound(6, "r_ub") >= bound(7, "r_ub"));
    folder.write("s.ron", r#"Sweep(circuits: ["gone.bench"])"#);
    assert!(folder.refusal("sweep s.ron --out out").contains("every point failed"));
}

#[test]
fn names_stay_text_in_every_output() {
    let folder = Folder::new();
    folder.write("=a|<b>&,.bench", &folder.read("crc5.bench"));
    folder.write(
        "s.ron",
        r#"Sweep(circuits: ["=*.bench"], axes: (window: [1, 2]), table: (columns: ["r_ub"], across: ["window"]))"#,
    );
    folder.run("sweep s.ron --out out");
    assert_eq!(folder.rows("out")[0]["circuit"], "'=a|<b>&,.bench");
    let table = folder.read("out/results.md");
    assert!(table.contains("| window 1 | window 2 |") && table.contains(r"| =a\|\<b>\&,.bench |"), "{table}");
    assert_eq!(table.lines().count(), 3);
    for plot in ["out/bounds.svg", "out/time.svg"] {
        assert!(folder.read(plot).contains("=a|&lt;b&gt;&amp;,.bench") && !folder.read(plot).contains("<b>"));
    }
}

#[test]
fn a_bad_sweep_is_refused_before_anything_runs() {
    let folder = Folder::new();
    for (fields, remedy) in [
        ("axes: (windw: [1])", "did you mean `window`"),
        ("axes: (harden: [TMR])", "did you mean `Tmr`"),
        ("axes: (window: [])", "has no values"),
        ("axes: (window: [0])", "s.ron:1"),
        ("axes: (area_budget: [\"9%\"])", "need a scheme"),
        ("repetitions: 3", "cold: true"),
        ("table: (columns: [\"rlb\"])", "did you mean `r_lb`"),
        ("version: 2", "format version 2"),
    ] {
        folder.write("s.ron", &format!("Sweep(circuits: [\"dose.bench\"], {fields})"));
        let message = folder.refusal("sweep s.ron --out out");
        assert!(message.contains(remedy), "{fields}: {message}");
    }
    folder.write("s.ron", r#"Sweep(circuits: ["*.blif"])"#);
    assert!(folder.refusal("sweep s.ron --out out").contains("matches `*.blif`"));
    assert!(folder.refusal("sweep s.ron --out out --shard 0/2").contains("from 1 to N"));
    assert!(!folder.path("out").exists());
}

#[test]
fn without_slurm_the_executor_says_so() {
    let folder = Folder::new();
    folder.write("s.ron", r#"Sweep(circuits: ["dose.bench"])"#);
    let output =
        folder.command("sweep s.ron --out out --executor slurm").env("PATH", folder.path("empty")).output().unwrap();
    assert!(crate::folder::ended_with(2, output).stderr.contains("leave out --executor slurm"));
}
