//! Each test provokes a message that names a flag or a command, and then does as it says.

use crate::designs::TWINS;
use crate::user::User;

#[test]
fn short_lists_say_how_to_get_the_whole() {
    let user = User::new();
    let prob = user.reads("prob many.bench", "use --all, --net NAME or --format csv");
    ["--all", "--net l69", "--format csv"].iter().for_each(|flags| drop(prob.adds(flags).says("l69")));
    let reconv = user.reads("reconv many.bench", "use --all or --format csv");
    ["--all", "--format csv"].iter().for_each(|flags| drop(reconv.adds(flags).says("y69").says("y33")));
    let power = user.reads("power many.bench", "use --all, or --format csv or json");
    ["--all", "--format csv", "--format json"].iter().for_each(|flags| drop(power.adds(flags).says("y69")));
    user.reads("rank many.bench", "--rows 0 lists all").adds("--rows 0").says("l69");

    let cell = |n: usize| {
        format!(
            "cell (C{n}) {{ pin (A) {{ direction : input; }} pin (Y) {{ direction : output; function : \"!A\"; }} }}\n"
        )
    };
    user.0.write("kinds.lib", &format!("library (kinds) {{\n{}}}", (0..40).map(cell).collect::<String>()));
    let instances: String = (0..40).map(|n| format!("C{n} g{n} (.A(a), .Y(y[{n}]));\n")).collect();
    user.0.write("kinds.v", &format!("module top (input a, output [39:0] y);\n{instances}endmodule"));
    user.reads("stats kinds.v --lib kinds.lib", "--details lists them").adds("--details").says("C39").says("C9");
    user.0.write(
        "kinds.lib",
        &user.0.read("kinds.lib").replace("{ pin (A)", "{ cell_leakage_power : 1; pin (A)").replacen(
            '{',
            "{ leakage_power_unit : \"1nW\";",
            1,
        ),
    );
    user.reads("power many.bench --leakage", "with --lib").runs("power kinds.v --leakage --lib kinds.lib");
}

#[test]
fn commands_that_are_printed_run_as_they_are() {
    let user = User::new();
    let nand = r#"cell (NAND) { area : 1; pin (A, B) { direction : input; }
        pin (Y) { direction : output; function : "!(A B)"; } }"#;
    user.0.write("nand.lib", &format!("library (more) {{ {nand} }}"));
    user.reads(
        "harden twins.v --lib cells.lib --scheme tmr -o b.v --no-analysis",
        "add the library that has one with --lib",
    )
    .adds("--lib nand.lib");
    user.reads("harden twins.bench --scheme parity -o b.bench --no-analysis", "name the alarm with --alarm-output")
        .adds("--alarm-output odd");
    user.0.write("it's odd.bench", &TWINS.replace("d1", "-d$1").replace("d2", "d'2"));
    for (line, lead) in [
        ("robust \"it's odd.bench\" --window 3 --tie b=1", "To see a failure: "),
        ("analyze twins.v --lib cells.lib --alarm FLT --default-prob 0.2", "To see a failure: "),
        ("robust twins.bench --alarm FLT --exclude y", "To see why: "),
        ("init twins.v --lib cells.lib -o 'my project.ron'", "then run: "),
    ] {
        user.types(user.reads(line, lead).rest()).ends_with(0);
    }
    for line in [
        "twins.v --lib cells.lib --lib nand.lib --alarm FLT --scheme tmr -o 'a b.v'",
        "many.bench --scheme parity -o a.bench",
    ] {
        let line = format!("harden {line} --no-analysis");
        user.types(&format!("faultlens robust {}", user.reads(&line, "faultlens robust ").rest())).ends_with(0);
    }
    let reconv = user.reads("reconv many.bench", "To draw one, add: ");
    reconv.adds(reconv.rest());
    assert!(user.0.read("region.dot").starts_with("digraph"));
}

