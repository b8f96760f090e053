//! The report's view of a campaign.

use super::browser::Browser;
use crate::folder::Folder;
use crate::support::workload::vcd;

#[test]
fn the_page_has_outcomes_latencies_registers_and_faults() {
    let folder = Folder::with_lockstep();
    folder.write("tb.vcd", &vcd(&[("drop", "0110111011111111"), ("enable", "1"), ("restart", "0")]));
    let line =
        "campaign weak.bench --alarm FLT --workload tb.vcd --vcd-clock clk --kind transient --sites gates,flip-flops";
    let counts = folder.json(&format!("{line} --html page.html"))["counts"].clone();
    let mut browser = Browser::open(&folder.path("page.html"));
    assert!(
        browser.text("h1").starts_with(&format!("On this workload, {} of 688 transient faults", counts["residual"]))
    );
    assert!(browser.text("#outcomes").contains(&counts["detected"].to_string()));
    assert!(browser.count("#latency rect") > 0 && browser.count("#registers tbody tr") > 0);
    assert!(browser.text("#faults td").starts_with("step@"));
    browser.tab_to("#faults button");
    browser.press("Enter");
    assert!(browser.text("#command").starts_with("faultlens explain weak.bench"));
    assert_eq!(
        browser.evaluate("document.body.innerText.match(/.*(undefined|NaN|null|\\[object ).*/)"),
        serde_json::Value::Null
    );
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}
