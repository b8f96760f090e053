//! A certificate as JSON.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::format::{Certificate, DAMAGED};
use crate::syntax::Diagnostic;

/// What every version of the format has.
#[derive(Deserialize)]
struct Header {
    faultlens_certificate: Option<u32>,
}

impl Certificate {
    /// An entry to a line, so that an error can point to one.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{{\"faultlens_certificate\":{},\n\"question\":", self.faultlens_certificate)?;
        out.write_all(&serde_json::to_vec(&self.question)?)?;
        out.write_all(if self.stuck_at { b",\n\"stuck_at\":true" } else { b"" })?;
        write_list(out, "invariants", &self.invariants)?;
        write_list(out, "errors", &self.errors)?;
        write_list(out, "proofs", &self.proofs)?;
        writeln!(out, "}}")
    }

    /// `name` is that of the file, for the error.
    pub fn from_json(name: &str, text: &str) -> Result<Self, Diagnostic> {
        let read: serde_json::Result<Self> = serde_json::from_str(text);
        let version: Option<Option<u32>> = match &read {
            Ok(certificate) => Some(Some(certificate.faultlens_certificate)),
            Err(_) => serde_json::from_str(text).ok().map(|header: Header| header.faultlens_certificate),
        };
        let flaw: String = match (version, read) {
            (Some(None), _) => "is no certificate".to_owned(),
            (Some(Some(other)), _) if other != Self::VERSION => {
                let message: String =
                    format!("{name} has format version {other}, and this faultlens reads version {}", Self::VERSION);
                return Err(Diagnostic::new(DAMAGED, message).help("check it with the faultlens that wrote it"));
            }
            (_, Err(error)) => format!("is damaged or no certificate: {error}"),
            (_, Ok(certificate)) => return certificate.validate(name).map(|()| certificate),
        };
        Err(Diagnostic::new(DAMAGED, format!("{name} {flaw}")).help(Self::REMEDY))
    }
}

fn write_list(out: &mut dyn Write, name: &str, entries: &[impl Serialize]) -> io::Result<()> {
    write!(out, ",\n\"{name}\":[")?;
    for (index, entry) in entries.iter().enumerate() {
        out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        out.write_all(&serde_json::to_vec(entry)?)?;
    }
    write!(out, "]")
}
