//! Packet logs and the links fitted to them. The first byte chooses the options.
#![no_main]

use slotloop::data::{LogOptions, LossReport, read_packet_log};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choices, log)) = bytes.split_first() else { return };
    let chosen = |bit: u8| choices >> bit & 1 == 1;
    let mut options = LogOptions::default();
    options.column = chosen(0).then(|| "2".to_owned());
    options.lost = chosen(1).then(|| "1".to_owned());
    options.sequence = chosen(2);
    options.wrap = chosen(3).then_some(200);
    options.filter.extend(chosen(4).then(|| ("1".to_owned(), "3".to_owned())));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, log).unwrap();
    let Ok(log) = read_packet_log(&file, &options) else { return };
    let interval = [1.0, 0.5, 0.3, 70.0][usize::from(choices >> 6)];
    if let Ok(report) = LossReport::new(&log, Some(interval), Some(1.0)) {
        assert!(report.to_string().contains("\nloss = "));
        assert!((report.fit().link().mean_loss() - report.fit().rate).abs() < 1e-6);
    }
});
