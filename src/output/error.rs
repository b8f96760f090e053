//! Why a command failed, and the exit status that says so.

use std::fmt;
use std::process::ExitCode;

use faultlens_queries::Session;
use faultlens_queries::syntax::Diagnostic;

use super::diagnostics;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Error {
    /// Bad input or usage: exit status 2.
    Input {
        /// The first problem, in one line.
        summary: String,
        /// All problems as the terminal shows them.
        rendered: String,
    },
    /// A required condition does not hold, and the command has said which: exit status 1.
    Unmet,
}

impl Error {
    /// The problems that `session` found, with their source lines.
    pub fn from_diagnostics(session: &Session, found: &[Diagnostic]) -> Self {
        let first: Option<&Diagnostic> = found.iter().find(|problem| problem.is_error()).or(found.first());
        let summary: String = first.map(|problem| problem.message.clone()).unwrap_or_default();
        Self::Input { summary, rendered: diagnostics::render(session, found) }
    }

    /// A failure that has no code and no place, such as one of the operating system.
    pub fn message(message: impl fmt::Display) -> Self {
        let summary: String = format!("{message:#}");
        Self::Input { rendered: diagnostics::render_message(&summary), summary }
    }

    /// Prints the error.
    pub fn report(&self) -> ExitCode {
        match self {
            Self::Input { rendered, .. } => {
                super::note(rendered);
                ExitCode::from(2)
            }
            Self::Unmet => ExitCode::from(1),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input { summary, .. } => formatter.write_str(summary),
            Self::Unmet => formatter.write_str("a required condition does not hold"),
        }
    }
}

/// For a diagnostic without a place. One with a span needs [`Error::from_diagnostics`].
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::from_diagnostics(&Session::new(), &[Diagnostic { span: None, labels: Vec::new(), ..diagnostic }])
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        Self::message(error)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::message(error)
    }
}
