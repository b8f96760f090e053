//! The cycle model against Icarus Verilog. Each fault is forced in the original text of random netlists, and no
//! component that fails there may be safe here. A miter cannot show this, since it shares the model.

pub mod designs;
#[path = "../../model/generate.rs"]
pub mod generate;
mod stuck;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use self::generate::{Netlist, Site};
use crate::folder::Folder;

const TRIALS_PER_SITE: usize = 24;
const POWER_UPS: usize = 3;

/// Prints the number of each site at which a fault made an output wrong while both copies were quiet.
///
/// Inputs change, and faults begin and end, just after the rising edge. Between trials the faulty copy takes the state
/// of the good one, twice, since the first time can make clock edges.
fn testbench(netlist: &Netlist) -> String {
    let (mut strike, mut release, mut restore): (String, String, String) = Default::default();
    for (number, Site { path, is_stored, .. }) in netlist.sites.iter().enumerate() {
        if *is_stored {
            writeln!(strike, "      {number}: faulty.{path} = ~faulty.{path};").unwrap();
            writeln!(restore, "    faulty.{path} = good.{path};").unwrap();
        } else {
            writeln!(strike, "      {number}: if (level) force faulty.{path} = 1; else force faulty.{path} = 0;")
                .unwrap();
            writeln!(release, "      {number}: release faulty.{path};").unwrap();
        }
    }
    let (tie, sites) = (u8::from(netlist.tie), netlist.sites.len());
    format!(
        "module bench;
  reg clk = 0, rst = 0, a = 0, b = 0, c = 0, level, quiet; integer seed, trial, site, frame;
  wire [2:0] right, seen;
  top good(clk, rst, 1'b{tie}, a, b, c, right[0], right[1], right[2]), faulty(clk, rst, 1'b{tie}, a, b, c, seen[0], seen[1], seen[2]);
  task restore; begin\n{restore}  end endtask
  task finish_cycle; begin
    #10 clk = 0;
    #10 if (right[2] !== 0 || seen[2] !== 0) quiet = 0;
    if (quiet && ((right[0] ^ seen[0]) === 1 || (right[1] ^ seen[1]) === 1)) $display(\"%0d\", site);
    clk = 1; #1;
  end endtask
  initial begin
    if (!$value$plusargs(\"seed=%d\", seed)) $fatal;
    quiet = 0; #1 rst = 1; {{a, b, c}} = $random(seed) >> 8; #1 clk = 1;
    #1 POWER_UP
    finish_cycle; rst = 0;
    for (trial = 0; trial < {TRIALS_PER_SITE} * {sites}; trial = trial + 1) begin
      site = trial % {sites}; {{level, a, b, c}} = $random(seed) >> 8; quiet = 1;
      #1 case (site)\n{strike}      endcase
      finish_cycle;
      case (site)\n{release}      endcase
      for (frame = 0; frame < 5; frame = frame + 1) begin {{a, b, c}} = $random(seed) >> 8; finish_cycle; end
      restore; #1 restore; #1 restore;
    end
  end
endmodule\n"
    )
    // The nets settle from `x` at the start, which clocks some registers.
    .replace("POWER_UP", &netlist.sites.iter().filter(|site| site.is_stored).fold(String::new(), |text, site| {
        text + &format!("good.{0} = 0; faulty.{0} = 0; ", site.path)
    }))
}

fn failing_sites<'a>(folder: &Folder, netlist: &'a Netlist) -> Vec<&'a Site> {
    folder.execute(Command::new("iverilog").args(["-s", "bench", "bench.v", "top.v"])).ends_with(0);
    let runs = (0..POWER_UPS)
        .map(|seed| folder.execute(Command::new("vvp").args(["a.out", &format!("+seed={seed}")])).ends_with(0).stdout);
    let numbers: BTreeSet<usize> = runs.collect::<String>().lines().map(|line| line.parse().unwrap()).collect();
    numbers.into_iter().map(|number| &netlist.sites[number]).collect()
}

#[test]
fn no_fault_that_fails_in_icarus_is_safe() {
    let seeds: u64 = std::env::var("FAULTLENS_SEEDS").map_or(80, |seeds| seeds.parse().unwrap());
    let (mut failures, mut safe) = (0, 0);
    for seed in 0..seeds {
        let netlist = Netlist::random(seed);
        let folder = Folder::with(&[("top.v", &netlist.text), ("bench.v", &testbench(&netlist))]);
        let failing = failing_sites(&folder, &netlist);
        let (boxes, whole) = (netlist.uses(&["mixer", "memory", "pad"]), netlist.uses(&["mixer", "gater", "pad"]));
        for (flag, modules) in [("", Vec::new()), ("--black-box", boxes), ("--component", whole)] {
            if modules.is_empty() && !flag.is_empty() {
                continue;
            }
            let flags: String = modules.iter().map(|module| format!(" {flag} {module}")).collect();
            let line = format!(
                "robust top.v --top top --reset rst=1 --tie tie={} --alarm err --window 2{flags}",
                u8::from(netlist.tie)
            );
            let result = folder.json(&line);
            let components = result["components"].as_array().unwrap();
            let proved: BTreeSet<&str> =
                components.iter().filter(|one| one["safe"] == true).map(|one| one["name"].as_str().unwrap()).collect();
            for site in &failing {
                let instance =
                    site.inside.as_ref().filter(|(module, _)| flag == "--component" && modules.contains(module));
                let name: &str = instance.map_or(&site.name, |(_, instance)| instance);
                assert!(
                    !proved.contains(name),
                    "seed {seed}: {} fails in Icarus, and {line} calls it safe\n{}",
                    site.name,
                    netlist.text
                );
            }
            (failures, safe) = (failures + failing.len(), safe + proved.len());
        }
    }
    assert!(failures as u64 > 4 * seeds && safe as u64 > 4 * seeds, "{failures} failures, {safe} safe");
}

#[test]
fn a_trace_through_an_open_value_fails_in_its_testbench() {
    let mut replayed = 0;
    for seed in 0..12 {
        let netlist = Netlist::random(seed);
        let folder = Folder::with(&[("top.v", &netlist.text)]);
        let boxes: String =
            netlist.uses(&["mixer", "memory"]).iter().map(|module| format!(" --black-box {module}")).collect();
        let flags = format!(
            "top.v --top top --reset rst=1 --tie tie={} --alarm err --alarm-delay 1{boxes}",
            u8::from(netlist.tie)
        );
        let result = folder.json(&format!("robust {flags}"));
        for component in result["components"].as_array().unwrap().iter().filter(|one| one["safe"] == false).step_by(2) {
            let name = component["name"].as_str().unwrap();
            folder.run(&format!("explain {flags} --component {name} --testbench tb.v")).ends_with(0);
            folder.execute(Command::new("iverilog").arg("tb.v")).ends_with(0);
            folder.execute(Command::new("vvp").arg("a.out")).ends_with(1).says("FAIL: a data output was wrong");
            replayed += 1;
        }
    }
    assert!(replayed > 30, "{replayed}");
}
