//! Traces and proofs in forms that people and other tools can check.

pub mod failure;
pub mod names;
pub mod origin;
pub mod path;
pub mod places;
pub mod testbench;
pub mod vcd;
pub mod waves;

use faultlens_queries::robustness::{Class, ComponentResult};

use crate::output::text::count;

/// What is known of a component, as a sentence that follows its name.
pub fn finding(result: &ComponentResult, window: u32) -> String {
    let window: String = count(window as usize, "cycle");
    let class: String = match result.verdict() {
        Some(Class::NonRobust) => {
            return "is non-robust: a fault can make a data output wrong, and no alarm reports it".to_owned();
        }
        Some(Class::Robust) => {
            let cycles: String = count(result.over_frame as usize, "cycle");
            return format!("is robust: every fault is masked or reported within {cycles}");
        }
        Some(Class::Dangerous) => format!("is dangerous: a fault can leave the state silently corrupt after {window}"),
        None => format!(
            "is not settled: within {window} it is {} at best and {} at worst",
            result.under.name(),
            result.over.name()
        ),
    };
    match result.safe {
        Some(true) => format!("{class}. It is safe: no data output is ever wrong unreported"),
        Some(false) => format!("{class}. It is unsafe: a data output can be wrong later, unreported"),
        None => format!("{class}. Whether it is safe is unknown"),
    }
}
