//! One fixture for each code: what it says, and where it points.

use faultlens_queries::netlist::ModelOptions;

use crate::harness::*;

/// Checks the first diagnostic: its code, words of its message or help, and the text that it points at.
#[track_caller]
fn check(files: &[(&str, &str)], options: ModelOptions, code: &str, words: &str, at: &str) {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    let session = session(&files, options);
    let elaboration = session.elaborate();
    let first = elaboration.diagnostics.first().unwrap_or_else(|| panic!("no {code}"));
    let said = format!("{} {}", first.message, first.help.as_ref().expect("a remedy"));
    assert!(first.code.0 == code && said.contains(words), "{first:#?}");
    assert_eq!(
        first.span.map(|span| session.file_text(span.file)[span.range()].to_owned()).unwrap_or_default(),
        at,
        "{first:#?}"
    );
    assert_eq!(elaboration.design.is_none(), code.starts_with('E'));
}

#[track_caller]
fn file(name: &str, text: &str, code: &str, words: &str, at: &str) {
    check(&[(name, text)], ModelOptions::default(), code, words, at);
}

#[track_caller]
fn body(text: &str, code: &str, words: &str, at: &str) {
    file("c.v", &module("input clk, a, input [1:0] b, output y", text), code, words, at);
}

#[test]
fn files_that_are_no_netlist() {
    file("c.v", "a\0b", "E0103", "binary", "");
    file("c.bench", "<html>\n404", "E0105", "HTML", "<html>");
    file("c.txt", "hello", "E0105", "no format", "hello");
    file("c.v", " \n", "E0106", "empty", "");
    file("c.liberty", CELLS, "E0107", "--lib", "");
    file("c.bench", "# only a comment", "E0220", "no circuit", "");
    assert_eq!(diagnostics("c.v.gz", b"\x1F\x8B\x08\0\0\0\0\0\0\x03\xCB")[0].code.0, "E0103");
}

#[test]
fn bench() {
    let bench =
        |lines: &str, code, words, at| file("c.bench", &format!("INPUT(a)\nOUTPUT(y)\n{lines}\n"), code, words, at);
    bench("y = AND(a, ", "E0101", "does not end", "y = AND(a,");
    bench("y = NAN(a, a)", "E0102", "`NAND`", "NAN");
    bench("y = NOT(a, a)", "E0108", "one input", "NOT");
    bench("y = LUT 0x18 (a, a)", "E0108", "truth table", "0x18");
    bench("y = AND(a, ghost)", "E0201", "`ghost` is undriven", "ghost");
    bench("y = NOT(a)\ny = BUF(a)", "E0202", "`y` is driven twice", "y");
    bench("y = NOT(a)\na = BUF(y)", "E0202", "input port", "a");
    bench("y = AND(a, q)\np = NOT(y)\nq = NOT(p)", "E0203", "p -> q -> y -> p", "p");
    bench("y = NOT(a)\nspare = NOT(ghost)", "W0204", "`ghost`", "ghost");
}

#[test]
fn verilog_syntax() {
    body("wire n m;", "E0110", "expected `;`", "m");
    body("assign y = 2'b12;", "E0110", "no digit", "2'b12");
    file("c.v", "module m(input a); /* open", "E0110", "never ends", "/");
    file("c.v", "module m(input a); wire b;", "E0110", "endmodule", "m");
    body("assign y = `NOTHING;", "E0112", "not defined", "`NOTHING");
    body("`include \"gone.vh\"", "E0113", "gone.vh", "\"gone.vh\"");
    let files =
        [("c.v", "`include \"a.vh\""), ("a.vh", "`include \"b.vh\""), ("b.vh", "`include \"a.vh\""), ("x.vh", "")];
    check(&files, ModelOptions::default(), "E0114", "includes itself", "\"a.vh\"");
}

#[test]
fn behavioural_code_gets_the_yosys_command() {
    body("assign y = a + b;", "E0111", "yosys -p", "a + b");
    body("reg r; always @(posedge clk) r <= r ^ a;", "E0111", "yosys -p", "r ^ a");
    body("reg r; always @* if (a) r = b[0]; else r = b[1];", "E0111", "without a clock", "always");
    body("reg r; always @* case (b) 0: r = a; endcase", "E0111", "yosys -p", "case");
    body("reg [1:0] memory [0:3];", "E0111", "yosys -p", "memory");
    body("generate endgenerate", "E0111", "yosys -p", "generate");
    body("reg r, s; always @(posedge clk) begin r = a; s = r; end", "E0111", "blocking", "always");
}

