//! `slotloop init`.

use std::path::PathBuf;

use super::output::is_standard_output;
use super::{Exit, Failure, note, print, save};
use crate::files::{ProblemFile, TEMPLATE, has_extension, problem_to_json};

const EXAMPLES: &str = "\
Examples:
  slotloop init -o plant.toml
  slotloop init --json > plant.json";

/// Print a commented problem file to start from
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Give the problem as JSON, which has no comments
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
        problem_to_json(ProblemFile::parse(TEMPLATE, "")?.problem())
    } else {
        TEMPLATE.into()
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
