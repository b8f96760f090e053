//! Each fault is forced in the text of the netlist, beside a good copy whose waveform is the workload.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Design, Direction};

use crate::folder::Folder;
use crate::model::generate::Netlist;
use crate::support::corpus;
use crate::support::workload::{Outcomes, outcomes};

const LIBRARY: &str = "circuits/liberty/nangate45_typ.lib.gz";

/// Each has the copies `good` and `faulty`, and the wires `wrong` and `alarm`. This one sends requests to a divider,
/// waits for its answers and checks them.
const GCD: &str = "
  reg clk = 0, reset = 1, req_val = 0, resp_rdy = 0; reg [31:0] req_msg = 0; wire [17:0] right, seen; integer k;
  gcd good(clk, req_msg, right[16], req_val, reset, right[15:0], resp_rdy, right[17]);
  gcd faulty(clk, req_msg, seen[16], req_val, reset, seen[15:0], resp_rdy, seen[17]);
  wire wrong = right != seen, alarm = 0;
  initial begin
    repeat (2) @(posedge clk); reset <= 0;
    for (k = 1; k < 4; k = k + 1) begin
      req_msg <= {16'd21 * k[15:0], 16'd35 * k[15:0]}; req_val <= 1;
      do @(posedge clk); while (!right[16]);
      req_val <= 0; resp_rdy <= 1;
      do @(posedge clk); while (!right[17]);
      resp_rdy <= 0;
      if (right[15:0] != 7 * k) $fatal;
    end
    #2 done = 1;
  end";

/// A duplicated bus stage with an asynchronous reset, whose data counts only while it is valid.
const BUS: &str = "
  reg clk = 0, rst_n = 0, v = 0; reg [7:0] d = 0; wire [9:0] right, seen;
  vb good(clk, rst_n, v, d, right[8], right[7:0], right[9]);
  vb faulty(clk, rst_n, v, d, seen[8], seen[7:0], seen[9]);
  wire wrong = right[8] != seen[8] || (right[8] || seen[8]) && right[7:0] != seen[7:0], alarm = seen[9];
  initial begin
    #22 rst_n = 1;
    repeat (12) @(negedge clk) {v, d} = $random;
    @(posedge clk) #2 done = 1;
  end";

