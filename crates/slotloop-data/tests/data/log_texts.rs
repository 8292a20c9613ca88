//! Running text, and the output of programs that measure loss.

use slotloop_data::{LogOptions, read_packet_log};

use crate::log_samples::{PACKETS, assert_counts, assert_read, assert_settled, is_lost, log, read};
use crate::{assert_refused, file_of};

const REPLY: &str = "64 bytes from 192.0.2.7: icmp_seq=#m ttl=64 time=#d ms";
const PING: &str = "PING 192.0.2.7 (192.0.2.7) 56(84) bytes of data.";
const TOTALS: &str =
    "\n--- 192.0.2.7 ping statistics ---\n60 packets transmitted, 53 received, 11.6667% packet loss\n";
const WIRESHARK: &str = r#""No.","Time","Source","Destination","Protocol","Length","Info""#;

#[test]
fn a_counter_is_found_in_running_text() {
    assert_read(
        [
            ("", "RX seq=#n rssi=#s", ""),
            ("boot v1.2\nradio ready", "[#t] got packet, Sequence number: #n, RSSI: #s dBm", ""),
            ("LoRa Receiver", "Received packet 'hello #n' with RSSI #s", ""),
            ("", "#c Paket Nr. #n angekommen, Pegel #s", ""),
            ("", "#c vastaanotettu viesti #n voimakkuus #s", ""),
            ("", r##"{"time":"#c","devEUI":"70b3d57ed0000001","fCnt":#n,"rx":{"rssi":#s}}"##, ""),
            ("", "t=#t,seq=#n,rssi=#s", ""),
            ("", "\u{1B}[0;32mI (#t) app: rx seq\u{A0}#n\u{1B}[0m", ""),
            ("", "#c.123 IP 192.0.2.7 > 192.0.2.1: ICMP echo reply, id 1, seq #n, length 64", ""),
            ("time,text", "#t,\"rx seq=#n, rssi=#s\"", ""),
        ]
        .map(|(head, arrived, lost)| (log(head, arrived, lost), "")),
    );
}

#[test]
fn a_line_about_a_lost_packet_is_no_arrival() {
    assert_read(
        [
            ("RX seq=#n rssi=#s", "CRC error seq=#n"),
            ("RX seq=#n crc=ok", "RX seq=#n crc=fail"),
            ("RX seq=#n crc=1", "RX seq=#n crc=0"),
            ("seq=#n rtt=#d", "seq=#n timeout"),
            ("seq=#n rtt=#d", "seq=#n rtt=-"),
            ("RX seq=#n rssi=#s", "RX timeout"),
            ("TX seq=#n\nRX seq=#n rssi=#s", "TX seq=#n"),
            ("TX seq=#n acked=1", "TX seq=#n acked=0"),
            ("Sent packet #n, rtt #d", "Sent packet #n, rtt 0"),
            ("TX seq=#n ok", "TX seq=#n no ack"),
            ("#c packet #n received", "#c packet #n lost"),
            ("#c packet received", "#c no reply"),
            ("t=#t delivered=1", "t=#t delivered=0"),
            ("t=#t sent=#m received=#r", "t=#t sent=#m received=#r"),
            ("stats: sent=#m received=#r", "stats: sent=#m received=#r"),
        ]
        .map(|(arrived, lost)| (log("", arrived, lost), "")),
    );
    assert_settled([
        (log("", "RX seq=#n", "garbled seq=#n"), "`garbled`", "lost-if message=garbled"),
        (log("", "RX seq=#n st=0", "RX seq=#n st=3"), "`st`", "lost-if st=3"),
        (log("", "RX n=3 seq=#n\nRX n=4 seq=#n", "RX n=4 seq=#n"), "--where 'n=3'", "where n=3"),
    ]);
    assert_refused(read(&log("", "RX seq=#r", "RX timeout"), ""), "line 8: `RX timeout`");
}

#[test]
fn lines_that_are_left_out_are_listed() {
    let log = read(&log("boot 1\nboot 2", "RX seq=#n rssi=#s", "RX timeout"), "").unwrap();
    assert_eq!(
        log.ignored(),
        ["column rssi", "line 1 and 1 like it: `boot 1`", "line 10 and 6 like it: `RX timeout`"]
    );
}

#[test]
fn cooja_gives_one_link_at_a_time() {
    let line = |mote, text: &str| format!("#c.250\tID:{mote}\t[INFO: App       ] {text}");
    let head = "00:00.100\tID:1\t[INFO: Main      ] Starting Contiki-NG\n00:00.100\tID:2\t[INFO: Main      ] Node ID: 2";
    let sending = line(2, "Sending request #n to fd00::201:1:1:1");
    let request = line(1, "Received request 'hello #n' from fd00::202:2:2:2");
    let response = line(2, "Received response 'hello #n' from fd00::201:1:1:1");
    let other = line(1, "Received request 'hello #n' from fd00::203:3:3:3");
    assert_read([(log("", &request, ""), ""), (log(head, &format!("{sending}\n{request}"), &sending), "")]);
    assert_settled([
        (
            log(head, &format!("{request}\n{other}"), &other),
            "--where 'from=fd00::202:2:2:2'",
            "where from=fd00::202:2:2:2",
        ),
        (log(head, &format!("{sending}\n{request}\n{response}"), &sending), "--where", "where ID=2"),
        (log(head, &format!("{request}\n{response}"), ""), "--where", "where from=fd00::201:1:1:1"),
    ]);
    assert_read([(log(head, &format!("{request}\n{response}"), ""), "where message=Received response")]);
}

#[test]
fn wireshark_is_read_by_its_info() {
    let row =
        |from, to, info: &str| format!(r##""#r","#t","192.0.2.{from}","192.0.2.{to}","ICMP","98","{info}""##);
    let request = |end| row(1, 7, &format!("Echo (ping) request  id=0x0001, seq=#m/256, ttl=64 ({end})"));
    let reply = row(7, 1, "Echo (ping) reply    id=0x0001, seq=#m/256, ttl=64 (request in #r)");
    let arp = r##""#r","#t","Intel_00:11:22","Broadcast","ARP","42","Who has 192.0.2.7? Tell 192.0.2.1""##;
    assert_read([
        (log(WIRESHARK, &reply, ""), ""),
        (log(WIRESHARK, &reply, arp), ""),
        (log(WIRESHARK, &format!("{}\n{reply}", request("reply in #r")), &request("no response found!")), ""),
        (log(WIRESHARK, &request("reply in #r"), &request("no response found!")), ""),
        (log(WIRESHARK, &row(7, 1, "PT=ITU-T G.711 PCMU, SSRC=0x343DA99B, Seq=#m, Time=#m60"), ""), ""),
    ]);
    // Its own numbers only count the frames of the capture.
    let unnumbered = r##""#m","#t","192.0.2.7","192.0.2.1","UDP","98","5000 > 5001 Len=56""##;
    assert!(read(&log(WIRESHARK, unnumbered, ""), "").is_err());
}

#[test]
fn ping_is_read_on_every_system() {
    let bsd = "PING 192.0.2.7 (192.0.2.7): 56 data bytes";
    let windows = |head, reply, lost| (log(head, reply, lost), "");
    assert_read([
        (log(PING, REPLY, "") + TOTALS, ""),
        (log("", REPLY, ""), ""),
        (log(PING, REPLY, "From 192.0.2.1 icmp_seq=#m Destination Host Unreachable") + TOTALS, ""),
        (log(PING, REPLY, &format!("{REPLY} (BAD CHECKSUM!)")), ""),
        (
            log(PING, &format!("{REPLY}\n{REPLY} (DUP!)"), "ping: sendmsg: Network is unreachable") + TOTALS,
            "",
        ),
        (
            log(
                PING,
                &format!("no answer yet for icmp_seq=#m\n[#t] {REPLY}"),
                "no answer yet for icmp_seq=#m",
            ),
            "",
        ),
        (
            log(
                "PING a.example (192.0.2.7) 56(84) Bytes an Daten.",
                "64 Bytes von b.example (192.0.2.7): icmp_seq=#m ttl=64 Zeit=#d ms",
                "",
            ),
            "",
        ),
        (log(bsd, &REPLY.replace("#m", "#n"), "Request timeout for icmp_seq #n") + TOTALS, ""),
        (log(bsd, "64 bytes from 192.0.2.7: seq=#n ttl=64 time=#d ms", "") + TOTALS, ""),
        (
            log(
                "PING6(56=40+8+8 bytes) fd00::1 --> fd00::7",
                "16 bytes from fd00::7, icmp_seq=#n hlim=64 time=#d ms",
                "",
            ),
            "",
        ),
        windows(
            "C:\\>ping -t a\n\nPinging a [192.0.2.7] with 32 bytes of data:",
            "Reply from 192.0.2.7: bytes=32 time<1ms TTL=64",
            "Request timed out.",
        ),
        windows(
            "",
            "Reply from 192.0.2.7: bytes=32 time=4ms TTL=64",
            "Reply from 192.0.2.1: Destination host unreachable.",
        ),
        windows("", "#c - Reply from fd00::7: time=4ms", "#c - General failure."),
        windows(
            "Ping wird ausgeführt für 192.0.2.7 mit 32 Bytes Daten:",
            "Antwort von 192.0.2.7: Bytes=32 Zeit=4ms TTL=64",
            "Zeitüberschreitung der Anforderung.",
        ),
        windows(
            "Envoi d’une requête 'Ping'  192.0.2.7 avec 32 octets de données :",
            "Réponse de 192.0.2.7 : octets=32 temps=4 ms TTL=64",
            "Délai d’attente de la demande dépassé.",
        ),
        windows(
            "正在 Ping 192.0.2.7 具有 32 字节的数据:",
            "来自 192.0.2.7 的回复: 字节=32 时间=4ms TTL=64",
            "请求超时。",
        ),
        windows("", "192.0.2.7 からの応答: バイト数 =32 時間 =4ms TTL=64", "要求がタイムアウトしました。"),
    ]);
}

#[test]
fn windows_totals_count_an_error_from_a_router_as_a_reply() {
    let text = log(
        "Pinging 192.0.2.7 with 32 bytes of data:",
        "Reply from 192.0.2.7: bytes=32 time=4ms TTL=64",
        "Reply from 192.0.2.1: TTL expired in transit.",
    ) + "\nPing statistics for 192.0.2.7:\n    Packets: Sent = 60, Received = 60, Lost = 0 (0% loss),\n\
         Approximate round trip times in milli-seconds:\n    Minimum = 4ms, Maximum = 4ms, Average = 4ms\nControl-C\n^C\n";
    assert!(read(&text, "").unwrap().warnings().is_empty());
    assert_read([(text, "")]);
}

#[test]
fn ping_counts_the_losses_at_either_end() {
    let run = |head: &str, numbers: &[usize], sent: usize| {
        let replies: String =
            numbers.iter().map(|n| REPLY.replace("#m", &n.to_string()).replace("#d", "3") + "\n").collect();
        let totals =
            format!("--- a ping statistics ---\n{sent} packets transmitted, {} received\n", numbers.len());
        format!("{head}\n{replies}{totals}")
    };
    let fates = |text: String| {
        read(&text, "").unwrap().lost().iter().map(|&lost| if lost { 'x' } else { '.' }).collect::<String>()
    };
    assert_eq!(fates(run(PING, &[3, 4], 5)), "xx..x");
    assert_eq!(fates(run("PING a (192.0.2.7): 56 data bytes", &[3, 4], 5)), "xxx..");
    assert_eq!(fates(run(PING, &[1], 2) + &run(PING, &[], 1) + &run(PING, &[2], 2)), ".xxx.");
    assert_eq!(fates(run(PING, &[1, 2, 200], 200)).matches('x').count(), 197);
    assert_counts(&(PING.to_owned() + TOTALS), "", 60, 7);
    let cut = read(&(REPLY.replace("#m", "59") + "\n" + &REPLY.replace("#m", "60") + TOTALS), "").unwrap();
    assert!(cut.warnings()[0].contains("53 of 60 packets came back, but the lines show 2 of 2"));
}

#[test]
fn ping_and_fping_give_one_host_at_a_time() {
    let other = log(PING, REPLY, REPLY).replace("192.0.2.7", "192.0.2.8");
    let times = |host, lost| format!("{host} : {}\n", log("", "#d", lost).replace('\n', " "));
    assert_read([
        (times("192.0.2.7", "-"), ""),
        (log("", "a : [#n], 64 bytes, #d ms (#d avg, 0% loss)", "a : [#n], timed out (#d avg, 9% loss)"), ""),
        (
            log("", "[#t] a : [#n], 84 bytes, #d ms (#d avg, 0% loss)", "")
                + "\na : xmt/rcv/%loss = 60/53/11%\n",
            "",
        ),
        (log("", "a : [#n], 84 bytes, #d ms (#d avg, 0% loss)", "") + &times("a", "-"), ""),
    ]);
    assert_settled([
        (log(PING, REPLY, "") + TOTALS + &other, "--where 'host=192.0.2.7'", "where host=192.0.2.7"),
        (
            times("gateway  ", "-") + &times("192.0.2.8", "3.0"),
            "--where 'host=gateway'",
            "where host=gateway",
        ),
    ]);
    assert_counts("a : xmt/rcv/%loss = 60/53/11%, min/avg/max = 1.0/2.0/3.0\n", "", 60, 7);
    let interval = |received| format!("[10:00:00]\na : xmt/rcv/%loss = 10/{received}/0%\n");
    assert_counts(&[9, 10, 7].map(interval).concat(), "", 30, 4);
    assert_counts(&([9, 10, 7].map(interval).concat() + "a : xmt/rcv/%loss = 30/26/13%\n"), "", 30, 4);
}

#[test]
fn tsch_gives_one_packet_for_each_attempt() {
    let line = |text: &str| {
        format!("#c\tID:2\t[INFO: TSCH-LOG  ] {{asn 00.0000#m link  0   7   0  0  0 ch 26}} {text}")
    };
    let attempt =
        |to, status| line(&format!("uc-1-0 tx LL-0002->LL-000{to}, len  32, seq #r, st {status}  1"));
    let beacon = line("bc-0-0 tx LL-0002->LL-NULL, len  35, seq   0, st 0  1");
    let reception = line("uc-1-0 rx LL-0002->LL-0001, len  32, seq #m, edr   1");
    assert_read([
        (log("", &format!("{}, dr 1\n{reception}\n{beacon}", attempt(1, 0)), &attempt(1, 2)), ""),
        (log("", &reception, &beacon), ""),
    ]);
    let two = log("", &format!("{}\n{}", attempt(1, 0), attempt(3, 0)), &attempt(1, 2));
    assert_settled([(two, "--where 'link=LL-0002->LL-0001'", "where link=LL-0002->LL-0001")]);
    assert_refused(read(&log("", &beacon, ""), ""), "no unicast frames");
}

#[test]
fn the_totals_of_riots_ping_close_its_run() {
    assert_read([(log("", REPLY, "") + &TOTALS.replace("ping", "PING"), "")]);
}

#[test]
fn ping_is_read_whatever_surrounds_its_numbers() {
    let from = |source: &str| format!("PING 192.0.2.7 (192.0.2.7) from {source} 56 data bytes");
    let from_zero = REPLY.replace("#m", "#n");
    let stamped = (log("", REPLY, "") + TOTALS).replace('\n', "\n2025-03-04 10:00:04,850 # ");
    assert!(read(&stamped, "").unwrap().warnings().is_empty());
    assert_read(
        [
            log(&from("192.0.2.1 wlan0:"), REPLY, ""),
            log(&from("192.0.2.1 :"), REPLY, ""),
            log(&from(":: wlan0:"), REPLY, ""),
            log(&from("192.0.2.1:"), &from_zero, ""),
            log(PING, &REPLY.replace("192.0.2.7", "sequoia (192.0.2.7)"), "") + TOTALS,
            log("", "len=28 ip=192.0.2.7 ttl=64 id=50#r icmp_seq=#n rtt=#d ms", "") + TOTALS,
            log("", "len=46 ip=192.0.2.7 ttl=64 DF id=#r sport=80 flags=SA seq=#n win=0 rtt=#d ms", "")
                + TOTALS,
            stamped,
        ]
        .map(|text| (text, "")),
    );
}

#[test]
fn windows_ping_is_read_in_any_code_page() {
    let expected: Vec<_> = (0..PACKETS).map(is_lost).collect();
    for (encoding, reply, lost) in [
        (encoding_rs::UTF_8, "192.0.2.7의 응답: 바이트=32 시간=3ms TTL=64", "요청 시간이 만료되었습니다."),
        (encoding_rs::EUC_KR, "192.0.2.7의 응답: 바이트=32 시간=3ms TTL=64", "요청 시간이 만료되었습니다."),
        (encoding_rs::GBK, "来自 192.0.2.7 的回复: 字节=32 时间=4ms TTL=64", "请求超时。"),
        (encoding_rs::BIG5, "回覆自 192.0.2.7: 位元組=32 時間=3ms TTL=64", "要求等候逾時。"),
        (
            encoding_rs::SHIFT_JIS,
            "192.0.2.7 からの応答: バイト数 =32 時間 =4ms TTL=64",
            "要求がタイムアウトしました。",
        ),
        (encoding_rs::IBM866, "Ответ от fd00::7: время=4мс", "Превышен интервал ожидания для запроса."),
    ] {
        let file = file_of(encoding.encode(&log("", reply, lost)).0);
        assert_eq!(read_packet_log(file, &LogOptions::default()).unwrap().lost(), expected, "{reply}");
    }
}

#[test]
fn windows_totals_show_the_losses_that_a_filter_took_out() {
    let replies = log("", "Reply from 192.0.2.7: bytes=32 time=4ms TTL=64", "");
    assert_counts(&(replies + "Packets: Sent = 60, Received = 53, Lost = 7 (11% loss),\n"), "", 60, 7);
}

#[test]
fn a_line_of_settings_is_no_packet() {
    let event =
        |kind| format!(r##"{{"_asn": #n00, "_run_id": 0, "_type": "app.{kind}", "appcounter": #n}}"##);
    let settings = r#"{"_run_id": 0, "exec_numMotes": 2, "tsch_slotDuration": 0.01}"#;
    let text = log(settings, &format!("{}\n{}", event("tx"), event("rx")), &event("tx"));
    assert!(read(&text, "").unwrap().ignored().iter().any(|line| line.starts_with("line 1:")));
    assert_read([(text, "")]);
}
