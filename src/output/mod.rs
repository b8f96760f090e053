//! Results on standard output, remarks and errors on standard error, and files.

mod csv;
pub mod diagnostics;
pub mod error;
mod file;
pub mod layout;
pub mod progress;
pub mod text;

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

pub use self::csv::{Csv, or_blank};
use self::error::{Error, Result};
pub use self::file::{CANNOT_WRITE, write_file};

/// The version of the JSON formats. Adding a field does not change it.
pub const SCHEMA: u32 = 1;

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Writes a result to standard output, buffered.
///
/// A closed pipe is no error, so that files are still written and the exit status still holds after `| head`.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    progress::clear();
    let mut out: BufWriter<StdoutLock> = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            IS_CLOSED.store(true, Ordering::Relaxed);
            Ok(())
        }
        Err(error) => Err(Error::message(format!("cannot write the result: {error}"))),
    }
}

/// Prints `value` as one line of JSON.
pub fn print_json(value: &impl Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

/// Whether the reader of standard output has gone.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// Writes a line to standard error, in colour only where that is wanted.
pub fn note(message: impl Display) {
    progress::clear();
    // There is nowhere left to report a failure to.
    let _ = writeln!(anstream::stderr(), "{message}");
}
