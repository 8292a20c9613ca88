//! Text decoding and literals in MATLAB or Python. A matrix that was read must survive being written and read again.
#![no_main]

use slotloop_data::{decode_text, parse_literal};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(matrix) = decode_text(bytes).and_then(|text| parse_literal(&text)) else { return };
    let written = format!("{matrix:?}");
    let again = parse_literal(&written.replace("], ", "];")).expect("a written matrix is a literal");
    assert_eq!(format!("{again:?}"), written);
});
