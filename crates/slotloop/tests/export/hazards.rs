//! What a radio would not run as proved: a warning for state feedback, and a refusal for other loops.

use slotloop::export::{self, ExportError, Firmware, Precision};
use slotloop::{Loss, Matrix, OnLoss, Plant, PlantBuilder, Problem, ProblemBuilder, Settings};

use crate::compiling::C99;
use crate::loops::{down, options, up};
use crate::runtime::firmware;
use crate::{proved, scheduled};

const ONE_LINK: &str = "senders = ['0001']\nreceivers = { p = '0002' }";
const TWO_LINKS: &str = "controllers.p = '0001'\nown_senders.'p/up' = '0002'\nreceivers.'p/down' = '0003'";

/// So calm that any schedule will do.
fn calm(states: usize) -> PlantBuilder {
    let (a, b) = (Matrix::identity(states).scaled(0.5), Matrix::from_fn(states, 1, |_, _| 1.0));
    let gain = Matrix::from_fn(1, states, |_, _| -0.01);
    Plant::builder("p", a, b, Loss::independent(0.1).unwrap()).gain(gain).delay(1)
}

fn two_links(states: usize) -> PlantBuilder {
    calm(states).links([up("up", &Vec::from_iter(0..states), OnLoss::Hold), down("down", &[0], OnLoss::Zero)])
}

fn under(plant: PlantBuilder, slots: &[&[usize]]) -> ProblemBuilder {
    scheduled(vec![plant.build().unwrap()], slots)
}

fn usual(plant: PlantBuilder) -> ProblemBuilder {
    under(plant, &[&[0], &[0], &[]])
}

fn exported_in(precision: Precision, problem: ProblemBuilder, nodes: &str) -> Result<Firmware, ExportError> {
    export::contiki_with(&proved(problem), &nodes.parse()?, &options(precision, None))
}

fn exported(problem: ProblemBuilder, nodes: &str) -> Firmware {
    exported_in(Precision::Double, problem, nodes).unwrap()
}

fn refusal(problem: ProblemBuilder, nodes: &str) -> String {
    exported_in(Precision::Double, problem, nodes).unwrap_err().to_string()
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text}");
}

#[track_caller]
fn assert_warns(firmware: &Firmware, phrases: &[&str]) {
    assert_eq!(firmware.warnings.len(), 1, "{:?}", firmware.warnings);
    assert_says(&firmware.warnings[0], phrases);
}

fn compiles(exported: &Firmware) -> Result<(), String> {
    firmware(&exported.header, "").compile(C99, "-fsyntax-only node.c")
}

fn beacons(firmware: &Firmware) -> Vec<usize> {
    let list =
        firmware.header.split("[SLOTLOOP_TSCH_BEACONS] = { ").nth(1).unwrap().split(" }").next().unwrap();
    list.split(", ").map(|timeslot| timeslot.parse().unwrap()).collect()
}

/// The plant is served in all the slots but the reserved first one and those in `idle`.
fn busy(period: usize, idle: impl Fn(usize) -> bool) -> ProblemBuilder {
    let slots = Vec::from_iter((0..period).map(|slot| if slot == 0 || idle(slot) { &[][..] } else { &[0] }));
    under(calm(1), &slots).reserved(vec![0])
}

#[test]
fn a_sound_network_gets_no_warning() {
    assert_eq!(exported(usual(calm(12)), ONE_LINK).warnings, [""; 0]);
    assert_eq!(exported(under(two_links(12), &[&[0], &[1], &[]]), TWO_LINKS).warnings, [""; 0]);
}

#[test]
fn an_input_that_acts_before_its_packet_can_arrive() {
    let firmware = exported(usual(calm(1).delay(0)), ONE_LINK);
    assert_warns(&firmware, &["plant `p`", "delay = 0", "10 ms", "design with delay = 1"]);
    assert_says(&compiles(&firmware).unwrap_err(), &["later than was proved"]);

    let fractional = || two_links(1).sample_slots(3).delay(2).b_next([[0.1]]);
    let at_the_delay = under(fractional(), &[&[0], &[], &[1]]);
    assert_says(&refusal(at_the_delay, TWO_LINKS), &["slot 2", "design with delay = 3"]);
    assert_eq!(exported(under(fractional(), &[&[0], &[1], &[]]), TWO_LINKS).warnings, [""; 0]);

    // No try can come before a delay of 0 is up, so there is only one remedy.
    let at_once = refusal(under(calm(1).sample_slots(3).delay(0), &[&[0], &[], &[]]), ONE_LINK);
    assert!(at_once.ends_with(": design with delay = 3"), "{at_once}");
}

#[test]
fn the_slots_designed_for_one_slot_less_of_delay_can_be_exported() {
    let delayed = |delay| {
        let plant = Plant::builder("p", [[1.05]], [[0.2]], Loss::independent(0.1).unwrap()).gain([[-0.5]]);
        let links = [up("up", &[0], OnLoss::Hold), down("down", &[0], OnLoss::Zero)];
        plant.links(links).sample_slots(5).delay(delay).b_next([[0.8]])
    };
    let at_the_delay = under(delayed(2), &[&[0], &[], &[1], &[], &[]]);
    let remedy = "design with delay = 1 and check its slots and phases with delay = 2";
    assert_says(&refusal(at_the_delay, TWO_LINKS), &[remedy]);

    let problem = Problem::builder(vec![delayed(1).build().unwrap()], 1).period(5).reserved(vec![0]);
    let designed = slotloop::design(&problem.build().unwrap(), &Settings::default()).unwrap().into_claim();
    let slots = Vec::from_iter(designed.solution().unwrap().schedule.slots().iter().map(Vec::as_slice));
    let phase = designed.problem.plants()[0].phase().unwrap();
    assert_eq!(exported(under(delayed(2).phase(phase), &slots), TWO_LINKS).warnings, [""; 0]);
}

