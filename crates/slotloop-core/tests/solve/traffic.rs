//! The no's on networks of nodes, and the listing of small ones, against closed forms and brute force.

use rand::Rng;
use rayon::prelude::*;
use serde_json::{Value, json};
use slotloop_core::*;

use crate::support::*;

/// Its state grows by this factor in a sample whose packet is lost, and else vanishes.
fn growing(factor: f64, sample_slots: usize, from: &str, to: &str) -> PlantBuilder {
    let modes = [("lost", [[factor]]), ("delivered", [[0.0]])];
    Plant::from_modes("p", modes, Loss::perfect()).sample_slots(sample_slots).ends(from, to)
}

/// Twenty such loops with samples of 20 slots. Each reaches `gw` over any one of the relays.
fn behind(relays: &[&str], factor: f64, loss: &HopLoss) -> ProblemBuilder {
    let leaves: Vec<_> = (0..20).map(|leaf| format!("n{leaf}")).collect();
    let ends = leaves.iter().map(String::as_str).chain(["gw"]);
    let hops = ends.flat_map(|end| relays.iter().map(move |&relay| Hop::between(end, relay, loss.clone())));
    network(leaves.iter().map(|leaf| growing(factor, 20, leaf, "gw")), 16)
        .hops(Vec::from_iter(hops))
        .radios([("gw", 8)])
        .objective(Objective::Feasible)
}

/// It is cancelled as it starts to look for advice, which takes far longer than the no.
fn without_advice(problem: ProblemBuilder) -> Outcome {
    let outcome = cancelled_at(Phase::Advising, problem);
    assert!(is_confirmed(&outcome), "{:?}", outcome.explanation());
    outcome
}

#[track_caller]
fn refuted(problem: ProblemBuilder, phrases: &[&str]) -> Outcome {
    let outcome = without_advice(problem);
    assert_eq!(outcome.status(), Status::Impossible, "{:?}", outcome.explanation());
    phrases.iter().for_each(|phrase| assert!(reason(&outcome).contains(phrase), "{}", reason(&outcome)));
    outcome
}

/// Whether one problem's no is confirmed for another.
pub fn carries_over(outcome: &Outcome, other: ProblemBuilder) -> bool {
    matches!(verify(&Claim::new(other.build().unwrap(), outcome.verdict.clone())), Verification::Confirmed(_))
}

/// Whether the no is confirmed once its witness is edited.
pub fn survives(outcome: &Outcome, edit: impl FnOnce(&mut Value)) -> bool {
    let mut claim = outcome.clone().into_claim();
    let Verdict::Impossible { witness, .. } = &mut claim.verdict else { panic!("not impossible") };
    let mut stored = serde_json::to_value(&*witness).unwrap();
    edit(&mut stored);
    *witness = serde_json::from_value(stored).unwrap();
    matches!(verify(&claim), Verification::Confirmed(_))
}

/// A loop needs ln(factor²) / −ln p tries a sample on each hop, and a relay takes part in both hops. With p = 1/4, one
/// relay is full at half a try each, where the factor is √2, and two are at a factor of 2.
#[test]
fn relays_are_overloaded_from_the_closed_form_on() {
    let loss = lossy(0.25).into();
    for (relays, edge, named) in
        [(&["r"][..], 2_f64.sqrt(), "radios of `r`:"), (&["r", "s"], 2.0, "`r` and `s`:")]
    {
        let outcome =
            refuted(behind(relays, edge * 1.001, &loss), &["any period works", "any routes", named]);
        assert!(carries_over(&outcome, behind(relays, edge * 1.000_001, &loss)));
        // At its longest period, whole numbers of tries ask for a little more.
        assert!(!carries_over(&outcome, behind(relays, edge * 0.97, &loss)));
    }
}

/// A relay with p = 1/16 carries twice as much as one with 1/4. Together they are full where the factor is 4^¾.
#[test]
fn unequal_relays_get_unequal_weights() {
    let unequal = |factor: f64| {
        let problem = behind(&["r", "s"], factor, &lossy(0.25).into()).build().unwrap();
        let improved = |hop: &Hop| {
            if hop.nodes()[1] == "s" { hop.clone().with_loss(lossy(0.0625)) } else { hop.clone() }
        };
        problem.to_builder().hops(Vec::from_iter(problem.hops().iter().map(improved)))
    };
    let outcome =
        refuted(unequal(4_f64.powf(0.75) * 1.01), &["any period works", "`s` and `r` (weighted 0.5"]);
    assert!(!carries_over(&outcome, unequal(4_f64.powf(0.75) * 0.95)));
}

