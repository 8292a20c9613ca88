//! How a command ends.

use std::fmt::Display;

use super::note;
use crate::{Status, files};

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// Done; for a verdict, `stable`.
    Done = 0,
    /// A proved no.
    No = 1,
    /// Bad input or usage.
    BadInput = 2,
    /// Nothing was proved.
    Undecided = 3,
    /// A result file's claim does not hold.
    Rejected = 4,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Stable => Self::Done,
            Status::Unstable | Status::Impossible => Self::No,
            Status::Undecided => Self::Undecided,
        }
    }
}

/// Why a command stopped. Any error converts to it with `?`, as bad input.
#[derive(Debug)]
pub(super) struct Failure {
    message: String,
    exit: Exit,
}

impl Failure {
    /// Bad input or usage.
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), exit: Exit::BadInput }
    }

    /// A result's claim does not hold.
    pub fn rejected(message: impl Display) -> Self {
        Self { exit: Exit::Rejected, ..Self::new(message) }
    }

    /// A result that cannot be read is rejected if its claim is at fault, and is otherwise bad input.
    pub fn of_result(error: files::Error) -> Self {
        if error.kind() == files::ErrorKind::BrokenClaim { Self::rejected(error) } else { Self::new(error) }
    }

    /// Tells the user.
    pub fn report(self) -> Exit {
        note(format_args!("error: {}", self.message));
        self.exit
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}
