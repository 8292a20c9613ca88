//! What headings and messages hint at. The data decides; these words only choose between readings
//! that it allows, or spare the user a question.

use super::fault::LogFault;
use crate::error::excerpt;

/// On some lines, one of these may be all that tells a bad packet.
pub(super) const MARKS: [char; 3] = ['!', '?', '*'];

const ARRIVED: &str = "received recieved receive recv rcvd rcv rx ok okay success successful succeeded delivered \
                       arrived ack acked acknowledged good pass passed valid empfangen erfolgreich reçu recu reçus \
                       recus recibido recibidos recebido recebidos ricevuto ricevuti ontvangen получено 成功 接收 受信";
const LOST: &str = "lost loss losses drop drops dropped missed missing miss fail fails failed failure failures error \
                    errors err timeout timeouts timedout nack nak noack nok undelivered erased erasure bad corrupt \
                    corrupted discard discarded discarding rejected mismatch invalid unreachable \
                    verloren verlust fehler zeitüberschreitung perdu perdus perte \
                    échec erreur perdido perdidos perso persi потеряно 失败 失敗 丢失 丢包 超时";
const SENT: &str = "sent send sending tx xmt transmit transmitted transmitting request gesendet envoyé envoyés \
                    envoyes enviado enviados inviato inviati verzonden отправлено 发送 送信";
const ANSWERS: &str = "reply response answer got receiving arrival arrive";
const NEGATIONS: &str = "not no non nicht kein keine pas without";
const STATUS: &str = "status flag result outcome code rc ret state stat ergebnis estado statut";
const CHECKSUM: &str = "crc fcs checksum mic prüfsumme";
const SEQUENCE: &str = "seq seqno seqnum seqnr seqn seqid sequence sequenceno sn dsn counter fcnt packetid packetno \
                        packetnum packetnumber pktid pktno pktnum msgid messageid framenumber sequenz séquence \
                        sequenznummer secuencia zähler compteur contador 序号";
const PACKET: &str = "packet packets pkt pkts frame frames msg msgs message messages datagrams paket pakete paquet \
                      paquets paquete paquetes";
const TOTAL: &str = "total totals expected gesamt totale";
const SUMMARY: &str =
    "total totals sum summe gesamt totale totaal somme suma mean average avg 合计 合計 итого";
const QUANTITY: &str = "n num number no nb of count cnt cum cumulative running sum so far anzahl total";
const CLOCK: &str =
    "time timestamp t ts ms us asn slot date datetime epoch sec seconds millis zeit temps tiempo";
const DELAY: &str = "delay latency rtt owd ping roundtrip laufzeit latenz latence latencia retardo";
const SIGNAL: &str = "rssi rss lqi snr sinr dbm signal len length size bytes ttl payload";
const UNRELATED: &str = "channel ch chan kanal canal freq frequency sf dr datarate bw mcs power txpower temp \
                         temperature humidity pressure battery batt vbat voltage hop hops retry retries retx attempt attempts \
                         dup duplicate parent via rank queue jitter note notes comment remark";
const TITLE: &str = "log trace test run report data measurement measurements experiment export";
const SOURCE: &str = "node nodeid mote sender source src device deveui devaddr link receiver destination dst host \
                      target knoten absender";

fn is_among(word: &str, words: &str) -> bool {
    let lower = (!word.is_ascii()).then(|| word.to_lowercase());
    words.split(' ').any(|known| known.eq_ignore_ascii_case(lower.as_deref().unwrap_or(word)))
}

