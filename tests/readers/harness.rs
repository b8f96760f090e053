//! Reads small netlists, and simulates their models by the names of their ports.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::sync::Arc;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Bitwise, Design, Direction, Driver, Elaboration, Init, ModelOptions, NetId};
use faultlens_queries::syntax::Diagnostic;

pub const CELLS: &str = include_str!("cells.lib");

/// Reads `files` with the small library. A file whose name ends in `.vh` is there to be included.
pub fn session(files: &[(&str, &[u8])], options: ModelOptions) -> Session {
    let mut session = Session::new();
    let (mut netlists, mut libraries) = (Vec::new(), Vec::new());
    let mut ids = Vec::new();
    for (name, bytes) in files.iter().copied().chain([("cells.lib", CELLS.as_bytes())]) {
        let id = session.set_file(name, bytes);
        ids.push((name, id));
        match name.rsplit('.').next() {
            Some("lib") => libraries.push(id),
            Some("vh") => {}
            _ => netlists.push(id),
        }
    }
    session.open(&netlists, &libraries);
    session.set_model(options);
    for _ in 0..files.len() {
        for include in session.elaborate().includes.clone() {
            session.set_include(&include, ids.iter().find(|(name, _)| *name == include.path).map(|&(_, id)| id));
        }
    }
    session
}

pub fn elaborate(name: &str, text: impl AsRef<[u8]>, options: ModelOptions) -> Elaboration {
    session(&[(name, text.as_ref())], options).elaborate().clone()
}

#[track_caller]
pub fn read_with(name: &str, text: impl AsRef<[u8]>, options: ModelOptions) -> Arc<Design> {
    let Elaboration { design, diagnostics, .. } = elaborate(name, &text, options);
    design.unwrap_or_else(|| panic!("{diagnostics:#?}\n{}", String::from_utf8_lossy(text.as_ref())))
}

#[track_caller]
pub fn read(name: &str, text: impl AsRef<[u8]>) -> Arc<Design> {
    read_with(name, text, ModelOptions::default())
}

pub fn diagnostics(name: &str, text: impl AsRef<[u8]>) -> Vec<Diagnostic> {
    elaborate(name, text, ModelOptions::default()).diagnostics
}

/// Checks that the first error has this code, and these words in its message or its help.
#[track_caller]
pub fn assert_refused(files: &[(&str, &str)], code: &str, words: &str) {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    let found = session(&files, ModelOptions::default()).elaborate().diagnostics.clone();
    let error = found.iter().find(|one| one.is_error()).unwrap_or_else(|| panic!("no {code} for `{words}`"));
    let said = format!("{} {}", error.message, error.help.as_ref().unwrap());
    assert!(error.code.0 == code && said.contains(words) && error.span.is_some(), "`{words}`: {error:#?}");
}

/// How often each of `nets` is 1 when all inputs, and all that the model leaves open, are so half of the time.
#[track_caller]
pub fn probabilities<const N: usize>(files: &[(&str, &str)], nets: [&str; N]) -> [f64; N] {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    let mut session = session(&files, ModelOptions::default());
    let design = session.design().unwrap();
    let result = session.probabilities(&Default::default(), &faultlens_queries::Budget::unlimited()).unwrap();
    nets.map(|name| result.net(net(&design, name)).p)
}

/// Options written as in a project file.
pub fn options(fields: &str) -> ModelOptions {
    ron::from_str(&format!("#![enable(implicit_some)] ({fields})")).unwrap()
}

pub fn module(ports: &str, body: &str) -> String {
    format!("module top({ports});\n{body}\nendmodule\n")
}

pub fn components(design: &Design) -> Vec<&str> {
    let mut names: Vec<&str> = design.map.components.iter().map(|component| component.name.as_str()).collect();
    names.sort_unstable();
    names
}

pub fn ports(design: &Design, direction: Direction) -> Vec<&str> {
    design.map.ports.iter().filter(|port| port.direction == direction).map(|port| port.name.as_str()).collect()
}

#[track_caller]
pub fn net(design: &Design, name: &str) -> NetId {
    design.map.nets.iter().find(|net| net.name == name).unwrap_or_else(|| panic!("no net {name}")).net
}

/// What the stored bit of a component starts at.
pub fn init(design: &Design, component: &str) -> Init {
    match design.logic.driver(design.logic.sites(design.map.find_component(component).unwrap())[0]) {
        Driver::Flop { init, .. } => init,
        other => panic!("{component} is {other:?}"),
    }
}

