//! What the name of a net suggests.

const ALARM_WORDS: &[&str] = &[
    "alarm",
    "alert",
    "flt",
    "fault",
    "faulty",
    "err",
    "error",
    "errorflag",
    "errorfree",
    "mismatch",
    "fail",
    "failure",
    "fatal",
    "seu",
    "perr",
    "tamper",
    "uncorrectable",
];
const RESET_WORDS: &[&str] = &["rst", "reset", "rstn", "resetn", "rstb", "resetb", "nrst", "nreset", "srst", "srstn"];
const TEST_WORDS: &[&str] = &["scanen", "scanenable", "scanmode", "testen", "testenable", "testmode", "testse"];
const ACTIVE_LOW_ENDS: &[&str] = &["n", "ni", "no", "b", "l"];

pub fn is_alarm(name: &str) -> bool {
    words(name).iter().any(|word| ALARM_WORDS.contains(&word.as_str()))
}

pub fn is_reset(name: &str) -> bool {
    words(name).iter().any(|word| RESET_WORDS.contains(&word.as_str()))
}

pub fn is_test_pin(name: &str) -> bool {
    TEST_WORDS.iter().any(|word| words(name).concat().contains(word))
}

pub fn is_active_low(name: &str) -> bool {
    let words: Vec<String> = words(name);
    let is_low_reset =
        |word: &String| RESET_WORDS.contains(&word.as_str()) && (word.starts_with('n') || word.ends_with(['n', 'b']));
    words.iter().skip(1).any(|word| ACTIVE_LOW_ENDS.contains(&word.as_str())) || words.iter().any(is_low_reset)
}

/// The words of a net's own name, in lower case: `core/parityErr_n[0]` has parity, err and n.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.rsplit('/').next().unwrap_or(name).chars() {
        if c.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if c.is_ascii_alphabetic() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_ascii_lowercase).collect()
}
