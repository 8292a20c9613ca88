//! The Contiki-NG runtime on a stand-in for TSCH, with the plants in the loop.
//!
//! The test of each fault also takes its fix out of the header, to show that the stand-in then notices.

use slotloop::data::{LogOptions, read_packet_log};
use slotloop::export::{self, Nodes, Precision};
use slotloop::{Claim, GainKind, Loss, OnLoss, Plant};

use crate::compiling::{C99, Folder};
use crate::loops::{LOSSES, address, every_loop, follows_simulation, nodes_of, options, truth};
use crate::{proved, scheduled};

const NO_LOSSES: &str = "000000000000000000000000";
const ACCEPT_LATE: &str = "#define SLOTLOOP_ACCEPT_LATE_INPUTS";

struct Network {
    claim: Claim,
    header: String,
    nodes: usize,
    tolerance: f64,
}

/// The files of one node's firmware, whose source is `node.c`.
pub fn firmware(header: &str, settings: &str) -> Folder {
    Folder::with(&[
        ("slotloop-tsch.h", header),
        ("project-conf.h", &format!("{settings}\n#define SLOTLOOP_RUNTIME\n#include \"slotloop-tsch.h\"\n")),
        ("node.c", include_str!("c/node.c")),
        ("stand_in.h", include_str!("c/stand_in.h")),
        ("air.h", include_str!("c/air.h")),
        ("sys/critical.h", include_str!("c/critical.h")),
        ("net/queuebuf.h", ""),
    ])
}

/// `c/network.c`, with a node for each header.
pub fn built(claim: &Claim, settings: &str, headers: &[&str]) -> Folder {
    let folder = firmware("", settings);
    truth(claim).iter().for_each(|(name, text)| folder.write(name, text));
    folder.write("network.c", include_str!("c/network.c"));
    folder.compile(C99, "network.c -o network -ldl").unwrap();
    for (node, header) in headers.iter().enumerate() {
        if node == 0 || headers[node - 1] != *header {
            folder.write("slotloop-tsch.h", header);
            folder.compile(C99, "-shared -fPIC node.c -o node.so").unwrap();
        }
        folder.write(&format!("node-{}.so", node + 1), folder.read("node.so"));
    }
    folder
}

impl Network {
    fn new(claim: Claim, (nodes, count): (Nodes, usize), precision: Precision) -> Self {
        let header = export::contiki_with(&claim, &nodes, &options(precision, None)).unwrap().header;
        Self {
            claim,
            header,
            nodes: count,
            tolerance: if precision == Precision::Single { 1e-4 } else { 1e-9 },
        }
    }

    fn of_every_loop(sample_slots: usize, delay: usize, gains: GainKind, precision: Precision) -> Self {
        let claim = every_loop(sample_slots, delay, gains);
        let nodes = nodes_of(&claim);
        Self::new(claim, nodes, precision)
    }

    /// Magnetic levitators with a slot of one timeslot and a delay of one slot. Node 1 sends for all.
    fn of_levitators(count: usize, slots: &[&[usize]]) -> Self {
        let levitator = |number: usize| {
            let link = Loss::independent(0.02).unwrap();
            let plant =
                Plant::builder(format!("ball {number}"), [[0.0, 1.0], [900.0, 0.0]], [[0.0], [-20.0]], link);
            plant.continuous(0.01).delay(1).on_loss(OnLoss::Zero).build().unwrap()
        };
        let plants = Vec::from_iter((0..count).map(levitator));
        let mut nodes = Nodes::default();
        nodes.senders = vec![address(1)];
        nodes.receivers = plants.iter().map(|plant| plant.name().into()).zip((2..).map(address)).collect();
        Self::new(proved(scheduled(plants, slots).slot_time(0.01)), (nodes, count + 1), Precision::Double)
    }

    fn of_levitator() -> Self {
        Self::of_levitators(1, &[&[0], &[0], &[0], &[0], &[0], &[]])
    }

