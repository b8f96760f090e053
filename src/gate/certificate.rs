//! Writes the certificate of a result, and has it checked where a condition asks for that.

use std::time::Instant;

use faultlens_queries::certificate::{Certificate, Confirmation};
use faultlens_queries::robustness::Robustness;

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
    let (path, is_required) =
        (args.certificate(&workspace.project), args.required(&workspace.project).contains(&Requirement::Certified));
    if path.is_none() && !is_required {
        return Ok(None);
    }
    let certificate: Certificate = robustness.certificate(&*workspace.design()?);
    path.iter().try_for_each(|path| output::write_file(path, |out| certificate.write_json(out)))?;
    let check = || {
        let budget = progress::observe(context.budget_from(Instant::now(), workspace.project.time_limit));
        workspace.check(workspace.session.check_certificate(&certificate, robustness.settings(), &budget))
    };
    is_required.then(check).transpose()
}
