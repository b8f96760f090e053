//! The flags that shape the analysed model.

use std::str::FromStr;

use faultlens_queries::netlist::{ModelSettings, PowerUp, Tie};

use super::{choice, replace_list};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// A reset input and its active level, applied first and inactive afterwards; asynchronous ones are detected (repeatable)
    #[arg(long = "reset", value_name = "NAME=0|1", value_parser = name_and_level)]
    resets: Vec<(String, bool)>,
    /// For how many cycles the resets are applied [default: 1]
    #[arg(long, value_name = "N")]
    reset_cycles: Option<u32>,
    /// Do not detect asynchronous resets: they are inputs like any other
    #[arg(long)]
    free_resets: bool,
    /// What flip-flops start at where neither a reset nor the file says [default: zero]
    #[arg(long, value_name = "VALUE", value_parser = choice(&[("zero", PowerUp::Zero), ("any", PowerUp::Any)]))]
    init: Option<PowerUp>,
    /// Hold an input at 0 or 1, such as a scan enable, or a bus at a number such as 5 or 0x1 (repeatable)
    #[arg(long = "tie", value_name = "NAME=VALUE", value_parser = name_and::<Tie>)]
    ties: Vec<(String, Tie)>,
    /// Count only the runs in which this net is always 1 (repeatable)
    #[arg(long, value_name = "NET")]
    assume: Vec<String>,
    /// Outputs whose wrong values do not matter, by name or with * and ? (repeatable)
    #[arg(long, value_name = "GLOB")]
    unobserved: Vec<String>,
    /// Make each instance of this module one component (repeatable)
    #[arg(long = "component", alias = "component-module", value_name = "MODULE")]
    pub component_modules: Vec<String>,
    /// Observe the inputs of this module or cell, and let its outputs take any value (repeatable)
    #[arg(long = "black-box", value_name = "MODULE")]
    black_boxes: Vec<String>,
    /// A clock input that is not detected; with =0 it is low in the first half of each cycle (repeatable)
    #[arg(long = "clock", value_name = "NAME[=0|1]", value_parser = clock)]
    clocks: Vec<(String, bool)>,
    /// A slower clock, which ticks in every Nth cycle, in any phase (repeatable)
    #[arg(long = "clock-ratio", value_name = "NAME=N", value_parser = name_and::<u32>)]
    clock_ratios: Vec<(String, u32)>,
    /// Let flip-flops on divided and other derived clocks tick in any cycle
    #[arg(long)]
    cut_clocks: bool,
    /// Observe the driver of this net, and give its loads a new input (repeatable)
    #[arg(long = "cut", value_name = "NET")]
    cuts: Vec<String>,
    /// Let undriven nets take any value
    #[arg(long)]
    allow_undriven: bool,
    /// Define a Verilog macro (repeatable)
    #[arg(short = 'D', long = "define", value_name = "NAME[=TEXT]")]
    defines: Vec<String>,
}

impl ModelArgs {
    /// Flags that give a name a value add to the project file's; other lists replace them.
    pub fn apply(&self, options: &mut ModelSettings) {
        options.resets.extend(self.resets.iter().cloned());
        options.ties.extend(self.ties.iter().cloned());
        options.clock_ratios.extend(self.clock_ratios.iter().cloned());
        options.clocks.extend(self.clocks.iter().cloned());
        for define in &self.defines {
            let (name, text) = define.split_once('=').unwrap_or((define, "1"));
            options.defines.insert(name.to_owned(), text.to_owned());
        }
        replace_list(&mut options.assume, &self.assume);
        replace_list(&mut options.unobserved, &self.unobserved);
        replace_list(&mut options.component_modules, &self.component_modules);
        replace_list(&mut options.black_boxes, &self.black_boxes);
        replace_list(&mut options.cuts, &self.cuts);
        options.reset_cycles = self.reset_cycles.or(options.reset_cycles);
        options.init = self.init.or(options.init);
        options.free_resets |= self.free_resets;
        options.cut_clocks |= self.cut_clocks;
        options.allow_undriven |= self.allow_undriven;
    }
}

/// For a command whose `--component` means something else: `mut_arg("component_modules", yield_component_flag)`.
pub fn yield_component_flag(flag: clap::Arg) -> clap::Arg {
    flag.alias(None).long("component-module")
}

pub(super) fn name_and<T: FromStr<Err: ToString>>(text: &str) -> Result<(String, T), String> {
    let (name, value) =
        text.rsplit_once('=').filter(|(name, _)| !name.is_empty()).ok_or("write a name, `=` and a value")?;
    Ok((name.to_owned(), value.parse().map_err(|error: T::Err| error.to_string())?))
}

fn name_and_level(text: &str) -> Result<(String, bool), String> {
    match text.rsplit_once('=') {
        Some((name, "0" | "low")) if !name.is_empty() => Ok((name.to_owned(), false)),
        Some((name, "1" | "high")) if !name.is_empty() => Ok((name.to_owned(), true)),
        _ => Err("write a name and a level, as in rst_n=0".to_owned()),
    }
}

fn clock(text: &str) -> Result<(String, bool), String> {
    if text.contains('=') { name_and_level(text) } else { Ok((text.to_owned(), true)) }
}
