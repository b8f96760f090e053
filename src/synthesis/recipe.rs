//! The scripts that Yosys runs. Of what the user wrote, only checked identifiers and numbers get into them.

use std::sync::Arc;

use faultlens_queries::syntax::Diagnostic;

use super::modules::REGISTER;
use super::sources::{DEFINES, Staged};
use super::yosys::{Failure, Job, RESULT};
use super::{BAD_NAME, Request};
use crate::project::Recipe;

pub(super) const WORD_LEVEL: &str = "words.json";
/// Yosys sorts the names that it numbers as text. Numbers of one length sort alike whatever it has made before.
const NUMBERING: (&str, &str) = ("numbering.il", "autoidx 100000000\n");
/// Each of Yosys's gates as a module of its own, so that ABC maps it alone and merges none.
const GATE_MAP: (&str, &str) = (
    "gates_map.v",
    r"module \$_NOT_ (input A, output Y); assign Y = ~A; endmodule
module \$_AND_ (input A, B, output Y); assign Y = A & B; endmodule
module \$_OR_ (input A, B, output Y); assign Y = A | B; endmodule
module \$_XOR_ (input A, B, output Y); assign Y = A ^ B; endmodule
module \$_XNOR_ (input A, B, output Y); assign Y = ~(A ^ B); endmodule
module \$_MUX_ (input A, B, S, output Y); assign Y = S ? B : A; endmodule
",
);

pub struct Library {
    pub text: Arc<str>,
    pub roles: Vec<Role>,
}

/// What a library is needed for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The RTL instantiates its cells.
    Instances,
    Gates,
    FlipFlops,
}

/// The ways to read sources, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Frontend {
    Slang,
    SlangPlugin,
    Verilog,
}

impl Frontend {
    pub(super) const ALL: [Self; 3] = [Self::Slang, Self::SlangPlugin, Self::Verilog];

    /// Whether `failure` only says that this Yosys lacks the front end.
    pub(super) fn is_missing(self, failure: &Failure) -> bool {
        match (self, failure) {
            (Self::Slang, Failure::Refused(log)) => log.contains("No such command"),
            (Self::SlangPlugin, Failure::Refused(log)) => log.contains("load module") || log.contains("plugin"),
            _ => false,
        }
    }
}

/// Whether the script for no top module leaves out part of `request`.
pub(super) fn needs_a_top(request: &Request) -> bool {
    request.recipe == Recipe::Optimise || !request.parameters.is_empty()
}

/// Reads the sources, and leaves modules of word-level cells.
pub(super) fn elaboration(
    request: &Request,
    staged: &Staged<'_>,
    frontend: Frontend,
    tops: &[String],
) -> Result<Job, Diagnostic> {
    let (mut job, files): (Job, String) = (start(request, &[Role::Instances]), staged.listed().join(" "));
    job.files.extend(staged.files.iter().cloned());
    let mut lines: Vec<String> =
        vec![each(libraries(request, Role::Instances), "read_liberty -lib -ignore_redef", "\n")];
    tops.iter().try_for_each(|top| check_name(top, "top module"))?;
    let mut parameters: Vec<(&str, &str)> = Vec::new();
    for (name, value) in request.parameters.iter().filter(|_| tops.len() == 1) {
        check_name(name, "parameter").and_then(|()| check_value(name, value))?;
        parameters.push((name, value));
    }
    let top: String = if let [top] = tops { format!("-top {top}") } else { String::new() };
    if frontend == Frontend::Verilog {
        // With DPI, reading a source could call any function of the C library.
        lines.push(format!("read_verilog -sv -nodpi {} {DEFINES} {files}", if top.is_empty() { "" } else { "-defer" }));
        let settings = parameters.iter().map(|(name, value)| format!("{name} {value}"));
        lines.push(format!("hierarchy {top} {}", each(settings, "-chparam", " ")));
    } else {
        lines.extend((frontend == Frontend::SlangPlugin).then(|| "plugin -i slang".to_owned()));
        lines.push(format!(
            "read_slang -j 1 --single-unit --best-effort-hierarchy --ignore-assertions --ignore-timing \
             --allow-use-before-declare --empty-blackboxes {} {} {DEFINES} {files}",
            each(tops, "--top", " "),
            each(parameters.iter().map(|(name, value)| format!("{name}={value}")), "-G", " "),
        ));
        lines.push(format!("hierarchy {top}"));
    }
    let nets = request.kept_nets.iter().filter(|net| is_identifier(net));
    lines.push(each(nets.map(|net| format!("w:{net} w:*.{net}")), "setattr -set keep 1", "\n"));
    // Without `tribuf` right after `proc`, Yosys optimises `z` away and leaves a wire.
    lines.push("proc\ntribuf".to_owned());
    if request.recipe == Recipe::Optimise && !tops.is_empty() {
        let modules = request.kept_modules.iter().filter(|module| is_identifier(module));
        let spellings = modules.map(|module| format!("{module} {module}$* $paramod*{module}*"));
        lines.push(each(spellings, "setattr -mod -set keep_hierarchy 1", "\n"));
        lines.push("flatten".to_owned());
    } else {
        lines.push("memory_collect\nmemory_map".to_owned());
    }
    // From here on, a register's own name is one of many for its output.
    lines.push(format!("setattr -set {REGISTER} 1 t:$*dff* t:$*latch* %u %co:+[Q] w:* %i"));
    lines.push(format!(
        "setattr -set keep 1 t:* t:$* %d t:$paramod* %u\nopt_clean\nmemory_collect\nwrite_json {RESULT}\n"
    ));
    job.script += &lines.join("\n");
    Ok(job)
}

