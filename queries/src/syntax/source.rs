//! Places in source files.

use crate::id::define_id;

define_id!(
    /// A file that a session knows.
    pub FileId
);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The place of `part`, which must be a slice of `text`.
    pub(crate) fn of(file: FileId, text: &str, part: &str) -> Self {
        let start: usize = part.as_ptr() as usize - text.as_ptr() as usize;
        Self::new(file, start..start + part.len())
    }

    /// From here to the end of `last`, if that lies later in the same file.
    pub(crate) fn to(self, last: Self) -> Self {
        if last.file == self.file { Self { end: self.end.max(last.end), ..self } } else { self }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