#[track_caller]
pub fn assert_assumes(design: &Design, words: &str) {
    assert!(design.assumptions.iter().any(|assumption| assumption.contains(words)), "{:#?}", design.assumptions);
}

/// 64 runs at once, from the initial state. What may start at any value starts at 0.
pub struct Simulator<'a> {
    design: &'a Design,
    pub values: Vec<u64>,
    state: Vec<u64>,
}

impl<'a> Simulator<'a> {
    pub fn new(design: &'a Design) -> Self {
        let state = design.logic.flops().iter().map(|flop| u64::from(flop.init == Init::One).wrapping_neg()).collect();
        Self { design, values: vec![0; design.logic.net_count()], state }
    }

    pub fn set(&mut self, name: &str, word: u64) {
        let net = net(self.design, name);
        assert!(matches!(self.design.logic.driver(net), Driver::Input), "{name} is no input");
        self.values[net.index()] = word;
    }

    pub fn get(&self, name: &str) -> u64 {
        self.values[net(self.design, name).index()]
    }

    /// One cycle, in which the nets of `flipped` are inverted.
    pub fn step(&mut self, flipped: &[NetId]) {
        let logic = &self.design.logic;
        for (flop, &value) in logic.flops().iter().zip(&self.state) {
            self.values[flop.state.index()] = value;
        }
        for net in logic.nets() {
            let value = match logic.driver(net) {
                Driver::Constant(value) => u64::from(value).wrapping_neg(),
                Driver::Gate { function, pins } => {
                    function.apply(&mut Bitwise::<u64>::default(), |pin| self.values[pins[pin].index()])
                }
                _ => self.values[net.index()],
            };
            self.values[net.index()] = if flipped.contains(&net) { !value } else { value };
        }
        self.state = logic.flops().iter().map(|flop| self.values[flop.next.index()]).collect();
    }
}

/// The waveform of `output`, a character to a cycle, for the waveforms of the inputs.
pub fn wave(design: &Design, inputs: &[(&str, &str)], output: &str) -> String {
    faulty_wave(design, inputs, output, None)
}

/// As [`wave`], with all sites of a component inverted in one cycle.
pub fn faulty_wave(design: &Design, inputs: &[(&str, &str)], output: &str, fault: Option<(&str, usize)>) -> String {
    let mut simulator = Simulator::new(design);
    let cycle = |cycle: usize| {
        for (name, wave) in inputs {
            simulator.set(name, u64::from(wave.as_bytes()[cycle] == b'1'));
        }
        let fault = fault.filter(|&(_, when)| when == cycle);
        simulator.step(fault.map_or(&[], |(name, _)| design.logic.sites(design.map.find_component(name).unwrap())));
        if simulator.get(output) & 1 == 1 { '1' } else { '0' }
    };
    (0..inputs[0].1.len()).map(cycle).collect()
}

/// Checks `output` against `expected` on every value of up to six inputs, the first of which is bit 0.
#[track_caller]
pub fn assert_function(design: &Design, inputs: &[&str], output: &str, expected: impl Fn(&[bool]) -> bool) {
    let mut simulator = Simulator::new(design);
    for (bit, name) in inputs.iter().enumerate() {
        simulator.set(name, (0..64).map(|row| (row >> bit & 1) << row).sum());
    }
    simulator.step(&[]);
    for row in 0..1 << inputs.len() {
        let values: Vec<bool> = (0..inputs.len()).map(|bit| row >> bit & 1 == 1).collect();
        assert_eq!(simulator.get(output) >> row & 1 == 1, expected(&values), "{output} for {inputs:?} = {values:?}");
    }
}

/// Checks that two models agree on all outputs in 64 random runs.
#[track_caller]
pub fn assert_same_behaviour(a: &Design, b: &Design, cycles: usize) {
    let (inputs, outputs) = (ports(a, Direction::Input), ports(a, Direction::Output));
    assert_eq!(outputs.len(), ports(b, Direction::Output).len());
    let mut random = Random::new(7);
    let mut simulators = [Simulator::new(a), Simulator::new(b)];
    for cycle in 0..cycles {
        for input in &inputs {
            let word = random.word();
            simulators.iter_mut().for_each(|simulator| simulator.set(input, word));
        }
        simulators.iter_mut().for_each(|simulator| simulator.step(&[]));
        for output in &outputs {
            assert_eq!(simulators[0].get(output), simulators[1].get(output), "{output} in cycle {cycle}");
        }
    }
}

