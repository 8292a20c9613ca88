//! What `design` and `check` do before and after their search.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use super::output::{goes_to_standard_output, save_stream};
use super::report::save_page;
use super::threads::{HEAD_START, last_use, on_threads};
use super::{Exit, Failure, Output, SearchOptions, warn};
use crate::files::{self, ProblemFile};
use crate::{Claim, Error, Outcome, Problem, Settings, Status};

/// A file of this size is read on the run's threads. Others are read first, so that a bad one is refused
/// even where memory is too short for the threads.
const FLEET_BYTES: RangeInclusive<usize> = 1 << 15..=files::limits::TOML_BYTES;

/// The options of a command that answers a problem.
#[derive(clap::Args)]
pub(super) struct Answer {
    /// The problem file, in TOML or JSON
    problem: PathBuf,
    #[command(flatten)]
    output: Output,
    /// Save the answer as one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    lyapunov: Lyapunov,
    #[command(flatten)]
    search: SearchOptions,
}

impl Answer {
    /// Reads the problem, makes sure that no output would replace an input or another output, and does the work.
    pub fn with_problem(
        &self,
        work: impl FnOnce(&ProblemFile) -> Result<Exit, Failure> + Send,
    ) -> Result<Exit, Failure> {
        let read = || -> Result<_, Failure> {
            let file = ProblemFile::read(&self.problem)?;
            self.output.check_with(file.inputs(), &self.other_outputs())?;
            Ok(file)
        };
        if self.problem.metadata().is_ok_and(|file| FLEET_BYTES.contains(&(file.len() as usize))) {
            return on_threads(self.search.threads(), Duration::ZERO, || last_use(read()?, work));
        }
        let file = read()?;
        on_threads(self.search.threads(), HEAD_START, || last_use(file, work))
    }

    fn other_outputs(&self) -> [&Option<PathBuf>; 2] {
        [&self.report, &self.lyapunov.file]
    }

    /// Solves `problem`, which is the file's own after any flags, and gives out the answer.
    pub fn solve(
        &self,
        file: &ProblemFile,
        problem: &Problem,
        solver: fn(&Problem, &Settings) -> Result<Outcome, Error>,
    ) -> Result<Exit, Failure> {
        let run = self.search.start();
        let ((), outcome) =
            rayon::join(|| file.warnings().iter().for_each(warn), || solver(problem, &run.settings));
        drop(run);
        last_use(outcome.map_err(|error| file.locate(&error))?, |outcome| self.give_out(outcome))
    }

    fn give_out(&self, outcome: &Outcome) -> Result<Exit, Failure> {
        let (warnings, document) = rayon::join(|| outcome.warnings(), || files::result_document(outcome));
        warnings.iter().for_each(|warning| warn(&warning.message));
        let is_quiet = self.other_outputs().into_iter().any(goes_to_standard_output);
        let summary = || if is_quiet { String::new() } else { files::summary(outcome) };
        self.output.stream(&|out| files::write_json(out, &document), summary)?;
        self.lyapunov.save(outcome)?;
        if let Some(path) = &self.report {
            save_page(path, outcome, &self.search.start().settings)?;
        }
        Ok(outcome.status().into())
    }
}

/// The option that saves the paper's matrices.
#[derive(clap::Args)]
pub(super) struct Lyapunov {
    /// Save the paper's P and Q matrices, for every slot and mode, as JSON
    #[arg(long = "lyapunov", value_name = "FILE")]
    pub file: Option<PathBuf>,
}

impl Lyapunov {
    pub fn save(&self, claim: &Claim) -> Result<(), Failure> {
        let Some(path) = &self.file else { return Ok(()) };
        if claim.status() != Status::Stable {
            warn(format_args!(
                "{} was not written: only a stable result has P and Q matrices",
                path.display()
            ));
            return Ok(());
        }
        save_stream(path, &|out| files::write_lyapunov(out, claim))
    }
}
