//! A single-precision export is refused if, and only if, its compiled C would not come to rest.

use serde_json::{Value, json};
use slotloop::export::{self, ExportError, Precision};
use slotloop::{Claim, Compensator, Loss, Matrix, OnLoss, Plant};

use crate::compiling::run_c;
use crate::loops::{down, options, up};
use crate::nodes::checked;
use crate::{proved, scheduled};

const CLOSED_LOOP: &str = r#"
    #include <stdio.h>
    #include "schedule.h"
    int main(void) {
        static struct slotloop_controller controller;
        static struct slotloop_actuator actuator;
        double x = 1;
        for (unsigned slot = 0; slot < 100000; slot++) {
            struct slotloop_packet packet = { 0, { 0 } };
            slotloop_real y = (slotloop_real)x, u = 0, wired;
            slotloop_controller_step(0, slot, &y, &packet, &controller);
            packet.valid = slot % 10 != 0;
            slotloop_actuator_step(0, slot, &packet, &actuator, &u);
            slotloop_controller_finish(0, slot, &packet, &controller, &wired);
            x = 0.99 * x + 0.01 * u;
        }
        printf("%d", x * x < 1e-12);
        return 0;
    }
"#;

/// Butterworth low-pass filters of orders 4 and 6, each as its numerator's first coefficient and its denominator.
const FOURTH_ORDER: (f64, &[f64]) = (
    4.867910361611161e-8,
    &[1.0, -3.9216135266117593, 5.767898193716013, -3.7708864073972306, 0.924602519158635],
);
const SIXTH_ORDER: (f64, &[f64]) = (
    6.825276205953648e-10,
    &[
        1.0,
        -5.757244186246572,
        13.815510806058006,
        -17.68737617989399,
        12.741617329229193,
        -4.896924891433727,
        0.7844171768892996,
    ],
);

/// A lag under negative feedback through that filter, in companion form.
fn filtered((first, den): (f64, &[f64])) -> Claim {
    let order = den.len() - 1;
    let num = |power: usize| (0..power).fold(first, |num, k| num * (order - k) as f64 / (k + 1) as f64);
    let a = Matrix::from_fn(order, order, |i, j| if i == 0 { -den[j + 1] } else { f64::from(i == j + 1) });
    let b = Matrix::from_fn(order, 1, |i, _| f64::from(i == 0));
    let c = Matrix::from_fn(1, order, |_, j| first * den[j + 1] - num(j + 1));
    let plant = Plant::builder("filtered", [[0.99]], [[0.01]], Loss::independent(0.1).unwrap());
    let plant = plant.compensator(Compensator::state_space(a, b, c, [[-first]]));
    proved(scheduled(vec![plant.build().unwrap()], &[&[0]]))
}

fn single(claim: &Claim) -> Result<(), ExportError> {
    export::c_header_with(claim, &options(Precision::Single, None)).map(drop)
}

#[test]
fn a_loop_that_rounding_at_run_time_upsets_is_refused() {
    let refusal = Err(ExportError::RestlessInFloats { plant: "filtered".into() });
    for (filter, rests, exported) in [(FOURTH_ORDER, "1", Ok(())), (SIXTH_ORDER, "0", refusal)] {
        let claim = filtered(filter);
        let doubles = export::c_header(&claim).unwrap();
        let floats = doubles.replace("typedef double", "typedef float");
        assert_eq!(run_c(CLOSED_LOOP, &[("schedule.h", &doubles)], &[]).unwrap(), "1");
        assert_eq!(run_c(CLOSED_LOOP, &[("schedule.h", &floats)], &[]).unwrap(), rests);
        assert_eq!(single(&claim), exported);
    }
}

/// Each plant is unstable, so a run that got its control law wrong would diverge.
#[test]
fn sound_loops_of_every_kind_are_not_refused() {
    let plant = || Plant::builder("p", [[1.2]], [[1.0]], Loss::bursty(0.05, 1.2).unwrap());
    let split = || plant().sample_slots(2).delay(3).b_next([[0.5]]);
    let integral = Compensator::state_space([[1.0]], [[1.0]], [[-0.05]], [[-0.6]]);
    for plant in [
        plant().delay(2).on_loss(OnLoss::Predict),
        plant().delay(1).on_loss(OnLoss::Hold),
        plant().compensator(integral).links([up("up", &[0], OnLoss::Skip)]),
        split().phase(1).c([[2.0]]).links([down("down", &[0], OnLoss::Predict)]),
        split().c([[2.0]]).links([up("up", &[0], OnLoss::Predict)]),
    ] {
        assert_eq!(single(&proved(scheduled(vec![plant.build().unwrap()], &[&[0], &[0]]))), Ok(()));
    }
}

#[test]
fn a_loop_too_slow_to_come_to_rest_in_the_run_is_not_refused() {
    let slow = Plant::builder("slow", [[1.0]], [[1.0]], Loss::perfect()).gain([[-1e-7]]);
    assert_eq!(single(&proved(scheduled(vec![slow.build().unwrap()], &[&[0]]))), Ok(()));
}

/// x⁺ = a x + u + w under u = k x has the mean square 1 / (1 − (a + k)²). The float nearest to −0.7 is 1.2e-8 above it.
#[test]
fn limits_and_variants_are_proved_again_with_rounded_coefficients() {
    let outcome = |a: f64, more: Value| {
        let mut plant = json!({ "name": "p", "A": a, "B": 1, "K": -0.7, "W": 1 });
        plant.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let problem = json!({ "network": { "capacity": 1, "loss": 0 }, "schedule": { "slots": [["p"]] }, "plants": [plant] });
        single(&checked(&problem)).map_err(|error| error.to_string())
    };
    let limits =
        |room: f64| json!([{ "name": "x", "state": 0, "rms": (1.0 + room) / (1.0 - 0.81_f64).sqrt() }]);
    let variants = |a: f64| json!([{ "name": "hot", "A": a }]);
    assert_eq!(outcome(1.6, json!({ "limits": limits(7e-8) })), Ok(()));
    assert_eq!(outcome(1.0, json!({ "limits": limits(1e-3), "variants": variants(1.6) })), Ok(()));
    for (a, more, expected) in [
        (1.6, json!({ "limits": limits(3e-8) }), "within its limit `x` once"),
        (
            1.0,
            json!({ "limits": limits(3e-8), "variants": variants(1.6) }),
            "limit `x` under its variant `hot`",
        ),
        (
            1.0,
            json!({ "max_rate": 0.81 + 1e-8, "variants": variants(1.6) }),
            "stable under its variant `hot`",
        ),
    ] {
        let refusal = outcome(a, more).unwrap_err();
        assert!(refusal.contains(expected), "{refusal}");
    }
}
