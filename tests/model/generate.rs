//! Seeded random Verilog netlists with all that the cycle model simplifies: resets, ties, clock gates, both edges,
//! latches, tri-state buses and modules. Most are duplicated and compared, so that many of their gates are safe.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::fmt::Write;

use faultlens_queries::engine::Random;

pub const INPUTS: [&str; 3] = ["a", "b", "c"];

const MODULES: &str = "\
module rising(input ck, input d, output reg q); initial q = 0; always @(posedge ck) q <= d; endmodule
module falling(input ck, input d, output reg q); initial q = 0; always @(negedge ck) q <= d; endmodule
module cleared(input ck, input r, input d, output reg q);
  always @(posedge ck or posedge r) if (r) q <= 0; else q <= d;
endmodule
module open_high(input ck, input d, output reg q); initial q = 0; always @* if (ck) q <= d; endmodule
module open_low(input ck, input d, output reg q); initial q = 0; always @* if (!ck) q <= d; endmodule
module mixer(input i, input j, output o, output p); wire n; nand g(n, i, j); xor h(o, n, i); not k(p, n); endmodule
module memory(input clk, input i, input j, output o); wire n; xor g(n, i, j); rising f(clk, n, o); endmodule
module gater(input clk, input i, input j, output ck);
  wire n, held; or g(n, i, j); open_low f(clk, n, held); and h(ck, clk, held);
endmodule
module pad(input i, input j, inout io); wire n; not g(n, j); bufif1 h(io, i, n); endmodule
";

/// A place where a simulator can put a fault.
pub struct Site {
    /// The component's name.
    pub name: String,
    /// The net or register in the top module's terms.
    pub path: String,
    pub is_stored: bool,
    /// The module that it lies in, with the name of its instance.
    pub inside: Option<(&'static str, String)>,
}

/// The module `top(clk, rst, tie, a, b, c, y, z, err)`.
pub struct Netlist {
    pub text: String,
    pub tie: bool,
    pub sites: Vec<Site>,
    /// Nets that a gate drives, and that no clock depends on.
    pub cuttable: Vec<String>,
}

impl Netlist {
    pub fn random(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let tie: bool = random.below(2) == 1;
        let mut builder = Builder {
            random,
            tie,
            body: String::new(),
            sites: Vec::new(),
            cuttable: Vec::new(),
            prefix: "s",
            count: 0,
        };
        let mut shared = Pool {
            data: INPUTS.map(String::from).to_vec(),
            clean: INPUTS.map(String::from).to_vec(),
            clocks: vec!["clk".into()],
        };
        builder.gate_named("tied", "buf", &["tie"]);
        builder.gate_named("reset", "buf", &["rst"]);
        builder.grow(&mut shared, 4);

        let (state, size): (Random, usize) = (builder.random.clone(), 3 + builder.random.below(6));
        let [first, second]: [Pool; 2] = ["u", "v"].map(|prefix| {
            (builder.random, builder.prefix, builder.count) = (state.clone(), prefix, 0);
            let mut pool: Pool = shared.clone();
            builder.grow(&mut pool, size);
            pool
        });
        (builder.prefix, builder.count) = ("t", 0);
        let late = |builder: &mut Builder| first.data.len() - 1 - builder.random.below(3);
        let (y, z): (usize, usize) = (late(&mut builder), late(&mut builder));
        let differences: Vec<String> =
            [y, z].iter().map(|&at| builder.gate("xor", &[&first.data[at], &second.data[at]])).collect();
        let compared: usize = 1 + builder.random.below(4).min(1);
        builder.gate_named("err", "or", &[&differences[0], &differences[compared - 1]]);
        writeln!(builder.body, "  assign y = {}; assign z = {};", first.data[y], first.data[z]).unwrap();

        let ports = "input clk, input rst, input tie, input a, input b, input c, output y, output z, output err";
        let text: String = format!("{MODULES}module top({ports});\n{}endmodule\n", builder.body);
        Self { text, tie, sites: builder.sites, cuttable: builder.cuttable }
    }

