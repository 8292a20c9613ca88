//! Networks of nodes, against closed forms and against following every packet's every fate.

use rand::Rng;
use slotloop_core::*;

use crate::support::*;

/// A slot is written `link:sender>receiver@offset`, several joined by spaces. The link is a position.
fn with_slots(problem: ProblemBuilder, slots: &[impl AsRef<str>]) -> ProblemBuilder {
    let problem = problem.build().unwrap();
    let entry = |text: &str| {
        let parts: Vec<_> = text.split([':', '>', '@']).collect();
        let [sender, receiver] = [parts[1], parts[2]].map(|name| problem.node_named(name).unwrap());
        let offset = parts.get(3).map_or(0, |offset| offset.parse().unwrap());
        (parts[0].parse().unwrap(), Some(Transmission { sender, receiver, offset }))
    };
    let entries = slots.iter().map(|slot| slot.as_ref().split_whitespace().map(entry).collect());
    problem.to_builder().schedule(Schedule::of_entries(entries.collect()))
}

/// Its state doubles in a sample whose packet does not get from `a` to `z`, and else vanishes.
fn doubling(sample_slots: usize) -> PlantBuilder {
    let modes = [("lost", [[2.0]]), ("delivered", [[0.0]])];
    Plant::from_modes("p", modes, Loss::perfect()).sample_slots(sample_slots).ends("a", "z")
}

fn diamond(plant: PlantBuilder) -> ProblemBuilder {
    let hops = [("a", "b", 0.1), ("b", "z", 0.2), ("a", "c", 0.3), ("c", "z", 0.05)];
    network([plant], 2).hops(hops.map(|(from, to, loss)| Hop::one_way(from, to, lossy(loss))))
}

/// The checker bounds the rate from both sides with its own chances, so this tests those too.
#[track_caller]
fn assert_rate(problem: ProblemBuilder, expected: f64) {
    let outcome = checked(problem);
    assert_close(first(&outcome).rate, expected, 1e-7);
    assert_eq!(outcome.status(), if expected < 1.0 { Status::Stable } else { Status::Unstable });
    let found = verify(&outcome);
    assert!(
        matches!(&found, Verification::Confirmed(words) if words.contains("rate is proved")),
        "{found:?}"
    );
}

fn refusal(problem: ProblemBuilder) -> String {
    problem.build().and_then(|problem| check(&problem, &Settings::default())).unwrap_err().to_string()
}

#[test]
fn relays_retries_and_paths_side_by_side_have_their_closed_forms() {
    let cases: [(&[&str], f64); 4] = [
        (&["0:a>b", "0:b>z"], 1.0 - 0.9 * 0.8),
        (&["0:a>b", "0:a>b", "0:b>z", "0:b>z"], 1.0 - 0.99 * 0.96),
        (&["0:a>b", "0:a>c 0:b>z", "0:c>z"], (1.0 - 0.9 * 0.8) * (1.0 - 0.7 * 0.95)),
        (&["0:b>z", "0:a>b"], 1.0),
    ];
    for (slots, lost) in cases {
        assert_rate(
            with_slots(diamond(doubling(slots.len())), slots),
            (4.0 * lost).powf(1.0 / slots.len() as f64),
        );
    }
}

#[test]
fn a_wire_passes_a_packet_on_at_once_and_a_slot_only_one_hop() {
    assert_rate(with_slots(diamond(doubling(1)).wired([["b", "z"]]), &["0:a>b"]), 0.4);
    assert_rate(with_slots(diamond(doubling(1)).radios([("b", 2)]), &["0:a>b 0:b>z"]), 4.0);
}

#[test]
fn a_cell_meets_only_the_channels_that_the_period_lets_it() {
    let hop = [Hop::one_way("a", "z", HopLoss::ByChannel(vec![0.9, 0.01, 0.8, 0.02]))];
    let star = |slots: usize| network([doubling(slots)], 1).hops(hop.clone()).channels([11, 15, 20, 26]);
    assert_rate(with_slots(star(2), &["0:a>z@0", ""]), (3.6_f64 * 3.2).powf(0.25));
    assert_rate(with_slots(star(2), &["0:a>z@1", ""]), (0.04_f64 * 0.08).powf(0.25));
    assert_rate(with_slots(star(3), &["0:a>z@0", "", ""]), (3.6_f64 * 3.2 * 0.04 * 0.08).powf(1.0 / 12.0));
}