#[test]
fn open_classes_are_settled_and_evidence_is_written() {
    let user = User::new();
    user.reads("robust stuck.bench --states bounds", "use --states reachable")
        .runs("robust stuck.bench --states reachable");
    user.reads("robust twins.bench", "name it with --alarm").adds("--alarm FLT");
    user.reads("explain stuck.bench --component hidden --states bounds", "To settle it, use --states reachable")
        .runs("explain stuck.bench --component hidden --states reachable");
    user.reads("explain twins.bench --component a", "`--sites gates,flip-flops,inputs`")
        .adds("--sites gates,flip-flops,inputs");

    let (weak, sound) =
        ("explain twins.bench --alarm FLT --component y", "explain twins.bench --alarm FLT --component d1");
    user.reads(weak, "add --vcd FILE or --testbench FILE").adds("--vcd a.vcd --testbench a.v");
    user.reads(sound, "add --miter FILE").adds("--miter a.aig");
    user.reads(&format!("{sound} --vcd b.vcd"), "--miter exports that claim").runs(&format!("{sound} --miter b.aig"));
    let line = format!("{weak} --miter c.aig");
    user.reads(&line, "--vcd and --testbench show the failure").runs(&format!("{weak} --vcd c.vcd --testbench c.v"));
    user.reads(&line, "`--claim safe` writes a miter").adds("--claim safe");
    // The gate opens in the third cycle, which the lower bound does not reach from a reset depth of 0.
    user.0.write("late.bench", "INPUT(a)\nOUTPUT(y)\nq1 = DFF(a)\nq2 = DFF(q1)\ng = NOT(a)\ny = AND(g, q2)\n");
    user.reads(
        "explain late.bench --component g --states bounds --reset-depth 0 --vcd d.vcd",
        "try `--states reachable`",
    )
    .runs("explain late.bench --component g --states reachable --reset-depth 0 --vcd d.vcd");
    for file in ["a.vcd", "a.v", "a.aig", "b.aig", "c.vcd", "c.v", "c.aig", "d.vcd"] {
        assert!(user.0.path(file).exists(), "{file}");
    }
}

