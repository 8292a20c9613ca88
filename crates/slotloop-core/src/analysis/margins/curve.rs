//! One loop's rate as some of its links lose more or fewer packets.

use super::edge::{Point, RateCurve, Stopped};
use crate::analysis::scaling::{LossPath, greatest_rise, moved_with_mean};
use crate::law::ClosedLoop;
use crate::settings::Deadline;
use crate::{Loss, moments};

/// The loss on this curve is the mean over the links that change.
pub(super) struct LoopCurve<'a> {
    closed: &'a ClosedLoop,
    changing: Vec<ChangingLink<'a>>,
    pub stated_loss: f64,
    deadline: &'a Deadline,
}

struct ChangingLink<'a> {
    position: usize,
    path: LossPath<'a>,
    /// Its tries that count, per slot.
    share: f64,
}

impl<'a> LoopCurve<'a> {
    /// The links at these positions change together, and the others stay as stated.
    pub fn new(closed: &'a ClosedLoop, links: impl Iterator<Item = usize>, deadline: &'a Deadline) -> Self {
        let counted = closed.timing();
        let changing = |position: usize| ChangingLink {
            position,
            path: LossPath::through(closed.plant.links()[position].loss()),
            share: counted.count_of(position) as f64 / closed.pattern.period() as f64,
        };
        let changing: Vec<_> = links.map(changing).collect();
        // Summing differences keeps the mean of equal losses exact.
        let first = changing[0].path.stated_loss();
        let excess: f64 = changing.iter().map(|link| link.path.stated_loss() - first).sum();
        Self { closed, stated_loss: first + excess / changing.len() as f64, changing, deadline }
    }

    fn link_at(&self, link: &ChangingLink, loss: f64) -> Loss {
        link.path.at(moved_with_mean(link.path.stated_loss(), self.stated_loss, loss))
    }
}

impl RateCurve for LoopCurve<'_> {
    fn point(&self, loss: f64) -> Result<Point, Stopped> {
        if self.deadline.has_passed() {
            return Err(Stopped);
        }
        let plant = self.closed.plant.with_losses(|position, own| {
            let changing = self.changing.iter().find(|link| link.position == position);
            changing.map_or_else(|| own.clone(), |link| self.link_at(link, loss))
        });
        let rate = moments::rate_before(&self.closed.for_plant(&plant), self.deadline);
        // A rate that was interrupted is unknown or rough.
        if self.deadline.has_passed() {
            return Err(Stopped);
        }
        // `min` also turns a rate that could not be computed into an unstable one.
        Ok(Point { loss, rate: rate.min(f64::MAX) })
    }

    fn max_rate(&self) -> f64 {
        self.closed.plant.max_rate()
    }

    /// Links are independent, so their bounds multiply. One that never tries has no effect.
    fn greatest_rise(&self, from: f64, to: f64) -> f64 {
        let rise = |link| greatest_rise(&self.link_at(link, from), &self.link_at(link, to), link.share);
        self.changing.iter().filter(|link| link.share > 0.0).map(rise).product()
    }

    fn blind_step(&self) -> f64 {
        match self.closed.size() {
            ..=12 => 1.0 / 64.0,
            13..=30 => 1.0 / 32.0,
            _ => 1.0 / 16.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Pattern;
    use crate::{Connection, Gain, OnLoss, Plant};

    #[test]
    fn no_rate_outruns_the_bound_with_retries_on_two_links() {
        let independent = |loss| Loss::independent(loss).unwrap();
        let deadline = Deadline::never();
        for up in [independent(0.3), Loss::bursty(0.3, 2.0).unwrap()] {
            let links = [
                Connection::sensor("up", [0], up).with_on_loss(OnLoss::Zero),
                Connection::actuator("down", [0], independent(0.1)),
            ];
            // One delivery brings it to rest, so the rate follows the chance of losing every retry.
            let plant = Plant::builder("p", [[3.0]], [[1.0]], Loss::perfect()).gain([[-9.0, -3.0]]);
            let plant = plant.links(links).sample_slots(5).build().unwrap();
            let pattern = Pattern::of_tries(5, vec![(0, 0), (1, 0), (2, 0), (3, 1), (4, 1)]);
            let closed = ClosedLoop::new(&plant, &Gain::Static(plant.gain().unwrap().clone()), pattern);
            for links in [0..1, 1..2, 0..2] {
                let curve = LoopCurve::new(&closed, links, &deadline);
                let points = [0.01, 0.1, 0.11, 0.3, 0.6, 0.95].map(|loss| curve.point(loss).unwrap());
                for (from, to) in points.iter().flat_map(|from| points.map(|to| (from, to))) {
                    let bound = from.rate * curve.greatest_rise(from.loss, to.loss);
                    assert!(to.rate <= bound * (1.0 + 1e-9), "{from:?} to {to:?}, above {bound}");
                }
            }
        }
    }
}
