//! MatrixMarket files. The first byte picks a banner, and the rest is the body.
#![no_main]

use slotloop_data::read_matrix;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, body)) = bytes.split_first() else { return };
    let layout = ["coordinate real", "coordinate pattern", "array real"][usize::from(choice % 3)];
    let symmetry = ["general", "symmetric", "skew-symmetric"][usize::from(choice / 3 % 3)];
    let file = tempfile::NamedTempFile::new().unwrap();
    let banner = format!("%%MatrixMarket matrix {layout} {symmetry}\n");
    std::fs::write(&file, [banner.as_bytes(), body].concat()).unwrap();
    if let Ok(stored) = read_matrix(&file, None)
        && symmetry == "symmetric"
    {
        let matrix = stored.matrix;
        let is_mirrored = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan();
        assert!(matrix.as_slice().iter().zip(matrix.transposed().as_slice()).all(is_mirrored));
    }
});
