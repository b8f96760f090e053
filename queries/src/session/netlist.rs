//! Asking about the libraries and the netlist.

use std::sync::Arc;

use super::Session;
use crate::netlist::{self, CellType};

impl Session {
    /// Every cell of the open libraries, in the order of the files.
    pub fn library_cells(&self) -> Vec<Arc<CellType>> {
        netlist::library_cells(&self.db, self.project).to_vec()
    }
}
