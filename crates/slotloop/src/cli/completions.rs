//! `slotloop completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Exit, Failure, print};

const EXAMPLES: &str = "\
Examples:
  slotloop completions bash > ~/.local/share/bash-completion/completions/slotloop
  slotloop completions fish > ~/.config/fish/completions/slotloop.fish";

/// Print a script that completes slotloop's commands in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub(super) fn run(args: Args) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "slotloop", &mut script);
    print(script)?;
    Ok(Exit::Done)
}
