//! The text of a new project file.

use std::path::{Component, Path, PathBuf};

use faultlens_queries::netlist::{Design, ModelSettings};
use serde::Serialize;

use super::guesses::{Guess, Kind};
use super::suggestions::{Setting, Suggestion};
use crate::output::text::{count, printable};
use crate::project::{Project, RtlSettings};

/// A project file in `folder` that loads as `project` did.
pub fn fill(project: &Project, design: &Design, guesses: &[Guess], suggested: &[Suggestion], folder: &Path) -> String {
    let paths = |paths: &[PathBuf]| -> String {
        let paths: Vec<String> = paths.iter().map(|path| ron(&relative(path, folder).to_string_lossy())).collect();
        paths.join(", ")
    };
    let entries = |kind: Kind| -> String {
        let entry = |guess: &Guess| -> String {
            let value: String = match (kind, guess.level) {
                (Kind::Alarm, 1) => ron(&guess.name),
                (Kind::Alarm, _) => ron(&format!("{}=0", guess.name)),
                (_, level) => format!("{}: {}", ron(&guess.name), level == 1),
            };
            format!("\n            {}{value}, // {}", if guess.used { "" } else { "// " }, guess.reason)
        };
        let lines: String = guesses.iter().filter(|guess| guess.kind == kind).map(entry).collect();
        if lines.is_empty() { lines } else { lines + "\n        " }
    };
    let clocks: Vec<&str> = design.clocks.iter().map(|clock| clock.name.as_str()).collect();
    let clocks: String = match (clocks.is_empty(), design.logic.flops().is_empty()) {
        (false, _) => format!("Clocks, which are detected on every run: {}.", printable(&clocks.join(", "))),
        (true, false) => "All flip-flops share one implicit clock.".to_owned(),
        (true, true) => "There is no flip-flop, and no clock.".to_owned(),
    };
    let (mut delay, mut conditions): (String, String) = ("// alarm_delay: 0,".to_owned(), String::new());
    for Suggestion { setting, reason, .. } in suggested {
        let reason = printable(reason);
        match setting {
            Setting::AlarmDelay(cycles) => delay = format!("// alarm_delay: {cycles}, // {reason}"),
            Setting::ObserveWhen { data, condition } => {
                conditions += &format!("\n            // {}: {}, // {reason}", ron(data), ron(condition));
            }
        }
    }
    conditions += if conditions.is_empty() { "" } else { "\n        " };
    let RtlSettings { include_dirs, parameters, synthesis } = &project.rtl;
    let rtl: String = match project.rtl == RtlSettings::default() {
        true => String::new(),
        false => format!(
            "\n    rtl: (include_dirs: [{}], parameters: {}, synthesis: {}),",
            paths(include_dirs),
            ron(parameters),
            ron(synthesis)
        ),
    };
    // The name of a module that has none of its own follows its file.
    let is_named: bool = project.top.is_some() || design.map.modules.len() > 1;
    format!(
        r#"// The faultlens project of {name}, with {components}. Paths are relative to this file.
// Flags on the command line override what it says.
Project(
    version: 1,
    netlist: [{netlists}],
    liberty: [{libraries}],
    {top_mark}top: {top},{rtl}

    // {clocks}
    model: (
        // Each with the level at which it is active. A reset sets the initial state, and is inactive afterwards.
        resets: {{{resets}}},
        // Inputs that are held at a level, such as a scan enable.
        ties: {{{ties}}},{model}
    ),

    robustness: (
        // Outputs, nets or buses that report a fault; "NAME=0" is raised at 0. All other outputs are data.
        // Check these: an output that is taken for an alarm hides the failures that it shows.
        alarms: [{alarms}],
        // How many cycles after a wrong output an alarm still counts; none by default.
        {delay}
        // Data outputs that count only while a net is 1, as in {{"data": "valid"}}.
        observe_when: {{{conditions}}},
        // The analysis ends once it is known what is safe. With Verdicts, it also tells robust from dangerous.
        until: Safe,
        // How many cycles are watched after a fault. Whether a component is safe is proved for all time.
        window: 10,
    ),

    // How often each input is 1, by name or glob, as in {{"enable": 0.9}}. No class depends on it.
    probability: (default: 0.5, inputs: {{}}),

    // Seconds, or 0 for no limit. What is not settled by then is unknown.
    time_limit: {time_limit},{seed}

    // Conditions that make `robust` and `analyze` exit with 1, and the components that they overlook.
    // require: ["all-safe"],
    // waivers: [(components: "voter*", reason: "the voters are built from hardened cells")],
)
"#,
        name = printable(&design.map.top),
        components = count(design.map.components.len(), "component"),
        netlists = paths(&project.netlist),
        libraries = paths(&project.liberty),
        top_mark = if is_named { "" } else { "// " },
        top = ron(&design.map.top),
        resets = entries(Kind::Reset),
        ties = entries(Kind::Tie),
        model = other_model_fields(&project.model),
        alarms = entries(Kind::Alarm),
        time_limit = project.time_limit,
        seed = if project.seed == 0 { String::new() } else { format!("\n    seed: {},", project.seed) },
    )
}

/// A line for each other choice that the flags made.
fn other_model_fields(model: &ModelSettings) -> String {
    let fields = |model: &ModelSettings| -> Vec<(&str, String)> {
        let ModelSettings {
            top: _,
            resets: _,
            ties: _,
            reset_cycles,
            init,
            assume,
            unobserved,
            component_modules,
            input_faults,
            free_resets,
            clocks,
            cuts,
            cut_clocks,
            black_boxes,
            allow_undriven,
            defines,
            clock_ratios,
            ..
        } = model;
        vec![
            ("reset_cycles", ron(reset_cycles)),
            ("init", ron(init)),
            ("assume", ron(assume)),
            ("unobserved", ron(unobserved)),
            ("component_modules", ron(component_modules)),
            ("input_faults", ron(input_faults)),
            ("free_resets", ron(free_resets)),
            ("clocks", ron(clocks)),
            ("cuts", ron(cuts)),
            ("cut_clocks", ron(cut_clocks)),
            ("black_boxes", ron(black_boxes)),
            ("allow_undriven", ron(allow_undriven)),
            ("defines", ron(defines)),
            ("clock_ratios", ron(clock_ratios)),
        ]
    };
    let chosen = fields(model).into_iter().zip(fields(&ModelSettings::default())).filter(|(own, usual)| own != usual);
    chosen.map(|((name, value), _)| format!("\n        {name}: {value},")).collect()
}

fn ron(value: &impl Serialize) -> String {
    ron::to_string(value).expect("text, numbers and lists have a RON form")
}

/// The way from `folder` to `path`. An absolute path outside the folder, such as a shared library's, stays.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    // Only the folders are resolved, so that a netlist that is a link stays one.
    let parent: &Path = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let (Ok(parent), Ok(folder), Some(name)) = (parent.canonicalize(), folder.canonicalize(), path.file_name()) else {
        return path.to_owned();
    };
    if path.is_absolute() && !parent.starts_with(&folder) {
        return path.to_owned();
    }
    let shared: usize = parent.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(parent.components().skip(shared)).collect::<PathBuf>().join(name)
}