/// With `+fault=N` it runs that one of `strikes`, and prints its outcome. Without, it writes the workload.
fn bench(stimulus: &str, strikes: &[String], corrupt: &str) -> String {
    let cases: String =
        strikes.iter().enumerate().map(|(number, strike)| format!("    {number}: {strike}\n")).collect();
    format!(
        "module tb; reg done = 0; integer fault = -1, cycle = 0; {stimulus}
  always #5 clk = !clk;
  task settle(input string outcome); begin $display(\"%0s\", outcome); $finish; end endtask
  initial if (!$value$plusargs(\"fault=%d\", fault)) begin $dumpfile(\"tb.fst\"); $dumpvars(1, good); end
  else #1 case (fault)\n{cases}  endcase
  always @(negedge clk) if ($time > 0) #4 check;
  initial if (!clk) #4 check;
  task check; begin
    if (^{{wrong, alarm}} === 1'bx) settle(\"x,\");
    else if (alarm) settle($sformatf(\"detected,%0d\", cycle));
    else if (wrong) settle($sformatf(\"residual,%0d\", cycle));
    #2 cycle = cycle + 1;
  end endtask
  always @(posedge done) settle({corrupt} ? \"latent,\" : \"masked,\");
endmodule\n"
    )
}

/// Compiles the files, and writes the workload.
fn prepare(folder: &Folder, files: &str) -> String {
    folder.execute(Command::new("iverilog").args(["-g2012", "-s", "tb", "tb.v"]).args(files.split(' '))).ends_with(0);
    folder.execute(Command::new("vvp").args(["-n", "a.out", "-fst"])).ends_with(0).stdout
}

fn forced(folder: &Folder, number: usize) -> (String, String) {
    let printed =
        folder.execute(Command::new("vvp").args(["-n", "a.out", &format!("+fault={number}")])).ends_with(0).stdout;
    let (outcome, cycle) = printed.lines().next().unwrap().split_once(',').unwrap();
    (outcome.to_owned(), cycle.to_owned())
}

/// The cells as Yosys reads them from the library, each with a wire `PIN_` behind every pin. Forcing a port itself
/// would force the whole net.
fn write_cells(folder: &Folder, design: &Design) {
    let cells: std::collections::BTreeMap<_, _> =
        design.map.components.iter().map(|one| (&one.cell.name, one)).collect();
    let (mut wrappers, mut script) =
        (String::new(), format!("read_liberty -ignore_miss_func {}; ", corpus(LIBRARY).display()));
    for (name, component) in cells {
        write!(script, "rename {name} core_{name}; ").unwrap();
        let each = |text: &dyn Fn(&str, bool) -> String, joint: &str| {
            let pins = component.pins.iter().map(|pin| text(&pin.name, pin.direction == Direction::Input));
            pins.collect::<Vec<String>>().join(joint)
        };
        let ports = each(&|pin, is_input| format!("{} {pin}", if is_input { "input" } else { "output" }), ", ");
        let buffers = each(
            &|pin, is_input| match is_input {
                true => format!("wire {pin}_; buf ({pin}_, {pin});"),
                false => format!("wire {pin}_, {pin}_raw; buf ({pin}_, {pin}_raw); buf ({pin}, {pin}_);"),
            },
            " ",
        );
        let pins = each(&|pin, is_input| format!(".{pin}({pin}_{})", if is_input { "" } else { "raw" }), ", ");
        writeln!(wrappers, "module {name}({ports}); {buffers} core_{name} core({pins}); endmodule").unwrap();
    }
    script += "select core_*; write_verilog -noattr -selected cores.v";
    folder.execute(Command::new("yosys").args(["-q", "-p", &script])).ends_with(0);
    folder.write("cores.v", &folder.read("cores.v").replace("reg IQ;", "reg IQ = 0;"));
    folder.write("cells.v", &wrappers);
}

fn check_mapped(netlist: &str, stimulus: &str, flags: &str) -> BTreeSet<String> {
    let (netlist, mut session) = (corpus(netlist), Session::new());
    let folder = Folder::with(&[("top.v", &std::fs::read_to_string(&netlist).unwrap())]);
    let files =
        [netlist, corpus(LIBRARY)].map(|path| session.set_file(path.to_str().unwrap(), std::fs::read(&path).unwrap()));
    session.open(&files[..1], &files[1..]);
    let design = session.design().unwrap();
    write_cells(&folder, &design);
    let path = |name: &str| name.split('/').map(|level| format!("\\{level} ")).collect::<Vec<_>>().join(".");
    let registers = design.map.components.iter().filter(|one| !one.cell.storage.is_empty());
    let differences: Vec<String> =
        registers.map(|one| format!("good.{0}.Q_raw != faulty.{0}.Q_raw", path(&one.name))).collect();
    let corrupt = differences.join(" || ");
    folder.write("tb.v", &bench(stimulus, &["#0;".to_owned()], &corrupt));
    prepare(&folder, "top.v cells.v cores.v");

    let line = format!("campaign top.v --lib {} --workload tb.fst --format csv {flags}", corpus(LIBRARY).display());
    let mut ours: Outcomes =
        outcomes(&folder.run(&format!("{line} --sites gates,flip-flops --sample 30")).ends_with(0).stdout);
    ours.extend(outcomes(&folder.run(&format!("{line} --sites flip-flops --sample 14")).ends_with(0).stdout));
    ours.extend(outcomes(
        &folder.run(&format!("{line} --kind transient --first-cycle 3 --sample 14")).ends_with(0).stdout,
    ));
    let strike = |name: &String| match (name.rsplit_once(":sa"), name.rsplit_once('@')) {
        (Some((line, value)), _) => format!("force faulty.{} = {value};", path(&format!("{line}_"))),
        (_, Some((flop, at))) => {
            format!("begin wait (cycle == {at}) faulty.{0}.core.IQ = !faulty.{0}.core.IQ; end", path(flop))
        }
        _ => panic!("{name}"),
    };
    folder.write("tb.v", &bench(stimulus, &ours.keys().map(strike).collect::<Vec<_>>(), &corrupt));
    prepare(&folder, "top.v cells.v cores.v");
    for (number, (name, outcome)) in ours.iter().enumerate() {
        assert_eq!(*outcome, forced(&folder, number), "{name}");
    }
    // The testbench of `explain` must agree too, for one fault of each kind and outcome.
    let mut met = BTreeSet::new();
    for (name, (outcome, _)) in
        ours.iter().filter(|(name, (outcome, _))| met.insert((name.contains('@'), outcome.clone())))
    {
        let verdict = match outcome.as_str() {
            "masked" => continue,
            "detected" => "PASS: an alarm reported the fault",
            "latent" => "FAIL: the state is corrupt",
            _ => "FAIL: a data output was wrong",
        };
        folder
            .run(&format!("{} --fault {name} --testbench replay.v", line.replacen("campaign", "explain", 1)))
            .ends_with(0);
        folder.execute(Command::new("iverilog").arg("replay.v")).ends_with(0);
        folder.execute(Command::new("vvp").arg("a.out")).says(verdict);
        folder.execute(Command::new("vvp").args(["a.out", "+no_fault"])).says("PASS: the two copies agree");
    }
    ours.into_values().map(|(outcome, _)| outcome).collect()
}

#[test]
fn a_sample_on_mapped_netlists_equals_force() {
    let mut met = check_mapped("circuits/mapped/nangate45/gcd_yosys.v", GCD, "");
    met.extend(check_mapped("circuits/designs/vb.net.v", BUS, "--alarm err --observe-when data=valid"));
    assert_eq!(Vec::from_iter(met), ["detected", "latent", "masked", "residual"]);
}

/// Where Icarus has no `x` and the outcome is not unknown, the two must agree on all but the final state.
#[test]
fn stuck_gates_among_latches_clock_gates_and_buses_equal_force() {
    let (seeds, mut compared) = (std::env::var("FAULTLENS_SEEDS").map_or(10, |seeds| seeds.parse().unwrap()), 0);
    for seed in 0..seeds {
        let netlist = Netlist::random(seed);
        let stored = netlist.sites.iter().filter(|site| site.is_stored);
        // The nets settle from `x` at the start, which clocks some registers.
        let power_up: String = stored.map(|site| format!("good.{0} = 0; faulty.{0} = 0; ", site.path)).collect();
        let stimulus = format!(
            "reg clk = 1, rst = 1, tie = {}, a = 0, b = 0, c = 0; wire [2:0] right, seen;
  top good(clk, rst, tie, a, b, c, right[0], right[1], right[2]), faulty(clk, rst, tie, a, b, c, seen[0], seen[1], seen[2]);
  wire wrong = right[1:0] != seen[1:0], alarm = seen[2];
  initial begin #1 {power_up} repeat (16) @(posedge clk) #1 {{rst, a, b, c}} = $random >> 8 & 7; #1 done = 1; end",
            u8::from(netlist.tie)
        );
        let gates = netlist.sites.iter().filter(|site| !site.is_stored && site.path != "reset");
        let faults: Vec<_> = gates.flat_map(|site| [0, 1].map(|value| (site, value))).collect();
        let strike = |(site, value): &(&crate::model::generate::Site, u8)| {
            format!("begin wait (cycle == 1) force faulty.{} = {value}; end", site.path)
        };
        let text = bench(&stimulus, &faults.iter().map(strike).collect::<Vec<_>>(), "0");
        let folder = Folder::with(&[("top.v", &netlist.text), ("tb.v", &text)]);
        if !prepare(&folder, "top.v").contains("masked") {
            continue;
        }
        let flags = format!(
            "--top top --reset rst=1 --tie tie={} --alarm err --first-cycle 1 --x-value 0",
            u8::from(netlist.tie)
        );
        let ours = outcomes(
            &folder.run(&format!("campaign top.v --workload tb.fst --format csv {flags}")).ends_with(0).stdout,
        );
        for (number, (site, value)) in faults.iter().enumerate() {
            let name = format!("{}:sa{value}", site.name);
            let Some((outcome, cycle)) = ours.get(&name).filter(|(outcome, _)| outcome != "unknown") else { continue };
            let theirs = forced(&folder, number);
            if theirs.0 != "x" {
                assert_eq!(
                    (outcome.replace("latent", "masked"), cycle.clone()),
                    theirs,
                    "seed {seed}, {name}\n{}",
                    netlist.text
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 10 * seeds, "{compared}");
}
