//! Tables that keep a row for a lost packet, hold counts, or mix several senders.

use std::io::Write;

use slotloop_data::{LogOptions, limits, read_packet_log};

use crate::log_samples::{assert_counts, assert_read, assert_settled, log, read};
use crate::{assert_refused, file_of};

fn plain<const N: usize>(logs: [(&str, &str, &str); N]) -> [(String, &'static str); N] {
    logs.map(|(head, arrived, lost)| (log(head, arrived, lost), ""))
}

#[test]
fn a_failed_checksum_is_a_loss() {
    assert_read(plain([
        ("time,seq,rssi,crc", "#t,#n,#s,1", "#t,#n,#s,0"),
        ("time,seq,rssi,crc", "#t,#n,#s,0", "#t,#n,#s,1"),
        ("seq,crc_error", "#n,False", "#n,True"),
        ("seq;FCS", "#n;Good", "#n;Bad"),
        ("seq,stat", "#n,CRC_OK", "#n,CRC_BAD"),
        ("seq,received,crc_ok", "#n,1,1", "#n,1,0"),
        ("seq,received,crc_ok", "#n,1,1", "#n,0,"),
        ("seq,rssi,error", "#n,#s,", "#n,#s,CRC error"),
        ("", "#t,#n,#s,1", "#t,#n,#s,0"),
    ]));
}

#[test]
fn a_missing_measurement_is_a_loss() {
    assert_read(plain([
        ("seq,rtt_ms", "#n,#d", "#n,"),
        ("seq,rtt_ms", "#n,#d", "#n,timeout"),
        ("seq,rtt_ms", "#n,#d", "#n,NaN"),
        ("seq,latency", "#n,#d", "#n,-1"),
        ("seq,delay", "#n,#d", "#n,0.000"),
        ("seq rtt", "#n #d", "#n"),
        ("seq,sent,received", "#n,#m005,#m300", "#n,#m005,0"),
        ("t_tx,t_rx", "#t,#t1", "#t,"),
        ("sent_at,received_at", "#c,#c.5", "#c,"),
        ("time,rtt", "#c,#d ms", "#c,Request timed out"),
        ("seq,rssi,lqi", "#n,#s,100", "#n,0,0"),
        ("seq,bytes", "#n,32", "#n,0"),
        ("Nr;Laufzeit", "#m;#d", "#m;Zeitüberschreitung"),
        ("paketti,viive", "#n,#d", "#n,aikakatkaisu"),
        ("a,b,c", "#n,#t,#t1", "#n,#t,0"),
        ("", "#n,#d", "#n,-"),
        ("", "#t #d", "#t nan"),
        ("rtt", "#d", "timeout"),
        ("rtt", "#d", "\"\""),
    ]));
}

#[test]
fn the_first_packet_may_be_the_lost_one() {
    for text in [
        "seq,rtt\n0,\n1,3.5\n2,3.6\n3,3.4\n",
        "seq,rtt\n0,0\n1,3.5\n2,3.6\n3,3.4\n",
        "rtt\ntimeout\n3.5\n3.6\n3.4\n",
        "time,rtt\n10:00:01,timeout\n10:00:02,3.5\n10:00:03,3.6\n10:00:04,3.4\n",
    ] {
        assert_eq!(read(text, "").unwrap().lost(), [true, false, false, false], "{text}");
    }
}

#[test]
fn a_code_that_may_be_a_loss_is_asked_about() {
    assert_settled([
        (log("seq,status", "#n,0", "#n,2"), "line 9: column `status` is `2` in 7 of 60", "lost-if status=2"),
        (log("seq,status", "#n,0", "#n,2"), "--lost-if 'status=2'", "lost 2"),
        (log("seq,status", "#n,0", "#n,1"), "column `status` is `0` in most rows", "lost 1"),
        (log("seq,http", "#n,200", "#n,504"), "`http`", "lost-if http=504"),
        (log("seq,tila", "#n,hyvä", "#n,huono"), "`tila`", "lost-if tila=huono"),
        (log("seq,x", "#n,1", "#n,0"), "`x`", "lost-if x=0"),
        (log("seq,result", "#n,OK", "#n,E42"), "`E42`", "lost-if result=E42"),
        (log("", "#n,#s,0", "#n,#s,-3"), "column `3`", "lost-if 3=-3"),
        (log("seq,rtt", "#n,#d", "#n,9999"), "`9999`", "lost-if rtt=9999"),
        (log("seq,rtt", "#n,#d", "#n,25.0"), "`25`", "lost-if rtt=25"),
        (log("seq,rssi", "#n,#s", "#n,-999"), "`-999`", "lost -999"),
        (log("seq,received,tarkiste", "#n,1,1", "#n,1,0"), "`tarkiste`", "lost-if tarkiste=0"),
        (log("seq,a,b", "#n,#d,#s", "#n,,#s"), "column `a` is empty", "lost-if a="),
    ]);
}

#[test]
fn a_rare_value_is_found_wherever_it_stands() {
    let rows: String =
        (0..20_000).map(|seq| format!("{seq},{}\n", if seq == 19_000 { 4 } else { 0 })).collect();
    assert_refused(read(&format!("seq,x\n{rows}"), ""), "line 19002: column `x` is `4` in 1 of 20000");
}

#[test]
fn other_columns_are_listed_and_change_nothing() {
    let wide = log("time,seq,rssi,channel,battery,note", "#c,#n,#s,11,#d,", "")
        .replace("10:00:20,20,-76,11,10.2,", "10:00:20,20,-76,26,,moved");
    assert!(wide.contains("moved"));
    let ignored = ["time", "rssi", "channel", "battery", "note"].map(|name| format!("column {name}"));
    assert_eq!(read(&wide, "").unwrap().ignored(), ignored);
    assert_read([(wide, "")]);
    assert_read(plain([
        ("", "ok #n", ""),
        ("", "#t,#n,#s", ""),
        ("aika,numero,voima", "#t,#n,#s", ""),
        ("row,packet", "#r,#n", ""),
        ("seq,rx_count,lost", "#n,#r,#l", ""),
        ("time,seq", "#t,#n", "#t,"),
        ("slot,received,rssi", "#m0,1,#s", "#m0,0,0"),
        ("frame.number\twpan.seq_no", "#r\t#n", ""),
    ]));
}

#[test]
fn rows_around_the_packets_are_listed() {
    let flags = log("packet,received", "#n,1", "#n,0");
    let times = log("seq,rtt", "#n,#d", "#n,");
    assert_eq!(
        read(&format!("Run 7\n{flags}Total,53\n"), "").unwrap().ignored()[..],
        ["line 1: `Run 7`", "line 63: `Total,53`"]
    );
    assert_read([
        (flags.clone() + "Yhteensä,53\nKeskiarvo,0.88\n", ""),
        (flags.clone() + ",53\n", ""),
        (log("received,packet", "1,#n", "0,#n") + "53,Total\n", ""),
        (times.clone() + "53 packets received\n", ""),
        (log("received", "1", "0") + "53\n", ""),
        (log("received", "1", "0") + "Total: 53\n", ""),
        (times.clone() + "Mean,12.1\n", ""),
        (times.clone() + "60", ""),
        (times.replace("\n30,", "\nseq,rtt\n30,"), ""),
    ]);
    let interrupted = log("time,rtt", "#t,#d", "#t,").replace("\n103.05", "\nREBOOT\n103.05");
    assert_settled([(interrupted, "line 32: `REBOOT`", "ignore REBOOT")]);
}

#[test]
fn a_packet_that_was_sent_and_not_received_is_lost() {
    assert_read(plain([
        ("time,event,seq", "#t,tx,#n\n#t1,rx,#n", "#t,tx,#n"),
        ("node,dir,seq", "2,SEND,#n\n1,RECV,#n", "2,SEND,#n"),
        ("tx_seq,rx_seq", "#n,#n", "#n,"),
    ]));
    assert_counts(&log("time,event", "#t,sent\n#t1,received", "#t,sent"), "", 60, 7);
}

#[test]
fn running_totals_give_each_fate() {
    assert_read(plain([
        ("sent,received", "#m,#r", "#m,#r"),
        ("time,tx_packets,packets_lost", "#t,#m,#l", "#t,#m,#l"),
        ("seq,rx_total", "#n,#r", "#n,#r"),
        ("ok,failed", "#r,#l", "#r,#l"),
        ("Gesendet;Empfangen", "#m;#r", "#m;#r"),
    ]));
    assert_settled([
        (log("a,b", "#m,#r", "#m,#r"), "--sent", "sent a&received b"),
        (log("", "#m #l", "#m #l"), "--dropped", "sent 1&dropped 2"),
        (log("seq,perillä", "#n,#r", "#n,#r"), "`perillä`", "received perillä"),
        (log("time,counter", "#t,#r", "#t,#r"), "running total", "received counter"),
        (log("received", "#r", "#r"), "running total", "received received"),
    ]);
    assert_counts("sent,received\n100,98\n200,195\n300,290\n", "", 300, 10);
    assert_counts("sent,lost\n100,0\n200,0\n300,1\n400,1\n", "", 400, 1);
    assert_counts("tx,rx\n5100,4000\n5200,4090\n5300,4190\n5400,4285\n", "", 300, 15);
    let restarted = log("sent,received", "#m,#r", "#m,#r") + "1,1\n2,2\n";
    assert_refused(read(&restarted, ""), "line 62: the running total in column `sent` falls");
}

#[test]
fn counts_per_interval_are_no_flags() {
    assert_counts(&log("interval,lost,total", "#n,0,100", "#n,1,100"), "", 6000, 7);
    assert_counts(&log("time,sent,received", "#t,10,10", "#t,12,9"), "", 614, 21);
    assert_counts(&log("minute,received,lost", "#n,50,0", "#n,48,2"), "", 3000, 14);
    assert_counts(&log("t,errors,packets", "#t,0,20", "#t,1,20"), "", 1200, 7);
    for (head, cause) in
        [("interval,lost,yhteensä", "`yhteensä` may count"), ("a,b,c", "`b`"), ("", "--sent")]
    {
        let text = log(head, "#n,0,100", "#n,1,100");
        assert_refused(read(&text, ""), cause);
        assert_counts(&text, "sent 3&dropped 2", 6000, 7);
    }
    assert_refused(read(&log("interval,received", "#n,100", "#n,0"), ""), "`received`");
    assert_refused(read("sent,lost\n5,9\n5,9\n", "sent sent&dropped lost"), "do not add up");
}

#[test]
fn half_a_count_is_not_read_as_no_loss_or_as_flags() {
    assert_refused(read(&log("sent", "#m", "#m"), ""), "`sent` may count");
    assert_settled([(log("interval,lost,total", "#n,0,", "#n,1,"), "`total` may count", "ignore total")]);
}

#[test]
fn several_senders_are_not_merged() {
    let two = |head, first: &str, second: &str| {
        log(head, &format!("#t,{first},#n\n#t,{second},#n"), &format!("#t,{second},#n"))
    };
    let one_after_another = log("who,seq", "a,#n", "") + &log("", "b,1#n", "").replace("b,1", "b,10");
    assert_settled([
        (
            two("time,ip.src,seq", "192.0.2.1", "192.0.2.2"),
            "--where 'ip.src=192.0.2.1'",
            "where ip.src=192.0.2.1",
        ),
        (
            two("t,wlan.sa,wlan.seq", "00:11:22:33:44:55", "00:11:22:33:44:66"),
            "wlan.sa",
            "where 2=00:11:22:33:44:55",
        ),
        (
            two("t,devEUI,fCnt", "70B3D57ED0000001", "70B3D57ED0000002"),
            "devEUI",
            "where devEUI=70b3d57ed0000001",
        ),
        (two("aika,lähettäjä,numero", "3", "4"), "`lähettäjä`", "where lähettäjä=3"),
        (two("", "0", "1"), "--where '2=0'", "where 2=0"),
        (two("", "left", "right"), "--where '2=left'", "where 2=left"),
        (log("k,seq", "5,#n\n9,70#n", "9,70#n"), "--where 'k=5'", "where k=5"),
        (one_after_another, "`who`", "where who=a"),
        (log("t,who,received", "#t,a,1\n#t,b,1\n#t,c,1", "#t,a,0\n#t,b,1\n#t,c,1"), "`who`", "where who=a"),
    ]);
    assert_refused(read(&two("t,k,seq", "3", "4"), "column seq"), "--where 'k=3'");
    assert_refused(read("node,sent,lost\n1,10,0\n2,10,5\n", ""), "--where 'node=1'");
}

#[test]
fn a_repeated_packet_is_no_second_sender() {
    assert_read(plain([("seq,rssi,retry", "#n,#s,0\n#n,-50,1", ""), ("seq,q", "#n,#s\n#n,#d", "")]));
}

#[test]
fn an_early_restart_is_refused() {
    let text = "seq\n0\n1\n2\n3\n4\n5\n6\n7\n8\n".to_owned() + &log("", "#n", "");
    assert_refused(read(&text, ""), "line 11: the sequence number falls from 8 to 0");
}

#[test]
fn a_long_log_is_decoded_like_a_short_one() {
    let rows: String = (0..20_000).filter(|seq| seq % 10 != 5).map(|seq| format!("{seq};café\r\n")).collect();
    let latin: Vec<u8> = rows.chars().map(|letter| letter as u8).collect();
    for bytes in
        [format!("\u{FEFF}seq;place\r\r\n{rows}\x1A").into_bytes(), [b"seq;place\r", &latin[..]].concat()]
    {
        assert_eq!(read_packet_log(file_of(bytes), &LogOptions::default()).unwrap().counts(), (20_000, 2000));
    }
}

#[test]
fn a_log_past_a_limit_is_refused() {
    let file = file_of("");
    file.as_file().set_len(limits::LOG_BYTES as u64 + 1).unwrap();
    assert_refused(
        read_packet_log(&file, &LogOptions::default()),
        &format!("limit of {}", limits::LOG_BYTES),
    );
    let ragged = "1,".repeat(999) + "1\n" + &"1\n".repeat(limits::LOG_CELLS / 1000 + 1);
    assert_refused(read(&ragged, ""), "lines times columns");
    let letters =
        |number: usize| number.to_string().bytes().map(|digit| char::from(digit + 49)).collect::<String>();
    let babble: String =
        (0..=limits::LOG_KINDS).map(|line| format!("{} seq={line}\n", letters(line))).collect();
    assert_refused(read(&babble, ""), "differently worded lines");
    assert_refused(
        read("--- a ping statistics ---\n9000000000 packets transmitted, 0 received\n", ""),
        "limit",
    );
}

#[test]
fn a_decimal_comma_does_not_split_a_row_with_words() {
    for gap in [";", "\t", "|", " "] {
        let logs = [
            log("time;node;received;voltage", "#c;pump;1;3,1", "#c;pump;0;3,1")
                .replace("7;pump;1;3,1", "7;pump;1;3,0"),
            log("time;node;seq;rssi", "#c;pump;#n;#s,5", ""),
        ];
        assert_read(logs.map(|text| (text.replace(';', gap), "")));
    }
}

#[test]
fn a_k7_file_is_no_packet_log() {
    let table = log(
        "datetime,src,dst,channel,mean_rssi,pdr,tx_count",
        "#c,0,1,11,#s,1.0,100",
        "#c,0,1,11,#s,0.0,100",
    );
    let text = format!("{{\"node_count\": 2, \"channels\": [11]}}\n{table}");
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    for bytes in [packed.finish().unwrap(), text.into_bytes(), table.into_bytes()] {
        assert_refused(read_packet_log(file_of(bytes), &LogOptions::default()), "as in hops = {");
    }
    assert_read([(log("seq,src,dst,pdr", "#n,0,1,0.9", ""), "")]);
}
