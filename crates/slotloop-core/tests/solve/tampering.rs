//! `verify` rejects a claim that has been edited until it is false.

use slotloop_core::{Claim, Gain, Matrix, PlantBuilder, Schedule, Solution, Verdict, Verification, verify};

use crate::support::*;

fn pair(loss: f64) -> [PlantBuilder; 2] {
    [scalar(2.0, -2.0, loss), plant([[1.1, 1.0], [0.0, 0.7]], [[0.0], [1.0]], loss)]
}

fn rejection(claim: &Claim) -> String {
    match verify(claim) {
        Verification::Rejected(reason) => reason,
        other => panic!("{other:?}"),
    }
}

fn edited(edit: impl FnOnce(&mut Solution, &mut Vec<Vec<Matrix>>)) -> Claim {
    let mut claim = designed(network(pair(0.05), 1).period(3)).into_claim();
    let Verdict::Stable { solution, certificates } = &mut claim.verdict else { panic!("not stable") };
    edit(solution, certificates);
    claim
}

#[test]
fn an_edited_stable_result_is_rejected() {
    let certificate = |form: Matrix| edited(|_, certificates| certificates[1] = vec![form]);
    assert!(rejection(&certificate(Matrix::identity(2))).contains("certificate of `p1`"));
    rejection(&certificate(Matrix::zeros(2, 2)));
    rejection(&certificate(Matrix::identity(3)));
    rejection(&certificate([[f64::NAN, 0.0], [0.0, 1.0]].into()));
    rejection(&edited(|_, certificates| certificates[1][0][(0, 1)] *= 1.0 + 1e-15));
    rejection(&edited(|_, certificates| certificates[1][0] = certificates[1][0].scaled(-1.0)));
    rejection(&edited(|_, certificates| certificates.truncate(1)));
    rejection(&edited(|solution, _| solution.controllers[1].gain = Gain::Static(Matrix::zeros(1, 2))));
    assert!(rejection(&edited(|solution, _| solution.controllers[0].rate = 0.01)).contains("rate"));
    assert!(rejection(&edited(|solution, _| solution.controllers[0].cost = Some(1.0))).contains("cost"));
    rejection(&edited(|solution, _| solution.schedule = Schedule::new(vec![vec![0]; 3])));
    assert!(
        rejection(&edited(|solution, _| solution.schedule = Schedule::new(vec![vec![0, 1]; 3])))
            .contains("capacity")
    );
    rejection(&Claim::new(network(pair(0.5), 1).build().unwrap(), edited(|_, _| {}).verdict));
}

#[test]
fn any_valid_certificate_is_accepted() {
    for factor in [3.0, 1e-250, 1e250] {
        let claim = edited(|_, certificates| certificates[1][0] = certificates[1][0].scaled(factor));
        assert!(matches!(verify(&claim), Verification::Confirmed(_)));
    }
}

#[test]
fn a_no_is_rejected_for_a_problem_that_has_a_schedule() {
    let by_bounds = designed(network(pair(0.5), 1).period(3)).into_claim();
    rejection(&Claim::new(network(pair(0.05), 1).period(3).build().unwrap(), by_bounds.verdict));

    let twins = vec![plant([[0.0, 1.2], [1.2, 0.0]], [[1.0], [0.0]], 0.01); 2];
    let by_witness = designed(network(twins.clone(), 1).period(2)).into_claim();
    rejection(&Claim::new(network(twins, 1).period(3).build().unwrap(), by_witness.verdict.clone()));
    let reachable = vec![plant([[0.1, 1.2], [1.2, 0.0]], [[1.0], [0.0]], 0.01); 2];
    rejection(&Claim::new(network(reachable, 1).period(2).build().unwrap(), by_witness.verdict));

    let unstable = checked(alone(scalar(2.0, -2.0, 0.3), "1")).into_claim();
    rejection(&Claim::new(alone(scalar(2.0, -2.0, 0.2), "1").build().unwrap(), unstable.verdict));
}
