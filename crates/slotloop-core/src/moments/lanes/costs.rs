//! The costs and certificates of loops that repeat one leg, as [`steady`](crate::moments::steady) finds them.
//!
//! For the certificate, let P take a form back through the idle samples before the leg, and L' through
//! the rest. If `V₁ − L(V₁) = L'(I)` at the leg, then `V = I + P(V₁)` has `V − L(V) = I` at the start.
//! Where every state has a price, the cost to go [serves as V₁](crate::moments::rough_cost), with Q for I.

use std::array::from_fn;
use std::sync::Arc;

use super::rates::rates_of;
use super::{MOST_STATES, Matrices, by_shape, only_leg, power, squares};
use crate::law::{Branch, ClosedLoop, Leg, Mode};
use crate::linalg::{Dense, Factors, Grid, LANES, Lanes, Number};
use crate::moments::period::{Period, Stretch};
use crate::moments::span::VANISHED;
use crate::moments::{AIM, Direction, Estimate, RoughCost, Span, Weights, backward, rounding};
use crate::{Matrix, Plant};

/// What the lanes find for one loop.
pub(crate) struct Figures {
    /// It means something only once the certificate holds.
    pub cost: RoughCost,
    /// A form that is likely to be its certificate.
    pub form: Matrix,
    /// Its plant's [ideal cost](crate::gains::ideal_cost), if that came with it.
    pub ideal_cost: Option<Estimate>,
    /// If it was asked for, and came out sure.
    pub rate: Option<f64>,
}

/// What loops must share to go side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    size: usize,
    branches: usize,
    samples: usize,
    /// The plant's states, its inputs, and its outputs that have noise.
    signals: [usize; 3],
    has_cross_weight: bool,
    /// Whether it has [least prices](rounding::least_prices).
    has_prices: bool,
}

impl Shape {
    fn of(ClosedLoop { plant, law, sequence, .. }: &ClosedLoop) -> Option<Self> {
        let leg = only_leg(law, sequence)?;
        let noises = law.modes[0].of_noise.as_ref().map_or(0, |of_noise| of_noise.next.cols());
        (noises <= MOST_STATES && plant.stage().is_none()).then(|| Self {
            size: law.size(),
            branches: law.samples[leg.sample].len(),
            samples: leg.length,
            signals: [plant.states(), plant.inputs(), noises],
            has_cross_weight: plant.n().is_some(),
            has_prices: plant.states() == law.size()
                && plant.n().is_none()
                && plant.q().is_none_or(rounding::is_positive_diagonal),
        })
    }
}

/// The figures of those loops that are small and alike, and whose costs come out sure.
pub(crate) fn in_lanes(loops: &[ClosedLoop], with_rates: bool) -> Vec<Option<Figures>> {
    by_shape(loops.iter().map(Shape::of), |lanes, shape| {
        solve(lanes.map(|index| &loops[index]), shape, with_rates)
    })
}

fn weights_of(plants: [&Plant; LANES], shape: Shape) -> Weights<Matrices> {
    let gather = |given: fn(&Plant) -> Option<&Matrix>, size: usize| {
        let identity =
            plants.iter().find_map(|&plant| given(plant).is_none().then(|| Matrix::identity(size)));
        Grid::side_by_side(
            plants.map(|plant| given(plant).or(identity.as_ref()).expect("it was made for this plant")),
        )
    };
    let [states, inputs, noises] = shape.signals;
    Weights {
        state: gather(Plant::q, states),
        input: gather(Plant::r, inputs),
        cross: shape.has_cross_weight.then(|| gather(Plant::n, states)),
        noise: gather(Plant::w, states),
        measurement: (noises > 0).then(|| gather(Plant::v, noises)),
        constant: 0.0,
    }
}

fn side_by_side(modes: [&Mode; LANES]) -> Mode<Matrices> {
    let of_noise =
        |own: &Mode| side_by_side(modes.map(|mode| mode.of_noise.as_deref().unwrap_or(own))).into();
    Mode {
        next: Grid::side_by_side(modes.map(|mode| &mode.next)),
        applied: Grid::side_by_side(modes.map(|mode| &mode.applied)),
        of_noise: modes[0].of_noise.as_deref().map(of_noise),
    }
}

type Sample = Arc<[Branch<Lanes>]>;

/// The idle sample and the served one, and a span for each of their modes.
fn samples_of(
    loops: [&ClosedLoop; LANES],
    shape: Shape,
    weights: &Weights<Matrices>,
) -> ([Sample; 2], Vec<Span<Matrices>>) {
    let mut spans: Vec<Span<Matrices>> = Vec::with_capacity(shape.branches + 1);
    let mut merged = |branches: [&Branch; LANES]| {
        let is_idle = (0..LANES).all(|lane| branches[lane].mode == loops[lane].law.idle().mode);
        if spans.is_empty() || !is_idle {
            let modes = side_by_side(from_fn(|lane| &loops[lane].law.modes[branches[lane].mode]));
            spans.push(Span::sample(&modes, weights, 1.0));
        }
        let chance = Lanes::from_fn(|lane| branches[lane].chance.starting_in(0));
        Branch { chance, mode: if is_idle { 0 } else { spans.len() - 1 }, arrived: branches[0].arrived }
    };
    let idle = Arc::from([merged(loops.map(|closed| closed.law.idle()))]);
    let served =
        (0..shape.branches).map(|index| merged(loops.map(|closed| &served(closed)[index]))).collect();
    ([idle, served], spans)
}

