//! Packet logs and the links fitted to them. Two bytes choose the options, and a third the reader.
#![no_main]

use slotloop_data::{LogOptions, LossReport, read_packet_log};

/// A start that sends the text to each reader, and shows the fuzzer the lines that it knows.
const STARTS: [&str; 16] = [
    "",
    "seq,sent,received,crc,rtt\n0,5,9,1,2.5\n",
    "interval,lost,total\n0,1,100\n",
    "t,node,event,fCnt\n0.5,a,tx,1\n0.6,a,rx,1\n",
    "RX seq=1 rssi=-70\nRX seq=2 rssi=-71\nCRC error seq=3\n",
    "00:01.250\tID:1\t[INFO: App ] Received request 'hello 1' from fd00::2\n",
    "{\"devEUI\":\"70b3d57ed0000001\",\"fCnt\":1}\n{\"fCnt\":2}\n",
    "\"No.\",\"Source\",\"Info\"\n\"1\",\"::1\",\"reply seq=1/256\"\n\"2\",\"::1\",\"reply seq=2/512\"\n",
    "PING a (::1) 56 data bytes\n64 bytes from ::1: icmp_seq=1 ttl=64 time=3 ms\n",
    "--- a ping statistics ---\n9 packets transmitted, 8 received\n",
    "Pinging ::1 with 32 bytes of data:\nReply from ::1: time<1ms\nSent = 1, Received = 1, Lost = 0 (0%)\n",
    "a : 3.41 - 3.52\na : [0], 64 bytes, 3.4 ms\n[10:00:00]\na : xmt/rcv/%loss = 9/8/11%\n",
    "[  5] local ::1 port 1 connected to ::2 port 2\n[  5] 0.00-1.00 sec 0.2 ms 2/10 (20%)\n",
    "20240501100000,::1,1,::2,2,3,0.0-1.0,1470,9,0.2,2,10,20.0,0\n",
    "{\"start\":{\"test_start\":{}},\"intervals\":[],\"end\":{\"sum\":{\"packets\":9,\"lost_packets\":",
    "{asn 0.1} uc-1-0 rx LL-0002->LL-0001, len 32, seq 1\n{asn 0.2} uc-1-0 tx LL-0001->LL-0002, seq 1, st 2",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let &[first, second, start, ref log @ ..] = bytes else { return };
    let chosen = |bit: u8| u16::from_le_bytes([first, second]) >> bit & 1 == 1;
    let text = |bit, text: &str| chosen(bit).then(|| text.to_owned());
    let mut options = LogOptions::default();
    options.column = text(0, "2");
    options.lost = text(1, "1");
    options.sequence = chosen(2);
    options.wrap = chosen(3).then_some(200);
    options.filter.extend(text(4, "1").zip(text(4, "3")));
    options.filter.extend(text(5, "host").zip(text(5, "a")));
    options.lost_if.extend(text(6, "2").zip(text(6, "0")));
    options.ignore.extend(text(7, "3"));
    options.counter = text(8, "seq");
    options.sent = text(9, "1");
    options.received = text(10, "2");
    options.dropped = text(11, "3");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [STARTS[usize::from(start) % STARTS.len()].as_bytes(), log].concat()).unwrap();
    let Ok(log) = read_packet_log(&file, &options) else { return };
    let (packets, lost) = log.counts();
    assert!(lost <= packets && (log.fates().is_err() || log.lost().len() == packets));
    let interval = [1.0, 0.5, 0.3, 70.0][usize::from(second >> 6)];
    if let Ok(report) = LossReport::new(&log, Some(interval), Some(1.0)) {
        assert!(report.to_string().contains("\nloss = "));
        assert!((report.fit().loss().mean_loss() - report.fit().rate).abs() < 1e-6);
    }
});
