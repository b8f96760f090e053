//! Byte offsets, and the protocol's positions, which count lines and UTF-16 units.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use lsp_types::Position;

#[derive(Debug)]
pub(super) struct Text {
    text: Arc<str>,
    /// Found on first use, since nobody looks at most libraries.
    line_starts: OnceLock<Vec<usize>>,
}

impl Text {
    pub(super) fn new(text: impl Into<Arc<str>>) -> Self {
        Self { text: text.into(), line_starts: OnceLock::new() }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.text
    }

    pub(super) fn bytes(&self) -> Arc<[u8]> {
        Arc::clone(&self.text).into()
    }

    /// A position past the end of its line stands for that end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts().get(position.line as usize) else { return self.text.len() };
        let mut units: usize = 0;
        let length: Option<usize> = self.text[start..].find(|c: char| {
            units += c.len_utf16();
            units > position.character as usize || c == '\n' || c == '\r'
        });
        length.map_or(self.text.len(), |length| start + length)
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let offset: usize = self.text.floor_char_boundary(offset);
        let line: usize = self.line_starts().partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, self.text[self.line_starts()[line]..offset].encode_utf16().count() as u32)
    }

    pub(super) fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// This text with `range` replaced.
    pub(super) fn edited(&self, range: lsp_types::Range, replacement: &str) -> Self {
        let start: usize = self.offset(range.start);
        Self::new([&self.text[..start], replacement, &self.text[self.offset(range.end).max(start)..]].concat())
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes: &[u8] = self.text.as_bytes();
            let ends_line = |&index: &usize| match bytes[index] {
                b'\r' => bytes.get(index + 1) != Some(&b'\n'),
                byte => byte == b'\n',
            };
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|index| index + 1)).collect()
        })
    }
}

/// How offsets moved between two versions of a text. What lies between the first and the last change is lost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    same_start: usize,
    /// Where the common end begins in each version.
    old_rest: usize,
    new_rest: usize,
}

impl Shift {
    pub(super) fn between(old: &Text, new: &Text) -> Self {
        const BLOCK: usize = 256;
        let (old, new): (&[u8], &[u8]) = (old.text.as_bytes(), new.text.as_bytes());
        // Whole blocks first: slices compare many times faster than single bytes.
        let same_length = |(a, b): (&[u8], &[u8])| (a == b).then_some(a.len());
        let mut start: usize = old.chunks(BLOCK).zip(new.chunks(BLOCK)).map_while(same_length).sum();
        start += old[start..].iter().zip(&new[start..]).take_while(|(a, b)| a == b).count();
        let (old_tail, new_tail): (&[u8], &[u8]) = (&old[start..], &new[start..]);
        let mut end: usize = old_tail.rchunks(BLOCK).zip(new_tail.rchunks(BLOCK)).map_while(same_length).sum();
        end += old_tail.iter().rev().skip(end).zip(new_tail.iter().rev().skip(end)).take_while(|(a, b)| a == b).count();
        Self { same_start: start, old_rest: old.len() - end, new_rest: new.len() - end }
    }

    pub(super) fn reversed(self) -> Self {
        Self { old_rest: self.new_rest, new_rest: self.old_rest, ..self }
    }

    /// Where a range of the old text is in the new one.
    pub(super) fn apply(self, range: Range<usize>) -> Option<Range<usize>> {
        if range.start >= self.old_rest {
            return Some(range.start - self.old_rest + self.new_rest..range.end - self.old_rest + self.new_rest);
        }
        (range.end <= self.same_start).then_some(range)
    }
}
