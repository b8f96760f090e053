//! `faultlens watch`.

mod changes;
mod record;
mod screen;
mod terminal;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, StopReason};

use self::record::{Executed, RevisionRecord};
use self::terminal::Terminal;
use crate::analysis::Analysis;
use crate::context::{Context, Format};
use crate::limits::{self, TimeLimit};
use crate::live::{Change, Follower, Live, Pace, Step};
use crate::options::{AnalysisArgs, InputArgs};
use crate::output::error::{Error, Result};
use crate::output::{self, progress};
use crate::report::{LivePage, ReportArgs};

const EXAMPLES: &str = "\
Examples:
  faultlens watch design.bench --alarm FLT
  faultlens watch project.ron --html report.html
  faultlens watch project.ron --format json      One line for each finished revision";

const INTERRUPT_POLL: Duration = Duration::from_millis(50);
/// A file that never stops changing is read this often all the same.
const LONGEST_BURST: Duration = Duration::from_secs(5);

/// Analyse again on every change, recomputing only what depends on it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let (sender, changes) = crossbeam_channel::unbounded::<Change>();
    let is_outdated: Arc<AtomicBool> = Arc::default();
    let (flag, stopper) = (Arc::clone(&is_outdated), Arc::clone(&context.stopper));
    let follower = Follower::start(move |change| {
        // In this order, a request that misses the cancellation sees the flag.
        flag.store(true, Ordering::SeqCst);
        stopper.cancel(StopReason::Cancelled);
        let _ = sender.send(change);
    });
    let is_watched: bool = context.format() == Format::Text || args.report.html.is_some();
    let mut watch = Watch {
        args: &args,
        context,
        live: Live::new(if is_watched { Pace::QuickResultsFirst } else { Pace::FinalOnly }),
        page: args.report.html.as_deref().map(LivePage::new),
        terminal: Terminal::open(),
        is_outdated,
        shown: None,
        number: 1,
        last_good: None,
        executed: Executed::default(),
        sat_calls_before: 0,
    };
    loop {
        watch.revise(&follower)?;
        if output::is_closed() || !watch.wait_for_change(&changes)? {
            return Ok(());
        }
    }
}

struct Watch<'a> {
    args: &'a Args,
    context: &'a Context,
    live: Live,
    page: Option<LivePage>,
    terminal: Option<Terminal>,
    /// Whether a file has changed since it was read.
    is_outdated: Arc<AtomicBool>,
    /// The fingerprint of the files whose finished revision is on the screen.
    shown: Option<u64>,
    number: u64,
    last_good: Option<Analysis>,
    /// Since the last finished revision, so the work on dropped ones is not lost from the count.
    executed: Executed,
    sat_calls_before: u64,
}

/// One state of the files, as far as it has been analysed.
struct Revision<'a> {
    number: u64,
    elapsed: Duration,
    executed: Executed,
    sat_calls: u64,
    diagnostics: Vec<Diagnostic>,
    outcome: &'a Result<Step, Vec<Diagnostic>>,
    last_good: Option<&'a Analysis>,
}

impl Revision<'_> {
    /// Its own result, or after an error the last good one.
    fn analysis(&self) -> Option<&Analysis> {
        match self.outcome {
            Ok(Step::Partial(analysis) | Step::Finished(analysis)) => Some(analysis),
            Err(_) => self.last_good,
        }
    }
}

