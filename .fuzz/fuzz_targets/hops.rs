//! K7 files and lists of hops. The input is also tried under each header, so that its rows are reached.
#![no_main]

use slotloop::HopLoss;
use slotloop_data::read_hops;

const HEADERS: [&str; 4] =
    ["", "{\"channels\": [11, 12]}\ndatetime,src,dst,channel,pdr\n", "from,to,loss\n", "from;to;pdr (%)\n"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    for header in HEADERS {
        std::fs::write(&file, [header.as_bytes(), bytes].concat()).unwrap();
        for channels in [&[][..], &[12, 11, 26]] {
            for hop in read_hops(&file, None, channels).map(|stored| stored.hops).unwrap_or_default() {
                assert!((0.0..=1.0).contains(&hop.loss().mean_loss()));
                if let HopLoss::ByChannel(losses) = hop.loss() {
                    assert_eq!(losses.len(), channels.len());
                    assert!(losses.iter().all(|loss| (0.0..=1.0).contains(loss)));
                }
            }
        }
    }
});
