//! Reads the parameters of an instance. One that is not understood is an error, since it may change the cell.

use crate::netlist::read::{ParameterName, Parameters};
use crate::netlist::wording::listed;
use crate::syntax::verilog::{Digit, Number};

pub(super) struct Settings<'a> {
    given: &'a Parameters,
    /// Those that the cell has.
    known: Vec<&'static str>,
    /// What is wrong with the first bad one, and the remedy.
    fault: Option<(String, String)>,
}

impl<'a> Settings<'a> {
    pub(super) fn of(given: &'a Parameters) -> Self {
        Self { given, known: Vec::new(), fault: None }
    }

    /// The truth table of a function of `inputs` pins.
    pub(super) fn table(&mut self, name: &'static str, inputs: usize) -> Vec<bool> {
        let rows: usize = 1 << inputs;
        let digits: Option<Vec<Digit>> = self.digits(name, rows);
        match &digits {
            // The default is a table of zeros, but far more often the parameter was lost on the way.
            None => self.refuse(
                format!("has no parameter `{name}`"),
                "write the netlist with its parameters; Yosys leaves them out of BLIF without `write_blif -param`",
            ),
            Some(digits) if digits.iter().any(|digit| !matches!(digit, Digit::Zero | Digit::One)) => {
                self.refuse(format!("has `x` or `z` in `{name}`"), "give each row of the table 0 or 1")
            }
            Some(_) => {}
        }
        digits.map_or(vec![false; rows], |digits| digits.into_iter().map(|digit| digit == Digit::One).collect())
    }

    /// One bit, or `None` for `x`.
    pub(super) fn bit(&mut self, name: &'static str, default: bool) -> Option<bool> {
        match self.digits(name, 1).map_or(default.into(), |digits| digits[0]) {
            Digit::Zero => Some(false),
            Digit::One => Some(true),
            Digit::Unknown | Digit::Floating => None,
        }
    }

    pub(super) fn flag(&mut self, name: &'static str) -> bool {
        self.bit(name, false).unwrap_or_else(|| {
            self.refuse(format!("sets `{name}` to `x` or `z`"), "set it to 0 or 1");
            false
        })
    }

    /// One of `choices`, of which the first is the default.
    pub(super) fn choice(&mut self, name: &'static str, choices: &[&'static str]) -> &'static str {
        let Some(given) = self.number(name) else { return choices[0] };
        // A string in a wider parameter has zeros before it.
        let is_given = |choice: &&str| {
            let text = Number::from_text(choice.as_bytes());
            (0..given.width.max(text.width)).all(|position| given.digit(position) == text.digit(position))
        };
        choices.iter().copied().find(is_given).unwrap_or_else(|| {
            self.refuse(format!("sets `{name}` to an unknown value"), &format!("its values are {}", listed(choices)));
            choices[0]
        })
    }

    /// These change nothing in a cycle's logic.
    pub(super) fn ignore(&mut self, names: &[&'static str]) {
        self.known.extend(names);
    }

    /// What is wrong with the parameters, and the remedy. Ask once the cell is made.
    pub(super) fn fault(self) -> Option<(String, String)> {
        let is_known =
            |name: &ParameterName| matches!(name, ParameterName::Named(name) if self.known.contains(&&**name));
        let Some((name, _)) = self.given.iter().find(|(name, _)| !is_known(name)) else { return self.fault };
        let help: String = match self.known.is_empty() {
            true => "remove it, since the cell has none".to_owned(),
            false => format!("set only these, by name: {}", listed(&self.known)),
        };
        Some((format!("sets parameter {name}, which is not modelled"), help))
    }

    fn number(&mut self, name: &'static str) -> Option<&'a Number> {
        self.known.push(name);
        let (_, value) =
            self.given.iter().rfind(|(own, _)| matches!(own, ParameterName::Named(own) if **own == *name))?;
        if value.is_none() {
            self.refuse(format!("sets `{name}` to what is no integer or string"), "write a plain constant");
        }
        value.as_ref()
    }

    /// `width` digits, the least significant first.
    fn digits(&mut self, name: &'static str, width: usize) -> Option<Vec<Digit>> {
        let number: &Number = self.number(name)?;
        let is_excess = |position: usize| number.digit(position) == Digit::One;
        if (width..number.width).any(is_excess) {
            self.refuse(format!("has too many bits in `{name}`"), &format!("write a number that fits {width}'b…"));
        }
        let last: usize = if number.is_signed { number.width - 1 } else { usize::MAX };
        Some((0..width).map(|position| number.digit(position.min(last))).collect())
    }

    fn refuse(&mut self, fault: String, help: &str) {
        self.fault.get_or_insert((fault, help.to_owned()));
    }
}
