//! Every project and sweep in `configs/`. The external suite runs those that need public circuits.

use crate::folder::{Folder, column, ended_with};
use crate::support::{json_of, repository};

#[test]
fn every_example_runs() {
    let pattern = format!("{}/**/*.ron", glob::Pattern::escape(repository("configs").to_str().unwrap()));
    let files: Vec<_> = glob::glob(&pattern).unwrap().map(Result::unwrap).collect();
    assert!(files.len() >= 7);
    for file in files {
        let (folder, text) = (Folder::new(), std::fs::read_to_string(&file).unwrap());
        let run = |arguments| ended_with(0, folder.command(arguments).arg(&file).output().unwrap());
        // The external suite runs these.
        if ["papers", "tutorial", "ibex"].iter().any(|name| file.starts_with(repository("configs").join(name))) {
            continue;
        } else if text.contains("\nSweep(") {
            run("sweep --out out");
            assert!(column(&folder.rows("out"), "status").iter().all(|&status| status == "ok"), "{file:?}");
        } else {
            assert!(run("analyze --format json").stdout.contains("\"r_lb\""), "{file:?}");
        }
    }
}

#[test]
fn the_first_example_has_one_weakness_that_its_advice_mends() {
    let weak = |result: serde_json::Value| -> Vec<_> {
        let components = result["components"].as_array().unwrap().iter().filter(|one| one["verdict"] != "robust");
        components.map(|one| format!("{} {}", one["name"], one["verdict"])).collect()
    };
    let result = json_of(["robust", repository("configs/lockstep.ron").to_str().unwrap()]);
    assert_eq!(weak(result), [r#""step" "non-robust""#]);
    let folder = Folder::new();
    let mended = folder.read("lockstep.bench").replace("AND(step, valve_shadow)", "AND(step_shadow, valve_shadow)");
    folder.write("mended.bench", &format!("{mended}step_shadow = AND(drop, enable)\n"));
    assert!(weak(folder.json("robust mended.bench --alarm FLT")).is_empty());
}
