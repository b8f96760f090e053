//! The attributes `src` and `hdlname`, in which a netlist says what RTL a cell or a net comes from.

use std::sync::Arc;

use super::Span;

#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    /// The part of the netlist that it is about.
    pub(crate) span: Span,
    pub(crate) src: Option<Arc<str>>,
    /// The path of a flattened name, with spaces between its parts.
    pub(crate) hdlname: Option<Arc<str>>,
}

impl Annotation {
    /// `None` if it would say nothing.
    pub(crate) fn new(span: Span, src: Option<Arc<str>>, hdlname: Option<Arc<str>>) -> Option<Self> {
        (src.is_some() || hdlname.is_some()).then_some(Self { span, src, hdlname })
    }

    /// The places in `src`. Flattening adds those of the enclosing instances, in no fixed order.
    pub(crate) fn places(&self) -> impl DoubleEndedIterator<Item = RtlPlace<'_>> {
        self.src.as_deref().unwrap_or_default().split('|').filter_map(RtlPlace::parse)
    }
}

/// A line and a column, which count from 1.
pub(crate) type Position = (u32, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RtlPlace<'a> {
    pub(crate) file: &'a str,
    pub(crate) start: Position,
    pub(crate) end: Option<Position>,
}

impl<'a> RtlPlace<'a> {
    /// Reads `file:line`, `file:line.column` or `file:line.column-line.column`. Yosys writes line 0 for none.
    fn parse(text: &'a str) -> Option<Self> {
        let position = |text: &str| -> Option<Position> {
            let (line, column): (&str, &str) = text.split_once('.').unwrap_or((text, "1"));
            Some((line.parse().ok().filter(|&line| line > 0)?, column.parse().ok()?))
        };
        let (file, range): (&str, &str) = text.rsplit_once(':')?;
        let (start, end): (&str, &str) = range.split_once('-').unwrap_or((range, ""));
        Some(Self { file, start: position(start)?, end: position(end) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_a_place_is_read() {
        let place = |text| RtlPlace::parse(text).map(|place| (place.file, place.start, place.end));
        assert_eq!(place("uart.v:22.3-26.42"), Some(("uart.v", (22, 3), Some((26, 42)))));
        assert_eq!(place("C:\\a-b\\uart.sv:22.3"), Some(("C:\\a-b\\uart.sv", (22, 3), None)));
        assert_eq!(place("uart.v:22"), Some(("uart.v", (22, 1), None)));
        assert_eq!(place("uart.v:0.0-0.0"), None);
        assert_eq!(place("uart.v"), None);
    }
}
