//! The largest problem and result files that slotloop reads. [`crate::limits`] bounds what they describe.

/// Bytes in a problem file.
pub const PROBLEM_BYTES: usize = 256 << 20;
/// Bytes in a problem file written in TOML, which takes far more memory to read than JSON.
pub const TOML_BYTES: usize = 64 << 20;
/// Bytes in a result file.
pub const RESULT_BYTES: usize = 1 << 30;
/// Arrays and tables inside one another.
pub const NESTING: usize = 32;
/// Numbers in all the hops and plants of a problem and in their certificates, with every copy counted.
pub const TOTAL_ENTRIES: usize = 30_000_000;
