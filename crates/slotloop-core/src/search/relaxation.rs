//! An estimate of the best that any schedule of any period could do.
//!
//! Slots are relaxed to shares: each plant may have any pattern, or divide its time between two, as
//! long as the shares sum to the capacity. One multiplier then prices a share for all plants, as in
//! Whittle's relaxation of restless bandits. It is an estimate because a plant's best pattern for a
//! share is taken to be the best that is known, or a short motif repeated.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::fleet::{batch_size, foresee};
use super::frame::Frame;
use super::pool::Pool;
use super::pools::Pools;
use super::score::lower_hull;
use crate::model::Pattern;
use crate::proof::supply;
use crate::{Objective, limits};

/// Motifs are rated for the shares of one solution, which then moves, so many times.
const STEPS: usize = 3;
/// Their shares lie up to this factor from a plant's own.
const REACH: f64 = 3.0;
/// Each length is at least this factor above the last, since a slot more changes little in a long gap.
const STRIDE: f64 = 1.03;
/// The gaps between a motif's services before its last and long one. Close services help a plant with
/// several states and one input.
const OPENINGS: [&[usize]; 7] = [&[], &[1], &[2], &[1, 1], &[3], &[2, 2], &[1, 1, 1]];
/// The bound gets this much work, and this share of what the search took.
const LEAST_WORK: f64 = 2e7;
const SHARE_OF_WORK: f64 = 0.3;
/// Enough to settle a level to the precision of a rating.
const HALVINGS: usize = 50;

/// `(share, level, ())` along the lower convex hull. The level is the cost, or the logarithm of the rate.
type Curve = Vec<(f64, f64, ())>;

/// What is known of one class.
#[derive(Default)]
struct Points {
    points: Curve,
    /// The motifs that were rated, by their opening and their length in samples.
    motifs: BTreeSet<(usize, usize)>,
}

/// Gathers what the searches of all periods have learned.
#[derive(Default)]
pub(super) struct Relaxation {
    classes: Vec<Points>,
}

/// An observer's rate is that of its worse half, and the halves are what the search knows best.
fn is_by_halves(pools: &Pools<'_>) -> bool {
    pools.context.problem.objective() == Objective::Decay && pools.halves.is_some()
}

impl Relaxation {
    /// Takes in the best pattern of each count.
    pub fn learn(&mut self, pools: &Pools<'_>) {
        let pools = pools.halves.as_deref().filter(|_| is_by_halves(pools)).unwrap_or(pools);
        let by_cost = pools.context.problem.objective() == Objective::Cost;
        self.classes.resize_with(pools.by_class.len(), Points::default);
        for (class, pool) in self.classes.iter_mut().zip(&pools.by_class) {
            let point = |&count: &usize| {
                let score = pool.entries[pool.best_of(count)?].score;
                Some((count as f64 / pools.period as f64, level_of(score, by_cost), ()))
            };
            class.points.extend(pool.by_count.keys().filter_map(point));
            class.points = class.curve();
        }
    }

    /// The total cost or the worst rate, after a search of this much work; `None` if the deadline passes.
    pub fn value(mut self, pools: &mut Pools<'_>, searching: f64) -> Option<f64> {
        let pools = if is_by_halves(pools) { pools.halves.as_deref_mut()? } else { pools };
        let (context, by_cost) = (pools.context, pools.context.problem.objective() == Objective::Cost);
        let usable = supply(context.problem, pools.period).usable_slots as f64 / pools.period as f64;
        let capacity = context.resources.places() as f64 * usable;
        let mut plants = vec![0.0; self.classes.len()];
        context.classes.of_plant().iter().for_each(|&class| plants[class] += 1.0);
        let solve = |classes: &[Points]| {
            let curves: Vec<_> = classes.iter().map(Points::curve).zip(plants.iter().copied()).collect();
            let is_known =
                curves.iter().all(|(curve, _)| !curve.is_empty()) && !context.deadline.has_passed();
            is_known.then(|| {
                if by_cost { least_total(&curves, capacity) } else { least_worst(&curves, capacity) }
            })
        };
        let work = (LEAST_WORK + SHARE_OF_WORK * searching) / (STEPS * plants.len()) as f64;
        let (size, lengths) = (batch_size(&pools.by_class), motif_lengths());
        for _ in 0..STEPS {
            let shares = solve(&self.classes)?.1;
            let batches = pools.by_class.par_chunks_mut(size).zip(self.classes.par_chunks_mut(size));
            batches.zip(shares.par_chunks(size)).for_each(|((pools, classes), shares)| {
                foresee(pools, |index, pool| {
                    classes[index].first_motifs(pool, &lengths, shares[index], work)
                });
                for ((pool, class), &share) in pools.iter_mut().zip(classes).zip(shares) {
                    class.add_motifs(pool, &lengths, share, work, by_cost);
                }
            });
        }
        solve(&self.classes).map(|(value, _)| value)
    }
}

