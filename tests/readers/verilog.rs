//! Structural Verilog.

use faultlens_queries::netlist::{Direction, Init, ModelOptions};

use crate::harness::*;

#[test]
fn escaped_names_are_scalars() {
    let design = read(
        "c.v",
        "module \\$paramod\\m\\W=1 (\\a[0] , a, \\b.c , y, \\wire );\ninput \\a[0] ; input [1:0] a; input [1:0] \\b.c\n; output y, \\wire ;\n\
         AND2 \\u/1 (.A(\\a[0] ), .B(\\b.c\n[1]), .Y(y)); assign \\wire = a[0];\nendmodule",
    );
    assert_eq!(design.map.top, "$paramod\\m\\W=1");
    assert_eq!(design.logic.inputs().len(), 5);
    assert_eq!(design.map.component(design.map.find_component("u/1").unwrap()).block(), "");
    assert_function(&design, &["a[0]", "b.c[1]"], "y", |v| v[0] && v[1]);
    assert_eq!(net(&design, "wire"), net(&design, "a[0]$2"));
    for port in &design.map.ports {
        assert_eq!(net(&design, &port.name), port.net, "{}", port.name);
    }
}

#[test]
fn ranges_selections_and_concatenations() {
    let design = read(
        "c.v",
        "module top(a, b, y, z, w); input [0:2] a; input [1:-1] b; output [5:0] y; wire [5:0] y; output [0:1] z; output [3:0] w;
         assign {y[1:0], y[5:2]} = {a[0:1], {2{b[-1 +: 2]}}}, z = b[1 -: 2]; assign w = a[2]; endmodule",
    );
    let pairs = [
        ("y[1]", "a[0]"),
        ("y[0]", "a[1]"),
        ("y[5]", "b[0]"),
        ("y[4]", "b[-1]"),
        ("y[2]", "b[-1]"),
        ("z[0]", "b[1]"),
        ("w[0]", "a[2]"),
    ];
    for (output, input) in pairs {
        assert_eq!(net(&design, output), net(&design, input), "{output}");
    }
    assert_function(&design, &["a[2]"], "w[1]", |_| false);
    assert!(design.map.components.is_empty());
}

#[test]
fn constants_in_any_base() {
    let cases = [
        ("8'hA5", 0xA5),
        ("8 'b 1010_0101", 0xA5),
        ("8'o245", 0xA5),
        ("8'd165", 0xA5),
        ("165", 0xA5),
        ("4'hFF", 0x0F),
        ("4'sb1001", 0xF9),
        ("-2", 0xFE),
        ("'1", 0xFF),
        ("~1'b1", 0xFE),
        ("{4'd1, 4'd2} << 1", 0x24),
        ("72'd2361183241434822606848 >> 64", 0x80),
        ("3 * 5 - 1", 14),
    ];
    for (text, value) in cases {
        let design = read("c.v", module("output [7:0] y", &format!("assign y = {text};")));
        for bit in 0..8 {
            assert_function(&design, &[], &format!("y[{bit}]"), |_| value >> bit & 1 == 1);
        }
    }
    let unknown = read("c.v", module("output [1:0] y, output s", "assign y = 2'bx; supply1 one; assign s = one;"));
    assert_eq!(unknown.logic.inputs().len(), 2);
    assert_function(&unknown, &[], "s", |_| true);
    assert_assumes(&unknown, "`x`");
}

#[test]
fn operators_keep_their_precedence() {
    type Expected = fn(&[bool]) -> bool;
    let cases: [(&str, Expected); 9] = [
        ("a | b & ~c", |v| v[0] | v[1] & !v[2]),
        ("a ^ b & c | d", |v| (v[0] ^ v[1] & v[2]) | v[3]),
        ("a ~^ b ^ c", |v| !(v[0] ^ v[1]) ^ v[2]),
        ("a ? b : c ? d : ~b", |v| {
            if v[0] {
                v[1]
            } else if v[2] {
                v[3]
            } else {
                !v[1]
            }
        }),
        ("!{a, b} || &{c, d}", |v| !(v[0] | v[1]) || v[2] & v[3]),
        ("{a, b} == {c, d} && a", |v| v[0] == v[2] && v[1] == v[3] && v[0]),
        ("a & b != c", |v| v[0] & (v[1] != v[2])),
        ("~^{a, b, c}", |v| !(v[0] ^ v[1] ^ v[2])),
        ("8'h1e >> {c, b, a}", |v| v[2] != (v[0] | v[1])),
    ];
    for (text, expected) in cases {
        let design = read("c.v", module("input a, b, c, d, output y", &format!("assign y = {text};")));
        assert_eq!(components(&design), ["y"]);
        assert_function(&design, &["a", "b", "c", "d"], "y", expected);
    }
}

