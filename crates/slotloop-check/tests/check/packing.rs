//! What counting strikes out of a case split, on either side of each edge.
//!
//! A weaker count would reach the same verdicts with more splits, but a stored proof names exactly these.

use slotloop_check::Rules;
use slotloop_check::impossible::{Bounds, OpenCase, Part, Remaining};

use crate::cases::indifferent;
use crate::support::*;

/// So many twins, and their patterns as [`Part::spelled`] writes them.
type Twins<'a> = (usize, &'a [&'a str]);
/// The patterns left to each part, whenever a split is asked for.
type Offers = Vec<Vec<Option<usize>>>;

const ONE: Rules<'_> =
    Rules { capacity: 1, links: 0, full: false, distinct: false, reserved: &[], mesh: None };
const TWO: Rules<'_> = Rules { capacity: 2, ..ONE };
const CLOSED: [usize; 0] = [];
const FULL: Rules<'_> = Rules { full: true, ..ONE };
const DISTINCT: Rules<'_> = Rules { distinct: true, ..ONE };

fn links_and_period(twins: &Twins<'_>) -> (usize, usize) {
    let words = Vec::from_iter(twins.1[0].split(' '));
    (words.len(), words[0].len())
}

/// Always splits on the first part that it can.
fn split(rules: Rules<'_>, classes: &[Bounds], plants: &[Twins<'_>]) -> (Offers, Option<OpenCase>) {
    let period = links_and_period(&plants[0]).1;
    let class_of = Vec::from_iter(plants.iter().enumerate().flat_map(|(class, twins)| vec![class; twins.0]));
    let mut network = network(classes, &class_of, rules.capacity, period);
    network.rules = Rules { links: network.rules.links, ..rules };
    let listed = |(part, twins): (&Part<'_>, &Twins<'_>)| {
        let read = |text: &&str| {
            let words = text.split(' ').zip(0..);
            part.pattern(
                words.flat_map(|(word, link)| word.match_indices('1').map(move |(slot, _)| (slot, link))),
            )
        };
        Remaining { below: part.links.len() * period + 1, patterns: twins.1.iter().map(read).collect() }
    };
    let (parts, mut offers) = (network.parts(period), Vec::new());
    let open =
        network.open_case(&parts, &Vec::from_iter(parts.iter().zip(plants).map(listed)), &mut |left| {
            offers.push(left.to_vec());
            left.iter().position(Option::is_some)
        });
    (offers, open)
}

/// Each loop has one sample at a given phase, so no pattern can be rotated.
fn split_in_place(rules: Rules<'_>, plants: &[Twins<'_>]) -> (Offers, Option<OpenCase>) {
    let pinned = |(links, period)| indifferent(links, period, None, Some(0));
    split(rules, &Vec::from_iter(plants.iter().map(links_and_period).map(pinned)), plants)
}

/// The patterns left to each part before any split; none if counting has closed the case.
#[track_caller]
fn left(rules: Rules<'_>, plants: &[Twins<'_>]) -> Vec<usize> {
    let (offers, open) = split_in_place(rules, plants);
    assert!(open.is_none() || !offers.is_empty(), "the packing was refused");
    offers.into_iter().take(1).flatten().flatten().collect()
}

#[test]
fn a_pattern_with_one_try_more_than_another_is_kept_only_if_a_rule_may_want_it() {
    assert_eq!(left(ONE, &[(1, &["1000", "1100", "0110"])]), [2]);
    assert_eq!([ONE, DISTINCT].map(|rules| left(rules, &[(1, &["10", "11"])])), [[1], [2]]);
    assert_eq!(split_in_place(FULL, &[(1, &["10", "11"])]).1, Some(vec![(0, pattern(2, &[&[0, 1]]))]));

    // Either link's try can go, from a slot with two or with one, but not two tries at once.
    for (other, expected) in [("110 000", 1), ("100 010", 1), ("100 100", 1), ("010 010", 2), ("010 000", 2)]
    {
        assert_eq!(left(TWO, &[(1, &["110 100", other])]), [expected], "{other}");
    }
}

#[test]
fn a_pattern_needs_room_for_each_of_its_tries() {
    assert_eq!(left(Rules { reserved: &[0], ..ONE }, &[(1, &["100", "010", "001"])]), [2]);
    assert_eq!([ONE, TWO].map(|rules| left(rules, &[(1, &["100 100", "010 001"])])), [[1], [2]]);
}

#[test]
fn only_the_places_that_some_pattern_can_take_are_counted() {
    assert_eq!(left(ONE, &[(1, &["1100"]), (1, &["0110"])]), CLOSED);
    assert_eq!(left(ONE, &[(1, &["1100"]), (1, &["0011"])]), [1, 1]);
    assert_eq!(left(ONE, &[(2, &["1100", "0110"])]), CLOSED);
    assert_eq!(left(TWO, &[(3, &["1100", "0110"])]), [2]);
    // A slot with room for two gives only one place to a single taker.
    assert_eq!(left(TWO, &[(3, &["1100"]), (1, &["0010"])]), CLOSED);
}

