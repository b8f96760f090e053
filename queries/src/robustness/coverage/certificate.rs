//! Writes the proofs about stuck-at faults in the terms of the [checker](crate::certificate).

use super::classes::FaultResult;
use super::result::Coverage;
use crate::certificate::format::{Claim, Excluded, Invariant, Proof};
use crate::certificate::{Certificate, Names};
use crate::netlist::ComponentId;
use crate::robustness::certificate::{COMPONENTS_PER_PROOF, SliceWriter};
use crate::robustness::witnesses::SliceWitnesses;

impl Coverage {
    /// The proof of every answer that is `false`. Equivalent faults are all named, so the checker need not believe that
    /// they are.
    pub fn certificate(&self) -> Certificate {
        let (settings, names) = (self.set_up().settings(), Names::of(self.list.model()));
        let mut certificate = Certificate::new(settings.question());
        certificate.stuck_at = true;
        let mut members: Vec<Vec<&FaultResult>> = vec![Vec::new(); self.collapsed];
        self.faults.iter().zip(&self.layout.homes).for_each(|(fault, (_, own))| members[own.index()].push(fault));
        let named = |own: ComponentId| members[own.index()].iter().map(|fault| self.list.name(fault.id)).collect();

        // That a fault has no effect says all the rest.
        let is_idle = |fault: &FaultResult| fault.has_effect == Some(false);
        let mut write =
            |question: &SliceWitnesses, excluded: Excluded, answer: &dyn Fn(&FaultResult) -> Option<bool>| {
                let claim = |faults: &Vec<&FaultResult>| {
                    (answer(faults[0]) == Some(false) && !is_idle(faults[0])).then_some(Claim::Safe)
                };
                let (claims, first): (Vec<Option<Claim>>, usize) =
                    (members.iter().map(claim).collect(), certificate.proofs.len());
                SliceWriter::new(question, &names, &mut certificate).write(&named, &claims);
                for proof in &mut certificate.proofs[first..] {
                    (proof.excludes, proof.within) = (Some(excluded.clone()), None);
                }
            };
        write(&self.answers.fails, Excluded::Failure, &|fault| fault.fails);
        for (index, (question, alarm)) in self.answers.raises.iter().zip(&settings.alarms).enumerate() {
            write(question, Excluded::Alarm(alarm.clone()), &|fault| fault.raises[index]);
        }

        let idle: Vec<String> =
            members.iter().flatten().filter(|fault| is_idle(fault)).map(|fault| self.list.name(fault.id)).collect();
        let invariant: usize = certificate.invariants.len();
        certificate.invariants.push(Invariant::default());
        certificate.proofs.extend(idle.chunks(COMPONENTS_PER_PROOF).map(|faults| Proof {
            excludes: Some(Excluded::Effect),
            components: faults.to_vec(),
            invariant,
            ..Proof::default()
        }));
        certificate
    }
}
