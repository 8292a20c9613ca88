//! The Contiki-NG runtime over relays, wires and proved channels, on the stand-in for TSCH.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use slotloop::export::{self, COptions, ExportError, Nodes};
use slotloop::files::ProblemFile;
use slotloop::{Claim, Settings};

use crate::compiling::Folder;
use crate::loops::{address, follows_simulation};
use crate::nodes::checked;
use crate::runtime::built;

/// Their addresses count from 1.
pub const NAMES: [&str; 6] = ["gw", "a2", "a1", "b2", "b1", "plant"];
const CHANNELS: [usize; 4] = [15, 25, 26, 20];
/// A sample on each line. They lose nothing, one path, the other, and both, up and down.
const LOSSES: &str = "000000000\
                      100000000\
                      000100010\
                      010000000\
                      000000000\
                      000010000\
                      000001000\
                      001000100\
                      000000000\
                      000000000";

/// An unstable plant under an observer, with two paths of three hops each way.
fn two_paths() -> Value {
    let pairs = [["plant", "a1"], ["a1", "a2"], ["a2", "gw"], ["plant", "b1"], ["b1", "b2"], ["b2", "gw"]];
    json!({
        "network": {
            "capacity": 3, "loss": 0.02, "slot_time": 0.01, "channels": CHANNELS,
            "hops": pairs.map(|pair| json!({ "between": pair })),
        },
        "schedule": { "slots": [
            ["p/up:plant>a1@3"], ["p/up:plant>b1@0", "p/up:a1>a2@2"], ["p/up:b1>b2@1", "p/up:a2>gw@3"], ["p/up:b2>gw@0"],
            ["p/down:gw>a2@1"], ["p/down:gw>b2@3", "p/down:a2>a1@2"], ["p/down:b2>b1@0", "p/down:a1>plant@1"],
            ["p/down:b1>plant@2"], [],
        ] },
        "plants": [{
            "name": "p", "A": [[1.1, 0.3], [0, 0.5]], "B": [[0.5], [1]], "C": [[1, 0]], "sample_slots": 9, "delay": 9,
            "controller": { "K": [[-0.5, -0.3, -0.4]], "L": [[0.8], [0.1]] },
            "links": [
                { "name": "up", "outputs": [0], "from": "plant", "to": "gw" },
                { "name": "down", "inputs": [0], "from": "gw", "to": "plant" },
            ],
        }],
    })
}

fn without(mut problem: Value, is_dropped: impl Fn(&str) -> bool) -> Value {
    for slot in problem["schedule"]["slots"].as_array_mut().unwrap() {
        slot.as_array_mut().unwrap().retain(|entry| !is_dropped(entry.as_str().unwrap()));
    }
    problem
}

/// The two paths, with a wire in place of any hop within the group.
pub fn wired(group: [&str; 2]) -> Value {
    let mut problem = without(two_paths(), |entry| group.iter().all(|node| entry.contains(node)));
    problem["network"]["wired"] = json!([group]);
    problem
}

pub fn addresses(names: &[&str]) -> Nodes {
    let mut nodes = Nodes::default();
    nodes.addresses = names.iter().map(|&name| name.into()).zip((1..).map(address)).collect();
    nodes
}

struct Mesh {
    claim: Claim,
    folder: Folder,
    radios: usize,
}

impl Mesh {
    /// `owners` has the node of each address, which then gets that node's own header.
    fn new(problem: &Value, nodes: &Nodes, owners: &[Option<&str>]) -> Self {
        let claim = checked(problem);
        let header = |owner: &Option<&str>| {
            let mut options = COptions::default();
            options.node = owner.map(String::from);
            export::contiki_with(&claim, nodes, &options).unwrap().header
        };
        let headers = Vec::from_iter(owners.iter().map(header));
        let folder = built(&claim, "", &Vec::from_iter(headers.iter().map(String::as_str)));
        Self { claim, folder, radios: owners.len() }
    }

    fn of_one_header(problem: &Value) -> Self {
        Self::new(problem, &addresses(&NAMES), &[None; 6])
    }

    fn run(&self, losses: &str, mishaps: &str, dead: &str) -> String {
        let stride = (self.claim.problem.slot_time().unwrap() / 0.01).round();
        let printed = self
            .folder
            .run(&format!("./network {} {stride}", self.radios), &[losses, mishaps, dead])
            .unwrap();
        assert!(!printed.contains("late "), "{printed}");
        printed
    }

    fn runs_as(&self, claim: &Claim, dead: &str) -> Result<(), String> {
        follows_simulation(claim, &self.run(LOSSES, "", dead), LOSSES, 1e-9)
    }
}

