//! The largest data files that slotloop reads. Each limit is checked before anything of that size
//! is allocated. A binary file may be of any size: only the variables asked for are loaded.

/// Bytes in one text file, be it a table or an Octave file, after unpacking if it is gzipped.
pub const TEXT_BYTES: usize = 64 << 20;
/// Bytes in one variable of a binary file, after decompression.
pub const VARIABLE_BYTES: usize = 128 << 20;
/// Variables in one file, and cells and fields in one variable.
pub const VALUES: usize = 1_000_000;
/// Cells, structs or brackets inside one another.
pub const NESTING: usize = 64;
/// Dimensions of one array.
pub const DIMENSIONS: usize = 64;
/// Entries in one matrix. A slice of a larger array may be taken.
pub const ENTRIES: usize = 1_000_000;
/// Columns in a table of hops, or in a packet log of more than one row.
pub const LOG_COLUMNS: usize = 1000;
/// Packets in one log, lost ones included.
pub const PACKETS: usize = 50_000_000;
/// Steps of arithmetic in one literal. A step is one entry made, or a few multiplications.
pub const ARITHMETIC_STEPS: usize = 25_000_000;
/// Constants in one problem, and variables or blocks of columns in one script or print.
pub const CONSTANTS: usize = 5000;
/// Bytes in one workbook, unpacked and without its pictures.
pub const WORKBOOK_BYTES: usize = 64 << 20;
/// Cells in one workbook.
pub const WORKBOOK_CELLS: usize = 1_000_000;
/// Sheets in one workbook.
pub const SHEETS: usize = 5000;
/// Bytes in one packet log.
pub const LOG_BYTES: usize = 256 << 20;
/// Lines times columns in one packet log.
pub const LOG_CELLS: usize = 150_000_000;
/// Differently worded lines, or different hosts or streams, in one packet log.
pub const LOG_KINDS: usize = 20_000;
/// Hops times channels in one K7 file.
pub const HOP_LOSSES: usize = 10_000_000;
