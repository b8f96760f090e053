//! The values that inputs are held at.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::str::FromStr;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// By the name of an input or a bus.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Ties(BTreeMap<String, Tie>);

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tie {
    /// Every bit is at this level.
    Level(bool),
    /// The bits of a number, the least significant first and without leading zeros.
    Number(Vec<bool>),
}

impl From<BTreeMap<String, bool>> for Ties {
    fn from(levels: BTreeMap<String, bool>) -> Self {
        Self(levels.into_iter().map(|(name, level)| (name, Tie::Level(level))).collect())
    }
}

impl Deref for Ties {
    type Target = BTreeMap<String, Tie>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Ties {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Tie {
    fn number(mut bits: Vec<bool>) -> Self {
        bits.truncate(bits.iter().rposition(|&bit| bit).map_or(0, |top| top + 1));
        Self::Number(bits)
    }

    fn of_integer(value: u128) -> Self {
        Self::number((0..u128::BITS).map(|bit| value >> bit & 1 == 1).collect())
    }
}

/// `0` and `1` are levels. A number is written as `5`, `0x1f`, `0b101`, or as in Verilog.
impl FromStr for Tie {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text: String = text.replace('_', "").to_ascii_lowercase();
        let (base, digits): (&str, &str) = match text.split_once('\'') {
            Some((width, rest)) if width.bytes().all(|digit| digit.is_ascii_digit()) => {
                rest.split_at_checked(1).unwrap_or_default()
            }
            _ if text.starts_with("0x") || text.starts_with("0b") => (&text[1..2], &text[2..]),
            _ => ("d", &text),
        };
        let of_digits = |width: u32| -> Option<Self> {
            let values: Vec<u32> =
                digits.chars().rev().map(|digit| digit.to_digit(1 << width)).collect::<Option<_>>()?;
            let bits = values.iter().flat_map(|value| (0..width).map(move |bit| value >> bit & 1 == 1));
            (!values.is_empty()).then(|| Self::number(bits.collect()))
        };
        let tie: Option<Self> = match (text.as_str(), base) {
            ("0" | "low", _) => Some(Self::Level(false)),
            ("1" | "high", _) => Some(Self::Level(true)),
            (_, "b") => of_digits(1),
            (_, "o") => of_digits(3),
            (_, "x" | "h") => of_digits(4),
            (_, "d") => digits.parse().ok().map(Self::of_integer),
            _ => None,
        };
        tie.ok_or_else(|| "write a level, as in scan_en=0, or a number for a bus, as in mode=5 or mode=0x1".to_owned())
    }
}

impl fmt::Display for Tie {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Level(level) => write!(formatter, "{}", u8::from(*level)),
            Self::Number(bits) if bits.is_empty() => formatter.write_str("0x0"),
            Self::Number(bits) => {
                let digit = |bits: &[bool]| bits.iter().rev().fold(0, |value, &bit| 2 * value + u8::from(bit));
                formatter.write_str("0x")?;
                bits.chunks(4).rev().try_for_each(|bits| write!(formatter, "{:x}", digit(bits)))
            }
        }
    }
}

impl Serialize for Tie {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Self::Level(level) = self { serializer.serialize_bool(*level) } else { serializer.collect_str(self) }
    }
}

impl<'de> Deserialize<'de> for Tie {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TieVisitor)
    }
}

struct TieVisitor;

impl Visitor<'_> for TieVisitor {
    type Value = Tie;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("true, false or a number")
    }

    fn visit_bool<E>(self, level: bool) -> Result<Tie, E> {
        Ok(Tie::Level(level))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Tie, E> {
        Ok(Tie::of_integer(value.into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Tie, E> {
        text.parse().map_err(E::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_number_gives_its_bits() {
        for text in ["5", "0x5", "0b0101", "4'h5", "'d5", "3'o5", "8'B1_01"] {
            assert_eq!(text.parse(), Ok(Tie::Number(vec![true, false, true])), "{text}");
        }
        assert_eq!(("1".parse(), "0x1".parse()), (Ok(Tie::Level(true)), Ok(Tie::Number(vec![true]))));
        assert_eq!("0x1_0000_0000_0000_0000_0000_0000_0000_00a0".parse::<Tie>().unwrap().to_string().len(), 35);
        assert!(["", "0x", "4'hx", "-1", "0b2", "é'é", "4'"].iter().all(|text| text.parse::<Tie>().is_err()));
    }
}
