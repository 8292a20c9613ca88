//! The counts that a schedule can give each class: at least its own least, and at most what the others leave.

use rayon::prelude::*;

use super::enumerate::Rigour;
use crate::proof::{Bounds, Needs};
use crate::search::pool::Pool;
use crate::search::pools::Pools;

/// Each class's true least count, if that takes at most this much work for each.
fn least_counts(pools: &mut Pools<'_>, work: f64) -> Option<Needs> {
    let (context, period) = (pools.context, pools.period);
    let mut needs = Needs::new(context.problem, context.bounds(), period);
    let raise = |((pool, needed), bounds): ((&mut Pool<'_>, &mut usize), &Bounds)| {
        while !pool.by_count.contains_key(needed) && *needed <= pool.frame.most_count() {
            if bounds.excludes(*needed, period).is_none() {
                (pool.price_of_enumeration(*needed, rigour(pool)) <= work
                    && pool.enumerate(*needed, rigour(pool)))
                .then_some(())?;
                if pool.by_count.contains_key(needed) || pool.doubtful(*needed).next().is_some() {
                    break;
                }
            }
            *needed += 1;
        }
        Some(())
    };
    let classes = pools.by_class.par_iter_mut().zip(&mut needs.needed).zip(context.bounds());
    classes.map(raise).reduce(|| Some(()), Option::and)?;
    needs.shortage(context.problem, &context.classes).is_none().then_some(needs)
}

/// A pattern for which no gain is found has no designed gain, so it needs no proof to be left out.
fn rigour(pool: &Pool<'_>) -> Rigour {
    if pool.judge.designs() { Rigour::Rated } else { Rigour::Proved }
}

/// The counts that each class can have in a schedule, given what the others need.
pub(super) fn usable_counts(pools: &Pools<'_>, needs: &Needs) -> Vec<Vec<usize>> {
    let spare = needs.supply.total - needs.total(&pools.context.classes);
    let of_class = |((pool, &needed), bounds): ((&Pool<'_>, &usize), &Bounds)| {
        let counts = needed
            ..=needs.supply.per_plant(pool.frame.links()).min(pool.frame.most_count()).min(needed + spare);
        counts.filter(|&count| bounds.excludes(count, pools.period).is_none()).collect()
    };
    pools.by_class.iter().zip(&needs.needed).zip(pools.context.bounds()).map(of_class).collect()
}

/// Rates every pattern that a schedule could use, if that is at most this much work, and gives the least counts.
pub(in crate::search) fn rate_usable_counts(pools: &mut Pools<'_>, work: f64) -> Option<Needs> {
    let price = |pool: &Pool<'_>| pool.price_of_enumeration(pool.least_count().unwrap_or(0), Rigour::Rated);
    (pools.by_class.iter().map(price).sum::<f64>() <= work).then_some(())?;
    let needs = least_counts(pools, work)?;
    let counts = usable_counts(pools, &needs);
    let mut prices = pools.by_class.iter().zip(&counts).flat_map(|(pool, counts)| {
        let rigour = rigour(pool);
        counts.iter().map(move |&count| pool.price_of_enumeration(count, rigour))
    });
    let complete = |(pool, counts): (&mut Pool<'_>, &Vec<usize>)| {
        counts.iter().all(|&count| pool.enumerate(count, rigour(pool)))
    };
    prices.try_fold(0.0, |sum, price| Some(sum + price).filter(|&sum| sum <= work))?;
    pools.by_class.par_iter_mut().zip(&counts).map(complete).reduce(|| true, |a, b| a && b).then_some(needs)
}