#[test]
fn limits_can_be_raised() {
    let user = User::new();
    user.reads("robust many.bench --time-limit 0.000001", "raise --time-limit (0 for none)")
        .runs("robust many.bench --time-limit 0");
    user.reads("sweep s.ron --out o --time-limit 0.000001", "under a higher --time-limit")
        .runs("sweep s.ron --out o --time-limit 0")
        .says("2 points to run");
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_limit_can_be_raised() {
    let user = User::new();
    user.0.write("hard.bench", &crate::designs::commuted_multipliers());
    let line = "robust hard.bench --time-limit 0 --memory-limit 8M";
    // Nothing but a limit ends this analysis, so the second run leaves out the component that is hard.
    user.reads(line, "raise --memory-limit or lower --threads")
        .runs("robust hard.bench --include y --time-limit 0 --memory-limit 4G --threads 1");
}

#[test]
fn probabilities_get_what_they_ask_for() {
    let user = User::new();
    user.reads("prob twins.bench --state steady --input-prob q1=0.1", "use `--state cut`")
        .runs("prob twins.bench --state cut --input-prob q1=0.1");
    user.reads("prob twins.bench --input-prob d1=0.1", "with `--state cut` the outputs of flip-flops")
        .runs("prob twins.bench --state cut --input-prob q1=0.1 --input-prob a=0.1");
    user.reads("prob twins.bench --compare auto", "try --compare auto,independent")
        .runs("prob twins.bench --compare auto,independent");

    let list = |gate: &str, count: usize| {
        format!("{gate}({})", Vec::from_iter((0..count).map(|n| format!("i{n}"))).join(", "))
    };
    let wide = |count: usize| {
        let inputs: String = (0..count).map(|n| format!("INPUT(i{n})\n")).collect();
        format!("{inputs}OUTPUT(y)\np = {}\nq = {}\ny = AND(p, q)\n", list("XOR", count), list("OR", count))
    };
    user.0.write("wide.bench", &wide(60));
    user.reads("prob wide.bench --method exhaustive", "use --method auto")
        .runs("prob wide.bench --method auto")
        .says("all exact");
    let poor = user.reads("prob wide.bench --method conditional --effort 0", "raise --effort, or use --method auto");
    poor.runs("prob wide.bench --method conditional --effort 1").says("all exact");
    poor.runs("prob wide.bench --method auto").says("all exact");

    let bit = |n: usize| format!("q{n} = DFF(d{n})\nd{n} = XOR(q{n}, c{n})\nc{} = AND(q{n}, c{n})\n", n + 1);
    user.0.write("count.bench", &format!("INPUT(c0)\nOUTPUT(c8)\n{}", (0..8).map(bit).collect::<String>()));
    user.reads("prob count.bench --state steady --method sample --effort 0.01", "raise --effort for longer runs")
        .runs("prob count.bench --state steady --method sample --effort 0.2");

    let dump = |names: &str| {
        format!(
            "$scope module tb $end $scope module dut $end {names} $upscope $end $upscope $end
            $enddefinitions $end #0 1! #9"
        )
    };
    user.0.write("run.vcd", &dump("$var wire 1 ! other $end"));
    let blind = user.reads("prob twins.bench --input-vcd run.vcd", "name its instance with --vcd-scope");
    user.0.write("run.vcd", &dump("$var wire 1 ! a $end"));
    blind.adds("--vcd-scope tb/dut").says("they keep their --input-prob");
    blind.adds("--input-prob b=0.125 --net d1").says("0.125");

    user.0.write("digits.bench", "INPUT(1)\nOUTPUT(y)\ny = NOT(1)\n");
    let saif = "power digits.bench --saif a.saif";
    user.reads(saif, "`--format json` lists all");
    user.types(&format!("faultlens {saif} --format json")).ends_with(0).says(r#""saif_left_out":["1"]"#);
}

#[test]
fn weights_outputs_and_saved_results_are_put_right() {
    let user = User::new();
    user.reads("rank twins.bench --weight area", "try `--weight equal`").runs("rank twins.bench --weight equal");
    user.reads("rank twins.bench --failure-rate y=1", "`--failure-rate '*=0.001'`").adds("--failure-rate '*=0.001'");

    user.types("faultlens init twins.bench").ends_with(0);
    let init = user.reads("init twins.bench", "another name with -o, or replace it with --force");
    ["-o other.ron", "--force"].iter().for_each(|flags| drop(init.adds(flags)));
    user.reads("init other.ron", "give `init` the RTL or the netlists").runs("init twins.bench --force");
    user.reads("harden many.bench --scheme tmr -o a.blif", "`faultlens convert` makes other formats")
        .runs("harden many.bench --scheme tmr -o a.bench --no-analysis && faultlens convert a.bench -o a.blif");
    user.reads("robust s.ron", "`faultlens sweep` takes a `Sweep(...)` file").runs("sweep s.ron --dry-run");

    user.reads("diff twins.bench twins.bench", "`faultlens robust INPUT --format json > FILE`")
        .runs("robust many.bench --format json > old.json && faultlens diff old.json old.json");
    user.0.write("renamed.bench", &user.0.read("many.bench").replace('l', "left"));
    user.types("faultlens robust renamed.bench --format json > new.json").ends_with(0);
    user.reads("diff old.json new.json", "use --renamed").adds("--renamed");
    user.reads("diff old.json new.json --renamed", "--details lists all").adds("--details").says("left69");
}

#[test]
fn sweeps_find_their_files_and_folders() {
    let user = User::new();
    user.0.write("grids/s.ron", &user.0.read("s.ron").replace("twins.bench", "tw*.bench"));
    user.reads("sweep grids/s.ron --out o", "the folder that --base names").adds("--base .");
    user.reads("sweep s.ron --out twins.bench/o", "give --out a folder that you can write to")
        .runs("sweep s.ron --out p");
    user.reads("sweep s.ron --out all --merge grids", "the folders that the shards had as --out")
        .runs("sweep s.ron --out all --merge p");
    let point = std::fs::read_dir(user.0.path("p/points")).unwrap().next().unwrap().unwrap().path();
    std::fs::write(point, r#"{"version": 99}"#).unwrap();
    user.reads("sweep s.ron --out p", "another --out folder").runs("sweep s.ron --out q");

    let with_scontrol = |script: &str| {
        let line = "faultlens sweep s.ron --out r --executor slurm";
        user.types(&format!("printf '#!/bin/sh\\n{script}\\n' > slurm-site/scontrol; {line}")).ends_with(2)
    };
    with_scontrol("echo MaxArraySize = 0").says("each run --shard I/N, then --merge");
    let parts = "for i in 1 2; do faultlens sweep s.ron --out part$i --shard $i/2; done";
    user.types(&format!("{parts}; faultlens sweep s.ron --out whole --merge part*")).ends_with(0).says("Points: 2 ok.");
    with_scontrol("exit 1").says("leave out --executor slurm");
    user.types("faultlens sweep s.ron --out r").ends_with(0);
}