#[test]
fn a_transmission_counts_only_if_it_ends_before_the_input_is_due() {
    let plant =
        plant([[0.0]], [[1.0]], 0.25).b_next([[1.0]]).gain([[1.0]]).sample_slots(3).delay(1).ends("a", "z");
    let late = with_slots(network([plant.clone()], 1), &["", "0:a>z", ""]);
    assert_eq!(checked(late.clone()).samples(0).unwrap()[0].tries, [Vec::<usize>::new()]);
    let found = warnings(&late.build().unwrap());
    assert!(
        found.iter().any(|warning| warning.message.contains("`p0:a>z` in slot 1 (at offset 1")),
        "{found:?}"
    );
    let in_time = checked(with_slots(network([plant], 1), &["0:a>z", "", ""]));
    assert_eq!(in_time.samples(0).unwrap()[0].tries, [vec![0]]);
}

/// Each hop's chain, and each slot's link, sender, receiver and hop.
struct Walk {
    chains: Vec<Loss>,
    slots: Vec<[usize; 4]>,
    /// The square of each mode.
    growth: [f64; 4],
}

impl Walk {
    /// Adds the mean growth over the rest of the sample to `sums`, by the chains' last states, which are bits.
    /// Link 0 goes from node 0 to node 2, and link 1 back.
    fn follow(&self, slot: usize, states: usize, held: [usize; 2], chance: f64, sums: &mut [f64]) {
        let Some(&[link, sender, receiver, hop]) = self.slots.get(slot) else {
            sums[states] += chance * self.growth[(held[0] >> 2 & 1) + 2 * (held[1] & 1)];
            return;
        };
        let drop = self.chains[hop].drop()[states >> hop & 1];
        let mut passed = held;
        passed[link] |= (held[link] >> sender & 1) << receiver;
        for next in 0..sums.len() {
            let step =
                |(hop, chain): (usize, &Loss)| chain.transition()[(states >> hop & 1, next >> hop & 1)];
            let moved = chance * self.chains.iter().enumerate().map(step).product::<f64>();
            self.follow(slot + 1, next, held, moved * drop, sums);
            self.follow(slot + 1, next, passed, moved * (1.0 - drop), sums);
        }
    }

    fn rate(&self) -> f64 {
        let mut map = [[0.0; 8]; 8];
        map.iter_mut().enumerate().for_each(|(states, sums)| self.follow(0, states, [1, 4], 1.0, sums));
        let (mut vector, mut growth) = ([1.0; 8], 1.0);
        for _ in 0..2000 {
            vector = map.map(|row| row.iter().zip(vector).map(|(entry, own)| entry * own / growth).sum());
            growth = vector[0];
        }
        growth.powf(1.0 / self.slots.len() as f64)
    }
}

#[test]
fn shared_chains_agree_with_every_fate_of_every_packet() {
    let (mut random, pairs) = (seeded(1), [[0, 1], [1, 2], [0, 2]]);
    for _ in 0..12 {
        let mut chain = || {
            let [fail, recover, good, bad] =
                [0.3, 0.6, 0.2, 1.0].map(|most| most * random.random_range(0.2..1.0));
            Loss::markov([[1.0 - fail, fail], [recover, 1.0 - recover]].into(), vec![good, bad]).unwrap()
        };
        let chains = vec![chain(), chain(), chain()];
        let mut sent = || {
            let (link, hop) = (random.random_range(0..2), random.random_range(0..3));
            [link, pairs[hop][link], pairs[hop][1 - link], hop]
        };
        let walk =
            Walk { chains, slots: vec![sent(), sent(), sent(), sent()], growth: [1.44, 0.81, 0.64, 0.04] };
        let modes =
            ["lost", "up", "down", "up+down"].into_iter().zip(walk.growth.map(|growth| [[growth.sqrt()]]));
        let links = [("up", "0", "2"), ("down", "2", "0")]
            .map(|(name, from, to)| Connection::switch(name, Loss::perfect()).with_ends(from, to));
        let plant = Plant::from_modes("p", modes, Loss::perfect()).links(links).sample_slots(4);
        let hop = |([one, other], chain): (&[usize; 2], &Loss)| {
            Hop::between(one.to_string(), other.to_string(), chain.clone())
        };
        let problem = network([plant], 1).hops(Vec::from_iter(pairs.iter().zip(&walk.chains).map(hop)));
        let slots: Vec<_> = walk
            .slots
            .iter()
            .map(|[link, sender, receiver, _]| format!("{link}:{sender}>{receiver}"))
            .collect();
        assert_rate(with_slots(problem, &slots), walk.rate());
    }
}

