//! The walk through patterns and the case split, against trying everything.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use slotloop_check::impossible::{Bounds, Member, Network, Part, Remaining, clashing_plants};
use slotloop_check::{Body, Loop, Pattern, Rules};

use crate::support::*;

/// A loop that is stable whatever happens, so that no bound takes part.
pub fn indifferent(
    links: usize,
    sample_slots: usize,
    max_gap: Option<usize>,
    phase: Option<usize>,
) -> Bounds {
    let looped = Loop {
        body: Body::Modes(vec![number(0.5); 1 << links]),
        links: vec![switch(0.5); links],
        sample_slots,
        delay: 0,
        routing: None,
    };
    Bounds::new(Member::new(looped, 1.0, max_gap, phase).unwrap(), &never)
}

/// The links in each slot, as bits.
type Word = Vec<usize>;

fn every_word(links: usize, period: usize) -> impl Iterator<Item = Word> {
    (0..1 << (links * period))
        .map(move |bits: usize| (0..period).map(|slot| bits >> (slot * links) & ((1 << links) - 1)).collect())
}

fn count(word: &[usize]) -> usize {
    word.iter().map(|links| links.count_ones() as usize).sum()
}

fn rotated(word: &[usize], shift: usize) -> Word {
    [&word[word.len() - shift..], &word[..word.len() - shift]].concat()
}

fn word_of(pattern: &Pattern) -> Word {
    let in_slot = |slot| {
        pattern.slots.iter().enumerate().map(|(link, slots)| usize::from(slots.contains(&slot)) << link).sum()
    };
    (0..pattern.period).map(in_slot).collect()
}

fn pattern_of(part: &Part<'_>, word: &[usize]) -> Pattern {
    let tries = (0..word.len()).flat_map(|slot| (0..part.links.len()).map(move |link| (slot, link)));
    part.pattern(tries.filter(|&(slot, link)| word[slot] >> link & 1 == 1))
}

#[test]
fn a_walk_meets_every_pattern_that_keeps_the_rules() {
    for bits in 0..32_usize {
        let (links, length, capacity, period) = (1 + (bits & 1), 1 + (bits >> 1 & 1), 1 + (bits >> 2 & 1), 6);
        let (max_gap, reserved) =
            ((bits & 8 > 0).then_some(3), if bits & 16 > 0 { &[0, 2][..] } else { &[] });
        let classes = [indifferent(links, length, max_gap, None)];
        let mut network = network(&classes, &[0], capacity, period);
        network.rules.reserved = reserved;
        let least_turn =
            |word: &Word| (0..period).step_by(length).map(|shift| rotated(word, shift)).min().unwrap();
        let keeps_rules = |word: &Word| {
            let waits = |link: usize, gap: usize| {
                (0..period)
                    .any(|shift| rotated(word, shift)[..gap].iter().all(|links| links >> link & 1 == 0))
            };
            word.iter().all(|links| links.count_ones() as usize <= capacity)
                && max_gap.is_none_or(|gap| !(0..links).any(|link| waits(link, gap)))
                && (0..period).any(|shift| reserved.iter().all(|&slot| rotated(word, shift)[slot] == 0))
        };
        let expected: BTreeSet<_> =
            every_word(links, period).filter(keeps_rules).map(|word| least_turn(&word)).collect();
        let part = &network.parts(period)[0];
        let walk = |tries| part.walk(tries, None, &mut |_| false, &mut |_| Some(true)).unwrap();
        let found: BTreeSet<_> =
            (0..=part.most_by_rules()).flat_map(walk).map(|pattern| least_turn(&word_of(&pattern))).collect();
        assert_eq!(found, expected, "{bits}");
        assert!(part.walk(4, None, &mut |_| true, &mut |_| Some(true)).is_none());
        assert_eq!(
            part.walk(4, None, &mut |_| false, &mut |_| None).is_none(),
            expected.iter().any(|word| count(word) == 4)
        );
    }
}

#[test]
fn a_try_that_cannot_count_is_met_only_if_a_rule_may_ask_for_it() {
    let mut looped = Loop { sample_slots: 3, delay: 1, ..free(number(0.5), number(1.0), 0.5) };
    looped.links.insert(0, sensor(&[0], slotloop_check::OnLoss::Zero, 0.5));
    let classes = [bounds(&looped, 1.0)];
    for (full, distinct, expected) in [(false, false, 3), (true, false, 12), (false, true, 12)] {
        let mut network = network(&classes, &[0], 1, 3);
        network.rules = Rules { full, distinct, ..network.rules };
        assert_eq!(
            network.parts(3)[0].walk(2, None, &mut |_| false, &mut |_| Some(true)).unwrap().len(),
            expected
        );
    }
}

/// Whether one word for each plant, after these, fits the rules.
fn packs(network: &Network<'_>, words: &[Vec<Word>], plant: usize, sets: &[usize]) -> bool {
    let Rules { capacity, full, distinct, reserved, .. } = network.rules;
    let room = |slot: usize| if reserved.contains(&slot) { 0 } else { capacity };
    if sets.iter().enumerate().any(|(slot, set)| set.count_ones() as usize > room(slot)) {
        return false;
    }
    let Some(&class) = network.class_of.get(plant) else {
        let usable: Vec<_> = (0..sets.len()).filter(|&slot| room(slot) > 0).map(|slot| sets[slot]).collect();
        return (!full || count(&usable) == capacity * usable.len())
            && (!distinct || BTreeSet::from_iter(&usable).len() == usable.len());
    };
    let with = |word: &Word| Vec::from_iter(sets.iter().zip(word).map(|(set, links)| set << 2 | links));
    words[class].iter().any(|word| packs(network, words, plant + 1, &with(word)))
}

