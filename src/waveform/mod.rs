//! Reads VCD and FST waveforms as a stream of changes.
//!
//! Memory follows the number of signals, and for FST the size of one block, but never the length of the run.

mod duty;
mod fst;
mod recording;
mod signals;
mod vcd;

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use faultlens_queries::syntax::{Code, Diagnostic};
use flate2::bufread::MultiGzDecoder;

pub use self::duty::measure;
pub use self::recording::Recording;
use self::signals::{BitId, Level, Signals};

const BAD_WAVEFORM: Code = Code("E0406");
const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// A waveform whose declarations are read.
pub struct Waveform {
    path: PathBuf,
    pub signals: Signals,
    body: Body,
}

enum Body {
    Vcd(vcd::Body),
    Fst(Box<fst::Body>),
}

/// What happens next. The changes of one time come in no particular order, so the value of a bit just before a
/// clock's edge is the one that it had at the last [`Event::Time`].
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// Time moves on to this, in the file's unit. The last one is the end of the run.
    Time(u64),
    /// Each bit is `x` until its first change. A change may repeat the level.
    Change(BitId, Level),
}

/// Why a file cannot be read.
struct Problem {
    message: String,
    line: Option<u64>,
    help: &'static str,
}

impl Waveform {
    /// The content tells the format, and it may be gzipped.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let mut signals = Signals::default();
        let body: Body = Body::open(path, &mut signals).map_err(|problem| problem.in_file(path))?;
        Ok(Self { path: path.to_owned(), signals, body })
    }

    /// Shows `visit` the events in the order of time, until the file ends or it breaks. Gives the declarations back.
    pub fn stream(self, visit: impl FnMut(Event) -> ControlFlow<()>) -> Result<Signals, Diagnostic> {
        match self.body {
            Body::Vcd(body) => body.stream(visit),
            Body::Fst(body) => body.stream(visit),
        }
        .map_err(|problem| problem.in_file(&self.path))?;
        Ok(self.signals)
    }
}

impl Body {
    fn open(path: &Path, signals: &mut Signals) -> Result<Self, Problem> {
        let mut file: BufReader<File> = BufReader::new(File::open(path)?);
        let is_packed: bool = file.fill_buf()?.starts_with(&GZIP_MAGIC);
        if fst::is_start(file.fill_buf()?) && file.get_ref().metadata()?.is_file() {
            return Ok(Self::Fst(Box::new(fst::Body::open(file, signals)?)));
        }
        let mut bytes: Box<dyn BufRead> =
            if is_packed { Box::new(BufReader::new(MultiGzDecoder::new(file))) } else { Box::new(file) };
        if fst::is_start(bytes.fill_buf()?) {
            return Ok(Self::Fst(Box::new(fst::Body::open(fst::spool(bytes)?, signals)?)));
        }
        Ok(Self::Vcd(vcd::Body::open(bytes, signals)?))
    }
}

impl Problem {
    fn new(message: impl Into<String>, help: &'static str) -> Self {
        Self { message: message.into(), line: None, help }
    }

    fn in_file(self, path: &Path) -> Diagnostic {
        let line: String = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        let message: String = format!("cannot read the waveform {}{line}: {}", path.display(), self.message);
        Diagnostic::new(BAD_WAVEFORM, message).help(self.help)
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        let help: &str = match error.kind() {
            io::ErrorKind::NotFound => "check the path; one in a project file is relative to that file",
            _ => "give a whole VCD or FST file that you can read",
        };
        Self::new(error.to_string(), help)
    }
}