#[test]
fn verilog_meaning() {
    body("wire [2:0] b;", "E0210", "declared twice", "b");
    body("assign y = b[2];", "E0211", "[1:0]", "b[2]");
    body("assign y = b[0:1];", "E0211", "wrong way", "b[0:1]");
    body("top inner (clk, a, b, y);", "E0222", "top -> top", "inner");
    body(
        "NAND9 u (.A(a), .Y(y)), v (.A(a), .Y(n));",
        "E0224",
        "`NAND9` (2 instances) pass its Liberty file with --lib",
        "NAND9",
    );
    body("BROKEN u (.A(a), .Y(y));", "E0225", "nowhere", "BROKEN");
    body("\\$add u (.A(a), .Y(y));", "E0226", "techmap", "\\$add");
    body("sram_4x2 u (.d(b), .a(b), .q(y));", "W0227", "black box", "sram_4x2");
    body("INV u (a, y);", "W0229", "(A, Y)", "INV");
    body("INV u (.I(a), .Y(y));", "E0230", "no port `I`", "a");
    body("INV u (.A(b), .Y(y));", "E0230", "has 1 bit", "b");
    body("INV u (.A(a), .A(clk), .Y(y));", "E0230", "twice", "clk");
    body("AND2 u (.A(a), .Y(y));", "E0201", "`u/B`", "u");
    body("MACRO u (.CK(clk), .A(a), .Q({y, n}));", "W0231", "has 2 bits", "a");
    body("TBUF t (.A(a), .EN(a), .Z(y)); INV u (.A(a), .Y(y));", "E0202", "`t`", "y");
    body("LATH l (.G(a), .D(n), .Q(y)); INV u (.A(y), .Y(n));", "E0203", "open latch", "u");
    body("AND2 g (.A(clk), .B(a), .Y(c)); DFF f (.CK(c), .D(a), .Q(y));", "W0311", "`c`", "g");
    file(
        "c.v",
        "module p(input a); not (b, a); endmodule module q(input a); not (b, a); endmodule",
        "E0220",
        "--top",
        "p",
    );
    file(
        "c.v",
        "module p(input a); not (b, a); endmodule module p(input a); buf (b, a); endmodule",
        "E0221",
        "twice",
        "p",
    );
}

#[test]
fn libraries() {
    let netlist = module("input a, output y", "N u (.A(a), .Y(y));");
    let with = |library: &str, code, words, at| {
        check(&[("c.v", &netlist), ("x.lib", library)], ModelOptions::default(), code, words, at)
    };
    let cell = |attribute: &str| {
        format!("cell (N) {{ pin (A) {{ direction : input; }} pin (Y) {{ direction : output; {attribute} }} }}")
    };
    with("library (l) { cell (N) { area 3; } }", "E0120", "expected", "area");
    with("library (l) { cell (N) { timing () {", "E0120", "ends inside", "timing");
    with("/* nothing */", "E0121", "library", "");
    with(&format!("library (l) {{ {} }}", cell("")), "E0225", "timing only", "N");
    with(
        &format!("library (l) {{ {} {} }}", cell("function : A;"), cell("function : \"!A\";")),
        "W0228",
        "two different",
        "N",
    );
}

#[test]
fn other_formats() {
    let blif = |lines: &str, code, words, at| {
        file("c.blif", &format!(".model m\n.inputs a\n.outputs y\n{lines}\n"), code, words, at)
    };
    blif(".latch a y up ck", "E0130", "re|fe", ".latch a y up ck");
    blif(".names a y\n11 1", "E0131", "1 inputs", "11 1");
    blif(".names a y\n1 1\n0 0", "E0131", "mixes", "0 0");
    blif(".nams a y\n1 1", "E0132", ".nams", ".nams a y");
    file("c.aag", "aag 1 1 0 1 0\n2\n4\n", "E0140", "literal 4", "4");
    file("c.aag", "aag 2 1 0 1 0\n2\n4\n", "E0140", "literal 4", "aag 2 1 0 1 0");
    file("c.json", "{\"modules\": [1]}", "E0150", "write_json", " ");
}

#[test]
fn flags_that_name_nothing() {
    let netlist = module("input enable, output y", "INV u (.A(enable), .Y(y));");
    let with = |fields: &str, code, words, at| check(&[("c.v", &netlist)], options(fields), code, words, at);
    with(r#"ties: {"enabel": true}"#, "E0301", "`enable`", "");
    with(r#"unobserved: ["z*"]"#, "E0301", "no output", "");
    with(r#"resets: {"y": true}"#, "E0302", "--cut", "y");
    with(r#"top: "tip""#, "E0220", "`top`", "");
    with(r#"component_modules: ["INX"]"#, "E0223", "`INV`", "");
}

#[test]
fn parsers_recover_and_report_several_errors() {
    let samples = [
        ("c.v", "module a(input x); wire 1; INV u (.A(x) .Y(y)); endmodule\nmodule b(x; assign = 1; endmodule", 4),
        ("c.bench", "INPUT a\nOUTPUT(y)\ny = AND(a,,b)\nz = FOO(a)\n", 3),
        ("c.blif", ".model m\n.names a y\n2 1\n2 1\n.latch a\n.bogus\n", 3),
        ("c.lib", "library (l) {\n a b;\n cell (c) {\n area : ;\n pin (p { x : 1; }\n }\n}", 3),
    ];
    for (name, text, count) in samples {
        let files = [(name, text.as_bytes()), ("ok.v", b"module ok; endmodule")];
        let diagnostics = session(&files, ModelOptions::default()).elaborate().diagnostics.clone();
        assert_eq!(diagnostics.len(), count, "{diagnostics:#?}");
    }
    let many = diagnostics("c.bench", "?\n".repeat(1000));
    assert!(many.len() == 20 && many[19].message.contains("980 more"));
}
