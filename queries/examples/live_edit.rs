//! Open a netlist, ask, edit, ask again, and cancel: `cargo run -p faultlens-queries --example live_edit`.

use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::probability::{Probabilities, ProbabilityOptions};
use faultlens_queries::robustness::{Class, Robustness, RobustnessOptions};
use faultlens_queries::syntax::{Diagnostic, FileId};
use faultlens_queries::{Budget, Canceller, Session, StopReason};

/// A register, its twin and their comparison.
const NETLIST: &str = "
INPUT(a)
INPUT(b)
OUTPUT(y)
OUTPUT(FLT)
d1 = AND(a, b)
d2 = AND(a, b)
q1 = DFF(d1)
q2 = DFF(d2)
FLT = XOR(q1, q2)
y = BUFF(q1)
";

fn main() -> Result<(), Vec<Diagnostic>> {
    let options = RobustnessOptions { alarms: vec!["FLT".to_owned()], ..RobustnessOptions::default() };

    // Open. The library reads no files: the name only tells the format.
    let mut session = Session::new();
    let file: FileId = session.set_file("twins.bench", NETLIST.as_bytes());
    session.open(&[file], &[]);

    // Ask. Results hold ids, and the design's map has their names.
    let design: Arc<Design> = session.design()?;
    let probabilities: Arc<Probabilities> =
        session.probabilities(&ProbabilityOptions::default(), &Budget::unlimited())?;
    println!("d1 is 1 with probability {}", probabilities.net(design.map.find_nets("d1")[0]).p);
    assert_eq!(non_robust(&mut session, &options)?, ["y"]);

    // Edit. After a comment, only the reading is done again.
    session.take_executed();
    session.set_file("twins.bench", format!("# twins\n{NETLIST}").into_bytes());
    assert_eq!(non_robust(&mut session, &options)?, ["y"]);
    println!("after a comment, these queries ran: {:?}", session.take_executed());

    // Cancel. A clone of the canceller can be fired from any thread, at any time.
    session.set_file("twins.bench", NETLIST.replace("DFF(d2)", "DFF(d1)").into_bytes());
    let canceller = Canceller::default();
    let budget: Budget = Budget::unlimited().cancelled_by(canceller.clone());
    canceller.cancel(StopReason::Cancelled);
    let partial: Arc<Robustness> = session.robustness(&options, &budget)?;
    println!("cancelled, with robustness between {:.2} and {:.2}", partial.r_lb(), partial.r_ub());
    assert_eq!(partial.stopped, Some(StopReason::Cancelled));

    // Asking again carries on. Both registers now hang on `d1`, so the comparison misses its faults.
    assert_eq!(non_robust(&mut session, &options)?, ["d1", "y"]);
    Ok(())
}

fn non_robust(session: &mut Session, options: &RobustnessOptions) -> Result<Vec<String>, Vec<Diagnostic>> {
    let robustness: Arc<Robustness> = session.robustness(options, &Budget::unlimited())?;
    let design: Arc<Design> = session.design()?;
    let weak = robustness.components.iter().filter(|component| component.verdict() == Some(Class::NonRobust));
    let mut names: Vec<String> = weak.map(|component| design.map.component(component.id).name.clone()).collect();
    names.sort();
    println!("non-robust: {}", names.join(", "));
    Ok(names)
}
