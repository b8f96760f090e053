//! Files of the release 0.1.0 still open. That binary wrote all of `released/` but `twins.bench`, `grid.ron` and
//! `full.ron`, which it read. They are never to be made again by a later one.

use std::path::Path;

use serde_json::Value;

use crate::folder::{Folder, column};
use crate::support::repository;

fn released() -> Folder {
    fn copy(from: &Path, folder: &Folder) {
        for path in std::fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                copy(&path, folder);
            } else {
                let name = path.strip_prefix(repository("tests/experiments/released")).unwrap();
                folder.write(name.to_str().unwrap(), &std::fs::read_to_string(&path).unwrap());
            }
        }
    }
    let folder = Folder::new();
    copy(&repository("tests/experiments/released"), &folder);
    folder
}

#[test]
fn project_files_and_saved_results_open() {
    let folder = released();
    let full = folder.json("analyze full.ron");
    assert_eq!(full["robust"]["window"], 3);
    folder.write("new.json", &folder.json("robust faultlens.ron").to_string());
    for old in ["robust.json", "analyze.json", "watch.json"] {
        folder.run(&format!("diff {old} new.json"));
        folder.run(&format!("diff new.json {old}"));
    }
}

#[test]
fn the_json_keeps_every_field() {
    fn assert_keeps(old: &Value, new: &Value, path: &str) {
        for (key, old) in old.as_object().into_iter().flatten() {
            assert_keeps(old, new.get(key).unwrap_or_else(|| panic!("{path}/{key} is gone")), &format!("{path}/{key}"));
        }
        if let (Some(old), Some(new)) = (old.get(0), new.get(0)) {
            assert_keeps(old, new, path);
        }
    }
    let folder = released();
    let old = |name: &str| serde_json::from_str::<Value>(&folder.read(name)).unwrap();
    assert_keeps(&old("analyze.json"), &folder.json("analyze faultlens.ron"), "analyze");
    assert_keeps(&old("sweep/results.json"), &folder.json("sweep grid.ron --out new"), "sweep");
}

#[test]
fn merging_opens_old_points_and_says_whose_they_are() {
    let folder = released();
    let old = folder.rows("sweep");
    for (line, out) in [("--out merged --merge sweep", "merged"), ("--out sweep --merge", "sweep")] {
        let ran = folder.run(&format!("sweep grid.ron {line}"));
        assert!(ran.stderr.contains("faultlens 0.1.0 computed 2 points") && ran.points_run() == 0, "{}", ran.stderr);
        assert!(folder.read(&format!("{out}/results.md")).contains("0.1.0"));
        let mut rows = folder.rows(out);
        assert_eq!(column(&rows, "analysis_version"), ["0.1.0"; 2]);
        rows.iter_mut().for_each(|row| row.retain(|name, _| old[0].contains_key(name)));
        assert_eq!(rows, old);

        assert!(ran.stderr.contains("run the sweep without --merge"));
        let again = folder.run(&format!("sweep grid.ron --out {out}"));
        assert!(again.points_run() == 2 && !again.stderr.contains("0.1.0"), "{}", again.stderr);
    }
}

#[test]
fn a_point_of_this_version_beats_an_old_one_in_either_order() {
    let folder = released();
    folder.run("sweep grid.ron --out new --shard 1/2");
    for line in ["--out a --merge sweep new", "--out b --merge new sweep", "--out new --merge sweep"] {
        let points = folder.json(&format!("sweep grid.ron {line}"))["points"].clone();
        let mut versions = [0, 1].map(|index| points[index]["analysis_version"].as_str().unwrap().to_owned());
        versions.sort();
        assert_eq!(versions, ["0.1.0", env!("CARGO_PKG_VERSION")], "{line}");
    }
}
