//! What the names in a netlist tell of the RTL.

/// Whether a tool has numbered it, like `_243_`, `n57` or `$auto$12`.
pub(super) fn is_generated(name: &str) -> bool {
    const STEMS: [&str; 11] = ["", "_", "n", "N", "n_", "net", "new_n", "U", "g", "G", "w"];
    if name.starts_with('$') || name.contains("/$") || name.contains(".$") {
        return true;
    }
    let leaf: &str = name.rsplit(['/', '.']).next().unwrap_or(name);
    let leaf: &str = leaf.split('[').next().unwrap_or(leaf);
    let numbered: &str = leaf.strip_suffix('_').unwrap_or(leaf);
    let stem: &str = numbered.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.len() < numbered.len() && STEMS.contains(&stem)
}

/// `mem` for `mem[2][7]`, and `STATE` for `STATE_3_`.
pub(super) fn without_indices(mut name: &str) -> &str {
    while let Some((stem, _)) = split_index(name) {
        name = stem;
    }
    name
}

fn split_index(name: &str) -> Option<(&str, &str)> {
    let bracketed = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let (stem, index): (&str, &str) = bracketed.or_else(|| name.strip_suffix('_')?.rsplit_once('_'))?;
    (!stem.is_empty() && !stem.ends_with(['/', '.']) && index.parse::<i64>().is_ok()).then_some((stem, index))
}

/// The bit of a register that a flip-flop is named after, as in `q_reg[3]`, `q_reg_3_` or `q[3]$_DFF_P_`.
pub(super) fn register_of(cell: &str) -> Option<String> {
    if let Some((bit, _)) = cell.split_once("$_") {
        return Some(bit.to_owned()).filter(|bit| !bit.is_empty() && !is_generated(bit));
    }
    let (mut stem, mut indices): (&str, String) = (cell, String::new());
    while let Some((rest, index)) = split_index(stem) {
        (stem, indices) = (rest, format!("[{index}]{indices}"));
    }
    Some(format!("{}{indices}", stem.strip_suffix("_reg").filter(|stem| !stem.is_empty())?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbered_names_say_nothing() {
        for name in ["_243_", "u_a/_000_[3]", "n57", "core.net12", "22", "$abc$1$a.cc:3$5", "u/$and$1"] {
            assert!(is_generated(name), "{name}");
        }
        for name in ["q", "q1", "n", "u_a.q[3]", "_valid", "U1/data"] {
            assert!(!is_generated(name), "{name}");
        }
    }

    #[test]
    fn a_register_is_found_in_the_name_of_its_cell() {
        for cell in ["u/q_reg[2][3]", "u/q_reg_2__3_", "u/q[2][3]$_DFFE_PP_"] {
            assert_eq!(register_of(cell).as_deref(), Some("u/q[2][3]"), "{cell}");
        }
        assert_eq!(register_of("_447_"), None);
        assert_eq!(without_indices("u[1]/mem[2][7]"), "u[1]/mem");
        assert_eq!(without_indices("u/_447_"), "u/_447_");
    }
}
