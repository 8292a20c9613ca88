//! Whole witnesses: each holds for its own network, and not once it is edited or the network is eased.

use serde_json::{Value, json};
use slotloop_check::Rules;
use slotloop_check::impossible::{Bounds, Exclusion, Member, Network, Obstacle, Periods, Shortage, Witness};
use slotloop_check::{Controller, Gain, Loop, OnLoss, Pattern};

use crate::support::*;

fn holds(witness: &Value, network: &Network<'_>) -> bool {
    serde_json::from_value::<Witness>(witness.clone()).unwrap().holds(network, &never)
}

fn edited(witness: &Value, pointer: &str, value: Value) -> Value {
    let mut witness = witness.clone();
    *witness.pointer_mut(pointer).unwrap() = value;
    witness
}

/// Its modes are ±1.2, which slots an even number apart cannot tell apart.
fn aliased() -> Loop {
    free(matrix(&[[0.0, 1.2], [1.2, 0.0]]), matrix(&[[1.0], [0.0]]), 0.01)
}

fn hidden(period: usize, slots: &[usize]) -> Value {
    json!({ "plant": 0, "period": period, "slots": slots, "obstacle": { "kind": "hidden_mode" } })
}

#[test]
fn the_rules_count_what_a_period_offers() {
    let rules = Rules { capacity: 2, links: 4, full: false, distinct: false, reserved: &[], mesh: None };
    let offered = |rules: Rules<'_>, period| {
        let supply = rules.supply(period);
        (supply.total, supply.per_link, supply.per_plant(3))
    };
    assert_eq!(offered(Rules { reserved: &[1, 2], ..rules }, 9), (14, 7, 14));
    assert_eq!(offered(Rules { capacity: 9, ..rules }, 5), (20, 5, 15));
    // Six pairs, and then single links.
    assert_eq!(offered(Rules { distinct: true, ..rules }, 8), (14, 4, 12));
    assert_eq!(offered(Rules { distinct: true, full: true, ..rules }, 5), (10, 3, 9));
    assert_eq!(
        offered(Rules { distinct: true, capacity: 40, links: 100, ..rules }, 1000),
        (40_000, 1000, 3000)
    );

    let short = |rules: Rules<'_>, period, needed: [usize; 4], max_gap| {
        rules.shortage(period, needed.into_iter().map(|needed| (needed, 1, max_gap)))
    };
    let pairs = [
        (Shortage::Total, short(rules, 4, [2, 2, 2, 3], None), short(rules, 4, [2; 4], None)),
        (Shortage::Plant(1), short(rules, 4, [0, 5, 0, 0], None), short(rules, 4, [0, 4, 0, 0], None)),
        (
            Shortage::TooShort,
            short(Rules { reserved: &[4], ..rules }, 4, [0; 4], None),
            short(Rules { reserved: &[3], ..rules }, 4, [0; 4], None),
        ),
        (
            Shortage::TooFewSets(11),
            short(Rules { distinct: true, ..rules }, 12, [0; 4], None),
            short(Rules { distinct: true, ..rules }, 11, [0; 4], None),
        ),
        (
            Shortage::TooFewPlants,
            short(Rules { full: true, capacity: 5, ..rules }, 4, [0; 4], None),
            short(Rules { full: true, capacity: 4, ..rules }, 4, [0; 4], None),
        ),
        (
            Shortage::TooFewPlants,
            short(Rules { full: true, capacity: 5, ..rules }, 1, [0; 4], None),
            short(Rules { full: true, capacity: 5, reserved: &[0], ..rules }, 1, [0; 4], None),
        ),
        (
            Shortage::ReservedRun(0),
            short(Rules { reserved: &[0, 2, 5], ..rules }, 6, [0; 4], Some(2)),
            short(Rules { reserved: &[0, 2, 5], ..rules }, 6, [0; 4], Some(3)),
        ),
    ];
    pairs.into_iter().for_each(|(shortage, past, at)| assert_eq!((past, at), (Some(shortage), None)));

    let exceed = |shares: &[(f64, usize)]| rules.shares_exceed_capacity(shares.iter().copied());
    assert!(
        exceed(&[(1.0, 1), (1.000_001, 3)])
            && exceed(&[(1.000_001, 1)])
            && !exceed(&[(1.0, 1), (1.0_f64.next_up().next_up(), 3)])
    );
}