/// The way up and the way down each need ln(a²) / ln 4 tries a sample, so the gateway is full at a = √2.
#[test]
fn an_observer_without_acknowledgements_needs_both_its_links() {
    let star = |a: f64| {
        let observed = |leaf: usize| {
            let up = Connection::sensor("up", [0], lossy(0.25)).with_ends(format!("n{leaf}"), "gw");
            let down = Connection::actuator("down", [0], lossy(0.25)).with_ends("gw", format!("n{leaf}"));
            plant([[a]], [[1.0]], 0.0)
                .c([[1.0]])
                .sample_slots(20)
                .delay(20)
                .links([up, down])
                .acknowledged(false)
        };
        network((0..20).map(observed), 4)
    };
    let outcome = refuted(star(2_f64.sqrt() * 1.001), &["any period works with any observers", "`gw`"]);
    assert!(!carries_over(&outcome, star(2_f64.sqrt() * 0.97)));
}

#[test]
fn a_cut_counts_the_best_channel_and_what_bursts_allow() {
    let by_channel = |best: f64| {
        behind(&["r"], 1.5, &HopLoss::ByChannel(vec![0.9, best, 0.9, 0.9])).channels([11, 15, 20, 26])
    };
    assert!(!carries_over(&refuted(by_channel(0.25), &["`r`"]), by_channel(0.1)));

    // Both lose a quarter. After a burst of one slot, a second try is certain to arrive.
    let bursty = |burst: f64| behind(&["r"], 1.5, &Loss::bursty(0.25, burst).unwrap().into());
    assert!(!carries_over(&refuted(bursty(5.0), &["`r`"]), bursty(1.0)));
}

#[test]
fn a_fixed_period_needs_whole_tries() {
    let problem = |period| behind(&["r"], 1.01, &lossy(0.01).into()).period(period);
    let outcome = refuted(problem(20), &["period 20", "at least 40 ", "offer 20.", "20 too few"]);
    assert!(!carries_over(&outcome, problem(40)));
}

#[test]
fn a_path_must_fit_before_the_input_is_due() {
    let line = |delay: usize| {
        let hops = [["a", "b"], ["b", "c"], ["c", "d"]].map(|[from, to]| Hop::between(from, to, lossy(0.01)));
        let plant = plant([[1.1]], [[1.0]], 0.0).b_next([[0.5]]).sample_slots(6).delay(delay).ends("a", "d");
        network([plant], 1).hops(hops)
    };
    let outcome = refuted(line(2), &["from `a` to `d` has 3 hops", "only 2 slots", "1 too few"]);
    assert!(!carries_over(&outcome, line(3)));
    assert!(!carries_over(&outcome, line(2).wired([["b", "c"]])));
}

#[test]
fn a_no_says_when_it_covers_only_the_given_route() {
    let triangle = |plant: PlantBuilder| {
        let hops = [("a", "z", 0.9), ("a", "b", 0.01), ("b", "z", 0.01)];
        network([plant], 1).hops(hops.map(|(from, to, loss)| Hop::between(from, to, lossy(loss))))
    };
    let free = growing(2.0, 4, "a", "z");
    let outcome = refuted(triangle(free.clone().route(["a", "z"])), &["on the given routes", "`p0` alone"]);
    assert!(!carries_over(&outcome, triangle(free)));
}

#[test]
fn an_edited_cut_is_rejected() {
    let outcome = refuted(behind(&["r", "s"], 2.1, &lossy(0.25).into()), &[]);
    assert!(survives(&outcome, |_| {}));
    let edits: [fn(&mut Value); 6] = [
        |witness| witness["cuts"] = json!([]),
        |witness| witness["cuts"][0]["radios"].as_array_mut().unwrap().truncate(1),
        |witness| witness["cuts"][0]["radios"][0][0] = json!(99),
        |witness| witness["cuts"][0]["place"] = json!(5),
        |witness| witness["cuts"][0]["plant"] = json!(0),
        |witness| witness["scope"] = json!("counting"),
    ];
    assert!(edits.into_iter().all(|edit| !survives(&outcome, edit)));
}

/// Loops that a delivery shrinks only a little, which no cut takes into account.
fn sluggish(states: usize, delivered: f64, loops: usize) -> ProblemBuilder {
    // A cycle of states is one block, with the same growth as a scalar.
    let cycle =
        |size: f64| Matrix::from_fn(states, states, |i, j| if (i + 1) % states == j { size } else { 0.0 });
    let modes = [("lost", cycle(2.0)), ("delivered", cycle(delivered))];
    let plant = Plant::from_modes("p", modes, lossy(0.1)).sample_slots(2).ends("a", "z");
    network(vec![plant; loops], 1).period(2)
}

/// One try each leaves 0.4 + 0.9 d², which is below 1 for d below 0.8165.
#[test]
fn a_listing_settles_what_no_cut_does() {
    for states in [1, 10] {
        let outcome = refuted(sluggish(states, 0.82, 2), &["was listed", "4 transmissions", "2 too few"]);
        assert!(!carries_over(&outcome, sluggish(states, 0.81, 2)));
        assert!(!survives(&outcome, |witness| witness["listings"][0]["plants"] = json!([0])));
        assert!(!survives(&outcome, |witness| witness["listings"][0]["plants"] = json!([0, 0])));
        assert!(!survives(&outcome, |witness| witness["listings"][0]["period"] = json!(4)));
        // The larger loop is past the traces, and needs its obstacles.
        assert_eq!(survives(&outcome, |witness| witness["listings"][0]["failures"] = json!([])), states == 1);
        assert_close(
            rates(&designed(sluggish(states, 0.81, 2)))[0],
            (0.4 + 0.9 * 0.81 * 0.81_f64).sqrt(),
            1e-6,
        );
    }
}