#[test]
fn primitives_and_instance_arrays() {
    let body = "nand #(1:2:3) (t, a[0], a[1], e), g (y, t, t); buf (strong0, strong1) two (p, q, t);
                AND2 u [1:0] (.A(a), .B(e), .Y(z)); xor x [0:1] (w, a, {e, t}); INV n (.A(~e), .Y(v)), open (.A(e), .Y());";
    let design = read("c.v", module("input [1:0] a, input e, output y, p, q, v, output [1:0] z, w", body));
    assert_eq!(components(&design), ["g", "n", "n$A", "open", "t", "two", "u[0]", "u[1]", "x[0]", "x[1]"]);
    let inputs = ["a[0]", "a[1]", "e"];
    assert_function(&design, &inputs, "y", |v| v[0] & v[1] & v[2]);
    assert_function(&design, &inputs, "q", |v| !(v[0] & v[1] & v[2]));
    assert_function(&design, &inputs, "z[1]", |v| v[1] & v[2]);
    assert_function(&design, &inputs, "w[1]", |v| v[1] ^ v[2]);
    assert_function(&design, &inputs, "v", |v| v[2]);
}

#[test]
fn hierarchy_with_parameters_and_port_expressions() {
    let text =
        "module mask #(parameter W = 1, parameter [3:0] M = 0, NOTE = \"s\") (input [W-1:0] a, output [W-1:0] y);
                  assign y = a ^ M[W-1:0]; endmodule
                module swap(.in({p, q}), , .out(r)); input p, q; output r; ANDN g (.A(p), .B(q), .Y(r)); endmodule
                module top(input [1:0] a, output [1:0] y, output z, w);
                  mask #(2, 2'b10) u (a, y); mask v (.a(a[0]), .y(z)); defparam v.M = 1; swap s (a, , w); endmodule";
    let design = read("c.v", text);
    assert_eq!(components(&design), ["s/g", "u/y[1]", "v/y[0]"]);
    assert_eq!(design.map.component(design.map.find_component("s/g").unwrap()).block(), "s");
    assert_eq!(net(&design, "u/a[0]"), net(&design, "y[0]"));
    assert_function(&design, &["a[0]"], "z", |v| !v[0]);
    assert_function(&design, &["a[1]", "a[0]"], "w", |v| v[0] && !v[1]);
    let instance = design.map.instances.iter().find(|instance| instance.name == "s").unwrap();
    assert_eq!(instance.definition.unwrap().start as usize, text.find("swap").unwrap());
    assert_eq!(instance.module_span.unwrap().start as usize, text.rfind("swap").unwrap());
}

