//! What a run of samples does to the state, what it costs, and the noise that it adds.

use std::borrow::Cow;

use super::{Estimate, rounding};
use crate::law::Mode;
use crate::linalg::{Dense, Grid, Lanes, Number, vectorised};
use crate::{Form, Matrix, Plant};

/// A power of the map that is this small adds nothing to a cost, which takes its square.
pub(super) const VANISHED: f64 = 1e-8;
/// Enough for any map that doubles can tell from one that does not decay.
const MOST_DOUBLINGS: usize = 64;

/// Q, R, N, W and V. Q and W may be smaller than the loop's state, and then cover its first entries.
#[derive(Clone, Debug)]
pub(crate) struct Weights<W = Matrix> {
    pub state: W,
    pub input: W,
    pub cross: Option<W>,
    pub noise: W,
    pub measurement: Option<W>,
    /// What a sample costs whatever the state.
    pub constant: f64,
}

/// A weight that can be had as an `M`.
pub(crate) trait Weight<M: Dense> {
    fn held(&self) -> Cow<'_, M>;
}

impl<M: Dense> Weight<M> for Matrix {
    fn held(&self) -> Cow<'_, M> {
        M::of_borrowed(self)
    }
}

impl Weight<Self> for Grid<Lanes> {
    fn held(&self) -> Cow<'_, Self> {
        Cow::Borrowed(self)
    }
}

impl Weights {
    pub fn of(plant: &Plant) -> Self {
        if let Some(stage) = plant.stage() {
            return Self::with_form(plant, stage);
        }
        let [state, input, noise] =
            [plant.state_weight(), plant.input_weight(), plant.noise()].map(Cow::into_owned);
        let measurement = plant.measurement_noise().map(Cow::into_owned);
        Self { state, input, cross: plant.n().cloned(), noise, measurement, constant: 0.0 }
    }

    /// For the plant's own modes, with a form in place of its cost.
    pub fn with_form(plant: &Plant, form: &Form) -> Self {
        let whole = if plant.weighs_next_input() {
            Cow::Borrowed(&form.matrix)
        } else {
            Cow::Owned(form.folded(plant.inputs()))
        };
        let (states, inputs) = (plant.states(), whole.rows() - plant.states());
        Self {
            state: whole.block(0, 0, states, states),
            input: whole.block(states, states, inputs, inputs),
            cross: (inputs > 0).then(|| whole.block(0, states, states, inputs)),
            noise: plant.noise().into_owned(),
            measurement: plant.measurement_noise().map(Cow::into_owned),
            constant: form.noise,
        }
    }
}

impl<W> Weights<W> {
    /// The cost of one sample in this mode, as a form in the loop's state.
    pub fn of_sample<M: Dense>(&self, mode: &Mode<M>) -> M
    where
        W: Weight<M>,
    {
        let mut form = self.input.held().pulled_back(&mode.applied);
        form.add_corner(&*self.state.held());
        if let Some(cross) = &self.cross {
            let mixed = cross.held().times(&mode.applied);
            form.add_corner(&mixed);
            form.add_corner(&mixed.transposed());
        }
        form
    }
}

/// A run of samples that all go the same way.
#[derive(Clone, Debug)]
pub(crate) struct Span<M: Dense = Matrix> {
    pub(super) next: M,
    /// Its cost, as a form in the state at its start.
    pub(super) cost: M,
    /// The covariance that it adds.
    pub(super) noise: M,
    /// What its noise costs before it ends.
    pub(super) noise_cost: M::Number,
}

