//! Drive strengths, which decide between the drivers of one net.

use super::lexer::Token;
use super::parser::{Parser, Result};
use super::unsupported;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    Weak,
    Pull,
    Strong,
    Supply,
}

/// How strongly something drives 0, and how strongly 1.
pub(crate) type DriveStrength = [Strength; 2];

impl Parser<'_> {
    pub(super) fn is_strength(&self) -> bool {
        const STRENGTHS: [&str; 8] = ["strong", "supply", "pull", "weak", "highz", "small", "medium", "large"];
        matches!(self.token, Token::Fixed(word) if STRENGTHS.contains(&word.trim_end_matches(['0', '1'])))
    }

    pub(super) fn optional_strength(&mut self) -> Result<Option<DriveStrength>> {
        if self.eat("(") { self.strength() } else { Ok(None) }
    }

    /// Reads a strength whose `(` has been read. That of a stored charge is `None`: it counts only in a switch.
    pub(super) fn strength(&mut self) -> Result<Option<DriveStrength>> {
        let mut levels: [Option<Strength>; 2] = [None; 2];
        while self.is_strength() {
            levels[usize::from(self.word().ends_with('1'))] = match self.word().trim_end_matches(['0', '1']) {
                "supply" => Some(Strength::Supply),
                "strong" => Some(Strength::Strong),
                "pull" => Some(Strength::Pull),
                "weak" => Some(Strength::Weak),
                "highz" => {
                    return Err(unsupported(
                        &format!("the open-drain strength `{}` is not supported", self.word()),
                        self.span,
                        "write the driver as a tri-state buffer, as in `bufif0 (y, 1'b0, a);`",
                    ));
                }
                _ => None,
            };
            self.advance();
            self.eat(",");
        }
        self.expect(")")?;
        // A pull names only the level that it drives.
        Ok(levels[0].or(levels[1]).map(|either| levels.map(|level| level.unwrap_or(either))))
    }
}
