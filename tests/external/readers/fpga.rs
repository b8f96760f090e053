//! The built-in cells of FPGAs against the models that Yosys ships.

use std::process::Command;

use super::harness::{Random, assert_same_behaviour, options};
use crate::folder::{Folder, named};
use crate::support::{corpus, session_with};

/// A cell, its parameters and its pins. A parameter is a number of random bits or choices between `|`. An output has
/// `>`, a clock `^`, and a bus its width.
type Cell = (String, &'static str, &'static str);

fn cells(rows: &[(&str, &'static str, &'static str)]) -> Vec<Cell> {
    let each = |&(names, parameters, pins): &(&str, _, _)| {
        names.split(' ').map(|name| (name.to_owned(), parameters, pins)).collect::<Vec<_>>()
    };
    rows.iter().flat_map(each).collect()
}

/// Several instances of each cell, on shared inputs.
fn bench(cells: &[Cell]) -> String {
    let (mut random, mut outputs, mut body) = (Random::new(1), 0, String::new());
    for (number, (name, parameters, pins)) in cells.iter().flat_map(|cell| [cell; 12]).enumerate() {
        let value = |kind: &str| match kind.parse::<u32>() {
            Ok(bits) => format!("{bits}'d{}", random.word() >> (64 - bits)),
            Err(_) => format!("\"{}\"", random.pick(&kind.split('|').collect::<Vec<_>>())),
        };
        let parameters = parameters.split_whitespace().map(|one| one.split_once('=').unwrap());
        let settings = parameters
            .map({
                let mut value = value;
                move |(name, kind)| format!(".{name}({})", value(kind))
            })
            .collect::<Vec<_>>()
            .join(", ");
        let mut inputs = number % 5;
        let connect = |pin: &str| {
            let (pin, width) = pin.split_once(':').map_or((pin, 1), |(pin, width)| (pin, width.parse().unwrap()));
            let (bus, next) = if pin.starts_with('>') { ("o", &mut outputs) } else { ("i", &mut inputs) };
            *next += width;
            let net =
                if pin.starts_with('^') { "clk".to_owned() } else { format!("{bus}[{}:{}]", *next - 1, *next - width) };
            format!(".{}({net})", pin.trim_start_matches(['>', '^']))
        };
        let connections = pins.split(' ').map(connect).collect::<Vec<_>>().join(", ");
        let settings = if settings.is_empty() { settings } else { format!("#({settings})") };
        body += &format!("  {name} {settings} u{number} ({connections});\n");
    }
    format!("module top(input clk, input [23:0] i, output [{}:0] o);\n{body}endmodule\n", outputs - 1)
}

fn assert_cells_match(family: &str, cells: &[Cell]) {
    let folder = Folder::with(&[("top.v", &bench(cells))]);
    let script = format!(
        "read_verilog top.v; read_verilog -defer -D NO_ICE40_DEFAULT_ASSIGNMENTS +/{family}/cells_sim.v; hierarchy -top top; \
         proc; tribuf; flatten -wb; techmap; opt_expr -keepdc; opt_clean; hierarchy -top top -purge_lib; write_json gates.json"
    );
    folder.execute(Command::new("yosys").args(["-q", "-p", &script])).ends_with(0);
    let read = |name: &str| {
        let mut session = session_with(name, &folder.read(name));
        session.set_model(options("free_resets: true"));
        session.design().unwrap()
    };
    assert_same_behaviour(&read("top.v"), &read("gates.json"), 40);
}

#[test]
fn xilinx_cells_do_what_their_models_do() {
    let rows = [
        ("LUT1", "INIT=2", "I0 >O"),
        ("LUT2", "INIT=4", "I0 I1 >O"),
        ("LUT3", "INIT=8", "I0 I1 I2 >O"),
        ("LUT4", "INIT=16", "I0 I1 I2 I3 >O"),
        ("LUT5", "INIT=32", "I0 I1 I2 I3 I4 >O"),
        ("LUT6", "INIT=64", "I0 I1 I2 I3 I4 I5 >O"),
        ("LUT6_2", "INIT=64", "I0 I1 I2 I3 I4 I5 >O5 >O6"),
        ("MUXF7 MUXF8 MUXF9", "", "I0 I1 S >O"),
        ("MUXCY", "", "CI DI S >O"),
        ("XORCY", "", "CI LI >O"),
        ("CARRY4", "", "CI CYINIT DI:4 S:4 >O:4 >CO:4"),
        ("CARRY8", "CARRY_TYPE=SINGLE_CY8|DUAL_CY4", "CI CI_TOP DI:8 S:8 >O:8 >CO:8"),
        ("INV BUFG IBUF IBUFG OBUF", "", "I >O"),
        ("VCC", "", ">P"),
        ("GND", "", ">G"),
        ("FDRE", "INIT=1 IS_C_INVERTED=1 IS_D_INVERTED=1 IS_R_INVERTED=1", "^C CE D R >Q"),
        ("FDSE", "INIT=1 IS_C_INVERTED=1 IS_D_INVERTED=1 IS_S_INVERTED=1", "^C CE D S >Q"),
        ("FDCE", "INIT=1 IS_C_INVERTED=1 IS_D_INVERTED=1 IS_CLR_INVERTED=1", "^C CE D CLR >Q"),
        ("FDPE", "INIT=1 IS_C_INVERTED=1 IS_D_INVERTED=1 IS_PRE_INVERTED=1", "^C CE D PRE >Q"),
        ("FDRE FDRE_1", "", "^C CE D R >Q"),
        ("FDSE FDSE_1", "", "^C CE D S >Q"),
        ("FDCE FDCE_1", "", "^C CE D CLR >Q"),
        ("FDPE FDPE_1", "", "^C CE D PRE >Q"),
        ("LDCE", "INIT=1 IS_G_INVERTED=1 IS_CLR_INVERTED=1", "G GE D CLR >Q"),
        ("LDPE", "INIT=1 IS_G_INVERTED=1 IS_PRE_INVERTED=1", "G GE D PRE >Q"),
    ];
    assert_cells_match("xilinx", &cells(&rows));
}

