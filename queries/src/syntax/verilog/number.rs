//! Integer and string literals.

use crate::syntax::limits::MAX_BUS_WIDTH;

/// The width of a number that states none.
pub(crate) const INTEGER_WIDTH: usize = 32;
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

    /// A string, which to Verilog is a number with eight bits to a character.
    pub(crate) fn from_text(text: &[u8]) -> Self {
        let bytes = text.iter().rev().chain(text.is_empty().then_some(&0));
        Self::new(bytes.flat_map(|byte| (0..8).map(move |bit| (byte >> bit & 1 == 1).into())).collect(), false)
    }

    /// Binary digits as Yosys writes them, the most significant first.
    pub(crate) fn from_binary(text: &str) -> Option<Self> {
        power_of_two(text, 1).ok().filter(|digits| !digits.is_empty()).map(|digits| Self::new(digits, false))
    }

    /// Whether both have the same digits, whatever their signs.
    pub(crate) fn has_digits_of(&self, other: &Self) -> bool {
        self.width == other.width && (0..self.width).all(|position| self.digit(position) == other.digit(position))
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

    /// Reads `12`, `4'b10xz`, `'hFF`, `'1` or `"text"`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        if let Some(text) = text.strip_prefix('"') {
            return match text.strip_suffix('"').unwrap_or(text) {
                text if text.len() <= MAX_BUS_WIDTH / 8 => Ok(Self::from_text(&unescaped(text))),
                _ => Err(format!("this string is past the limit of {MAX_BUS_WIDTH} bits")),
            };
        }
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
        let is_decimal: bool = based.starts_with("sd");
        if is_signed && size.is_empty() && !is_decimal && digits.len() < width && digits.last() == Some(&Digit::One) {
            return Err("tools differ on whether this signed number is negative, since it has no size".to_owned());
        }
        Ok(Self { digits, padding, width, is_sized: !size.is_empty(), is_signed })
    }
}

impl From<bool> for Digit {
    fn from(value: bool) -> Self {
        if value { Self::One } else { Self::Zero }
    }
}

fn unescaped(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest): (Vec<u8>, &[u8]) = (Vec::new(), text.as_bytes());
    let code = |radix: u32, most: usize, digits: &[u8]| -> (u8, usize) {
        let digits = digits.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
        digits.fold((0, 0), |(value, count), digit| ((u32::from(value) * radix + digit) as u8, count + 1))
    };
    loop {
        let (byte, length): (u8, usize) = match *rest {
            [] => return bytes,
            [b'\\', b'0'..=b'7', ..] => {
                let (byte, count): (u8, usize) = code(8, 3, &rest[1..]);
                (byte, count + 1)
            }
            [b'\\', b'x', ..] => {
                let (byte, count): (u8, usize) = code(16, 2, &rest[2..]);
                (byte, count + 2)
            }
            [b'\\', letter, ..] => {
                (b"ntvfa".iter().position(|&known| known == letter).map_or(letter, |at| b"\n\t\x0B\x0C\x07"[at]), 2)
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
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
