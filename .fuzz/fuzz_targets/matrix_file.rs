//! Every format of matrix file. The input is the file; its last line doubles as a variable to ask for.
#![no_main]

use slotloop_data::MatrixFiles;

/// What the test fixtures hold, since they make good seeds.
const VARIABLES: [&str; 14] = [
    "Plain",
    "Titled!C4:D5",
    "As{1,2}",
    "plants[1].A",
    "A",
    "thin",
    "stack(:,:,2)",
    "stack[1]",
    "sys.inner.B",
    "fleet(2).A",
    "As{2,2}{1}",
    "unit",
    "swap",
    "steps",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let last_line = String::from_utf8_lossy(bytes.rsplit(|&byte| byte == b'\n').next().unwrap());
    let mut files = MatrixFiles::default();
    let unnamed = files.read_fitting(file.path(), None, |rows, cols| rows == cols);
    // A damaged file would only be parsed again for each variable.
    if unnamed.is_err_and(|error| error.to_string().contains("damaged")) {
        return;
    }
    for variable in VARIABLES.into_iter().chain([&*last_line]) {
        if let Ok(stored) = files.read_fitting(file.path(), Some(variable), |_, _| true) {
            assert!(!stored.matrix.as_slice().is_empty());
        }
    }
});
