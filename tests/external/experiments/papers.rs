//! The sweeps of `configs/papers/`, the slow ones on a part of their circuits.

use super::folder::{Folder, Row, column, ended_with};
use crate::support::{corpus, read_table, repository};

/// Runs the sweep `name` after `edits`, and checks that every point ends well.
fn run(name: &str, edits: &[(&str, &str)]) -> (Vec<Row>, String) {
    let (folder, mut text) =
        (Folder::new(), std::fs::read_to_string(repository(&format!("configs/papers/{name}.ron"))).unwrap());
    for (old, new) in edits {
        assert!(text.contains(old), "{name} has no {old}");
        text = text.replace(old, new);
    }
    folder.write("s.ron", &text);
    ended_with(0, folder.command("sweep s.ron --out out --base").arg(corpus("circuits")).output().unwrap());
    let rows = folder.rows("out");
    assert_eq!(column(&rows, "status"), vec!["ok"; rows.len()]);
    (rows, folder.read("out/results.md"))
}

fn assert_reference_bounds(rows: &[Row]) {
    for row in rows {
        let schemes = [("Original", "orig"), ("Parity", "par"), ("Tmr", "tmr"), ("TmrAlarm", "tmrflt")];
        let suffix = schemes.iter().find(|(scheme, _)| *scheme == row["harden"]).unwrap().1;
        let reference = read_table(&corpus(&format!("expected/robust/{}-{suffix}.tsv", &row["circuit"][..3])));
        let share = |side: &str, class: &str| {
            reference.iter().filter(|one| one[side] == class).count() as f64 / reference.len() as f64
        };
        let figure = |name: &str| row[name].parse::<f64>().unwrap();
        assert!((figure("r_lb") - share("over", "robust")).abs() < 1e-12, "{row:?}");
        assert!((figure("r_ub") + share("under", "non-robust") - 1.0).abs() < 1e-12, "{row:?}");
    }
}

#[test]
fn each_sweep_has_its_test_below() {
    assert_eq!(std::fs::read_dir(repository("configs/papers")).unwrap().count(), 5);
}

#[test]
fn robustness_table_2_has_the_reference_bounds_and_the_published_sizes() {
    let (rows, _) = run("robustness-table2", &[("b1[0-3]", "b10")]);
    assert_reference_bounds(&rows);
    assert_eq!(column(&rows, "flip_flops"), ["28", "30", "84", "84", "17", "24", "51", "51"]);
    assert_eq!(column(&rows, "outputs"), ["1", "2", "1", "2", "6", "7", "6", "7"]);
}

#[test]
fn robustness_table_3_has_the_same_bounds_by_all_means() {
    let (rows, table) = run("robustness-table3", &[(r#", "itc99/b1[0-3].bench""#, ""), ("Parity, Tmr, ", "")]);
    assert_reference_bounds(&rows);
    assert_eq!((rows.len(), table.lines().count()), (12, 4), "{table}");
}

#[test]
fn robustness_table_4_counts_each_technique() {
    let (rows, _) = run("robustness-table4", &[(r#""itc99/b12.bench", "itc99/b13.bench""#, r#""itc99/b09.bench""#)]);
    assert_reference_bounds(&rows);
    for row in rows {
        let figure = |name: &str| row[name].parse::<f64>().unwrap();
        let spared = figure("implication") + figure("mp") + figure("simulation");
        assert!(spared > 0.0 && (figure("reduction") - spared / figure("classifications")).abs() < 1e-12, "{row:?}");
    }
}

#[test]
fn probability_table_1_has_the_published_values() {
    let (rows, _) = run("probability-table1", &[]);
    assert_eq!([column(&rows, "p(22)"), column(&rows, "p(23)")], [["0.5625", "0.53125"], ["0.5625", "0.609375"]]);
}

#[test]
fn probability_table_2_has_the_reference_sinks() {
    let (rows, _) = run("probability-table2", &[]);
    assert_eq!(rows.len(), 10);
    for row in rows {
        let reference = read_table(&corpus(&format!("expected/reconv/{}", row["circuit"].replace("bench", "tsv"))));
        assert_eq!(row["sinks"], reference.len().to_string(), "{row:?}");
    }
}
