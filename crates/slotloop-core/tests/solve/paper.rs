//! The experiments of Kundu and Quevedo (arXiv 2010.08447), with the figures printed there.

use faer::linalg::solvers::DenseSolveCore;
use slotloop_core::{Matrix, Outcome, PlantBuilder, Schedule, Status, lyapunov_matrices};

use crate::oracle::{Dense, dense, is_positive_definite};
use crate::support::*;

const A: [[[f64; 2]; 2]; 2] = [[[0.65, 0.2], [-0.1, 1.1]], [[0.7, 0.1], [-0.2, 1.1]]];
const B: [[f64; 1]; 2] = [[0.0], [1.0]];
const K: [[[f64; 2]; 1]; 2] = [[[0.1, -1.1]], [[0.2, -1.1]]];

fn experiment_1(loss: f64) -> [PlantBuilder; 2] {
    [0, 1].map(|index| plant(A[index], B, loss).gain(K[index]))
}

fn symmetric([a, b, c]: [f64; 3]) -> Dense {
    dense(&[[a, b], [b, c]].into())
}

/// The paper's Q for every slot and mode, from P for every slot and mode; s comes before u.
fn q_from_p(outcome: &Outcome, index: usize, p: &[[Dense; 2]]) -> Vec<[Dense; 2]> {
    let (plant, solution) = (&outcome.problem.plants()[index], outcome.solution().unwrap());
    let open = dense(plant.a());
    let modes = [&open + dense(plant.b()) * dense(static_gain(&solution.controllers[index])), open];
    let in_slot = |slot: usize| {
        let next = (slot + 1) % p.len();
        let loss =
            if solution.schedule.slots()[next].contains(&index) { plant.loss().drop()[0] } else { 1.0 };
        let ahead = &p[next][0] * (1.0 - loss) + &p[next][1] * loss;
        [0, 1].map(|mode| &p[slot][mode] - modes[mode].transpose() * &ahead * &modes[mode])
    };
    (0..p.len()).map(in_slot).collect()
}

/// Our P matrices solve the paper's feasibility problem, with the Q matrices that we state.
fn assert_solves_algorithm_1(outcome: &Outcome, index: usize) -> Vec<[Dense; 2]> {
    let slots = lyapunov_matrices(outcome, index).unwrap();
    let p: Vec<_> = slots.iter().map(|slot| [dense(&slot[0].p_delivered), dense(&slot[0].p_lost)]).collect();
    for ((slot, p), q) in slots.iter().zip(&p).zip(q_from_p(outcome, index, &p)) {
        assert!(p.iter().chain(&q).all(is_positive_definite));
        assert!((&q[0] - dense(&slot[0].q_delivered)).norm_max() < 1e-9 * p[0].norm_max());
        assert!((&q[1] - dense(&slot[0].q_lost)).norm_max() < 1e-9 * p[1].norm_max());
    }
    p
}

/// The first and third problems of Algorithm 2 are the rows of Algorithm 1's, split by mode. The
/// second, for Y = K P⁻¹, is taken in the form that the paper's proof uses.
fn assert_solves_algorithm_2(outcome: &Outcome) {
    let solution = outcome.solution().unwrap();
    for (index, plant) in outcome.problem.plants().iter().enumerate() {
        let (p, slots) = (assert_solves_algorithm_1(outcome, index), solution.schedule.slots());
        for slot in (0..slots.len()).filter(|&slot| slots[slot].contains(&index)) {
            let (next, inverse) = ((slot + 1) % slots.len(), p[slot][0].partial_piv_lu().inverse());
            let y = dense(static_gain(&solution.controllers[index])) * &inverse;
            let loss = if slots[next].contains(&index) { plant.loss().drop()[0] } else { 1.0 };
            let moved = dense(plant.a()) * &inverse + dense(plant.b()) * y;
            let ahead = &p[next][0] * (1.0 - loss) + &p[next][1] * loss;
            assert!(is_positive_definite(&(&inverse - moved.transpose() * ahead * &moved)));
        }
    }
}

