//! Packet logs. In an expected log, `x` is a lost packet.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_data::{DataError, LogOptions, PacketLog, read_packet_log};

use crate::{assert_refused, file_of};

fn fates(log: &PacketLog) -> String {
    log.lost().iter().map(|&lost| if lost { 'x' } else { '.' }).collect()
}

fn read_with(text: &str, set: impl FnOnce(&mut LogOptions)) -> Result<PacketLog, DataError> {
    let mut options = LogOptions::default();
    set(&mut options);
    read_packet_log(file_of(text), &options)
}

fn read(text: &str) -> Result<PacketLog, DataError> {
    read_with(text, |_| {})
}

fn from_sequence(numbers: impl IntoIterator<Item = u64>) -> Result<PacketLog, DataError> {
    PacketLog::from_sequence(&Vec::from_iter(numbers), None)
}

#[test]
fn every_form_of_log_gives_the_same_fates() {
    for text in [
        "1\n0\n0\n1\n1\n",
        "1,0,0,1,1\n",
        "received\r\n1\r\n\r\n0\r\n0\r\n1\r\n1",
        "lost\n0\n1\n1\n0\n0\n",
        "Packet lost\nno\nyes\nyes\nno\nno\n",
        "not_received\n0\n1\n1\n0\n0\n",
        "rxError\n0\n1\n1\n0\n0\n",
        "# dropped\n0.000e+00\n1.000e+00\n1.000e+00\n0.000e+00\n0.000e+00\n",
        "Run 7, lab\n\nACK\nTRUE\nFALSE\nFALSE\nTRUE\nTRUE\n",
        "received\nlost\nlost\nreceived\nreceived\n",
        "result\nOK\ntimeout\nlost\nOK\nOK\n",
        ",0\n0,1\n1,0\n2,0\n3,1\n4,1\n",
        ",lost\n0,False\n1,True\n2,True\n3,False\n4,False\n",
        "0.1 1\n0.2 0\n0.3 0\n0.4 1\n0.5 1\n",
        "time;received;rssi\n0,1;1;-70\n0,2;0;\n0,3;0;\n0,4;1;-71\n0,5;1;-69\n",
        "time,rssi,received\n2024-05-01 10:00:00,-70,1\n2024-05-01 10:00:01,n/a,0\n\
         2024-05-01 10:00:02,n/a,0\n2024-05-01 10:00:03,-71,1\n2024-05-01 10:00:04,-71,1\n",
        "t,lost\n,0\n0.2,1\n0.3,1\n0.4,0\n0.5,0\n",
        "Node,5\ntime,lost\ns,-\n0.1,0\n0.2,1\n0.3,1\n0.4,0\n0.5,0\n",
        "Packet loss test\n1\n0\n0\n1\n1\n",
        "# 1 = lost, 0 = received\n0\n1\n1\n0\n0\n",
        "status (0=ok)\n0\n1\n1\n0\n0\n",
        "7\n10\n11\n",
        "7 10 11",
        "seq\n0\n4\n3\n3\n0\n",
        "Time\tSequence Number\tnode\n0.1\t254\ta\n0.4\t1\ta\n0.5\t2\ta\n",
        "# time seq_no\n0.1 0xFFFF\n0.4 0x0002\n0.5 0x0003\n",
        "seq,status\n1,0\n4,0\n5,0\n",
        "seq,crc_ok\n1,1\n2,0\n4,0\n4,1\n5,1\n",
    ] {
        let log = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(fates(&log), ".xx..", "{text:?}");
    }
}

#[test]
fn a_log_says_which_value_it_read_as_lost() {
    let account = |text| read(text).unwrap().to_string();
    assert_eq!(account("1\n0\n1\n"), "flags in column 1, with 0 read as lost (if it is 1, use --lost 1)");
    assert_eq!(account("lost\n1\n0\n1\n"), "flags in column lost, with 1 read as lost");
    assert_eq!(
        account("seq\n254\n0\n255\n1\n1\n2\n"),
        "sequence numbers in column seq (1 repeated, 1 out of order, wrapping at 256)"
    );
}

#[test]
fn options_override_what_the_log_suggests() {
    let with = |text, set: fn(&mut LogOptions)| fates(&read_with(text, set).unwrap());
    assert_eq!(with("1\n0\n0.0\n", |options| options.lost = Some("1".into())), "x..");
    assert_eq!(with("fate\nCRC\nfine\nfine\n", |options| options.lost = Some("crc".into())), "x..");
    assert_eq!(with("a,b\n0,1\n1,0\n", |options| options.column = Some("B".into())), ".x");
    assert_eq!(with("0.1,5\n0.2,7\n", |options| options.column = Some("2".into())), ".x.");
    assert_eq!(with("0\n1\n", |options| options.sequence = true), "..");
    assert_eq!(with("198\n199\n1\n", |options| options.wrap = Some(200)), "..x.");
    assert_eq!(
        with("node,seq\n3,1\n4,2\n3,3\n", |options| options.filter = vec![("node".into(), "3".into())]),
        ".x."
    );
}