fn level_of(score: f64, by_cost: bool) -> f64 {
    if by_cost { score } else { score.max(f64::MIN_POSITIVE).ln() }
}

impl Points {
    /// Only the part that falls, since no plant is made to take a share.
    fn curve(&self) -> Curve {
        let mut points = self.points.clone();
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        points.dedup_by(|later, earlier| later.1 >= earlier.1 || later.0 == earlier.0);
        lower_hull(points)
    }

    /// The necklaces with one service a link that [`add_motifs`](Self::add_motifs) will start with.
    fn first_motifs(&self, pool: &Pool<'_>, lengths: &[usize], share: f64, work: f64) -> Vec<Pattern> {
        let affordable = (work / pool.judge.price(pool.frame.links())).ceil() as usize;
        let motifs = motifs_near(pool.frame, lengths, share).take_while(|&(opening, _)| opening == 0);
        let new = motifs.filter(|motif| !self.motifs.contains(motif)).take(affordable);
        new.flat_map(|motif| necklaces_of(pool.frame, motif)).collect()
    }

    /// Rates motifs with about this share for about this much work.
    fn add_motifs(&mut self, pool: &mut Pool<'_>, lengths: &[usize], share: f64, work: f64, by_cost: bool) {
        let (frame, end) = (pool.frame, pool.judge.work + work);
        for motif in motifs_near(frame, lengths, share) {
            if pool.judge.work >= end || pool.judge.deadline.has_passed() {
                break;
            }
            if !self.motifs.insert(motif) {
                continue;
            }
            for necklace in necklaces_of(frame, motif) {
                let entry = pool.judge.rate(necklace);
                // A pattern that is unstable by itself may still be part of a stable mixture.
                if pool.judge.accepts(&entry) || (!by_cost && entry.rate < f64::MAX) {
                    let share = entry.pattern.count() as f64 / entry.pattern.period() as f64;
                    self.points.push((share, level_of(entry.score, by_cost), ()));
                }
            }
        }
        pool.judge.rest();
    }
}

/// The lengths in samples that a motif can have, ascending.
fn motif_lengths() -> Vec<usize> {
    let all =
        std::iter::successors(Some(1), |&last: &usize| Some((last + 1).max((last as f64 * STRIDE) as usize)));
    all.take_while(|&length| length <= limits::PERIOD).collect()
}

/// Each motif with about this share, by its opening and its length: the simplest first, and of those the nearest.
fn motifs_near(frame: Frame<'_>, lengths: &[usize], share: f64) -> impl Iterator<Item = (usize, usize)> {
    let sample = frame.plant.sample_slots();
    let gap =
        if share > 0.0 { frame.links() as f64 / share / sample as f64 } else { 2.0 * frame.samples() as f64 };
    let lengths = &lengths[..lengths.partition_point(|&length| length <= limits::PERIOD / sample)];
    let openings = OPENINGS.iter().enumerate().take(if frame.is_plain() { OPENINGS.len() } else { 1 });
    openings.flat_map(move |(index, opening)| {
        let near = lengths_near(lengths, gap * (opening.len() + 1) as f64);
        near.filter(|&length| length > opening.iter().sum()).map(move |length| (index, length))
    })
}

