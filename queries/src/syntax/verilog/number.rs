//! Integer literals.

use crate::syntax::limits::MAX_BUS_WIDTH;

/// The width of a number that states none.
pub(super) const INTEGER_WIDTH: usize = 32;
/// Converting decimal digits takes quadratic time.
const MAX_DECIMAL_DIGITS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Digit {
    Zero,
    One,
    Unknown,
    Floating,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Number {
    /// The least significant first. Only those that were written: [`Number::digit`] gives the rest.
    digits: Vec<Digit>,
    padding: Digit,
    pub(crate) width: usize,
    pub(crate) is_sized: bool,
    pub(crate) is_signed: bool,
}

impl Number {
    pub(crate) fn new(digits: Vec<Digit>, is_signed: bool) -> Self {
        Self { width: digits.len(), digits, padding: Digit::Zero, is_sized: true, is_signed }
    }

    /// Its digit at `position`, extended as its base says beyond those that were written.
    pub(crate) fn digit(&self, position: usize) -> Digit {
        match self.digits.get(position) {
            _ if self.is_sized && position >= self.width => Digit::Zero,
            Some(&digit) => digit,
            None => self.padding,
        }
    }

    /// Its value, if it is a plain decimal number of modest size, as nearly every index is.
    pub(crate) fn small_value(&self) -> Option<i64> {
        let is_plain: bool = !self.is_sized && self.padding == Digit::Zero && self.digits.len() < INTEGER_WIDTH;
        self.digits.iter().rev().try_fold(is_plain.then_some(0)?, |value: i64, digit| match digit {
            Digit::Zero | Digit::One => Some(2 * value + i64::from(*digit == Digit::One)),
            _ => None,
        })
    }

    /// Reads `12`, `4'b10xz`, `'hFF` or `'1`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let text: String =
            text.chars().filter(|&c| c != '_' && !c.is_whitespace()).map(|c| c.to_ascii_lowercase()).collect();
        let Some((size, based)) = text.split_once('\'') else {
            let digits: Vec<Digit> = decimal(&text)?;
            let width: usize = INTEGER_WIDTH.max(digits.len() + 1);
            return Ok(Self { digits, padding: Digit::Zero, width, is_sized: false, is_signed: true });
        };
        if let ("", "0" | "1" | "x" | "z") = (size, based) {
            let padding: Digit = power_of_two(based, 1)?[0];
            return Ok(Self { digits: Vec::new(), padding, width: 1, is_sized: false, is_signed: false });
        }
        let is_signed: bool = based.starts_with('s');
        let digits: Vec<Digit> = match based[usize::from(is_signed)..].split_at_checked(1) {
            Some((_, "")) | None => return Err("this number has no digits".to_owned()),
            Some(("b", digits)) | Some(("d", digits @ ("x" | "z" | "?"))) => power_of_two(digits, 1)?,
            Some(("o", digits)) => power_of_two(digits, 3)?,
            Some(("h", digits)) => power_of_two(digits, 4)?,
            Some(("d", digits)) => decimal(digits)?,
            Some(_) => return Err("this number's base is not b, o, d or h".to_owned()),
        };
        let padding: Digit = digits.last().copied().filter(|&digit| digit != Digit::One).unwrap_or(Digit::Zero);
        let width: usize = if size.is_empty() { INTEGER_WIDTH.max(digits.len()) } else { size.parse().unwrap_or(0) };
        if !(1..=MAX_BUS_WIDTH).contains(&width) {
            return Err(format!("a number's width must be from 1 to the limit of {MAX_BUS_WIDTH} bits"));
        }
        Ok(Self { digits, padding, width, is_sized: !size.is_empty(), is_signed })
    }
}

impl From<bool> for Digit {
    fn from(value: bool) -> Self {
        if value { Self::One } else { Self::Zero }
    }
}

fn power_of_two(text: &str, bits: u32) -> Result<Vec<Digit>, String> {
    let mut digits: Vec<Digit> = Vec::new();
    for character in text.chars().rev() {
        let value: Option<u32> = character.to_digit(1 << bits);
        for bit in 0..bits {
            digits.push(match (character, value) {
                (_, Some(value)) => (value >> bit & 1 == 1).into(),
                ('x', _) => Digit::Unknown,
                ('z' | '?', _) => Digit::Floating,
                _ => return Err(format!("`{character}` is no digit in base {}", 1 << bits)),
            });
        }
    }
    Ok(digits)
}

fn decimal(text: &str) -> Result<Vec<Digit>, String> {
    if text.len() > MAX_DECIMAL_DIGITS {
        return Err(format!("this number is past the limit of {MAX_DECIMAL_DIGITS} decimal digits"));
    }
    let mut digits: Vec<Digit> = Vec::new();
    for character in text.chars() {
        let mut carry: u32 = character.to_digit(10).ok_or_else(|| format!("`{character}` is no decimal digit"))?;
        for digit in &mut digits {
            carry += 10 * u32::from(*digit == Digit::One);
            *digit = (carry & 1 == 1).into();
            carry >>= 1;
        }
        while carry > 0 {
            digits.push((carry & 1 == 1).into());
            carry >>= 1;
        }
    }
    Ok(digits)
}
