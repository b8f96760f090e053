//! A trace as one Verilog file that needs no library: the model, and a bench that runs it twice.

use std::collections::BTreeSet;
use std::io::{self, Write};

use faultlens_queries::netlist::write::{self, Names, Written, verilog_name};
use faultlens_queries::netlist::{Algebra, Driver, Logic, NetId};
use faultlens_queries::robustness::{Harm, Robustness, Trace};

use super::failure::Failure;
use super::names::NetNames;
use crate::output::text::printable;

/// Simulators limit the length of a number.
const BITS_PER_LITERAL: usize = 100;
const COPIES: [&str; 2] = ["good", "faulty"];

pub fn write(
    out: &mut dyn Write,
    names: &NetNames,
    robustness: &Robustness,
    trace: &Trace,
    failure: &Failure,
) -> io::Result<()> {
    let Written { text, names: model, .. } = write::verilog(names.design);
    let bench = Bench { logic: &names.design.logic, names, model: &model, robustness, trace };
    let suffix: &str = if model.module == "faultlens_testbench" { "_top" } else { "" };
    let kind: &str = if trace.is_stuck_at(bench.logic) { "stuck-at" } else { "transient" };
    let ending: &str = match failure.effect {
        "alarm" => "It says that an alarm reported the fault.",
        _ => "It ends in FAIL, and with `vvp a.out +no_fault` in PASS.",
    };
    writeln!(
        out,
        "// Replays one {kind} fault, with a good and a faulty copy of the design side by side.\n\
         //   Fault:  {}.\n\
         //   Effect: {}.\n\
         // Run it with `iverilog FILE && vvp a.out`. {ending}\n\
         module faultlens_testbench{suffix};",
        printable(&failure.fault),
        printable(&failure.outcome)
    )?;
    bench.write_copies(out)?;
    bench.write_injection(out)?;
    bench.write_checks(out)?;
    bench.write_run(out)?;
    write!(out, "endmodule\n\n{text}")
}

struct Bench<'a> {
    logic: &'a Logic,
    names: &'a NetNames<'a>,
    model: &'a Names,
    robustness: &'a Robustness,
    trace: &'a Trace,
}

