//! Bounds on the long-run mean of a quadratic quantity q, in a loop that is stable.
//!
//! Take any `V(z, j) = zᵀ V[j] z + offset[j]` at the period's start, where j is the link state. Carry it back through
//! the period, adding q and what the noises cost in each sample. If its forms have then not grown, and its offsets
//! by at most g, then `E V + g` is at least `E V` one period on plus that period's sum of q. E V stays bounded,
//! so the sum's long-run mean is at most g. The same for −q gives a lower bound.

use super::ball::{Ball, Interval, PADDING, power_of_two};
use super::matrix::{Matrix, Number};
use super::period::Period;
use super::{System, taken_back};
use crate::Stop;

/// Its mean over one sample is `E[sᵀ form s] + noise`, where s is `[x; u; u_next]` at the sample's start.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the equation names the fields")]
pub struct Quantity {
    pub form: Matrix,
    pub noise: f64,
}

/// The covariances of a sample's noises, which are independent and have mean 0.
#[derive(Clone, Debug)]
pub struct Noises {
    /// Of w, which is added to x.
    pub process: Matrix,
    /// Of v, which is added to y; `None` if there is none.
    pub measurement: Option<Matrix>,
}

/// V, by joint link state.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the module's first lines name the fields")]
pub struct Value {
    pub forms: Vec<Matrix>,
    pub offsets: Vec<f64>,
}

impl System<'_> {
    /// Whether V proves that the root of q's mean is at most `rms`. The loop must be stable.
    pub fn has_rms_at_most(
        &self,
        rms: f64,
        quantity: &Quantity,
        noises: &Noises,
        value: &Value,
        stop: Stop<'_>,
    ) -> bool {
        let least = rms * rms / PADDING;
        rms > 0.0
            && self
                .mean_bounds(quantity, noises, value, stop)
                .is_some_and(|means| means.iter().all(|&mean| mean < least))
    }

    /// Whether V, which is for −q, proves that the root of q's mean is above `rms`. The loop must be stable.
    pub fn has_rms_above(
        &self,
        rms: f64,
        quantity: &Quantity,
        noises: &Noises,
        value: &Value,
        stop: Stop<'_>,
    ) -> bool {
        let most = rms * rms * PADDING + f64::MIN_POSITIVE;
        self.mean_bounds(&quantity.negated(), noises, value, stop)
            .is_some_and(|means| means.iter().all(|&mean| -mean > most))
    }

    /// For each link state, an upper bound on g per sample. The largest bounds q's mean. `None` unless V fits and its
    /// forms are proved to shrink.
    pub fn mean_bounds(
        &self,
        quantity: &Quantity,
        noises: &Noises,
        value: &Value,
        stop: Stop<'_>,
    ) -> Option<Vec<f64>> {
        let (link_states, size) = self.period.shape();
        let period =
            Period::<Interval>::of(self.looped, self.pattern, true).filter(|_| self.block.is_none())?;
        let (signals, width, states) =
            (period.modes[0].rows - size, period.modes[0].cols, noises.process.rows);
        let fits = self.fits(1.0, &value.forms)
            && value.offsets.len() == link_states
            && quantity.form.is_form(signals)
            && states == self.looped.states()
            && noises.process.is_form(states)
            && noises.measurement.as_ref().is_none_or(|noise| noise.is_form(width - size));
        fits.then_some(())?;

        // Every form is over z and v. The rows of v are 0 in a mode, so its part of a form is not carried further.
        let widened = |form: &Matrix| {
            Matrix::from_fn(width, width, |i, j| if i.max(j) < size { form[(i, j)] } else { 0.0 })
        };
        let form = quantity.form.map(|&entry| Interval::of(entry));
        let split = |mode: &Matrix<Interval>| {
            let (next, signals) = (
                mode.rows_from(0, size).above(&Matrix::zeros(width - size, width)),
                mode.rows_from(size, signals),
            );
            [next, signals.transposed().times(&form.times(&signals))]
                .map(|matrix| Ball::of(&matrix, |&entry| entry))
        };
        let modes: Vec<_> = period.modes.iter().map(split).collect();
        let unit = |i: usize| value.forms.iter().map(|form| form[(i, i)].abs()).fold(1e-200, f64::max).sqrt();
        let units: Vec<f64> = (0..width).map(|i| unit(i % size)).collect();
        let start: Vec<_> = value.forms.iter().map(|form| Ball::exact(&widened(form))).collect();
        let (mut forms, mut offsets) =
            (start.clone(), Vec::from_iter(value.offsets.iter().map(|&offset| Interval::of(offset))));
        let (one, mut samples) = (Interval::of(1.0), 0);
        for sample in
            period.runs.iter().rev().flat_map(|&(sample, repeats)| std::iter::repeat_n(sample, repeats))
        {
            let branches = &period.samples[sample];
            let moves: Vec<_> =
                branches.iter().map(|branch| (&branch.chance, &modes[branch.mode][0])).collect();
            for (offset, form) in offsets.iter_mut().zip(&forms) {
                offset.add_product(&one, &weighed(form, 0, &noises.process)?);
            }
            let earlier = |from: usize| {
                let (mut offset, moved) = (Interval::of(quantity.noise), taken_back(&forms, &moves, from)?);
                let mut terms = vec![(one, 0, &moved)];
                for branch in branches {
                    let mut chance = Interval::of(0.0);
                    for (part, later) in branch.chance.row(from).iter().zip(&offsets) {
                        offset.add_product(part, later);
                        chance.add_product(part, &one);
                    }
                    terms.push((chance, 0, &modes[branch.mode][1]));
                }
                let form = Ball::sum(terms.into_iter())?.upper_bound(&units);
                if let Some(noise) = &noises.measurement {
                    offset.add_product(&one, &weighed(&form, size, noise)?);
                }
                (!stop()).then_some((form, offset))
            };
            (forms, offsets) = (0..link_states).map(earlier).collect::<Option<_>>()?;
            samples += 1;
        }

        let shrinks = |(start, end): (&Ball, &Ball)| {
            Ball::sum([(one, 0, start), (Interval::of(-1.0), 0, end)].into_iter())
                .is_some_and(|margin| corner(&margin, size).proves_definite())
        };
        let per_sample = |(mut growth, &before): (Interval, &f64)| {
            growth.add_product(&one, &Interval::of(-before));
            let mean = (growth.centre + growth.radius) / f64::from(samples);
            mean + mean.abs() * (PADDING - 1.0) + f64::MIN_POSITIVE
        };
        start
            .iter()
            .zip(&forms)
            .all(shrinks)
            .then(|| offsets.into_iter().zip(&value.offsets).map(per_sample).collect())
    }
}

