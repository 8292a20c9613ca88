//! Logs that take several lines for a packet, or one line for all.

use crate::assert_refused;
use crate::log_samples::{PACKETS, assert_read, assert_settled, is_lost, log, read};

#[test]
fn a_packet_may_take_several_lines() {
    assert_read(
        [
            ("- seq: #n\n  ok: true\n  rssi: #s", "- seq: #n\n  ok: false\n  rssi: #s"),
            ("- ok: true\n  seq: #n", "- ok: false\n  seq: #n"),
            ("header:\n  seq: #n\ncrc_valid: True\n---", "header:\n  seq: #n\ncrc_valid: False\n---"),
            ("header:\n  seq: #n\n  stamp:\n    secs: #t\ndata: #d\n---", ""),
            ("Packet #n\n  RSSI: #s dBm\n  CRC: OK\n", "Packet #n\n  RSSI: #s dBm\n  CRC: FAIL\n"),
            ("#c -> seq=#n\n#c -> rtt=#d", "#c -> seq=#n\n#c -> rtt=0"),
            ("Sending packet: #n\nStatus:\tDelivery Success", "Sending packet: #n\nStatus:\tDelivery Fail"),
            ("<p>\n<seq>#n</seq>\n<ok>1</ok>\n</p>", "<p>\n<seq>#n</seq>\n<ok>0</ok>\n</p>"),
            ("{\n \"seq\": #n,\n \"received\": true\n}", "{\n \"seq\": #n,\n \"received\": false\n}"),
            ("sent: #m\nreceived: #m", "sent: #m"),
        ]
        .map(|(arrived, lost)| (log("", arrived, lost), "")),
    );
    assert_settled([(
        log("", "seq=#n\nstatus=0", "seq=#n\nstatus=2"),
        "line 15: column `status`",
        "lost-if status=2",
    )]);
}

#[test]
fn a_remark_on_some_packets_is_asked_about() {
    assert_settled([
        (log("", "rx seq=#n", "rx seq=#n (late)"), "`rx late`", "lost-if message=late"),
        (log("", "rx seq=#n", "rx seq=#n !"), "`rx !`", "lost-if message=rx !"),
    ]);
    for (arrived, lost, cause) in [
        ("rx seq=#n", "rx seq=#n\n  too old", "line 9: `too old`"),
        ("rx seq=#n", "rx seq=#n\nst: 3", "line 9: `st: 3`"),
        ("tx seq=#n\n  confirmed", "tx seq=#n", "not what became of them"),
        ("Sending packet #n", "Sending packet #n", "not what became of them"),
    ] {
        assert_refused(read(&log("", arrived, lost), ""), cause);
    }
    let on_a_timer = log("", "rx seq=#n", "rx seq=#n").replace("0\n", "0\nstill alive\n");
    assert_eq!(read(&on_a_timer, "").unwrap().counts(), (PACKETS, 0));
}

fn list(separator: &str, entry: impl Fn(usize, bool) -> String) -> String {
    let entries: Vec<_> = (0..PACKETS).map(|packet| entry(packet, is_lost(packet))).collect();
    format!("[{}]", entries.join(separator))
}

#[test]
fn a_json_document_is_a_log() {
    let record =
        |seq, lost: bool| format!(r#"{{"seq":{seq},"via":[{{"a":"}},["}},{{"a":"\""}}],"ok":{}}}"#, !lost);
    let spread = |seq, lost: bool| format!("\n {{\n  \"seq\": {seq},\n  \"received\": {}\n }}", !lost);
    let (numbers, flags) = (list(",", |seq, _| seq.to_string()), list(",\n", |_, lost| lost.to_string()));
    let wrapped = format!(r#"{{"channels": [11, 12], "packets": {}}}"#, list(",", spread));
    assert_eq!(read(&wrapped, "").unwrap().ignored(), ["the document's other keys"]);
    assert_read(
        [
            wrapped,
            list(", ", record),
            list(",", spread),
            list(", ", |_, lost| u8::from(!lost).to_string()),
            list(",", |seq, lost| format!("[{seq}, {}]", u8::from(!lost))),
            format!(r#"{{"lost": {flags}}}"#),
            format!(r#"{{"seq": {numbers}, "lost": {flags}}}"#),
            flags.clone(),
        ]
        .map(|text| (text, "")),
    );
    let coded = list(",", |seq, lost| format!("\n{{\n\"seq\": {seq},\n\"st\": {}\n}}", 3 * u8::from(lost)));
    let two =
        format!(r#"{{"up": {}, "down": {}}}"#, list(",", record), list(",", |seq, _| record(seq, false)));
    assert_settled([(coded, "line 30: column `st`", "lost-if st=3"), (two, "`up`, `down`", "variable up")]);
}
