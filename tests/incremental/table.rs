//! For each kind of edit, the queries that may run again.

use std::fmt::Write;

use faultlens_queries::probability::Method;
use faultlens_queries::robustness::{Class, States};

use crate::designs::{MAPPED_TWINS, TWINS};
use crate::{BOTH_STATES, Bench, Ran};

/// Reconverging logic, then a pipeline of `length` registers, whose output only one in 2^30 inputs lets through.
fn block(name: char, length: usize) -> String {
    let keys: Vec<String> = (0..30).map(|bit| format!("@key{bit}")).collect();
    let mut text = String::from("INPUT(@a)\nINPUT(@b)\nINPUT(@c)\nOUTPUT(@y)\n");
    keys.iter().for_each(|key| writeln!(text, "INPUT({key})").unwrap());
    text += "@l = AND(@a, @b)\n@r = NOR(@a, @c)\n@spare = AND(@l, @r)\n@s0 = OR(@l, @r, @spare)\n";
    (1..=length).for_each(|stage| writeln!(text, "@s{stage} = DFF(@s{})", stage - 1).unwrap());
    writeln!(text, "@open = AND({})\n@mixed = XOR(@s{length}, @s0)\n@y = AND(@mixed, @open)", keys.join(", ")).unwrap();
    text.replace('@', &format!("{name}_"))
}

fn three_blocks() -> String {
    block('p', 2) + &block('q', 4) + &block('r', 6)
}

fn without_alarm(text: &str, states: States) -> Bench {
    let mut bench = Bench::new("design.bench", text, states);
    bench.robustness.alarms.clear();
    bench
}

#[test]
fn the_first_answer_runs_every_stage_and_the_second_none() {
    for states in BOTH_STATES {
        let mut bench = without_alarm(&three_blocks(), states);
        let (first, ran) = bench.ask();
        ran.assert_stages(&Ran::STAGES);
        let (second, ran) = bench.edit(&three_blocks());
        assert_eq!((second, ran.queries), (first, Default::default()));
    }
}

#[test]
fn comments_white_space_and_order_run_only_the_parser() {
    for states in BOTH_STATES {
        let text = three_blocks() + TWINS;
        let mut bench = Bench::new("design.bench", &text, states);
        let (before, _) = bench.ask();
        let reversed: String = text.lines().rev().map(|line| format!("{line}\n")).collect();
        for edited in [format!("# a comment\n{text}"), text.replace(", ", " ,\t").replace('\n', "\r\n\r\n"), reversed] {
            let (after, ran) = bench.edit(&edited);
            ran.assert_stages(&["parse"]);
            assert_eq!((&after, ran.count("parse")), (&before, 1));
        }
    }
}

#[test]
fn only_the_edited_file_is_parsed() {
    let (half, top) = MAPPED_TWINS.split_once("\n\n").unwrap();
    let mut bench = Bench::new("top.v", top, States::Reachable);
    let files = [("top.v", top), ("half.v", half), ("cells.lib", crate::designs::LIBRARY)];
    let [top_file, half_file, library] = files.map(|(name, text)| bench.session.set_file(name, text.as_bytes()));
    bench.session.open(&[top_file, half_file], &[library]);
    let (before, ran) = bench.ask();
    assert_eq!(ran.count("parse"), 3);
    let mut lines: Vec<&str> = top.lines().collect();
    lines[4..8].reverse();
    let (after, ran) = bench.edit(&format!("/* in another order */ {}", lines.join("\n")));
    ran.assert_stages(&["parse"]);
    assert_eq!((after, ran.count("parse")), (before, 1));
}

#[test]
fn a_rename_runs_no_analysis() {
    for states in BOTH_STATES {
        let text = three_blocks() + TWINS;
        let mut bench = Bench::new("design.bench", &text, states);
        bench.ask();
        for (old, new) in [("q_spare", "a_spare"), ("p_", "z_"), ("d1", "d3"), ("q1", "zz"), ("r_key1,", "r_key1 ,")] {
            let renamed = text.replace(old, new);
            let (after, ran) = bench.edit(&renamed);
            ran.assert_stages(&["parse"]);
            assert_eq!(after, bench.fresh(&renamed).ask().0);
        }
        bench.robustness.alarms = vec!["ALARM".to_owned()];
        bench.edit(&text.replace("FLT", "ALARM")).1.assert_stages(&["parse"]);
    }
}

