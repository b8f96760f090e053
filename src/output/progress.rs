//! A progress bar on the terminal, for runs long enough to want one.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use faultlens_queries::{Budget, Progress};
use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

struct Shown {
    progress: Progress,
    since: Instant,
    bar: Option<ProgressBar>,
}

static SHOWN: Mutex<Option<Shown>> = Mutex::new(None);

/// `budget`, showing its progress if standard error is a terminal.
pub fn observe(budget: Budget) -> Budget {
    static PAINTER: Once = Once::new();
    if !std::io::stderr().is_terminal() {
        return budget;
    }
    PAINTER.call_once(|| {
        std::thread::spawn(|| {
            loop {
                std::thread::sleep(TICK);
                paint();
            }
        });
    });
    budget.observed_by(|progress| {
        shown().get_or_insert_with(|| Shown { progress, since: Instant::now(), bar: None }).progress = progress;
    })
}

/// Takes the bar off the screen, until there is progress again.
pub fn clear() {
    if let Some(Shown { bar: Some(bar), .. }) = shown().take() {
        bar.finish_and_clear();
    }
}

fn shown() -> MutexGuard<'static, Option<Shown>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn paint() {
    let mut shown: MutexGuard<Option<Shown>> = shown();
    let Some(Shown { progress, since, bar }) = shown.as_mut().filter(|shown| shown.since.elapsed() > DELAY) else {
        return;
    };
    let bar: &ProgressBar = bar.get_or_insert_with(|| {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:24}] {pos}/{len} {wide_msg}")
            .expect("the template is well formed");
        ProgressBar::no_length().with_style(style.progress_chars("=> ")).with_elapsed(since.elapsed())
    });
    bar.update(|state| {
        state.set_len(progress.total as u64);
        state.set_pos(progress.done as u64);
    });
    bar.set_message(progress.stage);
}