#[test]
fn an_unclear_log_is_refused() {
    for (text, cause) in [
        ("", "no packets"),
        ("received\n1\n2\n1\n0\n", "line 3: `2` is no flag"),
        ("lost_seq\n5\n9\n17\n", "line 2: `5` is no flag"),
        ("1\n0\n1\n1\n?\n1\n", "line 5: `?` is no flag"),
        ("time,received\n1,1\n2,\n3,1\n", "line 3 has no value in column 2"),
        ("a,b\n0,1\n1,0\n", "--lost-if 'b=0'"),
        ("a,b\n0.5,7\n0.7,3\n0.9,5\n", "pick one of `a`, `b` with --column"),
        ("0.1,5\n0.2,7\n", "--column"),
        ("0 if lost\n0\n1\n", "--lost"),
        ("lost\nn/a\n0\n1\n0\n", "line 2: `n/a` is no flag"),
        ("received\n", "no packets"),
        ("node,seq\n3,1\n4,2\n3,3\n", "--where 'node=3'"),
        ("-70\n-71\n-69\n", "line 1: `-70` is no sequence number"),
        ("seq\n999\n\"1,000\"\n", "`1,000` is no sequence number"),
        ("time\n5\n8\n9\n", "--column"),
    ] {
        assert_refused(read(text), cause);
    }
    assert_refused(read(&("1,".repeat(2000) + "\n").repeat(3)), "limit of 1000");
    assert_refused(read_with("1\n0\n1\n", |options| options.lost = Some("2".into())), "third value");
    assert_refused(read_with("a\n1\n0\n", |options| options.column = Some("b".into())), "the log has `a`");
    assert_refused(read_with("5\n300\n", |options| options.wrap = Some(256)), "line 2: the number 300");
}

#[test]
fn a_restart_is_not_taken_for_a_wrap_or_for_repeats() {
    assert_refused(
        from_sequence((0..700).chain(0..50)),
        "entry 701: the sequence number falls from 699 to 0",
    );
    assert_refused(from_sequence((0..500).chain(0..300)), "falls from 499 to 0");
    assert_refused(from_sequence((0..300).chain(0..1000)), "falls from 299 to 0");
    assert_refused(from_sequence((0..200).cycle().take(500)), "--wrap");
}

#[test]
fn numbers_that_do_not_count_packets_are_refused() {
    assert_refused(
        from_sequence((0..50).chain([60_000]).chain(50..100)),
        "entry 51: the sequence number 60000",
    );
    assert_refused(from_sequence((5000..5100).chain([3]).chain(5100..5200)), "lies far from all the others");
    assert_refused(from_sequence((0..50).map(|count| 10 * count)), "multiples of 10");
    assert_refused(from_sequence([7; 40]), "only 1 value");
    assert_refused(from_sequence([0, 1, 1 << 40, (1 << 40) + 1]), "over the limit");
    assert_refused(from_sequence([0, 1, u64::MAX - 1, u64::MAX]), "over the limit");
}

#[test]
fn a_very_late_packet_is_not_a_wrap() {
    let log = from_sequence((0..62).filter(|&number| number != 5).chain([5, 62, 63])).unwrap();
    assert_eq!(log.lost(), [false; 64]);
}

#[test]
fn newest_first_gives_the_order_of_sending() {
    assert_eq!(fates(&from_sequence([12, 11, 10, 9, 8, 7, 6, 4]).unwrap()), ".x.......");
}

#[test]
fn repeats_reordering_and_wraps_leave_the_fates_unchanged() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for wrap in [256, 1000, 4096, 1 << 16, 1 << 32].into_iter().cycle().take(300) {
        let (packets, rate) = (random.random_range(100..1500), random.random_range(0.0..0.5));
        let lost: Vec<_> =
            (0..packets).map(|at| at > 0 && at < packets - 1 && random.random_bool(rate)).collect();
        let start = wrap - random.random_range(1..100);
        let mut arrivals = Vec::new();
        for count in (0..packets).filter(|&count| !lost[count as usize]) {
            for _ in 0..1 + u8::from(random.random_bool(0.1)) {
                let delay = if random.random_bool(0.15) { random.random_range(1..10) } else { 0 };
                arrivals.push((count + delay, (start + count) % wrap));
            }
        }
        arrivals.sort_by_key(|&(time, _)| time);
        let log = from_sequence(arrivals.iter().map(|&(_, number)| number));
        assert!(log.unwrap().lost() == lost, "wrap {wrap}, start {start}");
    }
}
