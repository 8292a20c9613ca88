//! How good the schedules are, and what is said of that.

use slotloop_core::{
    Connection, Loss, Matrix, Merit, Objective, Outcome, PlantBuilder, ProblemBuilder, Schedule, Status,
};

use crate::support::*;

fn merit(outcome: &Outcome) -> Merit {
    outcome.solution().unwrap().merit.unwrap()
}

fn period(outcome: &Outcome) -> usize {
    outcome.solution().unwrap().schedule.period()
}

fn random_network(seed: u64, objective: Objective) -> ProblemBuilder {
    let mut random = seeded(seed);
    network((0..3).map(|_| random_plant(&mut random, 2)), 1).objective(objective)
}

/// `x⁺ = a x + u + w` with `u = −a x`, on a link that loses nothing.
fn deadbeat(a: f64) -> PlantBuilder {
    scalar(a, -a, 0.0).r([[1e-12]])
}

#[test]
fn a_period_is_never_worse_than_its_divisors() {
    let mut compared = 0;
    for (seed, objective) in (0..4).zip([Objective::Cost, Objective::Decay].into_iter().cycle()) {
        let value = |period: usize| {
            let outcome = designed(random_network(seed, objective).period(period));
            (outcome.status() == Status::Stable).then(|| merit(&outcome).value)
        };
        let long = value(42);
        for short in [6, 7, 21].into_iter().filter_map(value) {
            assert!(
                long.is_some_and(|long| long <= short * (1.0 + 1e-8)),
                "seed {seed}: {long:?} against {short}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 6);
}

#[test]
fn the_best_period_of_equal_plants_is_round_robin_and_meets_the_bound() {
    let outcome =
        designed(network([1.0; 3].map(deadbeat), 1).objective(Objective::Cost).best_period().max_period(12));
    assert_eq!((period(&outcome), outcome.solution().unwrap().shortest), (3, None));
    assert!(outcome.solution().unwrap().optimal);
    // E x² is 1, 2 and 3 in the slots after a service.
    let Merit { value, ideal, bound, .. } = merit(&outcome);
    [(value, 6.0), (ideal.unwrap(), 3.0), (bound.unwrap(), 6.0)]
        .into_iter()
        .for_each(|(found, expected)| assert_close(found, expected, 1e-9));
}

#[test]
fn the_best_period_is_longer_than_the_shortest_where_shares_differ() {
    // With weights q, gaps g cost Σ q (g + 1) / 2, least at shares in proportion to √q: 1/2, 1/4 and 1/4.
    let plants = [4.0, 1.0, 1.0].map(|weight| deadbeat(1.0).q([[weight]]));
    let shortest = designed(network(plants.clone(), 1).objective(Objective::Cost));
    assert_eq!(period(&shortest), 3);
    assert_close(merit(&shortest).value, 12.0, 1e-9);
    assert_close(merit(&shortest).bound.unwrap(), 11.0, 1e-9);
    assert!(!merit(&shortest).bound_is_proved);

    let best = designed(network(plants, 1).objective(Objective::Cost).best_period().max_period(12));
    assert_eq!(period(&best), 4);
    assert_close(merit(&best).value, 11.0, 1e-9);
}

#[test]
fn a_sharp_bound_on_the_rate_is_proved() {
    // With a share s the rate is a² pˢ, so equal rates need shares whose mean gives (a₁ a₂) √p.
    let outcome = designed(network([1.1, 1.3].map(|a| scalar(a, -a, 0.1)), 1).period(5));
    let Merit { value, ideal, bound, bound_is_proved, .. } = merit(&outcome);
    assert_close(bound.unwrap(), 1.1 * 1.3 * 0.1_f64.sqrt(), 1e-5);
    assert!(bound_is_proved && value > bound.unwrap());
    assert_close(ideal.unwrap(), 0.0, 1e-9);
}

#[test]
fn no_place_is_left_that_would_lower_the_cost() {
    let plants = (0..12).map(|index| plant([[0.9 + 0.02 * index as f64]], [[1.0]], 0.2));
    let builder = network(plants, 7).objective(Objective::Cost);
    let outcome = designed(builder.period(20));
    assert!(outcome.solution().unwrap().schedule.slots().iter().all(|slot| slot.len() == 7));
}

#[test]
fn observers_share_the_places_between_their_links() {
    let observed =
        |a: f64| plant([[a]], [[1.0]], 0.1).links(up_and_down(0.1)).gain([[-a]]).observer_gain([[1.0]]);
    // Each link's rate is a² pˢ, so six equal links do best with a sixth each.
    let outcome = designed(network([1.05; 3].map(observed), 1).period(60));
    assert_close(merit(&outcome).value, 1.05 * 1.05 * 0.1_f64.powf(1.0 / 6.0), 1e-7);
}

#[test]
fn the_shortest_period_warns_of_plants_that_it_never_serves() {
    let plants = || [1.2, 0.5, 0.9].map(|a| scalar(a, -a, 0.1));
    let [warning] = &designed(network(plants(), 1)).warnings()[..] else { panic!("one warning is due") };
    assert!(
        warning.message.contains("never serves `p1` and `p2`")
            && warning.message.contains("period = \"best\"")
    );
    assert!(designed(network(plants(), 1).period(1)).warnings().is_empty());
    assert!(checked(network(plants(), 1).schedule(Schedule::new(vec![vec![0]]))).warnings().is_empty());
}

fn tries_of_each_link(outcome: &Outcome, links: usize) -> Vec<usize> {
    let slots = outcome.solution().unwrap().schedule.slots();
    (0..links).map(|link| slots.iter().filter(|slot| slot.contains(&link)).count()).collect()
}

fn up_and_down(loss: f64) -> [Connection; 2] {
    [Connection::sensor("up", [0], lossy(loss)), Connection::actuator("down", [0], lossy(loss))]
}

#[test]
fn a_search_that_is_cut_short_has_a_try_for_each_link_and_sample() {
    let plants =
        [4, 6, 12].map(|slots| plant([[0.9]], [[1.0]], 0.1).links(up_and_down(0.1)).sample_slots(slots));
    let outcome = first_schedule(network(plants, 2).objective(Objective::Cost));
    assert_eq!(tries_of_each_link(&outcome, 6), [3, 3, 2, 2, 1, 1]);
}

#[test]
fn a_search_that_is_cut_short_shares_a_crowded_network() {
    let outcome = first_schedule(network([0.5; 4].map(deadbeat), 2).objective(Objective::Cost).period(6));
    // Served in every other slot, E x² is 1 and 1.25 in turn.
    assert_close(merit(&outcome).value, 4.0 * 1.125, 1e-9);
}

#[test]
fn the_loops_of_one_plant_take_turns_where_much_is_lost() {
    // With one try each, a sample crosses both links with the chance 0.09, and with two each, with 0.26.
    let links = [
        Connection::sensor("up0", [0], lossy(0.7)),
        Connection::sensor("up1", [1], lossy(0.7)),
        Connection::actuator("down0", [0], lossy(0.7)),
        Connection::actuator("down1", [1], lossy(0.7)),
    ];
    let two_loops = plant([[0.95, 0.0], [0.0, 0.95]], [[1.0, 0.0], [0.0, 1.0]], 0.7)
        .gain([[-0.5, 0.0], [0.0, -0.5]])
        .links(links)
        .sample_slots(4);
    let builder = || network([two_loops.clone()], 1).objective(Objective::Cost);
    let in_turn = [0, 0, 2, 2, 1, 1, 3, 3].into_iter().cycle().take(44).map(|link| vec![link]);
    let by_hand = first(&checked(builder().schedule(Schedule::new(in_turn.collect())))).cost.unwrap();
    let found = merit(&designed(builder().period(44))).value;
    assert!(found <= by_hand * (1.0 + 1e-8), "{found} against {by_hand}");
}

#[test]
fn a_loop_that_is_dear_to_rate_is_first_offered_a_try_for_each_link() {
    let bursty = || Loss::bursty(0.1, 3.0).unwrap();
    let links = [
        Connection::sensor("up0", [0, 1, 2, 3, 4], bursty()),
        Connection::sensor("up1", [5, 6, 7, 8, 9], bursty()),
        Connection::actuator("down0", [0], bursty()),
        Connection::actuator("down1", [1], bursty()),
    ];
    let a = Matrix::from_fn(10, 10, |i, j| if i == j { 0.1 + 0.08 * i as f64 } else { 0.0 });
    let large = plant(a, Matrix::from_fn(10, 2, |_, _| 1.0), 0.1)
        .gain(Matrix::from_fn(2, 10, |_, _| -0.001))
        .links(links)
        .sample_slots(4);
    let outcome = designed(network([large], 1).period(4).objective(Objective::Feasible));
    assert_eq!(tries_of_each_link(&outcome, 4), [1; 4]);
}
