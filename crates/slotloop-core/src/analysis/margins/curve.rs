//! One loop's rate as some of its links, or the hops that they cross, lose more or fewer packets.

use std::ops::Range;

use super::edge::{Point, RateCurve, Stopped, blind_step_for};
use super::hops::{counted_crossings, mean_loss, with_hop_losses};
use crate::analysis::scaling::{LossPath, Scaling, greatest_rise};
use crate::law::ClosedLoop;
use crate::settings::Deadline;
use crate::{Loss, moments};

/// The loss on this curve is the mean over the links that change, or over the tries on the hops that do.
pub(super) struct LoopCurve<'a> {
    closed: &'a ClosedLoop,
    changing: Vec<Changing<'a>>,
    over_hops: bool,
    pub stated_loss: f64,
    deadline: &'a Deadline,
}

/// A link, a hop, or those channels of a hop that lose alike.
struct Changing<'a> {
    /// Among the loop's links, or its hops.
    position: usize,
    path: LossPath<'a>,
    /// Its tries that count in the pattern.
    tries: usize,
}

impl<'a> LoopCurve<'a> {
    /// The links at these positions change together, and the others stay as stated.
    pub fn over_links(closed: &'a ClosedLoop, links: Range<usize>, deadline: &'a Deadline) -> Self {
        let counted = closed.timing();
        let changing = |position: usize| Changing {
            position,
            path: LossPath::through(closed.plant.links()[position].loss()),
            tries: counted.count_of(position),
        };
        let changing: Vec<_> = links.map(changing).collect();
        let stated_loss = mean_loss(changing.iter().map(|link| (link.path.stated_loss(), 1)));
        Self { closed, changing, over_hops: false, stated_loss, deadline }
    }

    /// The hops on which these links have tries that count change together, for every link that crosses them.
    pub fn over_hops(closed: &'a ClosedLoop, links: Range<usize>, deadline: &'a Deadline) -> Self {
        let mut crossings = counted_crossings(closed);
        let hops: Vec<_> = crossings
            .iter()
            .filter(|(sent, _)| links.contains(&sent.link))
            .map(|(sent, _)| sent.hop)
            .collect();
        crossings.retain(|(sent, _)| hops.contains(&sent.hop));
        crossings.sort_by_key(|(sent, _)| (sent.hop, sent.loss.drop()[0].to_bits()));
        let mut changing = Vec::new();
        for alike in crossings.chunk_by(|(a, _), (b, _)| a.hop == b.hop && a.loss == b.loss) {
            let (sent, tries) = (alike[0].0, alike.iter().map(|(_, count)| count).sum());
            changing.push(Changing { position: sent.hop, path: LossPath::through(&sent.loss), tries });
        }
        let stated_loss = mean_loss(changing.iter().map(|hop| (hop.path.stated_loss(), hop.tries)));
        Self { closed, changing, over_hops: true, stated_loss, deadline }
    }

    pub fn scaling(&self) -> Scaling {
        let scalings = self.changing.iter().map(|part| part.path.scaling());
        let common = scalings.reduce(|first, other| if first == other { first } else { Scaling::Mixed });
        common.unwrap_or(Scaling::Independent)
    }
}

impl RateCurve for LoopCurve<'_> {
    fn point(&self, loss: f64) -> Result<Point, Stopped> {
        if self.deadline.has_passed() {
            return Err(Stopped);
        }
        let change = |position: usize, own: &Loss| {
            let changes = self.changing.iter().any(|part| part.position == position);
            if changes { LossPath::through(own).with_mean(self.stated_loss, loss) } else { own.clone() }
        };
        let stated = &self.closed.plant;
        let plant = if self.over_hops { with_hop_losses(stated, change) } else { stated.with_losses(change) };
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

    /// Links and hops are independent, so their bounds multiply. One that never tries has no effect.
    fn greatest_rise(&self, from: f64, to: f64) -> f64 {
        let rise = |part: &Changing| {
            let [from, to] = [from, to].map(|loss| part.path.with_mean(self.stated_loss, loss));
            greatest_rise(&from, &to, part.tries as f64 / self.closed.pattern.period() as f64)
        };
        self.changing.iter().filter(|part| part.tries > 0).map(rise).product()
    }

    fn blind_step(&self) -> f64 {
        blind_step_for(self.closed.size())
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
                let curve = LoopCurve::over_links(&closed, links, &deadline);
                let points = [0.01, 0.1, 0.11, 0.3, 0.6, 0.95].map(|loss| curve.point(loss).unwrap());
                for (from, to) in points.iter().flat_map(|from| points.map(|to| (from, to))) {
                    let bound = from.rate * curve.greatest_rise(from.loss, to.loss);
                    assert!(to.rate <= bound * (1.0 + 1e-9), "{from:?} to {to:?}, above {bound}");
                }
            }
        }
    }
}
