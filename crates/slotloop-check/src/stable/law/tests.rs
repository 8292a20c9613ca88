use super::*;
use crate::stable::ball::Interval;

/// Two states, and two inputs of which the link carries these. Whole numbers keep every product exact.
fn looped(inputs: &[usize], on_loss: OnLoss, delay: usize) -> Loop {
    let whole = |first: usize| Matrix::from_fn(2, 2, |i, j| (first + 2 * i + j) as f64);
    let model = Model { a: whole(1), b: whole(5), b_next: Some(whole(9)), c: None };
    let controller = Controller::Gain(Gain::Static(whole(13)));
    let body = Body::Plant(Plant { model, believed: None, controller, on_loss, acknowledged: true });
    let transition = Matrix::new(1, 1, vec![1.0]);
    let link = Link { outputs: vec![], inputs: inputs.to_vec(), on_loss, transition, drop: vec![0.5] };
    Loop { body, links: vec![link], sample_slots: 1, delay, routing: None }
}

/// With its signals, a loop never takes the shortcut.
#[test]
fn the_shortcut_for_state_feedback_agrees_with_the_whole_law() {
    let loops = [
        looped(&[0, 1], OnLoss::Zero, 0),
        looped(&[1, 0], OnLoss::Zero, 0),
        looped(&[1], OnLoss::Zero, 0),
        looped(&[0, 1], OnLoss::Hold, 0),
        looped(&[0, 1], OnLoss::Zero, 1),
    ];
    assert_eq!(
        loops.each_ref().map(|own| own.as_state_feedback().is_some()),
        [true, true, false, false, false]
    );
    for (case, own) in loops.iter().enumerate() {
        assert!(own.is_well_formed(), "case {case}");
        for arrived in [0, 1] {
            let [mode, whole] = [false, true].map(|with_signals| {
                own.rows::<Interval>(arrived, 1, None, with_signals).unwrap().map(|entry| entry.centre)
            });
            let states = Vec::from_iter(0..mode.rows);
            assert_eq!(mode, whole.select(&states, &states), "case {case}");
        }
    }
}
