//! Writes the certificate of a result, and has it checked where a condition asks for that.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use faultlens_queries::certificate::{Certificate, Confirmation};
use faultlens_queries::netlist::Design;
use faultlens_queries::robustness::{Robustness, RobustnessSettings};

use super::GateArgs;
use crate::context::Context;
use crate::output::error::Result;
use crate::output::{self, progress};
use crate::project::Requirement;
use crate::workspace::Workspace;

/// Runs before `robust` and `analyze` print their result. The checker gets the time limit anew.
pub fn certify(
    args: &GateArgs,
    workspace: &Workspace,
    robustness: &Robustness,
    context: &Context,
) -> Result<Option<Confirmation>> {
    let wanted =
        (args.certificate(&workspace.project), args.required(&workspace.project)?.contains(&Requirement::Certified));
    let design: Arc<Design> = workspace.design()?;
    write_and_check(wanted, || robustness.certificate(&design), robustness.settings(), workspace, context)
}

/// Makes the certificate if it has a `path` to go to, or a condition requires that it is checked.
pub fn write_and_check(
    (path, is_required): (Option<&PathBuf>, bool),
    make: impl FnOnce() -> Certificate,
    settings: &RobustnessSettings,
    workspace: &Workspace,
    context: &Context,
) -> Result<Option<Confirmation>> {
    if path.is_none() && !is_required {
        return Ok(None);
    }
    let certificate: Certificate = make();
    path.iter().try_for_each(|path| output::write_file(path, |out| certificate.write_json(out)))?;
    let check = || {
        let budget = progress::observe(context.budget_from(Instant::now(), workspace.project.time_limit));
        workspace.check(workspace.session.check_certificate(&certificate, settings, &budget))
    };
    is_required.then(check).transpose()
}