#[test]
fn eight_bursty_hops_in_a_row_have_one_form_for_each_joint_state() {
    // Bursts as long as chance alone makes them leave the losses independent.
    let (names, chain) =
        (["a", "1", "2", "3", "4", "5", "6", "7", "z"], Loss::bursty(0.02, 1.0 / 0.98).unwrap());
    let hops = Vec::from_iter(names.windows(2).map(|pair| Hop::one_way(pair[0], pair[1], chain.clone())));
    let slots = Vec::from_iter(names.windows(2).map(|pair| format!("0:{}>{}", pair[0], pair[1])));
    let outcome = checked(with_slots(network([doubling(8)], 1).hops(hops), &slots));
    assert_close(first(&outcome).rate, (4.0 * (1.0 - 0.98_f64.powi(8))).powf(0.125), 1e-7);
    assert!(matches!(&outcome.verdict, Verdict::Stable { certificates, .. } if certificates[0].len() == 256));
}

#[test]
fn without_acknowledgements_an_observer_takes_a_lost_input_for_delivered() {
    // With L = ½ and K = −a, x̄ = ½ (x + x̂). A blind x̂⁺ is (a + K) x̄ = 0, so x⁺ is ½ a x, or a x after a loss.
    // An informed observer's error halves and grows by a, and its regulator leaves a x after a loss.
    let observer = |acknowledged| {
        plant([[1.5]], [[1.0]], 0.3)
            .c([[1.0]])
            .gain([[-1.5]])
            .observer_gain([[0.5]])
            .acknowledged(acknowledged)
    };
    assert_rate(alone(observer(false), "1"), 2.25 * (0.7 * 0.25 + 0.3));
    assert_rate(alone(observer(true), "1"), 2.25 * 0.3);
}

#[test]
fn gains_are_designed_over_relays() {
    let links = [
        Connection::sensor("up", [0], Loss::perfect()).with_route(["a", "b", "z"]),
        Connection::actuator("down", [0], Loss::perfect()).with_ends("z", "a"),
    ];
    let hops = [Hop::between("a", "b", lossy(0.1)), Hop::between("b", "z", Loss::bursty(0.1, 2.0).unwrap())];
    for acknowledged in [true, false] {
        let plant = plant([[1.1]], [[1.0]], 0.0).c([[1.0]]).links(links.clone()).sample_slots(4);
        let problem = network([plant.acknowledged(acknowledged)], 1).hops(hops.clone());
        let outcome = checked(with_slots(problem, &["0:a>b", "0:b>z", "1:z>b", "1:b>a"]));
        assert!(outcome.status() == Status::Stable && is_confirmed(&outcome));
    }
}

#[test]
fn a_broken_rule_is_named_with_its_slot_its_node_and_its_entries() {
    let with = |slot: &str| with_slots(diamond(doubling(1)), &[slot]);
    assert_eq!(
        refusal(with("0:b>z 0:c>z")),
        "slot 0 has node `z` in `p0:b>z` and `p0:c>z`, but it has 1 radio"
    );
    assert!(refusal(with("0:a>z")).contains("no hop from that sender"));
    assert!(refusal(with("0:a>b 0:c>z").channels([11, 12])).contains("on the same channel offset, 0"));
    assert!(refusal(with("0:a>b@2").channels([11, 12])).contains("below the number of channels"));
    let routed = diamond(doubling(1).route(["a", "b", "z"]));
    assert!(refusal(with_slots(routed, &["0:a>c"])).contains("not on its link's route"));
    assert!(refusal(diamond(doubling(1).route(["a", "z"]))).contains("no hop or wire"));
    assert!(refusal(diamond(doubling(1).ends("a", "Z"))).ends_with("did you mean `z`?"));
    assert!(refusal(diamond(doubling(1)).wired([["a", "z"]])).contains("nothing to cross"));
}

#[test]
fn a_flood_with_too_many_sets_of_holders_is_refused() {
    let relays = || (0..30).map(|relay| relay.to_string());
    let hops = relays()
        .flat_map(|relay| [Hop::one_way("a", &relay, lossy(0.5)), Hop::one_way(&relay, "z", lossy(0.5))]);
    let slots =
        relays().map(|relay| format!("0:a>{relay}")).chain(relays().map(|relay| format!("0:{relay}>z")));
    let flood = with_slots(network([doubling(60)], 1).hops(Vec::from_iter(hops)), &Vec::from_iter(slots));
    assert!(refusal(flood).contains("sets of nodes that may hold"));
}

#[test]
fn a_claim_is_rejected_once_its_hops_are_worse() {
    let slots = ["0:a>b", "0:a>b", "0:b>z", "0:b>z"];
    let mut claim = checked(with_slots(diamond(doubling(4)), &slots)).into_claim();
    let worse = claim.problem.hops().iter().map(|hop| hop.clone().with_loss(lossy(0.5)));
    claim.problem = claim.problem.to_builder().hops(Vec::from_iter(worse)).build().unwrap();
    assert!(matches!(verify(&claim), Verification::Rejected(words) if words.contains("certificate")));
}
