//! `slotloop verify`.

use std::path::PathBuf;

use super::answer::Lyapunov;
use super::output::goes_to_standard_output;
use super::{Exit, Failure, Output};
use crate::files::{self, ErrorKind};
use crate::{Claim, Verification};

const EXAMPLES: &str = "\
Examples:
  slotloop verify result.json
  slotloop verify result.json --lyapunov matrices.json

Exit codes:
  0  stable is confirmed      3  there is no proof to check
  1  a no is confirmed        4  the claim is rejected
  2  the file is no result";

/// Check a result file's proof and its schedule's rules again, without searching
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The result file
    result: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    lyapunov: Lyapunov,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    args.output.check_with(&[&args.result], &[&args.lyapunov.file])?;
    let (claim, found) = match files::read_result(&args.result) {
        Ok(claim) => {
            let found = crate::verify(&claim);
            (Some(claim), found)
        }
        Err(error) if error.kind() == ErrorKind::BrokenClaim => {
            (None, Verification::Rejected(error.to_string()))
        }
        Err(error) => return Err(error.into()),
    };
    let status = claim.as_ref().map(Claim::status);
    let (verification, reason, exit) = match &found {
        Verification::Confirmed(reason) => ("confirmed", reason, status.map_or(Exit::Rejected, Exit::from)),
        Verification::Unchecked(reason) => ("unchecked", reason, Exit::Undecided),
        Verification::Rejected(reason) => ("rejected", reason, Exit::Rejected),
    };
    let summary = format!("{verification}: {}\n", files::printable(reason));
    // A file may be too broken to say what it claims.
    let document = files::object()
        .key("verification", verification)
        .key("status", claim.as_ref().map(Claim::status_word))
        .key("reason", reason);
    args.output.emit(
        || files::to_json(&document),
        || if goes_to_standard_output(&args.lyapunov.file) { String::new() } else { summary },
    )?;
    if let Some(claim) = claim.filter(|_| exit != Exit::Rejected) {
        args.lyapunov.save(&claim)?;
    }
    Ok(exit)
}