#[test]
fn the_cases_close_exactly_when_nothing_fits() {
    let (mut random, mut outcomes) = (Random::seed_from_u64(4), [0; 3]);
    for case in 0..4000 {
        let (period, class_of) = (
            4 + 2 * (case % 2),
            [&[0, 1][..], &[0, 0, 1], &[0, 0, 0, 1], &[0, 1, 2]][random.random_range(0..4)],
        );
        let class = |_| {
            let length = random.random_range(1..3);
            indifferent(
                1 + usize::from(random.random_ratio(1, 3)),
                length,
                None,
                random.random_bool(0.5).then_some(length - 1),
            )
        };
        let classes: Vec<_> = (0..=class_of[class_of.len() - 1]).map(class).collect();
        let mut network = network(&classes, class_of, random.random_range(1..4), period);
        let reserved = if random.random_ratio(1, 4) { &[1][..] } else { &[] };
        network.rules = Rules {
            full: random.random_ratio(1, 4),
            distinct: random.random_ratio(1, 4),
            reserved,
            ..network.rules
        };

        // The last class is sometimes known only to need some tries.
        let (parts, is_vague) = (network.parts(period), case % 8 == 0);
        let (mut remaining, mut words) = (Vec::new(), Vec::new());
        for part in &parts {
            let (links, member) = (part.links.len(), part.bounds().member());
            if is_vague && part.class + 1 == classes.len() {
                let below = random.random_range(0..3);
                remaining.push(Remaining { below, patterns: Vec::new() });
                words.push(every_word(links, period).filter(|word| count(word) >= below).collect());
                continue;
            }
            let density = network.rules.capacity as f64 / network.rules.links as f64;
            let mut draw =
                || (0..links).map(|link| usize::from(random.random_bool(density.min(0.9))) << link).sum();
            let listed: Vec<Word> =
                (0..1 + case % 3).map(|_| (0..period).map(|_| draw()).collect()).collect();
            let shifts = (0..period).filter(|shift| {
                member.phase().is_none_or(|phase| shift % member.looped().sample_slots == phase)
            });
            words
                .push(shifts.flat_map(|shift| listed.iter().map(move |word| rotated(word, shift))).collect());
            remaining.push(Remaining {
                below: links * period + 1,
                patterns: listed.iter().map(|word| pattern_of(part, word)).collect(),
            });
        }
        let mut splits = 0;
        let open = network.open_case(&parts, &remaining, &mut |left| {
            splits += 1;
            (0..left.len()).map(|part| (part + splits) % left.len()).find(|&part| left[part].is_some())
        });
        let (closes, fits) = (open.is_none(), packs(&network, &words, 0, &vec![0; period]));
        assert!(if is_vague { !(closes && fits) } else { closes != fits }, "case {case}");
        outcomes[usize::from(closes) + usize::from(closes && splits > 0)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 250), "{outcomes:?}");
}

#[test]
fn gaps_clash_where_pinwheel_scheduling_says_so() {
    let clash =
        |gaps: &[usize], capacity| clashing_plants(gaps.iter().map(|&gap| (1, Some(gap))), capacity, &never);
    // Gaps of 2 and 3 leave no slot free, though their shares sum to 5/6.
    assert_eq!(clash(&[50, 2, 3], 1), Some(vec![1, 2, 0]));
    assert!(clash(&[3, 4, 4, 5], 1).is_some() && clash(&[1, 2, 3, 9], 2).is_some());
    assert!(
        [&[2, 4, 4][..], &[2, 3], &[3, 3, 5, 6][..3], &[3, 4, 5, 8], &[1]]
            .iter()
            .all(|gaps| clash(gaps, 1).is_none())
    );
    assert!(clash(&[2, 2, 2, 2], 2).is_none());
    assert_eq!(clashing_plants([(1, None), (3, Some(2))].into_iter(), 1, &never), Some(vec![1]));
}

#[test]
fn a_list_that_spare_tries_could_outgrow_closes_no_case() {
    let classes = [indifferent(1, 1, None, None), indifferent(1, 1, None, None)];
    // Adjacent slots collide with every other slot wherever they lie. But a try is spare, and no list covers its use.
    let network = network(&classes, &[0, 1], 1, 6);
    let parts = network.parts(6);
    let known = |unlisted: usize| {
        let only = |slots: &[usize]| Remaining {
            below: slots.len() + unlisted,
            patterns: vec![pattern(6, &[slots])],
        };
        [only(&[0, 1]), only(&[0, 2, 4])]
    };
    let closes = |unlisted: usize| {
        network
            .open_case(&parts, &known(unlisted), &mut |left| left.iter().position(Option::is_some))
            .is_none()
    };
    assert_eq!(network.spare(&parts, &known(1)), Some(1));
    assert!(!closes(1) && closes(2));
}