pub struct Random(rand_xoshiro::Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(rand_xoshiro::rand_core::SeedableRng::seed_from_u64(seed))
    }

    pub fn word(&mut self) -> u64 {
        rand_xoshiro::rand_core::Rng::next_u64(&mut self.0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

pub const RANDOM_INPUTS: usize = 6;

/// The lines of a random design in the small library, with every kind of clocking and no race.
/// Its inputs are `clk` and `i`, and each of its nets `n0`, `n1` … is a bit of the output `o`.
pub fn random_design(seed: u64, size: usize) -> (String, Vec<String>) {
    let mut random = Random::new(seed);
    let inputs: Vec<String> = (0..RANDOM_INPUTS).map(|bit| format!("i[{bit}]")).collect();
    // An asynchronous pin must not glitch, so it is on an input or on a rising-edge flip-flop.
    let (mut nets, mut steady) = (inputs.clone(), inputs.clone());
    // Each clock, and whether it is low whenever it is stopped.
    let mut clocks: Vec<(String, Option<bool>)> = vec![("clk".to_owned(), None)];
    let mut lines = Vec::new();
    for index in 0..size {
        let (y, u) = (format!("n{index}"), format!("u{index}"));
        let (a, b, any) = (random.pick(&nets), random.pick(&nets), format!("n{}", random.below(size)));
        let (p, q, reset) = (random.pick(&inputs), random.pick(&inputs), random.pick(&steady));
        let (ck, idles_low) = random.pick(&clocks);
        match random.below(8) {
            0 => {
                lines.push(format!("INV c{u} (.A({ck}), .Y(c{y}));"));
                clocks.push((format!("c{y}"), idles_low.map(|low| !low)));
            }
            1 if idles_low != Some(false) => {
                lines.push(format!("ICG c{u} (.CK({ck}), .E({a}), .TE({p}), .GCK(c{y}));"));
                clocks.push((format!("c{y}"), Some(true)));
            }
            2 if idles_low != Some(true) => {
                lines.push(format!("ICGN c{u} (.CK({ck}), .E({a}), .GCK(c{y}));"));
                clocks.push((format!("c{y}"), Some(false)));
            }
            _ => {}
        }
        lines.push(match random.below(17) {
            0..=4 => format!("{} {u} (.A({a}), .B({b}), .Y({y}));", random.pick(&["AND2", "OR2", "XOR2", "XOR2", "ANDN"])),
            5 => format!("INV {u} (.A({a}), .Y({y}));"),
            6 => {
                steady.push(y.clone());
                format!("DFF {u} (.CK(clk), .D({any}), .Q({y}));")
            }
            7 => format!("{} {u} (.CK({ck}), .D({any}), .Q({y}));", random.pick(&["DFF", "DFFN"])),
            8 => format!("{} {u} (.CK({ck}), .D({any}), .RN({reset}), .Q({y}));", random.pick(&["DFFR", "DFFNR", "TABLEFF"])),
            9 => format!("DFFSR {u} (.CK({ck}), .D({any}), .RN({p}), .SN({q}), .{}({y}));", random.pick(&["Q", "QN"])),
            10 => format!("EDFF {u} (.CK({ck}), .D({any}), .E({a}), .Q({y}));"),
            11 => format!("DFFQN {u} (.CK({ck}), .D({any}), .RN({reset}), .QN({y}));"),
            12 | 13 => format!("LATH {u} (.G({ck}), .D({a}), .Q({y}));"),
            14 => format!("LATLR {u} (.G({ck}), .D({a}), .RN({p}), .Q({y}));"),
            15 => format!("LATH {u} (.G({p}), .D({a}), .Q({y}));"),
            _ => format!("TBUF {u} (.A({a}), .EN({p}), .Z({y})); INV v{u} (.A({p}), .Y(v{y})); TBUF w{u} (.A({b}), .EN(v{y}), .Z({y}));"),
        });
        lines.push(format!("assign o[{index}] = {y};"));
        nets.push(y);
    }
    (format!("input clk, input [{}:0] i, output [{}:0] o", RANDOM_INPUTS - 1, size - 1), lines)
}