impl Quantity {
    /// −q.
    pub fn negated(&self) -> Self {
        Self { form: self.form.map(|entry| -entry), noise: -self.noise }
    }
}

/// The mean of a form over a noise in its entries from `first` on; `None` if its scale is out of range.
fn weighed(form: &Ball, first: usize, covariance: &Matrix) -> Option<Interval> {
    let (mut sum, mut scaled) = (Interval::of(0.0), Interval::of(0.0));
    for (at, &weight) in covariance.entries.iter().enumerate() {
        let place = (first + at / covariance.cols) * form.size + first + at % covariance.cols;
        let entry =
            Interval { centre: form.entries[place], radius: form.entries[form.size * form.size + place] };
        sum.add_product(&entry, &Interval::of(weight));
    }
    scaled.add_product(
        &sum,
        &Interval::of(power_of_two(Some(form.exponent).filter(|exponent| exponent.abs() < 1000)?)),
    );
    Some(scaled)
}

/// The first rows and columns.
fn corner(ball: &Ball, size: usize) -> Ball {
    let entry = |row: usize, col: usize| {
        let place = row * ball.size + col;
        Interval { centre: ball.entries[place], radius: ball.entries[ball.size * ball.size + place] }
    };
    let corner = Ball::of(&Matrix::from_fn(size, size, entry), |&entry| entry);
    Ball { exponent: corner.exponent + ball.exponent, ..corner }
}