impl Watch<'_> {
    /// Waits until a save is over. False on Ctrl-C.
    fn wait_for_change(&mut self, changes: &Receiver<Change>) -> Result<bool> {
        limits::release_freed();
        while !self.context.is_interrupted() {
            self.terminal.iter_mut().try_for_each(Terminal::follow_size)?;
            if let Ok(mut change) = changes.recv_timeout(INTERRUPT_POLL) {
                let began = Instant::now();
                while began.elapsed() < LONGEST_BURST
                    && let Ok(next) = changes.recv_timeout(change.settling_time())
                {
                    change = next;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads the files and analyses them, until that is done or they change again.
    fn revise(&mut self, follower: &Follower) -> Result<()> {
        let started = Instant::now();
        self.is_outdated.store(false, Ordering::SeqCst);
        let loaded = self.live.load(&self.args.input.paths, |project| {
            self.args.input.apply(&self.context.global, project);
            self.args.analysis.apply(project);
        });
        self.live.workspace.refuse_to_replace(&self.args.report.html)?;
        follower.follow(self.live.workspace.stamps());
        let fingerprint: u64 = self.live.workspace.fingerprint();
        if self.shown == Some(fingerprint) {
            return Ok(());
        }
        self.shown = None;
        loop {
            let (context, is_outdated): (&Context, &AtomicBool) = (self.context, &self.is_outdated);
            let outcome: Result<Step, Vec<Diagnostic>> =
                loaded.clone().and_then(|_| self.live.advance(&|| progress::observe(budget(context, is_outdated))));
            if is_outdated.load(Ordering::SeqCst) {
                return Ok(());
            }
            let is_partial: bool = matches!(outcome, Ok(Step::Partial(_)));
            self.show(&outcome, started.elapsed())?;
            if is_partial && !context.is_interrupted() && !output::is_closed() {
                continue;
            }
            if let Ok(Step::Finished(analysis)) = outcome {
                self.last_good = Some(analysis);
            }
            self.shown = Some(fingerprint);
            self.number += 1;
            self.executed = Executed::default();
            self.sat_calls_before = self.live.workspace.session.sat_calls();
            return Ok(());
        }
    }

    fn show(&mut self, outcome: &Result<Step, Vec<Diagnostic>>, elapsed: Duration) -> Result<()> {
        let workspace = &mut self.live.workspace;
        // The page comes first, so that whoever waits for the line finds it current.
        let written: Result<()> = self.page.iter_mut().try_for_each(|page| match outcome {
            Ok(step @ (Step::Partial(analysis) | Step::Finished(analysis))) => {
                let is_final: bool = matches!(step, Step::Finished(_));
                page.show(workspace, analysis, is_final, &budget(self.context, &self.is_outdated))
            }
            Err(errors) => page.announce(Some(&Error::from_diagnostics(&workspace.session, errors).to_string())),
        });
        self.executed.add(&workspace.session.take_executed());
        let diagnostics: Vec<Diagnostic> = match outcome {
            Ok(Step::Partial(analysis) | Step::Finished(analysis)) => {
                analysis.diagnostics(&workspace.session.elaborate().diagnostics)
            }
            Err(errors) => errors.clone(),
        };
        let revision = Revision {
            number: self.number,
            elapsed,
            executed: self.executed,
            sat_calls: workspace.session.sat_calls() - self.sat_calls_before,
            diagnostics: workspace.located(&diagnostics),
            outcome,
            last_good: self.last_good.as_ref(),
        };
        match self.context.format() {
            Format::Text => {
                screen::draw(self.terminal.as_mut(), &workspace.session, &revision, self.context.is_interrupted())?
            }
            _ if matches!(outcome, Ok(Step::Partial(_))) => {}
            Format::Json => output::print_json(&RevisionRecord::new(&workspace.session, &revision))?,
            Format::Csv => {
                output::diagnostics::print(&workspace.session, &revision.diagnostics);
                output::print(|out| record::write_csv_row(out, &revision))?;
            }
        }
        // A full disk is no reason to stop watching.
        if let Err(error) = written {
            error.report();
        }
        Ok(())
    }
}

/// A budget that the next change ends.
fn budget(context: &Context, is_outdated: &AtomicBool) -> Budget {
    let budget: Budget = context.budget_from(Instant::now(), TimeLimit(None));
    if is_outdated.load(Ordering::SeqCst) {
        context.stopper.cancel(StopReason::Cancelled);
    }
    budget
}
