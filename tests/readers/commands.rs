//! `stats` and `convert`.

use std::fs;

use serde_json::json;

use crate::harness::{CELLS, module};
use crate::support::{faultlens, stdout_of};

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let body = "BUF t (.A(clk), .Y(c)); AND2 g (.A(a[0]), .B(a[1]), .Y(n)); XOR2 x (.A(n), .B(scan), .Y(d)); DFFR f (.CK(c), .D(d), .RN(rn), .Q(q));";
    fs::write(folder.path().join("top.v"), module("input clk, rn, scan, input [1:0] a, output q", body)).unwrap();
    fs::write(folder.path().join("cells.lib"), CELLS).unwrap();
    folder
}

#[test]
fn stats_in_each_format() {
    let folder = folder();
    let stats = |format| {
        stdout_of(faultlens().current_dir(&folder).args([
            "stats",
            "top.v",
            "--lib",
            "cells.lib",
            "--tie",
            "scan=0",
            "--format",
            format,
        ]))
    };
    let record: serde_json::Value = serde_json::from_str(&stats("json")).unwrap();
    let expected = json!({"schema": 1, "top": "top", "inputs": 2, "outputs": 1, "components": 3, "gates": 2, "flip_flops": 1, "depth": 2,
        "area": 6.0, "clocks": ["clk"], "resets": [{"name": "rn", "level": 0}], "ties": [{"name": "scan", "level": 0}], "not_analysed": ["t"]});
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&record[key], value, "{key}");
    }
    let text = stats("text");
    assert!(
        ["3: 2 gates, 1 flip-flop", "rn (active at 0)", "tied to 0: `scan`"].iter().all(|words| text.contains(words)),
        "{text}"
    );
    assert!(stats("csv").lines().nth(1).unwrap().starts_with("top,2,1,3,2,1,"));
}

#[test]
fn convert_writes_what_stats_reads() {
    let folder = folder();
    for file in ["o.bench", "o.blif", "o.aig", "o.aag", "o.v", "o.BLIF.gz"] {
        stdout_of(faultlens().current_dir(&folder).args(["convert", "top.v", "--lib", "cells.lib", "-o", file]));
        let record: serde_json::Value = serde_json::from_str(&stdout_of(
            faultlens().current_dir(&folder).args(["stats", file, "--format", "json"]),
        ))
        .unwrap();
        assert_eq!(
            (&record["input_names"], &record["flip_flops"]),
            (&json!(["scan", "a[0]", "a[1]"]), &json!(1)),
            "{file}"
        );
    }
}

#[test]
fn convert_refuses_an_unknown_format_and_its_own_input() {
    let folder = folder();
    let before = fs::read(folder.path().join("top.v")).unwrap();
    for file in ["o.edif", "./top.v"] {
        let output = faultlens()
            .current_dir(&folder)
            .args(["convert", "top.v", "--lib", "cells.lib", "-o", file])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
    }
    assert_eq!(fs::read(folder.path().join("top.v")).unwrap(), before);
}
