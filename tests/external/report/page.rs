use std::process::Stdio;

use super::browser::Browser;
use super::{Running, wait_until};
use crate::folder::Folder;
use crate::support::faultlens;

fn open(folder: &Folder, arguments: &str) -> Browser {
    folder.run(&format!("analyze {arguments} --html report.html")).ends_with(0);
    let mut browser = Browser::open(&folder.path("report.html"));
    assert_eq!(
        browser.evaluate("document.body.innerText.match(/.*(undefined|NaN|\\[object ).*/)"),
        serde_json::Value::Null
    );
    browser
}

#[test]
fn the_page_gives_the_answer_offline_and_by_keyboard() {
    let folder = Folder::with_lockstep();
    let mut browser = open(&folder, "weak.bench --alarm FLT");
    assert!(browser.text("h1").starts_with("Not fully protected: 1 of 43 components"));
    assert_eq!(browser.text("#first td"), "step");
    assert!(browser.text("#assumed").contains("FLT"));
    assert_eq!((browser.count("#bounds circle"), browser.count("#signals rect")), (20, 21));
    assert!(browser.text("#signals").contains("Ignoring that is off by"));
    assert!(browser.text("#source").contains("weak.bench:11\nstep = AND(drop, enable)"));
    assert!(browser.text(".schematic li:first-child").contains("step"));
    assert!(browser.text(".schematic li:last-child").contains("valve"));
    assert!(browser.count("#waves .differs") >= 2);
    assert!(browser.text("#rows .row").contains("✕non-robust"), "a class is told by more than its colour");

    browser.tab_to("#sort-name button");
    browser.press("Enter");
    assert_eq!(browser.text("#rows .name"), "carry0_main");
    browser.type_text("/count*shadow");
    assert!(browser.text("#matches").starts_with("4 of 43"));
    browser.press("Enter");
    browser.press("ArrowDown");
    assert_eq!(browser.text("#detail h2"), "count1_shadow");
    assert!(browser.text("#detail").contains("Proof"));
    browser.tab_to("#first td button");
    browser.press("Enter");
    assert_eq!(browser.text("#rows [aria-selected=true] .name"), "step");

    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
    browser.requests.retain(|address| !address.contains("report.html") && !address.starts_with("\"data:"));
    assert_eq!(browser.requests, [""; 0]);

    folder.run("analyze mended.bench --alarm FLT --html mended.html").ends_with(0);
    browser.go_to(&folder.path("mended.html"));
    assert!(browser.text("h1").starts_with("Protected"));
    folder.write("open.bench", "INPUT(a)\nOUTPUT(y)\nstuck = DFF(stuck)\nhidden = NOT(a)\ny = AND(hidden, stuck)\n");
    folder.run("analyze open.bench --include hidden --states bounds --window 1 --html open.html").ends_with(0);
    browser.go_to(&folder.path("open.html"));
    assert!(browser.text("h1").starts_with("Not proved"));
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}

#[test]
fn names_stay_text() {
    let names = [
        "</script><script>window.ran=1</script>",
        "<img/src=x/onerror=window.ran=1>",
        "<!--<script>",
        "__proto__",
        "'\"&amp;",
    ];
    let [gate, block, input, net, top] = names;
    let netlist = format!(
        "module \\{top} (\\{input} , y); input \\{input} ; output y; inner \\{block} (\\{input} , y); endmodule
         module inner (a, y); input a; output y; wire \\{net} ;\nnot \\{gate} (\\{net} , a);\nbuf last (y, \\{net} ); endmodule"
    );
    let folder = Folder::with(&[("<b>.v", &netlist)]);
    let mut browser = open(&folder, "<b>.v");
    browser.type_text("/script");
    browser.press("Enter");
    assert_eq!(browser.text("#top"), top);
    assert_eq!(browser.text("#detail h2"), format!("{block}/{gate}"));
    assert!(browser.text("#source").contains(gate) && browser.text("#waves").contains(input));
    assert_eq!((browser.count("script"), browser.count("img")), (3, 0));
    assert_eq!(browser.evaluate("'ran' in window"), false);
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}