#[test]
fn another_instance_name_or_drive_strength_runs_no_analysis() {
    for states in BOTH_STATES {
        let mut bench = Bench::new("twins.v", MAPPED_TWINS, states);
        let (before, _) = bench.ask();
        let (after, ran) = bench.edit(&MAPPED_TWINS.replace("AND2_X1", "AND2_X4"));
        ran.assert_stages(&["parse"]);
        assert_eq!(after, before);
        let (after, ran) = bench.edit(&MAPPED_TWINS.replace("left", "zeroth").replace("driver", "a_driver"));
        ran.assert_stages(&["parse"]);
        assert_eq!(after.components["zeroth/gate"], before.components["left/gate"]);
        assert_eq!(after.components["a_driver"], before.components["driver"]);
    }
}

/// A register that feeds only itself stays corrupted, so its components are open in every frame.
fn with_open_components() -> String {
    three_blocks() + "INPUT(t)\nflip = XOR(t, kept)\nkept = DFF(flip)\n"
}

#[test]
fn a_longer_window_classifies_only_the_new_frames() {
    for states in BOTH_STATES {
        let text = with_open_components();
        let mut bench = without_alarm(&text, states);
        bench.robustness.window = 3;
        let (_, short) = bench.ask();
        bench.robustness.window = 5;
        let (after, longer) = bench.ask();
        let (expected, cold) = bench.fresh(&text).ask();
        assert_eq!(after, expected);
        longer.assert_stages(&["classify"]);
        assert!(longer.count("classify") < cold.count("classify"), "{longer:?}\n{cold:?}");
        if states == States::Bounds {
            assert_eq!(short.count("classify") + longer.count("classify"), cold.count("classify"));
        }
    }
}

#[test]
fn a_longer_window_does_no_work_once_no_component_is_open() {
    for states in BOTH_STATES {
        let mut bench = Bench::new("twins.bench", TWINS, states);
        bench.robustness.window = 3;
        let (_, before) = bench.ask();
        bench.robustness.window = 30;
        let (after, ran) = bench.ask();
        assert_eq!((ran.work, ran.sat_calls, after.frames.len()), (before.work, 0, 30));
    }
}

#[test]
fn a_shorter_window_or_one_seen_before_runs_no_analysis() {
    for states in BOTH_STATES {
        let text = with_open_components();
        let mut bench = without_alarm(&text, states);
        bench.ask();
        for window in [4, 1, 7, 10, 4] {
            bench.robustness.window = window;
            let (after, ran) = bench.ask();
            ran.assert_stages(&[]);
            assert_eq!(after, bench.fresh(&text).ask().0);
        }
    }
}

#[test]
fn an_input_probability_runs_only_the_probabilities_in_its_fan_out() {
    for method in [Method::Auto, Method::Bdd, Method::Conditional] {
        let mut bench = without_alarm(&three_blocks(), States::Reachable);
        bench.probability.method = method;
        let (before, _) = bench.ask();
        bench.probability.inputs.insert("q_b".to_owned(), 0.9);
        let (after, ran) = bench.ask();
        ran.assert_stages(&["probability"]);
        assert_eq!(ran.count(DIAGRAM_QUERY), 0, "{ran:?}");
        let changed = after.probabilities.iter().filter(|(name, value)| before.probabilities[*name] != **value);
        assert_eq!(changed.map(|(name, _)| name.as_str()).collect::<Vec<_>>(), ["q_b", "q_l", "q_s0"]);
        assert_eq!(after, bench.fresh(&three_blocks()).ask().0);

        let (_, alone) = bench.fresh(&block('q', 4)).ask();
        assert!(ran.count("probability") <= alone.count("probability"), "{ran:?}\n{alone:?}");
        assert!(method != Method::Bdd || alone.count(DIAGRAM_QUERY) > 0, "{alone:?}");
    }
}

/// The query that builds a cone's BDD.
const DIAGRAM_QUERY: &str = "compile";

