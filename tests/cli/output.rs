//! What `robust` and `analyze` print.

use std::process::Stdio;

use serde_json::json;

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS, merged_twins};
use crate::{Folder, assert_has, named, probability, support};

fn twins() -> Folder {
    Folder::with(&[("twins.bench", TWINS)])
}

#[test]
fn json_has_the_fixed_fields() {
    let result = twins().json("analyze twins.bench --alarm FLT --window 3");
    let robust = &result["robust"];
    for part in [&result, &result["prob"], &result["reconv"], robust] {
        assert_eq!(part["schema"], 1);
    }
    assert_eq!(probability(&result["prob"], "d1"), Some(0.25));
    assert_eq!(result["reconv"]["sinks"], json!([]));
    for share in ["r_lb", "r_ub", "safe_lb", "safe_ub"] {
        assert_eq!(robust[share], 5.0 / 6.0, "{share}");
    }
    assert_eq!((&robust["stopped"], &robust["recovery_cycles"]), (&json!(null), &json!(2)));
    assert_eq!(robust["frames"][0], json!({"frame": 1, "r_lb": 0.5, "r_ub": 5.0 / 6.0}));
    let first = &robust["components"][0];
    for (field, value) in [("name", json!("d1")), ("over", json!("robust")), ("safe", json!(true)), ("mp", json!(1))] {
        assert_eq!(first[field], value);
    }
    for means in ["simulation", "implication", "mp", "dominators", "carry_over", "sat_calls"] {
        assert!(robust["work"][means].is_u64(), "{means}");
    }
}

#[test]
fn the_summary_fits_one_screen_and_explains_itself() {
    let chain: String = (1..500).map(|index| format!("g{index} = NOT(g{})\n", index - 1)).collect();
    let folder = Folder::with(&[("chain.bench", &format!("INPUT(g0)\nOUTPUT(g499)\n{chain}"))]);
    for command in ["robust", "analyze"] {
        let text = folder.text(&format!("{command} chain.bench"));
        assert!(text.lines().count() <= 30, "{text}");
        assert_has(&text, &["499 components", "masked", "silently corrupt", "g1, g2", " more", "Assumed", "--alarm"]);
    }
    let details = folder.text("robust chain.bench --details");
    assert_has(&details, &["g498 ", "Window", "fault implication", "SAT calls"]);
}

#[test]
fn the_suggested_command_runs_as_printed() {
    let folder = Folder::with(&[("my twins.v", MAPPED_TWINS), ("cells.lib", LIBRARY)]);
    let line = "analyze --lib cells.lib --alarm FLT --details --method bdd --without mp,dominators";
    let text = support::stdout_of(folder.command(line).arg("my twins.v"));
    let suggestion = text.lines().find_map(|line| line.split_once(": faultlens ")).unwrap().1;
    assert_has(suggestion, &["explain 'my twins.v'", "--alarm FLT", "--lib cells.lib", "--component driver"]);
    let mut shell = std::process::Command::new("sh");
    shell.arg("-c").arg(format!("\"$0\" {suggestion}")).arg(support::faultlens().get_program());
    assert_has(&support::stdout_of(shell.current_dir(folder.path(""))), &["driver", "non-robust"]);
}

