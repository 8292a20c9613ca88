//! One run of 60 packets, to be written in every form that a log takes.

use slotloop_data::{DataError, LogOptions, PacketLog, read_packet_log};

use crate::file_of;

pub const PACKETS: usize = 60;
pub const LOST: [usize; 7] = [7, 8, 19, 33, 34, 35, 50];

pub fn is_lost(packet: usize) -> bool {
    LOST.contains(&packet)
}

/// `arrived` or `lost` for each packet, under `head`. An empty pattern writes no line.
///
/// In a pattern, `#n` is the packet's number from 0 and `#m` from 1, `#t` a time in seconds, `#c` a time of
/// day, `#d` a delay, `#s` a signal strength, and `#r` and `#l` the packets received and lost so far.
pub fn log(head: &str, arrived: &str, lost: &str) -> String {
    let mut text = if head.is_empty() { String::new() } else { format!("{head}\n") };
    for packet in 0..PACKETS {
        let lost_so_far = LOST.iter().filter(|&&lost| lost <= packet).count();
        let mut line = if is_lost(packet) { lost } else { arrived }.to_owned();
        for (mark, value) in [
            ("#n", packet.to_string()),
            ("#m", (packet + 1).to_string()),
            ("#t", format!("{}.{}5", 100 + packet / 10, packet % 10)),
            ("#c", format!("10:00:{packet:02}")),
            ("#d", format!("{}.{}", 10 + packet * 7 % 5, 1 + packet * 5 % 9)),
            ("#s", format!("-{}", 60 + packet * 11 % 17)),
            ("#r", (packet + 1 - lost_so_far).to_string()),
            ("#l", lost_so_far.to_string()),
        ] {
            line = line.replace(mark, &value);
        }
        if !line.is_empty() {
            text += &(line + "\n");
        }
    }
    text
}

/// `options` are the command's, without their dashes and separated by `&`, as in `where a=1&ignore b`.
pub fn read(text: &str, options: &str) -> Result<PacketLog, DataError> {
    let mut given = LogOptions::default();
    for option in options.split('&').filter(|option| !option.is_empty()) {
        let (name, value) = option.split_once(' ').unwrap_or((option, ""));
        let pair = || value.split_once('=').map(|(column, value)| (column.into(), value.into())).unwrap();
        match name {
            "where" => given.filter.push(pair()),
            "lost-if" => given.lost_if.push(pair()),
            "ignore" => given.ignore.push(value.into()),
            "column" => given.column = Some(value.into()),
            "counter" => given.counter = Some(value.into()),
            "lost" => given.lost = Some(value.into()),
            "sent" => given.sent = Some(value.into()),
            "received" => given.received = Some(value.into()),
            "dropped" => given.dropped = Some(value.into()),
            "variable" => given.variable = Some(value.into()),
            "sequence" => given.sequence = true,
            _ => panic!("no option {name}"),
        }
    }
    read_packet_log(file_of(text), &given)
}

fn start(text: &str) -> String {
    text.lines().take(3).collect::<Vec<_>>().join(" ⏎ ")
}

/// Each log, with its options, must give the fate of every packet of the run.
#[track_caller]
pub fn assert_read<'a>(logs: impl IntoIterator<Item = (String, &'a str)>) {
    let expected: Vec<_> = (0..PACKETS).map(is_lost).collect();
    let faults = logs.into_iter().filter_map(|(text, options)| match read(&text, options) {
        Ok(log) if log.lost() == expected => None,
        Ok(log) => Some(format!("{}: {:?} from {log}\n", start(&text), log.counts())),
        Err(error) => Some(format!("{}: {error}\n", start(&text))),
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

/// Each log must be refused with a message that holds the first text, and be read with the options.
#[track_caller]
pub fn assert_settled<'a, const N: usize>(logs: [(String, &'a str, &'a str); N]) {
    let faults = logs.iter().filter_map(|(text, cause, _)| match read(text, "") {
        Ok(log) => Some(format!("{}: {:?} from {log}\n", start(text), log.counts())),
        Err(error) => (!error.to_string().contains(cause)).then(|| format!("{}: {error}\n", start(text))),
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
    assert_read(logs.map(|(text, _, options)| (text, options)));
}

#[track_caller]
pub fn assert_counts(text: &str, options: &str, packets: usize, lost: usize) {
    let log = read(text, options).unwrap_or_else(|error| panic!("{}: {error}", start(text)));
    assert_eq!(log.counts(), (packets, lost), "{}: {log}", start(text));
    assert!(log.fates().is_err() && log.lost().is_empty(), "{}", start(text));
}