#[test]
fn a_new_function_or_wiring_runs_only_the_slices_that_contain_it() {
    let edits = [("q_r = NOR(q_a, q_c)", "q_r = NAND(q_a, q_c)"), ("q_s2 = DFF(q_s1)", "q_s2 = DFF(q_l)")];
    for states in BOTH_STATES {
        for (old, new) in edits {
            let mut bench = without_alarm(&three_blocks(), states);
            bench.ask();
            let edited = three_blocks().replace(old, new);
            let (after, ran) = bench.edit(&edited);
            let (expected, cold) = bench.fresh(&edited).ask();
            assert_eq!(after, expected);
            let (_, alone) = bench.fresh(&block('q', 4).replace(old, new)).ask();
            for stage in ["reconvergence", "probability", "implication", "mp", "classify"] {
                assert!(ran.count(stage) <= alone.count(stage), "{stage}: {ran:?}\n{alone:?}");
            }
            assert!((1..cold.count("classify")).contains(&ran.count("classify")), "{ran:?}\n{cold:?}");
        }
    }
}

#[test]
fn stored_witnesses_are_replayed_before_any_sat_call() {
    // Every component is non-robust, and only a solver finds the 30-bit key that shows it.
    let text = block('p', 2).replace("p_spare = AND(p_l, p_r)", "p_spare = AND(p_b, p_c)");
    let edited = text.replace("p_mixed = XOR", "p_mixed = XNOR");
    for states in BOTH_STATES {
        let mut bench = without_alarm(&text, states);
        let (before, _) = bench.ask();
        assert!(before.components.values().all(|one| one.under.0 == Class::NonRobust));
        let (after, ran) = bench.edit(&edited);
        let (expected, cold) = bench.fresh(&edited).ask();
        assert_eq!(after, expected);
        assert!(ran.work.replayed > 0 && cold.work.replayed == 0, "{ran:?}\n{cold:?}");
        assert!(ran.sat_calls < cold.sat_calls, "{ran:?}\n{cold:?}");
    }
}

#[test]
fn a_refutation_stands_while_the_logic_that_it_rests_on_does() {
    // `hidden` is masked, since the two ways to write a majority never disagree. `side` shares only a gate with it.
    let text = "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nOUTPUT(y)\nOUTPUT(side)\n\
        ab = AND(a, b)\nac = AND(a, c)\nbc = AND(b, c)\nsum = OR(ab, ac, bc)\n\
        p = OR(a, b)\nq = OR(a, c)\nr = OR(b, c)\nproduct = AND(p, q, r)\n\
        never = XOR(sum, product)\nhidden = NOT(d)\ny = AND(never, hidden)\nside = AND(ab, d)\n";
    for states in BOTH_STATES {
        let mut bench = without_alarm(text, states);
        assert_eq!(bench.ask().0.components["hidden"].over.0, Class::Robust);
        let beside = text.replace("side = AND", "side = NOR");
        let ((after, ran), (expected, cold)) = (bench.edit(&beside), bench.fresh(&beside).ask());
        assert_eq!(after, expected);
        assert!(ran.sat_calls == 0 && cold.sat_calls > 0, "{ran:?}\n{cold:?}");

        let (after, _) = bench.edit(&beside.replace("bc = AND", "bc = NOR"));
        assert_eq!(after.components["hidden"].under.0, Class::NonRobust);
    }
}

#[test]
fn a_netlist_edit_never_parses_the_library() {
    let mut bench = Bench::new("twins.v", MAPPED_TWINS, States::Reachable);
    assert_eq!(bench.ask().1.count("parse_liberty"), 1);
    for (old, new) in [("AND2_X1", "OR2_X1"), (".A(q1), .Z(y)", ".A(q2), .Z(y)"), ("endmodule", ""), ("BUF", "NO_SUCH")]
    {
        bench.write(&MAPPED_TWINS.replace(old, new));
        let _ = bench.session.design();
        let (_, ran) = bench.edit(&MAPPED_TWINS.replace("BUF_X1 driver(", "AND2_X4 driver(.B(a), "));
        assert_eq!((ran.count("parse"), ran.count("parse_liberty")), (2, 0));
    }
}

#[test]
fn a_syntax_error_and_its_repair_classify_nothing() {
    for states in BOTH_STATES {
        let text = three_blocks() + TWINS;
        let mut bench = Bench::new("design.bench", &text, states);
        let (before, _) = bench.ask();
        // Typing takes many keystrokes, and the database collects what it has not used for a while.
        for keystrokes in [1, 40] {
            for typed in 0..keystrokes {
                bench.write(&format!("{text}oops = AND({}", "a".repeat(typed)));
                assert!(bench.ask_within(&Default::default()).is_err());
            }
            let (after, ran) = bench.edit(&text);
            ran.assert_stages(&["parse"]);
            assert_eq!(after, before);
        }
    }
}
