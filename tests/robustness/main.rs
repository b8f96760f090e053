//! The evidence and the limits of the robustness analysis. `tests/oracle` checks its classes.

mod evidence;
mod limits;
mod setup;
#[path = "../support/mod.rs"]
mod support;

use std::sync::Arc;

use faultlens_queries::engine::Random;
use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::{Robustness, RobustnessOptions};
use faultlens_queries::{Budget, Session};

/// A `.bench` netlist with the data outputs `y0` and `y1`, and an output `err` that is rarely 1.
fn random_bench(random: &mut Random, inputs: usize, flops: usize, gates: usize) -> String {
    let mut nets: Vec<String> =
        (0..inputs).map(|i| format!("i{i}")).chain((0..flops).map(|i| format!("q{i}"))).collect();
    let mut text: String = nets[..inputs].iter().map(|name| format!("INPUT({name})\n")).collect();
    for gate in 0..gates {
        let operator = ["AND", "NAND", "OR", "NOR", "XOR"][random.below(5)];
        text +=
            &format!("g{gate} = {operator}({}, {})\n", nets[random.below(nets.len())], nets[random.below(nets.len())]);
        nets.push(format!("g{gate}"));
    }
    let mut late = || nets[nets.len() - 1 - random.below(gates)].clone();
    for flop in 0..flops {
        text += &format!("q{flop} = DFF({})\n", late());
    }
    text + &format!(
        "y0 = BUF(q0)\ny1 = AND(q1, {})\nerr = AND(i0, {}, {})\nOUTPUT(y0)\nOUTPUT(y1)\nOUTPUT(err)\n",
        late(),
        late(),
        late()
    )
}

fn with_alarm(window: u32, alarm_delay: u32) -> RobustnessOptions {
    RobustnessOptions { window, alarm_delay, alarms: vec!["err".into()], ..RobustnessOptions::default() }
}

fn analyse(text: &str, options: &RobustnessOptions) -> (Session, Arc<Design>, Arc<Robustness>) {
    let mut session = support::session_with("test.bench", text);
    let (design, result) = (session.design().unwrap(), session.robustness(options, &Budget::unlimited()).unwrap());
    (session, design, result)
}
