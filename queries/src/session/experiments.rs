//! Asking for a protected variant of the design, and analysing that in its place.

use std::sync::Arc;

use super::Session;
use crate::netlist::harden::{self, HardenOptions, Hardened};
use crate::netlist::{Design, ModelSettings, split_level, write};
use crate::syntax::{Diagnostic, FileId};

impl Session {
    /// A protected variant of the design, in the cells of its libraries.
    pub fn harden(&self, options: &HardenOptions) -> Result<Hardened, Vec<Diagnostic>> {
        harden::harden(&*self.design()?, &self.library_cells(), options).map_err(|problem| vec![problem])
    }

    /// Puts `hardened`, which was made from the open design, in that design's place. The libraries stay.
    ///
    /// Returns what the original's `alarms` are now called, followed by the scheme's own.
    pub fn open_hardened(&mut self, hardened: &Hardened, alarms: &[String]) -> Result<Vec<String>, Vec<Diagnostic>> {
        let original: Arc<Design> = self.design()?;
        // A name that means nothing is passed on, for the analysis to report.
        let renamed = |name: &str| -> Vec<String> {
            Some(hardened.nets_for(&original.netlist, name))
                .filter(|names| !names.is_empty())
                .unwrap_or(vec![name.to_owned()])
        };
        let renamed_alarm = |alarm: &String| {
            let name: &str = split_level(alarm).0;
            let level: String = alarm[name.len()..].to_owned();
            renamed(name).into_iter().map(move |name| name + &level)
        };
        let mut model: ModelSettings = self.project.options(&self.db).clone();
        model.assume = model.assume.iter().flat_map(|name| renamed(name)).collect();
        model.cuts = model.cuts.iter().flat_map(|name| renamed(name)).collect();
        model.top = None;

        // Verilog is the one format that keeps every cell and the names of the ports.
        let file: FileId = self.set_file("(hardened).v", write::netlist_verilog(&hardened.netlist).into_bytes());
        let libraries: Vec<FileId> = self.project.libraries(&self.db).iter().map(|file| file.id(&self.db)).collect();
        self.open(&[file], &libraries);
        self.set_model_settings(model);
        self.design()?;
        Ok(alarms.iter().flat_map(renamed_alarm).chain(hardened.alarm.clone()).collect())
    }
}