/// On three nodes, with two paths from `a` to `z`. Each shape adds one thing: see the match.
fn tiny(seed: u64) -> Problem {
    let (random, shape) = (&mut seeded(seed), seed % 6);
    let mut loss = || match (shape, random.random_range(0.02..0.4)) {
        (1, _) => HopLoss::ByChannel(vec![random.random_range(0.0..0.3), random.random_range(0.2..1.0)]),
        (2 | 3, rate) => Loss::bursty(rate, random.random_range(1.0..3.0)).unwrap().into(),
        (_, rate) => lossy(rate).into(),
    };
    let hops =
        [Hop::one_way("a", "b", loss()), Hop::one_way("b", "z", loss()), Hop::between("a", "z", loss())];
    let mut switched = |slots: usize, largest: f64, from: &str| {
        let modes = [("lost", largest.sqrt()..largest), ("delivered", 0.0..0.9)];
        let modes = modes.map(|(name, sizes)| (name, [[random.random_range(sizes)]]));
        Plant::from_modes("p", modes, Loss::perfect()).sample_slots(slots).ends(from, "z")
    };
    let problem = match shape {
        0 => network([switched(3, 3.0, "a"), switched(3, 3.0, "b")], 1),
        1 => network([switched(3, 14.0, "a")], 1).channels([11, 26]),
        2 => network([switched(3, 10.0, "a")], 2).radios([("a", 2), ("z", 2)]),
        4 => network([switched(1, 1.7, "a"), switched(3, 2.5, "b")], 1),
        _ => {
            let (a, on_loss) =
                (random.random_range(1.2..1.8), [OnLoss::Zero, OnLoss::Hold][seed as usize / 6 % 2]);
            let up = Connection::sensor("up", [0], Loss::perfect()).with_ends("a", "z").with_on_loss(on_loss);
            let down = Connection::actuator("down", [0], Loss::perfect()).with_ends("z", "a");
            network([scalar(a, -0.4 * a * a, 0.0).sample_slots(3).delay(3).links([up, down])], 1)
        }
    };
    problem.hops(hops).period(3).build().unwrap()
}

/// The lowest worst rate that `check` proves, over every table of transmissions and every phase of the last plant.
fn brute_force(problem: &Problem) -> Option<f64> {
    let mut entries = Vec::new();
    for pair in [["a", "b"], ["b", "z"], ["a", "z"], ["z", "a"]] {
        let [sender, receiver] = pair.map(|node| problem.node_named(node).unwrap());
        for (link, offset) in (0..problem.link_count()).flat_map(|link| [(link, 0), (link, 1)]) {
            let is_offset = offset < problem.channels().len().max(1);
            entries.extend(is_offset.then_some((link, Some(Transmission { sender, receiver, offset }))));
        }
    }
    let subset = |bits: usize| {
        Vec::from_iter((0..entries.len()).filter(|at| bits >> at & 1 == 1).map(|at| entries[at]))
    };
    let slots: Vec<_> =
        (0..1 << entries.len()).map(subset).filter(|slot| slot.len() <= problem.capacity()).collect();
    let phases =
        if problem.plants().iter().filter(|plant| plant.sample_slots() > 1).count() > 1 { 3 } else { 1 };
    let worst = |number: usize| {
        let table =
            [0, 1, 2].map(|slot| slots[number / phases / slots.len().pow(slot) % slots.len()].clone());
        let mut plants = problem.plants().to_vec();
        let last = plants.pop().unwrap();
        plants.push(last.to_builder().phase(number % phases).build().unwrap());
        let given = problem.to_builder().plants(plants).schedule(Schedule::of_entries(table.into())).build();
        let outcome = check(&given.unwrap(), &Settings::default()).ok()?;
        (outcome.status() == Status::Stable).then(|| rates(&outcome).into_iter().fold(0.0, f64::max))
    };
    (0..slots.len().pow(3) * phases).into_par_iter().filter_map(worst).min_by(f64::total_cmp)
}

#[test]
fn tiny_networks_agree_with_brute_force() {
    let mut refutations = 0;
    for seed in 0..12 {
        let (problem, outcome) = (tiny(seed), without_advice(tiny(seed).to_builder()));
        let Some(best) = brute_force(&problem) else {
            assert_eq!(outcome.status(), Status::Impossible, "seed {seed}");
            refutations += 1;
            continue;
        };
        assert_eq!(outcome.status(), Status::Stable, "seed {seed}");
        assert_close(rates(&outcome).into_iter().fold(0.0, f64::max), best, 1e-6);
    }
    assert!((3..=9).contains(&refutations), "{refutations}");
}