/// The words of a heading such as `seq_no` or `PacketLost`.
pub(super) fn words(heading: &str) -> Vec<String> {
    // No heading or message is longer, and a hostile one should cost no more.
    const LETTERS: usize = 400;
    let mut spaced = String::new();
    for letter in heading.chars().take(LETTERS) {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn mentions(heading: &str, known: &str) -> bool {
    let words = words(heading);
    words.iter().any(|word| is_among(word, known)) || is_among(&words.concat(), known)
}

/// Whether a heading mentions `known`, and beside that only `others`.
fn says_only(heading: &str, known: &str, others: &[&str]) -> bool {
    let words = words(heading);
    let is_allowed = |word: &String| is_among(word, known) || others.iter().any(|list| is_among(word, list));
    is_among(&words.concat(), known) || mentions(heading, known) && words.iter().all(is_allowed)
}

/// Whether one word, such as `ok` or `timeout`, says that a packet was lost.
pub(super) fn word_is_loss(word: &str) -> Option<bool> {
    if is_among(word, ARRIVED) { Some(false) } else { is_among(word, LOST).then_some(true) }
}

pub(super) fn truth(word: &str) -> Option<bool> {
    let is_true = is_among(word, "true yes y t wahr vrai verdadero ja oui sí");
    (is_true || is_among(word, "false no n f falsch faux falso nein non")).then_some(is_true)
}

/// Whether a cell is one of the ways to write that there is no value.
pub(crate) fn is_absent(cell: &str) -> bool {
    cell.is_empty()
        || is_among(cell, "- -- --- – — * nan -nan na n/a #n/a #nv <na> nat null none nil inf -inf")
}

pub(super) fn heads_outcomes(heading: &str) -> bool {
    mentions(heading, ARRIVED) || mentions(heading, LOST)
}

pub(super) fn heads_checksum(heading: &str) -> bool {
    mentions(heading, CHECKSUM)
}

pub(super) fn heads_flags(heading: &str) -> bool {
    heads_outcomes(heading) || mentions(heading, STATUS) || heads_checksum(heading)
}

pub(super) fn heads_losses(heading: &str) -> bool {
    mentions(heading, LOST)
}

/// A figure that the logger has worked out from the losses.
pub(super) fn heads_statistic(heading: &str) -> bool {
    mentions(heading, "lost loss losses missed missing dropped gap pdr prr plr verloren")
}

/// The numbers of lost packets are not those of arrivals.
pub(super) fn heads_sequence(heading: &str) -> bool {
    mentions(heading, SEQUENCE) && !heads_losses(heading)
}

/// A `counter` may also be the receiver's own count of what it got.
pub(super) fn heads_any_counter(heading: &str) -> bool {
    mentions(heading, "counter zähler compteur contador")
}

/// A weaker hint at sequence numbers, such as `packet` or `id`.
pub(super) fn heads_packets(heading: &str) -> bool {
    mentions(heading, PACKET) || says_only(heading, "id nr no num number nummer", &[])
}

/// Wireshark's heading for its count of the captured frames.
pub(super) fn heads_frame_number(heading: &str) -> bool {
    matches!(heading, "No." | "Nr." | "N°" | "Nº")
}

pub(super) fn heads_delay(heading: &str) -> bool {
    mentions(heading, DELAY)
}

/// Whether only a packet that arrives has a value in this column, as with `rtt` and `rx_time`.
pub(super) fn heads_arrival(heading: &str) -> bool {
    heads_delay(heading) || mentions(heading, ARRIVED) || mentions(heading, ANSWERS)
}

pub(super) fn heads_signal(heading: &str) -> bool {
    mentions(heading, SIGNAL)
}

/// Whether a column is about something other than the packet's fate.
pub(super) fn heads_unrelated(heading: &str) -> bool {
    mentions(heading, UNRELATED) && !heads_flags(heading)
}

/// Whether a column holds measurements, which may be whole numbers but do not count packets.
pub(super) fn heads_measure(heading: &str) -> bool {
    (mentions(heading, CLOCK) || heads_delay(heading) || heads_signal(heading)) && !heads_sequence(heading)
}

/// Whether a column says which link a row belongs to, as `node` and `ip.src` do but `node_rssi` does not.
pub(super) fn heads_source(heading: &str) -> bool {
    says_only(heading, SOURCE, &["id addr address name no mac ip ipv6 eth wlan wpan"])
}

pub(super) fn heads_sent_count(heading: &str) -> bool {
    says_only(heading, SENT, &[PACKET, QUANTITY]) || says_only(heading, TOTAL, &[PACKET, QUANTITY])
}

/// A count that does not say what it counts, such as `packets` or `n`.
pub(super) fn heads_plain_count(heading: &str) -> bool {
    says_only(heading, "packets pkts frames datagrams n count pakete paquets", &[QUANTITY])
}

pub(super) fn heads_received_count(heading: &str) -> bool {
    says_only(heading, ARRIVED, &[PACKET, QUANTITY])
}

pub(super) fn heads_lost_count(heading: &str) -> bool {
    says_only(heading, LOST, &[PACKET, QUANTITY, CHECKSUM, "rx tx"])
}

pub(super) fn heads_interval(heading: &str) -> bool {
    mentions(heading, "interval intervall window period minute hour bin batch")
}

pub(super) fn labels_summary(cell: &str) -> bool {
    mentions(cell, SUMMARY)
}

/// Whether a 1 is a lost packet, if the heading says.
pub(super) fn polarity(heading: &str) -> Result<Option<bool>, LogFault> {
    let (arrived, lost) = (mentions(heading, ARRIVED), mentions(heading, LOST));
    // Above a single column, "Packet loss test" is a title, and says nothing about the flags.
    if !(arrived || lost) || mentions(heading, TITLE) || words(heading).len() > 4 {
        return Ok(None);
    }
    if mentions(heading, "0 zero false") || lost && arrived && !mentions(heading, "rx recv receive") {
        return Err(LogFault::Polarity(excerpt(heading)));
    }
    Ok(Some(lost != mentions(heading, NEGATIONS)))
}

/// What a phrase such as `CRC error` or `Sending request` says of a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    Arrived,
    Lost,
    Sent,
    /// The sender's own word on it, as in `TX ok` and `send failed`.
    Reported {
        lost: bool,
    },
}

impl Event {
    pub fn is_loss(self) -> bool {
        matches!(self, Self::Lost | Self::Reported { lost: true })
    }
}

pub(super) fn event(phrase: &str) -> Option<Event> {
    let words = words(phrase);
    let (mut sent, mut arrived, mut lost) = (false, false, false);
    for (at, word) in words.iter().enumerate() {
        let follows = |list| at > 0 && is_among(&words[at - 1], list);
        let is_good = is_among(word, ARRIVED) || is_among(word, ANSWERS);
        let is_bad = is_among(word, LOST) || is_among(word, "out") && follows("time timed");
        if is_good || is_bad {
            *(if is_bad == follows(NEGATIONS) { &mut arrived } else { &mut lost }) = true;
        } else if is_among(word, SENT) {
            // "Received request" is an arrival.
            sent |= !arrived;
            lost |= follows(NEGATIONS);
        }
    }
    match (sent, arrived || lost) {
        (true, true) => Some(Event::Reported { lost }),
        (true, false) => Some(Event::Sent),
        (false, true) => Some(if lost { Event::Lost } else { Event::Arrived }),
        (false, false) => None,
    }
}

pub(super) fn tells_of_loss(phrase: &str) -> bool {
    event(phrase).is_some_and(Event::is_loss)
}
