//! Writes the evidence of a result in the terms of the [checker](crate::certificate).

mod invariants;
mod proofs;

pub(super) use self::proofs::{COMPONENTS_PER_PROOF, SliceWriter};
use super::classes::{Class, ComponentResult};
use super::result::Robustness;
use crate::certificate::format::Claim;
use crate::certificate::{Certificate, Names};
use crate::netlist::{ComponentId, Design};

impl Robustness {
    /// The proof of every `safe` and `robust` in this result, which must be about `design`.
    pub fn certificate(&self, design: &Design) -> Certificate {
        let (mut certificate, names) = (Certificate::new(self.settings().question()), Names::of(design));
        let mut claims: Vec<Vec<Option<Claim>>> =
            self.witnesses.slices.iter().map(|slice| vec![None; slice.model.component_count()]).collect();
        for (result, &(slice, own)) in self.components.iter().zip(&self.witnesses.homes) {
            claims[slice][own.index()] = claim_of(result);
        }
        for (slice, claims) in self.witnesses.slices.iter().zip(claims) {
            if claims.iter().any(Option::is_some) {
                let name =
                    |own: ComponentId| vec![design.map.component(slice.placement.components[own.index()]).name.clone()];
                SliceWriter::new(slice, &names, &mut certificate).write(&name, &claims);
            }
        }
        certificate
    }
}

fn claim_of(result: &ComponentResult) -> Option<Claim> {
    if result.over == Class::Robust { Some(Claim::Robust) } else { (result.safe == Some(true)).then_some(Claim::Safe) }
}
