//! Waveforms as simulators write them.

#[path = "../../probability/waveforms/bench.rs"]
mod bench;

use std::process::Command;

use self::bench::assert_measures_the_bench;
use crate::folder::Folder;

fn bench_folder() -> Folder {
    let files = [
        ("tb.sv", include_str!("../../probability/waveforms/tb.sv")),
        ("top.v", include_str!("../../probability/waveforms/top.v")),
    ];
    Folder::with(&files)
}

fn execute(folder: &Folder, line: &str) {
    folder.execute(Command::new("sh").args(["-c", line])).ends_with(0);
}

#[test]
fn the_dumps_of_icarus_are_read() {
    let folder = bench_folder();
    execute(&folder, r#"iverilog -g2012 -DFILE='"dump.wave"' tb.sv top.v"#);
    for format in ["-vcd", "-fst", "-fst-speed", "-fst-space"] {
        execute(&folder, &format!("rm -f dump.wave && vvp -n a.out {format}"));
        assert_measures_the_bench(&folder.path("dump.wave"));
    }
}

#[test]
fn time_under_dumpoff_is_not_counted() {
    let folder = bench_folder();
    folder.write("tb.sv", &folder.read("tb.sv").replace("#55 $finish", "#5 $dumpoff; #300 $dumpon; #50 $finish"));
    execute(&folder, r#"iverilog -g2012 -DFILE='"dump.wave"' tb.sv top.v"#);
    for format in ["-vcd", "-fst"] {
        execute(&folder, &format!("vvp -n a.out {format}"));
        assert_measures_the_bench(&folder.path("dump.wave"));
    }
}

#[test]
fn the_dumps_of_verilator_are_read() {
    for flag in ["--trace", "--trace-fst"] {
        let folder = bench_folder();
        let options =
            r#"--binary -Wno-fatal --trace-structs -DFILE='"dump.wave"' -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0'"#;
        execute(&folder, &format!("verilator {options} {flag} --top-module tb tb.sv top.v && obj_dir/Vtb"));
        assert_measures_the_bench(&folder.path("dump.wave"));
    }
}