    /// The modules among `names` that it has an instance of.
    pub fn uses(&self, names: &[&'static str]) -> Vec<&'static str> {
        let has =
            |name: &&str| self.sites.iter().any(|site| site.inside.as_ref().is_some_and(|(module, _)| module == name));
        names.iter().copied().filter(has).collect()
    }
}

#[derive(Clone)]
struct Pool {
    data: Vec<String>,
    /// Those that are never `x` in a simulator, and so may gate a clock.
    clean: Vec<String>,
    clocks: Vec<String>,
}

struct Builder {
    random: Random,
    tie: bool,
    body: String,
    sites: Vec<Site>,
    cuttable: Vec<String>,
    prefix: &'static str,
    count: usize,
}

impl Builder {
    fn grow(&mut self, pool: &mut Pool, steps: usize) {
        // One register reads a net that is made after it.
        let feedback: String = self.wire();
        let looped: String = self.register("cleared", "clk, reset", &feedback);
        pool.data.push(looped);
        for _ in 0..steps {
            if self.random.below(3) == 0 {
                let clock: String = self.clock(pool);
                pool.clocks.push(clock);
            }
            let (i, j): (String, String) = (self.pick(&pool.data), self.pick(&pool.data));
            let is_clean: bool = pool.clean.contains(&i) && pool.clean.contains(&j);
            let (net, is_resolved): (String, bool) = self.element(pool, &i, &j);
            pool.clean.extend((is_clean && is_resolved).then(|| net.clone()));
            pool.data.push(net);
        }
        let last: String = self.pick(&pool.data);
        self.gate_named(&feedback, "not", &[&last]);
    }

    /// A net, and whether it is never `x` unless `i` or `j` is.
    fn element(&mut self, pool: &Pool, i: &str, j: &str) -> (String, bool) {
        let clock: String = self.pick(&pool.clocks);
        let net: String = match self.random.below(16) {
            0 | 1 => self.register("rising", &clock, i),
            2 | 3 => self.register("falling", &clock, i),
            4 => self.register("cleared", &format!("{clock}, reset"), i),
            5 => self.register("open_high", &clock, i),
            6 => self.register("open_low", &clock, i),
            7 => self.gate(if self.tie { "or" } else { "and" }, &[i, "tied"]),
            8 => {
                // It samples `i` during the reset, and keeps it.
                let next: String = self.wire();
                let stored: String = self.register("rising", "clk", &next);
                writeln!(self.body, "  assign {next} = rst ? {i} : {stored};").unwrap();
                stored
            }
            9 => {
                let (name, o, p): (String, String, String) = (self.name(), self.wire(), self.wire());
                writeln!(self.body, "  mixer {name}({i}, {j}, {o}, {p});").unwrap();
                self.inner("mixer", &name, &[("g", "n"), ("h", "o"), ("k", "p")]);
                self.gate("or", &[&o, &p])
            }
            10 => {
                let (name, o): (String, String) = (self.name(), self.wire());
                writeln!(self.body, "  memory {name}(clk, {i}, {j}, {o});").unwrap();
                self.inner("memory", &name, &[("g", "n"), ("f", "f.q")]);
                o
            }
            11 => {
                let (name, bus, enable): (String, String, String) = (self.name(), self.wire(), self.gate("buf", &[j]));
                let other: String = self.pick(&pool.data);
                writeln!(self.body, "  pad {name}({i}, {j}, {bus}); bufif1 {name}_other({bus}, {other}, {enable});")
                    .unwrap();
                writeln!(self.body, "  pullup ({bus});").unwrap();
                self.inner("pad", &name, &[("g", "n")]);
                return (self.gate("buf", &[&bus]), false);
            }
            _ => {
                let kind: &str = ["and", "or", "xor", "nand", "xnor"][self.random.below(5)];
                let net: String = self.gate(kind, &[i, j]);
                self.cuttable.push(net.clone());
                net
            }
        };
        (net, true)
    }

    /// No clock glitches without a fault.
    fn clock(&mut self, pool: &Pool) -> String {
        let (i, j): (String, String) = (self.pick(&pool.clean), self.pick(&pool.clean));
        match self.random.below(6) {
            0 => {
                let (name, clock): (String, String) = (self.name(), self.wire());
                writeln!(self.body, "  gater {name}(clk, {i}, {j}, {clock});").unwrap();
                self.inner("gater", &name, &[("g", "n"), ("f", "f.q")]);
                clock
            }
            1 => {
                let held: String = self.register("open_low", "clk", &i);
                self.gate("and", &["clk", &held])
            }
            2 => self.gate("not", &["clk"]),
            kind => {
                let level: String = self.gate("buf", &["tied"]);
                self.gate(["and", "or", "xor"][kind - 3], &["clk", &level])
            }
        }
    }

    fn register(&mut self, module: &str, controls: &str, data: &str) -> String {
        let (name, q): (String, String) = (self.name(), self.wire());
        writeln!(self.body, "  {module} {name}({controls}, {data}, {q});").unwrap();
        self.sites.push(Site { path: format!("{name}.q"), name, is_stored: true, inside: None });
        q
    }

    fn inner(&mut self, module: &'static str, instance: &str, parts: &[(&str, &str)]) {
        self.sites.extend(parts.iter().map(|(name, path)| Site {
            name: format!("{instance}/{name}"),
            path: format!("{instance}.{path}"),
            is_stored: path.ends_with(".q"),
            inside: Some((module, instance.to_owned())),
        }));
    }

    fn gate(&mut self, kind: &str, pins: &[&str]) -> String {
        let net: String = self.wire();
        self.gate_named(&net, kind, pins);
        net
    }

    fn gate_named(&mut self, net: &str, kind: &str, pins: &[&str]) {
        writeln!(self.body, "  {kind} g_{net}({net}, {});", pins.join(", ")).unwrap();
        self.sites.push(Site { name: format!("g_{net}"), path: net.to_owned(), is_stored: false, inside: None });
    }

    fn wire(&mut self) -> String {
        let name: String = self.name();
        writeln!(self.body, "  wire {name};").unwrap();
        name
    }

    fn name(&mut self) -> String {
        self.count += 1;
        format!("{}{}", self.prefix, self.count)
    }

    /// Later ones are likelier, so that the logic is deep.
    fn pick(&mut self, names: &[String]) -> String {
        names[self.random.below(names.len()).max(self.random.below(names.len()))].clone()
    }
}
