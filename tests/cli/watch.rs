//! `watch` on real files.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS, commuted_multipliers, merged_twins};
use crate::drivers::Watch;
use crate::{Folder, assert_has, named, probability};

fn watch(folder: &Folder, line: &str) -> (Watch, Value) {
    let watch = Watch::start(&mut folder.command(&format!("watch {line} --format json")));
    let first = watch.revision();
    (watch, first)
}

fn weak(revision: &Value) -> Vec<&str> {
    named(&revision["robust"], "non-robust")
}

fn is_good(revision: &Value) -> bool {
    revision["stale"] == false
}

fn only_parsed(files: usize) -> Value {
    json!({"parse": files, "levelize": 0, "reconvergence": 0, "probability": 0, "implication": 0, "mp": 0, "classify": 0})
}

/// As an editor saves that never leaves a half-written file.
fn save(folder: &Folder, name: &str, text: &str) {
    folder.write("draft", text);
    fs::rename(folder.path("draft"), folder.path(name)).unwrap();
}

#[test]
fn each_revision_is_one_line_that_says_what_ran() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let (watch, first) = watch(&folder, "twins.bench --alarm FLT");
    assert_eq!((&first["schema"], &first["revision"], &first["diagnostics"]), (&json!(1), &json!(1), &json!([])));
    assert!(
        first["executed"].as_object().unwrap().values().all(|runs| runs.as_u64() > Some(0)),
        "{}",
        first["executed"]
    );
    assert_eq!(weak(&first), ["y"]);

    save(&folder, "twins.bench", &format!("# a comment\n{TWINS}"));
    let second = watch.revision();
    assert_eq!(
        (&second["revision"], &second["executed"], &second["sat_calls"]),
        (&json!(2), &only_parsed(1), &json!(0))
    );
    assert!(second["elapsed_ms"].as_f64() > Some(0.0));
    assert_eq!((&second["robust"], &second["prob"]), (&first["robust"], &first["prob"]));

    save(&folder, "twins.bench", &format!("# a comment\n{TWINS}"));
    folder.write("unrelated.bench", "");
    assert!(watch.is_silent_for(Duration::from_millis(600)), "nothing has changed");

    save(&folder, "twins.bench", &merged_twins());
    let third = watch.revision();
    assert_eq!((&third["revision"], weak(&third)), (&json!(3), vec!["d1", "y"]));
    let cold = folder.json("analyze twins.bench --alarm FLT");
    assert_eq!((&third["robust"]["frames"], &third["reconv"]), (&cold["robust"]["frames"], &cold["reconv"]));
}

#[test]
fn an_error_keeps_the_last_result_and_its_repair_classifies_nothing() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let (watch, first) = watch(&folder, "twins.bench --alarm FLT");
    save(&folder, "twins.bench", &TWINS.replace("XOR(q1, q2)", "XOR(q1, q2"));
    let broken = watch.revision();
    assert_eq!((&broken["stale"], &broken["robust"]), (&json!(true), &first["robust"]));
    let error = &broken["diagnostics"][0];
    assert_eq!(
        (&error["severity"], &error["file"], &error["line"]),
        (&json!("error"), &json!("twins.bench"), &json!(9))
    );

    save(&folder, "twins.bench", TWINS);
    let repaired = watch.revision();
    assert!(is_good(&repaired));
    assert_eq!((&repaired["executed"], &repaired["robust"]), (&only_parsed(1), &first["robust"]));
}

#[test]
fn it_survives_every_way_of_saving() {
    let folder = Folder::with(&[]);
    let (watch, first) = watch(&folder, "rtl/twins.bench --alarm FLT");
    assert_eq!((&first["diagnostics"][0]["code"], &first["robust"]), (&json!("E0601"), &json!(null)));
    let path = folder.path("rtl/twins.bench");
    let expect = |names: &[&str]| watch.revision_where(|revision| is_good(revision) && weak(revision) == names);

    folder.write("rtl/twins.bench", TWINS);
    expect(&["y"]);

    fs::rename(&path, folder.path("rtl/twins.bench~")).unwrap();
    folder.write("rtl/twins.bench", merged_twins());
    expect(&["d1", "y"]);

    fs::remove_file(&path).unwrap();
    assert_eq!(weak(&watch.revision_where(|revision| !is_good(revision))), ["d1", "y"]);

    let mut file = fs::File::create(&path).unwrap();
    file.write_all(&TWINS.as_bytes()[..50]).unwrap();
    watch.revision_where(|revision| revision["diagnostics"][0]["line"].is_u64());
    file.write_all(&TWINS.as_bytes()[50..]).unwrap();
    drop(file);
    expect(&["y"]);

    fs::remove_dir_all(folder.path("rtl")).unwrap();
    folder.write("rtl/twins.bench", merged_twins());
    let before = expect(&["d1", "y"]);

    for step in 0..200 {
        fs::write(&path, format!("{TWINS}OUTPUT(z{step})\nz{step} = NOT(a)\n")).unwrap();
    }
    let after = expect(&["y", "z199"]);
    assert!(after["revision"].as_u64().unwrap() - before["revision"].as_u64().unwrap() < 50, "a burst is gathered");
}

