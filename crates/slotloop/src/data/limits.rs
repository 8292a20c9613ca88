//! The largest data files that slotloop reads. Each limit is checked before anything of that size
//! is allocated. A binary file may be of any size: only the variables asked for are loaded.

/// Bytes in one text file, be it a table, an Octave file or a packet log.
pub const TEXT_BYTES: usize = 64 << 20;
/// Bytes in one variable of a binary file, after decompression.
pub const VARIABLE_BYTES: usize = 128 << 20;
/// Variables in one file, and cells and fields in one variable.
pub const VALUES: usize = 1_000_000;
/// Cells and structs inside one another.
pub const NESTING: usize = 64;
/// Dimensions of one array.
pub const DIMENSIONS: usize = 64;
/// Entries in one matrix. A slice of a larger array may be taken.
pub const ENTRIES: usize = 1_000_000;
/// Columns in a packet log of more than one row.
pub const LOG_COLUMNS: usize = 1000;
/// Packets in one log, lost ones included.
pub const PACKETS: usize = 50_000_000;