#[test]
fn a_pattern_may_take_the_spare_places_and_no_more() {
    let beside = |other| left(ONE, &[(1, &["100000", "011100"]), (1, &[other])]);
    assert_eq!(["001110", "000111"].map(beside), [[1, 1], [2, 1]]);
}

#[test]
fn with_no_place_to_spare_a_slot_forces_its_only_taker() {
    let first: Twins<'_> = (1, &["11000", "01100"]);
    // Slot 0 settles the first plant, and then slot 2 the second.
    assert_eq!(left(ONE, &[first, (1, &["00110", "01010"])]), [1, 1]);
    assert_eq!(left(ONE, &[first, (1, &["00110", "01010", "00011"])]), [2, 3]);
    assert_eq!(left(FULL, &[(1, &["1100", "0110"]), (1, &["0011", "0001", "0111"])]), [1, 1]);
}

#[test]
fn full_slots_need_enough_tries_and_a_taker_for_every_place() {
    assert_eq!([2, 3].map(|twins| left(FULL, &[(twins, &["100", "010", "001"])])), [vec![], vec![3]]);
    let with = |last| left(FULL, &[(3, &["1000000", "1110000", last])]);
    assert_eq!(["0001110", "0001111"].map(with), [vec![], vec![3]]);

    // A single try leaves a slot empty unless the other plant can have three.
    let first: Twins<'_> = (1, &["1000", "0110", "0011"]);
    assert_eq!(left(FULL, &[first, (1, &["1100", "0011"])]), [1, 1]);
    assert_eq!(left(FULL, &[first, (1, &["1100", "0011", "0111"])]), [3, 3]);
}

#[test]
fn a_case_closes_once_the_links_left_cannot_tell_its_slots_apart() {
    let splits = |rules, plants: &[Twins<'_>]| {
        let (offers, open) = split_in_place(rules, plants);
        (offers.iter().filter(|left| left.iter().any(Option::is_some)).count(), open.is_some())
    };
    // Two links make three different slots with room for one.
    let after = |first| splits(DISTINCT, &[(1, &[first]), (2, &["0100", "0010"])]);
    assert_eq!(["0000", "1000"].map(after), [(1, false), (3, true)]);

    // Three links make seven different slots with room for two, but only three that are full.
    let plants: [Twins<'_>; 2] = [(1, &["110000"]), (3, &["111100", "001111", "000111"])];
    let [full, any] = [true, false].map(|full| splits(Rules { full, distinct: true, ..TWO }, &plants).0);
    assert!(full == 1 && any > 1, "{full}, {any}");
}

#[test]
fn one_rotation_of_the_first_pattern_stands_for_all_unless_a_slot_is_special() {
    // The last two never fit together, which takes one more split wherever the first leaves room for both.
    let plants: [Twins<'_>; 3] = [(1, &["1000000000"]), (1, &["1100000000"]), (1, &["1010101010"])];
    let places_tried = |rules, sample_slots, phase| {
        let free = || indifferent(1, 1, None, None);
        let (offers, open) =
            split(rules, &[free(), free(), indifferent(1, sample_slots, None, phase)], &plants);
        assert_eq!(open, None);
        offers.len() - 1
    };
    assert_eq!(
        [(1, None), (1, Some(0)), (2, None)].map(|(slots, phase)| places_tried(ONE, slots, phase)),
        [1; 3]
    );
    assert_eq!(places_tried(ONE, 2, Some(0)), 5);
    assert_eq!(places_tried(Rules { reserved: &[1], ..ONE }, 1, None), 4);
}

#[test]
fn a_case_that_stays_open_gives_each_pattern_in_its_place() {
    // The second fits only five slots later, which wraps around and is slot 2 of a sample.
    let classes = [indifferent(1, 6, None, Some(0)), indifferent(2, 3, None, None)];
    let (offers, open) = split(ONE, &classes, &[(1, &["010110"]), (1, &["110000 000100"])]);
    let moved = slotloop_check::Pattern { phase: 2, ..pattern(6, &[&[0, 5], &[2]]) };
    assert_eq!(open, Some(vec![(1, moved), (0, pattern(6, &[&[1, 3, 4]]))]));
    assert_eq!(offers[1..], [[None, Some(1)], [None, None]]);
}

#[test]
fn a_packing_past_a_limit_stays_open_with_nothing_placed() {
    // Two plants that both need slot 0, beside some that need none.
    let clash = |period: usize, patterns: usize, idle: usize| {
        let (first, none) = (format!("{:0<period$}", 1), "0".repeat(period));
        split_in_place(ONE, &[(2, &vec![&*first; patterns - 1]), (idle, &[&none])]).1
    };
    let (closed, refused) = (None, Some(Vec::new()));
    for (within, past) in [
        (clash(128, 2, 1), clash(129, 2, 1)),
        (clash(4, 2, 998), clash(4, 2, 999)),
        (clash(100, 30_000, 1), clash(100, 30_001, 1)),
    ] {
        assert_eq!((&within, &past), (&closed, &refused));
    }
}
