//! Converted controllers against their frequency responses, and the faults in a loop's settings.

use slotloop_core::{
    Compensator, Connection, Discretisation, Loss, OnLoss, Plant, PlantBuilder, Schedule, StateSpace,
    warnings,
};

use crate::support::*;

const STEP: f64 = 0.02;

fn integrator() -> PlantBuilder {
    plant([[0.0]], [[1.0]], 0.0).continuous(STEP / 2.0).sample_slots(2)
}

/// `C (z − A)⁻¹ B + D` by its series, for a z beyond every pole.
fn response(StateSpace { a, b, c, d, .. }: &StateSpace, z: f64) -> f64 {
    let (states, mut sum) = (0..a.rows(), d[(0, 0)]);
    let mut state: Vec<_> = states.clone().map(|i| b[(i, 0)] / z).collect();
    for _ in 0..400 {
        sum += states.clone().map(|i| c[(0, i)] * state[i]).sum::<f64>();
        state =
            states.clone().map(|i| states.clone().map(|j| a[(i, j)] * state[j]).sum::<f64>() / z).collect();
    }
    sum
}

#[test]
fn each_rule_substitutes_its_own_s_into_a_pid_or_a_fraction() {
    let z = 3.0;
    let rules = [
        (Discretisation::Tustin, 2.0 / STEP * (z - 1.0) / (z + 1.0)),
        (Discretisation::Forward, (z - 1.0) / STEP),
        (Discretisation::Backward, (z - 1.0) / (STEP * z)),
    ];
    for (method, s) in rules {
        let converted = |given: Compensator, negative| {
            let plant = integrator()
                .compensator(given.continuous(method))
                .negative_feedback(negative)
                .build()
                .unwrap();
            response(plant.compensator().unwrap(), z)
        };
        let pid = 1.5 + 4.0 / s + 0.1 * s / (0.05 * s + 1.0);
        let fraction = (3.0 * s + 5.0) / (2.0 * s * s + 7.0 * s + 1.0);
        for (negative, sign) in [(false, 1.0), (true, -1.0)] {
            assert_close(converted(Compensator::pid(1.5, 4.0, 0.1, 0.05), negative), -pid, 1e-12);
            let given = Compensator::transfer_function([0.0, 0.0, 3.0, 5.0], [2.0, 7.0, 1.0]);
            assert_close(converted(given, negative), sign * fraction, 1e-12);
        }
    }
}

#[test]
fn a_variation_is_sampled_anew() {
    let given = integrator().compensator(Compensator::pid(1.0, 2.0, 0.0, 0.0)).build().unwrap();
    assert_eq!(given.to_builder().build().unwrap(), given);
    let slower = given.to_builder().sample_slots(10).delay(3).build().unwrap();
    assert_matrix_close(slower.b(), [[0.03]], 1e-15);
    assert_matrix_close(slower.b_next().unwrap(), [[0.07]], 1e-15);
    // Tustin's integral adds ki·h/2 to the direct term.
    assert_matrix_close(&slower.compensator().unwrap().d, [[-1.1]], 1e-15);
    assert_eq!(given.to_builder().sample_slots(5).build().unwrap().delay(), 5);
}

#[test]
fn a_fault_in_a_loop_is_named() {
    let up = |name: &str, outputs: &[usize]| Connection::sensor(name, outputs, Loss::perfect());
    let static_gain = || integrator().gain([[-1.0]]);
    let bursty = |index: usize| Connection::switch(index.to_string(), Loss::bursty(0.1, 2.0).unwrap());
    let modes =
        |keys: &[&str]| Plant::from_modes("p", keys.iter().map(|&key| (key, [[0.5]])), Loss::perfect());
    let faults = [
        (static_gain().links([up("a", &[0]), up("b", &[0])]), "output 0 is listed twice, by `a` and by `b`"),
        (
            static_gain().links([up("a", &[1])]),
            "carries output 1, but the plant's last output is 0, counting from 0",
        ),
        (static_gain().links([up("a", &[0]).with_on_loss(OnLoss::Predict)]), "only an observer can predict"),
        (static_gain().c([[2.0]]).on_loss(OnLoss::Predict), "predict needs an observer"),
        (static_gain().sample_time(0.025), "no whole number of slots of 0.01 s"),
        (static_gain().phase(2), "a slot from 0 to 1"),
        (static_gain().n([[1.5]]), "[Q N; Nᵀ R] is indefinite"),
        (static_gain().delay(201), "the delay in samples is 101"),
        (integrator().compensator(Compensator::pid(1.0, 0.0, 0.1, 0.0)), "kd needs a filter"),
        (integrator().compensator(Compensator::transfer_function([1.0, 0.0], [1.0])), "improper"),
        (scalar(1.0, -1.0, 0.0).sample_slots(2).delay(1), "give B_next"),
        (modes(&["lost"]), "no matrix for `delivered`"),
        (modes(&["lost", "0+1"]).links([bursty(0)]), "cannot take `0+1`"),
        (modes(&["lost"]).links(Vec::from_iter((0..6).map(bursty))), "is 64, over the limit of 32"),
    ];
    for (builder, expected) in faults {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let message = network([static_gain()], 1).period(3).build().unwrap_err().to_string();
    assert!(message.contains("use a multiple of 2"), "{message}");
}

#[test]
fn a_wrong_sign_and_a_try_that_cannot_count_are_warned_of() {
    let links = [Connection::sensor("up", [0], lossy(0.1)), Connection::actuator("down", [0], lossy(0.1))];
    let warned = |kp: f64, slots: [usize; 2]| {
        let builder = integrator().compensator(Compensator::pid(kp, 0.0, 0.0, 0.0)).links(links.clone());
        let problem = network([builder], 1).schedule(Schedule::new(slots.map(|link| vec![link]).into()));
        warnings(&problem.build().unwrap()).into_iter().map(|warning| warning.message).collect::<String>()
    };
    assert_eq!(warned(5.0, [0, 1]), "");
    assert!(warned(-5.0, [0, 1]).contains("stable with the other sign"));
    assert!(warned(75.0, [0, 1]).contains("stable without its delay of 2 slots"));
    assert!(warned(500.0, [0, 1]).contains("unstable even on a perfect network"));
    let hurried = integrator().gain([[-1.0]]).delay(0).links(links.clone());
    assert_eq!(warnings(&network([hurried], 1).build().unwrap())[0].key, "delay");
    assert!(warned(5.0, [1, 0]).contains("the try of `p0/up` in slot 1 cannot count"));
}
