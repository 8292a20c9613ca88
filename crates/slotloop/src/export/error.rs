//! Why an export was refused.

use super::Address;
use crate::Status;

/// Why an export was refused, and what to do about it. Slots count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum ExportError {
    #[error("the result is {status}, and only a stable result can be exported")]
    NotStable { status: Status },
    #[error("the result is unmet, and only a stable result can be exported")]
    Unmet,
    #[error("the result fails verification, so it is not exported. {reason}")]
    Rejected { reason: String },
    #[error("the {table} would have {entries} entries, over the limit of {limit}; csv has no such limit")]
    TooLarge { table: &'static str, entries: usize, limit: usize },
    #[error("{cause}")]
    UnreadableNodes { cause: String },
    #[error("`{text}` is no link-layer address: write 8 bytes, or 2, in hex, as in 0012.4b00.0000.0001")]
    BadAddress { text: String },
    #[error("`{text}` is the null or the broadcast address, which no node can have")]
    ReservedAddress { text: String },
    #[error("the addresses {first} and {other} differ in length, but a network uses one length")]
    AddressLengths { first: Address, other: Address },
    #[error("{table} names `{name}`, but the result has no such plant or link")]
    UnknownPlant { table: &'static str, name: String },
    #[error("plant `{plant}` has no address: add it to receivers")]
    NoReceiver { plant: String },
    #[error("there is no node to send beacons: give a coordinator, or senders")]
    NoCoordinator,
    #[error(
        "slot {slot} needs {needed} senders, since a node runs one link per timeslot, but senders lists \
         {found}: add senders, or design with a lower capacity"
    )]
    TooFewSenders { slot: usize, needed: usize, found: usize },
    #[error(
        "node {node} has two links in slot {slot}, one of them for plant `{plant}`, but a node runs one link \
         per timeslot: give each sender and receiver of that slot its own node"
    )]
    NodeTwice { node: Address, slot: usize, plant: String },
    #[error(
        "a slot serves {needed} plants, but the hopping sequence has only {found} channels, so their \
         packets would collide: list more channels in hopping, or design with capacity = {found}"
    )]
    TooFewChannels { needed: usize, found: usize },
    #[error("hopping must list at least one channel, and each only once, or links of one slot can collide")]
    BadHopping,
    #[error("timeslot is {timeslot} s, but Contiki-NG needs whole microseconds, from 1 to 65535")]
    BadTimeslot { timeslot: f64 },
    #[error(
        "slot_time is {slot_time} s, which is not a whole number of TSCH timeslots of {timeslot} s: design \
         with a slot_time that is, or set timeslot to that of your radio"
    )]
    SlotTime { slot_time: f64, timeslot: f64 },
    #[error(
        "the slotframe would have {timeslots} timeslots, but Contiki-NG allows 65535: design with a shorter \
         period"
    )]
    LongSlotframe { timeslots: usize },
    #[error(
        "every slot carries a plant, so no beacon can be sent and no node could join: design again with \
         reserved = [0] under [schedule]"
    )]
    NoBeaconSlot,
    #[error(
        "beacons would be {seconds} s apart, but clocks drift out of step after {limit} s, and no timeslot \
         between is free: design again with a slot in reserved for every second"
    )]
    BeaconGap { seconds: f64, limit: f64 },
    #[error("`{text}` is no precision: use double or single")]
    BadPrecision { text: String },
    #[error(
        "`{text}` cannot begin a name in C: start with a letter, and use at most {limit} ASCII letters, digits \
         and single underscores"
    )]
    BadPrefix { text: String, limit: usize },
    #[error(
        "plant `{plant}` is no longer proved stable once its coefficients are rounded to float: export in \
         double precision, or give the loop more margin or better scaled coefficients"
    )]
    LostInRounding { plant: String },
    #[error("{what} {value:e} is too large for a float: export in double precision, or change its units")]
    BeyondFloat { what: String, value: f64 },
    #[error("{table} names the plant `{plant}`, but that lists its links: name one, such as `{link}`")]
    PlantForLink { table: &'static str, plant: String, link: String },
    #[error("link `{link}` has no node at one end: add it to {table}")]
    NoLinkEnd { link: String, table: &'static str },
    #[error("plant `{plant}` needs one node to run its controller: add it to controllers")]
    NoController { plant: String },
    #[error(
        "plant `{plant}` has its controller at both {first} and {other}, but one node must receive its sensor \
         links and send on its actuator links"
    )]
    TwoControllers { plant: String, first: Address, other: Address },
    #[error("node {node} is at both ends of link `{link}`: give it two nodes, or leave its signals wired")]
    LinkToItself { link: String, node: Address },
    #[error(
        "slot {slot} lasts {timeslots} TSCH timeslot(s), which leaves none for link `{link}`: a node runs one \
         link per timeslot, and inputs leave only once the outputs are in. Design with a longer slot_time or a \
         lower capacity, or with sample_slots above 1"
    )]
    CrowdedSlot { slot: usize, timeslots: usize, link: String },
    #[error("{cause}")]
    NotAsProved { cause: String },
    #[error(
        "plant `{plant}` does not come to rest when its loop is run in floats, because of rounding at run time: \
         export in double precision, or give the controller in a better conditioned form, such as second-order \
         sections"
    )]
    RestlessInFloats { plant: String },
    #[error("the result is {status}, and holds no schedule to check")]
    NoSchedule { status: Status },
    #[error(
        "plant `{plant}` is no longer proved {what} once its coefficients are rounded to float: export in double \
         precision, or give the loop more margin"
    )]
    UnmetInRounding { plant: String, what: String },
    #[error("no header can be written for `{node}`: {cause}")]
    NoNodeHeader { node: String, cause: String },
    #[error("node `{node}` has no address: add it under [addresses] in the nodes file")]
    NoAddress { node: String },
    #[error(
        "node `{node}` has more transmissions in slot {slot} than it has addresses, and TSCH runs one radio under each: \
         list those of its further radios under [radios] in the nodes file, or design with one radio"
    )]
    TooFewRadios { node: String, slot: usize },
}