#[test]
fn counting_must_refute_every_period_that_is_allowed() {
    // Each needs 0.352 of the slots: 1 of 2, 2 of 3, 2 of 4.
    let (classes, counting) =
        ([bounds(&free(number(1.5), number(1.0), 0.1), 1.0)], json!({ "scope": "counting" }));
    let with = |class_of, periods| Network { periods, ..network(&classes, class_of, 1, 1) };
    assert!(
        holds(&counting, &with(&[0; 3], Periods::UpTo(1000)))
            && holds(&counting, &with(&[0; 2], Periods::Only(3)))
    );
    assert!(
        !holds(&counting, &with(&[0; 2], Periods::UpTo(3)))
            && !holds(&counting, &with(&[0; 2], Periods::Only(4)))
    );
    assert!(!holds(&json!({ "scope": "exhaustive_search" }), &with(&[0; 3], Periods::Only(3))));
    assert!(!holds(&json!({ "scope": "cases" }), &with(&[0; 2], Periods::UpTo(3))));
    let mut miscounted = with(&[0; 2], Periods::Only(4));
    miscounted.rules.links = 0;
    assert!(!holds(&counting, &miscounted));

    let longer = [bounds(&Loop { sample_slots: 3, ..free(number(0.5), number(1.0), 0.1) }, 1.0)];
    assert_eq!(
        Vec::from_iter(Network { periods: Periods::UpTo(9), ..network(&longer, &[0], 1, 1) }.each_period()),
        [3, 6, 9]
    );
}

#[test]
fn obstacles_raise_a_count_only_if_they_cover_all_its_patterns() {
    let classes = [bounds(&aliased(), 1.0)];
    let witness = |exclusions: &[Value]| json!({ "scope": "counting", "exclusions": exclusions });
    let (twins, triplets) = (network(&classes, &[0; 2], 1, 2), network(&classes, &[0; 3], 1, 4));
    assert!(holds(&witness(&[hidden(2, &[1])]), &twins) && !holds(&witness(&[]), &twins));
    assert!(
        holds(&witness(&[hidden(4, &[0])]), &triplets) && !holds(&witness(&[hidden(2, &[0])]), &triplets)
    );
    // Two adjacent slots work, so two plants fit into four slots.
    let roomy = network(&classes, &[0; 2], 1, 4);
    assert!(
        !holds(&witness(&[hidden(4, &[0]), hidden(4, &[0, 2])]), &roomy)
            && !holds(&witness(&[hidden(4, &[0, 1]), hidden(4, &[0, 2])]), &roomy)
    );
    let reserving =
        Network { rules: Rules { reserved: &[1, 3], capacity: 2, ..roomy.rules }, ..roomy.clone() };
    assert!(holds(&witness(&[hidden(4, &[0, 2])]), &reserving));
    for (key, value) in [("plant", json!(2)), ("slots", json!([2])), ("period", json!(1_000_000_000_000_u64))]
    {
        assert!(!holds(&witness(&[edited(&hidden(2, &[1]), &format!("/{key}"), value)]), &twins), "{key}");
    }
}

