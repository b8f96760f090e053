//! Clock gates, latches, falling edges, asynchronous resets and buses against an event simulator.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use super::harness::{RANDOM_INPUTS, Random, Simulator, module, options, random_design, read_with};
use crate::support::stdout_of;

const DESIGNS: u64 = 150;
const SIZE: usize = 24;
const CYCLES: usize = 60;

#[test]
fn random_designs_match_cycle_by_cycle() {
    let texts: Vec<String> = (0..DESIGNS)
        .map(|seed| random_design(seed, SIZE))
        .map(|(ports, lines)| module(&ports, &lines.join("\n")))
        .collect();
    let mut random = Random::new(0);
    // Mostly ones, so that the active-low resets leave the flip-flops some time.
    let stimuli: Vec<u64> = (0..=CYCLES).map(|_| (random.word() | random.word()) % (1 << RANDOM_INPUTS)).collect();

    let mut bench = format!("module bench; reg clk = 1, run = 0; reg [{}:0] i = {};\n", RANDOM_INPUTS - 1, stimuli[0]);
    let (mut designs, mut sample) = (String::new(), String::new());
    for (index, text) in texts.iter().enumerate() {
        designs += &text.replace("module top", &format!("module top{index}"));
        writeln!(bench, "wire [{}:0] o{index}; top{index} d{index} (clk, i, o{index});", SIZE - 1).unwrap();
        write!(sample, "$display(\"%b\", o{index}); ").unwrap();
    }
    writeln!(bench, "task sample; begin {sample} end endtask initial begin #100 run = 1;").unwrap();
    for next in &stimuli[1..] {
        writeln!(bench, "#100 clk = 0; #100 sample; #1 clk = 1; i <= {next};").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bench.v"), format!("{}{designs}{bench}end endmodule\n", include_str!("cells.v")))
        .unwrap();
    stdout_of(Command::new("iverilog").current_dir(&folder).args(["-s", "bench", "-o", "bench", "bench.v"]));
    let printed = stdout_of(Command::new("vvp").current_dir(&folder).arg("bench"));
    let lines: Vec<&str> = printed.lines().collect();
    assert_eq!(lines.len(), CYCLES * texts.len());

    for (index, text) in texts.iter().enumerate() {
        let design = read_with("c.v", text, options(r#"free_resets: true, clocks: {"clk": true}"#));
        let mut simulator = Simulator::new(&design);
        for cycle in 0..CYCLES {
            (0..RANDOM_INPUTS).for_each(|bit| simulator.set(&format!("i[{bit}]"), stimuli[cycle] >> bit & 1));
            simulator.step(&[]);
            let ours: String =
                (0..SIZE).rev().map(|bit| (simulator.get(&format!("o[{bit}]")) & 1).to_string()).collect();
            assert_eq!(
                ours,
                lines[cycle * texts.len() + index],
                "seed {index}, cycle {cycle}, inputs {:?}\n{text}",
                &stimuli[..=cycle]
            );
        }
    }
}
