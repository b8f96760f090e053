//! SAIF files that OpenSTA reads. It rejects a whole file for one word that is no identifier.

use serde_json::json;

use crate::{Folder, assert_has};

const KEYWORDS: &str =
    "SAIFILE SAIFVERSION DIRECTION DESIGN DATE VENDOR PROGRAM_NAME VERSION DIVIDER TIMESCALE DURATION
    INSTANCE NET PORT T0 T1 TX TZ TB TC IG";

/// The names in the file, which must all be identifiers, the warnings, and the JSON's list of what is left out.
fn written(name: &str, netlist: &str) -> (Vec<String>, String, serde_json::Value) {
    let folder = Folder::with(&[(name, netlist)]);
    let output = folder.command(&format!("power {name} --saif out.saif --format json")).output().unwrap();
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{warnings}");
    let saif = std::fs::read_to_string(folder.path("out.saif")).unwrap();
    assert_eq!(saif.matches('(').count(), saif.matches(')').count());
    let lines: Vec<&str> = saif.lines().map(str::trim).collect();
    assert!(!lines.windows(2).any(|pair| pair == ["(NET", ")"]), "a list of nets is empty:\n{saif}");
    let name_in = |line: &&str| {
        let net = || line.strip_prefix('(')?.split_once(" (T0 ").map(|(name, _)| name);
        line.strip_prefix("(INSTANCE ").or_else(net).map(str::to_owned)
    };
    let names: Vec<String> = lines.iter().filter_map(name_in).collect();
    for name in &names {
        assert!(name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_'), "{name}");
        assert!(name.chars().all(|c| c.is_ascii_alphanumeric() || r"_$[]\.".contains(c)), "{name}");
        assert!(KEYWORDS.split_whitespace().all(|keyword| keyword != name), "{name}");
    }
    (names, warnings, serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["saif_left_out"].take())
}

#[test]
fn names_that_are_no_identifiers_are_left_out_and_listed() {
    let (names, warnings, left_out) = written("a.bench", "INPUT(1)\nINPUT(2)\nOUTPUT(3)\n3 = NAND(1,2)\n");
    assert_eq!((names, left_out), (vec!["a".to_owned()], json!(["1", "2", "3"])));
    assert_has(&warnings, &["W0412", "leaves out 3 names", "1, 2, 3", "--format json"]);

    let flat = r"module top(input a, b, output y); wire \u/n , \$0 , \a-b ;
        and \u/g (\u/n , a, b); not NET(\$0 , \u/n ); not \g(1) (\a-b , \$0 ); not h(y, \a-b ); endmodule";
    let (names, _, left_out) = written("flat.v", flat);
    assert_eq!(left_out, json!(["$0", "NET", "a-b", "g(1)", "u/g", "u/n"]));
    assert!(names.iter().any(|name| name == "h"));
}

#[test]
fn keywords_and_brackets_are_escaped_as_the_reader_wants_them() {
    let netlist = r"module \1st (input [1:0] d, output TX); and \q[0]$_AND_ (TX, d[0], d[1]); endmodule";
    let (names, warnings, left_out) = written("tx.v", netlist);
    assert_eq!(names[..5], ["top", r"T\X", r"d\[0\]", r"d\[1\]", r"q\[0\]$_AND_"]);
    assert_eq!(left_out, json!([]));
    assert_has(&warnings, &["1st as top", r"TX as T\X"]);

    assert_eq!(written("plain.v", "module top(input a, output y); not g(y, a); endmodule").1, "");
}
