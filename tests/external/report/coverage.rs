//! The report's view of the stuck-at faults.

use super::browser::Browser;
use crate::folder::Folder;

#[test]
fn the_page_has_the_figures_and_finds_a_fault_whatever_its_name() {
    let folder = Folder::with_lockstep();
    folder.write("d.bench", &folder.read("weak.bench").replace("step", "</script><b>step"));
    let counts = folder.json("coverage d.bench --alarm FLT --html page.html")["counts"].clone();
    let mut browser = Browser::open(&folder.path("page.html"));
    assert!(
        browser.text("h1").starts_with(&format!("{} of the {} stuck-at faults", counts["residual"], counts["all"]))
    );
    assert!(browser.text("#figures").contains("Pessimistic") && browser.text("#alarms").contains("FLT"));
    browser.tab_to("#search");
    browser.type_text("step:sa0");
    assert_eq!((browser.count("#faults tbody tr"), browser.text("#faults td")), (1, "</script><b>step:sa0".to_owned()));
    assert!(browser.evaluate("document.body.innerText.match(/.*(undefined|NaN|null|\\[object ).*/)").is_null());
    assert!(browser.problems.is_empty(), "{:?}", browser.problems);
}