#[test]
fn directives_attributes_and_timing_are_understood() {
    let top = "`timescale 1ns/1ps\n`include \"gates.vh\"\n`celldefine\n(* src = \"a;b *) c\", keep *) module top(input a, b, output y);
        specify (a => y) = (1.0, 2e-3); endspecify
        `ifdef POWER `ifdef X bad `else /* `endif */ bad `endif `elsif FAST `GATE #1 (y, a, b); `else assign #(1, 2) y = 0; `endif
        endmodule\n`endcelldefine";
    let files = [
        ("first.v", &b"`define FAST // speed\n"[..]),
        ("top.v", top.as_bytes()),
        ("gates.vh", b"`ifndef GATE\n`define GATE xor\n`endif"),
    ];
    assert_function(&session(&files, ModelOptions::default()).design().unwrap(), &["a", "b"], "y", |v| v[0] ^ v[1]);
    let defined = session(&files, options(r#"defines: {"GATE": "nor"}"#)).design().unwrap();
    assert_function(&defined, &["a", "b"], "y", |v| !(v[0] | v[1]));
}

#[test]
fn the_four_flip_flops_of_iscas89() {
    let switches = "module dff(CK, Q, D); input CK, D; output Q; wire NM, NCK; trireg NQ, M;
        nmos N7 (M, D, NCK); not P3 (NM, M); nmos N9 (NQ, NM, CK); not P5 (Q, NQ); not P1 (NCK, CK); endmodule";
    let block = "module dff(CK, Q, D); input CK, D; output Q; reg Q; always @(posedge CK) Q <= D; endmodule";
    for (definition, clock) in [(block, "CK, "), (switches, "CK, "), ("", "CK, "), ("", "")] {
        let top = module(&format!("input GND, VDD, {clock}d, output q"), &format!("dff DFF_0({clock}q, d);"));
        let design = read("c.v", format!("{definition}\n{top}"));
        assert_eq!((components(&design), ports(&design, Direction::Input)), (vec!["DFF_0"], vec!["d"]));
        assert_eq!(wave(&design, &[("d", "1011")], "q"), "0101");
    }
}

#[test]
fn registers_as_yosys_writes_them() {
    let body = "(* init = 2'b10 *) reg [1:0] r; reg s = 1'b1, t, l; initial t = 1;
        always @(posedge clk) if (e) r <= {r[0], d};
        always @(posedge clk, negedge rn) if (!rn) s <= 1'b0; else s <= d;
        always_ff @(posedge clk) begin t <= d; if (e == 1'b0) t <= 0; end
        always @(*) if (e) l = d;
        assign y = {r[1], s, t, l};";
    let text = module("input clk, rn, e, d, output [3:0] y", body);
    let design = read_with("c.v", &text, options("free_resets: true"));
    assert_eq!(
        ["r[0]", "r[1]", "s", "t"].map(|name| init(&design, name)),
        [Init::Zero, Init::One, Init::One, Init::One]
    );
    let inputs = [("rn", "110111"), ("e", "101100"), ("d", "111010")];
    assert_eq!(
        ["r[1]", "s", "t", "l"].map(|name| wave(&design, &inputs, name)),
        ["100111", "110001", "110100", "111000"]
    );
    assert_eq!(init(&read("c.v", &text), "s"), Init::Zero);
}

#[test]
fn supplies_and_physical_cells_are_no_data() {
    let body =
        "INV u (.A(a), .Y(y), .VDD(p), .VSS(VGND), .VNB(VGND)); FILL f (); DIODE d (.A(a)); TAP t1 (), t2 (.VPWR(p));";
    let design = read("c.v", module("inout p, input VGND, a, output y", body));
    assert_eq!((components(&design), ports(&design, Direction::Input)), (vec!["u"], vec!["a"]));
    assert_eq!(design.power, ["p", "VGND"]);
    assert_assumes(&design, "`TAP`");
}

#[test]
fn unused_rtl_does_not_matter_and_a_library_beats_a_stub() {
    let text = "module INV(Y, A); output Y; input A; endmodule
                module count(input c, output reg [3:0] n); always @(posedge c) case (n) default: n <= n + 1; endcase endmodule
                module top(input a, output y); INV u (y, a); endmodule";
    let elaboration = elaborate("c.v", text, options(r#"top: "top""#));
    assert_eq!(elaboration.diagnostics, []);
    assert_function(&elaboration.design.unwrap(), &["a"], "y", |v| !v[0]);
}

#[test]
fn parameters_have_their_declared_width_and_sign() {
    // The values are those of Icarus Verilog.
    let cases = [
        ("[7:0] P = ~1'b0", "P", 0b1111_1111),
        ("[7:0] P = 4'hF + 4'h1", "P", 0b0001_0000),
        ("signed P = 2'b10", "P", 0b1111_1110),
        ("integer P = 1'b1", "{1'b1, P}", 0b0000_0001),
        ("signed [3:0] P = 15", "P", 0b1111_1111),
        ("[3:0] P = -1", "P", 0b0000_1111),
    ];
    for (declaration, value, expected) in cases {
        let design =
            read("c.v", module("input a, output [7:0] y", &format!("parameter {declaration}; assign y = {value};")));
        let bits: String = (0..8).rev().map(|bit| wave(&design, &[("a", "0")], &format!("y[{bit}]"))).collect();
        assert_eq!(bits, format!("{expected:08b}"), "{declaration}");
    }
}

#[test]
fn what_would_have_no_effect_is_refused() {
    for (body, words) in [("buf u (y, a); defparam v.P = 1;", "no instance `v`"), ("assign y = a[0 +: 0];", "no bit")] {
        let found = diagnostics("c.v", module("input [0:0] a, output y", body));
        assert!(found[0].is_error() && found[0].message.contains(words), "{found:?}");
    }
}

#[test]
fn a_suffix_never_gives_a_name_that_is_taken() {
    let body = r"wire [0:0] w; wire \w[0] , \w[0]$2 ; not (w[0], a); buf (\w[0] , a); buf (\w[0]$2 , a); and (y, w[0], \w[0] , \w[0]$2 );";
    let design = read("c.v", module("input a, output y", body));
    assert_eq!(components(&design), ["w[0]", "w[0]$2", "w[0]$3", "y"]);
    let nets: Vec<_> = design.map.nets.iter().map(|net| net.name.as_str()).collect();
    assert_eq!(nets, ["a", "y", "w[0]", "w[0]$3", "w[0]$2"]);
}

#[test]
fn what_only_reports_or_loads_delays_is_skipped() {
    let body = "// synopsys translate_off
        initial $sdf_annotate(\"t.sdo\");
        always @(posedge y) if (a & b) #1 $display(\"%b;\", a);
        // synopsys translate_on
        always @* if (a) assert (b); else assume (y) else $error;
        and g (y, a, b);";
    assert_eq!(probabilities(&[("c.v", &module("input a, b, output y", body))], ["y"]), [0.25]);
}

#[test]
fn what_acts_in_time_or_only_in_simulation_is_refused_by_name() {
    let cases = [
        ("reg r; initial begin r = 0; #10 r = 1; end", "E0111", "delay"),
        ("reg r; initial r <= #10 1;", "E0111", "delay"),
        ("reg r; always @(posedge a) #1 r <= b;", "E0111", "delay"),
        ("trireg #(0, 0, 50) t;", "E0111", "decay"),
        ("reg r; initial $readmemh(\"f\", r);", "E0111", "$readmemh"),
        ("reg r; /* synthesis translate_off */ initial r = 1; /* synthesis translate_on */", "E0111", "translate_off"),
        ("assign y = a // pragma translate_off\n & b // pragma translate_on\n;", "E0111", "translate_off"),
        ("reg r; always @(posedge a) begin r <= b; r = 0; end", "E0111", "both `=` and `<=`"),
        ("assign y = a === 1'bx;", "E0211", "`===`"),
        ("assign y = 'shF;", "E0110", "tools differ"),
        ("parameter real R = 1; assign y = R / 2;", "E0211", "no integer"),
        ("defparam u[0].P = 1;", "E0111", "defparam"),
        ("`unconnected_drive pull1", "E0112", "unconnected_drive"),
        ("`default_decay_time 10", "E0112", "decay"),
        ("`pragma protect begin_protected\n#?!", "E0112", "encrypted"),
    ];
    for (body, code, words) in cases {
        assert_refused(&[("c.v", &module("input a, b, output y", body))], code, words);
    }
}

#[test]
fn an_initial_block_overrides_a_declaration() {
    let text = module("input c, d, output reg q = 0", "initial q = 1; always @(posedge c) q <= d;");
    assert_eq!(init(&read("c.v", text), "q"), Init::One);
}

#[test]
fn the_children_of_an_unreadable_module_are_no_tops() {
    let bodies = [
        (
            "genvar k; generate for (k = 0; k < 2; k = k + 1) begin : top leaf u (a[k], y[k]); end endgenerate",
            "generate",
        ),
        ("if (1) leaf #(1) u (a[0], y[0]);", "generate"),
        ("integer i; leaf u [1:0] (a, y);", "integer"),
        ("leaf u (.*);", ".*"),
    ];
    for (body, words) in bodies {
        let text =
            module("input [1:0] a, output [1:0] y", body) + "module leaf(input i, output o); not (o, i); endmodule";
        assert_refused(&[("c.v", &text)], "E0111", words);
    }
}