/// Turns the modules of [`WORD_LEVEL`] into gates, each without regard to the others.
pub(super) fn lowering(request: &Request) -> Job {
    let mut job: Job = start(request, &[Role::Gates, Role::FlipFlops]);
    let abc: Option<String> = Some(each(libraries(request, Role::Gates), "-liberty", " "))
        .filter(|libraries| !libraries.is_empty())
        .map(|libraries| format!("abc {libraries}"));
    let flip_flops: String = each(libraries(request, Role::FlipFlops), "dfflibmap -liberty", "\n");
    job.script += &match request.recipe {
        // Neither `opt_merge` nor ABC sees two gates together, since both would keep one of two that are equal.
        Recipe::Keep => {
            let (prepare, map): (String, &str) = abc.map_or_else(Default::default, |abc| {
                job.files.push((GATE_MAP.0.to_owned(), GATE_MAP.1.into()));
                let read: String = format!("read_verilog {}\ntechmap\n{abc}\nopt_clean", GATE_MAP.0);
                // Only a cell that has a place gets that of the gate which it replaces.
                let read: String = format!("{read}\nsetattr -set src \"{}:1\" c:*", GATE_MAP.0);
                (format!("{read}\ndesign -stash gates"), "techmap -map %gates")
            });
            format!(
                "{prepare}\nread_json {WORD_LEVEL}\nopt_expr -mux_undef\nwreduce\nopt_clean\n\
                 opt_dff -nodffe -nosdff -keepdc\ntechmap\nopt_expr -mux_undef -mux_bool\nopt_clean\n{flip_flops}\n{map}\n"
            )
        }
        Recipe::Optimise => {
            format!("read_json {WORD_LEVEL}\nsynth -run coarse:check\n{flip_flops}\n{}\n", abc.unwrap_or_default())
        }
    };
    job.script += &format!("opt_clean\nwrite_json {RESULT}\n");
    job
}

fn start(request: &Request, roles: &[Role]) -> Job {
    let needed =
        request.libraries.iter().enumerate().filter(|(_, one)| one.roles.iter().any(|role| roles.contains(role)));
    let files = needed.map(|(at, library)| (format!("cells{at}.lib"), Arc::clone(&library.text)));
    let files: Vec<(String, Arc<str>)> = files.chain([(NUMBERING.0.to_owned(), NUMBERING.1.into())]).collect();
    Job { script: format!("read_rtlil {}\n", NUMBERING.0), files }
}

fn libraries(request: &Request, role: Role) -> impl Iterator<Item = String> {
    let chosen = request.libraries.iter().enumerate().filter(move |(_, library)| library.roles.contains(&role));
    chosen.map(|(at, _)| format!("cells{at}.lib"))
}

/// `lead` before each of `items`.
fn each(items: impl IntoIterator<Item: std::fmt::Display>, lead: &str, joint: &str) -> String {
    items.into_iter().map(|item| format!("{lead} {item}")).collect::<Vec<String>>().join(joint)
}

pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}

fn check_name(name: &str, what: &str) -> Result<(), Diagnostic> {
    let problem = Diagnostic::new(BAD_NAME, format!("the {what} `{name}` has no plain name"));
    is_identifier(name).then_some(()).ok_or(problem.help("Yosys is given only names of letters, digits and `_`"))
}

fn check_value(name: &str, value: &str) -> Result<(), Diagnostic> {
    let has_only = |text: &str, others: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c));
    let is_plain: bool = match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) => has_only(text, "_.-"),
        None => !value.is_empty() && has_only(value, "_':"),
    };
    let problem = Diagnostic::new(BAD_NAME, format!("the parameter `{name}` cannot be set to `{value}`"));
    is_plain.then_some(()).ok_or(problem.help("write a number such as 8 or 4'hF, or a \"word\" in quotes"))
}
