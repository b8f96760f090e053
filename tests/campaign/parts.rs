//! Campaigns in parts: shards, Slurm, and runs that are cut short.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::folder::Folder;
use crate::{CAMPAIGN, folder_with};

fn stored(folder: &Folder, out: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder.path(out)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file()).collect()
}

#[test]
fn shards_merge_into_the_whole_and_a_missing_one_shows() {
    for flags in ["--kind stuck-at", "--kind transient", "--kind transient --sample 11"] {
        let (folder, line) = (folder_with(&[]), format!("{CAMPAIGN} {flags}"));
        let part = folder.json(&format!("{line} --out here --shard 1/3"));
        assert_eq!((&part["complete"], &part["shard"]), (&json!(false), &json!("1/3")));
        folder.run(&format!("{line} --out there --shard 3/3")).ends_with(0).says("part 3/3");
        let merge = format!("{line} --out here --merge there");
        let partial = folder.json(&merge);
        assert!(partial["complete"] == false && partial["counts"]["unknown"].as_u64() > Some(0));
        folder.run(&format!("{merge} --format csv")).says("Not all shards are finished, so this result is partial");
        folder.run(&format!("{line} --out there --shard 2/3")).ends_with(0);
        assert_eq!(folder.json(&merge), folder.json(&line));
    }
}

#[test]
fn what_is_stored_for_another_campaign_or_damaged_is_not_used() {
    let (folder, line) = (folder_with(&[]), format!("{CAMPAIGN} --out out"));
    let whole = folder.json(&line);
    folder.run(&format!("{line} --alarm-delay 1 --merge")).ends_with(2).says("no shard of this campaign");
    folder.run(&format!("{line} --merge absent")).ends_with(2).says("E0961");
    let file = &stored(&folder, "out")[0];
    std::fs::write(file, std::fs::read_to_string(file).unwrap().replace("\"slots\":[", "\"slots\":[1")).unwrap();
    let again = folder.run(&format!("{line} --format json")).ends_with(0).says("is damaged");
    assert_eq!(serde_json::from_str::<Value>(&again.stdout).unwrap(), whole);
    folder.write("tb.vcd", &folder_with(&[("a", "110101")]).read("tb.vcd"));
    folder.run(&format!("{line} --merge")).ends_with(2).says("E0958");
}

#[test]
fn a_run_that_is_cut_short_says_so_and_the_next_carries_on() {
    let (folder, line) = (folder_with(&[]), format!("{CAMPAIGN} --out out"));
    let whole = folder.json(&line);
    // No run is sure to stop halfway, so the stored one is wound back to its start.
    let file = &stored(&folder, "out")[0];
    let mut kept: Value = serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap();
    let start = &mut kept["checkpoint"];
    (start["cycle"], start["state"], start["slots"][0]) = (json!(0), start["survey"]["start"].clone(), json!(0));
    start["live"] = json!([{"slot": 0, "failed": null, "flops": []}]);
    kept["hash"] = xxhash_rust::xxh3::xxh3_64(kept["checkpoint"].to_string().as_bytes()).into();
    std::fs::write(file, kept.to_string()).unwrap();

    let short = format!("{line} --time-limit 0.000000001");
    let partial = folder.json(&short);
    assert_eq!((&partial["complete"], &partial["stopped"]), (&json!(false), &json!("time-limit")));
    assert_eq!(partial["faults"][0], json!({"name": "a:sa0", "outcome": "unknown", "cycle": null}));
    for format in ["text", "json", "csv"] {
        folder
            .run(&format!("{short} --format {format}"))
            .ends_with(0)
            .says("this result is partial, with 1 fault unknown");
    }
    assert_eq!(folder.json(&line), whole);
    folder.run(&format!("{CAMPAIGN} --time-limit 0.000000001")).ends_with(2).says("before the fault-free run");
}

#[cfg(unix)]
#[test]
fn slurm_runs_the_parts_that_are_missing() {
    let folder = folder_with(&[]);
    let submit = |flags: &str| {
        let mut command = crate::support::faultlens();
        command
            .args(format!("{CAMPAIGN} --out out --executor slurm --tasks 3 --format json {flags}").split_whitespace());
        folder.execute(crate::support::slurm::mock(&folder.path("site"), &mut command))
    };
    folder.run(&format!("{CAMPAIGN} --out out --shard 2/3")).ends_with(0);
    let merged = submit("--sbatch --partition=long").ends_with(0).says("2 parts to run, 1 already done");
    assert_eq!(serde_json::from_str::<Value>(&merged.stdout).unwrap(), folder.json(CAMPAIGN));
    assert!(folder.read("site/calls").contains("--partition=long"));
    std::fs::remove_file(&stored(&folder, "out")[0]).unwrap();
    submit("").ends_with(0).says("1 part to run").says("\"complete\":true");
    submit("--tie a=1").ends_with(2).says("`a` is tied to 1");
}