#[test]
fn the_loop_closes_over_three_hops_and_two_paths_with_no_acknowledgement() {
    for mesh in
        [Mesh::of_one_header(&two_paths()), Mesh::new(&two_paths(), &addresses(&NAMES), &NAMES.map(Some))]
    {
        assert_eq!(mesh.runs_as(&mesh.claim, ""), Ok(()));
        assert_eq!(mesh.runs_as(&mesh.claim, " acks "), Ok(()));
        for (dead, relay) in [(" 3>2 2>3 ", "a1"), (" 5>4 4>5 ", "b1")] {
            let other_path = checked(&without(two_paths(), |entry| entry.contains(relay)));
            assert_eq!(mesh.runs_as(&other_path, dead), Ok(()));
            assert!(mesh.runs_as(&mesh.claim, dead).is_err());
        }
    }
}

#[test]
fn each_cell_is_on_its_proved_channel_and_the_log_bills_only_the_hop_that_lost() {
    for stride in [1, 3] {
        let mut problem = two_paths();
        problem["network"]["slot_time"] = json!(0.01 * stride as f64);
        let printed = Mesh::of_one_header(&problem).run(&"0".repeat(45), "", " @26 ");
        assert!(printed.starts_with("slotloop,link,asn,lost,from,to,channel\n"));
        let mut met = BTreeSet::new();
        for row in printed.lines().filter_map(|line| line.strip_prefix("slotloop,p/")) {
            let [link, asn, lost, from, to, channel] = Vec::from_iter(row.split(','))[..] else {
                panic!("{row}")
            };
            let slot = asn.parse::<usize>().unwrap() / stride;
            let place = CHANNELS.iter().position(|known| known.to_string() == channel).unwrap();
            let entry = json!(format!("p/{link}:{from}>{to}@{}", (place + 4 - slot % 4) % 4));
            assert!(problem["schedule"]["slots"][slot % 9].as_array().unwrap().contains(&entry), "{row}");
            assert_eq!(lost == "1", channel == "26", "{row}");
            met.insert((from, to, channel));
        }
        assert_eq!(met.len(), 12 * 4);
    }
}

/// With several timeslots in a slot, the relay could send at once what the proof has it hold only from the next slot.
#[test]
fn a_relay_sends_nothing_of_this_slot_or_of_an_earlier_sample() {
    let mut problem = without(two_paths(), |entry| entry == "p/up:a1>a2@2");
    problem["schedule"]["slots"][0] = json!(["p/up:plant>a1@3", "p/up:a1>a2@0"]);
    problem["network"]["radios"] = json!({ "a1": 2 });
    problem["network"]["slot_time"] = json!(0.02);
    let mesh = Mesh::of_one_header(&problem);
    assert_eq!(mesh.runs_as(&checked(&without(two_paths(), |entry| entry.contains("up:a"))), ""), Ok(()));
}

/// The gateway's processes stall, so that it queues a blank for a cell that has passed.
#[test]
fn a_blank_that_missed_its_cell_does_not_hold_up_the_next() {
    let mesh = Mesh::of_one_header(&two_paths());
    let none = "0".repeat(LOSSES.len());
    let felt = format!("{}000011000{}", &none[..9], &none[18..]);
    assert_eq!(follows_simulation(&mesh.claim, &mesh.run(&none, &"s".repeat(16), ""), &felt, 1e-9), Ok(()));
}

#[test]
fn wired_nodes_share_packets_through_the_hooks() {
    for group in [["gw", "b2"], ["a1", "b1"], ["plant", "b1"]] {
        // The stand-in starts a timeslot on one node after another, so those that make packets go first.
        let names = ["gw", "plant", "a2", "a1", "b2", "b1"];
        let mesh = Mesh::new(&wired(group), &addresses(&names), &names.map(Some));
        assert_eq!(mesh.runs_as(&mesh.claim, ""), Ok(()), "{group:?}");
    }
}

#[test]
fn a_further_radio_has_an_address_of_its_own() {
    let mut problem = without(two_paths(), |entry| entry.contains("gw"));
    problem["network"]["radios"] = json!({ "gw": 2 });
    problem["schedule"]["slots"][3] = json!(["p/up:a2>gw@3", "p/up:b2>gw@0"]);
    problem["schedule"]["slots"][4] = json!(["p/down:gw>a2@1", "p/down:gw>b2@3"]);
    let mut nodes = addresses(&NAMES);
    let refusal = export::contiki(&checked(&problem), &nodes).unwrap_err();
    assert_eq!(refusal, ExportError::TooFewRadios { node: "gw".into(), slot: 3 });

    nodes.radios.insert("gw".into(), vec![address(7)]);
    let mesh = Mesh::new(&problem, &nodes, &Vec::from_iter(NAMES.into_iter().chain(["gw"]).map(Some)));
    assert_eq!(mesh.runs_as(&mesh.claim, ""), Ok(()));
}

/// Each beacon's timeslot, offset and sender, read from a header.
fn beacons(header: &str) -> Vec<[usize; 3]> {
    let [timeslots, offsets, senders] = ["beacons", "beacon_offsets", "beacon_senders"].map(|table| {
        let list = header.split(&format!("_{table}[SLOTLOOP_TSCH_BEACONS] = {{ ")).nth(1).unwrap();
        Vec::from_iter(list.split(" }").next().unwrap().split(", ").map(|number| number.parse().unwrap()))
    });
    (0..timeslots.len()).map(|at| [timeslots[at], offsets[at], senders[at]]).collect()
}

