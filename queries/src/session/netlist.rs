//! Asking about the libraries and the netlist.

use std::sync::Arc;

use salsa::Setter;

use super::Session;
use crate::netlist::{self, CellType, Origins, Rtl, RtlFiles, StuckFaults, Synthesized};
use crate::syntax::{Diagnostic, SourceFile};

impl Session {
    /// Every cell of the open libraries, in the order of the files.
    pub fn library_cells(&self) -> Vec<Arc<CellType>> {
        netlist::library_cells(&self.db, self.project).to_vec()
    }

    /// Where in the RTL each component of [`Self::design`] comes from.
    pub fn origins(&self) -> Arc<Origins> {
        Arc::clone(netlist::origins(&self.db, self.project))
    }

    /// The stuck-at faults of [`Self::design`].
    pub fn stuck_faults(&self) -> Result<Arc<StuckFaults>, Vec<Diagnostic>> {
        netlist::stuck_faults(&self.db, self.project).clone()
    }

    /// Whether the open files are refused for being RTL.
    pub fn needs_synthesis(&self) -> bool {
        netlist::needs_synthesis(&self.db, self.project)
    }

    /// What a synthesis of the open files has to read.
    pub fn rtl(&self, choice: RtlFiles) -> Rtl {
        netlist::rtl(&self.db, self.project, choice)
    }

    /// Says what a netlist was synthesized from. This holds whenever that netlist is among the open files.
    pub fn set_synthesized(&mut self, synthesized: Synthesized) {
        let sources: Vec<SourceFile> = synthesized.sources.iter().map(|id| self.files[id.index()]).collect();
        if self.project.synthesized(&self.db).as_ref().is_none_or(|(known, _)| *known != synthesized) {
            self.project.set_synthesized(&mut self.db).to(Some((synthesized, sources)));
        }
    }
}