#[cfg(unix)]
#[test]
fn it_follows_a_link_and_its_target() {
    let folder = Folder::with(&[("runs/1.bench", TWINS), ("runs/2.bench", TWINS)]);
    std::os::unix::fs::symlink("runs/1.bench", folder.path("latest.bench")).unwrap();
    let (watch, _) = watch(&folder, "latest.bench --alarm FLT");
    save(&folder, "runs/1.bench", &merged_twins());
    assert_eq!(weak(&watch.revision()), ["d1", "y"]);
    std::os::unix::fs::symlink("runs/2.bench", folder.path("next")).unwrap();
    fs::rename(folder.path("next"), folder.path("latest.bench")).unwrap();
    assert_eq!(weak(&watch.revision()), ["y"]);
}

#[test]
fn it_follows_includes_libraries_and_the_project_file() {
    let (half, top) = MAPPED_TWINS.split_once("\n\n").unwrap();
    let project = r#"Project(netlist: ["top.v"], liberty: ["cells.lib"], robustness: (alarms: ["FLT"]))"#;
    let top = format!("`include \"parts/half.v\"\n{top}");
    let folder =
        Folder::with(&[("top.v", &top), ("parts/half.v", half), ("cells.lib", LIBRARY), ("chip.ron", project)]);
    let (watch, first) = watch(&folder, "chip.ron");
    assert_eq!(probability(&first["prob"], "left/d"), Some(0.25));

    save(&folder, "parts/half.v", &half.replace("AND2_X1", "OR2_X1"));
    let revision = watch.revision();
    assert_eq!((probability(&revision["prob"], "left/d"), &revision["executed"]["parse"]), (Some(0.75), &json!(1)));

    save(&folder, "cells.lib", &LIBRARY.replace("A | B", "A ^ B"));
    assert_eq!(probability(&watch.revision()["prob"], "left/d"), Some(0.5));

    save(&folder, "chip.ron", &project.replace("(alarms", "(window: 4, alarms"));
    let revision = watch.revision();
    assert_eq!((&revision["robust"]["window"], &revision["executed"]), (&json!(4), &only_parsed(0)));

    save(&folder, "chip.ron", &project.replace("alarms", "alarm"));
    assert_eq!(watch.revision()["diagnostics"][0]["code"], "E0611");

    save(&folder, "chip.ron", r#"Project(netlist: ["new.bench"], robustness: (alarms: ["FLT"]))"#);
    assert_eq!(watch.revision()["diagnostics"][0]["code"], "E0601");
    save(&folder, "new.bench", TWINS);
    assert_eq!(weak(&watch.revision()), ["y"]);
}

#[test]
fn quick_results_come_first_and_an_edit_cancels_the_rest() {
    let folder = Folder::with(&[("design.bench", &commuted_multipliers())]);
    let watch = Watch::start(&mut folder.command("watch design.bench --time-limit 0"));
    watch.text_until("still working");
    save(&folder, "design.bench", TWINS);
    assert_has(&watch.text_until("done in"), &["6 components"]);
}

#[test]
fn a_comment_does_not_spend_the_time_limit_again() {
    let design = commuted_multipliers();
    let folder = Folder::with(&[("hard.bench", &design)]);
    let (watch, first) = watch(&folder, "hard.bench --time-limit 1");
    assert_eq!(first["robust"]["stopped"], "time-limit");
    for text in [format!("# a comment\n{design}"), design.replace("differ", "unequal")] {
        save(&folder, "hard.bench", &text);
        let next = watch.revision();
        assert_eq!((&next["executed"], &next["sat_calls"]), (&only_parsed(1), &json!(0)));
        assert_eq!(
            (&next["robust"]["frames"], &next["robust"]["stopped"]),
            (&first["robust"]["frames"], &json!("time-limit"))
        );
    }
}

#[test]
fn the_screen_says_what_changed_and_what_was_reused() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let mut watch = Watch::start(folder.command("watch twins.bench --alarm FLT").stderr(Stdio::null()));
    watch.text_until("done in");

    save(&folder, "twins.bench", &merged_twins());
    let screen = watch.text_until("done in") + &watch.text_until("Reused");
    assert_has(&screen, &["Revision 2", "1 component became non-robust: d1", "R_lb 83.3% -> 66.7%"]);

    save(&folder, "twins.bench", &merged_twins().replace("d1", "shared"));
    let screen = watch.text_until("done in") + &watch.text_until("Reused");
    assert_has(&screen, &["shared, y", "nothing in the results", "0 SAT calls", "probabilities", "classes"]);

    save(&folder, "twins.bench", "y = AND(");
    assert_has(&watch.text_until("Waiting"), &["STALE", "shared, y", "Revision 4 has"]);

    watch.process.interrupt();
    assert!(watch.process.0.wait().unwrap().success());
}

#[test]
fn csv_has_a_row_for_each_revision() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let watch = Watch::start(&mut folder.command("watch twins.bench --alarm FLT --format csv"));
    assert!(watch.line().ends_with(",robust,dangerous,non_robust,unknown"));
    assert!(watch.line().ends_with(",5,0,1,0"));
    save(&folder, "twins.bench", &merged_twins());
    assert!(watch.line().ends_with(",4,0,2,0"));
}
