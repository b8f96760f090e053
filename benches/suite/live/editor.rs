//! How quickly the language server responds while it analyses a processor, as the editor sees it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::circuits::{self, Circuit};
use super::drivers::{Editor, position_of};

use crate::measure::{largest, median, report_target};
use crate::support::faultlens;

pub fn hover_and_cancellation() {
    let Circuit { name, mut text, flags, .. } = circuits::ibex();
    println!("{name} with `--time-limit 0`");
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let (path, other): (PathBuf, PathBuf) = (folder.path().join(name), folder.path().join("other.bench"));
    let mut editor = Editor::start(faultlens().args(["lsp", "--time-limit", "0"]).args(flags));
    editor.open(&path, &text);
    editor.diagnostics_where(&path, |_| true);

    let places: Vec<Value> =
        ["__nand2_1 _|", "__nor2_1 _|", "__xnor2_1 _|", ".Y(_|"].map(|at| position_of(&text, at)).into();
    let mut hovers: Vec<f64> = Vec::new();
    for (round, place) in places.iter().cycle().take(200).enumerate() {
        if round % 50 == 49 {
            editor.replace(&path, &mut text, "endmodule", "/* typing */ endmodule");
        }
        let start = Instant::now();
        let hover: String = editor.hover(&path, place.clone());
        hovers.push(start.elapsed().as_secs_f64() * 1000.0);
        assert!(hover.contains("probability") && hover.contains("still running"), "{hover}");
        std::thread::sleep(Duration::from_millis(50));
    }
    println!("median hover: {:.1} ms", median(&hovers));
    report_target("slowest of 200 hovers, ms", largest(&hovers), 0.0..=50.0);

    // One thread analyses all designs, so an error in another file shows only once ibex has been cancelled.
    let mut broken: String = "y = AND(0".to_owned();
    editor.open(&other, &broken);
    let mut cancellations: Vec<f64> = Vec::new();
    for round in 0..20 {
        std::thread::sleep(Duration::from_millis(100 + 150 * round));
        let start = Instant::now();
        let version: i32 = editor.replace(&other, &mut broken, "(", "(a");
        editor.wait_for("textDocument/publishDiagnostics", |params| params["version"] == version);
        cancellations.push(start.elapsed().as_secs_f64() * 1000.0);
    }
    println!("median from an edit to its error: {:.1} ms", median(&cancellations));
    report_target("slowest of 20 cancellations, ms", largest(&cancellations), 0.0..=100.0);
}
