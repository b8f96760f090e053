//! Which points of a sweep run again, and which never do.

use std::process::Stdio;

use crate::folder::{Folder, column, ended_with, interrupt, wait_until};

const GRID: &str =
    r#"Sweep(circuits: ["arbiter.bench", "crc5.bench"], axes: (harden: [Original, Tmr], window: [1, 3]))"#;

fn points_run(folder: &Folder, flags: &str) -> usize {
    folder.run(&format!("sweep s.ron --out out{flags}")).points_run()
}

#[test]
fn only_what_changed_runs_again() {
    let folder = Folder::new();
    folder.write("s.ron", GRID);
    assert!(folder.run("sweep s.ron --out out --dry-run").stdout.ends_with("8 of 8 points would run.\n"));
    assert!(!folder.path("out").exists());
    let log = folder.run("sweep s.ron --out out").stderr;
    assert!(log.contains("[1/8] arbiter.bench harden=Original window=3: ok"), "the longest window goes first: {log}");
    let first = folder.rows("out");

    folder.write("crc5.bench", &folder.read("crc5.bench"));
    folder.write("s.ron", &format!("// The same.\n{}", GRID.replace("axes", "robustness: (reset_depth: 10), axes")));
    assert_eq!(points_run(&folder, " --time-limit 99 --threads 1"), 0);
    assert_eq!(folder.rows("out"), first);

    folder.write("s.ron", &GRID.replace("[1, 3]", "[3, 2]"));
    assert_eq!(folder.json("sweep s.ron --out out --dry-run")["to_run"], 4);
    assert_eq!(points_run(&folder, ""), 4);
    assert_eq!(column(&folder.rows("out"), "window")[..3], ["3", "2", "3"]);

    folder.write("crc5.bench", &folder.read("crc5.bench").replace("= OR(", "= XOR("));
    assert_eq!(points_run(&folder, ""), 4);
    assert_eq!(points_run(&folder, " --seed 5"), 8);
    assert_eq!(points_run(&folder, " --cold"), 8);
}

#[test]
fn includes_libraries_and_project_files_count_as_inputs() {
    let folder = Folder::new();
    let library = include_str!("small.lib");
    let project = r#"Project(netlist: ["top.v"], liberty: ["small.lib"])"#;
    folder.write("d/small.lib", library);
    folder.write("d/top.v", "`include \"rest.v\"\n");
    folder.write("d/top.ron", project);
    folder.write("s.ron", r#"Sweep(circuits: ["d/top.ron", "dose.bench"], axes: (harden: [Duplicate]))"#);
    assert_eq!(points_run(&folder, ""), 2);
    for (file, text) in [
        ("d/rest.v", include_str!("mapped.v").to_owned()),
        ("d/rest.v", include_str!("mapped.v").replace("NOR2", "NAND2")),
        ("d/small.lib", library.replace("area : 8", "area : 9")),
        ("d/top.ron", project.replace("])", "], robustness: (window: 2))")),
    ] {
        folder.write(file, &text);
        assert_eq!([points_run(&folder, ""), points_run(&folder, "")], [1, 0], "{file}");
        assert_eq!(column(&folder.rows("out"), "status"), ["ok", "ok"]);
    }
    std::fs::rename(folder.path("d"), folder.path("moved")).unwrap();
    folder.write("s.ron", &folder.read("s.ron").replace("d/top", "moved/top"));
    assert_eq!(points_run(&folder, ""), 0);
}

#[test]
fn damaged_and_outdated_points_run_again_and_newer_ones_are_kept() {
    let folder = Folder::new();
    folder.write("s.ron", GRID);
    points_run(&folder, "");
    let points = folder.points("out");
    let edit = |index: usize, change: &dyn Fn(String) -> String| {
        std::fs::write(&points[index], change(std::fs::read_to_string(&points[index]).unwrap())).unwrap();
    };
    edit(0, &|text| text[..text.len() / 2].to_owned());
    edit(1, &|text| text.replace("\"analysis_version\":\"", "\"analysis_version\":\"older-"));
    assert_eq!(points_run(&folder, ""), 2);
    edit(2, &|text| text.replace("\"version\":1", "\"version\":2"));
    assert!(folder.refusal("sweep s.ron --out out").contains("format version 2"));
}

#[test]
fn a_timeout_runs_again_only_with_more_time_or_on_request() {
    let folder = Folder::new();
    folder.write("s.ron", r#"Sweep(circuits: ["dose.bench"], time_limit: 1e-9)"#);
    let runs = ["", "", " --retry", " --time-limit 0", " --retry"].map(|flags| points_run(&folder, flags));
    assert_eq!(runs, [1, 0, 1, 1, 0]);
    assert_eq!(column(&folder.rows("out"), "status"), ["ok"]);
}

#[test]
fn a_killed_or_interrupted_sweep_loses_and_repeats_nothing() {
    let folder = Folder::new();
    let seeds: Vec<_> = (0..120).collect();
    folder.write("s.ron", &format!(r#"Sweep(circuits: ["dose.bench"], cold: true, axes: (seed: {seeds:?}))"#));
    let start =
        || folder.command("sweep s.ron --out out").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let stored =
        || -> Vec<_> { folder.points("out").into_iter().map(|path| (std::fs::read(&path).unwrap(), path)).collect() };

    let mut child = start();
    wait_until("a row is written", || folder.path("out/results.csv").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    let before = stored();
    assert!(!folder.rows("out").is_empty() && before.len() < seeds.len());

    let child = start();
    wait_until("another point is stored", || folder.points("out").len() > before.len());
    interrupt(&child);
    let interrupted = ended_with(130, child.wait_with_output().unwrap());
    assert_eq!(folder.rows("out").len(), before.len() + interrupted.points_run());

    assert_eq!(before.len() + interrupted.points_run() + points_run(&folder, ""), seeds.len());
    let after = stored();
    assert!(before.iter().all(|point| after.contains(point)));
    assert_eq!(column(&folder.rows("out"), "status"), vec!["ok"; seeds.len()]);
}

#[test]
fn shards_cover_the_sweep_once_and_merge_to_the_same_table() {
    let folder = Folder::new();
    folder.write("s.ron", GRID);
    points_run(&folder, "");
    let shard = |number, out| folder.run(&format!("sweep s.ron --out {out} --shard {number}/3")).points_run();
    let counts = [shard(1, "shared"), shard(2, "shared"), shard(3, "apart")];
    assert!(counts.iter().sum::<usize>() == 8 && counts.iter().all(|count| [2, 4].contains(count)), "{counts:?}");
    assert_eq!(folder.json("sweep s.ron --out shared --merge")["pending"], counts[2]);
    assert_eq!(folder.run("sweep s.ron --out merged --merge shared apart").points_run(), 0);
    assert_eq!(folder.answers("merged"), folder.answers("out"));
    assert!(folder.refusal("sweep s.ron --out merged --merge nowhere").contains("holds no results"));
}