    fn edited(mut self, fix: &str, fault: &str) -> Self {
        assert_eq!(self.header.matches(fix).count(), 1, "{fix}");
        self.header = self.header.replace(fix, fault);
        self
    }

    /// What `c/network.c` prints.
    fn run(&self, settings: &str, losses: &str, mishaps: &str) -> String {
        let folder = built(&self.claim, settings, &vec![self.header.as_str(); self.nodes]);
        let stride = (self.claim.problem.slot_time().unwrap() / 0.01).round();
        folder.run(&format!("./network {} {stride}", self.nodes), &[losses, mishaps]).unwrap()
    }

    /// Whether all happens at the proved instants, and the plants move as if the slots in `felt` were lost.
    fn runs_as_proved(&self, losses: &str, mishaps: &str, felt: &str) -> Result<(), String> {
        let printed = self.run("", losses, mishaps);
        match printed.lines().find(|line| line.starts_with("late")) {
            Some(late) => Err(late.to_owned()),
            None => follows_simulation(&self.claim, &printed, felt, self.tolerance),
        }
    }
}

/// With a delay of 2 in 3, the tries at offset 2 would count without nodes, and come too late on a radio.
#[test]
fn links_with_nodes_of_one_hop_run_as_simulated() {
    for (sample_slots, delay) in [(1, 1), (3, 2)] {
        let claim = crate::nodes::with_nodes(&every_loop(sample_slots, delay, GainKind::Static));
        let nodes = nodes_of(&claim);
        let network = Network::new(claim, nodes, Precision::Double);
        assert_eq!(network.runs_as_proved(LOSSES, "", LOSSES), Ok(()), "{sample_slots} slots, delay {delay}");
    }
}

#[test]
fn every_loop_runs_as_simulated_at_the_proved_instants() {
    for (sample_slots, delay, gains, precision) in [
        (1, 1, GainKind::Static, Precision::Double),
        (1, 2, GainKind::Periodic, Precision::Double),
        (3, 3, GainKind::Static, Precision::Single),
        (3, 4, GainKind::Periodic, Precision::Double),
    ] {
        let network = Network::of_every_loop(sample_slots, delay, gains, precision);
        assert_eq!(network.runs_as_proved(LOSSES, "", LOSSES), Ok(()), "{sample_slots} slots, delay {delay}");
    }
}

#[test]
fn late_inputs_compile_only_when_accepted_and_then_come_within_their_slot() {
    for (sample_slots, delay) in [(1, 0), (3, 2)] {
        let network = Network::of_every_loop(sample_slots, delay, GainKind::Static, Precision::Double);
        let complaint = firmware(&network.header, "").compile(C99, "-fsyntax-only node.c").unwrap_err();
        assert!(complaint.contains("an input would come later than was proved"), "{complaint}");

        let printed = network.run(ACCEPT_LATE, LOSSES, "");
        follows_simulation(&network.claim, &printed, LOSSES, 1e-9).unwrap();
        let micros = printed.lines().filter_map(|line| line.strip_prefix("late input ")?.parse::<u32>().ok());
        assert!(micros.max().unwrap() < 80_000 && !printed.contains("late sample"));
    }
}

#[test]
fn a_delayed_input_is_applied_as_its_slot_starts_and_not_once_the_frame_is_in() {
    assert_eq!(Network::of_levitator().runs_as_proved(LOSSES, "", LOSSES), Ok(()));
    let after_the_frame = Network::of_levitator().edited("if(p->lag == 0) {", "if(0) {").edited(
        "  slotloop_now.running = 0;\n  process_poll",
        "  slotloop_drive(0);\n  slotloop_now.running = 0;\n  process_poll",
    );
    assert_eq!(after_the_frame.runs_as_proved(LOSSES, "", LOSSES), Err("late input 5000".into()));
}

