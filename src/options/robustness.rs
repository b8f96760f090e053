//! The flags of the robustness analysis.

use clap::ValueEnum;
use faultlens_queries::robustness::{Order, RobustnessSettings, States, Technique, Until};

use super::{choice, replace_list};
use crate::project::Project;

const STATES: &[(&str, States)] = &[("bounds", States::Bounds), ("reachable", States::Reachable)];
const ORDERS: &[(&str, Order)] = &[("under-first", Order::UnderFirst), ("over-first", Order::OverFirst)];
const TECHNIQUES: &[(&str, Technique)] = &[
    ("simulation", Technique::Simulation),
    ("implication", Technique::Implication),
    ("mp", Technique::Mp),
    ("dominators", Technique::Dominators),
    ("carry-over", Technique::CarryOver),
];

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Robustness")]
pub struct RobustnessArgs {
    /// An output, net or bus that reports faults, and the level at which it does (repeatable) [default level: 1]
    #[arg(long = "alarm", value_name = "NAME[=0|1]")]
    pub alarms: Vec<String>,
    /// How many cycles after a wrong output an alarm still counts [default: 0]
    #[arg(long, value_name = "D")]
    pub alarm_delay: Option<u32>,
    /// Compare these data outputs only in cycles in which NET is 1, with or without the fault (repeatable)
    #[arg(long, value_name = "GLOB=NET[=0]", value_parser = glob_and_net)]
    pub observe_when: Vec<(String, String)>,
    /// When to end: once every class is decided, or once every `safe` is, which can be much sooner [default: verdicts]
    #[arg(long, value_parser = choice(&[("verdicts", Until::Verdicts), ("safe", Until::Safe)]))]
    pub until: Option<Until>,
    /// The states that a fault strikes in: the reachable ones, or the quicker bounds from states near reset
    /// and from all states [default: reachable]
    #[arg(long, value_parser = choice(STATES))]
    pub states: Option<States>,
    /// How many cycles are observed, the faulty one included [default: 10]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u32).range(1..))]
    pub window: Option<u32>,
    /// How many cycles from the initial state count as near reset [default: 10]
    #[arg(long, value_name = "D")]
    pub reset_depth: Option<u32>,
    /// Where faults strike [default: gates,flip-flops]
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    pub sites: Vec<SiteKind>,
    /// Analyse only the components whose names match (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Leave out the components whose names match (repeatable)
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Which bound is worked out first [default: under-first]
    #[arg(long, value_parser = choice(ORDERS))]
    pub order: Option<Order>,
    /// Switch off techniques that spare solver calls; no result changes
    #[arg(long, value_name = "TECHNIQUES", value_delimiter = ',', value_parser = choice(TECHNIQUES))]
    pub without: Vec<Technique>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SiteKind {
    Gates,
    FlipFlops,
    Inputs,
}

impl RobustnessArgs {
    /// Comes before the project is loaded, since faults at inputs change the model.
    pub fn apply(&self, project: &mut Project) {
        let options: &mut RobustnessSettings = &mut project.robustness;
        replace_list(&mut options.alarms, &self.alarms);
        options.alarm_delay = self.alarm_delay.unwrap_or(options.alarm_delay);
        for (glob, _) in &self.observe_when {
            let nets: Vec<&str> =
                self.observe_when.iter().filter(|(own, _)| own == glob).map(|(_, net)| &**net).collect();
            options.observe_when.insert(glob.clone(), nets.join(" | "));
        }
        options.until = self.until.unwrap_or(options.until);
        options.states = self.states.unwrap_or(options.states);
        options.window = self.window.unwrap_or(options.window);
        options.reset_depth = self.reset_depth.unwrap_or(options.reset_depth);
        options.order = self.order.unwrap_or(options.order);
        replace_list(&mut options.sites.include, &self.include);
        replace_list(&mut options.sites.exclude, &self.exclude);
        if !self.without.is_empty() {
            options.without = self.without.iter().copied().collect();
        }
        if !self.sites.is_empty() {
            options.sites.gates = self.sites.contains(&SiteKind::Gates);
            options.sites.flip_flops = self.sites.contains(&SiteKind::FlipFlops);
            project.model.input_faults = self.sites.contains(&SiteKind::Inputs);
        }
    }
}

pub fn glob_and_net(text: &str) -> Result<(String, String), String> {
    let parts: Option<(&str, &str)> = text.split_once('=').filter(|(glob, net)| !glob.is_empty() && !net.is_empty());
    parts
        .map(|(glob, net)| (glob.to_owned(), net.to_owned()))
        .ok_or_else(|| "write outputs and a net, as in data=valid".to_owned())
}