#[test]
fn failing_in_every_slot_rules_out_fewer_only_where_a_gain_could_ignore_them() {
    let every_period = |looped: &Loop, max_rate, pattern: &Pattern, obstacle: Obstacle| {
        let classes = [bounds(looped, max_rate)];
        assert!(obstacle.holds(classes[0].member(), pattern, &never));
        let witness = json!({ "scope": "counting", "exclusions": [Exclusion::new(0, pattern, obstacle)] });
        holds(&witness, &Network { periods: Periods::UpTo(12), ..network(&classes, &[0], 2, 1) })
    };
    let loss = |rate, states| Obstacle::Loss { rate, forms: vec![number(1.0); states] };
    // Two inputs for one job: at their best they leave 4 · 0.25 / 0.75, though both fail together only 1 time in 4.
    let mut pair = free(number(2.0), matrix(&[[1.0, 1.0]]), 0.0);
    pair.links = vec![actuator(&[0], 0.5), actuator(&[1], 0.5)];
    assert!(every_period(&pair, 1.3, &pattern(1, &[&[0], &[0]]), loss(1.3, 1)));
    assert!(!every_period(&pair, 1.3, &pattern(2, &[&[0, 1], &[0]]), loss(1.3, 1)));
    pair.sample_slots = 2;
    assert!(every_period(&pair, 1.1, &Pattern { phase: 1, ..pattern(2, &[&[1], &[1]]) }, loss(1.1, 1)));
    // With a delay both slots of a sample count, so having neither is far from having all.
    let delayed = Loop { delay: 2, ..pair.clone() };
    assert!(!every_period(&delayed, 1.5, &pattern(2, &[&[], &[]]), Obstacle::HiddenMode));
    (pair.links[0].transition, pair.links[0].drop) = (matrix(&[[0.5; 2]; 2]), vec![0.4, 0.6]);
    assert!(!every_period(&pair, 1.05, &pattern(2, &[&[0], &[0]]), loss(1.05, 2)));

    // This plant is best left alone: its given gain harms, and a held input that never changes would stay.
    let always = pattern(1, &[&[0]]);
    assert!(!every_period(&scalar(0.5, 2.0, 0.0), 0.9, &always, Obstacle::Spectrum { side: None }));
    let mut holding = free(number(0.5), number(1.0), 1.0);
    holding.links[0].on_loss = OnLoss::Hold;
    assert!(!every_period(&holding, 0.9, &always, Obstacle::HiddenMode));
    let witness =
        json!({ "scope": "counting", "exclusions": [Exclusion::new(0, &always, Obstacle::HiddenMode)] });
    let must_be_served =
        |looped: &Loop| [Bounds::new(Member::new(looped.clone(), 0.9, Some(4), None).unwrap(), &never)];
    assert!(holds(&witness, &network(&must_be_served(&holding), &[0], 1, 4)));
    // In a longer sample, max_gap can be met by tries that do not count.
    holding.sample_slots = 2;
    assert!(!holds(
        &edited(&witness, "/exclusions/0/period", json!(2)),
        &network(&must_be_served(&holding), &[0], 1, 4)
    ));
}

#[test]
fn a_given_schedule_fails_by_a_bound_or_by_an_obstacle_to_its_own_pattern() {
    let classes = [bounds(&aliased(), 1.0), bounds(&free(number(0.5), number(1.0), 0.1), 1.0)];
    let under = |slots: [&[usize]; 2]| Network {
        schedule: Some(slots.map(|slots| pattern(6, &[slots])).into()),
        ..network(&classes, &[0, 1], 2, 6)
    };
    let witness = json!({ "scope": "given_schedule", "exclusions": [hidden(6, &[0, 2])] });
    assert!(
        holds(&witness, &under([&[1, 5], &[]]))
            && holds(&json!({ "scope": "given_schedule" }), &under([&[], &[]]))
    );
    assert!(
        !holds(&witness, &under([&[0, 1], &[0, 2]])) && !holds(&witness, &network(&classes, &[0, 1], 2, 6))
    );
}

/// In a period of four, its rate is 0.85 with one slot, 0.69 with two adjacent ones, and 1.18 with two evenly spaced.
fn needs_adjacent_slots() -> Loop {
    let controller = Controller::Gain(Gain::Static(matrix(&[[0.8, 1.3]])));
    closed(
        matrix(&[[-0.2, 0.9], [-1.0, -1.0]]),
        matrix(&[[0.0], [1.0]]),
        None,
        controller,
        vec![actuator(&[0], 0.1)],
    )
}