fn served(ClosedLoop { law, sequence, .. }: &ClosedLoop) -> &[Branch] {
    &law.samples[sequence.legs[0].sample]
}

fn solve(loops: [&ClosedLoop; LANES], shape: Shape, with_rates: bool) -> Option<[Option<Figures>; LANES]> {
    let weights = weights_of(loops.map(|closed| &closed.plant), shape);
    let ((samples, spans), leg) =
        (samples_of(loops, shape, &weights), Leg { sample: 1, length: shape.samples });
    let period = Period::new(&samples, &[1.0], spans, vec![leg]);

    let map = period.stage(leg).unscaled_lift(1);
    let mut system = map.negated();
    (0..system.rows).for_each(|i| system[(i, i)] = system[(i, i)].plus(&Lanes::of(1.0)));
    let factors = system.factored(|| false)?;
    let slots = loops.map(|closed| shape.samples * closed.law.sample_slots);
    let rates = (with_rates && shape.branches > 1).then(|| rates_of(map, shape.size, slots));

    let to_go = fixed_form(&factors, &period.own_cost());
    let (walk, prices) = (period.retraced(&to_go, None), Vec::from_iter(weights.state.diagonal_entries()));
    let bound = shape.has_prices.then(|| error_by_prices(&walk.blurs, &to_go[0], &walk.image[0], &prices));
    let errors = bound.filter(|bound| bound.0.iter().all(|&error| error <= AIM)).unwrap_or_else(|| {
        let moments = factors.solve_transposed(Direction::Forward.pack(&period.own_noise()));
        let error = period.error(&to_go, &walk, Direction::Forward.unpack(&moments, shape.size), &prices);
        error.over(&walk.total.magnitude())
    });

    let leads = loops.map(|closed| closed.sequence.lead);
    let squares = squares(period.spans[0].next.clone(), shape.samples);
    let (at_leg, own) = if shape.has_prices {
        (to_go, weights.state.map(|price| price.times(&Lanes(leads.map(|lead| f64::from(lead > 0))))))
    } else {
        let to_end = power(&squares, leads.map(|lead| shape.samples - 1 - lead));
        let rest = backward(
            period.branches(Stretch::First(leg)),
            &[to_end.transposed_times(&to_end)],
            |span, form, _, _| form.pulled_back(&span.next),
        );
        (fixed_form(&factors, &rest), Matrices::identity(shape.size))
    };
    let forms = at_leg[0].carried::<false>(&power(&squares, leads), Some(&own));

    let last = shape.branches - 1;
    let is_ideal =
        loops.map(|closed| shape.has_prices && closed.plant.is_ideal_when(served(closed)[last].arrived));
    let ideal_costs =
        is_ideal.contains(&true).then(|| repeated_costs(&period.spans[samples[1][last].mode], &prices));
    Some(from_fn(|lane| {
        let cost = Estimate::new(walk.total.0[lane] / shape.samples as f64, errors.0[lane]);
        (cost.error <= AIM).then(|| Figures {
            cost: RoughCost { cost, to_go: Vec::new() },
            form: forms.lane(lane),
            ideal_cost: ideal_costs.and_then(|costs| costs[lane]).filter(|_| is_ideal[lane]),
            rate: rates.and_then(|rates| rates[lane]).filter(|_| !loops[lane].plant.separates()),
        })
    }))
}

/// V with `V − L(V) = constant`, from the factors of `I − L`.
fn fixed_form(factors: &Factors<Lanes>, constant: &[Matrices]) -> Vec<Matrices> {
    let packed = factors.solve(&Grid::column(Direction::Backward.pack(constant)));
    Direction::Backward.unpack(&packed.entries, constant[0].rows)
}

/// A cost's relative error, from the [rounding] of the steps that take its `form` back to this `image`.
fn error_by_prices(blurs: &[Lanes], form: &Matrices, image: &Matrices, prices: &[Lanes]) -> Lanes {
    let missed = Lanes(rounding::squared_of_residual(form, image, prices).0.map(f64::sqrt));
    blurs.chunks(prices.len()).fold(missed, |error, blur| error.plus(&rounding::of_blur(blur, prices)))
}

/// As [`Span::steady_cost`], for the lanes in which it is sure.
fn repeated_costs(span: &Span<Matrices>, prices: &[Lanes]) -> [Option<Estimate>; LANES] {
    let mut sizes = Lanes::of(0.0);
    let (total, _) = span.for_ever(false, |power| {
        sizes = power.dot(power);
        sizes.0.iter().all(|&size| size < VANISHED * VANISHED || !size.is_finite())
    });
    let (costs, mut blur) = (span.cost_of_noise(&total), vec![Lanes::of(0.0); prices.len()]);
    rounding::add_blur(&mut blur, &Lanes::of(1.0), &span.next, &total);
    let errors = error_by_prices(&blur, &total, &span.cost_to_go(&total), prices);
    from_fn(|lane| {
        let cost = Estimate::new(costs.0[lane], errors.0[lane]);
        (sizes.0[lane] < VANISHED * VANISHED && cost.value.is_finite() && cost.error <= AIM).then_some(cost)
    })
}