#[test]
fn a_state_too_large_for_a_frame() {
    let firmware = exported(usual(calm(13)), ONE_LINK);
    assert_warns(&firmware, &["109 bytes", "104 bytes of payload", "--precision single", "sends the inputs"]);
    assert_eq!(compiles(&firmware), Ok(()));

    let predicting = || usual(calm(13).on_loss(OnLoss::Predict));
    let firmware = exported(predicting(), ONE_LINK);
    assert_warns(&firmware, &["104 bytes of payload", "other than predict"]);
    assert_says(&compiles(&firmware).unwrap_err(), &["does not fit in a frame"]);
    assert_eq!(exported_in(Precision::Single, predicting(), ONE_LINK).unwrap().warnings, [""; 0]);

    let large = under(two_links(13), &[&[0], &[1], &[]]);
    assert_says(&refusal(large, TWO_LINKS), &["link `p/up`", "109 bytes", "split it"]);
}

#[test]
fn a_cell_that_misses_some_channels() {
    let pinned = || under(calm(1), &[&[0], &[], &[], &[], &[0], &[], &[], &[]]);
    assert_warns(
        &exported(pinned(), ONE_LINK),
        &["link `p` meets only 1 of the 4", "hopping = [15, 25, 26]"],
    );
    assert_eq!(exported(pinned(), &format!("hopping = [15, 25, 26]\n{ONE_LINK}")).warnings, [""; 0]);
    let sixteen = format!("hopping = {:?}\n{ONE_LINK}", Vec::from_iter(11..=26));
    assert_warns(&exported(pinned(), &sixteen), &["only 2 of the 16"]);
    assert_warns(&exported(under(calm(1), &[&[0], &[0], &[0], &[]]), ONE_LINK), &["only 1 of the 4"]);
    assert_warns(&exported(under(calm(1), &[&[0], &[]]), ONE_LINK), &["only 2 of the 4"]);
    let twelve = under(calm(1), &[&[0], &[], &[]]).slot_time(0.04);
    assert_warns(&exported(twelve, ONE_LINK), &["hopping = [15, 25, 26, 20, 11]"]);
}

#[test]
fn channels_outside_the_band() {
    let firmware = exported(usual(calm(1)), &format!("hopping = [10, 11, 26, 27]\n{ONE_LINK}"));
    assert_warns(&firmware, &["[10, 27]", "from 11 to 26"]);
}

#[test]
fn an_observer_that_relies_on_acknowledgements() {
    let observer = || calm(1).observer_gain([[0.5]]);
    assert_warns(
        &exported(usual(observer()), &format!("controllers.p = '0001'\n{ONE_LINK}")),
        &["acknowledgement", "assumes that none is lost"],
    );
    let wired = usual(observer().links([up("up", &[0], OnLoss::Predict)]));
    assert_eq!(exported(wired, "controllers.p = '0001'\nown_senders.'p/up' = '0002'").warnings, [""; 0]);
}

#[test]
fn a_long_gap_between_beacons_is_filled_from_free_timeslots() {
    for period in [1201, 1301] {
        let firmware = exported(busy(period, |slot| slot % 30 == 7), ONE_LINK);
        let mut timeslots = beacons(&firmware);
        assert!(timeslots[1..].iter().all(|timeslot| timeslot % 30 == 7) && firmware.warnings.is_empty());
        timeslots.push(period);
        assert!(timeslots.windows(2).all(|pair| pair[1] - pair[0] <= 100), "{timeslots:?}");
    }
    let long_slots = exported(busy(13, |_| false).slot_time(1.01), ONE_LINK);
    assert!(beacons(&long_slots).len() >= 13);
    assert_eq!(beacons(&exported(busy(299, |slot| slot % 30 == 7), ONE_LINK)), [0]);
}

#[test]
fn a_long_gap_that_cannot_be_filled() {
    let firmware = exported(busy(1199, |_| false), ONE_LINK);
    assert_warns(&firmware, &["11.99 s apart", "loses synchronisation", "reserved"]);
    assert_says(&compiles(&firmware).unwrap_err(), &["11.99 s apart"]);
}

#[test]
fn links_of_one_slot_take_timeslots_in_turn_with_sensors_first() {
    let round = || under(two_links(1), &[&[1, 0]]);
    let header = exported(round().slot_time(0.03), TWO_LINKS).header;
    assert_says(
        &header,
        &["{ 0, 0, 1, 0, 0 }, /* SLOTLOOP_LINK_P_UP */\n  { 1, 0, 0, 2, 0 }, /* SLOTLOOP_LINK_P_DOWN */"],
    );
    assert_says(&refusal(round(), TWO_LINKS), &["slot 0", "link `p/down`", "longer slot_time"]);
}

#[test]
fn nodes_that_leave_a_loop_in_doubt_are_refused() {
    for (from, to, cause) in [
        ("controllers.p = '0001'", "", "plant `p` needs one node to run its controller"),
        ("controllers.p", "controllers.q", "controllers names `q`"),
        ("own_senders.'p/up' = '0002'", "", "link `p/up` has no node at one end: add it to own_senders"),
        ("receivers.'p/down' = '0003'", "", "link `p/down` has no node at one end: add it to receivers"),
        ("'p/down'", "p", "name one, such as `p/up`"),
        ("0002", "0001", "node 0001 is at both ends of link `p/up`"),
        ("'0003'", "'0003'\nreceivers.'p/up' = '0004'", "its controller at both 0001 and 0004"),
    ] {
        assert_says(
            &refusal(under(two_links(1), &[&[0], &[1], &[]]), &TWO_LINKS.replace(from, to)),
            &[cause],
        );
    }
}
