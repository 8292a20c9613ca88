//! The reports of iperf 2 and 3.

use crate::assert_refused;
use crate::log_samples::{assert_counts, read};

const SENDING: &str = "[ ID] Interval           Transfer     Bitrate         Total Datagrams\n";

fn line(id: &str, interval: &str, counts: &str, end: &str) -> String {
    format!("[{id}] {interval} sec  14.1 KBytes   116 Kbits/sec  0.210 ms  {counts} (9%)  {end}\n")
}

fn peer(id: &str, host: &str) -> String {
    format!("[{id}] local 192.0.2.1 port 5001 connected with {host} port 4000\n")
}

fn row(port: u16, interval: &str, jitter: &str, counts: &str) -> String {
    format!("20240501100000,192.0.2.1,5001,192.0.2.7,{port},1,{interval},1470,9,{jitter},{counts},0.0,0\n")
}

fn sum(jitter: f64, lost: u32, packets: u32, is_sender: bool) -> String {
    format!(
        r#"{{"bits_per_second":9,"jitter_ms":{jitter},"lost_packets":{lost},"packets":{packets},"sender":{is_sender}}}"#
    )
}

fn document(end: &str, rest: &str) -> String {
    format!(r#"{{"start":{{"test_start":{{}}}},"intervals":[],"end":{{{end}}}{rest}}}"#)
}

#[test]
fn iperf_gives_the_receivers_counts_once() {
    let head = "[ ID] Interval           Transfer     Bitrate         Jitter    Lost/Total Datagrams\n";
    let intervals = |id| line(id, "0.00-1.00", "2/10", "") + &line(id, "1.00-2.00", "1/10", "");
    let closing = line("  5", "0.00-2.00", "0/22", "sender") + &line("  5", "0.00-2.04", "4/22", "receiver");
    assert_counts(&(head.to_owned() + &intervals("  5")), "", 20, 3);
    assert_counts(&(intervals("  5") + "- - - - -\n" + head + &closing), "", 22, 4);
    assert_counts(&(line("  5", "0.00-1.00", "9/10", "(omitted)") + &intervals("  5")), "", 20, 3);
    assert_counts(&(intervals("  3") + &line("  3", " 0.0- 2.0", "   3/   20", "")), "", 20, 3);
    assert_counts(&(intervals("  3") + &intervals("  4") + &line("SUM", "0.0-2.0", "6/40", "")), "", 40, 6);
    assert_counts(&(intervals("  5") + &line("  5", "2.00-3.00", "-1/10", "")), "", 30, 2);
    let csv = |interval, lost, sent| {
        format!("20240501100000,192.0.2.1,5001,192.0.2.7,4000,3,{interval},1470,9,0.2,{lost},{sent},9.0,0\n")
    };
    assert_counts(&(csv("0.0-1.0", 2, 10) + &csv("1.0-2.0", 1, 10) + &csv("0.0-2.0", 3, 20)), "", 20, 3);
    let json = r#"{"start":{"test_start":{}},"intervals":[],"end":{"sum":{"lost_packets":7,"packets":60}}}"#;
    assert_counts(json, "", 60, 7);

    let two = peer("  3", "192.0.2.7") + &peer("  4", "192.0.2.8") + &intervals("  3") + &intervals("  4");
    assert_refused(read(&two, ""), "--where 'link=192.0.2.7'");
    assert_counts(&two, "where link=192.0.2.8", 20, 3);
    assert_refused(
        read("[ ID] Interval Transfer Bitrate\n[  5] 0.00-1.00 sec 1 MBytes 8 Mbits/sec\n", ""),
        "-u",
    );
}

#[test]
fn no_loss_needs_a_receivers_word() {
    let blank = |end| line("  5", "0.00-2.00", "0/20", end).replace("0.210", "0.000");
    let sent = row(4000, "0.0-1.0", "0.000", "0,10") + &row(4000, "0.0-1.0", "0.000", "0,-1");
    let unheard = format!(r#""sum":{}"#, sum(0.0, 0, 20, true));
    for text in [
        blank("sender"),
        SENDING.to_owned() + &blank(""),
        blank("sender") + &blank("receiver").replace("14.1 KBytes", "0.00 Bytes"),
        sent.clone(),
        document(&unheard, ""),
        document(&format!(r#"{unheard},"sum_received":{}"#, sum(0.0, 0, 0, false)), ""),
    ] {
        assert_refused(read(&text, ""), "a sender cannot see a loss");
    }
    assert_counts(&(SENDING.to_owned() + &blank("sender") + &blank("receiver")), "", 20, 0);
    assert_counts(&("[  5] Server Report:\n".to_owned() + &blank("")), "", 20, 0);
    assert_counts(&(sent + &row(4000, "0.0-1.0", "0.2", "3,10")), "", 10, 3);
    assert_counts(
        &(row(4000, "0.0-1.0", "0.001", "0,10") + &row(4000, "1.0-2.0", "0.000", "0,10")),
        "",
        20,
        0,
    );
    assert_counts(&document(&format!(r#""sum":{}"#, sum(0.2, 0, 20, true)), ""), "", 20, 0);
}

#[test]
fn a_closing_line_replaces_a_lone_interval_but_not_another_test() {
    let (first, connected) = (line("  1", "0.00-2.00", "2/20", ""), peer("  1", "192.0.2.7"));
    let second = line("  1", "0.00-2.02", "3/21", "");
    assert_counts(&format!("{connected}{first}{second}"), "", 21, 3);
    assert_counts(&format!("{connected}{first}{connected}{second}"), "", 41, 5);
    assert_counts(&(first + &line("  1", "0.00-2.47", "3/25", "")), "", 25, 3);
    let rows = |port| row(4000, "0.0-2.0", "0.2", "2,20") + &row(port, "0.0-2.0", "0.2", "3,21");
    assert_counts(&rows(4000), "", 21, 3);
    assert_counts(&rows(4001), "", 41, 5);
}

#[test]
fn the_servers_output_is_the_same_test() {
    let closing = |id, counts| line(id, "0.00-2.00", counts, "receiver");
    let server = peer("  5", "192.0.2.1") + &closing("  5", "3/20");
    let run = |counts| {
        format!("{}{}Server output:\n{server}iperf Done.\n", peer("  5", "192.0.2.7"), closing("  5", counts))
    };
    assert_counts(&(run("3/20") + &run("3/20")), "where link=192.0.2.7", 40, 6);
    assert!(read(&run("3/20"), "").unwrap().warnings().is_empty());
    let zero = format!(r#""sum":{}"#, sum(0.2, 0, 20, true));
    for text in [
        run("0/20"),
        document(&zero, &format!(r#","server_output_text":{server:?}"#)),
        document(&zero, &format!(r#","server_output_json":{{"end":{{"sum":{}}}}}"#, sum(0.2, 3, 20, false))),
    ] {
        assert_counts(&text, "", 20, 3);
        assert!(read(&text, "").unwrap().warnings()[0].contains("disagree"));
    }
    let both_ways = closing("5][TX-C", "3/20")
        + "Server output:\n"
        + &closing("5][RX-S", "3/20")
        + &closing("7][RX-C", "5/30");
    assert_counts(&both_ways, "where link=TX-C", 20, 3);
    assert_counts(&both_ways, "where link=RX-C", 30, 5);
}

#[test]
fn a_stream_of_events_counts_each_test_once() {
    let event = |name, lost, packets| {
        format!(
            "{{\"event\":\"{name}\",\"data\":{{\"streams\":[],\"sum\":{}}}}}\n",
            sum(0.2, lost, packets, false)
        )
    };
    let running = "{\"event\":\"start\",\"data\":{}}\n".to_owned()
        + &event("interval", 2, 10)
        + &event("interval", 1, 10);
    let ended = running.clone() + &event("end", 4, 22);
    assert_counts(&ended, "", 22, 4);
    assert_counts(&format!("$ iperf3 -s --json-stream\n{ended}^C\n"), "", 22, 4);
    assert_counts(&(ended + &running + "{\"event\":\"inter"), "", 42, 7);
}
