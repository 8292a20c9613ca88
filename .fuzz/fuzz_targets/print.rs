//! Prints. Each byte picks a line. If a print with a common factor is read, every entry has it.
#![no_main]

use slotloop_data::parse_literal;

const FACTOR: &str = "1.0e+03 *";
const LINES: [&str; 18] = [
    "",
    FACTOR,
    "1",
    "1 1",
    "Column 1",
    "Column 3",
    "Columns 1 through 2",
    "Columns 2 and 3:",
    "x1 x2",
    "x1 1 1",
    "[,1] [,2]",
    "[1,] 1 1",
    "[1] 1",
    "0 1 \\",
    "2×2 single matrix",
    "(1,2) 1",
    "# note",
    ">> A",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let lines: Vec<_> = bytes.iter().take(100).map(|&byte| LINES[usize::from(byte) % LINES.len()]).collect();
    if let Ok(matrix) = parse_literal(&lines.join("\n"))
        && lines.contains(&FACTOR)
    {
        assert!(matrix.as_slice().iter().all(|entry| entry % 1000.0 == 0.0));
    }
});
