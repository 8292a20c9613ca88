//! The `slotloop` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(slotloop::cli::run(std::env::args_os()))
}
