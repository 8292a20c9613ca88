//! The command line. Each command is a file with its `Args` and a `run` function.

mod answer;
mod check;
mod completions;
mod design;
mod exit;
mod export;
mod fit_loss;
mod init;
mod margins;
mod output;
mod renderings;
mod report;
mod running;
mod simulate;
mod sweep;
mod threads;
mod verify;

use std::ffi::OsString;
use std::io::Write;

use clap::{Parser, Subcommand};

use exit::{Exit, Failure};
use output::{Output, check_destination, note, print, save, warn};
use running::{RunOptions, SearchOptions};

const EXAMPLES: &str = "\
Examples:
  slotloop init -o plant.toml                 start from a commented problem file
  slotloop design plant.toml -o result.json   find a schedule and gains, and save the proof
  slotloop verify result.json                 check that proof again

Exit codes:
  0  done; for a verdict, stable       3  undecided, or no proof to check
  1  a proved no                       4  verify rejects the file's claim
  2  bad input or usage";

/// Proved schedules and feedback gains for control loops that share a lossy network
#[derive(Parser)]
#[command(name = "slotloop", bin_name = "slotloop", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Design(design::Args),
    Check(check::Args),
    Verify(verify::Args),
    Margins(margins::Args),
    Sweep(sweep::Args),
    Simulate(Box<simulate::Args>),
    Report(report::Args),
    Export(export::Args),
    FitLoss(fit_loss::Args),
    Init(init::Args),
    Completions(completions::Args),
}

/// Runs the command line on `args`, of which the first is the program's name, and returns its exit code.
///
/// It prints to the process's standard output and error, and a command that may run long takes over Ctrl-C.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let done = match Cli::try_parse_from(args.into_iter().map(Into::<OsString>::into)) {
        Ok(cli) => threads::with_full_stack(|| cli.command.run()),
        Err(usage) => {
            // With nowhere to print, the exit code is all that can be said.
            let _ = usage.print();
            Ok(if usage.use_stderr() { Exit::BadInput } else { Exit::Done })
        }
    };
    done.unwrap_or_else(Failure::report) as u8
}

/// As [`run`], as the whole life of a process. Call it on the main thread.
#[doc(hidden)]
pub fn main() -> ! {
    threads::offer_main_thread();
    let code = run(std::env::args_os());
    let _ = std::io::stdout().flush();
    // An ordinary exit has the allocator hand its pages back piece by piece.
    signal_hook::low_level::exit(code.into())
}

impl Command {
    fn run(self) -> Result<Exit, Failure> {
        match self {
            Self::Design(args) => design::run(args),
            Self::Check(args) => check::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Margins(args) => margins::run(args),
            Self::Sweep(args) => sweep::run(args),
            Self::Simulate(args) => simulate::run(*args),
            Self::Report(args) => report::run(args),
            Self::Export(args) => export::run(args),
            Self::FitLoss(args) => fit_loss::run(args),
            Self::Init(args) => init::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
