//! The advice in the diagnostics of the cycle model and of the robustness analysis.

use crate::user::User;

fn with_module(ports: &str, body: &str) -> User {
    let user = User::new();
    user.0.write("t.v", &format!("module t({ports});\n{body}\nendmodule\n"));
    user
}

#[test]
fn nets_get_their_drivers_and_loops_are_opened() {
    let user = with_module("input a, output y", r"wire \it's ; and g (y, a, \it's );");
    let undriven = user.reads("stats t.v", "fix it with ");
    undriven.adds(undriven.rest().split(", or").next().unwrap());
    user.reads("stats t.v", "with --allow-undriven").adds("--allow-undriven");

    let user = with_module("input a, output y", r"wire \it's ; nand g (\it's , a, \it's ); buf h (y, \it's );");
    let looped = user.reads("stats t.v", "open it with ");
    looped.adds(looped.rest());

    let user = with_module("input a, output y", r"wire \it's ; not g (\it's , a), h (y, \it's );");
    for flag in ["--tie", "--reset", "--clock"] {
        let line = format!("stats t.v {flag} \"it's=1\"");
        let driven = user.reads(&line, "name an input, or add ");
        driven.adds(driven.rest());
    }
    let twice = user.reads("stats t.v --tie a=0 --reset a=1", "just one of --tie, --reset and --clock");
    ["--tie", "--reset", "--clock"].iter().for_each(|flag| drop(twice.runs(&format!("stats t.v {flag} a=1"))));
}

#[test]
fn a_bus_is_tied_to_one() {
    let user = with_module("input [1:0] mode, output y", "buf g (y, mode[1]);");
    let ones = user.reads("prob t.v --tie mode=1", "for the number one, write ");
    let result = ones.runs(&format!("prob t.v {} --net y --format csv", ones.rest()));
    result.says("y,g,0,");
}

#[test]
fn clocks_are_named_chosen_cut_and_related() {
    let register = "always @(posedge tick) q <= d;";
    let user = with_module("input p, e, d, output reg q", &format!("wire tick; xor g (tick, p, e); {register}"));
    user.reads("robust t.v", "pass --cut-clocks").adds("--cut-clocks");
    let user = with_module("input p, e, d, output reg q", &format!("wire tick; and g (tick, p, e); {register}"));
    user.reads("robust t.v", "name the clock with --clock").adds("--clock p");
    let mux = format!("wire tick; assign tick = s ? clk_a : clk_b; reg m; always @(posedge clk_a) m <= d; {register}");
    let user = with_module("input clk_a, clk_b, s, d, output reg q", &mux.replace("? clk_a", "? m"));
    user.reads("robust t.v", "fix its selection with --tie").adds("--tie s=0");

    let stages = "reg m; always @(posedge fast) m <= d; always @(posedge slow) q <= m;";
    let user = with_module("input fast, slow, d, output reg q", stages);
    let crossing = user.reads("robust t.v", "as in --clock-ratio NAME=4, or NAME=1");
    ["slow=4", "slow=1"].iter().for_each(|ratio| drop(crossing.adds(&format!("--clock-ratio {ratio}"))));
    user.reads("robust t.v --clock-ratio slow=0", "a ratio of 1 to 1048576")
        .runs("stats t.v --clock-ratio slow=1048576");
}

#[test]
fn misspelt_names_are_put_right() {
    let user = User::new();
    for (wrong, right) in [
        ("--tie aa=0", "a"),
        ("--assume d11", "d1"),
        ("--unobserved FLTT", "FLT"),
        ("--alarm FTL", "FLT"),
        ("--observe-when yy=q1", "y"),
        ("--observe-when y=q11", "q1"),
    ] {
        let (line, advice) = (format!("robust twins.bench {wrong}"), format!("did you mean `{right}`?"));
        let said = user.types(&format!("faultlens {line}")).ends_with(2).stderr;
        let name = said.split('`').nth(1).unwrap();
        user.reads(&line, &advice).runs(&line.replace(name, right));
    }
    user.reads("robust twins.bench --exclude d11", "the nearest name is `d1`").runs("robust twins.bench --exclude d1");
    user.reads("robust twins.bench --alarm FLT=high", "must be 0 or 1").runs("robust twins.bench --alarm FLT=1");
}

#[test]
fn sites_and_numbers_of_cycles_are_brought_into_range() {
    let user = User::new();
    let line = "robust twins.bench --sites gates --include 'q*' --exclude q2";
    user.reads(line, "widen `--sites`").adds("--sites flip-flops");
    user.reads(line, "or `--include`").adds("--include y");
    user.reads("robust twins.bench --exclude '*'", "narrow `--exclude`").runs("robust twins.bench --exclude 'q*'");
    for (flag, least) in [("--window", 1), ("--reset-depth", 0), ("--alarm-delay", 0)] {
        let (line, advice) = (format!("robust twins.bench {flag} 10001"), format!("choose {least} to 10000 cycles"));
        for cycles in [least, 10_000] {
            user.reads(&line, &advice).runs(&format!("robust twins.bench {flag} {cycles}"));
        }
    }
}

#[test]
fn set_ups_without_quiet_runs_are_mended() {
    let user = User::new();
    user.reads("robust twins.bench --alarm FLT=0", "`NAME=0` is raised at 0 and `NAME` at 1")
        .runs("robust twins.bench --alarm FLT");
    user.0.write("start.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\none = vdd\nq1 = DFF(one)\nq2 = DFF(q1)\n");
    user.reads("robust start.bench --alarm q2=0 --reset-depth 1", "raise `--reset-depth`")
        .runs("robust start.bench --alarm q2=0 --reset-depth 2");
    user.reads("robust start.bench --assume q1", "check the nets given to `--assume`")
        .runs("robust start.bench --assume one");

    let user =
        with_module("input [9:0] key, input a, output y, bad", "not g (y, a); assign bad = |key; wire ok = !bad;");
    user.reads("robust t.v --alarm bad", "give `--assume` what the inputs have to meet").adds("--assume ok");
}
