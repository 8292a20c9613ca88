//! The largest data files that slotloop reads. Each limit is checked before anything of that size
//! is allocated. A file may hold variables over these limits, as long as nobody asks for them.

/// Bytes in one matrix file or packet log.
pub const FILE_BYTES: usize = 256 << 20;
/// Entries in one matrix.
pub const ENTRIES: usize = 1_000_000;
