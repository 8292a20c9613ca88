//! Problem files and result files, in TOML and JSON.
#![no_main]

use slotloop::files::{ProblemFile, result_from_json};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A matrix in a file would make the run depend on what is on the disk.
    if text.to_lowercase().contains("file") {
        return;
    }
    let _ = ProblemFile::parse(text, "").map_err(|error| error.to_string());
    let _ = result_from_json(text).map_err(|error| error.to_string());
});
