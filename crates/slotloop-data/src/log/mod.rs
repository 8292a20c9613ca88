//! Packet logs, as engineers have them.
//!
//! The output of a known program goes to its reader in `tools`. Any other log becomes a `sheet` of
//! columns, by way of `table` or `prose`, and `infer` works out from those what became of each packet.
//! `by_hop` reads a whole network's hops at once.

mod by_hop;
mod cells;
mod fault;
mod fields;
mod form;
mod infer;
mod json;
mod options;
mod packed;
mod packet_log;
mod preamble;
mod prose;
mod reading;
mod report;
mod sequence;
mod sheet;
mod source;
mod table;
mod tools;
mod words;

pub use by_hop::HopReport;
pub use options::LogOptions;
pub use packet_log::{PacketLog, read_packet_log};
pub use report::LossReport;
pub(crate) use words::is_absent;