#[test]
fn csv_has_a_row_for_each_component_or_net() {
    let folder = Folder::with(&[("merged.bench", &merged_twins())]);
    let robust = folder.text("robust merged.bench --alarm FLT --format csv");
    assert_eq!(robust.lines().count(), 7);
    assert_has(&robust, &["name,under,over,verdict,safe,", "\nd1,non-robust,non-robust,non-robust,false,2,2,1,"]);
    let analysis = folder.text("analyze merged.bench --alarm FLT --format csv");
    assert_eq!(analysis.lines().count(), 9);
    assert_has(&analysis, &["net,p,exact,", "\nd1,0.25,true,", ",d1,non-robust,", "\na,0.5,true,"]);
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let names = ["=1+1", "@sum", "-x", "a,\"b\"", "22", "data[3]"];
    let gates: String = names.iter().map(|name| format!(".names in {name}\n0 1\n")).collect();
    let folder =
        Folder::with(&[("odd.blif", &format!(".model odd\n.inputs in\n.outputs {}\n{gates}.end\n", names.join(" ")))]);
    let text = folder.text("robust odd.blif --format csv");
    let read: Vec<String> =
        csv::Reader::from_reader(text.as_bytes()).records().map(|row| row.unwrap()[0].to_owned()).collect();
    assert_eq!(read, ["'=1+1", "'@sum", "'-x", "a,\"b\"", "22", "data[3]"]);
    assert!(named(&folder.json("robust odd.blif"), "non-robust").contains(&"=1+1"));
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let folder = twins();
    for line in ["robust twins.bench", "robust gone.bench"] {
        let is_coloured = |variables: &[(&str, &str)]| {
            let output = folder.command(line).envs(variables.iter().copied()).output().unwrap();
            [output.stdout, output.stderr].concat().contains(&0x1b)
        };
        assert!(!is_coloured(&[]));
        assert!(is_coloured(&[("CLICOLOR_FORCE", "1")]));
        assert!(!is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
    }
}

#[test]
fn a_closed_pipe_ends_every_format_quietly() {
    let folder = twins();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for command in ["robust", "analyze", "watch", "prob", "reconv", "stats"] {
        for format in ["text", "json", "csv"] {
            let output =
                folder.command(&format!("{command} twins.bench --format {format}")).stdout(closed()).output().unwrap();
            assert_eq!((output.status.code(), String::from_utf8(output.stderr).unwrap()), (Some(0), String::new()));
        }
    }
    assert_eq!(folder.command("--help").stdout(closed()).status().unwrap().code(), Some(0));
    assert_eq!(folder.command("robust gone.bench").stderr(closed()).status().unwrap().code(), Some(2));
}

#[test]
fn every_command_has_help_with_examples() {
    let folder = twins();
    let help = folder.text("--help");
    let list = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands: Vec<_> = list
        .lines()
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 10, "{help}");
    for command in commands.into_iter().filter(|command| *command != "help") {
        assert_has(&folder.text(&format!("{command} --help")), &["Examples:", &format!("faultlens {command}")]);
    }
}

#[test]
fn a_name_may_be_wider_than_any_column() {
    let name = "n".repeat(70_000);
    let folder = Folder::with(&[("long.bench", &format!("INPUT(a)\nOUTPUT({name})\ng = NOT(a)\n{name} = NOT(g)\n"))]);
    for command in ["rank", "robust --details", "explain --component g", "prob", "power"] {
        assert!(folder.text(&format!("{command} long.bench")).contains(&name), "{command}");
    }
}

#[test]
fn a_name_in_a_remedy_cannot_drive_the_terminal() {
    let folder = Folder::with(&[("title.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, b\x1b]0;title\x07)\n")]);
    let output = folder.command("stats title.bench").env("CLICOLOR_FORCE", "1").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_has(&message, &[r"--tie 'b\u{1b}]0;title"]);
    assert!(!message.contains("\x1b]") && !message.contains('\x07'), "{message:?}");
}

#[test]
fn a_waveform_from_a_pipe_serves_the_report_too() {
    let folder = twins();
    let (reader, mut writer) = std::io::pipe().unwrap();
    let waveform = "$scope module t $end $var wire 1 ! a $end $upscope $end $enddefinitions $end #0 0! #3 1! #4";
    std::io::Write::write_all(&mut writer, waveform.as_bytes()).unwrap();
    drop(writer);
    let mut analyze = folder.command("analyze twins.bench --input-vcd /dev/stdin --html report.html --format json");
    let result: serde_json::Value = serde_json::from_str(&support::stdout_of(analyze.stdin(reader))).unwrap();
    assert_eq!(probability(&result["prob"], "a"), Some(0.25));
    assert!(folder.path("report.html").exists());
}

#[test]
fn no_output_replaces_an_input() {
    let folder = twins();
    let commands = [
        "analyze --html",
        "watch --html",
        "robust --junit",
        "explain --component y --testbench",
        "power --saif",
        "reconv --sink y --dot",
        "convert -o",
    ];
    for command in commands {
        assert_has(&folder.error(&format!("{command} ./twins.bench twins.bench")), &["is one of the input files"]);
    }
    assert_eq!(std::fs::read_to_string(folder.path("twins.bench")).unwrap(), TWINS);
}

#[test]
fn the_suggested_command_takes_a_name_that_looks_like_a_flag() {
    let folder = Folder::with(&[("dash.bench", "INPUT(a)\nOUTPUT(-y)\n-y = NOT(a)\n")]);
    let text = folder.text("robust dash.bench");
    assert_has(&folder.text(text.rsplit_once(": faultlens ").unwrap().1), &["-y", "is non-robust"]);
}
