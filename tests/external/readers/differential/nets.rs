//! Nets with several drivers: assignments, `?:`, switches, pulls and strengths.

use std::fmt::Write;

use super::{INPUTS, Sample, Undefined, compare};
use crate::readers::harness::Random;

const NETS: usize = 6;

#[test]
fn shared_nets_resolve_as_in_icarus() {
    let share = compare(1500, sample, Undefined::MustTakeBothValues, &["strength", "driven twice"]);
    assert!(share > 0.4, "only {share} were read");
}

/// Each net reads only those before it. Some are no outputs, so that nothing else sees them.
fn sample(random: &mut Random) -> Sample {
    let mut text = String::from(
        "module pass@(input a, output y); assign y = a; endmodule
module gate@(input a, e, output y); assign y = e ? a : 1'bz; endmodule\n",
    );
    writeln!(text, "module top@(input [{}:0] i, output [{}:0] o);", INPUTS - 1, NETS - 1).unwrap();
    for index in 0..NETS {
        let y = format!("n{index}");
        writeln!(text, "  {} {y};", random.pick(&["wire", "wire", "wire", "wire", "wire", "tri0", "tri1"])).unwrap();
        let count = random.pick(&[1, 1, 2, 2, 3]);
        for number in 0..count {
            let input = |random: &mut Random| format!("i[{}]", random.below(INPUTS));
            let data =
                |random: &mut Random| if index == 0 { input(random) } else { format!("n{}", random.below(index)) };
            let (a, b, d, e, f) = (data(random), data(random), input(random), input(random), input(random));
            let kinds = if count == 1 { 15 } else { 13 };
            let driver = match if index == 0 { random.below(2) } else { random.below(kinds) } {
                0 => format!("{} ({y}, {d}, {e});", random.pick(&["bufif0", "bufif1", "notif1"])),
                1 => format!("nmos ({y}, 1'b0, {e});"),
                2 => format!("bufif1 ({y}, {a}, {e});"),
                3 | 4 => format!("{} ({y}, {a}, {e});", random.pick(&["nmos", "pmos"])),
                5 | 6 => format!("assign {y} = {a};"),
                7 => format!("assign {y} = {e} ? {a} : 1'bz;"),
                8 => format!("assign {y} = {e} ? {a} : {f} ? 1'bz : {b};"),
                9 => format!("assign {y} = {e} ? {a} : {b};"),
                10 => format!("pass@ u{index}_{number} ({a}, {y});"),
                11 => format!("gate@ u{index}_{number} ({a}, {e}, {y});"),
                12 => match random.below(5) {
                    0 => format!("bufif1 (weak0, weak1) ({y}, {d}, {e});"),
                    1 => format!("assign (weak0, weak1) {y} = 1'b{};", random.below(2)),
                    2 => format!("rnmos ({y}, {d}, {e});"),
                    3 => format!("pullup ({}) ({y});", random.pick(&["weak1", "pull1", "strong1"])),
                    _ => format!("pulldown ({y});"),
                },
                13 => format!("assign {y} = {a} & {};", random.pick(&["1'b1", &d])),
                _ => format!("assign {y} = {e} ? {a} : ~{d};"),
            };
            writeln!(text, "  {driver}").unwrap();
        }
        let is_shown = index == NETS - 1 || random.below(2) == 0;
        writeln!(text, "  assign o[{index}] = {};", if is_shown { &y } else { "1'b0" }).unwrap();
    }
    Sample { text: text + "endmodule\n", outputs: NETS }
}