#[test]
fn a_late_packet_is_flushed_and_costs_no_cell() {
    assert_eq!(Network::of_levitator().runs_as_proved(NO_LOSSES, "00l", NO_LOSSES), Ok(()));
    let unflushed = Network::of_levitator().edited("tsch_queue_free_packets_to(peer);", "(void)peer;");
    assert!(unflushed.runs_as_proved(NO_LOSSES, "00l", NO_LOSSES).is_err());
}

/// Slot 0 queues a late frame behind the blank of slot 1. The processes then stall, so that it leaves
/// in slot 2, and slots 3 and 4 have no frame.
#[test]
fn a_stale_frame_that_does_leave_is_dropped_and_the_link_recovers() {
    let (mishaps, felt) = ("lssss", "001110000000000000000000");
    assert_eq!(Network::of_levitator().runs_as_proved(NO_LOSSES, mishaps, felt), Ok(()));
    let trusting = Network::of_levitator().edited("memcmp(stamp, &asn, sizeof(asn)) == 0", "1");
    assert!(trusting.runs_as_proved(NO_LOSSES, mishaps, felt).is_err());
}

/// The stand-in queues a beacon every 12 timeslots, so five leave in the 60 after the first period.
#[test]
fn beacons_and_inputs_survive_the_applications_own_frames() {
    let beacons = |network: Network, mishap: &str| {
        let printed = network.run("", LOSSES, &mishap.repeat(LOSSES.len()));
        let timeslots = printed.lines().filter_map(|line| line.strip_prefix("beacon ")?.parse::<u32>().ok());
        timeslots.filter(|&asn| asn >= 12).count()
    };
    let unguarded = || Network::of_levitator().edited("tsch_queue_global_packet_count() + kept", "0 * kept");
    for mishap in ["b", "u"] {
        assert_eq!(beacons(Network::of_levitator(), mishap), 5);
        assert_eq!(Network::of_levitator().runs_as_proved(LOSSES, &mishap.repeat(60), LOSSES), Ok(()));
    }
    assert!(beacons(unguarded(), "u") < 5);
    // Firmware without the runtime has only the short queues, which are enough against broadcasts.
    assert_eq!(beacons(unguarded(), "b"), 5);
    assert!(beacons(unguarded().edited("NUM_PER_NEIGHBOR 4", "NUM_PER_NEIGHBOR 8"), "b") < 5);
}

#[test]
fn between_timeslots_the_current_asn_is_taken_for_the_next_one() {
    let network = || Network::of_levitators(3, &[&[0], &[1], &[2], &[]]);
    assert_eq!(network().runs_as_proved(NO_LOSSES, "", NO_LOSSES), Ok(()));
    let as_present =
        network().edited("const uint64_t asn = slotloop_asn();", "const uint64_t asn = slotloop_asn() + 1;");
    assert!(as_present.runs_as_proved(NO_LOSSES, "", NO_LOSSES).is_err());
}

#[test]
fn fit_loss_reads_each_links_tries_from_the_log() {
    let printed = Network::of_levitators(2, &[&[0], &[1], &[]]).run("", LOSSES, "");
    let file = tempfile::NamedTempFile::new().unwrap();
    let rows = printed.lines().filter(|line| line.starts_with("slotloop,"));
    // Each node starts its own log with the heading.
    std::fs::write(&file, Vec::from_iter(rows.skip(2)).join("\n")).unwrap();
    for (link, name) in ["ball%200", "ball%201"].into_iter().enumerate() {
        let mut options = LogOptions::default();
        options.filter = vec![("link".into(), name.into())];
        let tries = Vec::from_iter(LOSSES.chars().skip(link).step_by(3).map(|flag| flag == '1'));
        let log = read_packet_log(&file, &options).unwrap();
        let first = log.lost().len() - tries.len() - usize::from(link == 0);
        assert_eq!(log.lost()[first..][..tries.len()], tries);
    }
}
