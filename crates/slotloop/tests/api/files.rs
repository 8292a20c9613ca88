//! `files`, `data` and `cli`.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use slotloop::*;

use crate::Plain;

const _: usize = data::limits::TEXT_BYTES;
const _: usize = data::limits::VARIABLE_BYTES;
const _: usize = data::limits::VALUES;
const _: usize = data::limits::NESTING;
const _: usize = data::limits::DIMENSIONS;
const _: usize = data::limits::ENTRIES;
const _: usize = data::limits::LOG_COLUMNS;
const _: usize = data::limits::PACKETS;
const _: usize = data::limits::ARITHMETIC_STEPS;
const _: usize = data::limits::CONSTANTS;
const _: usize = data::limits::WORKBOOK_BYTES;
const _: usize = data::limits::WORKBOOK_CELLS;
const _: usize = data::limits::SHEETS;
const _: usize = data::limits::LOG_BYTES;
const _: usize = data::limits::LOG_CELLS;
const _: usize = data::limits::LOG_KINDS;
const _: usize = files::limits::PROBLEM_BYTES;
const _: usize = files::limits::TOML_BYTES;
const _: usize = files::limits::RESULT_BYTES;
const _: usize = files::limits::NESTING;
const _: usize = files::limits::TOTAL_ENTRIES;
const _: &str = files::TEMPLATE;

functions! {
    cli::run(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8;
    data::read_packet_log(
        path: impl AsRef<Path>, options: &data::LogOptions
    ) -> Result<data::PacketLog, data::DataError>;
    data::read_matrix(
        path: impl AsRef<Path>, variable: Option<&str>
    ) -> Result<data::StoredMatrix, data::DataError>;
    data::parse_literal(text: &str) -> Result<Matrix, data::DataError>;
    data::decode_text(bytes: &[u8]) -> Result<String, data::DataError>;
    files::problem_to_json(problem: &Problem) -> String;
    files::lyapunov_to_json(claim: &Claim) -> Result<String, Error>;
    files::read_result(path: impl AsRef<Path>) -> Result<Claim, files::Error>;
    files::result_from_json(text: &str) -> Result<Claim, files::Error>;
    files::result_to_json(claim: &Claim) -> String;
    files::write_result(path: impl AsRef<Path>, claim: &Claim) -> Result<(), files::Error>;
    files::write_atomically(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), files::Error>;
    files::summary(claim: &Claim) -> String;
}

implements!(data::DataError: Send, Sync, Unpin, Debug, Display, std::error::Error);
functions! {
    data::DataError::io_error(it: &data::DataError) -> Option<&std::io::Error>;
}

fields!(data::LogOptions {
    column: Option<String>, lost: Option<String>, sequence: bool, wrap: Option<u64>,
    filter: Vec<(String, String)>, lost_if: Vec<(String, String)>, ignore: Vec<String>,
    counter: Option<String>, sent: Option<String>, received: Option<String>, dropped: Option<String>,
    variable: Option<String>, ..
});
implements!(data::LogOptions: Plain, Clone, Debug, Default);

implements!(data::HopReport: Plain, Clone, Debug, serde::Serialize, Display);
implements!(data::LossReport: Plain, Clone, Debug, serde::Serialize, Display);
functions! {
    data::LossReport::new(
        log: &data::PacketLog, packet_interval: Option<f64>, slot_time: Option<f64>
    ) -> Result<data::LossReport, data::DataError>;
    data::LossReport::fit(it: &data::LossReport) -> &fit::LossFit;
    data::LossReport::warnings(it: &data::LossReport) -> &[String];
}

implements!(data::PacketLog: Plain, Clone, Debug, PartialEq, Display);
functions! {
    data::PacketLog::from_lost(lost: Vec<bool>) -> data::PacketLog;
    data::PacketLog::from_sequence(
        numbers: &[u64], wrap: Option<u64>
    ) -> Result<data::PacketLog, data::DataError>;
    data::PacketLog::from_counts(packets: usize, lost: usize) -> Result<data::PacketLog, data::DataError>;
    data::PacketLog::lost(it: &data::PacketLog) -> &[bool];
    data::PacketLog::fates(it: &data::PacketLog) -> Result<&[bool], data::DataError>;
    data::PacketLog::counts(it: &data::PacketLog) -> (usize, usize);
    data::PacketLog::ignored(it: &data::PacketLog) -> &[String];
    data::PacketLog::warnings(it: &data::PacketLog) -> &[String];
}

implements!(data::MatrixFiles: Send, Unpin, Default);
functions! {
    data::MatrixFiles::read_fitting(
        it: &mut data::MatrixFiles, path: &Path, variable: Option<&str>, fits: impl Fn(usize, usize) -> bool
    ) -> Result<data::StoredMatrix, data::DataError>;
}

fields!(data::StoredMatrix { matrix: Matrix, flat: bool, notes: Vec<String>, .. });
implements!(data::StoredMatrix: Plain, Clone, Debug, PartialEq);

implements!(files::Error: Plain, Debug, Display, std::error::Error);
functions! {
    files::Error::kind(it: &files::Error) -> files::ErrorKind;
    files::Error::path(it: &files::Error) -> Option<&Path>;
    files::Error::line(it: &files::Error) -> Option<usize>;
    files::Error::message(it: &files::Error) -> &str;
}

variants!(files::ErrorKind {
    Io { 0: std::io::ErrorKind },
    Invalid,
    BrokenClaim,
    _
});
implements!(files::ErrorKind: Plain, Clone, Copy, Debug, PartialEq, Eq);

implements!(files::ProblemFile: Plain, Clone, Debug);
functions! {
    files::ProblemFile::read(path: impl AsRef<Path>) -> Result<files::ProblemFile, files::Error>;
    files::ProblemFile::parse(
        text: &str, folder: impl AsRef<Path>
    ) -> Result<files::ProblemFile, files::Error>;
    files::ProblemFile::problem(it: &files::ProblemFile) -> &Problem;
    files::ProblemFile::into_problem(it: files::ProblemFile) -> Problem;
    files::ProblemFile::inputs(it: &files::ProblemFile) -> &[PathBuf];
    files::ProblemFile::notes(it: &files::ProblemFile) -> impl Iterator<Item = &str>;
    files::ProblemFile::warnings(it: &files::ProblemFile) -> Vec<String>;
    files::ProblemFile::locate(it: &files::ProblemFile, error: &Error) -> files::Error;
}
