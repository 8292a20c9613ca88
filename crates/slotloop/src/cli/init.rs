//! `slotloop init`.

use std::path::PathBuf;

use super::output::is_standard_output;
use super::{Exit, Failure, note, print, save};
use crate::files::{ProblemFile, TEMPLATE, has_extension, problem_to_json};

const EXAMPLES: &str = "\
Examples:
  slotloop init -o plant.toml
  slotloop init pid -o flow.toml
  slotloop init mesh -o mesh.toml
  slotloop init --json > plant.json";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Start {
    /// Two plants in state space, one with a given gain and one with a gain to design
    StateFeedback,
    /// A transfer function under a PID to tune, with a tolerance and a limit on its error
    Pid,
    /// Such a loop on a network of nodes, whose packets need a relay
    Mesh,
}

impl Start {
    fn toml(self) -> &'static str {
        match self {
            Self::StateFeedback => TEMPLATE,
            Self::Pid => include_str!("starts/pid.toml"),
            Self::Mesh => include_str!("starts/mesh.toml"),
        }
    }
}

/// Print a commented problem file to start from
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The kind of problem to start from
    #[arg(default_value = "state-feedback", ignore_case = true)]
    start: Start,
    /// Give the problem as JSON, which has no comments; so does a FILE that ends in .json
    #[arg(long)]
    json: bool,
    /// Save it to this file, which must not exist yet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    let path = args.output.as_deref().filter(|path| !is_standard_output(path));
    let named_json = path.is_some_and(|path| has_extension(path, "json"));
    let text = if args.json || named_json {
        problem_to_json(ProblemFile::parse(args.start.toml(), "")?.problem())
    } else {
        args.start.toml().into()
    };
    match path {
        None => print(text)?,
        Some(path) if path.is_file() => {
            return Err(Failure::new(format_args!("{} already exists; name a new file", path.display())));
        }
        Some(path) => {
            save(path, text)?;
            note(format_args!("Wrote {0}. Edit it, then run: slotloop design {0}", path.display()));
        }
    }
    Ok(Exit::Done)
}