#[test]
fn ice40_cells_do_what_their_models_do() {
    let rows = [
        ("SB_LUT4", "LUT_INIT=16", "I0 I1 I2 I3 >O"),
        ("SB_CARRY", "", "I0 I1 CI >CO"),
        ("SB_GB", "", "USER_SIGNAL_TO_GLOBAL_BUFFER >GLOBAL_BUFFER_OUTPUT"),
        ("SB_DFF SB_DFFN", "", "^C D >Q"),
        ("SB_DFFE SB_DFFNE", "", "^C E D >Q"),
        ("SB_DFFR SB_DFFSR SB_DFFNR SB_DFFNSR", "", "^C R D >Q"),
        ("SB_DFFS SB_DFFSS SB_DFFNS SB_DFFNSS", "", "^C S D >Q"),
        ("SB_DFFER SB_DFFESR SB_DFFNER SB_DFFNESR", "", "^C E R D >Q"),
        ("SB_DFFES SB_DFFESS SB_DFFNES SB_DFFNESS", "", "^C E S D >Q"),
    ];
    assert_cells_match("ice40", &cells(&rows));
}

#[test]
fn ecp5_cells_do_what_their_models_do() {
    let register = "CEMUX=1|CE|INV CLKMUX=CLK|INV LSRMUX=LSR|INV SRMODE=LSR_OVER_CE|ASYNC REGSET=RESET|SET";
    let rows = [
        ("LUT2", "INIT=4", "A B >Z"),
        ("LUT4", "INIT=16", "A B C D >Z"),
        ("PFUMX", "", "ALUT BLUT C0 >Z"),
        ("L6MUX21", "", "D0 D1 SD >Z"),
        ("INV", "", "A >Z"),
        ("CCU2C", "INIT0=16 INIT1=16 INJECT1_0=YES|NO INJECT1_1=YES|NO", "CIN A0 B0 C0 D0 A1 B1 C1 D1 >S0 >S1 >COUT"),
        ("TRELLIS_FF TRELLIS_FF TRELLIS_FF TRELLIS_FF", register, "^CLK LSR CE DI >Q"),
    ];
    assert_cells_match("ecp5", &cells(&rows));
}

#[test]
fn what_yosys_maps_to_each_family_is_read_in_each_format() {
    let text = "module top(input clk, we, input [7:0] a, b, output reg [7:0] q, r, output y);
        reg [7:0] words [0:255];
        always @(posedge clk) begin q <= a + b; if (we) words[a] <= b; else r <= words[a]; end
        assign y = &a[3:0] & b[0]; endmodule";
    for family in ["ice40", "xilinx", "ecp5"] {
        let folder = Folder::with(&[("rtl.v", text)]);
        let script = format!(
            "read_verilog rtl.v; synth_{family}; write_verilog n.v; write_json n.json; write_blif -param n.blif"
        );
        folder.execute(Command::new("yosys").args(["-q", "-p", &script])).ends_with(0);
        for file in ["n.v", "n.json", "n.blif"] {
            let outcome =
                folder.run_alone(&format!("stats {file} --format json")).ends_with(0).says("configuration memory");
            let stats: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
            assert!(!stats["black_boxes"].as_array().unwrap().is_empty(), "{family} {file}");
            assert_eq!(named(&folder.json(&format!("prob {file}"))["nets"], "y")["p"], 1.0 / 32.0, "{family} {file}");
        }
    }
}

#[test]
fn the_flip_flops_of_a_triplicated_uart_are_robust_in_an_fpga() {
    for (family, components) in [("ice40", Some(160)), ("xilinx", None)] {
        let path = corpus(&format!("circuits/designs/uart_{family}.net.v"));
        let result = Folder::with(&[]).json(&format!("robust {} --time-limit 0", path.display()));
        let all = result["components"].as_array().unwrap();
        assert!(components.is_none_or(|components| all.len() == components), "{}", all.len());
        assert_eq!(
            all.iter().filter(|one| one["flip_flop"] == true && one["verdict"] == "robust").count(),
            69,
            "{family}"
        );
    }
}
