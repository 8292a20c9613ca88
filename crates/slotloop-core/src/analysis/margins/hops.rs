//! The hop that a loop depends on most, and whether the loop is stable without it.

use std::sync::Arc;

use super::edge::Stopped;
use crate::law::ClosedLoop;
use crate::model::Crossing;
use crate::proof::{find_certificate, proves_rate_at_least};
use crate::settings::Deadline;
use crate::{Loss, Plant, Problem, moments};

/// Rates that differ by less than this share are a tie, as those of hops in a row are.
const TIE: f64 = 1e-7;

/// The hop whose failure leaves a loop with the highest rate. Of several such, it is the one that loses most as stated.
///
/// A hop that has failed loses every packet, in both directions if it has two. The schedule and the gains stay.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CriticalHop {
    /// Its [label](crate::Hop::label). In a network without hops, that of a link's own hop.
    pub name: String,
    /// The share of the loop's transmissions on it that are lost as stated.
    pub loss: f64,
    /// The loop's rate once it has failed.
    pub rate: f64,
    /// Whether the loop is then stable, as proved to the checker; `None` if neither answer could be proved.
    pub survives: Option<bool>,
}

/// The crossings that have tries that count, each with their number.
pub(super) fn counted_crossings(closed: &ClosedLoop) -> Vec<(&Crossing, usize)> {
    let Some(routes) = closed.plant.routes() else { return Vec::new() };
    let mut counts = vec![0; routes.crossings.len()];
    for (_, tries) in &closed.timing().busy {
        tries.sent.iter().for_each(|&(_, crossing)| counts[crossing] += 1);
    }
    routes.crossings.iter().zip(counts).filter(|(_, count)| *count > 0).collect()
}

/// The mean of some losses, each with a weight. Where there are none, nothing gets through.
pub(super) fn mean_loss(losses: impl Iterator<Item = (f64, usize)> + Clone) -> f64 {
    let Some((first, _)) = losses.clone().next() else { return 1.0 };
    // Summing differences keeps the mean of equal losses exact.
    let excess: f64 = losses.clone().map(|(loss, weight)| (loss - first) * weight as f64).sum();
    (first + excess / losses.map(|(_, weight)| weight).sum::<usize>() as f64).clamp(0.0, 1.0)
}

/// The plant with each loss changed, given its hop's position among the plant's own.
pub(super) fn with_hop_losses(plant: &Plant, change: impl Fn(usize, &Loss) -> Loss) -> Plant {
    let routes = plant.routes().map(|routes| Arc::new(routes.with_losses(change)));
    plant.changed(|spec| spec.routes = routes)
}

/// `None` for a loop without nodes, or without a transmission that counts.
pub(super) fn critical_hop(
    problem: &Problem,
    closed: &ClosedLoop,
    deadline: &Deadline,
) -> Result<Option<CriticalHop>, Stopped> {
    let Some(routes) = closed.plant.routes() else { return Ok(None) };
    let (crossings, dead) = (counted_crossings(closed), Loss::independent(1.0).expect("1 is a probability"));
    let mut worst: Option<(CriticalHop, ClosedLoop)> = None;
    for (hop, (in_network, _)) in routes.hops.iter().enumerate().take_while(|_| !deadline.has_passed()) {
        let on_hop = crossings.iter().filter(|(sent, _)| sent.hop == hop);
        let Some((first, _)) = on_hop.clone().next() else { continue };
        let failed = with_hop_losses(
            &closed.plant,
            |other, own| if other == hop { dead.clone() } else { own.clone() },
        );
        let failed = closed.for_plant(&failed);
        let rate = moments::rate_before(&failed, deadline).min(f64::MAX);
        let loss = mean_loss(on_hop.map(|(sent, count)| (sent.loss.mean_loss(), *count)));
        let is_worse = |known: &CriticalHop| {
            if (rate - known.rate).abs() <= TIE * rate { loss > known.loss } else { rate > known.rate }
        };
        if worst.as_ref().is_none_or(|(known, _)| is_worse(known)) {
            let name = match problem.hops().get(*in_network) {
                Some(stated) => stated.label(),
                None => first.nodes.map(|node| problem.nodes()[node].as_str()).join(">"),
            };
            worst = Some((CriticalHop { name, loss, rate, survives: None }, failed));
        }
    }
    let judged =
        worst.map(|(hop, failed)| CriticalHop { survives: is_stable(&failed, hop.rate, deadline), ..hop });
    if deadline.has_passed() { Err(Stopped) } else { Ok(judged) }
}

fn is_stable(closed: &ClosedLoop, rate: f64, deadline: &Deadline) -> Option<bool> {
    let max_rate = closed.plant.max_rate();
    if rate < max_rate && find_certificate(closed, deadline).is_some() {
        return Some(true);
    }
    proves_rate_at_least(closed, rate, max_rate, deadline).then_some(false)
}