#[test]
fn each_node_keeps_time_by_a_neighbour_nearer_the_coordinator() {
    let mut problem = two_paths();
    problem["network"]["hops"][0]["loss"] = json!(0.1);
    let printed = Mesh::of_one_header(&problem).run(LOSSES, "", "");
    let sources = BTreeSet::from_iter(printed.lines().filter_map(|line| line.strip_prefix("source ")));
    assert_eq!(sources, BTreeSet::from(["1>2", "1>4", "2>3", "4>5", "5>6"]));
}

/// With a period of 9 and three channels, each cell stays on one of them.
#[test]
fn beacons_keep_off_a_dead_channel_and_off_each_other() {
    let mut problem = two_paths();
    problem["network"]["channels"] = json!([15, 25, 26]);
    problem["plants"][0]["A"][0][0] = json!(0.9);
    problem["plants"][0]["controller"]["K"] = json!([[-0.05, 0, 0]]);
    for hop in problem["network"]["hops"].as_array_mut().unwrap() {
        hop["loss"] = json!({ "by_channel": [1, 0.02, 0.02] });
    }
    let problem = problem.to_string().replace("gw@3", "gw@2").replace("@3", "@1");
    let claim = checked(&serde_json::from_str(&problem).unwrap());
    let beacons = beacons(&export::contiki(&claim, &addresses(&NAMES)).unwrap());
    let mut used = BTreeMap::new();
    for [timeslot, offset, sender] in beacons {
        assert_ne!((timeslot + offset) % 3, 0);
        assert!(
            claim
                .solution()
                .unwrap()
                .schedule
                .entries(timeslot)
                .all(|(_, sent)| sent.unwrap().offset != offset)
        );
        assert_eq!(used.insert((timeslot, offset), sender), None);
    }
    assert_eq!(used.len(), 4);
}

#[test]
fn a_full_schedule_is_refused_with_the_slots_to_reserve() {
    let mut problem = json!({
        "network": { "capacity": 1, "loss": 0.1, "hops": [{ "between": ["gw", "a2"] }, { "between": ["a2", "a1"] }] },
        "schedule": { "slots": [["p:gw>a2"], ["p:gw>a2"], ["p:gw>a2"], ["p:a2>a1"], ["p:a2>a1"], ["p:a2>a1"]] },
        "plants": [{ "name": "p", "A": 1.1, "B": 1, "sample_slots": 6, "delay": 6, "from": "gw", "to": "a1" }],
    });
    let nodes = addresses(&NAMES[..3]);
    let refusal = export::contiki(&checked(&problem), &nodes).unwrap_err().to_string();
    assert!(refusal.contains("design again with reserved = [0, 1] under"), "{refusal}");

    problem["schedule"] = json!({ "period": 6, "reserved": [0, 1] });
    problem["design"] = json!({ "objective": "cost" });
    let file = ProblemFile::parse(&problem.to_string(), "").unwrap();
    let designed = slotloop::design(file.problem(), &Settings::default()).unwrap().into_claim();
    assert_eq!(beacons(&export::contiki(&designed, &nodes).unwrap()).len(), 2);
}

#[test]
fn a_time_source_with_no_hop_to_its_follower_is_warned_of() {
    let warnings = |problem: &Value| {
        export::contiki_with(&checked(problem), &addresses(&NAMES), &COptions::default()).unwrap().warnings
    };
    assert_eq!(warnings(&two_paths()), Vec::<String>::new());
    let mut problem = without(two_paths(), |entry| entry.contains("down") && entry.contains('b'));
    problem["network"]["hops"][3] = json!({ "from": "b1", "to": "plant" });
    problem["network"]["hops"][4] = json!({ "from": "b1", "to": "b2" });
    let problem = without(problem, |entry| entry.contains("plant>b1"));
    assert!(
        warnings(&problem)[0].starts_with("node `b1` takes its beacons from `b2`"),
        "{:?}",
        warnings(&problem)
    );
}

#[test]
fn what_the_radios_could_not_run_is_refused() {
    let refusal =
        |problem: &Value, nodes: &Nodes| export::contiki(&checked(problem), nodes).unwrap_err().to_string();
    assert!(refusal(&two_paths(), &addresses(&NAMES[1..])).starts_with("node `gw` has no address"));
    assert!(refusal(&two_paths(), &addresses(&["gx"])).starts_with("addresses names `gx`"));

    let mut nodes = addresses(&NAMES);
    nodes.hopping = Some(vec![25, 15, 26, 20]);
    assert!(refusal(&two_paths(), &nodes).contains("but hopping differs"));
    nodes.addresses.insert("a1".into(), address(2));
    assert!(refusal(&two_paths(), &nodes).contains("0002 would be both node `a1` and node `a2`"));

    let mut problem = two_paths();
    problem["plants"][0]["acknowledged"] = json!(true);
    assert!(refusal(&problem, &addresses(&NAMES)).ends_with("design again with acknowledged = false"));
}