impl Bench<'_> {
    fn write_copies(&self, out: &mut dyn Write) -> io::Result<()> {
        let last: usize = self.logic.inputs().len().saturating_sub(1);
        writeln!(out, "  reg clock = 0, inject = 0, reported = 0, excluded = 0;")?;
        writeln!(out, "  reg [0:{last}] good_inputs, faulty_inputs;")?;
        writeln!(out, "  integer cycle = 0, errors = 0;")?;
        for copy in COPIES {
            let clock = self.model.clock.iter().map(|name| format!("\n    .{}(clock)", verilog_name(name)));
            let inputs = self.model.inputs.iter().enumerate();
            let inputs = inputs.map(|(bit, name)| format!("\n    .{}({copy}_inputs[{bit}])", verilog_name(name)));
            let ports: Vec<String> = clock.chain(inputs).collect();
            writeln!(out, "\n  {} {copy} ({});", verilog_name(&self.model.module), ports.join(","))?;
        }
        Ok(())
    }

    fn write_injection(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut strike, mut forced): (String, BTreeSet<NetId>) = Default::default();
        let stuck: &[NetId] = if self.trace.is_stuck_at(self.logic) { &self.trace.flipped } else { &[] };
        if !stuck.is_empty() {
            self.trace.replay(self.logic, |cycle, _, faulty| {
                for &net in stuck.iter().filter(|_| cycle == self.trace.fault_cycle) {
                    let (target, value): (String, u8) = (self.value("faulty", net), faulty[net.index()].into());
                    strike += &format!("    if (cycle == {cycle}) begin force {target} = 1'b{value}; #1; end\n");
                }
            });
        }
        for (cycle, mut nets) in self.trace.inversions(self.logic).enumerate() {
            nets.retain(|net| !stuck.contains(net));
            if nets.is_empty() {
                continue;
            }
            strike += &format!("    if (cycle == {cycle}) begin\n");
            // In this order a net that feeds another is wrong before the other is read.
            for net in nets {
                let (target, wrong): (String, usize) = (self.value("faulty", net), net.index());
                strike += &match (self.logic.inputs().binary_search(&net), self.logic.driver(net)) {
                    (Ok(bit), _) => format!("      faulty_inputs[{bit}] = ~good_inputs[{bit}]; #1;\n"),
                    (_, Driver::Flop { .. }) => format!("      {target} = ~{target}; #1;\n"),
                    _ => {
                        forced.insert(net);
                        format!("      wrong{wrong} = ~{target}; force {target} = wrong{wrong}; #1;\n")
                    }
                };
            }
            strike += "    end\n";
        }
        writeln!(out)?;
        forced.iter().try_for_each(|net| writeln!(out, "  reg wrong{};", net.index()))?;
        let heal: String = forced.iter().map(|&net| format!("    release {};\n", self.value("faulty", net))).collect();
        writeln!(out, "  task strike; begin\n{strike}  end endtask\n\n  task heal; begin\n{heal}  end endtask")
    }

    fn write_checks(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n  task check; begin")?;
        for &net in self.logic.assumed() {
            writeln!(out, "    if ({} !== 1'b1) excluded = 1;", self.value("good", net))?;
        }
        for (&(net, level), copy) in self.robustness.alarms.iter().flat_map(|alarm| COPIES.map(|copy| (alarm, copy))) {
            let (since, alarm, quiet) = (self.trace.fault_cycle, self.value(copy, net), u8::from(!level));
            writeln!(out, "    if (cycle >= {since} && {alarm} !== 1'b{quiet}) reported = 1;")?;
        }
        let mut compare = |condition: &str, what: &str, net: NetId| -> io::Result<()> {
            let [good, faulty] = COPIES.map(|copy| self.value(copy, net));
            writeln!(
                out,
                "    if ({condition}{good} !== {faulty}) begin\n      errors = errors + 1;\n      \
                 $display(\"cycle %0d: %0s %b instead of %b\", cycle, {}, {faulty}, {good});\n    end",
                string(what)
            )
        };
        for &net in &self.robustness.data_outputs {
            let conditions = self.robustness.conditions_of(net).iter().flat_map(|&(net, level)| {
                COPIES.map(|copy| format!("{} === 1'b{}", self.value(copy, net), u8::from(level)))
            });
            let any: String = conditions.collect::<Vec<String>>().join(" || ");
            let counts: String = if any.is_empty() { any } else { format!("({any}) && ") };
            compare(&counts, &format!("output {} is", self.names.name(net)), net)?;
        }
        let at_end: String = format!("cycle == {} && ", self.trace.effect_cycle);
        for flop in self.logic.flops().iter().filter(|_| self.trace.effect == Harm::CorruptState) {
            compare(&at_end, &format!("flip-flop {} stores", self.names.register(flop.state)), flop.next)?;
        }
        writeln!(out, "  end endtask")
    }

    fn write_run(&self, out: &mut dyn Write) -> io::Result<()> {
        let (last, fault_cycle) = (self.logic.inputs().len().saturating_sub(1), self.trace.fault_cycle);
        writeln!(
            out,
            "\n  task step(input [0:{last}] inputs); begin\n    \
               good_inputs = inputs; faulty_inputs = inputs; #1;\n    \
               if (inject) strike;\n    \
               check;\n    \
               #3 clock = 1;\n    \
               #1 heal;\n    \
               #5 clock = 0; cycle = cycle + 1;\n  \
             end endtask\n\n  initial begin\n    \
               inject = !$test$plusargs(\"no_fault\"); #1;"
        )?;
        for (flop, &value) in self.logic.flops().iter().zip(&self.trace.start) {
            if flop.init.value() != Some(value) {
                let [good, faulty] = COPIES.map(|copy| self.value(copy, flop.state));
                writeln!(out, "    {good} = {0}; {faulty} = {0};", u8::from(value))?;
            }
        }
        for (cycle, inputs) in self.trace.inputs.iter().enumerate() {
            let remark: &str = if cycle == fault_cycle { " // the fault" } else { "" };
            writeln!(out, "    step({});{remark}", literal(&inputs[..self.logic.inputs().len()]))?;
        }
        let harm: &str = match self.trace.effect {
            Harm::WrongOutput => "a data output was wrong",
            Harm::CorruptState => "the state is corrupt",
        };
        writeln!(
            out,
            "    if (excluded) $display(\"INVALID: the run breaks an assumption\");\n    \
                 else if (errors == 0 && !reported) $display(\"PASS: the two copies agree\");\n    \
                 else if (reported) $display(\"PASS: an alarm reported the fault\");\n    \
                 else $fatal(1, \"FAIL: {harm}, and no alarm reported it\");\n    \
                 $finish;\n  end"
        )
    }

    /// An expression for `net` in one copy.
    fn value(&self, copy: &str, net: NetId) -> String {
        let is_site = || self.logic.components().any(|id| self.logic.sites(id).contains(&net));
        let conditions = self.robustness.data_outputs.iter().flat_map(|&output| self.robustness.conditions_of(output));
        let is_watched: bool = self.robustness.alarms.iter().chain(conditions).any(|&(watched, _)| watched == net);
        match self.logic.driver(net) {
            Driver::Constant(value) if is_watched && !is_site() => format!("1'b{}", u8::from(value)),
            // The model leaves out a net that is no fault site and that nothing reads, such as an open QN.
            Driver::Gate { function, pins } if is_watched && !is_site() => {
                let mut terms = Terms(pins.iter().map(|&pin| self.value(copy, pin)).collect());
                let result: usize = function.apply(&mut terms, |pin| pin);
                terms.0.swap_remove(result)
            }
            _ => format!("{copy}.{}", verilog_name(self.model.net(net))),
        }
    }
}

/// Verilog expressions, each known by its index.
struct Terms(Vec<String>);

impl Terms {
    fn add(&mut self, term: String) -> usize {
        self.0.push(term);
        self.0.len() - 1
    }
}

impl Algebra for Terms {
    type Value = usize;

    fn constant(&mut self, value: bool) -> usize {
        self.add(format!("1'b{}", u8::from(value)))
    }

    fn not(&mut self, a: usize) -> usize {
        self.add(format!("(~{})", self.0[a]))
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        self.add(format!("({} & {})", self.0[a], self.0[b]))
    }

    fn xor(&mut self, a: usize, b: usize) -> usize {
        self.add(format!("({} ^ {})", self.0[a], self.0[b]))
    }
}

fn literal(bits: &[bool]) -> String {
    let part = |bits: &[bool]| -> String {
        format!("{}'b{}", bits.len(), bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>())
    };
    match bits.len() {
        0 => "1'b0".to_owned(),
        1..=BITS_PER_LITERAL => part(bits),
        _ => format!("{{{}}}", bits.chunks(BITS_PER_LITERAL).map(part).collect::<Vec<String>>().join(",\n          ")),
    }
}

/// A string literal in which nothing is an escape, a comment or a macro.
fn string(text: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" _-[].$/".contains(&byte);
    let escape = |byte: u8| if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") };
    format!("\"{}\"", printable(text).bytes().map(escape).collect::<String>())
}
