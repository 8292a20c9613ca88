//! The periods that the planner tries, in order.

use std::collections::BTreeSet;

use crate::model::common_multiple;
use crate::{Plant, Problem};

/// Every multiple of the common sample up to this is tried, and then ever fewer.
const CLOSE_MULTIPLES: usize = 12;
/// The table has an entry for each node in each slot.
const MOST_ENTRIES: usize = 1 << 27;

/// The shortest first; but where channels differ, those at which a cell meets the most of them come before the rest.
pub(crate) fn periods(problem: &Problem) -> Vec<usize> {
    // As many choices of sample as `max_period` allows, the long ones first.
    let choices = BTreeSet::from_iter(problem.plants().iter().flat_map(Plant::sample_choices));
    let with = |common: usize, slots: usize| {
        Some(common_multiple(common, slots))
            .filter(|&longer| longer <= problem.max_period())
            .unwrap_or(common)
    };
    let common = choices.into_iter().rev().fold(problem.common_sample(), with);
    let uneven = problem.mesh().filter(|_| problem.has_unequal_channels());
    let met = |period: usize| uneven.map_or(1, |mesh| mesh.checked.rounds(period));
    let mut periods = Vec::from_iter(problem.period());
    if periods.is_empty() {
        let first = problem.reserved().last().map_or(1, |last| last / common + 1);
        let next = |&multiple: &usize| {
            let wanted = multiple + if multiple < first + CLOSE_MULTIPLES { 1 } else { multiple / 4 };
            // One with many divisors lets loops skip samples evenly.
            let choices = wanted..=wanted + (wanted - multiple) / 2;
            choices.max_by_key(|&multiple| {
                (met(multiple * common), (1..=12).filter(|&part| multiple.is_multiple_of(part)).count())
            })
        };
        let multiples = std::iter::successors(Some(first), next);
        periods.extend(
            multiples.map(|multiple| multiple * common).take_while(|&period| period <= problem.max_period()),
        );
        periods.sort_by_key(|&period| std::cmp::Reverse(met(period)));
    }
    periods.retain(|&period| {
        period > problem.reserved().len() && (problem.nodes().len() + 1) * period <= MOST_ENTRIES
    });
    periods
}