#[test]
fn experiment_1_printed_p_matrices_give_its_printed_q_matrices() {
    let p = [
        [
            [[891.90358, 74.12886, 673.79367], [749.2162, -253.33635, 2245.0484]],
            [[797.2495, -5.9026364, 394.41295], [815.56198, -375.29485, 2929.1336]],
        ],
        [
            [[1116.1217, -11.624074, 294.60972], [1241.0856, -537.21264, 2134.3708]],
            [[1225.6192, 61.169859, 806.16873], [1140.0419, -378.54181, 1626.5343]],
        ],
    ];
    let q = [
        [
            [[551.19716, -30.703886, 641.53744], [367.11421, -42.907906, 285.90995]],
            [[480.70565, -103.30074, 364.44431], [443.63392, -49.668868, 294.12439]],
        ],
        [
            [[557.50121, -91.427005, 283.2093], [511.41201, 24.728326, 238.14305]],
            [[648.10341, -21.332397, 794.3827], [437.10932, 11.95756, 205.5871]],
        ],
    ];
    let outcome = checked(network(experiment_1(0.5), 1).schedule(Schedule::new(vec![vec![1], vec![0]])));
    assert_eq!(outcome.status(), Status::Stable);
    for index in 0..2 {
        let p = p[index].map(|modes| modes.map(symmetric));
        for (found, printed) in q_from_p(&outcome, index, &p).iter().flatten().zip(q[index].as_flattened()) {
            assert!((found - symmetric(*printed)).norm_max() < 2e-4);
        }
        assert_solves_algorithm_1(&outcome, index);

        // The mean of the printed P over the modes of slot 0 is a certificate in our form.
        let loss = if index == 1 { 0.5 } else { 1.0 };
        let mean = &p[0][0] * (1.0 - loss) + &p[0][1] * loss;
        let mut claim = outcome.clone().into_claim();
        let slotloop_core::Verdict::Stable { certificates, .. } = &mut claim.verdict else { unreachable!() };
        certificates[index] = vec![Matrix::from_fn(2, 2, |i, j| mean[(i, j)])];
        assert!(matches!(slotloop_core::verify(&claim), slotloop_core::Verification::Confirmed(_)));
    }
}

#[test]
fn experiment_1_holds_up_to_its_critical_loss() {
    let status = |loss| designed(network(experiment_1(loss), 1).period(2).full(true).distinct(true)).status();
    assert_eq!([0.5, 0.81895, 0.81897].map(status), [Status::Stable, Status::Stable, Status::Impossible]);
}

#[test]
fn experiment_2_ends_with_verified_gains() {
    let outcome = designed(network(A.map(|a| plant(a, B, 0.5)), 1).period(2));
    assert_eq!(outcome.status(), Status::Stable);
    assert_solves_algorithm_2(&outcome);
}

#[test]
fn experiment_3_ends_with_verified_gains() {
    let a = [
        [1.0795, -0.0045, 0.2896, -0.2367],
        [-0.0272, 0.8101, -0.0032, 0.0323],
        [0.0447, 0.1886, 0.7317, 0.2354],
        [0.0010, 0.1888, 0.0545, 0.9115],
    ];
    let b = [[0.0006, -0.0239], [0.2567, 0.0002], [0.0837, -0.1346], [0.0837, -0.0046]];
    let outcome = designed(network(vec![plant(a, b, 0.2); 3], 2).period(2).full(true).distinct(true));
    assert_eq!(outcome.status(), Status::Stable);
    assert_solves_algorithm_2(&outcome);
}

#[test]
fn gains_for_uneven_patterns_solve_the_three_problems_too() {
    let mut random = seeded(2);
    for pattern in ["110", "11010", "1110010"] {
        let outcome = checked(alone(
            plant(random_matrix(&mut random, 3, 3, 1.0), random_matrix(&mut random, 3, 1, 1.0), 0.05),
            pattern,
        ));
        assert_eq!(outcome.status(), Status::Stable);
        assert_solves_algorithm_2(&outcome);
    }
}
