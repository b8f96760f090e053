//! GTKWave's fast signal trace, through `fst-reader`, which decodes one block at a time.

use std::cell::Cell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use flate2::bufread::GzDecoder;
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType, ReadSignalsError,
};

use super::signals::{Signal, Signals};
use super::{Event, Problem};

const HEADER_BLOCK: u8 = 0;
const CHANGE_BLOCKS: [u8; 3] = [1, 5, 8];
const GEOMETRY_BLOCK: u8 = 3;
const HIERARCHY_BLOCKS: [u8; 3] = [4, 6, 7];
/// It holds a whole file, gzipped.
const WRAPPER_BLOCK: u8 = 254;
const SKIP_BLOCK: u8 = 255;
/// A wrapper's type, its length, and that of its content.
const WRAPPER_BYTES: u64 = 17;
/// That of LZ4 applied twice.
const BEST_COMPRESSION: u64 = 1 << 16;

/// A file starts with a block's type and the high bytes of its length.
pub(super) fn is_start(bytes: &[u8]) -> bool {
    matches!(bytes, [HEADER_BLOCK | WRAPPER_BLOCK, 0, 0, ..])
}

/// The reader seeks, so what is packed or piped goes to a temporary file first.
pub(super) fn spool(mut bytes: impl Read) -> io::Result<BufReader<File>> {
    let mut file: File = tempfile::tempfile()?;
    io::copy(&mut bytes, &mut file)?;
    file.rewind()?;
    Ok(BufReader::new(file))
}

pub(super) struct Body {
    reader: FstReader<BufReader<File>>,
    by_handle: HashMap<usize, Signal>,
}

impl Body {
    pub(super) fn open(mut file: BufReader<File>, signals: &mut Signals) -> Result<Self, Problem> {
        // The reader would unpack it in memory.
        if file.fill_buf()?.starts_with(&[WRAPPER_BLOCK]) {
            file.seek(SeekFrom::Start(WRAPPER_BYTES))?;
            file = spool(GzDecoder::new(file)).map_err(damaged)?;
        }
        check_blocks(&mut file)?;
        let mut reader: FstReader<BufReader<File>> = without_panic(|| FstReader::open(file))?.map_err(damaged)?;
        let (mut by_handle, mut declared): (HashMap<usize, Signal>, Result<(), Problem>) = (HashMap::new(), Ok(()));
        let take = |entry: FstHierarchyEntry| match entry {
            FstHierarchyEntry::Scope { name, .. } => signals.enter(&name),
            FstHierarchyEntry::UpScope => signals.leave(),
            FstHierarchyEntry::Var { tpe, name, length: width @ 1.., handle, .. } if has_bits(tpe) => {
                match signals.declare(&name, width as usize, by_handle.get(&handle.get_index()).copied()) {
                    Ok(signal) => drop(by_handle.insert(handle.get_index(), signal)),
                    Err(problem) => declared = Err(problem),
                }
            }
            _ => {}
        };
        without_panic(|| reader.read_hierarchy(take))?.map_err(damaged)?;
        declared.map(|()| Self { reader, by_handle })
    }

    pub(super) fn stream(mut self, mut visit: impl FnMut(Event) -> ControlFlow<()>) -> Result<(), Problem> {
        let (mut now, end): (u64, u64) = (self.reader.get_header().start_time, self.reader.get_header().end_time);
        if visit(Event::Time(now)).is_break() {
            return Ok(());
        }
        let filter =
            FstFilter::filter_signals(self.by_handle.keys().copied().map(FstSignalHandle::from_index).collect());
        let mut take = |time: u64, handle: FstSignalHandle, value: FstSignalValue| -> ControlFlow<()> {
            if time > now {
                now = time;
                visit(Event::Time(time))?;
            }
            match (self.by_handle.get(&handle.get_index()), value) {
                (Some(signal), FstSignalValue::String(digits)) => signal.change(digits, &mut visit),
                _ => ControlFlow::Continue(()),
            }
        };
        let read = || {
            self.reader
                .read_signals(&filter, |time, handle, value| take(time, handle, value).continue_value().ok_or(()))
        };
        match without_panic(read)? {
            Ok(()) if end > now => drop(visit(Event::Time(end))),
            Ok(()) | Err(ReadSignalsError::CallbackError(())) => {}
            Err(ReadSignalsError::ReadError(error)) => return Err(damaged(error)),
        }
        Ok(())
    }
}

fn has_bits(kind: FstVarType) -> bool {
    !kind.is_real() && !matches!(kind, FstVarType::Event | FstVarType::GenericString | FstVarType::Port)
}

/// The reader trusts the sizes in a file. A wrong one can make it loop, or end the process for lack of memory.
fn check_blocks(file: &mut BufReader<File>) -> Result<(), Problem> {
    let (size, mut start): (u64, u64) = (file.get_ref().metadata()?.len(), 0);
    let mut number_at = |place: u64| -> Result<u64, Problem> {
        let mut bytes: [u8; 8] = [0; 8];
        file.seek(SeekFrom::Start(place)).and_then(|_| file.read_exact(&mut bytes)).map_err(damaged)?;
        Ok(u64::from_be_bytes(bytes))
    };
    while start < size {
        let (kind, length): (u8, u64) = (number_at(start)?.to_be_bytes()[0], number_at(start + 1)?);
        let misfit = || damaged(format!("the block at byte {start} has an impossible size"));
        if kind == SKIP_BLOCK && length == 0 {
            break;
        } else if !(8..size - start).contains(&length) {
            return Err(misfit());
        }
        let end: u64 = start + 1 + length;
        // Where it says how large its parts are, or how many entries they have.
        let places: Vec<u64> = match kind {
            _ if CHANGE_BLOCKS.contains(&kind) => {
                let times: u64 = end.saturating_sub(24);
                let index: u64 = times.saturating_sub(number_at(times + 8)?.saturating_add(8));
                vec![times, times + 8, times + 16, index]
            }
            _ if HIERARCHY_BLOCKS.contains(&kind) => vec![start + 9],
            GEOMETRY_BLOCK => vec![start + 9, start + 17],
            _ => Vec::new(),
        };
        for place in places {
            if number_at(place)? / BEST_COMPRESSION > length {
                return Err(misfit());
            }
        }
        start = end;
    }
    Ok(file.rewind()?)
}

/// The reader panics on some damaged files, which is then one more error.
fn without_panic<T>(read: impl FnOnce() -> T) -> Result<T, Problem> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IS_READING.get() {
            } else {
                report(info)
            }
        }));
    });
    IS_READING.set(true);
    let outcome: std::thread::Result<T> = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(false);
    outcome.map_err(|_| damaged("a block cannot be decoded"))
}

fn damaged(reason: impl ToString) -> Problem {
    let help: &str = "an FST file is whole only once its simulator has closed it; let the simulation end by itself";
    Problem::new(reason.to_string(), help)
}
