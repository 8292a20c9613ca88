//! Short ways to write loops.

use slotloop_check::Rules;
use slotloop_check::impossible::{Bounds, Member, Network, Periods};
use slotloop_check::{Body, Controller, Gain, Link, Loop, Matrix, Model, OnLoss, Pattern, Plant};

pub fn never() -> bool {
    false
}

pub fn matrix<const COLS: usize>(rows: &[[f64; COLS]]) -> Matrix {
    Matrix::new(rows.len(), COLS, rows.concat())
}

pub fn number(value: f64) -> Matrix {
    matrix(&[[value]])
}

pub fn diagonal(entries: &[f64]) -> Matrix {
    Matrix::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

pub fn switch(loss: f64) -> Link {
    Link { outputs: vec![], inputs: vec![], on_loss: OnLoss::Zero, transition: number(1.0), drop: vec![loss] }
}

pub fn actuator(inputs: &[usize], loss: f64) -> Link {
    Link { inputs: inputs.to_vec(), ..switch(loss) }
}

pub fn sensor(outputs: &[usize], on_loss: OnLoss, loss: f64) -> Link {
    Link { outputs: outputs.to_vec(), on_loss, ..switch(loss) }
}

pub fn modes(lost: Matrix, delivered: Matrix, loss: f64) -> Loop {
    Loop {
        body: Body::Modes(vec![lost, delivered]),
        links: vec![switch(loss)],
        sample_slots: 1,
        delay: 0,
        routing: None,
    }
}

pub fn closed(a: Matrix, b: Matrix, c: Option<Matrix>, controller: Controller, links: Vec<Link>) -> Loop {
    let model = Model { a, b, b_next: None, c };
    let body =
        Body::Plant(Plant { model, believed: None, controller, on_loss: OnLoss::Zero, acknowledged: true });
    Loop { body, links, sample_slots: 1, delay: 0, routing: None }
}

/// `x⁺ = a x + u` and `u = k x`.
pub fn scalar(a: f64, k: f64, loss: f64) -> Loop {
    closed(
        number(a),
        number(1.0),
        None,
        Controller::Gain(Gain::Static(number(k))),
        vec![actuator(&[0], loss)],
    )
}

pub fn plant_of(looped: &mut Loop) -> &mut Plant {
    match &mut looped.body {
        Body::Plant(plant) => plant,
        Body::Modes(_) => panic!("the loop has no plant"),
    }
}

pub fn pattern(period: usize, slots: &[&[usize]]) -> Pattern {
    Pattern { period, phase: 0, slots: slots.iter().map(|slots| slots.to_vec()).collect() }
}

/// `x⁺ = A x + B u` on one link, with the gain left to design.
pub fn free(a: Matrix, b: Matrix, loss: f64) -> Loop {
    let inputs = Vec::from_iter(0..b.shape().1);
    closed(a, b, None, Controller::Gain(Gain::Free), vec![actuator(&inputs, loss)])
}

/// Every state is driven by a wired input, and the outputs come over one link to an observer left to design.
pub fn observed(a: Matrix, c: Matrix, loss: f64) -> Loop {
    let (b, outputs) = (diagonal(&vec![1.0; a.shape().0]), Vec::from_iter(0..c.shape().0));
    let controller = Controller::Observer { k: Gain::Free, l: Gain::Free };
    closed(a, b, Some(c), controller, vec![sensor(&outputs, OnLoss::Predict, loss)])
}

/// A good state that delivers, and a bad one that loses and lasts with chance `stay`.
pub fn bursty(link: &mut Link, fail: f64, stay: f64) {
    (link.transition, link.drop) = (matrix(&[[1.0 - fail, fail], [1.0 - stay, stay]]), vec![0.0, 1.0]);
}

pub fn member(looped: &Loop, max_rate: f64) -> Member {
    Member::new(looped.clone(), max_rate, None, None).unwrap()
}

pub fn bounds(looped: &Loop, max_rate: f64) -> Bounds {
    Bounds::new(member(looped, max_rate), &never)
}

/// With no rule but the capacity.
pub fn network<'a>(
    classes: &'a [Bounds],
    class_of: &'a [usize],
    capacity: usize,
    period: usize,
) -> Network<'a> {
    let links = class_of.iter().map(|&class| classes[class].member().looped().links.len()).sum();
    let rules = Rules { capacity, links, full: false, distinct: false, reserved: &[], mesh: None };
    Network {
        classes: classes.iter().collect(),
        class_of,
        rules,
        periods: Periods::Only(period),
        schedule: None,
    }
}

#[track_caller]
pub fn assert_just_below(found: f64, exact: f64) {
    assert!(found <= exact && found > exact - 1e-8 * exact.abs(), "{found} is not just below {exact}");
}