impl<M: Dense> Span<M> {
    /// One sample, with the state divided by the root of `discount` as it passes.
    pub fn sample<W: Dense<Number = M::Number>>(
        mode: &Mode<W>,
        weights: &Weights<impl Weight<W>>,
        discount: f64,
    ) -> Self {
        let mut next: M = mode.next.converted();
        let (mut noise, mut noise_cost) = (next.cleared(), M::Number::of(0.0));
        noise.add_corner(&*weights.noise.held());
        if let (Some(of_noise), Some(measurement)) = (&mode.of_noise, &weights.measurement) {
            let measurement = measurement.held();
            noise.add_corner(&measurement.pushed_forward(&of_noise.next));
            noise_cost = weights.input.held().pulled_back(&of_noise.applied).dot(&measurement);
        }
        if weights.constant != 0.0 {
            noise_cost = noise_cost.plus(&Number::of(weights.constant));
        }
        next.scale(1.0 / discount.sqrt());
        Self { next, noise, cost: weights.of_sample(mode).converted(), noise_cost }
    }

    /// The cost to go at its start, from that at its end.
    #[inline(always)]
    pub fn cost_to_go(&self, after: &M) -> M {
        after.carried::<false>(&self.next, Some(&self.cost))
    }

    /// The second moment at its end, for a `share` of the probability.
    #[inline(always)]
    pub(super) fn moment_after(&self, before: &M, share: f64) -> M {
        before.pushed_forward(&self.next).with(share, &self.noise)
    }

    /// What its noise costs, under the cost to go at its end.
    pub(super) fn cost_of_noise(&self, after: &M) -> M::Number {
        self.noise_cost.plus(&after.dot(&self.noise))
    }

    /// The cost to go if this one sample repeats for ever, and the second moment if it is asked for.
    /// `has_ended` is shown each repeated square of the map.
    pub(super) fn for_ever(
        &self,
        with_moment: bool,
        mut has_ended: impl FnMut(&M) -> bool,
    ) -> (M, Option<M>) {
        let (mut power, mut total, mut moment) =
            (self.next.clone(), self.cost.clone(), with_moment.then(|| self.noise.clone()));
        for _ in 0..MOST_DOUBLINGS {
            if has_ended(&power) {
                break;
            }
            vectorised!({
                total = total.carried::<false>(&power, Some(&total));
                if let Some(moment) = &mut moment {
                    *moment = moment.carried::<true>(&power, Some(moment));
                }
                power = power.times(&power);
            });
        }
        (total, moment)
    }

    /// This span and then another.
    pub fn then(&self, later: &Self) -> Self {
        vectorised!(Self {
            next: later.next.times(&self.next),
            cost: self.cost_to_go(&later.cost),
            noise: self.noise.carried::<true>(&later.next, Some(&later.noise)),
            noise_cost: self.noise_cost.plus(&later.noise_cost.plus(&later.cost.dot(&self.noise))),
        })
    }
}

impl<M: Dense<Number = f64>> Span<M> {
    /// How many times its own rounding the cost to go `before` may carry, if this span took `after` back into it.
    pub fn cancellation(&self, after: &M, before: &M) -> f64 {
        let mut blur = vec![0.0; after.size()];
        rounding::add_blur(&mut blur, &1.0, &self.next, after);
        blur.iter().zip(before.diagonal_entries()).map(|(blur, size)| blur / size.abs()).fold(0.0, f64::max)
    }

    /// The cost per sample if this one sample repeats for ever; `None` if the state does not decay. Without
    /// the [least prices](rounding::least_prices) of the states, its error takes the second moment too.
    pub(super) fn steady_cost(&self, prices: Option<&[f64]>) -> Option<Estimate> {
        let mut size = f64::INFINITY;
        let (total, moment) = self.for_ever(prices.is_none(), |power| {
            size = power.bulk();
            size < VANISHED || !size.is_finite()
        });
        let (cost, image) = (self.cost_of_noise(&total), self.cost_to_go(&total));
        let mut blur = vec![0.0; total.size()];
        rounding::add_blur(&mut blur, &1.0, &self.next, &total);
        let error = match prices {
            Some(prices) => {
                rounding::of_blur(&blur, prices)
                    + rounding::squared_of_residual(&total, &image, prices).sqrt()
            }
            None => rounding::under_moment(&blur, &total.minus(&image), &moment?) / cost.abs(),
        };
        (size < VANISHED && cost.is_finite()).then(|| Estimate::new(cost, error))
    }
}