/// Those of the lengths that are within reach of this one, the nearest first.
fn lengths_near(lengths: &[usize], length: f64) -> impl Iterator<Item = usize> {
    let (below, above) = lengths.split_at(lengths.partition_point(|&other| other as f64 <= length));
    let mut below =
        below.iter().copied().rev().take_while(move |&other| other as f64 * REACH >= length).peekable();
    let mut above =
        above.iter().copied().take_while(move |&other| other as f64 <= REACH * length.max(1.0)).peekable();
    std::iter::from_fn(move || {
        let distance = above.peek().map_or(f64::INFINITY, |&longer| longer as f64 / length);
        below.next_if(|&shorter| length / shorter as f64 <= distance).or_else(|| above.next())
    })
}

fn necklaces_of(frame: Frame<'_>, (opening, length): (usize, usize)) -> impl Iterator<Item = Pattern> {
    let (frame, opening) =
        (Frame { period: length * frame.plant.sample_slots(), ..frame }, OPENINGS[opening]);
    let plain = frame.is_plain().then(|| match opening {
        [] => Pattern::from_gaps(&[length]),
        _ => Pattern::from_gaps(&[opening, &[length - opening.iter().sum::<usize>()]].concat()).necklace().0,
    });
    let even = (!frame.is_plain()).then(|| frame.even(&vec![1; frame.links()])).into_iter().flatten();
    plain
        .into_iter()
        .chain(even.map(move |pattern| frame.necklace(&pattern, 0).0))
        .filter(move |necklace| frame.admits(necklace))
}

/// The least sum of levels, and each class's share: the steepest segments of the curves are taken first.
fn least_total(curves: &[(Curve, f64)], capacity: f64) -> (f64, Vec<f64>) {
    let mut shares: Vec<_> = curves.iter().map(|(curve, _)| curve[0].0).collect();
    let mut levels: Vec<_> = curves.iter().map(|(curve, _)| curve[0].1).collect();
    let mut room = capacity - curves.iter().map(|(curve, plants)| curve[0].0 * plants).sum::<f64>();
    let mut segments: Vec<_> = (curves.iter().enumerate())
        .flat_map(|(class, (curve, _))| curve.windows(2).map(move |ends| (class, ends[0], ends[1])))
        .map(|(class, from, to)| ((to.1 - from.1) / (to.0 - from.0), class, from, to))
        .collect();
    segments.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (slope, class, from, to) in segments {
        let plants = curves[class].1;
        let width = (to.0 - from.0).min(room / plants);
        if width <= 0.0 {
            break;
        }
        (shares[class], levels[class]) = (from.0 + width, to.1 - slope * (to.0 - from.0 - width));
        room -= width * plants;
    }
    (levels.iter().zip(curves).map(|(level, (_, plants))| level * plants).sum(), shares)
}

/// The lowest rate that every class can keep, and each one's share, by bisection on the level.
fn least_worst(curves: &[(Curve, f64)], capacity: f64) -> (f64, Vec<f64>) {
    let share_at = |curve: &Curve, level: f64| match curve.partition_point(|point| point.1 > level) {
        0 => curve[0].0,
        at => {
            let (from, to) = (curve[at - 1], curve[at]);
            from.0 + (to.0 - from.0) * (from.1 - level) / (from.1 - to.1)
        }
    };
    let highest =
        |pick: fn(&Curve) -> f64| curves.iter().map(|(curve, _)| pick(curve)).reduce(f64::max).unwrap_or(0.0);
    let (mut low, mut high) = (highest(|curve| curve[curve.len() - 1].1), highest(|curve| curve[0].1));
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        let load: f64 = curves.iter().map(|(curve, plants)| plants * share_at(curve, middle)).sum();
        if load <= capacity { high = middle } else { low = middle }
    }
    (low.exp(), curves.iter().map(|(curve, _)| share_at(curve, high)).collect())
}
