//! What every fuzz target checks: no panic, diagnostics that point into their file, and models that can be written.

use std::cell::RefCell;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Elaboration, ModelOptions, write};

const LIBRARY: &str = include_str!("../readers/cells.lib");

/// What a fuzzed library is used by.
const NETLIST: &str = "module top(input clk, a, b, rn, output y, q, r, s);
    INV i (.A(a), .Y(n)); HA h (.A(n), .B(b), .S(x)); TBUF t (.A(x), .EN(b), .Z(y)); HOLD k (.Z(y));
    ICG g (.CK(clk), .E(a), .GCK(c)); TABLEFF f (.CK(c), .D(x), .RN(rn), .Q(q)); BANK m (.CK(clk), .D0(a), .D1(b), .Q1(r));
    DFFSR d (.CK(clk), .D(x), .RN(rn), .SN(b), .QN(s)); MACRO u (.CK(clk), .A({a, b}));
    endmodule";

thread_local! {
    /// One session for all inputs, so that the library is read once.
    static SESSION: RefCell<Session> = RefCell::default();
}

/// Reads `bytes` as the file `name`.
pub fn check(name: &str, bytes: &[u8]) {
    SESSION.with_borrow_mut(|session| {
        let input = session.set_file(name, bytes);
        let (netlist, library) = match name.ends_with(".lib") {
            true => (session.set_file("top.v", NETLIST.as_bytes()), input),
            false => (input, session.set_file("cells.lib", LIBRARY.as_bytes())),
        };
        session.open(&[netlist], &[library]);
        session.set_model(ModelOptions { allow_undriven: true, cut_clocks: true, ..ModelOptions::default() });
        let Elaboration { design, diagnostics, .. } = session.elaborate().clone();
        assert_eq!(design.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
        for span in diagnostics.iter().filter_map(|diagnostic| diagnostic.span) {
            assert!(session.file_text(span.file).get(span.range()).is_some(), "{diagnostics:?}");
        }
        let Some(design) = design.filter(|design| design.logic.net_count() < 1000) else { return };
        write::netlist_verilog(&design.netlist);
        let texts = [("copy.v", write::verilog_with_buses(&design)), ("copy.blif", write::blif(&design))];
        for (name, written) in texts {
            let copy = session.set_file(name, written.text.as_bytes());
            session.open(&[copy], &[library]);
            assert!(session.design().is_ok(), "{:?}\n{}", session.elaborate().diagnostics, written.text);
        }
    });
}
