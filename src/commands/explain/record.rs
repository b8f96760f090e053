//! An explanation as JSON and CSV store it.

use std::io::{self, Write};

use faultlens_queries::StopReason;
use faultlens_queries::netlist::{ComponentInfo, Init, Logic, NetId, Origin};
use faultlens_queries::robustness::{Class, ComponentResult, Proof, Robustness, States, Trace};
use serde::Serialize;

use crate::evidence::failure::Failure;
use crate::evidence::names::NetNames;
use crate::evidence::places::{Place, Places};
use crate::evidence::waves::Role;
use crate::output::{Csv, SCHEMA, or_blank};
use crate::records::robust::Verdict;

#[derive(Serialize)]
pub struct Explanation<'a> {
    pub schema: u32,
    pub name: &'a str,
    pub cell: &'a str,
    pub place: Option<Place>,
    pub origin: &'a Origin,
    pub window: u32,
    pub under: Class,
    pub over: Class,
    pub verdict: Verdict,
    pub safe: Option<bool>,
    pub mp: Option<u32>,
    pub recovery_cycles: Option<u32>,
    /// The verdict as a sentence that follows the name.
    pub finding: String,
    pub proof: Option<Proof>,
    pub trace: Option<TraceRecord<'a>>,
    pub stopped: Option<StopReason>,
    pub assumptions: Vec<&'a str>,
    #[serde(skip)]
    pub states: States,
}

/// All that it takes to replay a failure.
#[derive(Serialize)]
pub struct TraceRecord<'a> {
    #[serde(flatten)]
    pub failure: &'a Failure,
    /// The nets that the fault inverts.
    pub flipped: Vec<String>,
    /// The flip-flops whose initial value is open, and the values that they start with.
    pub start: Vec<(String, u8)>,
    /// Each input, with a `0` or `1` for every cycle.
    pub inputs: Vec<(String, String)>,
}

impl<'a> Explanation<'a> {
    pub fn new(
        names: &NetNames<'a>,
        robustness: &'a Robustness,
        result: &ComponentResult,
        shown: Option<&'a (Trace, Failure)>,
        mut places: Places,
    ) -> Self {
        let info: &ComponentInfo = names.design.map.component(result.id);
        // That the other components are left out is how this one is asked about, and no assumption of the user's.
        let assumptions = robustness.assumptions.iter().filter(|one| !one.contains("outside the chosen fault sites"));
        Self {
            schema: SCHEMA,
            name: &info.name,
            cell: &info.cell.name,
            place: info.span.map(|span| places.of(span)),
            origin: robustness.origin(result.id),
            window: robustness.options.window,
            under: result.under,
            over: result.over,
            verdict: Verdict::of(result),
            safe: result.safe,
            mp: result.mp,
            recovery_cycles: (result.over == Class::Robust).then_some(result.over_frame),
            finding: crate::evidence::finding(result, robustness.options.window),
            proof: result.proof,
            trace: shown.map(|(trace, failure)| TraceRecord::new(names, trace, failure)),
            stopped: robustness.stopped,
            assumptions: assumptions.map(String::as_str).collect(),
            states: robustness.options.states,
        }
    }

    /// The first three fields of each row of the CSV.
    pub fn lead(&self) -> Lead<'_> {
        (self.name, self.verdict.name(), self.safe)
    }
}

impl<'a> TraceRecord<'a> {
    pub fn new(names: &NetNames, trace: &Trace, failure: &'a Failure) -> Self {
        let logic: &Logic = &names.design.logic;
        let open = logic.flops().iter().zip(&trace.start).filter(|(flop, _)| flop.init == Init::Any);
        let column = |index: usize| trace.inputs.iter().map(|row| if row[index] { '1' } else { '0' }).collect();
        Self {
            failure,
            flipped: trace.flipped.iter().map(|&net| names.name(net).into_owned()).collect(),
            start: open.map(|(flop, &value)| (names.register(flop.state).into_owned(), value.into())).collect(),
            inputs: logic.inputs().iter().enumerate().map(|(at, &net)| (names.name(net).into(), column(at))).collect(),
        }
    }
}

/// The name, the verdict and whether it is safe.
pub type Lead<'a> = (&'a str, &'a str, Option<bool>);

/// A row for each cycle and each input, fault site, data output and alarm. Without a trace, one row.
pub fn write_csv(
    out: &mut dyn Write,
    (name, verdict, safe): Lead,
    names: &NetNames,
    robustness: &Robustness,
    trace: Option<&Trace>,
) -> io::Result<()> {
    let mut table = Csv::new(out, "component,verdict,safe,cycle,signal,role,good,faulty".split(','))?;
    let safe: String = or_blank(safe);
    let Some(trace) = trace else {
        table.record([name, verdict, &safe, "", "", "", "", ""])?;
        return table.finish();
    };
    let logic: &Logic = &names.design.logic;
    let alarms: Vec<NetId> = robustness.alarms.iter().map(|&(net, _)| net).collect();
    let groups: [(Role, &[NetId]); 4] = [
        (Role::Input, logic.inputs()),
        (Role::Site, &trace.flipped),
        (Role::Output, &robustness.data_outputs),
        (Role::Alarm, &alarms),
    ];
    let mut written: io::Result<()> = Ok(());
    trace.replay(logic, |cycle, good, faulty| {
        for (role, &net) in groups.iter().flat_map(|&(role, nets)| nets.iter().map(move |net| (role, net))) {
            if written.is_ok() {
                let (good, faulty): (u8, u8) = (good[net.index()].into(), faulty[net.index()].into());
                written = table.row(&[&name, &verdict, &safe, &cycle, &names.name(net), &role.name(), &good, &faulty]);
            }
        }
    });
    written.and_then(|()| table.finish())
}
