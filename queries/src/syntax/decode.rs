//! Bytes to text: the one place that knows about gzip and encodings.

use std::borrow::Cow;
use std::io::Read;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;

use super::limits::{MAX_FILE_BYTES, MAX_UNPACKED_BYTES};

#[derive(Default)]
pub(super) struct Decoded {
    pub(super) text: Arc<str>,
    /// The contents of a binary AIGER file.
    pub(super) binary: Option<Vec<u8>>,
    pub(super) error: Option<String>,
}

pub(super) fn decode(bytes: &[u8]) -> Decoded {
    let decoded = unpack(bytes).and_then(|bytes| {
        if bytes.starts_with(b"aig ") && bytes.get(4).is_some_and(u8::is_ascii_digit) {
            return Ok(Decoded { binary: Some(bytes.into_owned()), ..Decoded::default() });
        }
        Ok(Decoded { text: Arc::from(&*to_text(&bytes)?), ..Decoded::default() })
    });
    decoded.unwrap_or_else(|reason| Decoded { error: Some(reason), ..Decoded::default() })
}

/// The text of a file as people save it: perhaps gzipped, with a byte-order mark, in UTF-16 or in Latin-1.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    Ok(to_text(&unpack(bytes)?)?.into_owned())
}

fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    const OTHER_ARCHIVES: [(&[u8], &str); 4] =
        [(b"PK\x03\x04", "zip"), (b"BZh9", "bzip2"), (b"\xFD7zXZ", "xz"), (b"\x28\xB5\x2F\xFD", "zstd")];
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    if let Some((_, name)) = OTHER_ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!("it is packed with {name}, so unpack it first"));
    }
    if !bytes.starts_with(&[0x1F, 0x8B]) {
        return Ok(Cow::Borrowed(bytes));
    }
    let too_large = || format!("it unpacks to more than the limit of {} MiB", MAX_UNPACKED_BYTES >> 20);
    // The trailer states the size. Deflate cannot pack tighter than this, so a larger figure is damage.
    const BEST_RATIO: usize = 1032;
    let stated: usize = bytes.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize);
    let is_plausible: bool = stated <= bytes.len().saturating_mul(BEST_RATIO);
    if is_plausible && stated > MAX_UNPACKED_BYTES && stated > bytes.len().saturating_mul(BEST_RATIO / 8) {
        return Err(too_large());
    }
    let mut unpacked: Vec<u8> = Vec::with_capacity(stated.min(bytes.len().saturating_mul(32)).min(MAX_UNPACKED_BYTES));
    MultiGzDecoder::new(bytes)
        .take(MAX_UNPACKED_BYTES as u64 + 1)
        .read_to_end(&mut unpacked)
        .map_err(|error| format!("its gzip data is damaged or cut short ({error})"))?;
    if unpacked.len() > MAX_UNPACKED_BYTES { Err(too_large()) } else { Ok(Cow::Owned(unpacked)) }
}

fn to_text(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let mut text: Cow<'_, str> = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8_or_latin1(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes)?.into(),
        [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes)?.into(),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes)?.into(),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes)?.into(),
        [1..=255, 0, 1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?.into(),
        [0, 1..=255, 0, 1..=255, ..] => from_utf16(bytes, u16::from_be_bytes)?.into(),
        _ => from_utf8_or_latin1(bytes),
    };
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err("it holds binary data, not text".to_owned());
    }
    // DOS editors end a file with Ctrl-Z, and tools that add a mark do not always look for one.
    if text.ends_with('\x1A') || text.starts_with('\u{FEFF}') {
        text = text.trim_end_matches('\x1A').trim_start_matches('\u{FEFF}').to_owned().into();
    }
    // A carriage return alone ends a line too, or a line comment would swallow the next line.
    let is_lone = |at: usize| text.as_bytes().get(at + 1) != Some(&b'\n');
    if memchr::memchr_iter(b'\r', text.as_bytes()).any(is_lone) {
        let lines: Vec<String> = text.split("\r\n").map(|line| line.replace('\r', "\n")).collect();
        text = lines.join("\r\n").into();
    }
    Ok(text)
}

/// Reads each byte that is not UTF-8 as Latin-1, which keeps different names different.
fn from_utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().copied().map(char::from));
        }
        text.into()
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| "its UTF-16 text is damaged or cut short".to_owned())
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| "its UTF-32 text is damaged or cut short".to_owned())
}