#[test]
fn a_case_split_holds_only_as_it_was_written() {
    let with_gap =
        |max_gap| Bounds::new(Member::new(scalar(1.5, -1.5, 0.1), 1.0, max_gap, None).unwrap(), &never);
    let classes = [bounds(&needs_adjacent_slots(), 0.8), with_gap(Some(2))];
    let lists =
        json!([{ "plant": 0, "tries": 2, "kept": ["1100"] }, { "plant": 1, "tries": 2, "kept": ["1010"] }]);
    let witness = json!({ "scope": "cases", "periods": [{ "period": 4, "lists": lists, "splits": [1] }] });
    let clashing = network(&classes, &[0, 1], 1, 4);
    assert!(holds(&witness, &clashing));
    assert!(!serde_json::from_value::<Witness>(witness.clone()).unwrap().holds(&clashing, &|| true));
    let edits = [
        ("period", json!(2)),
        ("splits", json!([])),
        ("splits", json!([2])),
        ("splits", json!([1, 0])),
        ("lists/0/plant", json!(1)),
        ("lists/0/plant", json!(2)),
        ("lists/0/tries", json!(1)),
        ("lists/0/tries", json!(3)),
        ("lists/0/kept", json!([])),
        ("lists/0/kept", json!(["1010"])),
        ("lists/0/kept", json!(["11000"])),
        ("lists/0/kept", json!(["1100 1"])),
        ("lists/1/kept", json!([])),
    ];
    for (place, value) in edits {
        assert!(
            !holds(&edited(&witness, &format!("/periods/0/{place}"), value.clone()), &clashing),
            "{place}: {value}"
        );
    }
    let eased = [classes[0].clone(), with_gap(None)];
    assert!(
        !holds(&witness, &network(&eased, &[0, 1], 1, 4))
            && !holds(&witness, &network(&classes, &[0, 1], 2, 4))
    );
    assert!(!holds(&witness, &Network { periods: Periods::UpTo(8), ..clashing }));
}

#[test]
fn an_observers_sides_are_listed_apart_and_each_needs_its_own_obstacles() {
    // The outputs alias, and the inputs do not.
    let mut looped = observed(matrix(&[[0.0, 1.2], [1.2, 0.0]]), matrix(&[[1.0, 0.0]]), 0.01);
    looped.links.push(actuator(&[0, 1], 0.01));
    let classes = [bounds(&looped, 1.0)];
    let exclusion = Exclusion::new(0, &pattern(2, &[&[0], &[]]), Obstacle::UnseenMode);
    let list = json!({ "plant": 0, "side": "sensors", "tries": 1, "kept": [] });
    let witness =
        json!({ "scope": "cases", "exclusions": [exclusion], "periods": [{ "period": 2, "lists": [list] }] });
    let alone = network(&classes, &[0], 1, 2);
    assert!(holds(&witness, &alone) && !holds(&witness, &network(&classes, &[0], 2, 2)));
    // This obstacle is true, since the actuator has no slot. But it says nothing of the sensor.
    assert!(!holds(&edited(&witness, "/exclusions/0/obstacle/kind", json!("hidden_mode")), &alone));
    assert!(!holds(&edited(&witness, "/periods/0/lists/0/side", json!("actuators")), &alone));
}

#[test]
fn obstacles_to_one_count_cover_the_lower_ones_only_for_a_free_gain() {
    let classes = [bounds(&aliased(), 1.0)];
    let mut apart = network(&classes, &[0], 1, 4);
    apart.rules.reserved = &[1, 3];
    let witness = |obstacle: Value, tries| json!({ "scope": "cases", "exclusions": [obstacle], "periods": [{ "period": 4, "lists": [{ "plant": 0, "tries": tries, "kept": [] }] }] });
    assert!(holds(&witness(hidden(4, &[0, 2]), 2), &apart) && !holds(&witness(hidden(4, &[0]), 2), &apart));

    // This gain fails in every slot, and the plant is stable in none.
    let classes = [bounds(&Loop { delay: 1, ..scalar(0.5, 20.0, 0.0) }, 1.0)];
    let failing = Exclusion::new(0, &pattern(4, &[&[0, 1, 2, 3]]), Obstacle::Spectrum { side: None });
    assert!(!holds(&witness(json!(failing), 4), &network(&classes, &[0], 1, 4)));
}

#[test]
fn a_clash_of_gaps_is_checked_against_the_gaps_that_are_asked() {
    let with_gap = |gap| {
        Bounds::new(Member::new(free(number(0.5), number(1.0), 0.1), 1.0, Some(gap), None).unwrap(), &never)
    };
    let clash = |gaps: [usize; 3]| {
        holds(&json!({ "scope": "gaps" }), &network(&gaps.map(with_gap), &[0, 1, 2], 1, 12))
    };
    assert!(clash([2, 3, 12]) && !clash([2, 4, 12]));
}
