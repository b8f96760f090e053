//! A run that is cut short still ends with a sound result. Without its limit, none of these would end.

use std::io::Read;
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::designs::commuted_multipliers;
use crate::drivers::Running;
use crate::{Folder, assert_has, named, probability};

fn hard() -> Folder {
    Folder::with(&[("hard.bench", &commuted_multipliers())])
}

#[test]
fn the_time_limit_leaves_each_analysis_its_share() {
    // The probabilities would take any time. A machine too slow to find the failure in what they leave gets more.
    let results = [1, 8, 64]
        .into_iter()
        .map(|limit| hard().json(&format!("analyze hard.bench --time-limit {limit} --effort 1000000 --window 1")));
    let result = { results }.find(|result| named(&result["robust"], "non-robust").contains(&"y")).unwrap();
    assert_eq!(result["robust"]["stopped"], "time-limit");
    assert!(named(&result["robust"], "unknown").contains(&"leak"));
    assert!((probability(&result["prob"], "ap0_0").unwrap() - 0.25).abs() < 0.1);
}

/// Each frame of the window is a copy of the design, and all of them would not fit the memory.
#[cfg(target_os = "linux")]
#[test]
fn a_long_window_keeps_to_both_limits() {
    let folder = hard();
    folder.write(
        "long.bench",
        commuted_multipliers().replace("y = AND(", "y = DFF(next)\nnext = XOR(y, last)\nlast = AND("),
    );
    for (limit, reason) in [("--time-limit 0.2", "time-limit"), ("--time-limit 0 --memory-limit 60M", "memory-limit")] {
        let line = format!("robust long.bench --states bounds --window 10000 --reset-depth 10000 {limit}");
        assert_eq!(folder.json(&line)["stopped"], reason);
    }
}

#[test]
fn the_summary_says_how_to_get_more() {
    let folder = hard();
    folder.write("hard.ron", "Project(netlist: [\"hard.bench\"], time_limit: 0.2)");
    assert_has(&folder.text("robust hard.ron"), &["Stopped at the time limit", "--time-limit"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_limit_ends_in_unknown() {
    let folder = hard();
    assert_has(
        &folder.text("analyze hard.bench --time-limit 0 --memory-limit 8M"),
        &["memory limit", "--memory-limit"],
    );
    let result = folder.json("robust hard.bench --time-limit 0 --memory-limit 8M");
    assert_eq!(result["stopped"], "memory-limit");
    assert!(named(&result, "unknown").contains(&"leak"));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_the_bounds_so_far() {
    let folder = hard();
    let mut run = Running(
        folder.command("robust hard.bench --time-limit 0 --format json").stdout(Stdio::piped()).spawn().unwrap(),
    );
    let catches_interrupts = |status: String| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupts(std::fs::read_to_string(format!("/proc/{}/status", run.0.id())).unwrap()) {
        std::thread::sleep(Duration::from_millis(20));
    }
    run.interrupt();
    let mut text = String::new();
    run.0.stdout.take().unwrap().read_to_string(&mut text).unwrap();
    assert!(run.0.wait().unwrap().success());
    let result: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(result["stopped"], "cancelled");
    assert!(named(&result, "unknown").contains(&"leak"));
}