#[test]
fn a_hundred_thousand_components_make_no_more_elements_than_a_few() {
    let gates: String = (0..250).map(|index| format!("not g{index} (n[{}], n[{index}]);\n", index + 1)).collect();
    let lanes: String = (0..20).map(|index| format!("lane l{index} (a[{index}], y[{index}]);\n")).collect();
    let tiles: String =
        (0..20).map(|index| format!("tile t{index} (a, y[{}:{}]);\n", 20 * index + 19, 20 * index)).collect();
    let netlist = format!(
        "module lane (a, y); input a; output y; wire [250:0] n; assign n[0] = a; assign y = n[250];\n{gates}endmodule
         module tile (a, y); input [19:0] a; output [19:0] y;\n{lanes}endmodule
         module top (a, y); input [19:0] a; output [399:0] y;\n{tiles}endmodule"
    );
    let folder = Folder::with(&[("large.v", &netlist)]);
    let mut browser = open(&folder, "large.v --states bounds --window 1 --time-limit 0");
    assert!(browser.text("#question").contains("100,000 components"));
    browser.tab_to("#sort-name button");
    browser.press("Enter");
    browser.tab_to("#scroller");
    browser.press("End");
    assert_eq!(browser.text("#rows [aria-selected=true] .name"), "t19/l19/g249");
    assert!(browser.text("#source").contains("not g249"));
    assert!(browser.count("*") < 3000);
    browser.type_text("/l7/g12");
    assert!(browser.text("#matches").starts_with("220 of 100,000"));
    browser.tab_to("#map-blocks button");
    browser.press("Enter");
    assert!(browser.text("#matches").starts_with("11 of 100,000, in t"));
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}

#[test]
fn an_open_page_follows_watch() {
    let folder = Folder::with_lockstep();
    let mut command = faultlens();
    command
        .args(["watch", "weak.bench", "--alarm", "FLT", "--html", "a #1.html", "--format", "json"])
        .current_dir(folder.path(""));
    let _watch = Running(
        command.stdout(std::fs::File::create(folder.path("lines")).unwrap()).stderr(Stdio::null()).spawn().unwrap(),
    );
    wait_until("the page", || folder.path("a #1.html").exists());
    let mut browser = Browser::open(&folder.path("a%20%231.html"));
    browser
        .wait_for("document.querySelector('h1').textContent.startsWith('Not fully') && !byId('notices').textContent");
    browser.type_text("/valve");

    folder.write("weak.bench", &(folder.read("weak.bench") + "# a comment\n"));
    wait_until("the second line", || folder.read("lines").matches('\n').count() > 1);
    let line: serde_json::Value = serde_json::from_str(folder.read("lines").lines().nth(1).unwrap()).unwrap();
    assert_eq!([&line["executed"]["probability"], &line["executed"]["classify"]], [0, 0], "the page costs no reuse");

    folder.write("weak.bench", "y = AND(");
    browser.wait_for("!document.getElementById('stale').hidden");
    folder.write("weak.bench", &folder.read("mended.bench"));
    browser.wait_for("document.querySelector('h1').textContent.startsWith('Protected') && byId('stale').hidden");
    assert_eq!(browser.evaluate("byId('search').value"), "valve");
}

#[test]
fn a_flattened_design_is_shown_by_its_origins() {
    let folder = crate::rtl::with_uart();
    let script = "read_verilog -DDIV=4 -DKEEP_ALWAYS uart.v; synth -flatten; opt_clean -purge; write_json flat.json";
    folder.execute(std::process::Command::new("yosys").args(["-q", "-p", script])).ends_with(0);
    let mut browser = open(&folder, "flat.json --until safe --time-limit 0");
    assert!(browser.text("#safety").starts_with("✓safe"));
    assert!(browser.text("#causes").contains("several copies of a redundant register"));
    assert!(["#blocks", "#map-blocks"].iter().all(|part| browser.text(part).contains("(uart.v:31)")));
    assert!(browser.text("#detail").contains("Origin"));
    let signal = browser.text("#groups button");
    browser.tab_to("#groups button");
    browser.press("Enter");
    assert!(browser.text("#rows .row").contains(&signal));
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}
